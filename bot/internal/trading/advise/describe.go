package advise

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// describeAccounts adds what each account holds, and its orders. Without a plan they are those of the trade.
func (a *adviser) describeAccounts(advice *Advice, final *account, p *plan) {
	marks := final.Marks()
	a.describeHoldings(advice, marks)
	var fills []ownedFill
	if p != nil {
		fills = p.fills()
	} else {
		for _, fill := range final.fills() {
			fills = append(fills, ownedFill{fill, a.owners.list[0]})
		}
	}
	for _, fill := range fills {
		units := fill.Quantity.Abs()
		order := Order{
			Asset: advice.Assets[fill.Asset], Side: fill.Action, Quantity: units, Price: fill.Price,
			Value: units.Mul(fill.Price), Fee: fill.Fee, Account: fill.owner.id,
			Local: a.local(fill.Asset, fill.Price),
		}
		if fill.Action == broker.Sell {
			order.Gain = a.gain(fill, marks[fill.Asset])
			a.describeGain(&order, fill)
		}
		advice.Orders = append(advice.Orders, order)
	}
	advice.Accounts = []AccountCash{}
	if len(a.owners.list) > 1 {
		advice.Accounts = p.describeCash()
	}
}

func (a *adviser) gain(sale ownedFill, mark decimal.Decimal) *decimal.Decimal {
	cost, known := sale.owner.cost(sale.Asset, sale.Quantity.Abs())
	stated := a.resolved.Statement.Prices[sale.Asset].InexactFloat64() / mark.InexactFloat64()
	// The file's costs may be in pounds, and the prices in pence.
	otherUnit := stated > 0 && max(stated, 1/stated) > 2
	if !known || otherUnit {
		return nil
	}
	return new(sale.Quantity.Abs().Mul(sale.Price).Sub(cost))
}

func (a *adviser) describeHoldings(advice *Advice, marks []decimal.Decimal) {
	advice.Holdings = []Holding{}
	for _, holder := range a.owners.list {
		for i, asset := range advice.Assets {
			holding := Holding{Account: holder.id, Asset: asset, Quantity: holder.quantity(i)}
			if marks[i].IsPositive() {
				holding.Price = decimal.NewNullDecimal(marks[i])
				holding.Value = decimal.NewNullDecimal(marks[i].Mul(holding.Quantity))
				holding.Local = a.local(i, marks[i])
			}
			if holding.Quantity.IsPositive() {
				advice.Holdings = append(advice.Holdings, holding)
			}
		}
	}
	if a.resolved.Statement == nil {
		return
	}
	for _, position := range a.resolved.Statement.Unpriced {
		advice.Unpriced = append(advice.Unpriced, position.Symbol)
		for _, holder := range a.owners.list {
			holding := Holding{Account: holder.id, Asset: position.Symbol}
			for _, lot := range position.Lots {
				if lot.Account == holder.id || len(a.owners.list) == 1 {
					holding.Quantity = holding.Quantity.Add(lot.Quantity)
				}
			}
			if holding.Quantity.IsPositive() {
				advice.Holdings = append(advice.Holdings, holding)
			}
		}
	}
}

// describeCash takes a withdrawal from the sheltered accounts last.
func (p *plan) describeCash() []AccountCash {
	accounts := make([]AccountCash, len(p.list))
	rest := p.withdrawal
	for _, sheltered := range []bool{false, true} {
		for k, holder := range p.list {
			if holder.sheltered == sheltered {
				taken := decimal.Min(rest, decimal.Max(p.cash(k), decimal.Zero))
				rest = rest.Sub(taken)
				accounts[k] = AccountCash{holder.id, holder.name, holder.cash, taken, p.cash(k).Sub(taken)}
			}
		}
	}
	return accounts
}

