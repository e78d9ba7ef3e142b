package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/store"
)

// An auditor checks what holds under every revision of the rules, with no strategy or planner involved.
type auditor struct {
	rules    *broker.Rules
	paper    bool // the session's own ledger made the fills
	books    broker.Books
	previous *store.Round

	// The peak and the drawdown are measured before each trade, but the first revision did so after it.
	// So the stored ones lie between those of the lowest and of the highest reading of the rounds.
	shallow, deep store.Totals
	unsure        bool // some round may have counted towards neither
}

// audit adds up a session's rounds, and a portfolio's entries from its opening balance. Rounds of earlier
// revisions may not be repeatable, so their fills and values are held to their bars as well.
func audit(ctx context.Context, r *store.Reader) error {
	unbalanced := func(where string, why any) error {
		return fmt.Errorf("session %s: the books do not balance at %s: %v", r.Name, where, why)
	}
	var account *auditor
	if r.Header.Kind == Portfolio {
		settings, err := PortfolioSettings(&r.Header)
		if err != nil {
			return err
		}
		account = &auditor{
			rules: &r.Header.Rules, paper: settings.Broker == Paper,
			books: broker.NewBooks(len(r.Header.Assets), settings.Balance),
		}
	}
	totals, err := prunedTotals(r)
	if err != nil {
		return err
	}
	today := firstBarOfToday(r)
	for round, err := range r.Rounds(0, r.State.Bars) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if round.WarmUp != (round.Index < r.State.WarmUp) || round.Number != max(round.Index-r.State.WarmUp, 0) {
			return unbalanced(fmt.Sprint("bar ", round.Index+1), "the round has the wrong number")
		}
		accumulate(&totals, round)
		if account == nil {
			continue
		}
		err = account.post(round)
		if err == nil && round.Index < today && !round.WarmUp {
			err = cmp.Or(account.checkFills(round), account.checkValue(round), account.checkWealth(round),
				account.checkCost(round), account.checkHalt(round))
		}
		account.follow(round)
		if err != nil {
			return unbalanced(locate(round), err)
		}
	}
	if account != nil {
		if err := account.checkState(r); err != nil {
			return unbalanced("the end", err)
		}
	}
	// These two are no sums.
	totals.Peak = r.State.Peak
	totals.MaxDrawdown = r.State.MaxDrawdown
	if today > 0 && fmt.Sprint(totals) != fmt.Sprint(r.State.Totals) {
		return unbalanced("the end", "the stored totals are not those of the rounds")
	}
	return nil
}

func (a *auditor) post(round *store.Round) error {
	a.books.Quantities = Pad(a.books.Quantities, len(round.Bar.Close), decimal.Zero)
	for _, entry := range round.Journal.Entries {
		if err := a.books.Post(entry); err != nil {
			return err
		}
	}
	if !a.books.Cash.Equal(round.Cash) || !a.books.Fees.Equal(round.Fees) {
		return fmt.Errorf("the fills give cash of %s and fees of %s, not %s and %s",
			a.books.Cash, a.books.Fees, round.Cash, round.Fees)
	}
	return nil
}

func agree(a, b float64) bool { return scalar.EqualWithinAbsOrRel(a, b, Tolerance, Tolerance) }

// valuedAtClose reports whether an asset was valued at its close, and not at an older price or a payout.
func valuedAtClose(round *store.Round, asset int) bool {
	concerns := func(event feeds.Event) bool { return event.Asset == asset && event.Kind != feeds.Converted }
	return asset < len(round.Bar.Close) && round.Bar.Close[asset] > 0 &&
		!slices.Contains(round.Frozen, asset) &&
		!slices.Contains(round.Withheld, asset) && !slices.ContainsFunc(round.Bar.Events, concerns)
}

// checkFills holds each paper fill to an order, to its bar's price and to the fee.
func (a *auditor) checkFills(round *store.Round) error {
	if !a.paper {
		return nil
	}
	placed := slices.DeleteFunc(slices.Clone(round.Journal.Orders),
		func(order broker.Order) bool { return order.Skipped != "" })
	for _, fill := range round.Journal.Entries {
		if fill.Action != broker.Buy && fill.Action != broker.Sell {
			continue
		}
		ordered := broker.Order{Action: fill.Action, Asset: fill.Asset, Quantity: fill.Quantity.Abs()}
		if len(placed) == 0 || !sameOrder(placed[0], ordered) {
			return fmt.Errorf("a %s of %s has no order", fill.Action, ordered.Quantity)
		}
		placed = placed[1:]
		value := ordered.Quantity.Mul(fill.Price).InexactFloat64()
		fee := value*a.rules.FeeOf(fill.Asset) + a.rules.Account.OrderFee.InexactFloat64()
		if !agree(fee, fill.Fee.InexactFloat64()) {
			return fmt.Errorf("a %s worth %g has a fee of %s, not %g", fill.Action, value, fill.Fee, fee)
		}
		if valuedAtClose(round, fill.Asset) && !a.atMarket(&fill, &round.Bar) {
			return fmt.Errorf("a %s at %s is not at the price of its bar", fill.Action, fill.Price)
		}
	}
	if len(placed) > 0 {
		return fmt.Errorf("an order to %s %s has no fill", placed[0].Action, placed[0].Quantity)
	}
	return nil
}

