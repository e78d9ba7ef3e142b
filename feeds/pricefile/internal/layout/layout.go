// Package layout works out from the head of a table which columns hold what.
package layout

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// The shapes of a table.
const (
	Wide   = "wide"   // a column per asset
	Long   = "long"   // a row per time and asset
	Single = "single" // one asset, perhaps with other figures about it
)

// Errors that callers act on.
var (
	ErrNoData      = errors.New("no rows of numbers were found")
	ErrTransposed  = errors.New("the times run along the header")
	ErrWhichColumn = errors.New("cannot tell which column holds the values")
)

// Options override detection where they are not zero.
type Options struct {
	Shape, Header       string
	Time, Symbol, Price string
	Order               stamp.Order
	Decimal             byte

	// Observations says that the table holds no prices, so that "high" may name a channel.
	Observations bool

	// Returns says that the values are returns, so that those are preferred to prices.
	Returns bool

	// Logarithms says that those are log returns, which are then preferred to simple ones.
	Logarithms bool

	// Keys names the last columns, which come from the names of folders.
	Keys []string

	// FirstRules leaves out the rules that change a reading of the first revision.
	FirstRules bool

	// ThirdRules adds those of the third revision.
	ThirdRules bool
}

// A Plan says how to read the rows of a table.
type Plan struct {
	FirstLine int        // of data
	Header    [][]string // the rows above it, which return at the seams of joined files
	Labels    []string   // of each column, empty without a header

	// A row has at least MinWidth cells, and nothing in any after Width.
	MinWidth, Width int

	Blocks    []Block
	Symbol    int // the column of asset names, or −1
	Qualifier int // a column that completes those names, or −1

	// FinerSymbols are values of --symbol-column that add a further column of text.
	FinerSymbols []string

	// Spare is a column that may turn out to name assets, if times repeat, or −1.
	Spare int

	// Decimal is the likelier decimal mark, and DecimalShown says that some cell proves it.
	Decimal      byte
	DecimalShown bool

	Says     vocabulary.Role // what the header calls the values
	Bars     bool            // they are closes, beside highs and lows
	Unheaded bool

	PercentAbove bool     // a title or a row of units speaks of percent
	Returns      string   // the position of a column of returns beside the prices
	Dividends    int      // the column of dividends beside a price that may lack them, from 1, or 0
	OtherFields  []string // headers of columns that could stand in for the chosen one
	Missing      []string // codes for a missing value that this kind of table has

	Notes, Warnings []string
	Doubts          []string // warnings that question the plan itself
}

// A Block is the columns that share times. Most tables are one block; some spreadsheets give each
// asset a date column of its own.
type Block struct {
	Time   TimeColumns
	Series []Series
}

// A Series is a column of values.
type Series struct {
	Index int
	Asset string // empty if the file or the symbol column names it
	Label string

	// The currency is named by its header, or by a column in each row, counted from 1, or by neither.
	Currency       string
	CurrencyColumn int
}

// A table is the head of a table while it is being worked out.
type table struct {
	options Options
	body    []Row
	columns []column
	headed  bool
	stacked bool // headers name both an asset and a field
	plan    Plan
}

// Detect plans the reading of the first table in rows, which leave out blank lines.
func Detect(rows []Row, options Options) (*Plan, error) {
	start := findBody(rows)
	if options.Header != "" {
		start, _ = strconv.Atoi(options.Header) // "none" is 0
	}
	if start < 0 || start >= len(rows) {
		return nil, ErrNoData
	}
	t := &table{options: options, body: sampleBody(rows, start),
		plan: Plan{Symbol: -1, Qualifier: -1, Spare: -1}}
	if len(t.body) == 0 {
		return nil, ErrNoData
	}
	if start > 0 && isTransposed(rows[start-1]) && t.body[0].count[date] == 0 {
		return &Plan{FirstLine: rows[start-1].Line}, ErrTransposed
	}
	stack := rows[:start]
	if options.Header == "" {
		stack = headerRows(stack, t.body)
	}
	t.plan.FirstLine = rows[start].Line
	for _, row := range rows[max(0, start-mostHeaderRows):start] {
		t.plan.Header = append(t.plan.Header, row.Cells)
	}
	if skipped := start - len(stack); skipped > 0 {
		t.note("the table starts at line %d (--skip-lines)", rows[skipped].Line)
	}
	t.plan.PercentAbove = slices.ContainsFunc(rows[:start], func(row Row) bool {
		return slices.ContainsFunc(row.Cells, vocabulary.SpeaksOfPercent)
	})
	t.describeColumns(stack)
	t.nameKeys()
	t.nameBlocks()
	times, err := t.findTime()
	if err != nil {
		return nil, err
	}
	if len(stack) == 0 && start > 0 && len(times.Date) == 0 && t.mayBeOneColumn(rows[start-1]) {
		above := rows[start-1].Line
		return nil, advice.With(fmt.Errorf("line %d has one cell and line %d two", above, rows[start].Line),
			advice.Try(": if the commas are decimal marks, pass %s", "delimiter", "semicolon"),
			advice.Try("; if the first is a title, pass %s", "skip-lines", strconv.Itoa(above)))
	}
	t.voteOnDecimal()
	if err := t.chooseValues(times); err != nil {
		return nil, err
	}
	t.findCurrencies()
	t.measureWidth()
	t.noteUnused()
	return &t.plan, nil
}

