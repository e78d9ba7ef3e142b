// Package coinbase speaks the public part of Coinbase's Advanced Trade API.
package coinbase

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

const (
	brokerage = "/api/v3/brokerage"
	pageRows  = 300 // a span of 350 is refused
)

// Venue returns Coinbase.
func Venue() barstream.Venue {
	const m, h = time.Minute, time.Hour
	return barstream.Venue{
		Name:      "coinbase",
		TakerFee:  0.012,
		FeeAsOf:   "2024-08",
		Instead:   "kraken",
		RESTURL:   "https://api.coinbase.com",
		StreamURL: "wss://advanced-trade-ws.coinbase.com",
		CallEvery: 150 * time.Millisecond, // ten a second are allowed
		Intervals: []time.Duration{m, 5 * m, 15 * m, 30 * m, h, 2 * h, 4 * h, 6 * h, units.Day},
		Founded:   2014,
		Settle:    5 * time.Second,
		NewClient: func(endpoint barstream.Endpoint) (barstream.Client, error) { return &client{endpoint}, nil },
	}
}

// Granularity returns the REST name of one of the venue's intervals.
func Granularity(interval time.Duration) string {
	return map[string]string{
		"1m": "ONE_MINUTE", "5m": "FIVE_MINUTE", "15m": "FIFTEEN_MINUTE", "30m": "THIRTY_MINUTE",
		"1h": "ONE_HOUR", "2h": "TWO_HOUR", "4h": "FOUR_HOUR", "6h": "SIX_HOUR", "1d": "ONE_DAY",
	}[units.FormatInterval(interval)]
}

type client struct{ barstream.Endpoint }

type product struct {
	ID              string `json:"product_id"`
	Alias, Status   string
	BaseIncrement   wire.Number `json:"base_increment"`
	BaseMinSize     wire.Number `json:"base_min_size"`
	QuoteMinSize    wire.Number `json:"quote_min_size"`
	TradingDisabled bool        `json:"trading_disabled"`
	Disabled        bool        `json:"is_disabled"`
	CancelOnly      bool        `json:"cancel_only"`
	LimitOnly       bool        `json:"limit_only"`
	PostOnly        bool        `json:"post_only"`
	Auction         bool        `json:"auction_mode"`
	ViewOnly        bool        `json:"view_only"`
}

func (p product) market() barstream.Market {
	market := barstream.Market{
		// Most USDC products share the book of a USD one, under whose name their data comes.
		ID:     cmp.Or(p.Alias, p.ID),
		Halted: p.Status != "online" || p.TradingDisabled || p.Disabled || p.CancelOnly,
		// The paper broker's orders are market orders, which these modes refuse.
		Restricted: p.LimitOnly || p.PostOnly || p.Auction || p.ViewOnly,
	}
	_, market.Currency, _ = strings.Cut(p.ID, "-")
	market.Symbol = strings.ReplaceAll(p.ID, "-", "/")
	market.LotStep = p.BaseIncrement.Decimal()
	market.MinQuantity = p.BaseMinSize.Decimal()
	market.MinNotional = p.QuoteMinSize.Decimal()
	return market
}

func (c *client) Markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	query := url.Values{}
	for _, symbol := range symbols {
		query.Add("product_ids", strings.ReplaceAll(symbol, "/", "-"))
	}
	var reply struct{ Products []product }
	err := c.REST.Get(ctx, brokerage+"/market/products", query, &reply)
	if symbols != nil && retry.Malformed(err) && !retry.IsPermanent(err) {
		return c.Markets(ctx, nil) // an unknown product may fail the call
	}
	if err != nil {
		return nil, err
	}
	markets := make([]barstream.Market, len(reply.Products))
	for i, p := range reply.Products {
		markets[i] = p.market()
	}
	return markets, nil
}

func (c *client) Time(ctx context.Context) (time.Time, error) {
	var reply struct{ EpochMillis wire.Number }
	err := c.REST.Get(ctx, brokerage+"/time", nil, &reply)
	return wire.Time(reply.EpochMillis.Milliseconds(), err)
}

func (c *client) Candles(
	ctx context.Context, market barstream.Market, from, to time.Time,
) (barstream.Page, error) {
	page := barstream.Page{Through: from.Add(pageRows * c.Interval)}
	if page.Through.After(to) {
		page.Through = to
	}
	var reply struct {
		Candles []struct {
			Start, Close wire.Number
			Volume       *wire.Number
		}
	}
	path := brokerage + "/market/products/" + url.PathEscape(market.ID) + "/candles"
	err := c.REST.Get(ctx, path, url.Values{
		// A bar early, so that it does not matter whether the bound is inclusive.
		"start":       {strconv.FormatInt(max(from.Add(-c.Interval).Unix(), 0), 10)},
		"end":         {strconv.FormatInt(page.Through.Unix(), 10)},
		"granularity": {Granularity(c.Interval)},
	}, &reply)
	if err != nil {
		return barstream.Page{}, err
	}
	if reply.Candles == nil {
		return barstream.Page{}, errors.New("the reply holds no list of candles")
	}
	for _, row := range reply.Candles {
		if row.Volume == nil {
			return barstream.Page{}, errors.New("a candle lacks its volume")
		}
		candle, err := wire.Candle(market.ID, row.Start.Seconds(), c.Interval, row.Close, *row.Volume)
		if err != nil {
			return barstream.Page{}, err
		}
		page.Candles = append(page.Candles, candle)
	}
	return page, nil
}

type level struct{ Price wire.Number }

// best returns the price at the top of one side of a book, or 0 if that side is empty.
func best(side []level) wire.Number {
	if len(side) == 0 {
		return 0
	}
	return side[0].Price
}

// Quotes reads one book for each market, since the call that lists many needs a key.
func (c *client) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	const parallelCalls = 4
	quotes := make([]barstream.Quote, len(markets))
	var group errgroup.Group
	group.SetLimit(parallelCalls)
	for i, market := range markets {
		group.Go(func() error {
			var reply struct {
				Pricebook struct{ Bids, Asks []level }
			}
			query := url.Values{"product_id": {market.ID}, "limit": {"1"}}
			err := c.REST.Get(ctx, brokerage+"/market/product_book", query, &reply)
			if book := reply.Pricebook; err == nil && len(book.Bids)+len(book.Asks) > 0 {
				quotes[i] = wire.Quote(market.ID, best(book.Bids), best(book.Asks), 0)
			}
			return err
		})
	}
	err := group.Wait()
	return slices.DeleteFunc(quotes, func(quote barstream.Quote) bool { return quote.ID == "" }), err
}
