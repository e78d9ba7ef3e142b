package bot

import (
	"context"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A Session describes a stored session of paper trading. The commands list, show, export, verify and
// report it like any other.
type Session struct {
	// Dir is the folder of sessions, and Name that of this one.
	Dir, Name string

	// These are stored when the session is created, and must be the same when it is resumed. Strategy
	// is spelt as for [strategy.Parse], and may be one added by [strategy.Register].
	Strategy    string
	Instruments []feeds.Instrument // in the order of the feed's prices; see [broker.FileInstruments]
	Balance     decimal.Decimal
	Rules       broker.Rules

	// Feed supplies the bars. On resuming, those that are not after the last one played are passed over,
	// so it may begin again from its start. Bars without times are passed over by their count.
	Feed feeds.Feed

	// Broker, unless nil, returns what fills the orders in place of the session's ledger. It must keep its
	// books in that ledger: its Mark calls the ledger's, and its Rebalance ends in Rebalance or Settle.
	Broker func(*broker.Ledger) (broker.Broker, error)

	// OnRound, unless nil, is called with each bar once it is on the disk. The round is read-only.
	OnRound func(*store.Round)

	// OnMigration, unless nil, is called once a session of an earlier release has been backed up and moved to
	// today's rules. That release cannot open it afterwards.
	OnMigration func(store.Migration)
}

// Run creates or resumes a session, and plays it until its feed ends, which is no error, or ctx does.
// Each round is stored before the next begins, so a crash loses nothing.
func Run(ctx context.Context, s Session) error {
	own := trading.Own(s)
	return own.Run(ctx)
}
