// Package holdings finds positions and cash among the rows of a broker's export.
package holdings

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	codes "github.com/ballast/ballast/internal/currency"
)

// ErrNoTable says that nothing in the rows looks like positions, as when the delimiter is another.
var ErrNoTable = errors.New("no table of positions was found")

// Options are what is known about a file beforehand.
type Options struct {
	Delimiter byte
	Decimal   byte // for numbers such as 1,200 that read in two ways, or 0 to detect it
	Columns   Columns
}

// A Position is a quantity of one security.
type Position struct {
	Symbol          string
	Aliases         []string
	Quantity, Price decimal.Decimal
	Currency        string
	Lots            []Lot

	UnitValue     decimal.Decimal
	ValueCurrency string
}

// A Balance is a sum of cash.
type Balance struct {
	Account, Currency string
	Amount            decimal.Decimal
}

// An Account is everything that a file holds, added up.
type Account struct {
	Positions       []Position
	Cash            decimal.Decimal
	Balances        []Balance
	AccountNames    map[string]string
	Notes, Warnings []string

	// BareCash says that a row has nothing but CASH and a quantity.
	BareCash bool

	// Unconverted warns whoever goes by Cash, and does not look at the currencies.
	Unconverted []string
}

// An entry is a row that counts, as a position or as cash.
type entry struct {
	Position
	line             int
	account          string
	isLot, isSummary bool   // by the file's own word
	acquired         string // the date of a lot
}

type reader struct {
	Account
	named           Columns
	numbers         *numbers
	positions, cash []entry
	preamble        []layout.Row // above the first table
	parent          parent

	coinCodes bool // the assets have an exchange's own codes

	reasons []string         // for leaving lines out, in order of first use
	leftOut map[string][]int // lines, by reason
}

// Read returns what the rows hold. Blank rows are expected to be left out.
func Read(rows []layout.Row, options Options) (*Account, error) {
	r := &reader{named: options.Columns, leftOut: map[string][]int{}}
	r.AccountNames = map[string]string{}
	tables := r.split(rows)
	if err := r.named.apply(tables); err != nil {
		return nil, err
	}
	for _, t := range tables {
		t.nameAccountsByKind()
	}
	r.numbers = newNumbers(tables, options, r.warn)
	r.coinCodes = slices.ContainsFunc(tables, (*table).hasCoinCodes)
	held := r.positionTables(tables)
	if err := r.readTables(tables, held); err != nil {
		return nil, err
	}
	r.dropLots()
	r.dropLinkedAccounts()
	r.warnOfNameless()
	r.checkTotals(held)
	r.nameCashCurrency(held)
	r.addUp(held)
	r.addAliases(tables)
	r.nameWhatIsLeftOut(tables)
	if len(r.Positions) == 0 && len(r.cash) == 0 {
		causes := append([]string{"it holds no position and no cash"}, r.Warnings...)
		return nil, errors.New(strings.Join(causes, "; "))
	}
	return &r.Account, nil
}

func (r *reader) readTables(tables, held []*table) error {
	if err := checkOneDay(held); err != nil {
		return err
	}
	nameOwners(held)
	var err error
	for _, t := range held {
		err = errors.Join(err, r.readPositions(t))
	}
	if len(held) == 0 {
		err = r.readHistory(tables)
	}
	if err == nil && len(r.cash) == 0 {
		err = r.readCashReport(tables)
	}
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(tables, func(t *table) bool { return t.used }) {
		return unknownLayout(tables)
	}
	return r.readPreamble()
}

func (r *reader) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, text) {
		r.Warnings = append(r.Warnings, text)
	}
}

func (r *reader) leaveOut(reason string, line int) {
	if r.leftOut[reason] == nil {
		r.reasons = append(r.reasons, reason)
	}
	r.leftOut[reason] = append(r.leftOut[reason], line)
}

func (r *reader) nameWhatIsLeftOut(tables []*table) {
	for _, t := range tables {
		if t.used {
			continue
		}
		reason := "other tables"
		if t.listsTransactions() {
			reason = "transactions"
		} else if t.doubt != "" {
			r.warn("the table at line %d is left out, since it may list transactions: %s", t.header.Line, t.doubt)
		} else if t.title == "" && len(t.columns) == 0 && len(t.rows) > 0 {
			r.warn("line %d is taken for the header of another table, which is left out", t.header.Line)
		}
		for _, row := range append([]layout.Row{t.header}, t.rows...) {
			r.leaveOut(reason, row.Line)
		}
	}
	for _, reason := range r.reasons {
		r.note("left out, as %s: %s", reason, spellLines(r.leftOut[reason]))
	}
}

