package sweep

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

var equalWeights = func() backtest.Contender {
	spec, _ := strategy.Parse("ucrp")
	return backtest.Named(spec)[0]
}()

// request is a small sweep of the given strategies, on two markets at two fees.
func newRequest(tb testing.TB, strategies ...string) Request {
	tb.Helper()
	grid, err := ParseGrid(strategies)
	if err != nil {
		tb.Fatal(err)
	}
	return Request{Grid: grid, Fees: []float64{0, 0.001}, Version: "test", Markets: []Market{
		{Name: "planted", Table: synthetic.Noise(1, 3, 200, 0.5), Benchmark: equalWeights},
		{Name: "dated", Table: synthetic.Market(2, 5, 150), Benchmark: equalWeights},
	}}
}

func plan(tb testing.TB, r Request) *Plan {
	tb.Helper()
	p, err := NewPlan(r)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want %q", err, part)
		}
	}
}

func TestGrids(t *testing.T) {
	for patterns, want := range map[string]string{
		"pamr:C=1..2e6:x1024,1..2:x1.2345":  "pamr:C=1 pamr:C=1024 pamr:C=1048576 pamr:C=1.2345 pamr:C=1.52399 pamr:C=1.88137",
		"UCRP":                              "ucrp",
		"olmar:window=3..5":                 "olmar:window=3 olmar:window=4 olmar:window=5",
		"olmar:window=3..8:4,20":            "olmar:window=3 olmar:window=7 olmar:window=20",
		"pamr:eps=0.1..0.3:0.1":             "pamr:eps=0.1 pamr:eps=0.2 pamr:eps=0.3",
		"eg:eta=1e-3..1:x10":                "eg:eta=0.001 eg:eta=0.01 eg:eta=0.1 eg:eta=1",
		"olmar:window=3,4,eps=5,6":          "olmar:window=3,eps=5 olmar:window=3,eps=6 olmar:window=4,eps=5 olmar:window=4,eps=6",
		"ones-ogp:predictor=none,last-loss": "ones-ogp:predictor=none ones-ogp:predictor=last-loss",
		"crp:weights=0.6/0.4,1/0":           "crp:weights=0.6/0.4 crp:weights=1/0",
		"olmar olmar:eps=10,1e1,10.0,7":     "olmar olmar:eps=7",
	} {
		var got []string
		for _, trial := range plan(t, newRequest(t, strings.Fields(patterns)...)).trials {
			if trial.scenarioIndex == 3 {
				got = append(got, trial.strategy)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gives %v, want %s", patterns, got, want)
		}
	}
	for pattern, want := range map[string]string{
		"olmra":                     "did you mean olmar",
		"olmar:windwo=3..5":         "did you mean window",
		"olmar:3..5":                "want key=value",
		"olmar:window=":             "a value is empty",
		"olmar:window=9..3":         "ends below its start",
		"olmar:window=3..x":         `"x" is not a number`,
		"olmar:window=3...9":        "want two dots",
		"olmar:window=3..9:0":       "step must be above 0",
		"olmar:window=-5..9":        "want a whole number",
		"olmar:window=3,window=4":   "given twice",
		"pamr:eps=0.1..0.9":         "need no step",
		"pamr:eps=0..1:x2":          "start must be above 0",
		"pamr:eps=0..1:1e-9":        "more than 100000 values",
		"pamr:eps=1..9:x1.00000001": "more than 100000 values",
		"bcrp":                      "hindsight",

		"crp:a=1..9999,b=1..9999,c=1..9999,d=1..9999": "too large",
	} {
		_, err := ParseGrid([]string{pattern})
		wantError(t, err, want)
	}
}

func TestParseFees(t *testing.T) {
	fees, err := ParseFees("0, 0.1%,20bp..0.4%:10bp,1bp..4bp:x2")
	if want := []float64{0, 0.001, 0.002, 0.003, 0.004, 0.0001, 0.0002, 0.0004}; err != nil || !slices.Equal(fees, want) {
		t.Errorf("got %v, %v; want %v", fees, err, want)
	}
	_, err = ParseFees("0,cheap")
	wantError(t, err, `"cheap" is not a rate`)
}

func TestSampleIsSeededAndSpansTheGrid(t *testing.T) {
	r := newRequest(t, "pamr:eps=0..1:0.001,C=1..5000") // twenty million trials
	_, err := NewPlan(r)
	wantError(t, err, "20,020,000 trials", "--sample")

	r.Sample = 40
	first, again := plan(t, r), plan(t, r)
	r.Seed++
	other := plan(t, r)
	if len(first.trials) != 40 || !slices.Equal(first.trials, again.trials) || slices.Equal(first.trials, other.trials) {
		t.Errorf("the seed does not decide the sample: %v", first.trials)
	}
	if first.trials[0].scenarioIndex != 0 || first.trials[39].scenarioIndex != 3 || first.header.Sweep == other.header.Sweep {
		t.Errorf("the sample is %v", first.trials)
	}
	small := newRequest(t, "ucrp", "ucrp", "bah")
	for _, small.Sample = range []int{8, 10, 100} {
		if got := len(plan(t, small).trials); got != 8 {
			t.Errorf("a sample of %d from 8 distinct trials has %d", small.Sample, got)
		}
	}
}

func TestPlanRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*Request){
		"dated has 10 rounds":                  func(r *Request) { r.Markets[1].Table = r.Markets[1].Table.Slice(0, 11) },
		"planted and dated hold the same data": func(r *Request) { r.Markets[1].Table = r.Markets[0].Table },
		"below 50%":                            func(r *Request) { r.Fees = []float64{0, 1} },
		"window=3.5":                           func(r *Request) { r.Grid = newRequest(t, "olmar:window=3..4:0.5").Grid },
	} {
		r := newRequest(t, "ucrp")
		spoil(&r)
		_, err := NewPlan(r)
		wantError(t, err, want)
	}
}

