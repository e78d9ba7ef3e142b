package request

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/strategy"
)

// An index is a benchmark that is not traded.
type index struct {
	table *feeds.Table // of one column, whole
	in    Input        // that has loaded it
}

// An indexSpec says where an index is: index:COLUMN, or index:file=FILE,column=COLUMN,input=KIND.
type indexSpec struct{ file, column, kind string }

const indexPrefix = "index:"

func parseIndex(text string) (spec indexSpec, err error) {
	arguments := strings.TrimPrefix(text, indexPrefix)
	keys := map[string]*string{"file": &spec.file, "column": &spec.column, "input": &spec.kind}
	key, _, keyed := strings.Cut(arguments, "=")
	if arguments != "" && (!keyed || keys[key] == nil && !strings.Contains(arguments, ",")) {
		return indexSpec{column: arguments}, nil // a ticker may be GC=F
	}
	for pair := range strings.SplitSeq(arguments, ",") {
		key, value, _ := strings.Cut(strings.TrimSpace(pair), "=")
		if keys[key] == nil || value == "" {
			return spec, Invalidf("want index:COLUMN, or index:file=FILE with column=NAME and input=KIND if "+
				"they are needed, got %q", text)
		}
		*keys[key] = value
	}
	switch {
	case spec.file == "-":
		return spec, Invalidf("an index cannot be read from standard input")
	case spec.file == "" && spec.kind != "":
		return spec, Invalidf("input= goes with file=, since a column of the prices is read as they are")
	}
	return spec, nil
}

// IndexFile returns the file that a value of --benchmark names, or "".
func (a Access) IndexFile(text string) string {
	if strings.HasPrefix(text, indexPrefix) {
		spec, _ := parseIndex(text) // it is refused when it is loaded
		return spec.file
	}
	// A ticker stays one beside a folder of its name.
	if a.isFile(text) && (filepath.Ext(text) != "" || filepath.Base(text) != text) {
		return text
	}
	return ""
}

// findIndex returns the index that a replay's benchmark names, or nil, and the table that is left to trade.
func (p *Portfolio) findIndex(table *feeds.Table, r *Replay) (*index, *feeds.Table, error) {
	text, in := r.Benchmark, r.Input
	_, err := strategy.Parse(text)
	if slices.Contains(table.Assets, text) || !errors.Is(err, strategy.ErrUnknown) {
		return nil, table, nil
	}
	spec := indexSpec{file: p.Access.IndexFile(text)}
	if strings.HasPrefix(text, indexPrefix) {
		if spec, err = parseIndex(text); err != nil {
			return nil, nil, err
		}
	} else if spec.file == "" {
		return p.findLeftOut(table, r)
	}
	var series *index
	column := slices.Index(table.Assets, spec.column)
	switch {
	case spec.file != "":
		series, err = p.readIndexFile(spec, in)
	case in.downloaded:
		series, err = p.downloadIndex(spec.column, r.Paths[0])
	case in.choosesAssets() && column >= 0: // it was asked for as an asset too
		series = &index{columnsOf(in.Reading.Table, column), *in}
	case in.choosesAssets():
		series, err = p.readIndexColumn(spec.column, r)
	case column < 0:
		err = Invalidf("there is no column %q%s", spec.column, suggest.Hint(spec.column, table.Assets))
	default:
		return splitIndex(table, column, in)
	}
	return series, table, err
}

// findLeftOut takes a name for an index if --assets or --symbols has kept it from being an asset.
func (p *Portfolio) findLeftOut(table *feeds.Table, r *Replay) (*index, *feeds.Table, error) {
	text, in := r.Benchmark, r.Input
	mistyped := slices.ContainsFunc(table.Assets, func(asset string) bool {
		return strings.EqualFold(asset, text)
	})
	switch {
	case mistyped:
	case in.downloaded && text == strings.ToUpper(text):
		series, err := p.downloadIndex(text, r.Paths[0])
		return series, table, err
	case in.choosesAssets():
		// If the files have no such column, it is refused as neither an asset nor a strategy.
		series, err := p.readIndexColumn(text, r)
		if !errors.Is(err, errUnread) {
			return series, table, err
		}
	}
	return nil, table, nil
}

// choosesAssets reports whether the files may have more columns than were read.
func (in *Input) choosesAssets() bool {
	return in.Reading != nil && !in.downloaded && len(in.Options.Assets) > 0
}

var errUnread = errors.New("the index cannot be read")

