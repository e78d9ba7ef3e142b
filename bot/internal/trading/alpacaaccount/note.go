package alpacaaccount

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// The types in this file are stored, as JSON. A change must go on reading the old.
const noteVersion = 1

// A note is all that the broker must remember besides the books.
type note struct {
	Version int    `json:"version"`
	Account string `json:"account"` // its id, which is no key

	// Open holds the orders of earlier rounds that may yet fill.
	Open []order `json:"open,omitempty"`

	// SplitAt holds the time of the bar with each asset's last split.
	SplitAt map[int]time.Time `json:"split_at,omitempty"`

	// Foreign holds what the account had of each asset besides the session's. Unsplit marks those of which it
	// has not had enough for both since a split.
	Foreign map[int]decimal.Decimal `json:"foreign,omitempty"`
	Unsplit map[int]bool            `json:"unsplit,omitempty"`

	// ComparedAt is the time of the last bar at which the positions were read.
	ComparedAt time.Time `json:"compared_at,omitzero"`

	// Short holds the assets of which the account had less than the books then.
	Short map[int]shortfall `json:"short,omitempty"`

	// GivenUp holds what has left the books for that, and may come back.
	GivenUp map[int]givenUp `json:"given_up,omitempty"`

	// Round is set from before a round's first order is sent until that round is committed.
	Round *round `json:"round,omitempty"`
}

// A round is what it takes to play a bar again, after a crash, with the same orders.
type round struct {
	Bar    bar            `json:"bar"`
	Marked []broker.Entry `json:"marked"` // what was booked before the decision
	Sells  []order        `json:"sells"`
	Buys   []order        `json:"buys"`
	Funded bool           `json:"funded"` // the buys have been cut to the cash, and may have been sent
}

type order struct {
	broker.Order
	ID     string          `json:"id"`     // the client order id
	Before decimal.Decimal `json:"before"` // the account's position as the round began

	// Notional, if not nil, is the cash that a buy spends. The quantity is then only an estimate.
	Notional *decimal.Decimal `json:"notional,omitempty"`
}

// A bar has 0 for a missing close, since JSON has no NaN.
type bar struct {
	Time   time.Time     `json:"time"`
	Close  []float64     `json:"close"`
	Quotes []feeds.Quote `json:"quotes"`
	Splits []float64     `json:"splits"`
	Gap    int           `json:"gap"`
	Events []feeds.Event `json:"events,omitempty"`
}

func storedBar(b feeds.Bar) bar {
	closes := slices.Clone(b.Close)
	for i, price := range closes {
		if math.IsNaN(price) {
			closes[i] = 0
		}
	}
	return bar{b.Time, closes, slices.Clone(b.Quotes), slices.Clone(b.Splits), b.Gap, slices.Clone(b.Events)}
}

func (b bar) restored() feeds.Bar {
	closes := slices.Clone(b.Close)
	for i, price := range closes {
		if price == 0 {
			closes[i] = math.NaN()
		}
	}
	return feeds.Bar{
		Time: b.Time, Close: closes, Quotes: b.Quotes, Splits: b.Splits, Gap: b.Gap, Events: b.Events,
	}
}

func readNote(data []byte) (note, error) {
	var n note
	if err := json.Unmarshal(data, &n); err != nil {
		return n, fmt.Errorf("%w: its note of orders: %w", store.ErrDamaged, err)
	}
	if n.Version > noteVersion {
		return n, fmt.Errorf("its note of orders: %w", store.ErrNewer)
	}
	return n, nil
}

// Interrupted reports whether a session's note holds a round that was cut short. The session must not
// change before that has been played again.
func Interrupted(data []byte) bool {
	n, err := readNote(data)
	return err == nil && n.Round != nil
}

func (n note) encode() []byte {
	data, _ := json.Marshal(n) // its numbers are finite
	return data
}
