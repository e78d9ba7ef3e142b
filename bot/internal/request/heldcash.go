package request

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
)

// cashCodes are the currencies that a holding is taken for by its name. Many other codes are better known as
// tickers, as BND, AMD and NOK are.
var cashCodes = strings.Fields("USD EUR GBP CHF JPY CAD AUD NZD SEK DKK PLN CZK HUF SGD HKD CNY INR KRW ZAR")

func (p *Portfolio) namesCash(position pricefile.Position) bool {
	code := strings.ToUpper(position.Symbol)
	return position.Price.IsZero() && (slices.Contains(cashCodes, code) || code == p.Currencies.Account)
}

// heldAmong is [Portfolio.Held], with each holding that is a currency and none of the assets counted as cash.
// It also returns a note for each of those.
func (p *Portfolio) heldAmong(assets []string) (_ *pricefile.Holdings, notes []string, _ error) {
	all, err := p.Held()
	if err != nil {
		return nil, nil, err
	}
	held := *all
	held.Positions = nil
	held.Balances = slices.Clone(all.Balances)
	for _, position := range all.Positions {
		if !p.namesCash(position) || match(position, assets) != nil || allPricedIn(assets, position.Symbol) {
			held.Positions = append(held.Positions, position)
			continue
		}
		position.Currency = strings.ToUpper(position.Symbol)
		held.Balances = append(held.Balances, asCash(position)...)
		held.Cash = held.Cash.Add(position.Quantity)
		notes = append(notes, fmt.Sprintf("the holding of %s %s is taken for cash", position.Quantity,
			position.Currency))
	}
	return &held, notes, nil
}

func allPricedIn(assets []string, code string) bool {
	return !slices.ContainsFunc(assets, func(asset string) bool { return !pricedIn(asset, code) })
}