func (p *Portfolio) readIndexColumn(name string, r *Replay) (*index, error) {
	if slices.Contains(r.Paths, "-") {
		return nil, Invalidf("standard input is read once, so %s must be among --assets, or else leave that "+
			"out and give index:%[1]s", name)
	}
	in := Input{Options: r.Input.Options, Kind: string(r.Input.Reading.Input), Timezone: r.Input.Timezone}
	in.Options.Assets = []string{name}
	reading, err := in.Read(r.Paths)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUnread, err)
	}
	in.Reading = reading
	return &index{reading.Table, in}, p.Notifier.Warn(reading.Warnings...)
}

func (p *Portfolio) readIndexFile(spec indexSpec, prices *Input) (*index, error) {
	if err := p.Access.CheckPaths(spec.file); err != nil {
		return nil, err
	}
	in := Input{Options: p.fileOptions(), Kind: cmp.Or(spec.kind, "auto"), Timezone: prices.Timezone}
	if spec.column != "" {
		in.Options.Assets = []string{spec.column}
	}
	table, err := in.Load(indexNotifier{p.Notifier}, []string{spec.file})
	if err != nil {
		return nil, inIndexTerms(err)
	}
	if len(table.Assets) > 1 {
		return nil, Invalidf("%s has %d series, so name one, as index:file=%[1]s,column=%[3]s", spec.file,
			len(table.Assets), table.Assets[0])
	}
	return &index{table, in}, nil
}

// inIndexTerms points the reader's advice at the key that does for an index what a flag does for prices.
func inIndexTerms(err error) error {
	if !strings.Contains(err.Error(), "--input") {
		return err
	}
	return fmt.Errorf("%w; for the benchmark, that is index:file=FILE,input=KIND", err)
}

func (p *Portfolio) downloadIndex(symbol, feed string) (*index, error) {
	var in Input
	symbols, err := SpellSymbols([]string{symbol}, nil)
	if err != nil {
		return nil, err
	}
	download := Download{Feed: feed, Symbols: Symbols{Named: symbols}, Sources: p.Sources, Access: p.Access}
	if _, err := in.Download(p.Sources.context(), indexNotifier{p.Notifier}, &download); err != nil {
		return nil, err
	}
	return &index{in.Reading.Table, in}, nil
}

// splitIndex takes a column out of the prices, and leaves the input as if it had never had it.
func splitIndex(table *feeds.Table, column int, in *Input) (*index, *feeds.Table, error) {
	if len(table.Assets) == 1 {
		return nil, nil, Invalidf("without %s, there is nothing to trade", table.Assets[0])
	}
	var others []int
	for asset := range table.Assets {
		if asset != column {
			others = append(others, asset)
		}
	}
	if in.Reading == nil {
		return &index{columnsOf(table, column), *in}, columnsOf(table, others...), nil
	}
	series := &index{columnsOf(in.Reading.Table, column), *in}
	rest := *in.Reading
	rest.Table = columnsOf(rest.Table, others...)
	rest.Sources = slices.Delete(slices.Clone(rest.Sources), column, column+1)
	in.Reading = &rest
	traded, err := in.narrow(rest.Table)
	return series, traded, err
}

// columnsOf returns some columns of a table, without the dated rows in which none of them has a value.
func columnsOf(table *feeds.Table, columns ...int) *feeds.Table {
	part := &feeds.Table{Relatives: table.Relatives}
	for _, column := range columns {
		part.Assets = append(part.Assets, table.Assets[column])
		if table.Currencies != nil {
			part.Currencies = append(part.Currencies, table.Currencies[column])
		}
	}
	for row := range table.Rows() {
		values := table.Row(row)
		if table.Times != nil {
			if !slices.ContainsFunc(columns, func(column int) bool { return !math.IsNaN(values[column]) }) {
				continue
			}
			part.Times = append(part.Times, table.Times[row])
		}
		for _, column := range columns {
			part.Values = append(part.Values, values[column])
		}
	}
	return part
}

// heading returns the index's name, such that it cannot be taken for a strategy's.
func (x *index) heading() string {
	name := x.table.Assets[0]
	if _, err := strategy.Parse(name); err == nil {
		return indexPrefix + name
	}
	return name
}

// An indexNotifier says that its remarks are about the benchmark.
type indexNotifier struct{ Notifier }

func (n indexNotifier) Note(text string) { n.Notifier.Note(aboutIndex(text)) }

func (n indexNotifier) Warn(warnings ...string) error {
	reworded := make([]string, len(warnings))
	for i, warning := range warnings {
		reworded[i] = aboutIndex(warning)
	}
	return n.Notifier.Warn(reworded...)
}

func aboutIndex(remark string) string {
	inKeys := strings.NewReplacer("--input ", "index:file=FILE,input=", "--input", "index:file=FILE,input=KIND")
	return "--benchmark: " + inKeys.Replace(remark)
}
