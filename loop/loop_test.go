package loop_test

import (
	"bytes"
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

var none = math.NaN()

// A rig steps a loop of three assets through bars given by hand.
type rig struct {
	*testing.T
	*loop.Loop
}

func newRig(t *testing.T, name string, rules broker.Rules, through broker.Broker) rig {
	t.Helper()
	spec, err := strategy.Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	if through == nil {
		through = broker.NewIdeal(3, 0)
	}
	l, err := loop.NewPortfolio([]string{"A", "B", "C"}, rules, name, spec.New, through)
	if err != nil {
		t.Fatal(err)
	}
	return rig{t, l}
}

func (d rig) step(bar feeds.Bar) *loop.Round {
	d.Helper()
	round, err := d.Step(context.Background(), bar)
	if err != nil {
		d.Fatal(err)
	}
	return round
}

func (d rig) prices(closes ...float64) *loop.Round {
	d.Helper()
	return d.step(feeds.Bar{Close: closes})
}

func (d rig) expect(round *loop.Round, wealth float64, weights ...float64) {
	d.Helper()
	after := round.Trade.After
	if math.Abs(math.Exp(after.LogWealth)-wealth) > 1e-12 || !floats.EqualApprox(after.Weights, weights, 1e-12) {
		d.Errorf("round %d: wealth %g in %v, want %g in %v", round.Number, math.Exp(after.LogWealth), after.Weights, wealth, weights)
	}
}

const third = 1.0 / 3

func TestAMissingPriceIsCarriedAndNotTraded(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{}, nil)
	d.prices(10, 10, 10)
	d.expect(d.prices(none, 30, 10), 5*third, 0.2, 0.4, 0.4)
	d.expect(d.prices(20, 30, 10), 2, third, third, third)
}

func TestALateListingGetsNothingUntilItHasAPrice(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{}, nil)
	d.expect(d.prices(none, 10, 10), 1, 0, 0.5, 0.5)
	round := d.prices(500, 20, 10)
	d.expect(round, 1.5, third, third, third)
	if told := math.Exp(-round.Loss.Value(round.Decision)); math.Abs(told-1.5) > 1e-12 {
		t.Errorf("the strategy was told that its decision earned %g", told)
	}
}

func TestSilenceIsNoDelistingUnderAnyRevision(t *testing.T) {
	for revision := range 3 {
		d := newRig(t, "bah", broker.Rules{Revision: revision}, nil)
		round := d.step(feeds.Bar{Close: []float64{10, 10, 10}})
		for range 100 {
			round = d.step(feeds.Bar{Close: []float64{none, 10, 10}})
		}
		d.expect(round, 1, 1.0/3, 1.0/3, 1.0/3)
	}
}

func TestOneAbsurdTickIsWithheld(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{MaxJump: 5}, nil)
	d.prices(10, 10, 10)
	round := d.prices(1000, 10, 10)
	d.expect(round, 1, third, third, third)
	if !slices.Equal(round.Withheld, []int{0}) {
		t.Errorf("withheld %v", round.Withheld)
	}
	d.expect(d.prices(10, 10, 10), 1, third, third, third)

	// What no market does is never believed, and does not stop the bot.
	d.prices(1e-300, 10, 10)
	d.expect(d.prices(1e-300, 10, 10), 1, third, third, third)
	d.prices(10, 10, 10)

	// A crash that is real is believed one bar late.
	d.expect(d.prices(1, 10, 10), 1, third, third, third)
	d.expect(d.prices(1, 10, 10), 0.7, third, third, third)

	quotes := []feeds.Quote{{Bid: 0.9, Ask: 1.1}, {Bid: 11, Ask: 9}, {Bid: 0.1, Ask: 10}}
	got := d.step(feeds.Bar{Close: []float64{1, 10, 10}, Quotes: quotes}).Market.Quotes
	if !slices.Equal(got, []feeds.Quote{quotes[0], {}, {}}) {
		t.Errorf("crossed and absurd quotes came through: %v", got)
	}
}