func (t *table) note(format string, args ...any) {
	t.plan.Notes = append(t.plan.Notes, fmt.Sprintf(format, args...))
}

// mayBeOneColumn reports whether pairs of whole numbers stand right under a single name.
func (t *table) mayBeOneColumn(above Row) bool {
	return len(above.Cells) == 1 && !above.comment && !t.body[0].afterGap && len(t.columns) == 2 &&
		t.columns[0].integers() != nil && t.columns[1].integers() != nil
}

func (t *table) describeColumns(stack []Row) {
	if last := len(stack) - 1; last >= 0 && lacksCorner(stack[last], t.body) {
		row := stack[last]
		row.Cells = append([]string{""}, row.Cells...)
		row.classes = append([]class{empty}, row.classes...)
		stack = []Row{row}
	}
	t.plan.Width = commonest(t.body, func(row Row) int { return len(row.Cells) })
	count := t.plan.Width
	for _, row := range stack {
		count = max(count, len(row.Cells))
	}
	t.columns = make([]column, count)
	for i := range t.columns {
		t.columns[i] = profile(t.body, i)
	}
	t.nameColumns(stack)
	t.columns = t.columns[:t.plan.Width]
	t.plan.Unheaded = !t.headed
	if t.headed {
		for len(t.columns) > 1 && t.columns[len(t.columns)-1].header == "" &&
			t.columns[len(t.columns)-1].class == empty {
			t.columns = t.columns[:len(t.columns)-1]
		}
		t.plan.Width = len(t.columns)
		if t.hasUnnamedLastField() {
			t.plan.Width++
		}
	}
	for _, c := range t.columns {
		t.plan.Labels = append(t.plan.Labels, c.header)
	}
}

// hasUnnamedLastField reports whether every bar has one cell more than the header, such as a spread.
// A stray comma cannot explain that: it would come in all four prices.
func (t *table) hasUnnamedLastField() bool {
	return t.hasHighAndLow() && len(t.body) >= 3 &&
		!slices.ContainsFunc(t.body, func(row Row) bool { return len(row.Cells) != len(t.columns)+1 })
}

// measureWidth lets rows omit only trailing remarks. Any other short row may be cut off or shifted.
func (t *table) measureWidth() {
	t.plan.MinWidth = max(t.plan.Symbol, t.plan.Qualifier) + 1
	for _, c := range t.columns {
		if c.taken && !c.told || c.class != text &&
			(c.class != empty || c.header != "" && c.role != vocabulary.Label) {
			t.plan.MinWidth = max(t.plan.MinWidth, c.index+1)
		}
	}
}

// voteOnDecimal consults every numeric column, since "2,78%" explains "85,865" beside it.
func (t *table) voteOnDecimal() {
	t.plan.Decimal, t.plan.DecimalShown = t.options.Decimal, true
	if t.options.Decimal != 0 {
		return
	}
	const enough = 40
	points, commas := 0, 0
	for _, c := range t.columns {
		if c.taken || c.class == date || c.class == clock {
			continue
		}
		for _, cell := range c.cells[:min(len(c.cells), enough)] {
			bare := []byte(strings.TrimRight(cell, "KMB"))
			_, _, point := number.Parse(bare, number.Point)
			_, _, comma := number.Parse(bare, number.Comma)
			if point && !comma {
				points++
			} else if comma && !point {
				commas++
			}
		}
	}
	t.plan.Decimal = number.Point
	t.plan.DecimalShown = (points == 0) != (commas == 0)
	if commas > points {
		t.plan.Decimal = number.Comma
	}
}
