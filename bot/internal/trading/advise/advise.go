// Package advise answers "what do I trade today?". A strategy learns from history as in a live run's
// warm-up, and then makes one trade on a ledger that opens with the user's holdings.
package advise

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// A Question is what the user has, and how it is to be traded.
type Question struct {
	Portfolio *request.Portfolio
	Spec      strategy.Spec
	BuyOnly   bool
	Now       time.Time
}

// Advice is the answer. Weights are by asset, and what they leave of 1 is cash.
type Advice struct {
	AsOf     *time.Time `json:"as_of"` // nil without times
	Strategy string     `json:"strategy"`
	Orders   []Order    `json:"orders"` // sells first

	Equity     decimal.Decimal `json:"equity"` // before trading
	Costs      decimal.Decimal `json:"costs"`
	CashBefore decimal.Decimal `json:"cash_before"`
	CashAfter  decimal.Decimal `json:"cash_after"`

	WeightsBefore map[string]float64 `json:"weights_before"`
	WeightsAfter  map[string]float64 `json:"weights_after"`

	// Targets is what the orders aim at: the strategy's weights, after the limits and its own band.
	Targets map[string]float64 `json:"targets"`

	HoldingsAfter map[string]decimal.Decimal `json:"holdings_after"`

	// Unpriced names the holdings that were left out for lack of a price.
	Unpriced []string `json:"unpriced"`

	Assets []string `json:"-"`
}

// An Order is to be placed by the user. Its value is its quantity times its price, before the fee.
type Order struct {
	Asset    string          `json:"asset"`
	Side     broker.Action   `json:"side"`
	Quantity decimal.Decimal `json:"quantity"`
	Price    decimal.Decimal `json:"price"`
	Value    decimal.Decimal `json:"value"`
	Fee      decimal.Decimal `json:"fee"`
}

// Answer returns the advice for a market.
func (q *Question) Answer(ctx context.Context, m *Market) (_ *Advice, err error) {
	assets, access := m.assets(), q.Portfolio.Access
	resolved, err := q.Portfolio.Resolve(assets, false)
	if err != nil {
		return nil, err
	}
	resolved.MaxJump = request.LedgerMaxJump
	if err := q.Portfolio.Notifier.Warn(m.warnings(q.Now, &resolved)...); err != nil {
		return nil, err
	}
	account, err := q.newAccount(m, &resolved)
	if err != nil {
		return nil, err
	}
	if err := access.CheckStrategies([]strategy.Spec{q.Spec}, assets, resolved.Rules); err != nil {
		return nil, err
	}
	player, err := loop.NewPortfolio(assets, resolved.Rules, q.Spec.String(), access.Builder(q.Spec), account)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, player.Close()) }()
	var round *loop.Round
	for _, bar := range m.bars {
		if round, err = player.Step(ctx, bar); err != nil {
			return nil, err
		}
	}
	advice := account.describe(assets, round)
	advice.Strategy = q.Spec.String()
	if resolved.Statement != nil {
		advice.Unpriced = append(advice.Unpriced, resolved.Statement.Unpriced...)
	}
	return advice, q.Portfolio.Notifier.Warn(account.warnings(assets, round)...)
}

// WriteCSV writes the orders.
func (a *Advice) WriteCSV(w io.Writer) error {
	out := csvfile.NewWriter(w)
	err := out.Write("asset", "side", "quantity", "price", "value", "fee")
	for _, o := range a.Orders {
		err = cmp.Or(err, out.Write(o.Asset, string(o.Side), o.Quantity, o.Price, o.Value, o.Fee))
	}
	return cmp.Or(err, out.Flush())
}
