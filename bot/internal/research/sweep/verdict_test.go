package sweep

import (
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
)

// simulate sweeps fresh markets of 500 rounds, without fees, which would only make an edge rarer.
func simulate(t *testing.T, repeats, markets int, reversion float64, strategies ...string) (summaries []*Summary) {
	t.Helper()
	r, path := newRequest(t, strategies...), write(t)
	for repeat := range repeats {
		r.Fees, r.Markets = []float64{0}, nil
		for i := range markets {
			table := synthetic.Noise(uint64(repeat*markets+i), 4, 500, reversion)
			r.Markets = append(r.Markets, Market{Name: string(rune('a' + i)), Table: table, Benchmark: equalWeights})
		}
		summary, err := run(t, plan(t, r), Options{Path: path, Shard: Whole, Overwrite: true}).Summarize(1)
		if err != nil {
			t.Fatal(err)
		}
		summaries = append(summaries, summary)
	}
	return summaries
}

var simulated = []string{"olmar:window=2..32:x2", "pamr:eps=0.5,1", "eg:eta=0.05,5", "crp:weights=0.3/0.2/0.3/0.2"}

func TestVerdictSeldomClaimsAnEdgeOnNoise(t *testing.T) {
	for _, test := range []struct {
		name             string
		repeats, markets int
		strategies       []string
	}{
		{"10 strategies on a market", testenv.Repeats(50, 2000), 1, simulated},
		{"1 strategy on 10 markets", testenv.Repeats(20, 1000), 10, simulated[3:]},
	} {
		var claims, naive, overfitting float64
		for _, s := range simulate(t, test.repeats, test.markets, 0, test.strategies...) {
			if s.Finding == luck.Edge {
				claims++
			}
			for _, c := range s.Scenarios {
				if c.Winner.Low > 0 {
					naive++
					break
				}
			}
			overfitting += float64(s.Scenarios[0].Overfitting)
		}
		n := float64(test.repeats)
		t.Logf("%s: of %v sweeps %v claim an edge, where the interval alone would in %v; overfitting averages %.3f",
			test.name, n, claims, naive, overfitting/n)
		if claims/n > 0.05 {
			t.Errorf("%s: an edge was claimed in %v of %v", test.name, claims, n)
		}
		if test.markets == 1 && math.Abs(overfitting/n-0.5) > 0.03+3*0.25/math.Sqrt(n) {
			t.Errorf("%s: the overfitting probability averages %.3f", test.name, overfitting/n)
		}
	}
}

func TestVerdictFindsAPlantedEdge(t *testing.T) {
	repeats := testenv.Repeats(8, 500)
	for _, test := range []struct{ reversion, least float64 }{{0.1, 0.1}, {0.2, 0.5}, {0.3, 0.95}} {
		found, doubted := 0, 0
		for _, s := range simulate(t, repeats, 1, test.reversion, simulated...) {
			if strings.Contains(s.Verdict, "that is no edge") {
				doubted++
			}
			if s.Finding != luck.Edge {
				continue
			}
			found++
			if winner := s.Scenarios[0].Winner.Strategy; !strings.HasPrefix(winner, "olmar") && !strings.HasPrefix(winner, "pamr") {
				t.Errorf("the edge is put down to %s", winner)
			}
		}
		t.Logf("reversion %v: found in %d of %d; a doubt withheld %d more", test.reversion, found, repeats, doubted)
		if float64(found) < test.least*float64(repeats) {
			t.Errorf("reversion %v: found in only %d of %d", test.reversion, found, repeats)
		}
	}
}

func TestEachTestCanWithholdAnEdge(t *testing.T) {
	passing := simulate(t, 1, 1, 0.3, simulated...)[0].Scenarios[0]
	for want, spoil := range map[string]func(*ScenarioSummary){
		"more than luck explains in 10 trials": nil,
		"the best of 10 trials could":          func(c *ScenarioSummary) { c.DeflatedSharpe = 0.94 },
		"which could be luck":                  func(c *ScenarioSummary) { c.Winner.Low = -0.001 },
		"choosing on the past":                 func(c *ScenarioSummary) { c.WalkForward.Excess = -0.001 },
		"no edge: the prices allow look-ahead": func(c *ScenarioSummary) { c.Winner.Doubts = []luck.Doubt{luck.LookAhead} },
		"Nothing beats ucrp":                   func(c *ScenarioSummary) { c.Top = []Ranked{{}} },
	} {
		c := passing
		if spoil != nil {
			spoil(&c)
		}
		if finding, verdict := c.judge(10); (finding == luck.Edge) != (spoil == nil) || !strings.Contains(verdict, want) {
			t.Errorf("got %s, %q; want %q", finding, verdict, want)
		}
	}
}
