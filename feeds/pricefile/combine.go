package pricefile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

// combine lines sheets up by time. Columns of one name are parts of one asset's history. The assets
// follow the options, if they are named there, and otherwise the files.
func (r *reader) combine(sheets []*sheet) (*feeds.Table, []Source, error) {
	sources, err := listSources(sheets, r.options.Assets)
	if err != nil {
		return nil, nil, err
	}
	table := &feeds.Table{}
	columns := map[string]int{}
	for j, source := range sources {
		table.Assets = append(table.Assets, source.Name)
		columns[source.Name] = j
	}
	times, err := allTimes(sheets)
	if err != nil {
		return nil, nil, err
	}
	if sheets[0].timed {
		table.Times = make([]time.Time, len(times))
		for i, nanos := range times {
			table.Times[i] = time.Unix(0, nanos).UTC()
		}
	}
	sameName := func(a *series, b Source) bool { return a.name == b.Name }
	if len(sheets) == 1 && slices.EqualFunc(sheets[0].series, sources, sameName) {
		table.Values = sheets[0].values
		return table, sources, nil
	}
	if err := r.budget.check(len(times), len(sources), 1); err != nil {
		return nil, nil, err
	}
	table.Values = slices.Repeat([]float64{math.NaN()}, len(times)*len(sources))
	repeats := duplicates{keep: r.options.Duplicates}
	for k, s := range sheets {
		if err := s.copyInto(table, times, columns, sheets[:k], &repeats); err != nil {
			return nil, nil, inFile(s.file, err)
		}
	}
	for _, note := range repeats.notes() {
		r.log.notes.add("", note)
	}
	return table, sources, nil
}

func listSources(sheets []*sheet, order []string) (sources []Source, err error) {
	listed := map[string]bool{}
	for _, s := range sheets {
		for _, column := range s.series {
			if !listed[column.name] {
				listed[column.name] = true
				sources = append(sources, Source{Name: column.name, File: s.file, Column: column.label})
			}
		}
	}
	rank := map[string]int{}
	for i, name := range order {
		key := selectionKey(name)
		if !slices.ContainsFunc(sources, func(s Source) bool { return selectionKey(s.Name) == key }) {
			return nil, fmt.Errorf("--assets: %s has no values", name)
		}
		rank[key] = i
	}
	if len(order) > 0 {
		slices.SortStableFunc(sources, func(a, b Source) int {
			return rank[selectionKey(a.Name)] - rank[selectionKey(b.Name)]
		})
	}
	return sources, nil
}

// allTimes returns every time in any sheet, in order. Sheets without times line up by row, and get
// their row numbers as times.
func allTimes(sheets []*sheet) (times []int64, err error) {
	first := sheets[0]
	for _, s := range sheets {
		if !s.timed && len(s.rows) != len(first.rows) {
			return nil, fmt.Errorf("%s has %d rows and %s has %d, and there are no times to line them up by",
				first.file, len(first.rows), s.file, len(s.rows))
		}
		times = slices.Grow(times, len(s.rows))
		for i := range s.rows {
			if !s.timed {
				s.rows[i].Nanos = int64(i)
			}
			if i >= len(first.rows) || s == first || s.rows[i].Nanos != first.rows[i].Nanos {
				times = append(times, s.rows[i].Nanos)
			}
		}
	}
	slices.Sort(times)
	return slices.Compact(times), nil
}

func (s *sheet) copyInto(
	table *feeds.Table, times []int64, columns map[string]int, earlier []*sheet, repeats *duplicates,
) error {
	targets := make([]int, len(s.series))
	for j, column := range s.series {
		targets[j] = columns[column.name]
	}
	at, _ := slices.BinarySearch(times, s.rows[0].Nanos)
	for i, r := range s.rows {
		for times[at] < r.Nanos {
			at++
		}
		target := table.Row(at)
		for j, value := range s.row(i) {
			old, ok := target[targets[j]], false
			target[targets[j]], ok = repeats.settle(old, value)
			if !ok {
				name := s.series[j].name
				c := conflict{name, s.when(i), value, old, locate(earlier, name, r.Nanos)}
				return c.at(s.series[j].at(int(r.line)))
			}
		}
	}
	return nil
}

// locate says which line of which sheet has an asset at a time.
func locate(sheets []*sheet, name string, nanos int64) string {
	for _, s := range sheets {
		i := slices.IndexFunc(s.rows, func(r row) bool { return r.Nanos == nanos })
		j := slices.IndexFunc(s.series, func(c *series) bool { return c.name == name })
		if i >= 0 && j >= 0 && !math.IsNaN(s.row(i)[j]) {
			return fmt.Sprintf("%s of %s", s.timeColumn.wholeLine(int(s.rows[i].line)), s.file)
		}
	}
	return "the same line"
}

// summarise fills in each source's extent, and notes the assets that do not span the table.
func summarise(reading *Reading, log *remarks) {
	table := reading.Table
	rows := table.Rows()
	missing := make([]int, len(table.Assets))
	for i := range rows {
		for j, value := range table.Row(i) {
			if math.IsNaN(value) {
				missing[j]++
			}
		}
	}
	var late, early, holed, lone []string
	for j := range reading.Sources {
		source := &reading.Sources[j]
		first, last := 0, rows-1
		for math.IsNaN(table.Row(first)[j]) {
			first++
		}
		for math.IsNaN(table.Row(last)[j]) {
			last--
		}
		source.Count = rows - missing[j]
		source.FirstValue = table.Row(first)[j]
		source.LastValue = table.Row(last)[j]
		if table.Times != nil {
			source.First, source.Last = table.Times[first], table.Times[last]
		}
		if first > 0 {
			late = append(late, source.Name)
		}
		if last < rows-1 {
			early = append(early, source.Name)
		}
		if source.Count <= last-first {
			holed = append(holed, source.Name)
		}
		if source.Count == 1 && rows >= 10 {
			lone = append(lone, source.Name)
		}
	}
	if len(lone) > 0 {
		log.warnings.add("", "with only one value, as a mistyped name would have: "+layout.List(lone))
	}
	for i, names := range [][]string{late, early, holed} {
		if len(names) > 0 {
			what := [...]string{"starting late: ", "ending early: ", "with missing values: "}[i]
			log.notes.add("", what+layout.List(names))
		}
	}
}
