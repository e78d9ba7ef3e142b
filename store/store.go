// Package store keeps sessions, each in one bbolt file, and reads them at any time: also from
// another process while the bot is trading, which a reader can never delay.
//
// A session is a [Header] that never changes, a list of rounds that never change either, and the [State]
// after the last of them. docs/internals/store.md describes the format.
package store

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store/internal/boltfile"
)

// Format is the first version of the file format, which every release reads. A constant cannot change
// without breaking programs, so [NewestFormat] tells the present one.
const Format = 1

// NewestFormat returns the version of the file format that this release writes, and the newest that it reads.
func NewestFormat() int { return 3 }

// The errors that a caller may want to tell apart, with [errors.Is].
var (
	// ErrName is returned for a name that no session may have.
	ErrName = errors.New("a session's name has 1 to 64 letters, digits, dots, hyphens and underscores, " +
		"and begins with a letter or a digit")

	// ErrNotFound is returned when the folder has no session of the name.
	ErrNotFound = errors.New("there is no such session")

	// ErrExists is returned instead of replacing a session.
	ErrExists = errors.New("it already exists")

	// ErrInUse is returned to a second writer.
	ErrInUse = errors.New("it is in use by another process")

	// ErrNewer is returned for a file in a format above [NewestFormat]. The file is left as it is.
	ErrNewer = errors.New("it was written by a newer version of Ballast")

	// ErrDamaged is returned when a file fails a checksum or is not a session at all.
	ErrDamaged = boltfile.ErrDamaged
)

// A Header holds all that is fixed when a session is created.
type Header struct {
	Kind     string       `json:"kind"`   // "portfolio" for trading
	Assets   []string     `json:"assets"` // symbols or channels, in the order of the vectors; see [Round]
	Strategy string       `json:"strategy"`
	Rules    broker.Rules `json:"rules"`

	// Settings is a JSON object with whatever else the kind needs.
	Settings json.RawMessage `json:"settings"`

	// Figures names the entries of [Round.Figures].
	Figures []string `json:"figures"`

	Created  time.Time `json:"created"`
	Release  string    `json:"release"`  // of the program that created it
	Platform string    `json:"platform"` // as linux/amd64
}

// A Round is the record of one bar: the end of a round, and the trade that opens the next.
type Round struct {
	// Index is the bar's place in the session, from 0.
	Index int

	// Number counts the rounds completed. The warm-up and the opening bar have 0.
	Number int

	WarmUp bool
	Halted bool // by the maximum drawdown, at this bar or earlier
	Lifted bool // the user lifted a halt just before this bar

	Bar feeds.Bar

	// Frozen lists the assets that could not be traded, and Withheld those of them whose price was
	// too absurd to believe.
	Frozen, Withheld []int

	// Decision is the strategy's choice, with cash last if it may hold any. Target is what the broker
	// was asked for after the delay and the risk limits, or nil. Weights is what was then held.
	Decision, Target, Weights []float64

	// LogWealth is ln(equity / opening balance). Turnover and Cost are shares of equity.
	LogWealth, Turnover, Cost float64

	// Figures holds the kind's own results, which [Header.Figures] names.
	Figures []float64

	// Journal, Cash, Equity and Fees are zero in a session without a ledger. Fees is the total so far.
	Journal            broker.Journal
	Cash, Equity, Fees decimal.Decimal

	// EntriesBefore counts the entries of all earlier rounds.
	EntriesBefore int

	// Instructions holds what the user changed just before this bar, in the JSON of the session's kind.
	Instructions []json.RawMessage

	// Assets, unless nil, replaces the header's for this round's vectors. It is read-only.
	Assets []string

	namedAt int // in a record: the index, plus one, of the round that holds the assets
}

// A State is where a session stands after its last round.
type State struct {
	Totals

	Updated time.Time // on the clock of the machine
	Lifting bool      // the user has lifted a halt, which takes effect at the next bar

	// Books and Marks, the price of each asset, are zero in a session without a ledger.
	Books broker.Books
	Marks []decimal.Decimal

	// Loop is the saved state of the round loop and its strategy, and Broker what a broker has
	// besides books, such as a ledger's funding. A large Loop is left out; see [Reader.Checkpoint].
	Loop, Broker []byte

	// Instructions holds those given since the last bar. The rest of the state already reflects them.
	Instructions []json.RawMessage

	// Assets and Settings, unless nil, are what instructions have made of the header's.
	Assets   []string
	Settings json.RawMessage

	// Ordered is an allocation's newest split, which a delay or an instruction sets apart from the last
	// round's weights, and Units the same in whole units. Either may be nil.
	Ordered []float64
	Units   []int

	Refused Refusals

	// Trouble is JSON with the incidents that alarms are raised for, or empty. No decision reads it.
	Trouble []byte

	seal       seal
	migrations []Migration
	pruning    pruning
}

// Refusals count the input that a session has turned away: in all, and since its last round.
type Refusals struct {
	Total  int `json:"total"`
	InARow int `json:"in_a_row"`
}

// Totals sum up all the rounds of a session.
type Totals struct {
	Bars   int // all stored, so the last has the index Bars−1
	WarmUp int // bars before the opening one
	Missed int // later bars that were learnt from but came too late to trade
	Gaps   int // intervals that the venue could not supply

	Entries     int // in the books
	Skipped     int // orders
	CashEntries int // those of the entries that are deposits, interest or dividends

	Turnover    float64
	Peak        float64 // of log wealth
	MaxDrawdown float64
	Figures     []float64

	// Digest is a checksum of the time and the closes of every bar.
	Digest uint64
}
