package broker

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker/internal/exact"
)

// ErrEmptied is returned when a withdrawal would take all that an account has. It is not made.
var ErrEmptied = errors.New("a withdrawal empties the account")

// Funding is the record of the money that was put into an account and taken out of it.
type Funding struct {
	// Opening is the equity at the opening.
	Opening decimal.Decimal `json:"opening"`

	// Base is the equity that stands for a wealth of 1. Each transfer scales it as it scales the equity.
	Base float64 `json:"base"`

	Transfers []Transfer `json:"transfers,omitzero"`

	// Owed is a withdrawal that waits for a sale.
	Owed decimal.Decimal `json:"owed,omitzero"`

	// Investing says that a deposit waits for the trade that invests it.
	Investing bool `json:"investing,omitzero"`

	// Years is the time from the opening to the last bar.
	Years float64 `json:"years"`
}

// A Transfer is a deposit, or a withdrawal if it is negative.
type Transfer struct {
	Years  float64         `json:"years"` // since the opening
	Amount decimal.Decimal `json:"amount"`
}

// Deposited returns the deposits less the withdrawals. The opening equity is neither.
func (f Funding) Deposited() (sum decimal.Decimal) {
	for _, transfer := range f.Transfers {
		sum = sum.Add(transfer.Amount)
	}
	return sum
}

