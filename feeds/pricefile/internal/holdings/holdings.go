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
)

// ErrNoTable says that nothing in the rows looks like positions, as when the delimiter is another.
var ErrNoTable = errors.New("no table of positions was found; it needs columns such as symbol and quantity")

// Options are what is known about a file beforehand.
type Options struct {
	Delimiter byte
	Decimal   byte // for numbers such as 1,200 that read in two ways, or 0 to detect it
}

// A Position is a quantity of one security.
type Position struct {
	Symbol          string
	Aliases         []string
	Quantity, Price decimal.Decimal
}

// An Account is everything that a file holds, added up.
type Account struct {
	Positions       []Position
	Cash            decimal.Decimal
	Notes, Warnings []string
}

// An entry is a row that counts, as a position or as cash.
type entry struct {
	Position
	line              int
	account, currency string
	isLot, isSummary  bool   // by the file's own word
	acquired          string // the date of a lot
}

type reader struct {
	Account
	numbers         *numbers
	positions, cash []entry

	reasons []string         // for leaving lines out, in order of first use
	leftOut map[string][]int // lines, by reason
}

// Read returns what the rows hold. Blank rows are expected to be left out.
func Read(rows []layout.Row, options Options) (*Account, error) {
	r := &reader{leftOut: map[string][]int{}}
	tables := r.split(rows)
	r.numbers = newNumbers(tables, options, r.warn)
	held := positionTables(tables)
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
	if !slices.ContainsFunc(tables, func(t *table) bool { return t.used }) && err == nil {
		err = ErrNoTable
	}
	if err != nil {
		return nil, err
	}
	r.dropLots()
	r.addUp(held)
	r.addAliases(tables)
	r.nameWhatIsLeftOut(tables)
	if len(r.Positions) == 0 && len(r.cash) == 0 {
		causes := append([]string{"it holds no position and no cash"}, r.Warnings...)
		return nil, errors.New(strings.Join(causes, "; "))
	}
	return &r.Account, nil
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

// dropLots removes the lots of each position that has a row of its own.
func (r *reader) dropLots() {
	groups := map[[2]string][]entry{}
	key := func(e entry) [2]string { return [2]string{e.account, strings.ToUpper(e.Symbol)} }
	for _, e := range r.positions {
		groups[key(e)] = append(groups[key(e)], e)
	}
	var kept []entry
	for _, e := range r.positions {
		group := groups[key(e)]
		if group == nil {
			continue
		}
		delete(groups, key(e))
		summarised := slices.ContainsFunc(group, func(e entry) bool { return e.isSummary })
		rest, dated := decimal.Zero, e.acquired == ""
		for _, other := range group[1:] {
			rest = rest.Add(other.Quantity)
			dated = dated && other.acquired != ""
		}
		firstIsSum := !summarised && !e.isLot && rest.Equal(e.Quantity)
		if firstIsSum && !dated && len(group) > 2 {
			r.warn("line %d: the other rows of %s add up to this one, and all are counted; "+
				"if they are its lots, remove them", e.line, e.Symbol)
		}
		for i, member := range group {
			if summarised && member.isLot || firstIsSum && dated && i > 0 {
				r.leaveOut("lots of a position that is counted whole", member.line)
			} else {
				kept = append(kept, member)
			}
		}
	}
	r.positions = kept
}

func (r *reader) addUp(held []*table) {
	accounts, currencies := map[string]bool{}, map[string]int{}
	index := map[string]int{}
	var repeated []string
	for _, e := range r.positions {
		accounts[e.account] = true
		currencies[e.currency]++
		i, seen := index[strings.ToUpper(e.Symbol)]
		if !seen {
			index[strings.ToUpper(e.Symbol)] = len(r.Positions)
			r.Positions = append(r.Positions, e.Position)
			continue
		}
		p := &r.Positions[i]
		p.Quantity = p.Quantity.Add(e.Quantity)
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
		if e.currency != "" && !e.Quantity.IsZero() &&
			(counted == "" || positions[e.currency] > positions[counted]) {
			counted = e.currency
		}
	}
	var names []string
	for _, e := range r.cash {
		switch {
		case e.Quantity.IsZero():
		case e.currency != "" && e.currency != counted:
			r.warn("line %d: cash of %s %s is left out, since the rest is in %s", e.line, e.Quantity, e.currency,
				counted)
		default:
			r.Cash = r.Cash.Add(e.Quantity)
			names = append(names, fmt.Sprintf("%s (%s)", e.Symbol, e.Quantity))
		}
	}
	if len(names) > 0 {
		r.note("counted as cash: %s", layout.List(names))
	}
	if counted != "" {
		positions[counted]++
	}
	if len(positions) > 1 {
		r.warn("the holdings are in several currencies (%s), and nothing is converted: "+
			"all prices must be in the currency of the cash",
			strings.Join(slices.Sorted(maps.Keys(positions)), ", "))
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
