// Package barstream turns what a venue sends into whole, final, ordered bars. It holds all that venues
// have in common: finality, backfill, quotes and health. A venue adds a [Venue] and a [Client].
package barstream

import (
	"context"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/socket"
)

// EndOfReplay is the reason with which the local exchange closes a stream after its last bar.
const EndOfReplay = "end of replay"

// A Venue holds the facts about one exchange.
type Venue struct {
	Name     string
	TakerFee float64
	// PairFee, if set, is the taker fee of pairs such as BTC/USD, where the others are stocks.
	PairFee float64
	FeeAsOf string // the month in which the fees were last seen to hold, as 2026-08
	Instead string // the venue to try where this one is blocked

	RESTURL, StreamURL string
	Mirror             Mirror        // a URL that names one of its hosts stands for both
	CallEvery          time.Duration // the least time between REST calls
	MaxSymbols         int           // that one stream can carry; 0 means no limit

	Intervals []time.Duration
	// Depth is how many bars back REST reaches. Zero means all the way.
	Depth int
	// Founded, if set, spares a download the empty pages before the venue's first year.
	Founded int
	// WeekOffset is how long after a Thursday's midnight, in UTC, weekly bars begin.
	WeekOffset time.Duration
	// Settle is how long after its end a bar is first asked for over REST.
	Settle time.Duration
	// FollowerCloses says that the stream's next candle closes one. Otherwise only a final one does.
	FollowerCloses bool
	// InParts says that the stream sends a bar in parts, and corrects those until Settle has passed.
	// A frame of any symbol, stamped just after that, then closes the bar too.
	InParts bool

	NewClient func(Endpoint) (Client, error)
}

// Fee returns the taker fee of a symbol.
func (v Venue) Fee(symbol string) float64 {
	if v.PairFee > 0 && strings.Contains(symbol, "/") {
		return v.PairFee
	}
	return v.TakerFee
}

// An Endpoint is what a client is built from.
type Endpoint struct {
	REST       *rest.Client
	StreamURL  string
	Overridden bool // the user has replaced the venue's hosts
	Symbols    []string
	Interval   time.Duration
	NoQuotes   bool // nobody will read quotes, so they need not be streamed
	Download   bool // nothing will be traded or streamed
}

// A Client speaks one venue's protocol. It makes one attempt per call, marks errors with package
// retry, and is safe for concurrent use. It may also be a [Calendar], an [Adjuster], a
// [Restrictor] and a [KeyHolder].
type Client interface {
	// Markets describes the given symbols that exist, and may add others. Nil asks for all.
	Markets(ctx context.Context, symbols []string) ([]Market, error)

	// Time returns the venue's time.
	Time(ctx context.Context) (time.Time, error)

	// Candles returns the first page of the candles that end after from and no later than to.
	// From is the start of a bar. The candle that is open at to comes with them, if there is one,
	// since it shows that those before it are finished.
	Candles(ctx context.Context, market Market, from, to time.Time) (Page, error)

	// Quotes returns the markets' present quotes, in as few calls as the venue allows. With an error
	// it may still return some.
	Quotes(ctx context.Context, markets []Market) ([]Quote, error)

	// Socket returns the stream's address and limits.
	Socket(markets []Market) socket.Config

	// Subscribe prepares a new connection, reading and writing what its handshake needs, and
	// returns the decoder of its frames.
	Subscribe(conn *socket.Conn, markets []Market) (Decoder, error)
}

// A Restrictor is a client whose whole venue may stop taking market orders, and still show prices.
type Restrictor interface {
	// Restriction returns the name of that mode, or "" if the venue trades.
	Restriction(ctx context.Context) (string, error)
}

// A KeyHolder is a client that needs the keys of an account.
type KeyHolder interface {
	// Scrub takes the keys out of a text.
	Scrub(text string) string
	// Account describes the account, or says why it cannot trade.
	Account(ctx context.Context) (string, error)
}

// A KeysError says why a client cannot be made for want of keys.
type KeysError struct{ Cause error }

func (e KeysError) Error() string { return e.Cause.Error() }

// A Market is an instrument with its names on the venue.
type Market struct {
	feeds.Instrument
	ID      string // its name in the stream, and in each Candle and Quote
	RESTID  string // its name in REST calls, where that differs
	ReplyID string // its name in REST replies, where that differs again

	// A market that is halted has a book that no longer moves. One that is restricted trades on, but takes no
	// market orders.
	Halted, Restricted bool
}

// A Candle is one market's state in one bar.
type Candle struct {
	ID     string
	End    time.Time
	Close  float64 // positive and finite; if Quiet, the last price before the bar, or 0
	Volume float64 // only grows, and so orders a bar's updates
	Quiet  bool    // there were no trades
	Quoted bool    // there were none either, but the close is the middle of the quotes, and counts as a price
	Final  bool    // a final candle still yields to a final one of no less volume

	// Part, where a bar comes in parts, is the start of the one that Close and Volume belong to.
	// A single trade is such a part.
	Part time.Time
}

// supersedes reports whether c is later news of its bar than old, or the same.
func (c Candle) supersedes(old Candle) bool {
	switch {
	case c.Final != old.Final:
		return c.Final
	case !c.Part.Equal(old.Part):
		return c.Part.After(old.Part)
	}
	return c.Volume >= old.Volume
}

// A Page is part of a market's history.
type Page struct {
	Candles []Candle
	// Through says that the page holds every candle there is which ends by this time. Any later
	// ones in it are ignored.
	Through time.Time
	// Reached, if set, is a time that the venue's history is known to have got to, beyond the start of
	// the newest candle. History may trail the trades, and then looks finished when it is not.
	Reached time.Time
}

// A Quote is one market's best bid and ask.
type Quote struct {
	ID string
	feeds.Quote
	Sequence int64     // orders a market's quotes on one connection
	Time     time.Time // on the venue's clock; zero if the venue does not say
	Ageless  bool      // it may be as old as the last trade, so nothing fills at it
}

// A Decoder reads the frames of one connection, in the order of arrival. An error means that the
// frame is garbage, and is skipped.
type Decoder func(frame []byte) (Update, error)

// An Update is what one frame says.
type Update struct {
	Time    time.Time // on the venue's clock; zero if the frame has none
	Candles []Candle
	Quotes  []Quote

	Restriction *string // if not nil, the venue's mode from now on; see [Restrictor]

	Lost      bool   // frames went missing before this one
	Notice    string // a complaint that leaves the connection usable
	Reconnect error  // why the connection must end; it may be marked with package retry
}