// spellLines writes "line 4" or "lines 1, 7-9".
func spellLines(lines []int) string {
	slices.Sort(lines)
	if len(lines) == 1 {
		return "line " + strconv.Itoa(lines[0])
	}
	var runs []string
	for first, i := 0, 0; i < len(lines); i++ {
		if i+1 < len(lines) && lines[i+1] == lines[i]+1 {
			continue
		}
		run := strconv.Itoa(lines[first])
		if i > first {
			run += "-" + strconv.Itoa(lines[i])
		}
		runs = append(runs, run)
		first = i + 1
	}
	return "lines " + layout.List(runs)
}

func (r *reader) addUp(held []*table) {
	accounts, currencies := map[string]bool{}, map[string]int{}
	index := map[string]int{}
	var repeated []string
	for _, e := range r.positions {
		accounts[e.account] = true
		currencies[inDollars(e.Currency)]++
		i, seen := index[strings.ToUpper(e.Symbol)]
		if seen && !codes.MayBeSame(e.Currency, r.Positions[i].Currency) {
			e.Price = decimal.Zero
			for k := range e.Lots {
				e.Lots[k].Cost.Valid = false
			}
			r.warn("line %d: %s is held in both %s and %s, and is taken for one security", e.line, e.Symbol,
				r.Positions[i].Currency, e.Currency)
		}
		if !seen {
			index[strings.ToUpper(e.Symbol)] = len(r.Positions)
			r.Positions = append(r.Positions, e.Position)
			continue
		}
		p := &r.Positions[i]
		p.Quantity = p.Quantity.Add(e.Quantity)
		p.Lots = append(p.Lots, e.Lots...)
		p.alias(e.Aliases...)
		if p.Price.IsZero() {
			p.Price = e.Price
		}
		if !slices.Contains(repeated, p.Symbol) {
			repeated = append(repeated, p.Symbol)
		}
	}
	for _, e := range r.cash {
		accounts[e.account] = true
		r.Balances = append(r.Balances, Balance{e.account, e.Currency, e.Quantity})
	}
	delete(accounts, "")
	if len(accounts) > 1 && len(held) > 0 {
		r.note("%d accounts are added up", len(accounts))
	}
	if len(repeated) > 0 {
		r.note("added up from several rows: %s", layout.List(repeated))
	}
	delete(currencies, "")
	r.addUpCash(currencies)
}

// addUpCash counts the cash in one currency: that of most positions, if there is any in it.
func (r *reader) addUpCash(positions map[string]int) {
	counted := ""
	for _, e := range r.cash {
		if e.Currency != "" && !e.Quantity.IsZero() &&
			(counted == "" || positions[inDollars(e.Currency)] > positions[counted]) {
			counted = inDollars(e.Currency)
		}
	}
	var names, others []string
	for _, e := range r.cash {
		switch {
		case e.Quantity.IsZero():
		case !codes.MayBeSame(e.Currency, counted):
			r.Unconverted = append(r.Unconverted, fmt.Sprintf(
				"line %d: cash of %s %s is left out, since the rest is in %s",
				e.line, e.Quantity, e.Currency, counted))
			others = append(others, fmt.Sprintf("%s %s", e.Quantity, e.Currency))
		default:
			r.Cash = r.Cash.Add(e.Quantity)
			names = append(names, fmt.Sprintf("%s (%s)", e.Symbol, e.Quantity))
		}
	}
	if len(names) > 0 {
		r.note("counted as cash: %s", layout.List(names))
	}
	if len(others) > 0 {
		r.note("cash in other currencies: %s", layout.List(others))
	}
	if counted != "" {
		positions[counted]++
	}
	if len(positions) > 1 {
		r.Unconverted = append(r.Unconverted, fmt.Sprintf("the holdings are in several currencies (%s), and "+
			"nothing is converted: all prices must be in the currency of the cash",
			strings.Join(slices.Sorted(maps.Keys(positions)), ", ")))
	}
	if r.Cash.IsNegative() {
		r.warn("the cash is negative (%s), as in an account on margin", r.Cash)
	}
}

// addAliases takes ISINs and names from a statement's list of instruments.
func (r *reader) addAliases(tables []*table) {
	index := map[string]int{}
	for i, p := range r.Positions {
		index[p.Symbol] = i
	}
	for _, t := range tables {
		if t.used || !t.has(isin) || t.has(quantity) || t.listsTransactions() {
			continue
		}
		for _, row := range t.rows {
			if i, held := index[t.cell(row, symbol)]; held {
				r.Positions[i].alias(t.cell(row, isin), t.cell(row, name))
			}
		}
	}
}

func (p *Position) alias(names ...string) {
	for _, name := range names {
		if name != "" && name != p.Symbol && !slices.Contains(p.Aliases, name) {
			p.Aliases = append(p.Aliases, name)
		}
	}
}
