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

	base bounds // the equity that stands for a wealth of 1

	// detour is the factor by which the session has scaled its own base for shares that it gave up in vain.
	detour float64

	entitled map[*action]float64 // the shares that were held as each came

	// untold holds the actions that the session cannot know of yet.
	untold []happening
}

// A happening is an action of an asset.
type happening struct {
	*action
	asset *asset
}

func newTruth(w *world) *truth {
	count := len(w.assets)
	t := &truth{
		world: w, cash: openingBalance, base: exactly(openingBalance), detour: 1, entitled: map[*action]float64{},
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
	t.entitled[h.action] = t.shares[h.asset.index]
	pays := h.kind == dividend || h.kind == spinOff
	if pays && !t.dialect.outside {
		t.cash += t.entitled[h.action] * h.asset.units(h.at) * h.cash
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
		shares := t.entitled[h.action]
		switch h.kind {
		case split:
			amount += shares * h.asset.worth(t.asOf) * math.Abs(1-1/h.ratio)
		case dividend, spinOff:
			amount += shares * h.asset.units(h.at) * h.cash
		case payout, rename:
			// The symbol that the session follows has ended, and its last price is all that there is.
			amount += shares * math.Abs(h.asset.worth(t.asOf)-h.asset.worth(h.at.Add(-1)))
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

// withdraw follows a withdrawal in the session's books only as far as value has really departed for good, and
// returns that part. Any more is false, and stays in the truth.
func (t *truth) withdraw(amount float64) float64 {
	taken := min(amount, t.proceeds)
	t.proceeds -= taken
	for i, a := range t.assets {
		if worth := a.worth(t.asOf); worth > 0 {
			shares := min(t.forfeited[i], (amount-taken)/worth)
			t.forfeited[i] -= shares
			taken += shares * worth
		}
	}
	return taken
}

// rebase keeps a transfer that has just been made from changing the wealth. A session may weigh it against
// any value that it may show.
func (t *truth) rebase(transfer float64, after bounds) {
	growth := func(value float64) float64 { return value / (value - transfer) }
	t.base = bounds{
		t.base.low * min(growth(after.low), growth(after.high)),
		t.base.high * max(growth(after.low), growth(after.high)),
	}
}

// endDetour follows shares that are taken back. Meanwhile the session has weighed its gains and losses against
// an equity without them.
func (t *truth) endDetour(growth float64) {
	weighed := t.base.times(t.detour * growth)
	t.base = t.base.including(weighed.low).including(weighed.high)
	t.detour = 1
}
