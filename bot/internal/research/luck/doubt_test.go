package luck

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
)

// risen returns noise in which some assets rise by a factor over the rounds from first up to end.
func risen(assets, first, end int, factor float64, risers ...int) *feeds.Table {
	table := synthetic.Noise(3, assets, 1000, 0)
	for row := first; row < end; row++ {
		for _, i := range risers {
			table.Row(row)[i] *= math.Pow(factor, 1/float64(end-first))
		}
	}
	return table
}

// In each case the interval lies above zero, so the doubts alone decide.
func TestWhatCarriesAnExcessReturnIsNamed(t *testing.T) {
	const half = "crp:weights=0.25/0.25/0.25/0.25/0/0/0/0"
	spell := risen(8, 0, 1000, 1.6, 0, 1, 2, 3)
	for row := 500; row < 550; row++ {
		floats.Scale(1.01, spell.Row(row)[:4])
	}
	for name, c := range map[string]struct {
		table  *feeds.Table
		spec   string
		doubts []Doubt
		want   string
	}{
		"one rises 13-fold":  {risen(8, 200, 600, 13, 2), "eg:eta=2", []Doubt{OneAsset}, "comes from one asset, SYN3."},
		"one of a pair":      {risen(2, 0, 1000, 13, 1), "crp:weights=0/1", []Doubt{OneAsset}, "all of it comes from one asset, SYN2."},
		"one avoided":        {risen(4, 0, 1000, 1.0/13, 3), "crp:weights=0.3/0.3/0.4/0", []Doubt{OneAsset}, "one asset, SYN4."},
		"four rise at once":  {spell, half, []Doubt{OneSpell}, "one short spell, rounds 501 to 550."},
		"four rise steadily": {risen(8, 0, 1000, 13, 0, 1, 2, 3), half, nil, "more than luck explains"},
		"a pair reverts":     {lastingEdge(1, 2, 1000, 0.3), "olmar", nil, "more than luck explains"},
		"it reverts at once": {synthetic.Noise(1, 4, 600, 0.4), "pamr", []Doubt{Delay}, "of it is left at --delay 1."},
	} {
		a := assess(t, c.table, c.spec, backtest.Options{})
		if a.Low <= 0 || !slices.Equal(a.Doubts, c.doubts) || (a.Finding == Edge) != (c.doubts == nil || c.doubts[0] == Delay) || !strings.Contains(a.Verdict, c.want) {
			t.Errorf("%s: from %v, %s with the doubts %v: %s", name, a.Low, a.Finding, a.Doubts, a.Verdict)
		}
	}
}

// The part of an asset is what the excess return loses in a market where it does as the others do.
func TestAnAssetsShareIsWhatIsLostWithoutIt(t *testing.T) {
	const spec = "crp:weights=0.6/0.3/0.1/0"
	table, without := risen(4, 0, 1000, 13, 0), risen(4, 0, 1000, 13, 0)
	for row := range without.Rows() {
		x := without.Row(row)
		x[0] = (x[1] + x[2] + x[3]) / 3
	}
	logExcess := func(table *feeds.Table) float64 { return math.Log1p(yearlyExcess(t, table, spec, broker.Rules{})) }
	a, want := assess(t, table, spec, backtest.Options{}), 1-logExcess(without)/logExcess(table)
	if a.Asset == nil || math.Abs(float64(a.Asset.Share)-want) > 1e-4 {
		t.Errorf("got %+v, want a share of %v", a.Asset, want)
	}
}

func TestLookAheadWithholdsAnEdge(t *testing.T) {
	options := Options{backtest.Options{Benchmark: &named(t, "ucrp")[0]}, true}
	a, err := Assess(t.Context(), lastingEdge(1, 4, 600, 0.3), named(t, "olmar")[0], options)
	if err != nil || a.Finding != Inconclusive || !strings.Contains(a.Verdict, "no edge: the prices allow look-ahead") {
		t.Errorf("got %s, %q, %v", a.Finding, a.Verdict, err)
	}
}

func TestTheBenchmarkMayBeAnAsset(t *testing.T) {
	table := risen(4, 0, 1000, 0.01, 1)
	a := assess(t, table, "crp:weights=1/0/0/0", backtest.Options{Benchmark: new(backtest.Asset("SYN2"))})
	want := 0.0
	for row := range table.Rows() {
		want += math.Log(table.Row(row)[0]/table.Row(row)[1]) * 252 / 1000
	}
	if math.Abs(math.Log1p(float64(a.Excess))-want) > 1e-9 || !strings.Contains(a.Verdict, "beats SYN2 by") {
		t.Errorf("got %+v, want %v", a, math.Expm1(want))
	}
}

// A run's curve is flat once it has ended, which must not count as a return.
func TestOnlyTheRoundsBeforeAnAccountIsEmptiedAreJudged(t *testing.T) {
	table, rules := risen(2, 0, 1000, 0.05, 0, 1), broker.Rules{}
	rules.Account.Deposit, rules.Account.DepositEvery = decimal.NewFromInt(-300), "10"
	const spec = "crp:weights=0.9/0.1"
	a := assess(t, table, spec, backtest.Options{Rules: rules, Balance: new(decimal.NewFromInt(10_000))})
	want := yearlyExcess(t, table.Slice(0, a.Rounds), spec, broker.Rules{})
	if !a.Emptied || a.Rounds > 340 || math.Abs(float64(a.Excess)-want) > 1e-3 || !strings.Contains(a.Verdict, "rounds before a withdrawal") {
		t.Errorf("got %+v, want %v", a, want)
	}
}

func TestDoubtsSeldomWithholdAPlantedEdge(t *testing.T) {
	repeats := testenv.Repeats(12, 1000)
	for _, reversion := range []float64{0.05, 0.1, 0.2} {
		var passed, found, fleeting int
		for seed := range uint64(repeats) {
			a := assess(t, lastingEdge(seed, 4, 500, reversion), "olmar", backtest.Options{})
			if a.Low > 0 {
				passed++
			}
			if a.Finding == Edge {
				found++
			}
			if brief := assess(t, synthetic.Noise(seed, 4, 500, reversion), "pamr", backtest.Options{}); brief.Finding == Edge && len(brief.Doubts) == 0 {
				fleeting++
			}
		}
		t.Logf("reversion %v: of %d, the interval passes %d and the verdict %d; one that lasts a bar passes undoubted %d",
			reversion, repeats, passed, found, fleeting)
		if reversion == 0.2 && (found < repeats*3/4 || fleeting > repeats/4) {
			t.Fail()
		}
	}
}
