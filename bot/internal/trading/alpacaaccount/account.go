// Package alpacaaccount places a session's orders in an Alpaca paper account, and books what fills.
//
// The session owns a part of the account: the cash that it opened with, and what it has bought.
// Everything else there is reported and left alone.
package alpacaaccount

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
)

// An Account is a paper account that may trade.
type Account struct {
	host   alpacaapi.Host
	logger *slog.Logger
	opened *alpaca.Account // as it was then
}

// NewAccount checks the keys and the host, which url replaces unless empty. It contacts nothing.
func NewAccount(url string, logger *slog.Logger) (*Account, error) {
	base, err := alpacaapi.TradingURL(url)
	if err != nil {
		return nil, err
	}
	keys, err := alpacaapi.KeysFromEnvironment()
	return &Account{host: alpacaapi.Host{REST: rest.New(base, alpacaapi.CallEvery), Keys: keys},
		logger: logger}, err
}

// Open reads the account. Unless it is to wait out an outage, it gives up after a few attempts.
func (a *Account) Open(ctx context.Context, waitOut bool) error {
	const attempts = 3
	failures := 0
	err := a.persist(ctx, func() (err error) {
		a.opened, err = alpacaapi.Read(ctx, a.host, "the account", (*alpaca.Client).GetAccount)
		failures++
		if err != nil && !waitOut && failures == attempts {
			return retry.Permanent(err)
		}
		return err
	})
	if err != nil {
		return err
	}
	return alpacaapi.CheckAccount(a.opened)
}

// Admit says why the open account cannot take a new session of the symbols and the balance, if so.
func (a *Account) Admit(symbols []string, balance decimal.Decimal) error {
	for _, symbol := range symbols {
		if alpacaapi.IsCrypto(symbol) && !strings.HasSuffix(symbol, "/USD") {
			return fmt.Errorf("the Alpaca account's cash is in USD, and %s is not priced in it", symbol)
		}
	}
	if balance.GreaterThan(a.opened.Cash) {
		return fmt.Errorf("--balance is %s, and the Alpaca account has only %s in cash", balance, a.opened.Cash)
	}
	return nil
}

// A pace holds the waits, which are short on the local exchange.
type pace struct {
	poll     time.Duration // between two looks, and before the first retry
	patience time.Duration // for orders to fill, and again for the rest to be cancelled
}

func (a *Account) pace() pace {
	if a.host.REST.Local() {
		return pace{poll: 2 * time.Millisecond, patience: 20 * time.Millisecond}
	}
	return pace{poll: time.Second, patience: 45 * time.Second}
}

// persist repeats a call until it succeeds, or fails for good.
func (a *Account) persist(ctx context.Context, call func() error) error {
	newBackoff := func() *retry.Backoff { return retry.NewBackoff(a.pace().poll, 30*a.pace().poll, 0) }
	const mostRejections = 10 // which span two minutes or so
	rejections := 0
	return retry.Until(ctx, a.logger.With("broker", "alpaca"), newBackoff, call, func(err error) error {
		if retry.Malformed(err) {
			rejections++
		}
		if retry.IsPermanent(err) || rejections == mostRejections {
			return fmt.Errorf("alpaca: %w", err)
		}
		return nil
	})
}

// read makes a call that changes nothing, until it is answered.
func read[T any](
	ctx context.Context, a *Account, what string, do func(*alpaca.Client) (T, error),
) (result T, err error) {
	err = a.persist(ctx, func() (err error) {
		result, err = alpacaapi.Read(ctx, a.host, what, do)
		return err
	})
	return result, err
}

// positionName spells a symbol as the list of positions does.
func positionName(symbol string) string { return strings.ReplaceAll(symbol, "/", "") }

// positions returns the quantities held, which are negative if short, by [positionName].
func (a *Account) positions(ctx context.Context) (map[string]decimal.Decimal, error) {
	list, err := read(ctx, a, "the positions", (*alpaca.Client).GetPositions)
	held := map[string]decimal.Decimal{}
	for _, position := range list {
		if position.Side == "short" {
			position.Qty = position.Qty.Abs().Neg()
		}
		held[positionName(position.Symbol)] = position.Qty
	}
	return held, err
}

// spendable returns the cash that the account can pay without borrowing.
func (a *Account) spendable(ctx context.Context, crypto bool) (decimal.Decimal, error) {
	account, err := read(ctx, a, "the account", (*alpaca.Client).GetAccount)
	if err != nil {
		return decimal.Zero, err
	}
	if crypto {
		return decimal.Min(account.Cash, account.NonMarginBuyingPower), nil
	}
	return decimal.Min(account.Cash, account.BuyingPower), nil
}

// lookUp returns the order with a client id, or nil if Alpaca has none.
func (a *Account) lookUp(ctx context.Context, id string) (*alpaca.Order, error) {
	return read(ctx, a, "an order", func(sdk *alpaca.Client) (*alpaca.Order, error) {
		order, err := sdk.GetOrderByClientOrderID(id)
		if retry.Status(err) == http.StatusNotFound {
			return nil, nil
		}
		return order, checkOrder(order, err)
	})
}

// checkOrder refuses a reply that cannot be booked, so that it is asked for again.
func checkOrder(order *alpaca.Order, err error) error {
	if err != nil {
		return err
	}
	priced := order.FilledAvgPrice != nil && order.FilledAvgPrice.IsPositive()
	if order.ID == "" || order.FilledQty.IsNegative() || order.FilledQty.IsPositive() && !priced {
		return errors.New("the reply lacks the order's id, or the price of its fill")
	}
	return nil
}
