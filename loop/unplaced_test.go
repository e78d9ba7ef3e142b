package loop_test

import (
	"math"
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
)

// A ledgerRig is saved and restored at every bar.
type ledgerRig struct {
	rig
	name   string
	rules  broker.Rules
	ledger *broker.Ledger
}

func newLedgerRig(t *testing.T, name string, rules broker.Rules) *ledgerRig {
	rules.MaxSpread = 0.02
	ledger, err := broker.NewLedger(broker.FileInstruments([]string{"A", "B", "C"}), decimal.New(9000, 0), rules, 0)
	if err != nil {
		t.Fatal(err)
	}
	return &ledgerRig{newRig(t, name, rules, ledger), name, rules, ledger}
}

func (d *ledgerRig) play(bar feeds.Bar) *loop.Round {
	saved, _ := d.MarshalBinary()
	d.rig = newRig(d.T, d.name, d.rules, d.ledger)
	if err := d.UnmarshalBinary(saved); err != nil {
		d.Fatal(err)
	}
	return d.step(bar)
}

// quoted returns a bar in which B and C have a perfect book.
func quoted(bid, ask float64, closes ...float64) feeds.Bar {
	return feeds.Bar{Close: closes, Quotes: []feeds.Quote{{Bid: bid, Ask: ask}, {}, {}}}
}

func interim(bar feeds.Bar) feeds.Bar {
	bar.Events = append(bar.Events, feeds.Event{Kind: feeds.Interim})
	return bar
}

func (d *ledgerRig) expectShares(want ...float64) {
	d.Helper()
	got := d.ledger.Books().Quantities
	if !slices.EqualFunc(got, want, func(a decimal.Decimal, b float64) bool { return math.Abs(a.InexactFloat64()-b) < 1e-3 }) {
		d.Fatalf("it holds %v, not %v", got, want)
	}
}

func TestABuyWaitsForItsAskAndLeavesTheOthersAlone(t *testing.T) {
	for _, name := range []string{"ucrp", "bah"} {
		d := newLedgerRig(t, name, broker.Rules{Rebalance: "100"})
		d.play(quoted(10, 30, 10, 10, 10))
		d.expectShares(0, 300, 300)
		if d.Placeable(new(quoted(10, 10.3, 10, 10, 10))) || !d.Placeable(new(quoted(5, 10.1, 10, 10, 10))) {
			t.Errorf("%s does not go by the ask", name)
		}
		d.play(quoted(10, 30, 10, 12, 10))
		d.play(interim(quoted(10, 10, 10, 12, 10)))
		d.expectShares(300, 300, 300)
		if d.Waiting() {
			t.Errorf("%s still waits", name)
		}
	}
}

func TestTheBuysFollowASaleThatHasWaited(t *testing.T) {
	d := newLedgerRig(t, "ucrp", broker.Rules{})
	d.play(quoted(10, 10, 10, 10, 10))
	d.play(quoted(10, 40, 40, 10, 10))
	d.expectShares(300, 300, 300)
	d.play(interim(quoted(40, 40, 40, 10, 10)))
	d.expectShares(150, 600, 600)
}

func TestAHaltSellsAsSoonAsItSoundlyCan(t *testing.T) {
	d := newLedgerRig(t, "ucrp", broker.Rules{MaxDrawdown: 0.2})
	d.play(quoted(10, 10, 10, 10, 10))
	if round := d.play(feeds.Bar{Close: []float64{5, 5, 5}, Past: true}); !round.Halted || !d.Waiting() {
		t.Fatal("nothing waits after a halt on a missed bar")
	}
	d.play(interim(quoted(1.25, 5, 5, 5, 5)))
	d.expectShares(300, 0, 0)
	d.play(interim(quoted(5, 5, 5, 5, 5)))
	d.expectShares(0, 0, 0)
	if d.Waiting() || d.ledger.Books().Cash.IntPart() != 4500 {
		t.Errorf("%+v", d.ledger.Books())
	}
}

func TestAStrategyAndACalendarNeverSeeAnInterimBar(t *testing.T) {
	rules := broker.Rules{Rebalance: "2", Delay: 1}
	plain, broken := newLedgerRig(t, "eg", rules), newLedgerRig(t, "eg", rules)
	for row, price := range []float64{10, 12, 9, 14, 11, 13} {
		if row > 0 {
			broken.play(interim(feeds.Bar{Close: []float64{price * 2, 7, 10}}))
		}
		bar := feeds.Bar{Close: []float64{price, 10, 10}}
		want, got := plain.play(bar), broken.play(bar)
		if math.Abs(got.Decision[0]-want.Decision[0]) > 1e-12 || (got.Target == nil) != (want.Target == nil) {
			t.Fatalf("row %d: %+v, not %+v", row, got, want)
		}
	}
}

func TestWorthIsNotTradability(t *testing.T) {
	d := newLedgerRig(t, "ucrp", broker.Rules{MaxDrawdown: 0.15})
	d.play(quoted(10, 10, 10, 10, 10))
	disputed := feeds.Bar{Close: []float64{4, 10, 10}, Events: []feeds.Event{{Kind: feeds.Unconfirmed, Price: 10}}}
	if round := d.play(disputed); round.Halted || d.ledger.Books().Quantities[0].IntPart() != 300 {
		t.Fatalf("a price in dispute is acted on: %+v", round)
	}
	round := d.play(feeds.Bar{Close: []float64{4, 10, 10}, Events: []feeds.Event{{Kind: feeds.Restricted}}})
	d.expectShares(300, 0, 0)
	if !round.Halted || math.Abs(round.Before.Equity-7200) > 1e-3 {
		t.Errorf("%+v", round)
	}
}

func TestAHaltSellsAllThatItCanBesideAWithdrawalAndATurnoverLimit(t *testing.T) {
	rules := broker.Rules{MaxDrawdown: 0.1, MaxTurnover: 0.05}
	rules.Account.Holdings = []decimal.Decimal{decimal.New(3000, 0), decimal.New(3000, 0), decimal.New(3000, 0)}
	rules.Account.Deposit = decimal.New(-9500, 0)
	rules.Account.DepositEvery = "1"
	d := newLedgerRig(t, "bah", rules)
	d.play(feeds.Bar{Close: []float64{10, 10, 10}})
	d.play(feeds.Bar{Close: []float64{math.NaN(), 5, 10}})
	d.expectShares(3000, 0, 0)
}

func TestAWithdrawalSpreadsTheShareOfAnUnsoundBookAndThenRestoresTheWeights(t *testing.T) {
	for _, name := range []string{"ucrp", "bah"} {
		rules := broker.Rules{Rebalance: "100"}
		rules.Account.Deposit = decimal.New(-4500, 0)
		rules.Account.DepositEvery = "2"
		d := newLedgerRig(t, name, rules)
		d.play(quoted(10, 10, 10, 10, 10))
		d.play(quoted(10, 10, 10, 10, 10))
		d.play(quoted(3, 10, 10, 10, 10))
		d.expectShares(300, 75, 75)
		d.play(interim(quoted(10, 10, 10, 10, 10)))
		d.expectShares(150, 150, 150)
	}
}

func TestABuyThatHasWaitedIsDroppedOnceItsAssetIsGone(t *testing.T) {
	d := newLedgerRig(t, "ucrp", broker.Rules{Rebalance: "100"})
	d.play(quoted(10, 30, 10, 10, 10))
	d.play(feeds.Bar{Close: []float64{math.NaN(), 10, 10}, Events: []feeds.Event{{Kind: feeds.Worthless}}})
	d.expectShares(0, 300, 300)
}
