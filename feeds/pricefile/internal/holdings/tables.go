package holdings

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

const asText = "titles and remarks"

// A table is a header and the rows below it.
type table struct {
	byKind bool // an account is known by its name and its kind together

	title   string // folded, in a statement whose every line names its section
	header  layout.Row
	columns map[role]int
	rows    []layout.Row
	used    bool

	captions []string       // the lines of text just above the header
	owner    string         // its account, where no column names one
	history  string         // how its rows show that they are transactions, if they do
	doubt    string         // why they may be, if that is all that can be said
	owners   map[int]string // the account of each line, where lines of their own name them
	lotDays  map[int]int64  // by line, once they have been asked for
	figures  []figure       // the value of each row that has been read
}

func (t *table) has(r role) bool {
	_, has := t.columns[r]
	return has
}

// cell returns a row's text in a role, and nothing for a word such as n/a. NA may be a symbol.
func (t *table) cell(row layout.Row, r role) string {
	i, has := t.columns[r]
	if !has || i >= len(row.Cells) ||
		number.IsMissing([]byte(row.Cells[i])) && (r != symbol || row.Cells[i] != "NA") {
		return ""
	}
	return layout.Clean(row.Cells[i])
}

func (t *table) heading(r role) string { return t.cell(t.header, r) }

// split divides rows into tables. Statements come in three kinds: plain tables one below another,
// lines of "Open Positions,Data,…", and lines of "DATA,POST,…".
func (r *reader) split(rows []layout.Row) (tables []*table) {
	var current *table
	var loose []layout.Row
	for i, row := range rows {
		title, kind := section(row)
		switch {
		case row.IsComment():
			r.leaveOut(asText, row.Line)
		case kind == "header" || kind == "" && (isHeader(row) || r.named.heads(row)),
			current == nil && opensTable(rows[i:]):
			if kind != "" {
				row = row.From(2)
			}
			current = &table{title: title, header: row, columns: findColumns(row.Cells)}
			current.captions = captions(rows[:i])
			tables = append(tables, current)
		case kind == "total" || kind == "subtotal":
			r.leaveOut(asTotals, row.Line)
		case current == nil:
			loose = append(loose, row)
		case title != current.title || kind != "" && kind != "data":
			r.leaveOut(asText, row.Line)
		case kind == "data":
			current.rows = append(current.rows, row.From(2))
		default:
			current.rows = append(current.rows, row)
		}
	}
	if len(tables) == 0 && slices.ContainsFunc(loose, isPair) {
		return []*table{typedTable(loose)}
	}
	if len(tables) == 0 && len(loose) > 0 && r.named.Quantity != "" {
		return []*table{headless(loose)}
	}
	r.preamble = loose
	return tables
}

// opensTable reports whether the first row is a header by its shape: several words above as many cells with
// figures among them.
func opensTable(rows []layout.Row) bool {
	return len(rows) > 1 && rows[0].Data() == 0 && rows[0].Texts() >= 3 && rows[1].Numbers() > 0 &&
		rows[1].Texts()+rows[1].Data() >= 3
}

// captions returns the last of some rows that are a single text, nearest first.
func captions(above []layout.Row) (texts []string) {
	for _, row := range slices.Backward(above) {
		filled := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" })
		if len(filled) != 1 {
			break
		}
		texts = append(texts, filled[0])
	}
	return texts
}

// nameOwners takes several tables of one layout for accounts, mostly with their names above them. Tables of
// different layouts are the shares and the funds of one account.
func nameOwners(held []*table) {
	differs := func(t *table) bool {
		return t.title != "" || !slices.Equal(t.header.Cells, held[0].header.Cells)
	}
	if len(held) < 2 || slices.ContainsFunc(held, differs) {
		return
	}
	taken := map[string]bool{}
	for _, t := range held {
		t.owner = fmt.Sprint("line ", t.header.Line)
		if len(t.captions) > 0 && !taken[t.captions[0]] {
			t.owner = t.captions[0]
		}
		taken[t.owner] = true
	}
}

// findOwners follows the lines that hold nothing but an account's number, as a summary above has listed it.
func (r *reader) findOwners(t *table, tables []*table) {
	summary := tables[0]
	if summary == t || !summary.has(account) || summary.isLabelled() {
		return
	}
	listed := map[string]string{}
	for _, row := range summary.rows {
		listed[summary.cell(row, account)] = cmp.Or(summary.cell(row, accountName), summary.under(row,
			"accounttype"))
	}
	t.owners = map[int]string{}
	owner := ""
	for _, row := range t.rows {
		if title, is := listed[cellAt(row, 0)]; is && row.Texts()+row.Data() == 1 {
			owner = cellAt(row, 0)
			r.AccountNames[owner] = title
		}
		t.owners[row.Line] = owner
	}
}

