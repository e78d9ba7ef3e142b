package advise

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A Market is the bars to learn from, and last of all the one to trade at.
type Market struct {
	instruments []feeds.Instrument
	bars        []feeds.Bar

	prices  ownstrategy.Prices
	carried map[int]time.Time // the assets whose last price was brought forward, and its time
}

const (
	// fresh is the age beyond which a price is warned of. It spans a weekend with a holiday.
	fresh = 5 * units.Day

	// carry is how much older than the last bar a price may be and still be traded at. A fund's price
	// often comes a day after a stock's.
	carry = 7 * units.Day
)

// FromTable returns the market of a history.
func FromTable(ctx context.Context, table *feeds.Table) (*Market, error) {
	if table.Relatives {
		return nil, errors.New("orders need prices, and the file holds returns")
	}
	m := &Market{instruments: request.Instruments(table), carried: map[int]time.Time{}}
	for feed := table.Feed(); len(m.bars) < table.Rows(); {
		bar, err := feed.Next(ctx)
		if err != nil {
			return nil, err
		}
		// What has had no price for a month cannot be sold at its last one today.
		bar.Events = slices.DeleteFunc(bar.Events, func(e feeds.Event) bool { return e.Kind == feeds.Delisted })
		bar.Past = len(m.bars) < table.Rows()-1
		m.bars = append(m.bars, bar)
	}
	last := &m.bars[len(m.bars)-1]
	last.Close = slices.Clone(last.Close)
	for i, price := range last.Close {
		if known, at := m.lastPrice(i); math.IsNaN(price) && known > 0 && !at.IsZero() &&
			last.Time.Sub(at) <= carry {
			last.Close[i], m.carried[i] = known, at
		}
	}
	return m, nil
}

// FromVenue returns a venue's history and its present prices. Without symbols, they are the pairs of
// the holdings.
func FromVenue(
	ctx context.Context, wanted venue.Request, portfolio *request.Portfolio,
) (_ *Market, err error) {
	info, err := venue.Lookup(wanted.Venue)
	if err != nil {
		return nil, request.Invalid(err)
	}
	if len(wanted.Symbols) == 0 {
		if wanted.Symbols, err = heldSymbols(portfolio, info.Name); err != nil {
			return nil, err
		}
	}
	feed, err := venue.Open(ctx, wanted)
	if err != nil {
		return nil, request.InvalidIf(venue.ErrInvalid, err)
	}
	defer func() { err = errors.Join(err, feed.Close()) }()
	m := &Market{instruments: feed.Instruments()}
	portfolio.Given.Fee = info.Fee(m.instruments[0].Symbol)
	for len(m.bars) == 0 || m.bars[len(m.bars)-1].Past {
		if feed.Health().MarketClosed && len(m.bars) == 0 {
			return nil, errors.New("the market is closed, so there are no present prices; " +
				"'ballast data fetch' writes a file of the last ones to advise on")
		}
		bar, err := feed.Next(ctx)
		if err != nil {
			return nil, err
		}
		bar.Close = slices.Clone(bar.Close)
		bar.Quotes = slices.Clone(bar.Quotes)
		bar.Splits = slices.Clone(bar.Splits)
		bar.Events = slices.Clone(bar.Events)
		m.bars = append(m.bars, bar)
	}
	last := &m.bars[len(m.bars)-1]
	return m, portfolio.DenominateVenue(m.instruments, last.Close, last.Time)
}

// heldSymbols names each holding as a venue does: a coin by its pair with the dollar.
func heldSymbols(portfolio *request.Portfolio, venueName string) (symbols []string, err error) {
	if portfolio.Holdings == "" {
		return nil, request.Invalidf("--feed needs --symbols, or --holdings to take them from")
	}
	held, err := portfolio.Held()
	if err != nil {
		return nil, err
	}
	currency := "USD"
	if strings.HasPrefix(venueName, "binance") {
		currency = "USDT"
	}
	for _, position := range held.Positions {
		switch symbol := strings.ToUpper(position.Symbol); {
		case symbol == currency:
		case venueName == "alpaca" || strings.ContainsAny(symbol, "/-"):
			symbols = append(symbols, symbol)
		default:
			symbols = append(symbols, symbol+"/"+currency)
		}
	}
	return symbols, nil
}

func (m *Market) assets() (assets []string) {
	for _, instrument := range m.instruments {
		assets = append(assets, instrument.Symbol)
	}
	return assets
}

// lastPrice returns NaN for an asset that has had none.
func (m *Market) lastPrice(asset int) (price float64, at time.Time) {
	for _, bar := range slices.Backward(m.bars) {
		if !math.IsNaN(bar.Close[asset]) {
			return bar.Close[asset], bar.Time
		}
	}
	return math.NaN(), time.Time{}
}

// warnings tells of prices that are old, or that have jumped.
func (m *Market) warnings(now time.Time, resolved *request.Resolved) (warnings []string) {
	last := &m.bars[len(m.bars)-1]
	age := func(at time.Time) string {
		return fmt.Sprintf("of %s, %s old", units.FormatTime(at),
			texttable.Count(int(now.Sub(at)/units.Day), "day"))
	}
	if last.Time.IsZero() {
		warnings = append(warnings, "the prices have no dates, so their age is unknown")
	} else if now.Sub(last.Time) > fresh {
		warnings = append(warnings, "the last prices are "+age(last.Time)+"; today's orders need today's prices")
	}
	for i, asset := range m.assets() {
		_, at := m.lastPrice(i)
		if from, carried := m.carried[i]; carried {
			warnings = append(warnings, fmt.Sprintf("the last price of %s is %s", asset, age(from)))
		} else if math.IsNaN(last.Close[i]) && !at.IsZero() {
			warnings = append(warnings, fmt.Sprintf("the last price of %s is %s, so it is not traded", asset,
				age(at)))
		} else if math.IsNaN(last.Close[i]) {
			warnings = append(warnings, asset+" has no price at the last bar, so it is not traded")
		}
		warnings = append(warnings, m.jumpWarning(i, resolved.Statement)...)
	}
	return warnings
}
