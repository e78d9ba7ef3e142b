package trading

import (
	"context"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/files"
)

// SaveAfter stores the backtest as a new session, whose warm-up is the table's first bars.
func (b *Backtest) SaveAfter(ctx context.Context, dir, name string, warmup int) (err error) {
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
