package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker/internal/exact"
	"github.com/ballast/ballast/feeds"
)

var _ Broker = (*Ledger)(nil)

// splitPlaces is the precision of a holding after a split. A ratio such as ⅓ has no exact decimal,
// and each split would otherwise lengthen the quantity.
const splitPlaces = 10

// finestLot is the lot step of an asset from a file, and of one whose venue states none.
var finestLot = exact.New(1, -8)

// A Ledger is a paper account in exact decimals. Amounts are never rounded. They stay short all the
// same, since each is a sum of products of a lot count, a price and a rate, and none feeds back.
//
// It keeps the books and the last bar's [Journal] only, so its memory does not grow. A broker whose
// fills come from outside keeps its books in a Ledger too, with [Ledger.Adjust], [Ledger.Plan],
// [Ledger.Afford] and [Ledger.Settle].
type Ledger struct {
	rules                 Rules
	band                  band
	buyFactor, sellFactor exact.Number
	orderFee              exact.Number

	holdings   []holding
	cash, fees exact.Number
	funding    Funding
	journal    journal

	equity   exact.Number
	worth    float64 // the equity
	position Position

	plan plan
}

// A holding is one asset: its trading rules, how much of it is owned, and the market last marked.
type holding struct {
	symbol                        string
	lot, minQuantity, minNotional exact.Number
	venueLot                      exact.Number // finer than lot where only whole shares are wanted
	fee                           exact.Number
	feeRate                       float64

	quantity exact.Number

	price float64 // zero if it has none
	mark  exact.Number
	quote feeds.Quote

	frozen, unconfirmed bool

	buyCost, sellCost float64 // as shares of the value traded
}

// FileInstruments returns the trading rules for assets from a file: lots of 1e-8, and no minimums.
func FileInstruments(assets []string) []feeds.Instrument {
	instruments := make([]feeds.Instrument, len(assets))
	for i, asset := range assets {
		instruments[i] = feeds.Instrument{Symbol: asset, LotStep: finestLot.Decimal()}
	}
	return instruments
}

// NewLedger returns an account that opens with a balance in cash, and follows the rules. The band,
// unless zero, takes the place of theirs.
func NewLedger(
	instruments []feeds.Instrument, balance decimal.Decimal, rules Rules, band float64,
) (*Ledger, error) {
	n := len(instruments)
	rules.Band = cmp.Or(band, rules.Band)
	if err := rules.CheckFor(n); err != nil {
		return nil, err
	}
	endowed := slices.ContainsFunc(rules.Account.Holdings, decimal.Decimal.IsPositive)
	if balance.IsNegative() || balance.IsZero() && !endowed {
		return nil, fmt.Errorf("the opening balance must be positive, got %s", balance)
	}
	one := exact.New(1, 0)
	slippage := exact.FromFloat(rules.Slippage)
	l := &Ledger{
		rules: rules, band: newBand(&rules), buyFactor: one.Add(slippage), sellFactor: one.Sub(slippage),
		orderFee: exact.FromDecimal(rules.Account.OrderFee),
		cash:     exact.FromDecimal(balance), equity: exact.FromDecimal(balance),
		position: Position{Weights: make([]float64, n)},
		plan:     plan{skipped: make([]string, n), moves: make([]float64, n)},
	}
	if !endowed {
		l.funding = Funding{Opening: balance, Base: l.cash.Float()}
	}
	for i, instrument := range instruments {
		l.holdings = append(l.holdings, newHolding(instrument, rules.FeeOf(i), &rules.Account))
	}
	return l, nil
}

func newHolding(instrument feeds.Instrument, fee float64, account *AccountRules) holding {
	h := holding{
		symbol: instrument.Symbol, fee: exact.FromFloat(fee), feeRate: fee,
		lot: exact.FromDecimal(instrument.LotStep), minQuantity: exact.FromDecimal(instrument.MinQuantity),
		minNotional: exact.FromDecimal(decimal.Max(instrument.MinNotional, account.MinOrder)),
	}
	if h.lot.Sign() <= 0 {
		h.lot = finestLot
	}
	h.venueLot = h.lot
	if share := exact.New(1, 0); account.WholeShares && h.lot.Less(share) {
		h.lot = share
	}
	return h
}

// SetInstrument replaces the trading rules of an asset, as after a redenomination.
func (l *Ledger) SetInstrument(asset int, instrument feeds.Instrument) {
	old := &l.holdings[asset]
	h := newHolding(instrument, l.rules.FeeOf(asset), &l.rules.Account)
	old.lot = h.lot
	old.venueLot = h.venueLot
	old.minQuantity = h.minQuantity
	old.minNotional = h.minNotional
}

// Books returns the balances.
func (l *Ledger) Books() Books {
	books := Books{l.cash.Decimal(), make([]decimal.Decimal, len(l.holdings)), l.fees.Decimal()}
	for i := range l.holdings {
		books.Quantities[i] = l.holdings[i].quantity.Decimal()
	}
	return books
}