// headless is for columns that are known by their numbers alone.
func headless(rows []layout.Row) *table {
	t := &table{columns: map[role]int{}, rows: rows}
	widest := slices.MaxFunc(rows, func(a, b layout.Row) int { return len(a.Cells) - len(b.Cells) })
	t.header.Cells = make([]string, len(widest.Cells))
	return t
}

var kindsOfLine = []string{"Header", "Data", "Total", "SubTotal", "Notes", "MetaInfo"}

func section(row layout.Row) (title, kind string) {
	switch first := row.Cells[0]; {
	case len(row.Cells) < 3:
	case first == "HEADER" || first == "DATA" && row.Cells[1] != "" && !number.Is([]byte(row.Cells[1])):
		return vocabulary.Fold(row.Cells[1]), strings.ToLower(first)
	case len(first) > 3 && slices.Contains(kindsOfLine, row.Cells[1]):
		// A plain table may have a column called Notes or Total too.
		if _, isColumn := meaningOf(first); !isColumn || row.Cells[1] == "Header" || row.Cells[1] == "Data" {
			return vocabulary.Fold(first), strings.ToLower(row.Cells[1])
		}
	}
	return "", ""
}

// isHeader reports whether a row names columns: by known words, or by several after a blank line.
func isHeader(row layout.Row) bool {
	if row.Data() > 0 {
		return false
	}
	t := table{columns: findColumns(row.Cells)}
	short := !slices.ContainsFunc(row.Cells, func(cell string) bool { return len(cell) > 40 })
	counts := t.has(quantity) || t.has(amount) || t.has(balance) || t.has(value) || t.has(endingCash)
	known := len(slices.Compact(slices.Sorted(maps.Values(t.columns))))
	return known >= 3 || known == 2 && counts || row.AfterGap() && row.Texts() >= 3 && short
}

func isPair(row layout.Row) bool { return row.Numbers() == 1 && row.Texts() == 1 && row.Data() == 1 }

// typedTable is for a list without a header: a name and a number on each line, in either order.
func typedTable(rows []layout.Row) *table {
	first := rows[slices.IndexFunc(rows, isPair)]
	t := &table{columns: map[role]int{}, rows: rows}
	t.header.Cells = make([]string, len(first.Cells))
	for i, cell := range first.Cells {
		if number.Is([]byte(cell)) {
			t.columns[quantity] = i
		} else if cell != "" {
			t.columns[symbol] = i
		}
	}
	if top := rows[0]; top.Data() == 0 && top.Texts() > 1 {
		// It is a header after all, of unknown words.
		return &table{header: top, columns: map[role]int{}, rows: rows[1:]}
	}
	return t
}

// listsTransactions goes by the header, and by what [reader.examine] has found in the rows.
func (t *table) listsTransactions() bool {
	return t.has(action) || t.has(transaction) || t.has(payout) && !t.has(marketValue) || t.history != ""
}

// positionTables returns the tables that say what is held, with a column chosen for the quantity.
func (r *reader) positionTables(tables []*table) (held []*table) {
	for _, t := range tables {
		if t.listsTransactions() || t.has(endingCash) || !t.titledAsPositions() {
			continue
		}
		r.inferColumns(t)
		r.findOwners(t, tables)
		counted := t.has(quantity) || t.has(amount) || t.has(balance)
		if counted && !t.has(symbol) && !t.has(isin) && !t.has(name) && t.has(currency) {
			t.columns[symbol] = t.columns[currency] // a wallet
			delete(t.columns, currency)
		}
		counted = counted && t.isLabelled()
		r.examine(t, counted)
		if counted && t.history == "" && t.doubt == "" {
			held = append(held, t)
		}
	}
	// "Amount" and "Balance" also head dividends and fees, so they yield to a plain quantity.
	if slices.ContainsFunc(held, func(t *table) bool { return t.has(quantity) }) {
		held = slices.DeleteFunc(held, func(t *table) bool {
			return !t.has(quantity) && (t.has(acquired) || t.has(dated))
		})
	}
	return held
}

func (t *table) isLabelled() bool { return t.has(symbol) || t.has(isin) || t.has(name) }

// units returns the role of the column that counts what is held.
func (t *table) units() role {
	switch {
	case t.has(quantity):
		return quantity
	case t.has(amount):
		return amount
	}
	return balance
}

// titledAsPositions tells a statement's open positions from its other sections with quantities.
func (t *table) titledAsPositions() bool {
	named := strings.Contains(t.title, "posi") || strings.Contains(t.title, "holding")
	return t.title == "" || t.title == "post" || t.title == "positions" || t.title == "holdings" ||
		named && (t.has(level) || strings.Contains(t.title, "open"))
}
