// Package alpacaapi is what Alpaca's feed and its broker share: the keys, the hosts that may be called,
// and the official SDK, put under a context and the rate limits of package rest.
package alpacaapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
)

const (
	// CallEvery makes 180 calls a minute, of the 200 that each of Alpaca's hosts allows.
	CallEvery = time.Minute / 180

	// CryptoFee is the taker fee of the entry tier. Stocks have none.
	CryptoFee = 0.0025

	// LeastCryptoBuy is the value, in USD, below which a buy of crypto is refused. No reply tells of it.
	LeastCryptoBuy = 10

	callTimeout = 30 * time.Second
)

// IsCrypto tells a pair, such as BTC/USD, from a stock.
func IsCrypto(symbol string) bool { return strings.Contains(symbol, "/") }

// A Host is one of Alpaca's REST hosts. Each call makes one attempt, and its errors are marked with
// package retry and hold no keys.
type Host struct {
	REST *rest.Client
	Keys Keys
}

// Trading makes a call to the trading API. What names it in an error.
func Trading[T any](ctx context.Context, h Host, what string, do func(*alpaca.Client) (T, error)) (T, error) {
	return call(ctx, h, what, func(client *http.Client) (T, error) {
		return do(alpaca.NewClient(alpaca.ClientOpts{BaseURL: h.REST.Base(), HTTPClient: client}))
	})
}

// Data makes a call to the market data API.
func Data[T any](
	ctx context.Context, h Host, what string, do func(*marketdata.Client) (T, error),
) (T, error) {
	return call(ctx, h, what, func(client *http.Client) (T, error) {
		return do(marketdata.NewClient(marketdata.ClientOpts{BaseURL: h.REST.Base(), HTTPClient: client}))
	})
}

// Get decodes the JSON at a path, for the fields that the SDK leaves out.
func Get[T any](ctx context.Context, h Host, what, path string) (T, error) {
	return call(ctx, h, what, func(client *http.Client) (reply T, err error) {
		response, err := client.Get(h.REST.Base() + path)
		if err != nil {
			return reply, err
		}
		defer func() { _ = response.Body.Close() }()
		err = json.NewDecoder(response.Body).Decode(&reply)
		return reply, err
	})
}

// Read is like Trading, for what any sound keys may read, so that a 403 is a refusal of the keys.
// One without a message is not Alpaca's own but a firewall's, and may pass.
func Read[T any](ctx context.Context, h Host, what string, do func(*alpaca.Client) (T, error)) (T, error) {
	result, err := Trading(ctx, h, what, do)
	refusal, ok := errors.AsType[*retry.StatusError](err)
	if ok && refusal.Code == http.StatusForbidden && refusal.Message != "" {
		err = RefusedKeys(err)
	}
	return result, err
}

// Clock returns the market's clock.
func (h Host) Clock(ctx context.Context) (*alpaca.Clock, error) {
	clock, err := Read(ctx, h, "the clock", (*alpaca.Client).GetClock)
	if err == nil && clock.Timestamp.IsZero() {
		return nil, errors.New("the clock: the reply holds no time")
	}
	return clock, err
}

// CheckAccount says why an account cannot trade, if so.
func CheckAccount(account *alpaca.Account) error {
	switch {
	case account.Status != "ACTIVE" && account.Status != "PAPER_ONLY":
		return fmt.Errorf("the Alpaca account is not active: its status is %.40q", account.Status)
	case account.TradingBlocked || account.AccountBlocked || account.TradeSuspendedByUser:
		return errors.New("trading is blocked or suspended in the Alpaca account")
	}
	return nil
}

// RefusedKeys marks an error as a refusal of the keys.
func RefusedKeys(err error) error { return retry.Permanent(fmt.Errorf("%w; %s", err, keysHint)) }

func call[T any](ctx context.Context, h Host, what string, do func(*http.Client) (T, error)) (T, error) {
	result, err := do(&http.Client{Transport: transport{ctx, h}, Timeout: callTimeout})
	if err == nil {
		return result, nil
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // the whole query would bury the cause
	}
	err = h.Keys.ScrubError(fmt.Errorf("%s: %w", what, err))
	if retry.Status(err) == http.StatusUnauthorized {
		err = RefusedKeys(err)
	}
	return result, err
}

// A transport lends a context to the SDK, which takes none. The REST client turns every status but
// 2xx into an error, so the SDK neither retries nor follows a redirect.
type transport struct {
	ctx  context.Context
	host Host
}

func (t transport) RoundTrip(request *http.Request) (*http.Response, error) {
	// The request's own context carries the timeout, and ends once the reply has been read.
	ctx, cancel := context.WithCancel(t.ctx)
	context.AfterFunc(request.Context(), cancel)
	request = request.Clone(ctx)
	t.host.Keys.sign(request.Header)
	response, err := t.host.REST.RoundTrip(request)
	if err != nil && ctx.Err() != nil && t.ctx.Err() == nil {
		err = fmt.Errorf("no reply within %v", callTimeout)
	}
	return response, err
}