// Equity returns the cash plus the holdings at the prices last marked.
func (l *Ledger) Equity() decimal.Decimal { return l.equity.Decimal() }

// Marks returns the price at which each asset is valued, or zero before its first.
func (l *Ledger) Marks() []decimal.Decimal {
	marks := make([]decimal.Decimal, len(l.holdings))
	for i := range l.holdings {
		marks[i] = l.holdings[i].mark.Decimal()
	}
	return marks
}

// Restore replaces the balances. With the [Funding], they are all the state that a ledger has between
// two bars.
func (l *Ledger) Restore(books Books) error {
	if len(books.Quantities) != len(l.holdings) {
		return fmt.Errorf("the books hold %d assets, not %d", len(books.Quantities), len(l.holdings))
	}
	if books.Cash.IsNegative() || slices.ContainsFunc(books.Quantities, decimal.Decimal.IsNegative) {
		return errors.New("the books hold a debt or a short position")
	}
	l.cash = exact.FromDecimal(books.Cash)
	l.fees = exact.FromDecimal(books.Fees)
	for i, quantity := range books.Quantities {
		l.holdings[i].quantity = exact.FromDecimal(quantity)
	}
	return nil
}

// Mark implements [Broker]. It first enters in the books the interest on cash, and the market's
// corrections, splits, dividends and deposit.
func (l *Ledger) Mark(_ context.Context, market *Market) (Position, error) {
	if len(market.Prices) != len(l.holdings) {
		return Position{}, fmt.Errorf("got %d prices for %d assets", len(market.Prices), len(l.holdings))
	}
	l.journal.clear()
	for i, price := range market.Prices {
		if usable := price > 0 && price <= math.MaxFloat64; !usable {
			price = 0
		}
		h := &l.holdings[i]
		h.price = price
		h.mark = exact.FromFloat(price)
		h.quote = feeds.Quote{}
		h.frozen = price == 0 || market.Frozen != nil && market.Frozen[i]
		h.unconfirmed = i < len(market.Unconfirmed) && market.Unconfirmed[i]
		if i < len(market.Quotes) {
			h.quote = market.Quotes[i]
		}
	}
	l.earn(market.Interest)
	if market.Restatement != 0 {
		l.funding.Base /= math.Exp(market.Restatement)
	}
	if err := l.admit(market.Corrections); err != nil {
		return Position{}, err
	}
	if _, err := l.Split(market.Splits); err != nil {
		return Position{}, err
	}
	err := cmp.Or(l.collectDividends(market), l.fund(market))
	l.journal.marked = len(l.journal.entries)
	return l.position, err
}

// Split books the new shares per old share of each asset, as Mark does with a market's splits.
func (l *Ledger) Split(ratios []float64) (Position, error) {
	var splits []Entry
	for i, ratio := range ratios {
		if held := l.holdings[i].quantity; ratio > 0 && ratio != 1 && ratio <= math.MaxFloat64 && !held.IsZero() {
			change := held.Mul(exact.FromFloat(ratio)).Decimal().Round(splitPlaces).Sub(held.Decimal())
			note := fmt.Sprintf("%g new for 1 old", ratio)
			splits = append(splits, Entry{Action: Split, Asset: i, Quantity: change, Note: note})
		}
	}
	return l.Adjust(splits)
}

// Adjust books entries from outside, after Mark and before any trade, and values the holdings anew.
func (l *Ledger) Adjust(entries []Entry) (Position, error) {
	if err := l.admit(entries); err != nil {
		return Position{}, err
	}
	l.journal.marked = len(l.journal.entries)
	err := l.value()
	return l.position, err
}

// Rebalance implements [Broker]: it places one net order per asset, sells first, and fills each whole.
// A withdrawal that is owed is paid between the sells and the buys.
func (l *Ledger) Rebalance(_ context.Context, target []float64) (Trade, error) {
	if len(target) != len(l.holdings) {
		return Trade{}, fmt.Errorf("got %d weights for %d assets", len(target), len(l.holdings))
	}
	before := l.valuation()
	l.prepare(target)
	if err := l.coverWithdrawal(); err != nil {
		return Trade{}, err
	}
	l.fill(l.plan.sells)
	cash, err := l.payWithdrawal()
	if err != nil {
		return Trade{}, err
	}
	l.afford(l.plan.buys, cash)
	l.fill(l.plan.buys)
	if l.cash.Sign() < 0 {
		return Trade{}, fmt.Errorf("the ledger's own orders left cash at %s", l.cash.Decimal())
	}
	return l.conclude(before)
}

// Settle takes the place of Rebalance when the orders were placed elsewhere: it books their fills. Under
// [AccountRules.InvestDeposits] it must follow a [Ledger.Plan].
func (l *Ledger) Settle(orders []Order, entries []Entry) (Trade, error) {
	before := l.valuation()
	for _, placed := range orders {
		l.journal.orders = append(l.journal.orders, internalOrder(placed))
	}
	if err := l.admit(entries); err != nil {
		return Trade{}, err
	}
	return l.conclude(before)
}

