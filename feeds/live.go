package feeds

import (
	"time"

	"github.com/shopspring/decimal"
)

// A Live feed is connected to a venue. Its methods other than Next are safe for concurrent use.
type Live interface {
	Feed

	// Instruments describes the symbols, in the order of each bar's slices.
	Instruments() []Instrument

	// Health reports the state of the connection and the age of each symbol's data.
	Health() Health

	// Close disconnects, and returns once the feed's goroutines have ended.
	Close() error
}

// WaitingOrders are those that a bar has left unplaced. A feed that is given them watches the market between
// two bars, and delivers an [Interim] bar once one of them can be placed. It calls them only from within
// Next.
type WaitingOrders interface {
	// Waiting reports whether there are any.
	Waiting() bool

	// Placeable reports whether one of them could be placed at a bar.
	Placeable(bar *Bar) bool
}

// An Instrument is a symbol with its venue's trading rules. A zero rule does not apply.
type Instrument struct {
	Symbol      string          `json:"symbol"`       // as users type it: BTC/USDT, SPY
	LotStep     decimal.Decimal `json:"lot_step"`     // quantities are multiples of this
	MinQuantity decimal.Decimal `json:"min_quantity"` // in units of the asset
	MinNotional decimal.Decimal `json:"min_notional"` // in the quote currency

	// Currency is what its prices are in, as the venue names it: USD, USDT. It is empty if that is not known.
	Currency string `json:"currency,omitzero"`

	// The most that one market order may have. On paper a larger order still fills.
	MaxQuantity decimal.Decimal `json:"max_quantity,omitzero"`
	MaxNotional decimal.Decimal `json:"max_notional,omitzero"`
}

// Health is a snapshot of a live feed.
type Health struct {
	Connected    bool           `json:"connected"`
	Since        time.Time      `json:"since"`         // when Connected last changed
	MarketClosed bool           `json:"market_closed"` // silence is expected, and no outage
	Reconnects   int            `json:"reconnects"`
	LastError    string         `json:"last_error,omitempty"`
	Symbols      []SymbolHealth `json:"symbols"`

	// Transport says how bars arrive. A feed that is not connected still trades while it is Polling.
	Transport Transport `json:"transport,omitempty"`
	// Overdue says why a bar that is due has not been delivered, and OverdueSince, on the local clock,
	// since when one has been awaited. A few seconds are normal. Both are zero when none is due.
	Overdue      string    `json:"overdue,omitempty"`
	OverdueSince time.Time `json:"overdue_since,omitzero"`
	// Restriction is the mode, as "cancel_only", in which the whole venue takes no market orders.
	// Meanwhile bars are past.
	Restriction string `json:"restriction,omitempty"`
}

// A Transport is the way in which a feed gets its bars.
type Transport string

// The transports.
const (
	Streaming Transport = "streaming"
	Polling   Transport = "polling" // the stream is down, and REST answers
	Down      Transport = "down"    // the stream is down, and REST fails
)

// SymbolHealth tells how current one symbol's data is.
type SymbolHealth struct {
	Symbol   string       `json:"symbol"`
	Status   SymbolStatus `json:"status"`
	LastData time.Time    `json:"last_data"` // on the local clock; zero before the first

	// Volume is the units traded in the last bar that had trades, or zero if the venue does not tell.
	Volume float64 `json:"volume,omitempty"`
}

// SymbolStatus says whether a symbol is being traded, and if not, why.
type SymbolStatus string

// The states of a symbol.
const (
	Trading SymbolStatus = "trading"
	Quiet   SymbolStatus = "quiet"  // the last interval had no trades; a sound quote still prices it
	Halted  SymbolStatus = "halted" // the venue has suspended it, or takes no market orders in it
	Stale   SymbolStatus = "stale"  // the venue has stopped sending its data
)
