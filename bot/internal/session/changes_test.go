package session

import (
	"math"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// playAfresh plays a bar in which only the first asset moves, after a restart.
func (r *venueRig) playAfresh(price float64, missed bool) *store.Round {
	header := *r.Header()
	must(r.T, r.Close())
	r.Session = start(r.T, r.dir, header)
	bar := feeds.Bar{Time: r.table.Times[r.State().Bars], Close: []float64{price, 10, 10}, Past: missed}
	round, err := r.Step(r.Context(), r.Complete(bar))
	must(r.T, err)
	return round
}

func (r *venueRig) instruct(in amend.Instruction) {
	must(r.T, r.Amend(func(c *amend.Reviewer) (*amend.Instruction, error) {
		reviewed, err := c.Review(in)
		return &reviewed, err
	}))
}

func (r *venueRig) set(maxDrawdown float64, transfer int64) {
	header := r.Header()
	change := amend.Change{Terms: amend.Terms{
		Assets: header.Assets, Strategy: header.Strategy, Rules: header.Rules, Settings: header.Settings,
	}}
	change.Rules.MaxDrawdown = maxDrawdown
	change.Transfer = decimal.New(transfer, 0)
	r.instruct(amend.Instruction{Action: amend.Set, Change: &change, ID: "typed"})
}

func (r *venueRig) expectWealth(wealth, equity float64, halted bool) {
	r.Helper()
	s := r.summary()
	if math.Abs(float64(s.Wealth)-wealth) > 1e-6 || math.Abs(s.Equity.InexactFloat64()-equity) > 0.01 ||
		s.Halted != halted {
		r.Errorf("wealth %g, equity %s and halted %t; want %g, %g and %t", s.Wealth, s.Equity, s.Halted, wealth,
			equity, halted)
	}
}

func TestADepositMadeWhileTheBotIsDownComesAfterTheMissedBars(t *testing.T) {
	r := newVenueRig(t, "ucrp", broker.Rules{MaxDrawdown: 0.1}, 1)
	r.playAfresh(10, false)
	r.set(0.1, 15_000)
	r.playAfresh(10, true)
	r.playAfresh(5, true)
	r.playAfresh(5, false)
	r.expectWealth(5.0/6, 23_333.33, true)
}

func TestALimitSetWhileTheBotIsDownDoesNotJudgeTheMissedBars(t *testing.T) {
	r := newVenueRig(t, "bah", broker.Rules{}, 1)
	r.playAfresh(10, false)
	r.set(0.1, 0)
	r.playAfresh(5.5, true)
	r.playAfresh(10, false)
	r.expectWealth(1, 10_000, false)
	r.playAfresh(5.5, true)
	r.expectWealth(0.85, 8_500, true)
}

func TestADepositDuringADoubtedJumpIsWeighedAnewIfThatProvesReal(t *testing.T) {
	for name, test := range map[string]struct {
		answer         amend.Instruction
		next           float64
		wealth, equity float64
	}{
		"real":                     {amend.Instruction{Action: amend.Real}, 0.1, 0.67, 16_700},
		"real, and no price":       {amend.Instruction{Action: amend.Real}, math.NaN(), 0.67, 16_700},
		"real, but over":           {amend.Instruction{Action: amend.Real}, 10, 1, 20_000},
		"settled at the new price": {amend.Instruction{Action: amend.Settle, Amount: 0.1}, math.NaN(), 0.67, 16_700},
		"settled at the old price": {amend.Instruction{Action: amend.Settle, Amount: 10}, 0.1, 1, 20_000},
		"a split":                  {amend.Instruction{Action: amend.Split, Ratio: 100}, 0.1, 1, 20_000},
	} {
		t.Run(name, func(t *testing.T) {
			r := newVenueRig(t, "ucrp", broker.Rules{MaxDrawdown: 0.2}, 1)
			r.playAfresh(10, false)
			r.playAfresh(0.1, false)
			r.set(0.2, 10_000)
			r.playAfresh(0.1, false)
			r.instruct(test.answer)
			r.playAfresh(test.next, false)
			r.playAfresh(test.next, false)
			r.expectWealth(test.wealth, test.equity, test.wealth < 0.8)
		})
	}
}

func TestADepositRescuesASessionThatAWithdrawalHasStopped(t *testing.T) {
	r := newVenueRig(t, "bah", broker.Rules{Account: broker.AccountRules{Deposit: decimal.New(-12_000, 0), DepositEvery: "2"}}, 1)
	r.playAfresh(10, false)
	r.playAfresh(10, false)
	r.set(0, 5_000)
	r.playAfresh(10, true)
	r.playAfresh(10, false)
	r.expectWealth(1, 3_000, false)
}
