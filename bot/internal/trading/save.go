package trading

import (
	"context"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Backtest is a run on the ledger that is to be stored as a session.
type Backtest struct {
	Table *feeds.Table        // in each asset's own currency
	Paths []string            // that the table was read from; none for the demo market
	Input map[string][]string // see [session.Settings.Input]

	Spec      strategy.Spec
	Portfolio request.Resolved

	// Build makes the strategy so that it decides as it did in the run, and Equity is what that came to.
	Build  loop.Builder
	Equity decimal.Decimal
}

// Save stores the backtest as a new session, which a replay can continue. Its warm-up is the table's first
// bars.
func (b *Backtest) Save(ctx context.Context, dir, name string, warmup int) (err error) {
	settings := session.Settings{
		Feed: ReplayFeed, Input: b.Input, Instruments: request.Instruments(b.Table),
		Balance: b.Portfolio.Balance, Warmup: warmup,
	}
	if len(b.Paths) == 0 {
		settings.Feed = DemoFeed
	} else if len(b.Paths) == 1 && (b.Paths[0] == "-" || files.Exists(b.Paths[0])) { // a download is no file
		if settings.Feed, err = canonicalFeed(ReplayFeed + ":" + b.Paths[0]); err != nil {
			return err
		}
	}
	portfolio := b.Portfolio
	if err := checkConvertible(b.Table, portfolio.Conversion); err != nil {
		return err
	}
	rates := portfolio.Currencies.Rates
	if portfolio.Conversion.Downloaded() && !slices.Contains(rates, request.ECB) {
		portfolio.Currencies.Rates = append(slices.Clip(rates), request.ECB) // a replay has to ask for it
	}
	header, err := newHeader(b.Spec, &portfolio, settings)
	if err != nil {
		return request.Invalid(err)
	}
	feed := convertedTable{backtest.WarmupFeed(b.Table.Feed(), warmup), portfolio.Conversion}
	return session.SaveFeed(ctx, dir, name, session.Options{Build: b.Build}, header, feed, b.checkEquity)
}

// checkEquity keeps a session from being stored that is not the run which was reported.
func (b *Backtest) checkEquity(last *store.Round) error {
	if b.Equity.IsZero() || last.Equity.Equal(b.Equity) {
		return nil
	}
	return fmt.Errorf("%s is not saved: it ended with %s, and with %s when it was played for the "+
		"session, so it does not decide alike on the same prices",
		b.Spec, b.Equity.StringFixed(2), last.Equity.StringFixed(2))
}
