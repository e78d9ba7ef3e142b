// Package alpaca reads US stocks and crypto from Alpaca, with the keys of a free paper account.
package alpaca

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

// Name is the name of the feed, and of the broker.
const Name = "alpaca"

// Venue returns Alpaca.
func Venue() barstream.Venue {
	const m = time.Minute
	return barstream.Venue{
		Name:      Name,
		PairFee:   alpacaapi.CryptoFee,
		FeeAsOf:   "2023-03",
		RESTURL:   "https://data.alpaca.markets",
		StreamURL: "wss://stream.data.alpaca.markets",
		CallEvery: alpacaapi.CallEvery,
		Intervals: []time.Duration{m, 5 * m, 15 * m, 30 * m, time.Hour, units.Day},
		Founded:   2016,
		Settle:    35 * time.Second, // late trades correct a minute 30 s after its end

		InParts:        true,
		FollowerCloses: true,
		NewClient:      newClient,
	}
}

var _ barstream.KeyHolder = (*client)(nil)

// A client holds what stocks and coins have in common.
type client struct {
	barstream.Endpoint
	data, trading alpacaapi.Host
}

func newClient(endpoint barstream.Endpoint) (barstream.Client, error) {
	first := endpoint.Symbols[0]
	for _, symbol := range endpoint.Symbols {
		if alpacaapi.IsCrypto(symbol) != alpacaapi.IsCrypto(first) {
			return nil, barstream.Invalidf("%s and %s cannot go together: stocks and crypto keep different hours "+
				"(a class of shares is written as BRK.B)", first, symbol)
		}
	}
	trading, err := tradingHost(endpoint)
	if err != nil {
		return nil, barstream.Invalidf("%w", err)
	}
	keys, err := alpacaapi.KeysFromEnvironment()
	if err != nil {
		return nil, barstream.Invalidf("%w", barstream.KeysError{Cause: err})
	}
	c := client{endpoint, alpacaapi.Host{REST: endpoint.REST, Keys: keys},
		alpacaapi.Host{REST: trading, Keys: keys}}
	if alpacaapi.IsCrypto(first) {
		return &coins{c}, nil
	}
	return &stocks{client: c}, nil
}

// tradingHost returns the host that knows the assets, the calendar and the time.
func tradingHost(endpoint barstream.Endpoint) (*rest.Client, error) {
	if endpoint.Overridden {
		return endpoint.REST, alpacaapi.CheckDataURL(endpoint.REST.Base())
	}
	base, err := alpacaapi.TradingURL("")
	return rest.New(base, alpacaapi.CallEvery), err
}

func (c *client) Time(ctx context.Context) (time.Time, error) {
	clock, err := c.trading.Clock(ctx)
	if err != nil {
		return time.Time{}, err
	}
	return clock.Timestamp.UTC(), nil
}

func (c *client) Scrub(text string) string { return c.data.Keys.Scrub(text) }

func (c *client) Account(ctx context.Context) (string, error) {
	account, err := alpacaapi.Read(ctx, c.trading, "the account", (*alpaca.Client).GetAccount)
	if err != nil {
		return "", err
	}
	return "it may trade, and has " + account.Cash.StringFixed(2) + " in cash", alpacaapi.CheckAccount(account)
}

// An asset has the rules on size that the SDK's lacks.
type asset struct {
	Symbol, Status         string
	Tradable, Fractionable bool
	MinOrderSize           wire.Number `json:"min_order_size"`
	MinTradeIncrement      wire.Number `json:"min_trade_increment"`
}

func (a asset) market() barstream.Market {
	market := barstream.Market{ID: a.Symbol, Halted: !a.Tradable || a.Status != "active"}
	market.Currency = "USD"
	market.Symbol = a.Symbol
	market.LotStep = decimal.New(1, 0)
	market.MinQuantity = a.MinOrderSize.Decimal()
	_, currency, pair := strings.Cut(a.Symbol, "/")
	if pair {
		market.Currency = currency
	}
	switch {
	case a.MinTradeIncrement > 0:
		market.LotStep = a.MinTradeIncrement.Decimal()
	case a.Fractionable || pair:
		market.LotStep = decimal.New(1, -9)
	}
	switch {
	case currency == "USD":
		market.MinNotional = decimal.New(alpacaapi.LeastCryptoBuy, 0)
	case a.Fractionable && strings.HasPrefix(market.Currency, "USD"):
		market.MinNotional = decimal.New(1, 0)
	}
	return market
}

// markets looks the symbols up. Its callers read the clock first, which tells bad keys from any other
// refusal.
func (c *client) markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	if symbols == nil {
		return c.allMarkets(ctx)
	}
	var markets []barstream.Market
	for _, symbol := range symbols {
		found, err := alpacaapi.Get[asset](ctx, c.trading, "the asset "+symbol,
			"/v2/assets/"+url.PathEscape(symbol))
		switch status := retry.Status(err); {
		case status == http.StatusNotFound, status == http.StatusUnprocessableEntity:
		case err != nil:
			return nil, err
		default:
			markets = append(markets, found.market())
		}
	}
	return markets, nil
}

// allMarkets lists the names among which to look for a mistyped one.
func (c *client) allMarkets(ctx context.Context) ([]barstream.Market, error) {
	request := alpaca.GetAssetsRequest{Status: string(alpaca.AssetActive), AssetClass: string(alpaca.USEquity)}
	if alpacaapi.IsCrypto(c.Symbols[0]) {
		request.AssetClass = string(alpaca.Crypto)
	}
	assets, err := alpacaapi.Trading(ctx, c.trading, "the assets",
		func(sdk *alpaca.Client) ([]alpaca.Asset, error) {
			return sdk.GetAssets(request)
		})
	markets := make([]barstream.Market, len(assets))
	for i, a := range assets {
		markets[i] = asset{Symbol: a.Symbol, Status: string(a.Status), Tradable: a.Tradable}.market()
	}
	return markets, err
}

func ids(markets []barstream.Market) []string {
	names := make([]string, len(markets))
	for i, market := range markets {
		names[i] = market.ID
	}
	return names
}
