package loop_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A scripted strategy decides what a test tells it to, and remembers what it was told.
type scripted struct {
	strategy.Strategy
	decisions [][]float64 // nil for no trade
	told      []strategy.Situation
}

func (s *scripted) Observe(loss.Loss) error                { return nil }
func (s *scripted) Decide(x []float64, _ []simplex.Status) { copy(x, s.decisions[len(s.told)-1]) }

func (s *scripted) Inform(_ context.Context, now *strategy.Situation) error {
	kept := *now
	kept.Prices, kept.Held = slices.Clone(now.Prices), slices.Clone(now.Held)
	s.told = append(s.told, kept)
	if s.decisions[len(s.told)-1] == nil {
		return strategy.ErrNoTrade
	}
	return nil
}

func (s *scripted) rig(t *testing.T, rules broker.Rules) rig {
	build := func(strategy.Setting) (strategy.Strategy, error) { return s, nil }
	l, err := loop.NewPortfolio([]string{"A", "B", "C"}, rules, "mine", build, broker.NewIdeal(3, 0))
	if err != nil {
		t.Fatal(err)
	}
	return rig{t, l}
}

func TestABadDecisionStopsTheRun(t *testing.T) {
	for want, decision := range map[string][]float64{
		"the weight of A is +Inf": {math.Inf(1), 0, 0}, "the weight of A is NaN": {none, 0.5, 0.5},
		"the weights sum to 100,": {60, 40, 0}, "the weight of C is -0.1": {0.6, 0.5, -0.1}, "sum to 1.001,": {0.5, 0.5, 0.001},
	} {
		d := (&scripted{decisions: [][]float64{{0.5, 0.5 + 1e-12, -1e-12}, decision}}).rig(t, broker.Rules{})
		d.prices(1, 1, 1)
		_, err := d.Step(t.Context(), feeds.Bar{Close: []float64{1, 1, 1}})
		if err == nil || !strings.Contains(err.Error(), "strategy mine, at round 1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", decision, err, want)
		}
	}
}

func TestWhatADecisionLeavesIsCash(t *testing.T) {
	for _, rules := range []broker.Rules{{}, {WithCash: true}} {
		d := (&scripted{decisions: [][]float64{{0.3, 0.2, 0}, {0, 0, 0}}}).rig(t, rules)
		d.expect(d.prices(1, 1, 1), 1, 0.3, 0.2, 0)
		d.expect(d.prices(2, 1, 1), 1.3, 0, 0, 0)
	}
}

func TestAStrategyIsToldWhatIsReallyHeldAndMayAbstain(t *testing.T) {
	s := &scripted{decisions: [][]float64{{0.5, 0.5, 0}, {0, 0, 1}, nil, nil, nil}}
	d, noon := s.rig(t, broker.Rules{Rebalance: "2", CashRate: 0.03}), time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)
	step := func(closes ...float64) *loop.Round {
		return d.step(feeds.Bar{Time: noon.AddDate(0, 0, len(s.told)), Close: closes})
	}
	step(1, 1, 1)
	d.expect(step(3, 1, 1), 2, 0.75, 0.25, 0)
	d.expect(step(3, 1, 1), 2, 0, 0, 1) // the decision has waited for the calendar
	step(3, 1, 1)
	if round := step(3, 1, 2); round.Target != nil {
		t.Errorf("it abstained, and %v was traded", round.Target)
	}
	want := strategy.Situation{Time: noon.AddDate(0, 0, 1), Prices: []float64{3, 1, 1}, Held: []float64{0.75, 0.25, 0}, CashRate: 0.03, Resting: true}
	if !reflect.DeepEqual(s.told[1], want) || !s.told[0].Opening {
		t.Errorf("told %+v", s.told[:2])
	}
}

func TestAStrategyIsToldTheFeeAndTheSlippage(t *testing.T) {
	for rules, want := range map[*broker.Rules][]float64{
		{Fee: 0.25, Slippage: 0.125}: {0.375, 0.375},
		{Fee: 0.25, Fees: []float64{0, 0.25}, Slippage: 0.125, WithCash: true}: {0.125, 0.375, 0},
	} {
		if setting, err := loop.PortfolioSetting([]string{"A", "B"}, *rules); err != nil || !slices.Equal(setting.Costs, want) {
			t.Errorf("got %v, %v, want %v", setting.Costs, err, want)
		}
	}
}

func TestOnlyTheFeedCanDelist(t *testing.T) {
	d, now := newRig(t, "ucrp", broker.Rules{}, nil), time.Unix(0, 0)
	round := d.step(feeds.Bar{Time: now, Close: []float64{10, 10, 10}})
	for week := range 100 {
		round = d.step(feeds.Bar{Time: now.AddDate(0, 0, 7*week+7), Close: []float64{none, 10, 10}})
	}
	d.expect(round, 1, third, third, third)
}
