package alpaca

import (
	"context"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/socket"
)

// coins is the client for crypto, which trades round the clock.
type coins struct{ client }

func (c *coins) grid() barstream.Grid { return barstream.Grid{Interval: c.Interval} }

func (c *coins) Markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	if _, err := c.Time(ctx); err != nil {
		return nil, err
	}
	return c.markets(ctx, symbols)
}

// Candles makes days of hours, since Alpaca's own days of crypto do not begin at midnight in UTC.
func (c *coins) Candles(
	ctx context.Context, market barstream.Market, from, to time.Time,
) (barstream.Page, error) {
	length := partLength(min(c.Interval, time.Hour), from, to)
	to = pageEnd(from, to, length)
	request := marketdata.GetCryptoBarsRequest{
		TimeFrame: timeFrame(length), Start: from, End: to, PageLimit: pageParts + 1,
	}
	bars, err := alpacaapi.Data(ctx, c.data, "bars",
		func(sdk *marketdata.Client) ([]marketdata.CryptoBar, error) {
			return sdk.GetCryptoBars(market.ID, request)
		})
	if err != nil {
		return barstream.Page{}, err
	}
	parts := make([]part, len(bars))
	for i, bar := range bars {
		parts[i] = part{bar.Timestamp, bar.Close, bar.Volume}
	}
	return gather(market.ID, parts, c.grid(), to)
}

func (c *coins) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	type reply = map[string]marketdata.CryptoQuote
	latest, err := alpacaapi.Data(ctx, c.data, "quotes", func(sdk *marketdata.Client) (reply, error) {
		return sdk.GetLatestCryptoQuotes(ids(markets), marketdata.GetLatestCryptoQuoteRequest{})
	})
	var quotes []barstream.Quote
	for _, market := range markets {
		if q := latest[market.ID]; q.BidPrice > 0 || q.AskPrice > 0 {
			quote := feeds.Quote{Bid: q.BidPrice, Ask: q.AskPrice}
			quotes = append(quotes, barstream.Quote{ID: market.ID, Quote: quote, Time: q.Timestamp})
		}
	}
	return quotes, err
}

func (c *coins) Socket([]barstream.Market) socket.Config { return c.socket("/v1beta3/crypto/us") }

func (c *coins) Subscribe(conn *socket.Conn, markets []barstream.Market) (barstream.Decoder, error) {
	return c.decoder(c.grid(), nil), c.subscribe(conn, markets)
}
