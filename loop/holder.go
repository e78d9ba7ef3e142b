package loop

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// A holder follows a [strategy.Holder], which buys once, and from then on only invests new money.
type holder struct {
	// mix is how it splits money, with any cash leg last. An account that opens with holdings keeps theirs.
	mix      []float64
	cashLeg  bool
	adopting bool // the mix is yet to be taken from the holdings

	// lacking is the money that each asset has yet to get, or has had too much of where it is negative. Without
	// this memory, whole shares would put every small deposit into the cheapest asset.
	lacking   []float64
	investing bool // the next trade is to spend that money

	reserve float64 // the cash that the account opened with beside its holdings, less what has been taken out

	decision []float64
}

func newHolder(opening []float64, parts *Parts) *holder {
	h := &holder{
		mix: slices.Clone(opening), cashLeg: parts.Setting.Cash, adopting: parts.Rules.Account.Holdings != nil,
		lacking: make([]float64, len(opening)), decision: make([]float64, len(opening)),
	}
	if h.cashLeg {
		h.lacking = h.lacking[:len(opening)-1]
	}
	return h
}

// watch notes what a bar has paid in.
func (h *holder) watch(round *Round) {
	held := round.Before.Weights
	if h.adopting && !round.WarmUp {
		h.adopting = false
		h.adopt(held, round.Before.Equity)
	}
	if round.Number == 0 {
		return
	}
	deposit := max(round.Market.Deposit.InexactFloat64(), 0)
	h.reserve = max(min(h.reserve, (1-vector.Sum(held))*round.Before.Equity-deposit), 0)
	if h.cashLeg && deposit > 0 {
		h.earmark(deposit, round.Status)
	}
	// Beside a cash leg, a dividend cannot be told from the cash that is held on purpose.
	h.investing = h.investing || deposit > 0 || !h.cashLeg && round.Market.Dividends != nil
}

func (h *holder) adopt(held []float64, equity float64) {
	invested := vector.Sum(held)
	if invested == 0 {
		return
	}
	withCash(h.mix, held)
	if !h.cashLeg {
		floats.Scale(1/invested, h.mix)
		h.reserve = max(1-invested, 0) * equity
	}
}

// earmark splits money by the mix, among the assets that are listed.
func (h *holder) earmark(money float64, status []simplex.Status) {
	listed := vector.Sum(h.mix[len(h.lacking):])
	for i := range h.lacking {
		if status == nil || status[i] != simplex.Excluded {
			listed += h.mix[i]
		}
	}
	for i := range h.lacking {
		if listed > 0 && (status == nil || status[i] != simplex.Excluded) {
			h.lacking[i] += money * h.mix[i] / listed
		}
	}
}

// invest returns the decision that spends the new money, and sells nothing.
func (h *holder) invest(round *Round) []float64 {
	held, equity := round.Before.Weights, cmp.Or(round.Before.Equity, 1)
	cash := max(1-vector.Sum(held), 0) * equity
	for i, status := range round.Status[:min(len(round.Status), len(held))] {
		if status == simplex.Excluded {
			h.lacking[i] = 0
		}
	}
	if h.cashLeg {
		cash = min(cash, max(vector.Sum(h.lacking), 0))
	} else {
		cash = max(cash-h.reserve, 0) // no other is held on purpose, wherever it came from
		h.earmark(cash-vector.Sum(h.lacking), round.Status)
	}
	wanted := 0.0
	for _, money := range h.lacking {
		wanted += max(money, 0)
	}
	copy(h.decision, held)
	for i, money := range h.lacking {
		if money > 0 {
			h.decision[i] += money / wanted * cash / equity
		}
	}
	if h.cashLeg {
		h.decision[len(held)] = max(1-vector.Sum(h.decision[:len(held)]), 0)
	}
	return h.decision
}

// noteTrade takes what an investing trade has bought off what is lacking. It goes on at the next trade if the
// trade is unfinished, as when the turnover limit has held it back, or if no asset had a price.
func (h *holder) noteTrade(round *Round, unfinished bool) {
	before, after := &round.Before, &round.Trade.After
	for i := range h.lacking {
		h.lacking[i] -= after.Weights[i]*after.Equity - before.Weights[i]*before.Equity
	}
	h.investing = unfinished ||
		round.Status != nil && !slices.Contains(round.Status[:len(h.lacking)], simplex.Free)
}

// postpone keeps money for a buy that has had to wait. That of a deposit is remembered already.
func (h *holder) postpone(asset int, money float64) {
	h.lacking[asset] = max(h.lacking[asset], money)
	h.investing = true
}

// reset forgets the new money, which a first purchase covers.
func (h *holder) reset() {
	clear(h.lacking)
	h.reserve = 0
	h.investing = false
}

func (h *holder) walk(c *state.Codec) {
	c.Bool(&h.adopting, &h.investing)
	c.Float(&h.reserve)
	c.Floats(h.mix, h.lacking)
}
