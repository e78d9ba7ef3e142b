// Package binance speaks the public spot API of Binance and Binance US.
package binance

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

const pageRows = 1000

// Venue returns Binance's main exchange.
func Venue() barstream.Venue {
	const m, h = time.Minute, time.Hour
	return barstream.Venue{
		Name:      "binance",
		TakerFee:  0.001,
		FeeAsOf:   "2026-02",
		Instead:   "binance-us",
		RESTURL:   "https://api.binance.com",
		StreamURL: "wss://stream.binance.com:9443",
		Mirror: barstream.Mirror{
			RESTURL: "https://data-api.binance.vision", StreamURL: "wss://data-stream.binance.vision",
		},
		CallEvery: 50 * time.Millisecond, // at weight 2, 2,400 of the 6,000 allowed a minute
		// A connection carries 1,024 streams, and a symbol takes two.
		MaxSymbols: 512,
		Intervals: []time.Duration{
			time.Second, m, 3 * m, 5 * m, 15 * m, 30 * m, h, 2 * h, 4 * h, 6 * h, 8 * h, 12 * h,
			units.Day, 7 * units.Day,
		},
		WeekOffset: 4 * units.Day, // Monday
		Settle:     2 * time.Second,
		NewClient:  func(endpoint barstream.Endpoint) (barstream.Client, error) { return &client{endpoint}, nil },
	}
}

// US returns Binance US, which has the same API and markets of its own.
func US() barstream.Venue {
	venue := Venue()
	venue.Name = "binance-us"
	venue.Instead = "kraken"
	venue.RESTURL = "https://api.binance.us"
	venue.StreamURL = "wss://stream.binance.us:9443"
	venue.Mirror = barstream.Mirror{}
	venue.FeeAsOf = "2020-04"
	venue.Intervals = venue.Intervals[1:]    // it has no seconds
	venue.CallEvery = 200 * time.Millisecond // 600 of 1,200
	return venue
}

type client struct{ barstream.Endpoint }

type symbolInfo struct {
	Symbol, Status, BaseAsset, QuoteAsset string
	Filters                               []struct {
		FilterType               string
		MinQty, MaxQty, StepSize wire.Number
		MinNotional, MaxNotional wire.Number

		// Unless the reply says otherwise, a minimum holds for market orders and a maximum does not.
		ApplyMinToMarket, ApplyToMarket *bool
		ApplyMaxToMarket                bool
	}
}

func (s symbolInfo) market() barstream.Market {
	market := barstream.Market{ID: s.Symbol, Halted: s.Status != "TRADING"}
	market.Currency = s.QuoteAsset
	market.Symbol = s.BaseAsset + "/" + s.QuoteAsset
	for _, filter := range s.Filters {
		switch filter.FilterType {
		case "LOT_SIZE", "MARKET_LOT_SIZE": // a market order must pass both
			market.LotStep = decimal.Max(market.LotStep, filter.StepSize.Decimal())
			market.MinQuantity = decimal.Max(market.MinQuantity, filter.MinQty.Decimal())
			if most := filter.MaxQty.Decimal(); most.IsPositive() &&
				(market.MaxQuantity.IsZero() || most.LessThan(market.MaxQuantity)) {
				market.MaxQuantity = most
			}
		case "NOTIONAL", "MIN_NOTIONAL":
			if *cmp.Or(filter.ApplyMinToMarket, filter.ApplyToMarket, new(true)) {
				market.MinNotional = filter.MinNotional.Decimal()
			}
			if filter.ApplyMaxToMarket {
				market.MaxNotional = filter.MaxNotional.Decimal()
			}
		}
	}
	return market
}

func symbolList(ids []string) url.Values {
	list, _ := json.Marshal(ids) // strings always encode
	return url.Values{"symbols": {string(list)}}
}

func (c *client) Markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	var query url.Values
	if symbols != nil {
		ids := make([]string, len(symbols))
		for i, symbol := range symbols {
			ids[i] = strings.ReplaceAll(symbol, "/", "")
		}
		query = symbolList(ids)
	}
	var reply struct{ Symbols []symbolInfo }
	err := c.REST.Get(ctx, "/api/v3/exchangeInfo", query, &reply)
	if symbols != nil && retry.Status(err) == http.StatusBadRequest {
		return c.Markets(ctx, nil) // one unknown symbol fails the call, which does not say which
	}
	if err != nil {
		return nil, err
	}
	if reply.Symbols == nil {
		return nil, errors.New("the reply lists no markets")
	}
	markets := make([]barstream.Market, len(reply.Symbols))
	for i, info := range reply.Symbols {
		markets[i] = info.market()
	}
	return markets, nil
}

func (c *client) Time(ctx context.Context) (time.Time, error) {
	var reply struct{ ServerTime wire.Number }
	err := c.REST.Get(ctx, "/api/v3/time", nil, &reply)
	return wire.Time(reply.ServerTime.Milliseconds(), err)
}

func (c *client) Candles(
	ctx context.Context, market barstream.Market, from, to time.Time,
) (barstream.Page, error) {
	var rows [][]wire.Number // start, open, high, low, close, volume and more
	err := c.REST.Get(ctx, "/api/v3/klines", url.Values{
		"symbol":    {market.ID},
		"interval":  {units.FormatInterval(c.Interval)},
		"startTime": {strconv.FormatInt(from.UnixMilli(), 10)},
		"endTime":   {strconv.FormatInt(to.UnixMilli(), 10)}, // the last start
		"limit":     {strconv.Itoa(pageRows)},
	}, &rows)
	if err != nil {
		return barstream.Page{}, err
	}
	if rows == nil {
		return barstream.Page{}, errors.New("the reply holds no list of klines")
	}
	page := barstream.Page{Through: to}
	for _, row := range rows {
		if len(row) < 6 {
			return barstream.Page{}, errors.New("a kline has too few columns")
		}
		candle, err := wire.Candle(market.ID, row[0].Milliseconds(), c.Interval, row[4], row[5])
		if err != nil {
			return barstream.Page{}, err
		}
		page.Candles = append(page.Candles, candle)
	}
	if len(rows) >= pageRows {
		page.Through = page.Candles[len(rows)-1].End
	}
	return page, nil
}

func (c *client) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	ids := make([]string, len(markets))
	for i, market := range markets {
		ids[i] = market.ID
	}
	var reply []struct {
		Symbol             string
		BidPrice, AskPrice wire.Number
	}
	if err := c.REST.Get(ctx, "/api/v3/ticker/bookTicker", symbolList(ids), &reply); err != nil {
		return nil, err
	}
	quotes := make([]barstream.Quote, len(reply))
	for i, ticker := range reply {
		quotes[i] = wire.Quote(ticker.Symbol, ticker.BidPrice, ticker.AskPrice, 0)
	}
	return quotes, nil
}
