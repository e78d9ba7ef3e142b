package pricefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A collector gathers the values of one block of columns.
type collector interface {
	add(cells [][]byte, line int) error

	// finish returns the values in the order of the file, and the text of each row's time.
	finish() (*sheet, *stamp.Column, error)
}

// A body is one pass over the rows of a table.
type body struct {
	doc     *document
	plan    *layout.Plan
	options Options
	cells   *cellReader
	budget  *budget

	collectors []collector
	timeText   []byte
	outside    outside
	repeats    duplicates

	paysDividends bool

	sheets          []*sheet
	notes, warnings []string
	doubts          []string // warnings that question the reading
}

// outside follows the lines that are not data, since the last that was.
type outside struct {
	gap    bool // a blank line or a comment has come
	first  place
	text   string // of the first
	header bool   // another table has been introduced
}

func (r *reader) newBody(doc *document, plan *layout.Plan, options Options, cells *cellReader) *body {
	return &body{
		doc: doc, plan: plan, options: options, cells: cells, budget: &r.budget,
		repeats: duplicates{keep: options.Duplicates},
		notes:   slices.Clone(plan.Notes), warnings: slices.Clone(plan.Warnings),
		doubts: slices.Clone(plan.Doubts),
	}
}

func (r *reader) readBody(doc *document, plan *layout.Plan, options Options) (*body, error) {
	options.Missing = slices.Concat(options.Missing, plan.Missing)
	return withEitherMark(plan, options, func(cells *cellReader) (*body, error) {
		b := r.newBody(doc, plan, options, cells)
		for _, block := range plan.Blocks {
			if plan.Symbol >= 0 {
				b.collectors = append(b.collectors, newLongCollector(b, block, r.chosen))
			} else if wide := newWideCollector(b, block, r.chosen); wide != nil {
				b.collectors = append(b.collectors, wide)
			}
		}
		if len(b.collectors) == 0 {
			return b, nil
		}
		if err := b.collect(); err != nil {
			return nil, err
		}
		return b, b.finish()
	})
}

func (b *body) collect() error {
	if c := b.frameCollector(); c != nil {
		return c.collect()
	}
	return b.doc.scan(b.plan.FirstLine-1, b.readRows)
}

// withEitherMark reads with the likelier decimal mark, and once more if a later cell disproves it.
func withEitherMark(
	plan *layout.Plan, options Options, read func(*cellReader) (*body, error),
) (*body, error) {
	cells := newCellReader(plan.Decimal, options.Decimal != "", options)
	b, err := read(cells)
	if errors.Is(err, errOtherMark) {
		return read(newCellReader(number.Other(plan.Decimal), true, options))
	}
	if err != nil || cells.settled || cells.doubtText == "" || plan.DecimalShown {
		return b, err
	}
	// Every number has three digits after its only mark, or no mark. Custom then decides: a point
	// is decimal, and so is a comma among semicolons, unless 987 beside 1.012 contradicts it.
	comma := strings.Contains(cells.doubtText, ",")
	delimiter := b.doc.delimiter
	if comma && delimiter == ';' {
		if b, err = read(newCellReader(number.Comma, true, options)); err != nil {
			return nil, err
		}
	}
	leaps := slices.ContainsFunc(b.sheets, leapsThousandfold)
	if comma && delimiter == ',' && !leaps && slices.ContainsFunc(b.sheets, hasManyUngrouped) {
		b.note("commas set off thousands, since the smaller numbers are whole (--decimal)")
		return b, nil
	}
	if comma && delimiter != ';' || delimiter != ',' && leaps {
		return nil, advice.With(
			cells.doubt.errorf("the mark in %q may set off decimals or thousands, and no row settles it",
				cells.doubtText),
			advice.Choose(": pass %s for the decimal mark", "decimal", "point", "comma"))
	}
	return b, nil
}

func leapsThousandfold(s *sheet) bool {
	for i := len(s.series); i < len(s.values); i++ {
		if ratio := s.values[i] / s.values[i-len(s.series)]; ratio > 200 || ratio > 0 && ratio < 1.0/200 {
			return true
		}
	}
	return false
}

// hasManyUngrouped reports whether too many numbers lack a mark for the others to have three decimals.
func hasManyUngrouped(s *sheet) bool {
	count := 0
	for _, value := range s.values {
		if value > 0 && value < 1000 {
			count++
		}
	}
	return count >= 10
}

var errTableEnds = errors.New("the table ends")

func (b *body) readRows(scanner *record.Scanner) error {
	plain := b.plainCollector()
	for {
		line, ok := scanner.NextLine()
		if !ok {
			break
		}
		if plain != nil && b.outside.first.line == 0 && plain.addPlainLine(line, scanner.Line) {
			b.outside.gap = false
			continue
		}
		cells, ok := scanner.Record(line)
		if !ok {
			break
		}
		var err error
		if b.outside.first.line == 0 && b.fits(cells) && b.startsLikeData(cells) {
			err = b.add(cells, scanner.Line)
		} else {
			err = b.irregular(cells, scanner.Line)
		}
		if errors.Is(err, errTableEnds) {
			b.note("another table starts at line %d, and was left out (--table %d)",
				b.outside.first.line, max(b.options.Table, 1)+1)
			return nil
		}
		if err != nil {
			return err
		}
	}
	if b.outside.first.line > 0 {
		b.note("the text from %s on is not data", b.outside.first)
	}
	return nil
}