func TestASplitIsNoCrash(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{MaxJump: 5}, nil)
	d.prices(100, 100, 100)
	d.expect(d.step(feeds.Bar{Close: []float64{10, none, 100}, Splits: []float64{10, 2, 0}}), 1, third, third, third)
	d.expect(d.prices(10, 50, 100), 1, third, third, third)
}

func TestWeightLimitsTrimEvenBuyAndHold(t *testing.T) {
	d := newRig(t, "bah", broker.Rules{MaxWeights: []float64{0.5, 0.5, 0.5}}, nil)
	d.prices(10, 10, 10)
	if round := d.prices(11, 10, 10); round.Target != nil {
		t.Errorf("within the limits it asked for %v", round.Target)
	}
	d.expect(d.prices(40, 10, 10), 2, 0.5, 0.25, 0.25)
}

func TestTurnoverIsCapped(t *testing.T) {
	d := newRig(t, "bah", broker.Rules{MaxTurnover: 0.6}, nil)
	d.expect(d.prices(10, 10, 10), 1, 0.2, 0.2, 0.2)
	d.expect(d.prices(10, 10, 10), 1, third, third, third)
}

func TestDrawdownHaltsUntilLifted(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{MaxDrawdown: 0.2, MaxTurnover: 1}, nil)
	d.prices(10, 10, 10)
	d.prices(20, 20, 20)
	d.expect(d.prices(17, 17, 17), 1.7, third, third, third)
	d.expect(d.prices(14, 14, none), 1.5, 0, 0, 17.0/45)
	d.expect(d.prices(99, 99, 17), 1.5, 0, 0, 0)
	if !d.Halted() {
		t.Fatal("not halted")
	}
	d.LiftHalt()
	d.expect(d.prices(10, 10, 10), 1.5, third, third, third)
	d.expect(d.prices(9, 9, 9), 1.35, third, third, third)
}

func TestPastBarsAreLearntFromButNotTraded(t *testing.T) {
	d := newRig(t, "ogd", broker.Rules{}, nil)
	d.step(feeds.Bar{Close: []float64{10, 10, 10}, Past: true})
	if round := d.step(feeds.Bar{Close: []float64{20, 10, 10}, Past: true}); !round.WarmUp || round.Target != nil {
		t.Errorf("during the warm-up: %+v", round)
	}
	round := d.prices(20, 10, 10)
	d.expect(round, 1, 1, 0, 0)
	if round.Number != 0 {
		t.Errorf("the first trade opens round %d", round.Number+1)
	}
	round = d.step(feeds.Bar{Close: []float64{10, 20, 10}, Past: true})
	d.expect(round, 0.5, 1, 0, 0)
	if round.WarmUp || round.Number != 1 || round.Decision[0] == 1 {
		t.Errorf("after downtime: %+v", round)
	}
}

func TestARestoredLoopGoesOnAsItWouldHave(t *testing.T) {
	table := synthetic.Market(1, 3, 120)
	table.Row(40)[1] *= 100
	for row := 50; row < 90; row++ {
		table.Row(row)[2] = none
	}
	rules := broker.Rules{Fee: 0.001, Delay: 2, WithCash: true, MaxJump: 5, MaxDrawdown: 0.04}
	for _, name := range []string{"ones-ogp-plus", "bah"} {
		books := broker.NewIdeal(3, 0)
		steady, restarted := newRig(t, name, rules, nil), newRig(t, name, rules, books)
		for row := range table.Rows() {
			bar := feeds.Bar{Time: table.Times[row], Close: table.Row(row)}
			if want, got := steady.step(bar), restarted.step(bar); !slices.Equal(want.Target, got.Target) {
				t.Fatalf("%s, bar %d: %v after a restart, %v without", name, row, got.Target, want.Target)
			}
			saved, _ := restarted.MarshalBinary()
			if _, err := restarted.Step(context.Background(), feeds.Bar{Close: []float64{1, 1, -1}}); err == nil {
				t.Fatal("a negative price was accepted")
			}
			if again, _ := restarted.MarshalBinary(); !bytes.Equal(saved, again) {
				t.Fatal("a refused bar changed the state")
			}
			restarted = newRig(t, name, rules, books)
			if err := restarted.UnmarshalBinary(saved); err != nil {
				t.Fatal(err)
			}
		}
	}
}