func debts(advice *Advice) (warnings []string) {
	var owed, idle decimal.Decimal
	for _, account := range advice.Accounts {
		idle = idle.Add(decimal.Max(account.CashAfter, decimal.Zero))
		if account.CashAfter.IsNegative() {
			owed = owed.Sub(account.CashAfter)
			warnings = append(warnings,
				fmt.Sprintf("the account %s is left with cash of %s, since it cannot or may "+
					"not sell enough", account.Account, account.CashAfter.StringFixed(2)))
		}
	}
	if held := decimal.Min(owed, idle).Round(2); held.IsPositive() {
		warnings = append(warnings, fmt.Sprintf("%s of the other accounts' cash is not invested, since it "+
			"offsets that debt; if you will pay the debt from elsewhere, add the sum with --cash ACCOUNT=AMOUNT",
			held.StringFixed(2)))
	}
	return warnings
}

// explainCash gives the reasons for any cash that is left, unless it is too little to be shown.
func (a *adviser) explainCash(advice *Advice, final *account) []string {
	const unseen = 0.0005 // the share that is printed as 0.0%
	left := advice.CashAfter.InexactFloat64() / advice.Equity.InexactFloat64()
	if advice.CashAfter.LessThan(decimal.New(1, 0)) && left < unseen {
		return []string{}
	}
	if a.SellOnly {
		return []string{"--sell-only buys nothing"}
	}
	var reasons []string
	wanted := 1 - vector.Sum(final.target())
	if wanted > min(unseen, left/2) {
		reasons = append(reasons, a.whyTargetHasCash(final, wanted))
		if left <= wanted+unseen {
			return reasons
		}
	}
	obstacles := a.obstacles(final)
	if len(obstacles) == 0 {
		obstacles = []string{"what is left is too little for another order, with its costs"}
	}
	return append(reasons, obstacles...)
}

func (a *adviser) whyTargetHasCash(final *account, share float64) string {
	round, n := final.round, len(final.assets)
	decided := round.Decision[:n]
	_, caps := final.rules.Limits()
	switch {
	case round.Target == nil || slices.Equal(decided, round.Before.Weights):
		return fmt.Sprintf("%s finds the holdings near enough to its weights, and asks for no trade; a "+
			"strategy of fixed weights, such as crp, invests it today", a.Spec.Entry().Name)
	case 1-vector.Sum(decided) > share/2 && a.Spec.Entry().Name == "crp":
		return fmt.Sprintf("your weights keep %s in cash", texttable.Percent(1-vector.Sum(decided), 1))
	case 1-vector.Sum(decided) > share/2:
		return fmt.Sprintf("%s holds %s in cash today; a strategy of fixed weights, such as crp, holds none",
			a.Spec.Entry().Name, texttable.Percent(1-vector.Sum(decided), 1))
	case final.aim != nil && 1-vector.Sum(round.Target) < share/2:
		return "--keep leaves alone the assets that could take it"
	case final.rules.MaxTurnover > 0:
		return "--max-turnover allows no more today"
	case slices.ContainsFunc(round.Status, func(status simplex.Status) bool { return status != simplex.Free }):
		return "an asset that could take it has no price today"
	case caps != nil && vector.Sum(caps) < 1:
		return "--max-weight lets no asset take more"
	}
	return a.Spec.Entry().Name + " goes only part of the way to its weights, to spare you orders"
}

// obstacles lists what kept the orders from reaching the target.
func (a *adviser) obstacles(final *account) (reasons []string) {
	if final.inBand {
		return []string{"every asset is within its band, so --buy-only buys nothing; leave out the band to " +
			"invest it"}
	}
	assets := map[string][]string{}
	var causes []string
	for _, order := range final.Journal().Orders {
		if order.Action != broker.Buy || order.Skipped == "" || order.Skipped == skipped.Lot {
			continue
		}
		if assets[order.Skipped] == nil {
			causes = append(causes, order.Skipped)
		}
		assets[order.Skipped] = append(assets[order.Skipped], final.assets[order.Asset])
	}
	for _, cause := range causes {
		reasons = append(reasons, fmt.Sprintf("nothing is bought of %s (%s)", strings.Join(assets[cause], ", "),
			cause))
	}
	if final.unfinished {
		reasons = append(reasons, "the orders go only part of the way")
	}
	if final.rules.Account.WholeShares {
		reasons = append(reasons, "it buys no further whole share that brings you nearer to the targets")
	}
	if final.apart {
		reasons = append(reasons, "each account spends only its own")
	}
	return reasons
}