func (b *body) add(cells [][]byte, line int) error {
	b.outside.gap = false
	b.watchDividends(cells)
	for _, c := range b.collectors {
		if err := c.add(cells, line); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) fits(cells [][]byte) bool {
	return len(cells) >= b.plan.MinWidth &&
		(len(cells) <= b.plan.Width || layout.IsBlank(cells[b.plan.Width:]))
}

// keyColumn is the column that shows a row to be data: its time, or without times the first.
func (b *body) keyColumn() (index int, timed bool) {
	if date := b.plan.Blocks[0].Time.Date; len(date) > 0 {
		return date[0], true
	}
	return 0, false
}

func (b *body) startsLikeData(cells [][]byte) bool {
	key, _ := b.keyColumn()
	if len(cells[key]) == 0 || key > 0 && layout.IsComment(cells) {
		return false
	}
	first := cells[key][0]
	if first == '-' && len(cells[key]) > 1 {
		first = cells[key][1]
	}
	return first-'0' <= 9 || first >= 'A' && stamp.Is(string(cells[key]))
}

// irregular decides on a line that is not plainly data. Nothing that could be data is passed over:
// words are tolerated only after the table, or before another.
func (b *body) irregular(cells [][]byte, line int) error {
	if layout.IsBlank(cells) || layout.IsComment(cells) {
		b.outside.gap = true
		return nil
	}
	row := layout.NewRow(line, cells, false)
	key, timed := b.keyColumn()
	label := ""
	if key < len(cells) {
		label = row.Cells[key]
	}
	switch isData := b.isData(row, label) || b.doc.joined; {
	case b.outside.first.line == 0 && b.repeatsHeader(row) && (b.options.Table == 0 || !b.outside.gap):
		return nil
	case b.plan.Symbol != 0 && vocabulary.IsSummary(row.Cells[0]) || timed && vocabulary.IsSummary(label):
		b.note("rows of totals are left out")
		return nil
	case isData && b.outside.header:
		return errTableEnds
	case isData && b.outside.first.line > 0:
		return b.outside.first.errorf("%.60q interrupts the table; remove the line, or start it with #",
			b.outside.text)
	case isData && !b.fits(cells):
		if row.Numbers() == 0 && slices.ContainsFunc(row.Cells, vocabulary.IsEvent) {
			b.watchEvent(cells)
			return nil
		}
		return b.widthError(row)
	case b.outside.first.line == 0 && b.fits(cells) && (isData || b.isDamaged(row)):
		return b.add(cells, line)
	case b.outside.first.line == 0:
		b.outside.first = b.doc.place(line)
		b.outside.text = strings.Join(row.Cells, string(b.doc.delimiter))
	}
	b.outside.header = b.outside.header || b.outside.gap && row.Texts() >= min(2, b.plan.Width-1)
	b.outside.gap = true
	return nil
}

func (b *body) isData(row layout.Row, label string) bool {
	if _, timed := b.keyColumn(); timed {
		// A time cut short still starts with digits, and has no spaces as a footnote has.
		cutShort := label != "" && label[0]-'0' <= 9 && !strings.Contains(label, " ")
		return cutShort || stamp.Is(label) || row.LooksLikeData() && b.outside.first.line > 0
	}
	return row.Texts() == 0 || row.Numbers() >= row.Texts()
}

// isDamaged reports whether a row of the table's width without a time is meant as one of its rows.
func (b *body) isDamaged(row layout.Row) bool {
	full := row.Texts() >= b.plan.MinWidth && !b.outside.gap
	return row.Numbers() > 0 || full && !strings.Contains(row.Cells[0], ":")
}

func (b *body) repeatsHeader(row layout.Row) bool {
	return slices.ContainsFunc(b.plan.Header, func(header []string) bool {
		return slices.Equal(header, row.Cells)
	})
}

func (b *body) widthError(row layout.Row) error {
	at := b.doc.place(row.Line)
	if len(row.Cells) < b.plan.MinWidth {
		return b.place(row.Line, len(row.Cells)).errorf("the row ends after %d of the table's %d columns",
			len(row.Cells), b.plan.Width)
	}
	hint := ""
	if b.doc.delimiter == ',' {
		hint = "; a number with a comma in it needs quotes"
	}
	return at.errorf("the row has %d cells, but the table has %d columns%s",
		len(row.Cells), b.plan.Width, hint)
}

func (b *body) note(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

func (b *body) place(line, index int) place {
	return place{line, index + 1, b.plan.Labels[index], b.doc.text}
}

// timeOf returns the text of a row's time, valid until the next call.
func (b *body) timeOf(columns layout.TimeColumns, cells [][]byte) []byte {
	if len(columns.Date) == 1 && columns.Clock < 0 {
		return cells[columns.Date[0]]
	}
	b.timeText = columns.Text(b.timeText[:0], cells)
	return b.timeText
}
