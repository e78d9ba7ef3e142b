package loop_test

import (
	"math"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
)

var onAVenue = broker.Rules{MaxJump: 5, ConfirmJumps: true}

// Each case gives the prices of A after 10, and what its holder has in the end, as a multiple. The loop is
// saved and restored at every bar.
func TestWhichJumpsAreBelievedOnAVenue(t *testing.T) {
	for name, c := range map[string]struct {
		prices []float64
		want   float64
	}{
		"a redenomination":                 {[]float64{1e4, 1e4, none, 1.1e4}, 1},
		"one that drifts within the limit": {[]float64{51, 49, 45, 40}, 1},
		"one with a later crash":           {[]float64{0.01, 0.01, 0.001}, 1},
		"a glitch of three bars":           {[]float64{1e4, 1e4, 1e4, 12}, 1.2},
		"a bad tick and then a fall":       {[]float64{1e3, 3}, 0.3},
		"a crash in steps":                 {[]float64{4, 1.6, 0.5, 0.2}, 0.02},
		"a crash in absurd steps":          {[]float64{1, 0.1}, 0.01},
		"a crash with a pause":             {[]float64{0.9, 0.6, 0.02, 2e-4, 3e-5}, 3e-6},
		"a squeeze that goes on":           {[]float64{60, 65, 200}, 20},
		"a redenomination, then a squeeze": {[]float64{1e4, 1e4, 3e4}, 1},
	} {
		for _, downtime := range []bool{false, true} {
			books := broker.NewIdeal(3, 0)
			d := newRig(t, "bah", onAVenue, books)
			round := d.prices(10, 10, 10)
			for _, price := range c.prices {
				saved, _ := d.MarshalBinary()
				d = newRig(t, "bah", onAVenue, books)
				if d.UnmarshalBinary(saved) != nil {
					t.Fatal("not restored")
				}
				round = d.step(feeds.Bar{Close: []float64{price, 10, 10}, Past: downtime})
			}
			if got := 3*math.Exp(round.Before.LogWealth) - 2; math.Abs(got-c.want) > 1e-9 || round.Market.Frozen[0] != (c.want == 1) {
				t.Errorf("%s: %g, frozen %v", name, got, round.Market.Frozen[0])
			}
		}
	}
}

func TestALastingJumpEndsAsItIsExplained(t *testing.T) {
	event := func(kind feeds.EventKind, amount float64) feeds.Bar {
		return feeds.Bar{Events: []feeds.Event{{Kind: kind, Amount: amount}}}
	}
	for want, news := range map[float64]feeds.Bar{
		0.11: event(feeds.Confirmed, 0), 1.1: {Splits: []float64{10, 0, 0}}, 0.5: event(feeds.Settled, 5),
	} {
		for _, priceThen := range []float64{1, none} {
			d := newRig(t, "bah", onAVenue, nil)
			d.prices(10, 10, 10)
			d.prices(1, 10, 10)
			d.prices(1, 10, 10)
			news.Close = []float64{priceThen, 10, 10}
			d.step(news)
			round := d.prices(1.1, 10, 10)
			if got := 3*math.Exp(round.Before.LogWealth) - 2; math.Abs(got-want) > 1e-9 || round.Market.Frozen[0] {
				t.Errorf("%+v: %g, want %g", news, got, want)
			}
		}
	}
}

func TestNobodyIsAskedAboutTheWarmUp(t *testing.T) {
	d := newRig(t, "ucrp", broker.Rules{MaxJump: 5, ConfirmJumps: true}, nil)
	for i, price := range []float64{10, 1, 1} {
		if round := d.step(feeds.Bar{Close: []float64{price, 10, 10}, Past: true}); round.Market.Frozen[0] != (i == 1) {
			t.Errorf("bar %d: %v", i, round.Market.Frozen)
		}
	}
}

// A falls by its dividend, B splits and pays, and C pays while it has no price. Nobody loses anything.
func TestADividendCountsOnTheLedgerAndInIdealFills(t *testing.T) {
	ledger, err := broker.NewLedger(broker.FileInstruments([]string{"A", "B", "C"}), decimal.New(3000, 0), broker.Rules{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, through := range []broker.Broker{nil, ledger} {
		d := newRig(t, "bah", onAVenue, through)
		d.prices(100, 100, 100)
		round := d.step(feeds.Bar{Close: []float64{90, 45, none}, Splits: []float64{0, 2, 0}, Events: []feeds.Event{
			{Kind: feeds.Dividend, Amount: 10}, {Kind: feeds.Dividend, Asset: 1, Amount: 5}, {Kind: feeds.Dividend, Asset: 2, Amount: 20},
		}})
		if told := round.Loss.Value(round.Decision); math.Abs(told) > 1e-12 {
			t.Errorf("the strategy was told of a loss of %g", told)
		}
		if paid := ledger.Journal().Entries; through != nil && (paid[3].Action != broker.Dividend || paid[3].Cash.IntPart() != 199 && paid[3].Cash.IntPart() != 200) {
			t.Errorf("%+v", paid)
		}
		after := d.prices(90, 45, 80).Before
		if invested := after.Weights[0] + after.Weights[1] + after.Weights[2]; math.Abs(after.LogWealth) > 1e-12 || invested < 0.999 {
			t.Errorf("%+v", after)
		}
	}
}

func TestAFallThatWasSeenToBeGradualNeedsNoAnswer(t *testing.T) {
	for path, believed := range map[feeds.Event]bool{
		{Price: 9.9, Amount: 1.3}: true, {Price: 9.9, Amount: 8}: false, {Price: 1.5, Amount: 1.1}: false,
	} {
		d := newRig(t, "bah", onAVenue, broker.NewIdeal(3, 0))
		d.prices(10, 10, 10)
		path.Kind = feeds.Gradual
		if round := d.step(feeds.Bar{Close: []float64{1, 10, 10}, Events: []feeds.Event{path}}); round.Market.Frozen[0] == believed {
			t.Errorf("after %+v: %+v", path, round.Market)
		}
	}
}
