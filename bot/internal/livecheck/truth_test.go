package livecheck

import (
	"math"
	"slices"
	"time"
)

// A movement changes what the session truly has. Shares are in original units.
type movement struct {
	at     time.Time
	asset  *asset
	shares float64
	cash   float64

	// These leave the session's part of an outside account, and are neither a gain nor a loss.
	proceeds  float64 // the value that a merger or a spin-off has paid into the account
	forfeited float64 // the shares that a split should have brought, and never will
	delayed   float64 // those that it will bring late
}

// A fill is a buy or a sale, in the units of its time.
type fill struct {
	at              time.Time
	asset           *asset
	side            string
	quantity, price float64
}

// The truth is what the session really has: its trades, carried through what really happened to the assets.
// No split, dividend or adjustment in the session's own books ever reaches it.
type truth struct {
	*world
	asOf     time.Time
	queued   []movement // in order of time
	upcoming []happening

	cash               float64
	shares             []float64 // these three go by the asset's index
	forfeited, delayed []float64
	proceeds           float64

	// base is the equity that stands for a wealth of 1, and looseness the share by which it is uncertain.
	base, looseness float64

	// untold holds the actions that the session cannot know of yet, with the shares that each concerned.
	untold []happening
}

// A happening is an action of an asset.
type happening struct {
	*action
	asset  *asset
	shares float64
}

func newTruth(w *world) *truth {
	count := len(w.assets)
	t := &truth{
		world: w, cash: openingBalance, base: openingBalance,
		shares: make([]float64, count), forfeited: make([]float64, count), delayed: make([]float64, count),
	}
	for _, a := range w.assets {
		for _, act := range a.actions {
			t.upcoming = append(t.upcoming, happening{action: act, asset: a})
		}
	}
	slices.SortStableFunc(t.upcoming, func(x, y happening) int { return x.at.Compare(y.at) })
	return t
}

// advance carries the holdings forward to a time, and never back.
func (t *truth) advance(to time.Time) {
	t.asOf = later(t.asOf, to)
	for {
		actionDue := len(t.upcoming) > 0 && !t.upcoming[0].at.After(t.asOf)
		movementDue := len(t.queued) > 0 && !t.queued[0].at.After(t.asOf)
		switch {
		case actionDue && (!movementDue || !t.queued[0].at.Before(t.upcoming[0].at)):
			t.undergo(t.upcoming[0])
			t.upcoming = t.upcoming[1:]
		case movementDue:
			t.move(t.queued[0])
			t.queued = t.queued[1:]
		default:
			return
		}
	}
}

func (t *truth) move(m movement) {
	t.cash += m.cash
	t.proceeds += m.proceeds
	t.shares[m.asset.index] += m.shares
	t.forfeited[m.asset.index] += m.forfeited
	t.delayed[m.asset.index] += m.delayed
}

// undergo pays what an action pays on paper. What it does to the outside account comes as movements.
func (t *truth) undergo(h happening) {
	h.shares = t.shares[h.asset.index]
	pays := h.kind == dividend || h.kind == spinOff
	if pays && !t.dialect.outside {
		t.cash += h.shares * h.asset.units(h.at) * h.cash
	}
	if h.toldAt.After(h.at) && (!pays || !t.dialect.outside) {
		t.untold = append(t.untold, h)
	}
}

// unknowable returns the most by which a session may be wrong for want of what nobody has told it.
func (t *truth) unknowable() (amount float64) {
	for _, h := range t.untold {
		if !h.toldAt.After(t.asOf) {
			continue
		}
		switch h.kind {
		case split:
			amount += h.shares * h.asset.worth(t.asOf) * math.Abs(1-1/h.ratio)
		case dividend, spinOff:
			amount += h.shares * h.asset.units(h.at) * h.cash
		case payout, rename:
			// The symbol that the session follows has ended, and its last price is all that there is.
			amount += h.shares * math.Abs(h.asset.worth(t.asOf)-h.asset.worth(h.at.Add(-1)))
		}
	}
	return amount
}

// equity returns the cash and the holdings at true prices.
func (t *truth) equity() float64 {
	equity := t.cash
	for i, a := range t.assets {
		equity += t.shares[i] * a.worth(t.asOf)
	}
	return equity
}

// departed returns the value that has left the session without being lost, and is not yet withdrawn.
func (t *truth) departed() float64 {
	value := t.proceeds
	for i, a := range t.assets {
		value += (t.forfeited[i] + t.delayed[i]) * a.worth(t.asOf)
	}
	return value
}

// deposit takes in money that the settings call for, after which the session showed some equity.
func (t *truth) deposit(amount, shown float64) {
	t.cash += amount
	t.rebase(amount, shown)
}

// withdraw follows a withdrawal in the session's books only as far as value has really departed for good.
// Any more is false, and stays in the truth.
func (t *truth) withdraw(amount, shown float64) {
	taken := min(amount, t.proceeds)
	t.proceeds -= taken
	for i, a := range t.assets {
		if worth := a.worth(t.asOf); worth > 0 {
			shares := min(t.forfeited[i], (amount-taken)/worth)
			t.forfeited[i] -= shares
			taken += shares * worth
		}
	}
	t.rebase(-taken, shown)
}

// rebase keeps a transfer that has just been made from changing the wealth. A session whose equity was in
// doubt has weighed the transfer against another figure, which no later answer is expected to undo.
func (t *truth) rebase(transfer, shown float64) {
	after := t.equity() + t.departed()
	factor := after / (after - transfer)
	t.base *= factor
	t.looseness += math.Abs(math.Log(factor * (shown - transfer) / shown))
}