// atMarket reports whether a fill is at its side of the quote or at the close, but for slippage.
func (a *auditor) atMarket(fill *broker.Entry, bar *feeds.Bar) bool {
	var quote feeds.Quote
	if bar.Quotes != nil {
		quote = bar.Quotes[fill.Asset]
	}
	touch, slipped := quote.Ask, 1+a.rules.Slippage
	if fill.Action == broker.Sell {
		touch, slipped = quote.Bid, 1-a.rules.Slippage
	}
	price := fill.Price.InexactFloat64() / slipped
	return agree(touch/price, 1) || agree(bar.Close[fill.Asset]/price, 1)
}

// checkValue holds the weights and the equity to the books.
func (a *auditor) checkValue(round *store.Round) error {
	equity := round.Equity.InexactFloat64()
	if !agree(vector.Sum(round.Weights)+round.Cash.InexactFloat64()/equity, 1) {
		return fmt.Errorf("the cash and the weights do not make up the equity of %s", round.Equity)
	}
	for asset, quantity := range a.books.Quantities {
		weight := quantity.InexactFloat64() * round.Bar.Close[asset] / equity
		if valuedAtClose(round, asset) && !agree(weight, round.Weights[asset]) {
			return fmt.Errorf("a holding of %s at %g has a weight of %g, not %g",
				quantity, round.Bar.Close[asset], weight, round.Weights[asset])
		}
	}
	return nil
}

// checkWealth holds the growth of wealth to that of the equity, in a round without a transfer or a repair.
func (a *auditor) checkWealth(round *store.Round) error {
	transfers := func(entry broker.Entry) bool { return entry.Action == broker.Deposit }
	if a.previous == nil || len(round.Instructions) > 0 ||
		slices.ContainsFunc(round.Journal.Entries, transfers) {
		return nil
	}
	growth := math.Log(round.Equity.InexactFloat64() / a.previous.Equity.InexactFloat64())
	if !agree(a.previous.LogWealth+growth, round.LogWealth) {
		return errors.New("the wealth has not grown as the equity has")
	}
	return nil
}

// checkCost holds the cost of a paper trade to what its fills lost against the closes.
func (a *auditor) checkCost(round *store.Round) error {
	lost := 0.0
	for _, entry := range round.Journal.Entries[round.Journal.Marked:] {
		if !a.paper || entry.Action != broker.Buy && entry.Action != broker.Sell ||
			!valuedAtClose(round, entry.Asset) {
			return nil
		}
		lost -= entry.Cash.InexactFloat64() + entry.Quantity.InexactFloat64()*round.Bar.Close[entry.Asset]
	}
	if cost := lost / (round.Equity.InexactFloat64() + lost); a.paper && !agree(cost, round.Cost) {
		return fmt.Errorf("the fills cost %g of the equity, not %g", cost, round.Cost)
	}
	return nil
}

// checkHalt holds a halt to its limit, and its end to the operator's word.
func (a *auditor) checkHalt(round *store.Round) error {
	wasHalted := a.previous != nil && a.previous.Halted
	switch {
	case round.Halted && (a.rules.MaxDrawdown == 0 || a.paper && buys(round)):
		return errors.New("nothing has called for its halt")
	case wasHalted && !round.Halted && !round.Lifted && len(round.Instructions) == 0:
		return errors.New("the halt has ended without being lifted")
	}
	return nil
}

func buys(round *store.Round) bool {
	return slices.ContainsFunc(round.Journal.Entries,
		func(e broker.Entry) bool { return e.Action == broker.Buy })
}

func (a *auditor) follow(round *store.Round) {
	if round.WarmUp {
		return
	}
	a.previous = round
	if slices.ContainsFunc(round.Bar.Events, func(e feeds.Event) bool { return e.Kind == feeds.Unconfirmed }) {
		a.unsure = true
	}
	beforeTrade := round.LogWealth - math.Log1p(-round.Cost)
	low := min(beforeTrade, round.LogWealth)
	high := max(beforeTrade, round.LogWealth)
	a.shallow.Peak = max(a.shallow.Peak, low)
	a.shallow.MaxDrawdown = drawdown(&a.shallow, high)
	a.deep.Peak = max(a.deep.Peak, high)
	a.deep.MaxDrawdown = drawdown(&a.deep, low)
}

// checkState holds what the session shows of itself to its rounds.
func (a *auditor) checkState(r *store.Reader) error {
	state := &r.State
	a.books.Quantities = Pad(a.books.Quantities, len(state.Marks), decimal.Zero)
	if !a.books.Equal(state.Books) {
		return errors.New("the stored holdings are not the sum of the fills")
	}
	if a.previous == nil {
		return nil
	}
	equity := state.Books.Cash
	for asset, mark := range state.Marks {
		equity = equity.Add(mark.Mul(state.Books.Quantities[asset]))
		if valuedAtClose(a.previous, asset) && !agree(mark.InexactFloat64()/a.previous.Bar.Close[asset], 1) {
			return errors.New("there is an error in the final prices")
		}
	}
	if !agree(equity.InexactFloat64(), a.previous.Equity.InexactFloat64()) {
		return errors.New("there is an error in the final prices")
	}
	amended, err := Amendments(r)
	if err != nil || len(amended.Repairs) > 0 || a.unsure {
		return err // a repair restates the peak and the drawdown
	}
	between := func(value, low, high float64) bool { return low-Tolerance <= value && value <= high+Tolerance }
	if !between(state.Peak, a.shallow.Peak, a.deep.Peak) ||
		!between(state.MaxDrawdown, a.shallow.MaxDrawdown, a.deep.MaxDrawdown) {
		return errors.New("the peak or the drawdown in the totals is not that of the rounds")
	}
	return nil
}
