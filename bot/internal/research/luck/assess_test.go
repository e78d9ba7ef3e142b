package luck

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
)

func named(t *testing.T, names ...string) []backtest.Contender {
	t.Helper()
	var contenders []backtest.Contender
	for _, name := range names {
		spec, err := strategy.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		contenders = append(contenders, backtest.Named(spec)...)
	}
	return contenders
}

func assess(t *testing.T, table *feeds.Table, name string, options backtest.Options) Assessment {
	t.Helper()
	if options.Benchmark == nil {
		options.Benchmark = &named(t, "ucrp")[0]
	}
	a, err := Assess(t.Context(), table, named(t, name)[0], Options{Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// yearlyExcess is taken from a plain backtest's final wealth.
func yearlyExcess(t *testing.T, table *feeds.Table, name string, rules broker.Rules) float64 {
	t.Helper()
	report, err := backtest.Run(t.Context(), table, named(t, name, "ucrp"), backtest.Options{Rules: rules, SkipRegret: true})
	if err != nil {
		t.Fatal(err)
	}
	return math.Pow(float64(report.Results[0].Wealth/report.Results[1].Wealth), 252/float64(table.Rounds())) - 1
}

func TestAssessmentAgreesWithPlainBacktests(t *testing.T) {
	table := synthetic.Noise(1, 4, 600, 0.4)
	for _, name := range []string{"pamr", "tco"} { // tco trades less as the fee rises
		rules := broker.Rules{Fee: 0.0002, Slippage: 0.0001}
		a := assess(t, table, name, backtest.Options{Rules: rules})
		if want := yearlyExcess(t, table, name, rules); math.Abs(float64(a.Excess)-want) > 1e-9 || a.Low >= a.Excess || a.High <= a.Excess {
			t.Errorf("%s is ahead by %v, got %+v", name, want, a)
		}
		later := rules
		later.Delay = 1
		if want := yearlyExcess(t, table, name, later); math.Abs(float64(a.DelayedExcess)-want) > 1e-9 || a.DelayedShare > 0.5 {
			t.Errorf("%s is ahead by %v a bar later, got %+v", name, want, a)
		}
		below, above := rules, rules
		below.Fee, above.Fee = 0.99*float64(a.BreakEvenFee), 1.01*float64(a.BreakEvenFee)
		if a.BreakEven != Found || yearlyExcess(t, table, name, below) <= 0 || yearlyExcess(t, table, name, above) >= 0 {
			t.Errorf("%s does not break even as stated: %+v", name, a)
		}
	}
}

func TestVerdicts(t *testing.T) {
	planted, noise := lastingEdge(1, 4, 600, 0.3), synthetic.Noise(1, 4, 600, 0)
	rising := synthetic.Noise(1, 4, 300, 0)
	for row := range rising.Rows() {
		rising.Row(row)[0] *= 1.01
		rising.Row(row)[1] *= 1.01
	}
	seconds := lastingEdge(1, 4, 600, 0.3)
	for row := range seconds.Rows() {
		seconds.Times = append(seconds.Times, time.Unix(int64(row), 0))
	}
	for _, test := range []struct {
		table   *feeds.Table
		name    string
		fee     float64
		finding Finding
		want    string
	}{
		{planted, "olmar", 0, Edge, "more than luck explains; the excess return vanishes at a fee of 0."},
		{seconds, "olmar", 0, Edge, "too much to state as a yearly figure"},
		{planted, "pamr", 0.01, NoExcess, "would beat it only at a fee below 0."},
		{planted.Slice(0, 20), "pamr", 0, TooShort, "fewer than 32 rounds"},
		{rising, "crp:weights=0.5/0.5/0/0", 0.001, Edge, "no fee up to 5% ends the excess return, and all of it is left at --delay 1."},
		{rising, "crp:weights=0/0/0/1", 0.001, NoExcess, "does not beat it even without fees."},
		{rising, "best", 0.001, Hindsight, "chosen in hindsight"},
		{noise, "ucrp", 0.001, NoExcess, "ucrp is level with ucrp"},
		{noise, "crp:weights=0.25/0.25/0.25/0.25", 0.001, NoExcess, "is level with ucrp"},
		{noise, "bah", 0.005, Inconclusive, "which could be luck"},
	} {
		a := assess(t, test.table, test.name, backtest.Options{Rules: broker.Rules{Fee: test.fee}})
		if a.Finding != test.finding || !strings.Contains(a.Verdict, test.want) {
			t.Errorf("%s at %v: got %s, %q; want %s, %q", test.name, test.fee, a.Finding, a.Verdict, test.finding, test.want)
		}
		if _, err := json.Marshal(a); err != nil || a.BreakEvenFee.Defined() != (a.BreakEven == Found) {
			t.Errorf("%s at %v: %+v, %v", test.name, test.fee, a, err)
		}
	}
}

// A small tilt from equal weights, without fees, has an expected excess return of all but zero: the hardest case.
func TestVerdictSeldomClaimsAnEdgeOnNoise(t *testing.T) {
	repeats, claims := testenv.Repeats(150, 5000), 0
	for seed := range uint64(repeats) {
		if assess(t, synthetic.Noise(seed, 4, 500, 0), "crp:weights=0.26/0.24/0.26/0.24", backtest.Options{}).Finding == Edge {
			claims++
		}
	}
	t.Logf("an edge was claimed in %d of %d", claims, repeats)
	if rate := float64(claims) / float64(repeats); rate > 0.03+3*math.Sqrt(0.025/float64(repeats)) {
		t.Errorf("an edge was claimed at the rate %.3f, want about 0.025", rate)
	}
}

func TestSeekBreakEven(t *testing.T) {
	for _, test := range []struct {
		name        string
		excess      func(fee float64) float64
		start, want float64
		outcome     BreakEven
		mostRuns    int
	}{
		{"above", func(c float64) float64 { return 0.002 - c }, 0.001, 0.002, Found, 3},
		{"below", func(c float64) float64 { return 0.00003 - c }, 0.001, 0.00003, Found, 3},
		{"from no fee", func(c float64) float64 { return 0.02 - c }, 0, 0.02, Found, 6},
		{"curved", func(c float64) float64 { return math.Exp(-3000*c) - 0.01 }, 0, math.Log(100) / 3000, Found, 20},
		{"a cliff", func(c float64) float64 { return math.Copysign(1, 0.0042-c) - 0.999 }, 0.001, 0.0042, Found, 30},
		{"leads again", func(c float64) float64 { return (c - 0.002) * (c - 0.02) }, 0.001, 0.002, Found, 10},
		{"never", func(c float64) float64 { return 1 - c }, 0.001, 0, Never, 4},
		{"no lead", func(c float64) float64 { return -1 - c }, 0.001, 0, NoneToLose, 1},
		{"ruin", func(float64) float64 { return math.NaN() }, 0.001, 0, NoneToLose, 1},
	} {
		runs := 0
		excessAt := func(fee float64) (float64, error) { runs++; return test.excess(fee), nil }
		fee, outcome, err := seekBreakEven(excessAt, probe{test.start, test.excess(test.start)}, highestFee)
		if err != nil || outcome != test.outcome || math.Abs(fee-test.want) > feeTolerance*test.want || runs > test.mostRuns {
			t.Errorf("%s: got %v, %s, %v in %d runs", test.name, fee, outcome, err, runs)
		}
	}
}

func TestAssessAllAndText(t *testing.T) {
	table, contenders := synthetic.Noise(1, 4, 600, 0.4), named(t, "pamr", "ucrp")
	options := Options{Options: backtest.Options{
		Rules: broker.Rules{Delay: 2}, Benchmark: &contenders[1],
		OnRound: func(backtest.Opening) error { return errors.New("the caller's callback was called") },
	}}
	all, err := AssessAll(t.Context(), table, contenders, options)
	if err != nil {
		t.Fatal(err)
	}
	text := Text(all)
	for _, want := range []string{"95% interval", "at --delay 3", "not ahead", all[0].Verdict + "\n" + all[1].Verdict, "judged alone"} {
		if !strings.Contains(text, want) || all[0].Strategy != "pamr" {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := AssessAll(ctx, table, contenders, options); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancellation got %v", err)
	}
}

func TestSigned(t *testing.T) {
	for share, want := range map[float64]string{
		0: "0%", 0.05: "+5%", -0.1234: "-12.3%", 0.0025: "+0.25%", 0.000031: "+0.0031%", 3: "+300%", math.Inf(1): "n/a",
	} {
		if got := Signed(backtest.Figure(share)); got != want {
			t.Errorf("%v is written %q, want %q", share, got, want)
		}
	}
}
