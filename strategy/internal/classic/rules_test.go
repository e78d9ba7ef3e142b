package classic_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

func last(decisions [][]float64) []float64 { return decisions[len(decisions)-1] }

// Each case has two assets and is small enough to work out on paper. It gives the first weight.
func TestSmallCases(t *testing.T) {
	still, apart := []float64{1, 1}, []float64{1.1, 0.9}
	for _, c := range []struct {
		spec   string
		fee    float64
		rounds market
		want   float64
	}{
		// The shares are exp(0.5 × 1.1) and exp(0.5 × 0.9).
		{"eg:eta=0.5", 0, market{apart}, 1 / (1 + math.Exp(-0.1))},
		// With b = ½ ± d the objective's slope is 2d + 0.2(1 + 0.2d) − 0.25 × 0.2.
		{"ons", 0, market{apart}, 0.5 - 0.15/2.04},
		{"ons:eta=0.25", 0, market{apart}, 0.5 - 0.75*0.15/2.04},
		// ℓ = 0.02 and s = 0.02, so τ = 1, min(0.5, 1) and 0.02/(0.02 + 0.08).
		{"pamr:eps=0.98", 0, market{apart}, 0.4},
		{"pamr:eps=0.98,variant=1,C=0.5", 0, market{apart}, 0.45},
		{"pamr:eps=0.98,variant=2,C=6.25", 0, market{apart}, 0.48},
		{"pamr:eps=1.01", 0, market{apart}, 0.5},
		// The means are (1, 1) and then (1.1, 0.9).
		{"wmamr:window=2,eps=0.98", 0, market{still, {1.2, 0.8}}, 0.4},
		// With φ = 0 the step makes the linearised log growth ε: 0.2 d = −0.02.
		{"cwmr:eps=-0.02,confidence=0.5", 0, market{apart}, 0.4},
		// f = (1.5, 1), and b·f = 1.3 at b = (0.6, 0.4).
		{"olmar:window=2,eps=1.3", 0, market{still, still, {0.5, 1}}, 0.6},
		{"olmar:window=2,eps=1.2", 0, market{still, still, {0.5, 1}}, 0.5},
		{"olmar2:eps=1.3", 0, market{{0.5, 1}}, 0.6},
		{"olmar", 0, market{apart}, 0.5},
		{"olmar:eps=1.02", 0, market{still, apart}, 0.6},
		// The median of the prices 1, 1 and 0.5 is 1, so f = (2, 1).
		{"rmr:window=3,eps=1.7", 0, market{still, still, still, {0.5, 1}}, 0.7},
		// The step has length ε along (1, −1)/√2.
		{"ppt:window=2,eps=0.1", 0, market{still, still, {0.5, 1}}, 0.5 + 0.1/math.Sqrt2},
		// γ = (⅓, ½), f = (5/3, 1), λ = (1/6)/(2/9), D = (0.5, 1): b = Π(0.625, 0.25).
		{"rprt:theta=1,eps=1.5", 0, market{{0.5, 1}}, 0.6875},
		// h = (⅓, ⅔), v = (1.5, 0.75), d = ±0.375, less λ = 0.1; then a λ above d.
		{"tco:eta=1", 0.01, market{{0.5, 1}}, 1.0/3 + 0.275},
		{"tco:eta=1", 0.04, market{{0.5, 1}}, 1.0 / 3},
		// f = (1.5, 1) and h·f = 7/6, so d = ±3/14.
		{"tco:variant=2,window=2,eta=1", 0, market{still, still, {0.5, 1}}, 1.0/3 + 3.0/14},
		// The first asset leads and is ahead. C(1, 2) = 1, and it has no claim on itself.
		{"anticor:window=2", 0, market{apart, {0.9, 1.1}, {1.1, 1.1}, {1.3, 0.9}}, 0},
		// Only the first round resembles the last, and the second asset won the round after it.
		{"corn:window=1", 0, market{apart, {0.8, 1.2}, {1.05, 1}}, 0},
		// Every round is matched, and ln(1 + 2b) + ln(1 − b/2) peaks at ¾.
		{"corn:window=1,rho=-1", 0, market{{2, 1}, {3, 1}, {0.5, 1}}, 0.75},
		// The volatilities are 1 : 2, and the returns are uncorrelated.
		{"inverse-volatility:window=4", 0, market{{1.1, 1.2}, {1.1, 0.8}, {0.9, 1.2}, {0.9, 0.8}}, 2.0 / 3},
		{"minimum-variance:window=4", 0, market{{1.1, 1.2}, {1.1, 0.8}, {0.9, 1.2}, {0.9, 0.8}}, 0.8},
		// A perfect hedge, and the same with the correlation shrunk away.
		{"minimum-variance:window=2,shrinkage=0", 0, market{{1.1, 0.8}, {0.9, 1.2}}, 2.0 / 3},
		{"minimum-variance:window=2,shrinkage=1", 0, market{{1.1, 0.8}, {0.9, 1.2}}, 0.8},
	} {
		got := last(play(t, build(t, c.spec, simplex.New(2), c.fee), c.rounds))
		if !floats.EqualApprox(got, []float64{c.want, 1 - c.want}, 1e-9) {
			t.Errorf("%s after %v: got %v, want %.10g first", c.spec, c.rounds, got, c.want)
		}
	}
}

