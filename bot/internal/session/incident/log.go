// Package incident follows a portfolio's rounds for what keeps it from trading, and says when that is worth
// an alarm. It changes no decision.
package incident

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
)

// A Log is what has been going wrong. It is stored as JSON, and its maps go by the asset's index.
type Log struct {
	Frozen     map[int]Freeze    `json:"frozen,omitempty"`
	Jumps      map[int]Jump      `json:"jumps,omitempty"`
	Shortfalls map[int]Shortfall `json:"shortfalls,omitempty"`
	Refusals   map[int]Refusal   `json:"refusals,omitempty"`

	// Unfilled says that nothing has filled since the last round with a refusal began.
	Unfilled bool `json:"unfilled,omitempty"`

	// TooSmall, unless nil, says that the last buys were all too small to place, and little is held.
	TooSmall *TooSmall `json:"too_small,omitempty"`

	// Breaches tells of each limit that has ever given way. It raises no alarm.
	Breaches []loop.BreachTally `json:"breaches,omitempty"`
}

// A Freeze is a span without a price.
type Freeze struct {
	Since   time.Time `json:"since"`
	Until   time.Time `json:"until"`
	Bars    int       `json:"bars"` // that could be traded
	Settled bool      `json:"settled,omitempty"`
}

// A Jump is a move that the jump guard has withheld.
type Jump struct {
	Since time.Time `json:"since"`
	From  float64   `json:"from"`
	To    float64   `json:"to"`

	Lasting  bool `json:"lasting,omitempty"`
	Believed bool `json:"believed,omitempty"` // by an earlier release, and not yet explained
}

// A Shortfall is a holding of which an outside account has less than the books.
type Shortfall struct {
	Since  time.Time       `json:"since"`
	Held   decimal.Decimal `json:"held"`
	Booked decimal.Decimal `json:"booked"`

	// Due is when it is booked without being confirmed, or zero for never.
	Due        time.Time `json:"due,omitzero"`
	AfterSplit bool      `json:"after_split,omitempty"`
}

// A Refusal is a run of an asset's orders that came to nothing.
type Refusal struct {
	Since  time.Time `json:"since"`
	Rounds int       `json:"rounds"`
	Reason string    `json:"reason"` // of the last
}

// TooSmall describes a balance that buys nothing.
type TooSmall struct {
	Since  time.Time `json:"since"`
	Reason string    `json:"reason"`
}

// Read returns the log in a state.
func Read(state *store.State) (log Log, err error) {
	if len(state.Trouble) > 0 && json.Unmarshal(state.Trouble, &log) != nil {
		return log, fmt.Errorf("%w: its log of incidents cannot be decoded", store.ErrDamaged)
	}
	return log, nil
}

// Encode returns the log for a state, or nil if it is empty.
func (l *Log) Encode() ([]byte, error) {
	if len(l.Frozen)+len(l.Jumps)+len(l.Shortfalls)+len(l.Refusals)+len(l.Breaches) == 0 && l.TooSmall == nil {
		return nil, nil
	}
	return json.Marshal(l)
}

func set[T any](entries *map[int]T, asset int, entry T) {
	if *entries == nil {
		*entries = map[int]T{}
	}
	(*entries)[asset] = entry
}

// Answer forgets what the operator has just explained of an asset's price.
func (l *Log) Answer(asset int) {
	delete(l.Frozen, asset)
	delete(l.Jumps, asset)
}

// FollowPrices takes in a round on a venue.
func (l *Log) FollowPrices(round *loop.Round) {
	bar, market := &round.Bar, &round.Market
	maps.DeleteFunc(l.Frozen, func(i int, _ Freeze) bool { return !market.Frozen[i] })
	maps.DeleteFunc(l.Jumps, func(i int, jump Jump) bool { return !market.Frozen[i] && !jump.Believed })
	for _, i := range round.Withheld {
		jump, known := l.Jumps[i]
		jump.Lasting = true
		if !known {
			jump = Jump{Since: bar.Time, From: market.Prices[i], To: bar.Close[i]}
		}
		set(&l.Jumps, i, jump)
	}
	for i, frozen := range market.Frozen {
		if !frozen {
			continue
		}
		freeze, known := l.Frozen[i]
		if !known {
			freeze.Since = bar.Time
		}
		freeze.Until = bar.Time
		if !bar.Past { // history has no quotes to price a quiet asset by
			freeze.Bars++
		}
		freeze.Settled = freeze.Settled || slices.ContainsFunc(bar.Events, func(e feeds.Event) bool {
			return e.Kind == feeds.Settled && e.Asset == i
		})
		set(&l.Frozen, i, freeze)
	}
}

// FollowBalance takes in the orders of any portfolio.
func (l *Log) FollowBalance(round *store.Round) {
	// Whole shares and minimum orders may leave much in cash, but hardly nine tenths of what is wanted.
	const little = 0.1
	if round.Target == nil {
		return
	}
	reason := ""
	for _, order := range round.Journal.Orders {
		if order.Action == broker.Buy && skipped.TooSmall(order.Skipped) {
			reason = order.Skipped
		} else if order.Action == broker.Buy && order.Skipped != skipped.Frozen && order.Skipped != skipped.Cash {
			reason = ""
			break
		}
	}
	if reason == "" || vector.Sum(round.Weights) >= little*vector.Sum(round.Target) {
		l.TooSmall = nil
	} else if l.TooSmall == nil {
		l.TooSmall = &TooSmall{round.Bar.Time, reason}
	}
}

// FollowOrders takes in the orders of an outside broker. waiting says that none could be placed at this
// bar, by the calendar or the strategy's nature, so that an earlier refusal still stands.
func (l *Log) FollowOrders(round *store.Round, waiting bool) {
	if round.Bar.Past {
		return
	}
	earlier := l.Refusals
	l.Refusals = nil
	if round.Target == nil && waiting {
		for i, refusal := range earlier {
			refusal.Rounds++
			set(&l.Refusals, i, refusal)
		}
	}
	for _, order := range round.Journal.Orders {
		refusal, known := earlier[order.Asset]
		if _, short := l.Shortfalls[order.Asset]; short {
			continue // it has an alarm of its own
		}
		if refused(order, round) {
			if !known {
				refusal.Since = round.Bar.Time
			}
			refusal.Rounds++
			refusal.Reason = order.Skipped
			l.Unfilled = true
			set(&l.Refusals, order.Asset, refusal)
		} else if known && skipped.TooSmall(order.Skipped) {
			set(&l.Refusals, order.Asset, refusal) // this says nothing of what the broker would take
		}
	}
	for _, entry := range round.Journal.Entries {
		if entry.Action == broker.Buy || entry.Action == broker.Sell {
			l.Unfilled = false
			delete(l.Refusals, entry.Asset)
		}
	}
}

// refused reports whether an order came to nothing against the session's will.
func refused(order broker.Order, round *store.Round) bool {
	switch order.Skipped {
	case "", skipped.Frozen, skipped.Band:
		return false
	case skipped.Cash: // the books have the cash, so it is the account that lacks it
		return order.Quantity.InexactFloat64()*round.Bar.Close[order.Asset] < 0.9*round.Cash.InexactFloat64()
	}
	return !skipped.TooSmall(order.Skipped)
}
