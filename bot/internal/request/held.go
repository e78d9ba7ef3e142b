package request

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
)

// typedAccount is the account of positions that were listed beside a file.
const typedAccount = "typed"

// Held returns all the holdings added up, under their aliases. It reads them once, and tells how.
func (p *Portfolio) Held() (*pricefile.Holdings, error) {
	if p.held != nil {
		return p.held, nil
	}
	parts, err := p.readSources()
	if err != nil {
		return nil, err
	}
	held := &pricefile.Holdings{AccountNames: map[string]string{}}
	isins := map[string]string{}
	for _, part := range parts {
		p.addHoldings(held, part, isins)
	}
	for _, note := range held.Notes {
		p.Notifier.Note(note)
	}
	p.held = held
	return held, p.Notifier.Warn(held.Warnings...)
}

func (p *Portfolio) isHoldingsFile(text string) bool {
	return p.Access.isFile(text) || !strings.Contains(text, "=")
}

// readSources reads each file and list. Among several, a file that names no account is one of its own.
func (p *Portfolio) readSources() (parts []*pricefile.Holdings, err error) {
	sources := p.holdingsSources()
	paths := slices.DeleteFunc(slices.Clone(sources), func(text string) bool { return !p.isHoldingsFile(text) })
	files, err := p.readHoldingsFiles(paths)
	if err != nil {
		return nil, err
	}
	separateNamesakes(paths, files)
	for _, source := range sources {
		part, owner := files[source], fileAccount(source, paths)
		if part == nil {
			owner = typedAccount
			if part, err = parseHoldingsList(source); err != nil {
				return nil, err
			}
		}
		// A list of cash alone is no account.
		if len(sources) > 1 && len(paths) > 0 && (files[source] != nil || len(part.Positions) > 0) {
			nameAccount(part, owner)
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// readHoldingsFiles reads with the named columns. Files from different brokers need not all have them.
func (p *Portfolio) readHoldingsFiles(paths []string) (map[string]*pricefile.Holdings, error) {
	files, options := map[string]*pricefile.Holdings{}, pricefile.Options{Stdin: os.Stdin}
	var unfit []error
	for i, path := range paths {
		if err := p.Access.CheckPaths(path); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(paths[:i], func(other string) bool { return sameFile(path, other) }) {
			return nil, Invalidf("--holdings: %s is given twice", path)
		}
		held, err := p.HoldingsReading.Columns.Read(path, options)
		if err != nil {
			unfit = append(unfit, err)
			if len(unfit) == len(paths) {
				return nil, unfit[0]
			}
			held, _ = pricefile.HoldingsColumns{}.Read(path, options)
			if held == nil {
				return nil, err
			}
		}
		held.Warnings = append(held.Warnings, copies(path, paths[:i])...)
		files[path] = held
		p.unnamedCash = p.unnamedCash || slices.ContainsFunc(held.Balances, func(b pricefile.Balance) bool {
			return b.Currency == "" && !b.Amount.IsZero()
		})
	}
	return files, nil
}

// copies warns of a file that has the bytes of an earlier one, as an export that was saved twice does.
func copies(path string, earlier []string) []string {
	content := func(path string) []byte {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return nil // a pipe cannot be read again
		}
		data, _ := os.ReadFile(path) // any error was the reader's to tell
		return data
	}
	for _, other := range earlier {
		if data := content(path); len(data) > 0 && bytes.Equal(data, content(other)) {
			return []string{fmt.Sprintf("%s is a copy of %s, so all that it holds counts twice", path, other)}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a) // one that is missing is the same as no other
	second, _ := os.Stat(b)
	return a == b || os.SameFile(first, second)
}

// fileAccount names an account after its file: ira for exports/ira.csv, unless another would be called so
// too.
func fileAccount(path string, paths []string) string {
	stem := func(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
	if slices.ContainsFunc(paths, func(other string) bool {
		return other != path && stem(other) == stem(path)
	}) {
		return path
	}
	return stem(path)
}

func nameAccount(held *pricefile.Holdings, name string) {
	for _, account := range accountsOf(held) {
		*account = cmp.Or(*account, name)
	}
}

// parseHoldingsList reads one such as VTI=120,BND=40,cash=500.
func parseHoldingsList(text string) (*pricefile.Holdings, error) {
	holdings := &pricefile.Holdings{}
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=") // names such as GC=F have one too
		symbol := strings.TrimSpace(item[:max(equals, 0)])
		quantity, err := ParseAmount(item[equals+1:])
		if strings.EqualFold(symbol, "cash") || strings.HasSuffix(strings.TrimSpace(item), "00") {
			// Other quantities with three decimals are the usual fractions of a share.
			holdings.Warnings = append(holdings.Warnings, DoubtAmount("holdings", quantity)...)
		}
		if symbol == "GBp" || symbol == "ZAc" { // GBX and the like are tickers too
			unit, _ := currency.Parse(symbol)
			symbol = unit.Code
			quantity = quantity.Div(decimal.NewFromFloat(unit.PerMajor))
		}
		switch {
		case err != nil || symbol == "" || quantity.IsNegative():
			return nil, Invalidf("--holdings: %q is not a name and a quantity, as VTI=120", item)
		case strings.EqualFold(symbol, "cash"):
			holdings.BareCash = holdings.BareCash || symbol == "CASH"
			holdings.Balances = append(holdings.Balances, pricefile.Balance{Amount: quantity})
		default:
			holdings.Positions = append(holdings.Positions,
				pricefile.Position{Symbol: symbol, Quantity: quantity, Lots: []pricefile.Lot{{Quantity: quantity}}})
		}
	}
	return holdings, nil
}

// addHoldings keeps each symbol's first ISIN in isins, since an alias takes the place of a position's names.
func (p *Portfolio) addHoldings(sum, part *pricefile.Holdings, isins map[string]string) {
	sum.Notes = append(sum.Notes, part.Notes...)
	sum.Warnings = slices.Concat(sum.Warnings, part.Warnings, overlaps(sum, part))
	maps.Copy(sum.AccountNames, part.AccountNames)
	sum.BareCash = sum.BareCash || part.BareCash
	balances := part.Balances
	for _, position := range part.Positions {
		written := position.Symbol
		isin := isinOf(position)
		p.HoldingsReading.Aliases.rename(&position)
		if position.Symbol != written && position.Symbol == "cash" {
			balances = append(balances, asCash(position)...)
			continue
		}
		i := slices.IndexFunc(sum.Positions, func(other pricefile.Position) bool {
			return strings.EqualFold(other.Symbol, position.Symbol)
		})
		if i < 0 {
			isins[position.Symbol] = isin
			sum.Positions = append(sum.Positions, position)
			continue
		}
		whole := &sum.Positions[i]
		proven := isin != "" && isin == isins[whole.Symbol]
		if !proven && !currency.MayBeSame(whole.Currency, position.Currency) {
			sum.Warnings = append(sum.Warnings, fmt.Sprintf("%s is held in both %s and %s, and is taken for one "+
				"security", whole.Symbol, whole.Currency, position.Currency))
		}
		whole.Quantity = whole.Quantity.Add(position.Quantity)
		whole.Lots = slices.Concat(whole.Lots, lotsIn(whole.Currency, position))
		whole.Aliases = slices.Concat(whole.Aliases, position.Aliases)
		whole.Currency = cmp.Or(whole.Currency, position.Currency)
		if whole.Price.IsZero() && currency.MayBeSame(whole.Currency, position.Currency) {
			whole.Price = position.Price
		}
	}
	for _, balance := range balances {
		sum.Balances = append(sum.Balances, balance)
		sum.Cash = sum.Cash.Add(balance.Amount)
	}
}

// asCash values a fund at its stated price, or else at 1.
func asCash(position pricefile.Position) (balances []pricefile.Balance) {
	price := position.Price
	if price.IsZero() {
		price = decimal.New(1, 0)
	}
	for _, lot := range position.Lots {
		balances = append(balances,
			pricefile.Balance{Account: lot.Account, Currency: position.Currency, Amount: lot.Quantity.Mul(price)})
	}
	return balances
}

// overlaps warns of a position that two files have in one account, as its statements of two days would.
func overlaps(sum, part *pricefile.Holdings) []string {
	seen := map[[2]string]bool{}
	for _, position := range sum.Positions {
		for _, lot := range position.Lots {
			seen[[2]string{lot.Account, position.Symbol}] = true
		}
	}
	for _, position := range part.Positions {
		for _, lot := range position.Lots {
			if lot.Account != "" && lot.Account != typedAccount && seen[[2]string{lot.Account, position.Symbol}] {
				return []string{fmt.Sprintf("two files have %s in the account %s, and are added up; if they are "+
					"of different days, give the last alone", position.Symbol, lot.Account)}
			}
		}
	}
	return nil
}
