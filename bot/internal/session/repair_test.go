package session

import (
	"bytes"
	"math"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

// A venueRig plays a market on which the first asset splits at bar 5.
type venueRig struct {
	*testing.T
	*Session
	dir   string
	table *feeds.Table
	ratio float64
}

const splitBar = 5

func newVenueRig(t *testing.T, name string, rules broker.Rules, ratio float64) *venueRig {
	r := &venueRig{T: t, dir: t.TempDir(), table: synthetic.Market(3, 3, 20), ratio: ratio}
	spec, err := strategy.Parse(name)
	must(t, err)
	rules.MaxJump, rules.ConfirmJumps = 5, true
	header, err := PortfolioHeader(spec, rules, Settings{
		Interval: "1d", Balance: decimal.New(10_000, 0), Instruments: broker.FileInstruments(r.table.Assets),
	})
	must(t, err)
	r.Session = start(t, r.dir, header)
	return r
}

func (r *venueRig) playTo(last int, inTime bool) {
	for row := r.State().Bars; row <= last; row++ {
		bar := feeds.Bar{Time: r.table.Times[row], Close: append([]float64(nil), r.table.Row(row)...)}
		if row >= splitBar {
			bar.Close[0] /= r.ratio
		}
		if row == splitBar && inTime {
			bar.Splits = []float64{r.ratio, 0, 0}
		}
		_, err := r.Step(r.Context(), r.Complete(bar))
		must(r.T, err)
	}
}

func (r *venueRig) list(ratio float64) error {
	event := feeds.Event{Kind: feeds.LateSplit, Amount: ratio, Time: r.table.Times[splitBar].Add(-time.Hour)}
	return r.Amend(func(c *amend.Reviewer) (*amend.Instruction, error) {
		finding, err := c.Examine(&amend.Listing{Event: event}, &r.Last().Bar)
		return finding.Instruction, err
	})
}

func (r *venueRig) declare() {
	must(r.T, r.Amend(func(c *amend.Reviewer) (*amend.Instruction, error) {
		in, err := c.Review(amend.Instruction{Action: amend.Split, Ratio: r.ratio, ID: "typed"})
		return &in, err
	}))
}

func (r *venueRig) summary() *Summary {
	s, err := Summarize(verified(r.T, r.dir))
	must(r.T, err)
	return s
}

// A holder trades nothing on the false price, so a repair must give exactly what a timely split does: also
// if a deposit came in between, and if the operator and the venue both tell of it.
func TestARepairedSessionIsTheOneThatWasToldInTime(t *testing.T) {
	rules := broker.Rules{Rebalance: "100", Account: broker.AccountRules{Deposit: decimal.New(5000, 0), DepositEvery: "7"}}
	for _, ratio := range []float64{4, 0.25, 20} {
		for _, byOperator := range []bool{false, true} {
			timely, late := newVenueRig(t, "bah", rules, ratio), newVenueRig(t, "bah", rules, ratio)
			timely.playTo(12, true)
			must(t, timely.list(ratio))
			timely.playTo(15, true)
			late.playTo(9, false)
			if byOperator {
				late.declare()
			}
			must(t, late.list(ratio))
			late.summary()
			late.playTo(12, false)
			must(t, late.list(ratio))
			late.playTo(15, false)
			want, got := timely.summary(), late.summary()
			tolerance := map[bool]float64{true: 0.02, false: 1e-9}[ratio == 20] // frozen, it showed no moves
			if math.Abs(float64(got.Wealth-want.Wealth)) > tolerance || math.Abs(float64(got.MaxDrawdown-want.MaxDrawdown)) > tolerance ||
				!got.Holdings["SYN1"].Equal(want.Holdings["SYN1"]) {
				t.Errorf("%g, %v:\n%+v, not\n%+v", ratio, byOperator, got.Account, want.Account)
			}
		}
	}
}

func TestAStrategyForgetsTheFalseMove(t *testing.T) {
	timely, late := newVenueRig(t, "eg", broker.Rules{}, 4), newVenueRig(t, "eg", broker.Rules{}, 4)
	timely.playTo(9, true)
	late.playTo(9, false)
	learnt := func(r *venueRig) []byte {
		state, err := r.Machine().Loop().Strategy().MarshalBinary()
		must(t, err)
		return state
	}
	before := learnt(late)
	must(t, late.list(4))
	if bytes.Equal(before, learnt(timely)) || !bytes.Equal(learnt(late), learnt(timely)) {
		t.Error("the strategy does not know what it would have")
	}
}

func TestARepairKeepsATrueHaltAndALift(t *testing.T) {
	for limit, halted := range map[float64]bool{0.15: false, 0.0001: true} {
		for _, lift := range []bool{false, true} {
			r := newVenueRig(t, "ucrp", broker.Rules{MaxDrawdown: limit, Rebalance: "100"}, 4)
			r.playTo(8, false)
			if lift {
				_, err := r.LiftHalt()
				must(t, err)
			}
			must(t, r.list(4))
			r.summary()
			r.playTo(9, false)
			if s := r.summary(); s.Halted != (halted && !lift) || !halted && s.Weights["SYN2"] < 0.3 {
				t.Errorf("at %g, lifted %v: %+v", limit, lift, s)
			}
		}
	}
}

func TestAListingThatThePricesContradictIsRefused(t *testing.T) {
	r := newVenueRig(t, "ucrp", broker.Rules{}, 1)
	r.playTo(8, false)
	must(t, r.list(4))
	if pending := r.Pending(); len(pending) != 1 || pending[0].Action != amend.Ask || len(r.Alarms()) > 0 {
		t.Errorf("%+v, %+v", pending, r.Alarms())
	}
	r.playTo(9, false)
	r.summary()
}
