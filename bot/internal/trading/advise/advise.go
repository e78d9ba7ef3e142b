// Package advise answers "what do I trade today?". A strategy learns from history as in a live run's
// warm-up, and then makes one trade on a ledger that opens with the user's holdings.
package advise

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/csvfile"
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
func (q *Question) Answer(ctx context.Context, m *Market) (*Advice, error) {
	notifier := q.Portfolio.Notifier
	resolved, err := q.Portfolio.Resolve(m.assets(), false)
	if err != nil {
		return nil, err
	}
	resolved.MaxJump = request.LedgerMaxJump
	if err := notifier.Warn(m.warnings(q.Now, &resolved)...); err != nil {
		return nil, err
	}
	adviser := adviser{Question: q, market: m, resolved: resolved}
	first, err := adviser.learnAndTrade(ctx)
	if err != nil {
		return nil, err
	}
	final, err := adviser.settle(ctx, first)
	if err != nil {
		return nil, err
	}
	if final.unfinished {
		notifier.Note("these orders go part of the way, by --max-turnover or by the strategy's own pace, so " +
			"asking again on their result finds more")
	}
	advice := final.describe()
	advice.Strategy = q.Spec.String()
	if resolved.Statement != nil {
		advice.Unpriced = append(advice.Unpriced, resolved.Statement.Unpriced...)
	}
	return advice, notifier.Warn(final.warnings()...)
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
