package doctor

import (
	"context"
	"fmt"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

const (
	// mostSkew leaves room for a venue that tells its time in whole seconds.
	mostSkew = 5 * time.Second
	// sampleSize keeps the checks short where each symbol takes a call of its own.
	sampleSize  = 8
	historyBars = 20
)

func checkKeys(err error) Finding {
	if err != nil {
		return Finding{Status: failed, Detail: err.Error(), Advice: keysAdvice}
	}
	return passf("the venue accepts them")
}

func (e *exam) checkClock(now time.Time, err error, took time.Duration) Finding {
	if err != nil {
		return e.fail(err)
	}
	e.now = now
	skew, side := time.Since(now)-took/2, "ahead of"
	if skew < 0 {
		side = "behind"
	}
	switch {
	case e.probe.Local():
		return passf("the local exchange keeps its own time, %s", units.FormatTime(now))
	case skew.Abs() > mostSkew+took:
		return Finding{
			Status: warning,
			Detail: fmt.Sprintf("this machine is %v %s the venue", skew.Abs().Round(time.Second), side),
			Advice: "Set the clock. Bars follow the venue's, but the log's times and the daily summary do not.",
		}
	}
	return passf("this machine agrees with the venue, which answers in %d ms", took.Milliseconds())
}

func (e *exam) checkMarkets(ctx context.Context) Finding {
	// Alpaca takes a call for each symbol, and the hint for a mistyped one takes a long list.
	ctx, cancel := context.WithTimeout(ctx, 2*patience+time.Duration(len(e.Symbols))*e.Venue.CallEvery)
	defer cancel()
	markets, err := e.probe.FindMarkets(ctx)
	if err != nil {
		return e.fail(err)
	}
	var halted []string
	for _, market := range markets {
		if market.Halted || market.Restricted {
			halted = append(halted, market.Symbol)
		}
		if !market.Halted && len(e.sample) < sampleSize {
			e.sample = append(e.sample, market)
		}
	}
	start, _ := e.probe.Calendar().After(e.now)
	e.markets = markets
	e.open = !start.After(e.now)
	if halted != nil {
		return Finding{Status: warning, Detail: "the venue has halted " + list(halted) +
			", or takes no market orders there",
			Advice: "A session trades the other symbols meanwhile."}
	}
	return passf("%s listed and trading; the taker fee is taken to be %s, as of %s",
		texttable.Count(len(markets), "symbol"),
		units.FormatRate(e.Venue.Fee(markets[0].Symbol)), e.Venue.FeeAsOf)
}

func (e *exam) checkHistory(ctx context.Context) Finding {
	calendar := e.probe.Calendar()
	from := calendar.Back(e.now, historyBars)
	recent := calendar.Back(e.now, 1)
	e.traded = map[string]float64{}
	var empty []string
	for _, market := range e.sample {
		page, err := call(ctx, e, func(ctx context.Context) (barstream.Page, error) {
			return e.probe.Candles(ctx, market, from, e.now)
		})
		if err != nil {
			return e.fail(fmt.Errorf("%s: %w", market.Symbol, err))
		}
		var newest barstream.Candle
		for _, candle := range page.Candles {
			if _, end := calendar.After(candle.End.Add(-time.Millisecond)); !end.Equal(candle.End) {
				return e.fail(fmt.Errorf("%s has a bar that ends at %s, where none should",
					market.Symbol, units.FormatTime(candle.End)))
			}
			if !candle.Quiet && candle.End.After(newest.End) {
				newest = candle
			}
		}
		if newest.End.After(recent) {
			e.traded[market.ID] = newest.Close
		} else if !newest.End.After(from) {
			empty = append(empty, market.Symbol)
		}
	}
	bars := fmt.Sprintf("the last %d bars of %s", historyBars, units.FormatInterval(e.Interval))
	switch {
	case empty != nil:
		return e.lack(empty, "no trades in "+bars, "A longer --interval suits a thin market.")
	case len(e.traded) == 0:
		return Finding{Status: warning, Detail: "no symbol has a trade in the newest bar",
			Advice: "The markets are thin, or the venue's history is behind. Rounds may come late."}
	}
	return passf("%s, for %s", bars, e.sampled())
}

func (e *exam) checkQuotes(ctx context.Context) Finding {
	if restrictor, ok := e.probe.Client.(barstream.Restrictor); ok {
		if mode, err := call(ctx, e, restrictor.Restriction); err == nil && mode != "" {
			return restricted(mode)
		}
	}
	quotes, err := call(ctx, e, func(ctx context.Context) ([]barstream.Quote, error) {
		return e.probe.Quotes(ctx, e.sample)
	})
	if err != nil {
		finding := e.fail(err)
		finding.Status = warning
		finding.Advice = "A session needs them only where the stream's are old. " + finding.Advice
		return finding
	}
	e.quoted = map[string]float64{}
	e.notePrices(e.quoted, quotes)
	if missing := lacking(e.sample, e.quoted); missing != nil && e.open {
		finding := e.lack(missing, "no bid and ask",
			"Without any quote an order fills at the close, and with one side missing it may wait.")
		finding.Status = warning
		return finding
	} else if missing != nil {
		return passf("REST answers, but the market is closed")
	}
	return passf("REST has a bid and an ask for %s", e.sampled())
}

func restricted(mode string) Finding {
	return Finding{Status: failed, Detail: "the venue takes no market orders: it is in mode " + mode,
		Advice: "Try again later. A session waits for that to end."}
}

func (e *exam) checkAccount(ctx context.Context, holder barstream.KeyHolder) Finding {
	state, err := call(ctx, e, holder.Account)
	if err == nil {
		return passf("%s", state)
	}
	finding := e.fail(err)
	if state != "" { // it was read
		finding.Advice = "Mend that in the account's dashboard, or trade without --broker."
	}
	return finding
}

func (e *exam) checkActions(ctx context.Context, adjuster barstream.Adjuster) Finding {
	symbols := make([]string, len(e.markets))
	for i, market := range e.markets {
		symbols[i] = market.Symbol
	}
	actions, err := call(ctx, e, func(ctx context.Context) ([]barstream.Action, error) {
		return adjuster.Actions(ctx, symbols, e.now, e.now)
	})
	if err != nil {
		finding := e.fail(err)
		finding.Advice = "A session plays no round without that list. " + finding.Advice
		return finding
	}
	return passf("the list of splits and dividends can be read, and has %d near today", len(actions))
}

// lack reports symbols that are without something: a warning, unless all are.
func (e *exam) lack(symbols []string, what, advice string) Finding {
	finding := Finding{Status: warning, Detail: what + " for " + list(symbols), Advice: advice}
	if len(symbols) == len(e.sample) {
		finding.Status = failed
	}
	return finding
}

func (e *exam) sampled() string {
	if len(e.sample) < len(e.markets) {
		return fmt.Sprintf("%d of the %d symbols", len(e.sample), len(e.markets))
	}
	return texttable.Count(len(e.sample), "symbol")
}

func (e *exam) notePrices(prices map[string]float64, quotes []barstream.Quote) {
	for _, quote := range quotes {
		if !barstream.Valid(quote.Quote) {
			continue
		}
		if _, known := prices[quote.ID]; !known {
			prices[quote.ID] = barstream.Middle(quote.Quote)
		}
		if book, known := e.books[quote.ID]; !known || halfSpread(quote.Quote) < halfSpread(book) {
			e.books[quote.ID] = quote.Quote
		}
	}
}

func lacking(markets []barstream.Market, prices map[string]float64) (symbols []string) {
	for _, market := range markets {
		if prices[market.ID] == 0 && !market.Halted {
			symbols = append(symbols, market.Symbol)
		}
	}
	return symbols
}
