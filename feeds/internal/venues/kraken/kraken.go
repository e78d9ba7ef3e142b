// Package kraken speaks Kraken's public REST API and version 2 of its websocket API.
package kraken

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

const (
	// throttle is the pause after a rate-limit error, which names none.
	throttle = 5 * time.Second
	// usualLotDecimals is for a pair that does not give its own. Zero would mean whole coins.
	usualLotDecimals = 8
)

// Venue returns Kraken.
func Venue() barstream.Venue {
	const m, h = time.Minute, time.Hour
	return barstream.Venue{
		Name:      "kraken",
		TakerFee:  0.008,
		FeeAsOf:   "2026-08",
		Instead:   "coinbase",
		RESTURL:   "https://api.kraken.com",
		StreamURL: "wss://ws.kraken.com",
		CallEvery: time.Second,
		Intervals: []time.Duration{m, 5 * m, 15 * m, 30 * m, h, 4 * h, units.Day, 7 * units.Day},
		Depth:     720,
		Settle:    2 * time.Second,

		FollowerCloses: true,
		NewClient: func(endpoint barstream.Endpoint) (barstream.Client, error) {
			return &client{endpoint}, nil
		},
	}
}

var _ barstream.Restrictor = (*client)(nil)

type client struct{ barstream.Endpoint }

// get unwraps a reply. Kraken reports errors in the body, under HTTP 200.
func (c *client) get(ctx context.Context, method string, query url.Values, result any) error {
	var reply struct {
		Error  []string
		Result json.RawMessage
	}
	if err := c.REST.Get(ctx, "/0/public/"+method, query, &reply); err != nil {
		return err
	}
	for _, message := range reply.Error {
		if strings.HasPrefix(message, "W") {
			continue // a warning
		}
		err := errors.New(method + ": " + retry.Printable(message))
		for _, sign := range []string{"Rate limit", "Too many requests", "Throttled"} {
			if strings.Contains(message, sign) {
				return c.REST.Heed(retry.After(throttle, err))
			}
		}
		if strings.HasPrefix(message, "EQuery:") || strings.HasPrefix(message, "EGeneral:Invalid arguments") {
			return retry.Reject(err)
		}
		return err
	}
	return json.Unmarshal(reply.Result, result)
}

// commonName returns the name that the stream, and everyone else, has for a REST asset.
func commonName(asset string) string {
	switch asset {
	case "XBT":
		return "BTC"
	case "XDG":
		return "DOGE"
	}
	return asset
}

// Markets always lists all pairs, since asking for one takes the name that only this list gives.
func (c *client) Markets(ctx context.Context, _ []string) ([]barstream.Market, error) {
	var pairs map[string]struct {
		Altname, Wsname, Status string
		Ordermin, Costmin       wire.Number
		LotDecimals             *uint8 `json:"lot_decimals"`
	}
	if err := c.get(ctx, "AssetPairs", nil, &pairs); err != nil {
		return nil, err
	}
	var markets []barstream.Market
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		pair := pairs[key]
		base, quote, streamed := strings.Cut(pair.Wsname, "/")
		if !streamed {
			continue
		}
		market := barstream.Market{
			ID:      commonName(base) + "/" + commonName(quote),
			RESTID:  pair.Altname,
			ReplyID: key,
		}
		market.Currency = commonName(quote)
		market.Restricted = slices.Contains([]string{"limit_only", "post_only", "reduce_only"}, pair.Status)
		market.Halted = pair.Status != "" && pair.Status != "online" && !market.Restricted
		decimals := cmp.Or(pair.LotDecimals, new(uint8(usualLotDecimals)))
		market.Symbol = market.ID
		market.LotStep = decimal.New(1, -int32(*decimals))
		market.MinQuantity = pair.Ordermin.Decimal()
		market.MinNotional = pair.Costmin.Decimal()
		markets = append(markets, market)
	}
	return markets, nil
}

func (c *client) Time(ctx context.Context) (time.Time, error) {
	var result struct{ Unixtime wire.Number }
	err := c.get(ctx, "Time", nil, &result)
	return wire.Time(result.Unixtime.Seconds(), err)
}

func (c *client) minutes() int { return int(c.Interval / time.Minute) }

// Candles needs one page only: Kraken keeps no more.
func (c *client) Candles(
	ctx context.Context, market barstream.Market, from, to time.Time,
) (barstream.Page, error) {
	var result map[string]json.RawMessage
	err := c.get(ctx, "OHLC", url.Values{
		"pair":     {market.RESTID},
		"interval": {strconv.Itoa(c.minutes())},
		// A bar early, so that it does not matter whether the bound is inclusive.
		"since": {strconv.FormatInt(max(from.Add(-c.Interval).Unix(), 0), 10)},
	}, &result)
	if err != nil {
		return barstream.Page{}, err
	}
	delete(result, "last")
	if len(result) != 1 {
		return barstream.Page{}, errors.New("OHLC: the reply does not hold exactly one pair")
	}
	var rows [][]wire.Number // start, open, high, low, close, mean price, volume, trades
	if err := json.Unmarshal(slices.Collect(maps.Values(result))[0], &rows); err != nil {
		return barstream.Page{}, err
	}
	page := barstream.Page{Through: to}
	for i, row := range rows {
		if len(row) < 7 {
			return barstream.Page{}, errors.New("OHLC: a row has too few columns")
		}
		candle, err := wire.Candle(market.ID, row[0].Seconds(), c.Interval, row[4], row[6])
		if err != nil {
			return barstream.Page{}, err
		}
		page.Candles = append(page.Candles, candle)
		if i == len(rows)-1 && !candle.End.After(to) {
			page.Through = row[0].Seconds() // the last row is unfinished, whatever the time
		}
	}
	return page, nil
}

func (c *client) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	pairs := make([]string, len(markets))
	for i, market := range markets {
		pairs[i] = market.RESTID
	}
	var tickers map[string]struct{ A, B []wire.Number } // ask and bid: the price, and then sizes
	if err := c.get(ctx, "Ticker", url.Values{"pair": {strings.Join(pairs, ",")}}, &tickers); err != nil {
		return nil, err
	}
	var quotes []barstream.Quote
	for _, market := range markets {
		if ticker := tickers[market.ReplyID]; len(ticker.A) > 0 && len(ticker.B) > 0 {
			quotes = append(quotes, wire.Quote(market.ID, ticker.B[0], ticker.A[0], 0))
		}
	}
	return quotes, nil
}

func (c *client) Restriction(ctx context.Context) (string, error) {
	var result struct{ Status string }
	if err := c.get(ctx, "SystemStatus", nil, &result); err != nil {
		return "", err
	}
	return restriction(result.Status)
}

// restriction reads the system's status. In every mode but online, market orders are refused.
func restriction(status string) (string, error) {
	switch status {
	case "":
		return "", errors.New("the system's status is missing")
	case "online":
		return "", nil
	}
	return retry.Printable(status), nil
}
