package pricefile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// readFile returns a file's values in order of time: one sheet, or one per date column.
func (r *reader) readFile(file source.File) ([]*sheet, error) {
	doc, err := openDocument(file, r.options, &r.budget)
	if err != nil {
		return nil, err
	}
	options := r.options
	if doc.text.Frame != nil {
		options = options.forFrames()
	}
	body, err := r.readDocument(doc, options, len(r.paths) == 1 && !file.Listed)
	if err != nil {
		return nil, err
	}
	return body.sheets, nil
}

// readDocument reads a table, and logs how. alone says that no other is read with it.
func (r *reader) readDocument(doc *document, options Options, alone bool) (*body, error) {
	head, err := doc.head()
	if err != nil {
		return nil, err
	}
	body, err := r.readTable(doc, head, options)
	if err != nil {
		return nil, err
	}
	if body.plan.Returns != "" {
		body = r.weighReturns(body, head, alone)
	}
	for _, note := range slices.Concat(doc.notes(r.options), body.notes) {
		r.log.notes.add(doc.name, note)
	}
	for _, warning := range slices.Concat(doc.text.Warnings, body.warnings) {
		r.log.warnings.add(doc.name, warning)
	}
	for _, doubt := range body.doubts {
		r.log.doubt(doc.name, doubt)
	}
	if doc.text.Doubtful {
		warnOfGarbledNames(body.sheets, r.log)
	}
	return body, nil
}

func (r *reader) readTable(doc *document, head []layout.Row, options Options) (*body, error) {
	choices := options.forLayout()
	choices.Keys = doc.keys
	plan, err := layout.Detect(head, choices)
	switch {
	case errors.Is(err, layout.ErrNoData):
		return nil, noData(head)
	case errors.Is(err, layout.ErrTransposed):
		return r.readTransposed(doc, plan, options)
	case err != nil:
		return nil, err
	}
	body, err := r.readBody(doc, plan, options)
	if _, repeats := errors.AsType[*conflict](err); !repeats && (err != nil || body.repeats.chosen == 0) {
		return body, err
	}
	if plan.Spare >= 0 && options.Layout == "" {
		// Times repeat, and a column of unknown meaning may tell the rows apart.
		options.SymbolColumn = strconv.Itoa(plan.Spare + 1)
		again, againErr := r.readTable(doc, head, options)
		truer := errors.Is(againErr, layout.ErrWhichColumn) || isOtherConflict(againErr, err)
		if againErr == nil || err != nil && truer {
			return again, againErr
		}
	}
	if err == nil {
		return body, nil
	}
	return nil, advice.With(err,
		advice.Try("; if these are different securities, pass %s", "symbol-column", plan.FinerSymbols...))
}

// garbled warns of the strings of accents that other scripts become in a Western code page.
func garbled(name string) (warning string) {
	run := 0
	for _, r := range name {
		run++
		if r < utf8.RuneSelf {
			run = 0
		}
		if run == 3 {
			return fmt.Sprintf("the code page is a guess: if the name %q is garbled, pass --encoding", name)
		}
	}
	return ""
}

func warnOfGarbledNames(sheets []*sheet, log *remarks) {
	for _, s := range sheets {
		for _, column := range s.series {
			if warning := garbled(column.name); warning != "" && !column.fromFileName {
				log.warnings.add(s.file, warning)
				return
			}
		}
	}
}

func openDocument(file source.File, options Options, room *budget) (*document, error) {
	text, err := file.Survey(source.Options{
		Encoding: options.Encoding, Sheet: options.Sheet, FirstRules: options.firstRules(),
		OwnZone:   options.thirdRules() && options.Zone == nil,
		Fractions: options.Input != "" && options.Input.whole() != 100,
		Admit:     func(rows, columns int) error { return room.check(rows, columns, 1) },
	})
	if err != nil {
		return nil, err
	}
	if text.Frame != nil {
		return &document{name: file.Name, text: text, delimiter: ','}, nil
	}
	doc := &document{name: file.Name, text: text, skip: options.SkipLines}
	if text.Converted {
		doc.delimiter = ','
	} else if err := doc.findDelimiter(); err != nil {
		return nil, err
	} else if options.Delimiter != "" {
		doc.delimiter = options.delimiter()
	}
	if options.Table > 1 {
		err = doc.seekTable(options.Table)
	}
	return doc, err
}

func (d *document) notes(options Options) []string {
	notes := slices.Clone(d.text.Notes)
	if d.text.Guessed {
		notes = append(notes, "the text is not UTF-8, and was read as "+d.text.Encoding+" (--encoding)")
	}
	for _, known := range delimiters {
		if known.character == d.delimiter && d.delimiter != ',' && options.Delimiter == "" {
			notes = append(notes, "a "+known.name+" separates the cells (--delimiter)")
		}
	}
	return notes
}

func noData(head []layout.Row) error {
	switch {
	case len(head) == 0:
		return source.ErrEmpty
	case len(head) == 1 && len(head[0].Cells) > 1:
		return errNoRows
	}
	last := head[len(head)-1]
	return fmt.Errorf("%w: line %d starts with %.60q; if this is a table, pass --delimiter",
		layout.ErrNoData, last.Line, last.Cells[0])
}

func (o Options) forLayout() layout.Options {
	return layout.Options{
		Shape: o.Layout, Header: o.Header, Time: o.TimeColumn, Symbol: o.SymbolColumn, Price: o.PriceColumn,
		Order: stamp.Order(o.DateOrder), Observations: o.Input == Observations, Decimal: o.mark(),
		Returns: o.Input.isReturn(), Logarithms: o.Input.isLogarithm(),
		FirstRules: o.firstRules(), ThirdRules: o.thirdRules(),
	}
}