// For two assets Cover's integrals are ∫ v(1 + v)² dv = 17/12 and ∫ (1 + v)² dv = 7/3.
func TestUPApproachesCoversIntegral(t *testing.T) {
	got := last(playFreely(t, "up:eval_points=100000", market{{2, 1}, {2, 1}}))
	if want := 17.0 / 28; math.Abs(got[0]-want) > 0.003 {
		t.Errorf("got %v, want %.4f first", got, want)
	}
}

func TestEGComesBackFromAnUnderflow(t *testing.T) {
	rounds := market{{1, 1e6}}
	for range 200 {
		rounds = append(rounds, []float64{1.001, 1})
	}
	decisions := playFreely(t, "eg:eta=1000", rounds)
	if decisions[1][0] != 0 || last(decisions)[0] < 0.99 {
		t.Errorf("the first weight went from %g to %g, want from 0 to 1", decisions[1][0], last(decisions)[0])
	}
}

func TestTCOTradesCashWithoutAThreshold(t *testing.T) {
	s, err := strategy.New("tco:eta=1", strategy.Setting{Domain: simplex.New(2), Portfolio: true, Costs: []float64{0.01, 0}})
	if err != nil {
		t.Fatal(err)
	}
	// The moves are 0.275 and −0.375, and the projection shares out the difference.
	if got, want := last(play(t, s, market{{0.5, 1}}))[0], 1.0/3+0.325; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestCapsDoNotPumpAnticorIntoCash(t *testing.T) {
	rounds := seededMarket(1, 6, 300)
	for _, relatives := range rounds {
		relatives[5] = 1
	}
	domain := limited(t, 6, nil, []float64{0.3, 0.3, 0.3, 0.3, 0.3, 1})
	// Cash keeps its sixth, and gets a part of what the caps cut off in that round alone.
	for round, b := range play(t, build(t, "anticor:window=5", domain, 0), rounds) {
		if b[5] > 0.4 {
			t.Fatalf("round %d: %g is in cash", round, b[5])
		}
	}
}

func TestLowRiskRulesHoldCashOnlyIfTheyMust(t *testing.T) {
	rounds := seededMarket(1, 4, 80)
	for _, relatives := range rounds {
		relatives[3] = 1
	}
	for _, spec := range []string{"inverse-volatility", "minimum-variance"} {
		for _, c := range []struct {
			floors, caps []float64
			want         float64
		}{
			{nil, nil, 0},
			{nil, []float64{0.34, 0.34, 0.34, 1}, 0},
			{nil, []float64{0.3, 0.3, 0.3, 1}, 0.1},
			{[]float64{0, 0, 0, 0.2}, nil, 0.2},
		} {
			got := last(play(t, build(t, spec, limited(t, 4, c.floors, c.caps), 0), rounds))
			if math.Abs(got[3]-c.want) > 1e-12 {
				t.Errorf("%s with floors %v and caps %v: got %v, want %g in cash", spec, c.floors, c.caps, got, c.want)
			}
		}
	}
}

// No allocation may have less variance than the answer, by the bound that convexity gives. The
// second window is shorter than the number of assets.
func TestMinimumVarianceIsTheMinimum(t *testing.T) {
	const n = 20
	rounds, domain := seededMarket(2, n, 120), limited(t, n, repeat(0.01, n), repeat(0.15, n))
	for spec, window := range map[string]int{"minimum-variance": 60, "minimum-variance:window=10": 10} {
		b, columns := last(play(t, build(t, spec, domain, 0), rounds)), make([][]float64, n)
		for _, relatives := range rounds[len(rounds)-window:] {
			for i, relative := range relatives {
				columns[i] = append(columns[i], relative)
			}
		}
		gradient, corner := make([]float64, n), make([]float64, n)
		for i := range n {
			gradient[i] = 0.1 * b[i] * stat.Variance(columns[i], nil)
			for j := range n {
				gradient[i] += 0.9 * b[j] * stat.Covariance(columns[i], columns[j], nil)
			}
		}
		domain.Vertex(corner, gradient)
		if gap := 1 - floats.Dot(gradient, corner)/floats.Dot(gradient, b); !(gap < 1e-9) {
			t.Errorf("%s: the variance may be %g too high", spec, 2*gap)
		}
	}
}

func TestEachParameterChangesTheResult(t *testing.T) {
	// Each pair is a strategy and a change to it. Some parameters matter only beside another.
	changes := map[string][]string{
		"eg:":                       {"eta=0.5"},
		"ons:":                      {"delta=0.5", "beta=2", "eta=0.1"},
		"up:":                       {"eval_points=100", "seed=1"},
		"pamr:":                     {"eps=1", "variant=1", "variant=2"},
		"pamr:variant=1,":           {"C=5"},
		"wmamr:":                    {"window=3", "eps=1", "variant=2"},
		"wmamr:variant=2,":          {"C=5"},
		"cwmr:":                     {"eps=0.1"},
		"cwmr:eps=0.1,":             {"confidence=0.6"},
		"tco:":                      {"variant=2", "eta=5", "penalty=50"},
		"tco:variant=2,":            {"window=3"},
		"olmar:":                    {"window=3", "eps=1"},
		"olmar2:":                   {"alpha=0.2", "eps=1"},
		"rmr:":                      {"window=4", "eps=1"},
		"ppt:":                      {"window=3", "eps=0.1"},
		"rprt:":                     {"window=20", "eps=1", "theta=0.2"},
		"anticor:":                  {"window=5"},
		"corn:":                     {"window=3", "rho=0.3", "memory=30"},
		"inverse-volatility:":       {"window=20"},
		"minimum-variance:":         {"window=20", "shrinkage=0.5"},
		"risk-parity:":              {"window=20", "rebalance=weekly"},
		"hrp:":                      {"window=1mo", "rebalance=weekly"},
		"mean-variance:":            {"window=3mo"},
		"mean-variance:window=3mo,": {"aversion=50", "rebalance=weekly"},
		"momentum:":                 {"window=3mo"},
		"momentum:window=3mo,":      {"skip=0", "top=1", "rebalance=weekly"},
		"trend:":                    {"window=3mo"},
		"trend:window=3mo,":         {"signal=cash", "rebalance=weekly"},
	}
	rounds, domain := seededMarket(4, 6, 150), simplex.New(6)
	covered := map[string]bool{}
	for base, list := range changes {
		before := play(t, build(t, base, domain, 0.001), rounds)
		for _, change := range list {
			if largestGap(before, play(t, build(t, base+change, domain, 0.001), rounds)) < 1e-4 {
				t.Errorf("%s%s changes nothing", base, change)
			}
			name, _, _ := strings.Cut(base, ":")
			key, _, _ := strings.Cut(change, "=")
			covered[name+":"+key] = true
		}
	}
	// This one needs a listing, and has TestANewcomerWaitsForItsHistory.
	for _, spec := range windowedSpecs {
		name, _, _ := strings.Cut(spec, ":")
		covered[name+":newcomers"] = true
	}
	for _, text := range specs {
		spec, err := strategy.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, parameter := range spec.Entry().Parameters {
			if key := spec.Entry().Name + ":" + parameter.Name; !covered[key] {
				t.Errorf("%s is not tested", key)
			}
		}
	}
}

func TestUnworkableParametersAreRefused(t *testing.T) {
	for spec, want := range map[string]string{
		"corn:memory=5":          "memory=5 must be more than window=5",
		"up:eval_points=1000000": "too many for 200 assets: the most is 500000",
		"momentum:window=1mo":    "skip=1mo must be shorter than window=1mo",
		"momentum:window=60":     "count bars",
		"trend:window=10m":       "want a length such as",
		"trend:window=1":         "at least two",
		"hrp:window=31y":         "at most 30 years",
		"hrp:rebalance=":         "want daily",
	} {
		_, err := strategy.New(spec, strategy.Setting{Domain: simplex.New(200), Portfolio: true})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", spec, err, want)
		}
	}
}
