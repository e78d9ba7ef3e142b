package advise

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/pricefile"
)

// An owner is one of the user's accounts at a broker, or all of them pooled.
type owner struct {
	id, name  string
	sheltered bool
	cash      decimal.Decimal
	lots      [][]pricefile.Lot // by asset
}

func (o *owner) quantity(asset int) (sum decimal.Decimal) {
	for _, lot := range o.lots[asset] {
		sum = sum.Add(lot.Quantity)
	}
	return sum
}

// owners are the accounts among which orders are divided.
type owners struct {
	list       []*owner
	withdrawal decimal.Decimal // which may come from any of them
}

func (q *Question) findOwners(resolved *request.Resolved) (*owners, error) {
	s := cmp.Or(resolved.Statement, &request.Statement{})
	all := &owners{}
	n := len(resolved.Assets)
	for asset, lots := range s.Lots {
		for _, lot := range lots {
			holder := all.open(lot.Account, s, n)
			holder.lots[asset] = append(holder.lots[asset], lot)
		}
	}
	for _, position := range s.Unpriced {
		for _, lot := range position.Lots {
			all.open(lot.Account, s, n)
		}
	}
	loose := resolved.Balance
	for _, balance := range s.Balances {
		if balance.Account != "" {
			holder := all.open(balance.Account, s, n)
			holder.cash = holder.cash.Add(balance.Amount)
			loose = loose.Sub(balance.Amount)
		}
	}
	for _, given := range q.AccountCash {
		named, err := all.named("cash", given.Account)
		if err != nil {
			return nil, err
		}
		if len(named) > 1 {
			return nil, request.Invalidf("--cash: %s could be %s or %s", given.Account, named[0].id, named[1].id)
		}
		named[0].cash = named[0].cash.Add(given.Amount)
		loose = loose.Sub(given.Amount)
	}
	for _, name := range q.Sheltered {
		named, err := all.named("sheltered", name)
		if err != nil {
			return nil, err
		}
		for _, holder := range named {
			holder.sheltered = true
		}
	}
	if len(all.list) < 2 || q.PoolAccounts {
		return all.pool(resolved.Balance, n), nil
	}
	return all, q.Portfolio.Notifier.Warn(all.place(loose)...)
}

func (o *owners) open(id string, s *request.Statement, assets int) *owner {
	for _, known := range o.list {
		if known.id == id {
			return known
		}
	}
	opened := &owner{id: id, name: s.AccountNames[id], lots: make([][]pricefile.Lot, assets)}
	o.list = append(o.list, opened)
	return opened
}

// named returns the accounts that have a text as their number or name, or failing that as words of either.
func (o *owners) named(flag, text string) (found []*owner, err error) {
	padded := func(text string) string {
		return " " + strings.Join(strings.Fields(strings.ToUpper(text)), " ") + " "
	}
	// 401 and 401k both stand for 401(K).
	inWords := func(name, text string) bool {
		return strings.Contains(padded(strings.NewReplacer("(", " ", ")", " ").Replace(name)), text) ||
			strings.Contains(strings.NewReplacer("(", "", ")", "").Replace(name), text)
	}
	for _, fits := range []func(name, text string) bool{strings.EqualFold, strings.Contains, inWords} {
		for _, holder := range o.list {
			if strings.TrimSpace(text) != "" &&
				(fits(padded(holder.id), padded(text)) || fits(padded(holder.name), padded(text))) {
				found = append(found, holder)
			}
		}
		if found != nil {
			return found, nil
		}
	}
	var names []string
	for _, holder := range o.list {
		names = append(names, strings.TrimSpace(holder.id+" "+holder.name))
	}
	return nil, request.Invalidf("--%s: no account is named %q; the holdings have %s", flag, text,
		cmp.Or(strings.Join(names, ", "), "no named account"))
}

func (o *owners) pool(cash decimal.Decimal, assets int) *owners {
	one := &owner{cash: cash, lots: make([][]pricefile.Lot, assets)}
	if len(o.list) == 1 {
		one.id = o.list[0].id
	}
	for _, holder := range o.list {
		for asset, lots := range holder.lots {
			one.lots[asset] = append(one.lots[asset], lots...)
		}
	}
	return &owners{list: []*owner{one}}
}

// place finds an account for cash that was given without one.
func (o *owners) place(cash decimal.Decimal) (warnings []string) {
	if !cash.IsPositive() {
		o.withdrawal = cash.Neg()
		return nil
	}
	first := max(slices.IndexFunc(o.list, func(holder *owner) bool { return !holder.sheltered }), 0)
	holder := o.list[first]
	holder.cash = holder.cash.Add(cash)
	return []string{fmt.Sprintf("cash of %s names no account, and is taken to be in %s; say which, as "+
		"--cash %q",
		cash, holder.id, holder.id+"="+cash.String())}
}

// cost returns what units of an asset cost, the oldest first, and whether that is known.
func (o *owner) cost(asset int, units decimal.Decimal) (cost decimal.Decimal, known bool) {
	lots := slices.Clone(o.lots[asset])
	if slices.ContainsFunc(lots, func(lot pricefile.Lot) bool { return lot.Acquired.IsZero() }) {
		lots = []pricefile.Lot{average(lots)}
	}
	slices.SortStableFunc(lots, func(a, b pricefile.Lot) int { return a.Acquired.Compare(b.Acquired) })
	for _, lot := range lots {
		sold := decimal.Min(units, lot.Quantity)
		if !sold.IsPositive() {
			continue
		}
		if !lot.Cost.Valid {
			return cost, false
		}
		cost = cost.Add(lot.Cost.Decimal.Mul(sold).DivRound(lot.Quantity, 8))
		units = units.Sub(sold)
	}
	return cost, true
}

// average makes one lot of several whose order is unknown.
func average(lots []pricefile.Lot) pricefile.Lot {
	sum := pricefile.Lot{Cost: decimal.NewNullDecimal(decimal.Zero)}
	for _, lot := range lots {
		sum.Quantity = sum.Quantity.Add(lot.Quantity)
		sum.Cost.Decimal = sum.Cost.Decimal.Add(lot.Cost.Decimal)
		sum.Cost.Valid = sum.Cost.Valid && lot.Cost.Valid
	}
	return sum
}
