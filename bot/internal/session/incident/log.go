// Package incident follows a portfolio's rounds for what keeps it from trading, and says when that is worth
// an alarm. It also keeps the questions that wait for the operator.
package incident

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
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
	Waits      map[int]Wait      `json:"waits,omitempty"`
	Questions  map[int]Question  `json:"questions,omitempty"`

	// Others holds, for each asset whose price is in doubt, the one that the books do not go by.
	Others map[int]float64 `json:"others,omitempty"`

	// Heard lists the recent news that has been asked about or declined, since a feed repeats it.
	Heard []feeds.Event `json:"heard,omitempty"`

	// Unfilled says that nothing has filled since the last round with a refusal began.
	Unfilled bool `json:"unfilled,omitempty"`

	// TooSmall, unless nil, says that the last buys were all too small to place, and little is held.
	TooSmall *TooSmall `json:"too_small,omitempty"`

	// Breaches tells of each limit that has ever given way. It raises no alarm.
	Breaches []loop.BreachTally `json:"breaches,omitempty"`
}

// A Freeze is a span in which an asset cannot be traded.
type Freeze struct {
	Since   time.Time `json:"since"`
	Until   time.Time `json:"until"`
	Bars    int       `json:"bars"` // that could be traded
	Settled bool      `json:"settled,omitempty"`

	Restricted bool `json:"restricted,omitempty"` // it has a price all the same

	// Evident says that something is held whose market is not merely quiet, but suspended or without a sound
	// book.
	Evident bool `json:"evident,omitempty"`
}

// A Jump is a move that the jump guard has withheld.
type Jump struct {
	Since time.Time `json:"since"`
	From  float64   `json:"from"`
	To    float64   `json:"to"`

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

	// GivenUp says that it has been booked, unconfirmed. Withdrawn is the quantity that no sale accounts for.
	GivenUp   bool            `json:"given_up,omitempty"`
	Withdrawn decimal.Decimal `json:"withdrawn,omitzero"`
}

// A Wait is a book that is far from the last trades.
type Wait struct {
	Since time.Time `json:"since"`
	Price float64   `json:"price"`
	Bid   float64   `json:"bid"`
	Ask   float64   `json:"ask"`
	Other float64   `json:"other,omitzero"` // if the price itself is in dispute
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
	entries := len(l.Frozen) + len(l.Jumps) + len(l.Shortfalls) + len(l.Refusals) + len(l.Waits) +
		len(l.Questions) + len(l.Others) + len(l.Heard) + len(l.Breaches)
	if entries == 0 && l.TooSmall == nil {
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
	delete(l.Questions, asset)
}

// Forget drops all about an asset that is traded no more, but for what an outside account may yet give back.
func (l *Log) Forget(asset int) {
	l.Answer(asset)
	delete(l.Refusals, asset)
	delete(l.Waits, asset)
	delete(l.Others, asset)
}

// FollowPrices takes in a round on a venue.
func (l *Log) FollowPrices(round *loop.Round) {
	bar, market := &round.Bar, &round.Market
	maps.DeleteFunc(l.Frozen, func(i int, _ Freeze) bool { return !market.Frozen[i] })
	maps.DeleteFunc(l.Jumps, func(i int, jump Jump) bool {
		return (believed(round, i) || !market.Frozen[i]) && !jump.Believed
	})
	for _, i := range round.Withheld {
		if _, known := l.Jumps[i]; !known {
			set(&l.Jumps, i, Jump{Since: bar.Time, From: market.Prices[i], To: bar.Close[i]})
		}
	}
	for i, frozen := range market.Frozen {
		if !frozen {
			continue
		}
		freeze, known := l.Frozen[i]
		if !known || freeze.Restricted != believed(round, i) && !bar.Past {
			freeze = Freeze{Since: bar.Time, Restricted: believed(round, i)}
		}
		freeze.Until = bar.Time
		if !bar.Past { // history has no quotes to price a quiet asset by
			freeze.Bars++
		}
		_, doubted := l.Others[i]
		if math.IsNaN(bar.Close[i]) && round.Before.Weights[i] > 0 && !bar.Past {
			freeze.Evident = freeze.Evident || doubted || bar.Event(feeds.Restricted, i) != nil
		}
		freeze.Settled = freeze.Settled || bar.Event(feeds.Settled, i) != nil
		set(&l.Frozen, i, freeze)
	}
}

func believed(round *loop.Round, asset int) bool {
	return round.Bar.Close[asset] > 0 && !slices.Contains(round.Withheld, asset)
}

// FollowDoubts takes in the prices of any portfolio.
func (l *Log) FollowDoubts(round *loop.Round) {
	maps.DeleteFunc(l.Others, func(i int, _ float64) bool {
		return believed(round, i) ||
			!round.Market.Frozen[i]
	})
	for _, i := range round.Withheld {
		set(&l.Others, i, round.Bar.Close[i])
	}
	for _, event := range round.Bar.Events {
		if event.Kind == feeds.Unconfirmed && believed(round, event.Asset) {
			set(&l.Others, event.Asset, event.Price)
		}
	}
}

// FollowWaits takes in the books that keep an order from being placed, or a holding from being valued.
// waiting reports whether an asset's order still does.
func (l *Log) FollowWaits(round *loop.Round, orders []broker.Order, waiting func(asset int) bool) {
	// A thin market's book is often wide for a moment, so a small order waits unremarked.
	const remarkable = 0.01 // of the equity
	earlier, market := l.Waits, &round.Market
	l.Waits = nil
	note := func(asset int, other float64) {
		wait := Wait{Since: cmp.Or(earlier[asset].Since, round.Bar.Time), Price: market.Prices[asset],
			Other: other}
		if market.Quotes != nil {
			wait.Bid = market.Quotes[asset].Bid
			wait.Ask = market.Quotes[asset].Ask
		}
		set(&l.Waits, asset, wait)
	}
	for asset, wait := range earlier {
		if waiting(asset) {
			set(&l.Waits, asset, wait)
		}
	}
	for _, order := range orders {
		value := order.Quantity.InexactFloat64() * market.Prices[order.Asset]
		if order.Skipped == skipped.Spread && (value >= remarkable*round.Before.Equity || round.Halted) {
			note(order.Asset, 0)
		}
	}
	for asset, frozen := range market.Frozen {
		if round.Before.Owing && waiting(asset) && !frozen { // the others have been sold in its place
			note(asset, 0)
		}
	}
	for _, event := range round.Bar.Events {
		if event.Kind == feeds.Unconfirmed && believed(round, event.Asset) &&
			round.Before.Weights[event.Asset] > 0 {
			note(event.Asset, event.Price)
		}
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

// FollowOrders takes in the orders of an outside broker.
func (l *Log) FollowOrders(round *store.Round) {
	if round.Bar.Past {
		return
	}
	earlier := l.Refusals
	l.Refusals = nil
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
	case "", skipped.Frozen, skipped.Band, skipped.Spread:
		return false
	case skipped.Cash: // the books have the cash, so it is the account that lacks it
		return order.Quantity.InexactFloat64()*round.Bar.Close[order.Asset] < 0.9*round.Cash.InexactFloat64()
	}
	return !skipped.TooSmall(order.Skipped)
}