// IRR returns the money-weighted return: the yearly rate at which the opening equity and the transfers
// would have grown to the given equity. It is NaN if no time has passed, or beyond float64's range.
func (f Funding) IRR(equity decimal.Decimal) float64 {
	amounts := []float64{f.Opening.InexactFloat64()}
	ages := []float64{1}
	for _, transfer := range f.Transfers {
		amounts = append(amounts, transfer.Amount.InexactFloat64())
		ages = append(ages, 1-transfer.Years/f.Years)
	}
	final := equity.InexactFloat64()
	exceeds := func(logGrowth float64) bool { // over the whole span
		sum := 0.0
		for i, amount := range amounts {
			sum += amount * math.Exp(logGrowth*ages[i])
		}
		return sum > final
	}
	// Where transfers change sign there may be several roots. Widening from zero finds a near one.
	const widest = 600
	low, high := -0.01, 0.01
	for exceeds(low) && low > -widest {
		low *= 2
	}
	for !exceeds(high) && high < widest {
		high *= 2
	}
	if f.Years <= 0 || exceeds(low) || !exceeds(high) {
		return math.NaN()
	}
	// Bisection, to the last bit.
	for range 80 {
		if middle := (low + high) / 2; exceeds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return math.Expm1(low / f.Years)
}

// Funding returns the account's funding. Its transfers are read-only.
func (l *Ledger) Funding() Funding { return l.funding }

// RestoreFunding replaces the account's funding.
func (l *Ledger) RestoreFunding(funding Funding) {
	l.funding = funding
	l.funding.Transfers = slices.Clip(funding.Transfers)
}

// earn books interest on the cash. It would feed back, so it alone is rounded: down, to the finest lot.
func (l *Ledger) earn(share float64) {
	if share == 0 {
		return
	}
	if interest := l.cash.Mul(exact.FromFloat(share)).Truncate(finestLot); !interest.IsZero() {
		l.post(&entry{action: Interest, asset: -1, cash: interest})
	}
}

// collectDividends credits them on the ex-date, as adjusted prices do. Nothing was held before the opening.
func (l *Ledger) collectDividends(market *Market) error {
	if market.Dividends == nil || market.Opening {
		return nil
	}
	for i, amount := range market.Dividends {
		if held := l.holdings[i].quantity; amount > 0 && amount <= math.MaxFloat64 && !held.IsZero() {
			each := exact.FromFloat(amount)
			l.post(&entry{action: Dividend, asset: i, cash: held.Mul(each), price: each})
		}
	}
	return l.value()
}

// fund books what the market brings to an account that has just been valued.
func (l *Ledger) fund(market *Market) error {
	l.funding.Years = market.Years
	if l.funding.Base == 0 && !market.Past {
		return l.open()
	}
	if market.Deposit.IsZero() && l.funding.Owed.IsZero() {
		return nil
	}
	// A withdrawal that still waits is set against this bar's money, so that one transfer settles both.
	due := market.Deposit.Sub(l.funding.Owed)
	switch {
	case !l.Equity().Add(due).IsPositive():
		return l.emptied(due.Neg())
	case l.cash.Decimal().Add(due).IsNegative():
		// The books hold no debt. The money stays in the equity until a sale has raised all of it.
		l.funding.Owed = due.Neg()
	default:
		if err := l.transfer(due); err != nil {
			return err
		}
	}
	return l.value()
}

func (l *Ledger) emptied(withdrawal decimal.Decimal) error {
	return fmt.Errorf("%w: it takes %s, and the equity is %s",
		ErrEmptied, withdrawal, l.Equity().StringFixed(2))
}

// open enters the holdings that the account starts with, at this bar's prices.
func (l *Ledger) open() error {
	for i, quantity := range l.rules.Account.Holdings {
		if quantity.IsZero() {
			continue
		}
		if l.holdings[i].price == 0 {
			return fmt.Errorf("%s is held, and has no price at the opening to value it by", l.holdings[i].symbol)
		}
		l.post(&entry{action: Adjustment, asset: i, quantity: exact.FromDecimal(quantity),
			note: "opening holding"})
		l.equity = l.equity.Add(l.holdings[i].quantity.Mul(l.holdings[i].mark))
	}
	l.funding.Opening = l.Equity()
	l.funding.Base = l.equity.Float()
	return l.value()
}

// transfer books a deposit or a withdrawal so that it changes no wealth. It settles what was owed.
func (l *Ledger) transfer(amount decimal.Decimal) error {
	l.funding.Owed = decimal.Decimal{}
	if amount.IsZero() {
		return nil
	}
	// All that came before is valued first. The fee of a sale that raises a withdrawal then falls on the
	// whole account, and not only on the little that may remain.
	if err := l.value(); err != nil {
		return err
	}
	before := l.worth
	after := l.equity.Add(exact.FromDecimal(amount))
	if after.Sign() <= 0 {
		return l.emptied(amount.Neg())
	}
	if amount.IsPositive() && l.rules.Account.InvestDeposits {
		l.funding.Investing = true
	}
	l.equity = after
	l.worth = after.Float()
	l.funding.Base *= l.worth / before // wealth is worth / base
	l.funding.Transfers = append(l.funding.Transfers, Transfer{l.funding.Years, amount})
	l.post(&entry{action: Deposit, asset: -1, cash: exact.FromDecimal(amount)})
	return nil
}

// coverWithdrawal enlarges the planned sells until they raise what is owed, which rounding to lots and
// frozen assets would leave them short of. It takes from the largest holdings first, but spreads the share of
// one whose book is unsound.
func (l *Ledger) coverWithdrawal() error {
	if l.funding.Owed.IsZero() {
		return nil
	}
	short := exact.FromDecimal(l.funding.Owed).Sub(l.cash)
	for i := range l.plan.sells {
		short = short.Sub(l.proceeds(&l.plan.sells[i]))
	}
	waiting := false
	sharing := l.sharingWeight()
	for _, asset := range l.largestFirst() {
		h := &l.holdings[asset]
		barred := h.frozen || l.waits(Sell, h)
		waiting = waiting || barred
		if barred || short.Sign() <= 0 {
			continue
		}
		// The planned sale is taken back, and replaced by one that raises its part of what is still short too.
		part := short
		if weight := l.position.Weights[asset]; sharing > weight+negligible {
			part = short.Mul(exact.FromFloat(weight / sharing))
			sharing -= weight
		}
		sale := l.plan.saleOf(asset)
		part = part.Add(l.proceeds(sale))
		short = short.Add(l.proceeds(sale))
		perUnit := l.fillPrice(Sell, h).Mul(exact.New(1, 0).Sub(h.fee))
		// It must also reach the venue's minimums. One lot more makes up for the rounding down.
		needed := slices.MaxFunc([]exact.Number{
			part.Add(l.orderFee).Quotient(perUnit, 18), h.minNotional.Quotient(perUnit, 18), h.minQuantity,
		}, func(a, b exact.Number) int { return a.Sub(b).Sign() })
		*sale = order{action: Sell, asset: asset, quantity: needed.Truncate(h.lot).Add(h.lot)}
		if h.quantity.Less(sale.quantity) {
			sale.quantity = h.quantity
		}
		l.conform(sale)
		short = short.Sub(l.proceeds(sale))
	}
	// An asset without a price may yet raise the rest. Without one, nothing ever will.
	if short.Sign() <= 0 || waiting {
		return nil
	}
	for _, sale := range l.plan.sells {
		if sale.skipped == skipNotional || sale.skipped == skipQuantity {
			short = short.Sub(sale.quantity.Mul(l.holdings[sale.asset].mark))
		}
	}
	if short.Sign() < 0 {
		return unsellable{l.funding.Owed}
	}
	return l.emptied(l.funding.Owed)
}

// sharingWeight returns the weight of the assets that make up for a sale which waits for its book, or 0 if
// none waits.
func (l *Ledger) sharingWeight() (weight float64) {
	waits := false
	for i, held := range l.position.Weights {
		switch h := &l.holdings[i]; {
		case held == 0 || h.frozen:
		case l.waits(Sell, h):
			waits = true
		default:
			weight += held
		}
	}
	if !waits {
		return 0
	}
	return weight
}

// unsellable is the error of a withdrawal that the account could pay, but for the minimum on orders. It ends
// a run as one that empties the account does.
type unsellable struct{ withdrawal decimal.Decimal }

func (u unsellable) Unwrap() error { return ErrEmptied }

func (u unsellable) Error() string {
	return fmt.Sprintf("a withdrawal of %s cannot be raised, since the holdings that it needs are each "+
		"below the minimum order", u.withdrawal)
}

// largestFirst returns the assets that are held.
func (l *Ledger) largestFirst() (assets []int) {
	weights := l.position.Weights
	for i, weight := range weights {
		if weight > 0 {
			assets = append(assets, i)
		}
	}
	slices.SortStableFunc(assets, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return assets
}

// payWithdrawal pays what is owed if the cash allows, and returns the cash that is free to spend.
func (l *Ledger) payWithdrawal() (exact.Number, error) {
	if l.cash.Less(exact.FromDecimal(l.funding.Owed)) {
		return exact.Number{}, nil // all of it is kept for the withdrawal
	}
	if l.funding.Owed.IsZero() {
		return l.cash, nil
	}
	err := l.transfer(l.funding.Owed.Neg())
	return l.cash, err
}
