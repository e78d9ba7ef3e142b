package request

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/suggest"
)

// A Statement is what a user holds, in the order of the assets.
type Statement struct {
	Quantities []decimal.Decimal
	Prices     []decimal.Decimal // as the statement has them, or zero
	Cash       decimal.Decimal

	// Unpriced names the holdings that are none of the assets. They count for nothing, and are not traded.
	Unpriced []string
}

// currencies are what a pair's price may be in, and what a holding may be called that is cash.
var currencies = []string{"USD", "USDT", "USDC", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "BTC", "ETH"}

// parseHoldings reads a file, or a list such as VTI=120,BND=40,cash=500.
func parseHoldings(text string, access Access) (*pricefile.Holdings, error) {
	if access.isFile(text) || !strings.Contains(text, "=") {
		if err := access.CheckPaths(text); err != nil {
			return nil, err
		}
		return pricefile.ReadHoldings(text, pricefile.Options{Stdin: os.Stdin})
	}
	holdings := &pricefile.Holdings{}
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=") // names such as GC=F have one too
		symbol := strings.TrimSpace(item[:max(equals, 0)])
		quantity, err := ParseAmount(item[equals+1:])
		switch {
		case err != nil || symbol == "" || quantity.IsNegative():
			return nil, Invalidf("--holdings: %q is not a name and a quantity, as VTI=120", item)
		case strings.EqualFold(symbol, "cash"):
			holdings.Cash = holdings.Cash.Add(quantity)
		default:
			holdings.Positions = append(holdings.Positions, pricefile.Position{Symbol: symbol, Quantity: quantity})
		}
	}
	return holdings, nil
}

// Held returns the holdings as they were given. It reads them once, and tells how.
func (p *Portfolio) Held() (*pricefile.Holdings, error) {
	if p.held != nil {
		return p.held, nil
	}
	held, err := parseHoldings(p.Holdings, p.Access)
	if err != nil {
		return nil, err
	}
	for _, note := range held.Notes {
		p.Notifier.Note(note)
	}
	p.held = held
	return held, p.Notifier.Warn(held.Warnings...)
}

// resolveHoldings replaces the default balance with the holdings' cash, and adds one that was stated.
func (p *Portfolio) resolveHoldings(r *Resolved) (err error) {
	if p.Holdings == "" {
		return nil
	}
	if r.Statement, err = p.readHoldings(r.Assets); err != nil {
		return err
	}
	r.Account.Holdings = r.Statement.Quantities
	r.Balance = r.Statement.Cash
	if p.Stated("balance") || p.Stated("cash") {
		r.Balance = r.Balance.Add(p.Cash)
	}
	return nil
}

func spellHoldings(r *Resolved) string {
	var items []string
	for i, quantity := range r.Account.Holdings {
		if !quantity.IsZero() {
			items = append(items, r.Assets[i]+"="+quantity.String())
		}
	}
	return cmp.Or(strings.Join(items, ","), "none")
}

func (p *Portfolio) readHoldings(assets []string) (*Statement, error) {
	held, err := p.Held()
	if err != nil {
		return nil, err
	}
	n := len(assets)
	s := &Statement{Quantities: make([]decimal.Decimal, n), Prices: make([]decimal.Decimal, n), Cash: held.Cash}
	var warnings []string
	for _, position := range held.Positions {
		matches := match(position, assets)
		switch {
		case position.Quantity.IsZero():
		case len(matches) > 1:
			return nil, fmt.Errorf("the holding %s could be %s or %s; name it as the prices do",
				position.Symbol, assets[matches[0]], assets[matches[1]])
		case len(matches) == 1:
			i := matches[0]
			s.Quantities[i] = s.Quantities[i].Add(position.Quantity)
			s.Prices[i] = position.Price
			if !strings.EqualFold(assets[i], position.Symbol) {
				p.Notifier.Note(fmt.Sprintf("the holding %s is taken for %s", position.Symbol, assets[i]))
			}
		case !slices.ContainsFunc(assets, func(a string) bool { return !pricedIn(a, position.Symbol) }):
			s.Cash = s.Cash.Add(position.Quantity)
		default:
			s.Unpriced = append(s.Unpriced, position.Symbol)
			warnings = append(warnings, fmt.Sprintf("there is no price for the holding of %s %s, so it is left "+
				"out of the equity and of the weights%s",
				position.Quantity, position.Symbol, suggest.Hint(position.Symbol, assets)))
		}
	}
	if len(s.Unpriced) > 0 && !slices.ContainsFunc(s.Quantities, decimal.Decimal.IsPositive) {
		return nil, fmt.Errorf("there is no price for any holding: %s are held, and the prices are of %s",
			strings.Join(s.Unpriced, ", "), strings.Join(assets[:min(n, 10)], ", "))
	}
	return s, p.Notifier.Warn(warnings...)
}

// bare spells a symbol without what brokers and vendors write differently, as in BRK.B and BRK-B.
var bare = strings.NewReplacer(".", "", "-", "", "/", "", "_", "", " ", "")

func pricedIn(pair, currency string) bool {
	currency = strings.ToUpper(currency)
	return slices.Contains(currencies, currency) && strings.HasSuffix(strings.ToUpper(pair), currency)
}

// match returns the assets that a position may be, by the strictest rule that finds any: the same
// name, the same but for punctuation, a coin's pair, or a ticker with its exchange, as VWCE.DE.
func match(position pricefile.Position, assets []string) (matches []int) {
	for _, same := range []func(held, asset string) bool{
		func(held, asset string) bool { return held == asset },
		func(held, asset string) bool { return bare.Replace(held) == bare.Replace(asset) },
		func(held, asset string) bool {
			currency, ok := strings.CutPrefix(bare.Replace(asset), held)
			return ok && slices.Contains(currencies, currency)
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

// holdingsSettings are those of [Settings] that say what is held at the start.
var holdingsSettings = []Setting{
	{
		Name: "holdings", Group: AccountGroup, NeedsLedger: true, CountsShares: true, MovesMoney: true,
		Usage: "what you hold at the start: a broker's `export`, or a list such as VTI=120,BND=40",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return &p.Holdings },
			resolve: (*Portfolio).resolveHoldings, spell: spellHoldings,
			describe: func(r *rules) string { return phraseIf(r.Account.Holdings != nil, "from given holdings") },
		},
	},
}
