package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/suggest"
)

// A Statement is what a user holds, in the order of the assets. Its money is in the account's currency.
type Statement struct {
	Quantities []decimal.Decimal
	Prices     []decimal.Decimal // as the statement has them, or zero
	Currencies []string          // that the statement has those prices and the costs in, or empty
	Lots       [][]pricefile.Lot

	Cash     decimal.Decimal
	Balances []pricefile.Balance // which make up the cash

	// AccountNames holds the names that accounts have beside their numbers.
	AccountNames map[string]string

	// Unpriced are the holdings that are none of the assets. They count for nothing, and are not traded.
	Unpriced []pricefile.Position

	matched map[int][]pricefile.Position // by asset, as they were written
}

// currencies are what a pair's price may be in, and what a holding may be called that is cash.
var currencies = []string{"USD", "USDT", "USDC", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "BTC", "ETH"}

func (p *Portfolio) readHoldings(assets []string) (*Statement, error) {
	held, notes, err := p.heldAmong(assets)
	if err != nil {
		return nil, err
	}
	for _, note := range notes {
		p.Notifier.Note(note)
	}
	n := len(assets)
	s := &Statement{
		Quantities: make([]decimal.Decimal, n), Prices: make([]decimal.Decimal, n), Currencies: make([]string, n),
		Lots: make([][]pricefile.Lot, n), Cash: held.Cash, Balances: slices.Clone(held.Balances),
		AccountNames: held.AccountNames, matched: map[int][]pricefile.Position{},
	}
	var warnings []string
	for _, position := range held.Positions {
		matches := matchBeside(position, held.Positions, assets)
		switch {
		case position.Quantity.IsZero():
		case len(matches) > 1:
			return nil, fmt.Errorf("the holding %s could be %s or %s; say which, with %s",
				position.Symbol, assets[matches[0]], assets[matches[1]], aliasFlag(position))
		case len(matches) == 1:
			i := matches[0]
			s.matched[i] = append(s.matched[i], position)
			s.Quantities[i] = s.Quantities[i].Add(position.Quantity)
			if currency.MayBeSame(s.Currencies[i], position.Currency) {
				s.Prices[i] = position.Price
				s.Currencies[i] = cmp.Or(position.Currency, s.Currencies[i])
			}
			s.Lots[i] = append(s.Lots[i], lotsIn(s.Currencies[i], position)...)
			if !strings.EqualFold(assets[i], position.Symbol) {
				p.Notifier.Note(fmt.Sprintf("the holding %s is taken for %s", position.Symbol, assets[i]))
			}
		case allPricedIn(assets, position.Symbol):
			s.Cash = s.Cash.Add(position.Quantity)
			for _, lot := range position.Lots {
				s.Balances = append(s.Balances, pricefile.Balance{
					Account: lot.Account, Currency: strings.ToUpper(position.Symbol), Amount: lot.Quantity,
				})
			}
		default:
			s.Unpriced = append(s.Unpriced, position)
			warnings = append(warnings, fmt.Sprintf("there is no price for the holding of %s %s, so it is left "+
				"out of the equity and of the weights%s; if the prices call it otherwise, add %s",
				position.Quantity, position.Symbol, suggest.Hint(position.Symbol, assets), aliasFlag(position)))
		}
	}
	if len(s.Unpriced) > 0 && !slices.ContainsFunc(s.Quantities, decimal.Decimal.IsPositive) {
		return nil, nothingPriced(s.Unpriced, assets)
	}
	if held.BareCash {
		warnings = append(warnings, s.doubtCash(assets)...)
	}
	return s, p.Notifier.Warn(warnings...)
}

// doubtCash warns that CASH was read as money, if it may be an asset of which nothing else is held.
func (s *Statement) doubtCash(assets []string) (warnings []string) {
	for _, i := range match(pricefile.Position{Symbol: "CASH"}, assets) {
		if !s.Quantities[i].IsZero() {
			continue
		}
		spelling := assets[i]
		if strings.EqualFold(spelling, "cash") {
			spelling = "SHARES and add --alias SHARES=CASH"
		}
		warnings = append(warnings, fmt.Sprintf("the holding CASH is taken for money, and not for shares of %s; "+
			"for shares write %s, and for money write cash", assets[i], spelling))
	}
	return warnings
}