func TestShardsPartitionTheTrials(t *testing.T) {
	const most = 20
	for pair := range most * most {
		trials, count := 1+pair/most, 1+pair%most
		owners := make([]int, trials)
		for index := 1; index <= count; index++ {
			shard, held := Shard{index, count}, 0
			for i := range owners {
				if shard.has(i + 1) {
					owners[i]++
					held++
				}
			}
			if held != shard.share(trials) {
				t.Fatalf("shard %s holds %d, but its share is %d", shard, held, shard.share(trials))
			}
		}
		if slices.Min(owners) != 1 || slices.Max(owners) != 1 {
			t.Fatalf("owners: %v", owners)
		}
	}
}

func TestFindShard(t *testing.T) {
	for _, test := range []struct {
		text        string
		count       int
		environment string
		want        string
	}{
		{"", 0, "", "1/1"},
		{"2/8", 0, "JOB_COMPLETION_INDEX=5", "2/8"},
		{"", 0, "ID=0 MIN=0 MAX=3 COUNT=4 STEP=1", "1/4"},
		{"", 4, "ID=4 MIN=1 MAX=4 COUNT=4", "4/4"},
		{"", 0, "ID=14 MIN=10 MAX=18 COUNT=3 STEP=4", "2/3"},
		{"", 8, "JOB_COMPLETION_INDEX=0", "1/8"},
		{"0/4", 0, "", "I from 1 to N"},
		{"5/4", 0, "", "I from 1 to N"},
		{"3", 0, "", "I from 1 to N"},
		{"1/4", 8, "", "--shards is 8"},
		{"", 8, "", "no scheduler"},
		{"", 0, "ID=2 MIN=1 MAX=9 COUNT=3 STEP=1", "without gaps"},
		{"", 0, "ID=2", "SLURM_ARRAY_TASK_COUNT"},
		{"", 8, "ID=3 MIN=3 MAX=3 COUNT=1", "--shards is 8"},
		{"", 0, "JOB_COMPLETION_INDEX=0", "set --shards"},
		{"", 8, "JOB_COMPLETION_INDEX=8", "not one of 8 shards"},
	} {
		environment := map[string]string{}
		for pair := range strings.FieldsSeq(test.environment) {
			name, value, _ := strings.Cut(pair, "=")
			if !strings.HasPrefix(name, "JOB") {
				name = "SLURM_ARRAY_TASK_" + name
			}
			environment[name] = value
		}
		shard, err := FindShard(test.text, test.count, func(name string) string { return environment[name] })
		if !strings.Contains(test.want, "/") {
			wantError(t, err, test.want)
		} else if err != nil || shard.String() != test.want {
			t.Errorf("%+v: got %v, %v", test, shard, err)
		}
	}
}