func (l *Ledger) fill(orders []order) {
	l.journal.orders = append(l.journal.orders, orders...)
	for i := range orders {
		if o := &orders[i]; o.skipped == "" {
			h := &l.holdings[o.asset]
			fill := entry{action: o.action, asset: o.asset, quantity: o.quantity, price: l.fillPrice(o.action, h)}
			value := o.quantity.Mul(fill.price)
			fill.fee = value.Mul(h.fee).Add(l.orderFee)
			if o.action == Sell {
				fill.quantity = o.quantity.Neg()
				fill.cash = value.Sub(fill.fee)
			} else {
				fill.cash = value.Add(fill.fee).Neg()
			}
			l.post(&fill)
		}
	}
}

// waits reports whether the book is unfit for an order.
func (l *Ledger) waits(action Action, h *holding) bool {
	return h.unconfirmed || !l.rules.Accepts(action, h.quote, h.price)
}

// touch returns the ask for a buy and the bid for a sell, or the last price without a quote.
func (h *holding) touch(action Action) float64 {
	switch {
	case h.quote.Ask > 0 && action == Buy:
		return h.quote.Ask
	case h.quote.Bid > 0 && action == Sell:
		return h.quote.Bid
	}
	return h.price
}

func (l *Ledger) fillPrice(action Action, h *holding) exact.Number {
	price := h.mark
	if touch := h.touch(action); touch != h.price {
		price = exact.FromFloat(touch)
	}
	switch {
	case l.rules.Slippage == 0:
		return price
	case action == Buy:
		return price.Mul(l.buyFactor)
	}
	return price.Mul(l.sellFactor)
}

// admit posts entries that the ledger did not make itself, once [Books.Post] has accepted each.
func (l *Ledger) admit(entries []Entry) error {
	if len(entries) == 0 {
		return nil
	}
	books := l.Books()
	for _, e := range entries {
		if err := books.Post(e); err != nil {
			return fmt.Errorf("the ledger refuses an entry: %w", err)
		}
		if e.Action == Deposit {
			if err := l.transfer(e.Cash); err != nil {
				return err
			}
			continue
		}
		l.post(new(internalEntry(e)))
	}
	return nil
}

func (l *Ledger) post(e *entry) {
	l.cash = l.cash.Add(e.cash)
	l.fees = l.fees.Add(e.fee)
	if e.asset >= 0 {
		h := &l.holdings[e.asset]
		h.quantity = h.quantity.Add(e.quantity)
	}
	l.journal.entries = append(l.journal.entries, *e)
}

// A valuation is where the account stood before a bar's trades.
type valuation struct {
	equity      exact.Number
	worth, base float64
}

func (l *Ledger) valuation() valuation { return valuation{l.equity, l.worth, l.funding.Base} }

// conclude values the holdings after the bar's trades, and sums those up.
func (l *Ledger) conclude(before valuation) (Trade, error) {
	l.funding.Investing = l.funding.Investing && l.plan.investsOn
	var trade Trade
	for i := l.journal.marked; i < len(l.journal.entries); i++ {
		if e := &l.journal.entries[i]; e.action == Buy || e.action == Sell {
			trade.Turnover += float64(math.Abs(e.quantity.Float()) * l.holdings[e.asset].price)
			trade.Orders++
		}
	}
	err := l.value()
	trade.After = l.position
	trade.Turnover /= before.worth
	trade.Cost = before.equity.Sub(l.equity).Float() / before.worth
	if l.funding.Base != before.base {
		// A withdrawal was paid on the way, and is no cost. What wealth has lost is.
		trade.Cost = max(1-(l.worth/l.funding.Base)/(before.worth/before.base), 0)
	}
	return trade, err
}

func (l *Ledger) value() error {
	if l.funding.Base == 0 {
		return nil // the holdings that it opens with are not in the books yet
	}
	l.equity = l.cash
	for i := range l.holdings {
		value := l.holdings[i].quantity.Mul(l.holdings[i].mark)
		l.equity = l.equity.Add(value)
		l.position.Weights[i] = value.Float()
	}
	l.worth = l.equity.Float()
	if l.worth == 0 || math.IsInf(l.worth, 0) {
		return fmt.Errorf("the equity, %g, has left the range that a ledger can value", l.worth)
	}
	for i := range l.position.Weights {
		l.position.Weights[i] /= l.worth
	}
	l.position.Equity = l.worth
	l.position.LogWealth = math.Log(l.worth / l.funding.Base)
	l.position.Owing = l.funding.Owed.IsPositive()
	l.position.Investing = l.funding.Investing && l.rules.Account.InvestDeposits && !l.position.Owing
	return nil
}