func nothingPriced(held []pricefile.Position, assets []string) error {
	const most = 10
	var names, aliases []string
	for _, position := range held[:min(len(held), most)] {
		name := position.Symbol
		if len(position.Aliases) > 0 {
			name += " (" + position.Aliases[len(position.Aliases)-1] + ")"
		}
		names = append(names, name)
		aliases = append(aliases, aliasFlag(position))
	}
	return fmt.Errorf("there is no price for any holding: %s are held, and the prices are of %s; "+
		"give each its ticker, with %s", strings.Join(names, ", "),
		strings.Join(assets[:min(len(assets), most)], ", "), strings.Join(aliases, " "))
}

func aliasFlag(position pricefile.Position) string {
	if strings.ContainsAny(position.Symbol, " &()'*") {
		return fmt.Sprintf("--alias %q", position.Symbol+"=TICKER")
	}
	return "--alias " + position.Symbol + "=TICKER"
}

// Find returns the assets that a name may stand for, as that of a holding would.
func (p *Portfolio) Find(name string, assets []string) []int {
	position := pricefile.Position{Symbol: name}
	p.HoldingsReading.Aliases.rename(&position)
	return match(position, assets)
}

// bare spells a symbol without what brokers and vendors write differently, as in BRK.B and BRK-B.
var bare = strings.NewReplacer(".", "", "-", "", "/", "", "_", "", " ", "")

func pricedIn(pair, code string) bool {
	code = strings.ToUpper(code)
	return slices.Contains(currencies, code) && strings.HasSuffix(strings.ToUpper(pair), code)
}

// match returns the assets that a position may be, by the strictest rule that finds any: the same
// name, the same but for punctuation, a coin's pair, or a ticker with its exchange, as VWCE.DE.
func match(position pricefile.Position, assets []string) (matches []int) {
	for _, same := range []func(held, asset string) bool{
		func(held, asset string) bool { return held == asset },
		func(held, asset string) bool { return bare.Replace(held) == bare.Replace(asset) },
		func(held, asset string) bool {
			code, ok := strings.CutPrefix(bare.Replace(asset), held)
			return ok && slices.Contains(currencies, code)
		},
		func(held, asset string) bool {
			exchange, ok := strings.CutPrefix(asset, held+".")
			return ok && !slices.Contains([]string{"A", "B", "C"}, exchange) // those are classes of shares
		},
	} {
		for i, asset := range assets {
			is := func(name string) bool { return same(strings.ToUpper(name), strings.ToUpper(asset)) }
			if is(position.Symbol) || slices.ContainsFunc(position.Aliases, is) {
				matches = append(matches, i)
			}
		}
		if matches != nil {
			break
		}
	}
	return matches
}

// matchBeside is [match] for one of several holdings. Beside BA.L, the holding BA is another security, unless
// a name or the price shows the two to be one.
func matchBeside(position pricefile.Position, held []pricefile.Position, assets []string) []int {
	return slices.DeleteFunc(match(position, assets), func(i int) bool {
		ending, listed := strings.CutPrefix(strings.ToUpper(assets[i]), strings.ToUpper(position.Symbol)+".")
		return listed && ending != "" && slices.ContainsFunc(held, func(other pricefile.Position) bool {
			return strings.EqualFold(other.Symbol, assets[i]) && !other.Quantity.IsZero() &&
				!seemOne(position, other)
		})
	})
}

func seemOne(a, b pricefile.Position) bool {
	const near = 0.05
	if isinOf(a) != "" && isinOf(b) != "" {
		return isinOf(a) == isinOf(b)
	}
	return slices.ContainsFunc(a.Aliases, func(name string) bool { return slices.Contains(b.Aliases, name) }) ||
		math.Abs(a.Price.InexactFloat64()/b.Price.InexactFloat64()-1) < near
}
