package strategy_test

import (
	"math"
	"testing"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/simplex"
)

func TestWithTheEngineOffItsPartsHaveNoSay(t *testing.T) {
	const bold = (1 - engine.DefaultCaution) / 7
	for _, c := range []struct {
		name, member string
		portfolio    bool
		rounds       int
		weight       float64
	}{
		{"ones-ogp-steady", "anchor", true, 20, 1.0 / 7},
		{"ones-ogp-plus", "equal weights", true, 20, 0.8 * engine.DefaultCaution / (1 - bold)},
		{"ones-ogp-plus", "ones-ogp", true, 20, 0},
		{"forecast", "ones-ogp", false, 0, 0}, // its prior, since the mix soon drops it
	} {
		for _, position := range []string{"on", "off"} {
			s := subject{strategy.Entry{Name: c.name + ":engine=" + position}, c.portfolio}
			built := s.build(t, simplex.New(4))
			for _, row := range market(5, 4, 20, nil)[:c.rounds] {
				built.Decide(make([]float64, 4), nil)
				s.observe(t, built, row)
			}
			insight := built.(engine.Inspector).Inspect()
			weight := math.NaN()
			for _, expert := range insight.Experts {
				if expert.Name == c.member {
					weight = expert.Weight
				}
			}
			off := position == "off"
			fixed := weight == c.weight || math.Abs(weight/c.weight-1) < 1e-12
			if fixed != off || off && insight.Bound != nil {
				t.Errorf("%s gives %q the weight %g, and has the bound %v", s.entry.Name, c.member, weight, insight.Bound)
			}
		}
	}
}
