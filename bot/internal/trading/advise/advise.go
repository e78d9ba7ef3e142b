// Package advise answers "what do I trade today?". A strategy learns from history as in a live run's
// warm-up, and then makes one trade on a ledger that opens with the user's holdings.
package advise

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/strategy"
)

// A Question is what the user has, and how it is to be traded.
type Question struct {
	Portfolio *request.Portfolio
	Spec      strategy.Spec
	Now       time.Time

	BuyOnly  bool
	SellOnly bool     // and no more than it takes to cover negative cash
	Keep     []string // the assets that are neither sold nor bought

	// AccountCash is the part of the portfolio's cash that was given for named accounts.
	AccountCash  []pricefile.Balance
	Sheltered    []string // the accounts in which to sell first
	PoolAccounts bool     // trade as if all accounts were one
}

// Advice is the answer. Weights are by asset, and what they leave of 1 is cash.
type Advice struct {
	AsOf     *time.Time `json:"as_of"` // nil without times
	Strategy string     `json:"strategy"`
	Orders   []Order    `json:"orders"` // sells first

	// Currency, unless empty, is the one that the figures were asked for in.
	Currency string `json:"currency,omitempty"`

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

	// Holdings is what the user was taken to hold, before trading and without the cash.
	Holdings []Holding `json:"holdings"`

	// Accounts is empty unless there are several, and they are kept apart.
	Accounts []AccountCash `json:"accounts"`

	// CashReasons says why the cash that is left is not invested.
	CashReasons []string `json:"cash_reasons"`

	// EqualWeights says that the strategy was given no weights, and started from equal ones over all assets.
	EqualWeights bool `json:"equal_weights"`

	Assets []string `json:"-"`
}

// A Holding is an asset in one account. Its price and its value are null if it has no price.
type Holding struct {
	Account  string              `json:"account,omitempty"`
	Asset    string              `json:"asset"`
	Quantity decimal.Decimal     `json:"quantity"`
	Price    decimal.NullDecimal `json:"price"`
	Value    decimal.NullDecimal `json:"value"`
	Local
}

// AccountCash is the cash of one account. Withdrawn is its part of what negative cash asks for.
type AccountCash struct {
	Account    string          `json:"account"`
	Name       string          `json:"name,omitempty"`
	CashBefore decimal.Decimal `json:"cash_before"`
	Withdrawn  decimal.Decimal `json:"withdrawn"`
	CashAfter  decimal.Decimal `json:"cash_after"`
}

// An Order is to be placed by the user. Its value is its quantity times its price, before the fee.
type Order struct {
	Asset    string          `json:"asset"`
	Side     broker.Action   `json:"side"`
	Quantity decimal.Decimal `json:"quantity"`
	Price    decimal.Decimal `json:"price"`
	Value    decimal.Decimal `json:"value"`
	Fee      decimal.Decimal `json:"fee"`

	Account string `json:"account,omitempty"`

	// Gain is a sale's value less what its units cost, the oldest first. It is nil where that is unknown.
	Gain *decimal.Decimal `json:"gain,omitempty"`

	// LocalGain, unless nil, is the gain as it arose, in the asset's own currency. Gain is then that at today's
	// rate, and leaves out how the rate has moved since the purchase.
	LocalGain *decimal.Decimal `json:"local_gain,omitempty"`
	Local
}

// Answer returns the advice for a market.
func (q *Question) Answer(ctx context.Context, m *Market) (*Advice, error) {
	notifier := q.Portfolio.Notifier
	ctx = ownstrategy.Attend(ctx, m.prices, notifier)
	resolved, err := q.Portfolio.Resolve(m.assets(), false)
	if err != nil {
		return nil, err
	}
	resolved.MaxJump = request.LedgerMaxJump
	if err := notifier.Warn(m.warnings(q.Now, &resolved)...); err != nil {
		return nil, err
	}
	adviser, err := q.newAdviser(m, resolved)
	if err != nil {
		return nil, err
	}
	first, err := adviser.learnAndTrade(ctx)
	if err != nil {
		return nil, err
	}
	final, orders, err := adviser.finish(ctx, first)
	if err != nil {
		return nil, err
	}
	if final.unfinished && q.Spec.Members() != nil {
		notifier.Note("asking again on the result of these orders finds more; that is no reason to go on if a " +
			"member is bah or has yet to decide, since it then wants whatever you hold")
	} else if final.unfinished {
		notifier.Note("these orders go part of the way, by --max-turnover, by the least size of an order or by " +
			"the strategy's own pace, so asking again on their result finds more")
	}
	advice := final.describe()
	adviser.describeAccounts(advice, final, orders)
	advice.Strategy = q.Spec.String()
	advice.Currency = resolved.Conversion.Label()
	advice.CashReasons = adviser.explainCash(advice, final)
	advice.EqualWeights = assumesEqualWeights(q.Spec, resolved.Assets)
	if advice.EqualWeights {
		notifier.Note(fmt.Sprintf("no weights were given, so equal weights over all %d assets of the prices are "+
			"assumed; give your own, as -s crp:%s=0.6,%s=0.4, or choose among them with --assets",
			len(resolved.Assets), resolved.Assets[0], resolved.Assets[1]))
	}
	return advice, notifier.Warn(slices.Concat(final.warnings(), debts(advice))...)
}

// assumesEqualWeights reports whether a strategy has no weights of the user's to start from.
func assumesEqualWeights(spec strategy.Spec, assets []string) bool {
	entry := spec.Entry()
	startsEqual := slices.Contains([]string{"ucrp", request.DefaultAdviser, request.Blend}, entry.Name)
	if len(assets) < 2 || !startsEqual || spec.Members() != nil {
		return false
	}
	for key := range spec.Arguments() {
		if !slices.ContainsFunc(entry.Parameters, func(p strategy.Parameter) bool { return p.Name == key }) {
			return false
		}
	}
	return true
}

// WriteCSV writes the orders. It leaves out the last columns if they would all be empty.
func (a *Advice) WriteCSV(w io.Writer) error {
	out := csvfile.NewWriter(w)
	header := []any{"asset", "side", "quantity", "price", "value", "fee", "account", "gain"}
	if a.Currency != "" {
		header = append(header, "currency", "local_price", "local_currency")
	}
	detailed := func(o Order) bool { return o.Account != "" || o.Gain != nil }
	if a.Currency == "" && !slices.ContainsFunc(a.Orders, detailed) {
		header = header[:slices.Index(header, any("account"))]
	}
	err := out.Write(header...)
	for _, o := range a.Orders {
		gain := ""
		if o.Gain != nil {
			gain = o.Gain.String()
		}
		row := []any{o.Asset, string(o.Side), o.Quantity, o.Price, o.Value, o.Fee, o.Account, gain}
		if a.Currency != "" {
			row = append(row, a.Currency, *cmp.Or(o.LocalPrice, &o.Price), cmp.Or(o.LocalCurrency, a.Currency))
		}
		err = cmp.Or(err, out.Write(row[:len(header)]...))
	}
	return cmp.Or(err, out.Flush())
}

// Total returns what the holdings and the cash add up to. Unlike the equity, that is less any negative cash.
func (a *Advice) Total() decimal.Decimal {
	return a.Equity.Add(decimal.Min(a.CashBefore, decimal.Zero))
}
