package request

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
)

// convertStatement brings the cash, the stated prices and the costs into the account's currency.
func (c *Conversion) convertStatement(s *Statement) error {
	s.Cash = decimal.Zero
	for i := range s.Balances {
		balance := &s.Balances[i]
		if code := c.codeOf(balance.Currency); c.isForeign(code) && !balance.Amount.IsZero() {
			rate, err := c.rateOfHeld(code, c.At)
			if err != nil {
				return fmt.Errorf("the holdings' cash: %w", err)
			}
			worth := balance.Amount.Mul(decimal.NewFromFloat(rate)).Round(2)
			c.note("cash of %s %s counts as %s %s", balance.Amount, code, worth, c.Currency)
			balance.Amount = worth
			balance.Currency = c.Currency
		}
		s.Cash = s.Cash.Add(balance.Amount)
	}
	abroad := slices.ContainsFunc(s.Unpriced, func(position pricefile.Position) bool {
		return !currency.MayBeSame(position.Currency, c.Currency)
	})
	for asset, quantity := range s.Quantities {
		abroad = abroad || c.Foreign(asset) && !quantity.IsZero()
		if err := c.convertPosition(s, asset); err != nil {
			return err
		}
	}
	if !abroad || !c.portfolio.unnamedCash {
		return nil
	}
	return c.warn(fmt.Sprintf("the holdings do not name the currency of their cash, which is taken to be %s; "+
		"a column of currencies would say", c.Currency))
}

func (c *Conversion) rateOfHeld(code string, at time.Time) (float64, error) {
	route, found := c.book.Route(code, c.Currency)
	if !found {
		return 0, Invalidf("there is no exchange rate between %s and %s; give --fx %[1]s%[2]s=RATE",
			code, c.Currency)
	}
	return c.rateOn(route, code, fx.Moment{Time: at, Clocked: c.quoted.Clocked})
}

// convertPosition drops the price and the costs that cannot be converted, so that no gain mixes currencies.
func (c *Conversion) convertPosition(s *Statement, asset int) error {
	own, name := cmp.Or(c.Own(asset), c.Currency), c.quoted.Assets[asset]
	written := s.Currencies[asset]
	code := own
	if !currency.MayBeSame(written, own) {
		code = cmp.Or(c.codeOf(written), own)
	}
	s.Currencies[asset] = code
	if s.Quantities[asset].IsZero() || code == own && !c.Foreign(asset) {
		return nil
	}
	stated := s.Prices[asset].InexactFloat64()
	last := c.InMajor(asset, c.quoted.Last[asset])
	rate := c.LastRate(asset)
	apart := func(a, b float64) float64 { return max(a/b, b/a) }
	var warnings []string
	switch {
	case code != own:
		rate, _ = c.rateOfHeld(code, c.quoted.LastTime) // without one it is 0
		const near = 1.1
		text := fmt.Sprintf("the holdings state %s in %s, and its prices are in %s", name, code, own)
		if apart(stated*rate, last*c.LastRate(asset)) < near {
			c.note("%s, which agrees at the exchange rate", text)
			break
		}
		rate = 0
		warnings = append(warnings, text+"; the prices count, so check that they are of the listing that you "+
			"hold, and name any other with --alias")
	case written == "" && !(apart(stated, last) < apart(stated, last*rate)):
		rate = 0 // the file may state everything in the account's currency
	case apart(stated, last) > 1.05 && apart(stated*rate, last) < 1.01:
		warnings = append(warnings, fmt.Sprintf("%s costs %g %s in the holdings and %g in the prices, which may "+
			"be in %s already; if so, add --asset-currency %[1]s=%[5]s", name, stated, own, last, c.Currency))
	}
	factor := decimal.NewFromFloat(rate)
	s.Prices[asset] = s.Prices[asset].Mul(factor)
	for i := range s.Lots[asset] {
		lot := &s.Lots[asset][i]
		lot.Cost.Decimal = lot.Cost.Decimal.Mul(factor)
		lot.Cost.Valid = lot.Cost.Valid && rate > 0
		// The broker's own figure has the rate of the day of the purchase.
		lot.BookCost.Valid = lot.BookCost.Valid && lot.BookCurrency == c.Currency && (rate > 0 || code == own)
		if lot.BookCost.Valid {
			lot.Cost = lot.BookCost
		}
	}
	return c.warn(warnings...)
}

// checkOneCash refuses cash in several currencies where nothing converts it.
func checkOneCash(balances []pricefile.Balance) error {
	var sums []string
	first := ""
	mixed := false
	for _, balance := range balances {
		if balance.Currency == "" || balance.Amount.IsZero() {
			continue
		}
		first = cmp.Or(first, balance.Currency)
		mixed = mixed || !currency.MayBeSame(first, balance.Currency)
		sums = append(sums, balance.Amount.String()+" "+balance.Currency)
	}
	if mixed {
		return Invalidf("the holdings have cash in several currencies (%s), which cannot be added; give "+
			"--currency and --fx", strings.Join(sums, ", "))
	}
	return nil
}

// lotsIn returns a position's lots, without their costs unless those may be in a currency.
func lotsIn(code string, position pricefile.Position) []pricefile.Lot {
	lots := slices.Clone(position.Lots)
	for i := range lots {
		lots[i].Cost.Valid = lots[i].Cost.Valid && currency.MayBeSame(code, position.Currency)
	}
	return lots
}
