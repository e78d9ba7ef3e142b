package feeds

import (
	"context"
	"io"
	"math"
	"slices"
	"sort"
	"time"
)

// A Table is a history in memory: one row per time, one column per asset.
type Table struct {
	Assets []string

	// Times ascends strictly, or is nil when the source has no times.
	Times []time.Time

	// Values holds the rows one after another, with NaN where a value is missing. An asset's last
	// value may be 0, which means that it became worthless.
	Values []float64

	// Relatives says that each value is a price over the previous price, not a price.
	Relatives bool

	// Currencies holds the ISO 4217 code of each asset's prices, or "" where the source does not name one.
	// It is nil if it names none. Prices that were quoted in pence or the like are in the major unit.
	Currencies []string

	// Splits, unless nil, is laid out as Values is, and holds each row's [Bar.Splits]. Only the feed heeds it.
	Splits []float64
}

// Currency returns the code of an asset's currency, or "" if that is not known.
func (t *Table) Currency(asset int) string {
	if t.Currencies == nil {
		return ""
	}
	return t.Currencies[asset]
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	if len(t.Assets) == 0 {
		return 0
	}
	return len(t.Values) / len(t.Assets)
}

// Rounds returns how many rounds the table makes: the first row of prices only opens one.
func (t *Table) Rounds() int {
	if t.Relatives {
		return t.Rows()
	}
	return max(t.Rows()-1, 0)
}

// Row returns the values of row i, without copying them.
func (t *Table) Row(i int) []float64 {
	n := len(t.Assets)
	return t.Values[i*n : (i+1)*n : (i+1)*n]
}

// Slice returns rows first to end−1, sharing their memory with t.
func (t *Table) Slice(first, end int) *Table {
	part := *t
	part.Values = t.Values[first*len(t.Assets) : end*len(t.Assets)]
	if t.Splits != nil {
		part.Splits = t.Splits[first*len(t.Assets) : end*len(t.Assets)]
	}
	if t.Times != nil {
		part.Times = t.Times[first:end]
	}
	return &part
}

// Between returns the rows from one time to another, both included, sharing their memory with t.
// A zero time leaves that side open. A table without times is returned whole.
func (t *Table) Between(from, to time.Time) *Table {
	if t.Times == nil {
		return t
	}
	first, end := 0, len(t.Times)
	if !from.IsZero() {
		first = sort.Search(end, func(i int) bool { return !t.Times[i].Before(from) })
	}
	if !to.IsZero() {
		end = sort.Search(end, func(i int) bool { return t.Times[i].After(to) })
	}
	return t.Slice(first, max(first, end))
}

// Spacing returns the median time between rows, or 0 without two times.
func (t *Table) Spacing() time.Duration {
	if len(t.Times) < 2 {
		return 0
	}
	steps := make([]time.Duration, len(t.Times)-1)
	for i := range steps {
		steps[i] = t.Times[i+1].Sub(t.Times[i])
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// Feed returns a feed of Rounds()+1 bars. Relatives get an opening bar, one spacing before their
// first row, at which every asset costs 100; their closes are compounded from there. The
// bars announce the assets whose prices end.
func (t *Table) Feed() Feed {
	if !t.Relatives {
		return &priceFeed{table: t, endings: t.endings()}
	}
	n := len(t.Assets)
	return &relativesFeed{
		table:   t,
		endings: t.endings(),
		row:     -1,
		levels:  slices.Repeat([]float64{openingPrice}, n),
		closes:  make([]float64, n),
	}
}

const openingPrice = 100

func (t *Table) timeOf(row int) time.Time {
	if t.Times == nil {
		return time.Time{}
	}
	return t.Times[row]
}

type priceFeed struct {
	table   *Table
	endings map[int][]Event
	row     int
}

func (f *priceFeed) Next(context.Context) (Bar, error) {
	if f.row >= f.table.Rows() {
		return Bar{}, io.EOF
	}
	bar := Bar{Time: f.table.timeOf(f.row), Close: f.table.Row(f.row), Events: f.endings[f.row]}
	if n := len(bar.Close); f.table.Splits != nil {
		if splits := f.table.Splits[f.row*n : (f.row+1)*n]; slices.Max(splits) > 0 {
			bar.Splits = splits
		}
	}
	f.row++
	return bar, nil
}

type relativesFeed struct {
	table          *Table
	endings        map[int][]Event
	row            int // −1 is the opening bar
	levels, closes []float64
}

func (f *relativesFeed) Next(context.Context) (Bar, error) {
	if f.table.Rows() == 0 || f.row >= f.table.Rows() {
		return Bar{}, io.EOF
	}
	row := max(f.row, 0)
	bar := Bar{Time: f.table.timeOf(row), Close: f.closes}
	opening := f.row < 0
	if opening {
		bar.Time = bar.Time.Add(-f.table.Spacing())
	} else {
		bar.Relatives = f.table.Row(row)
		bar.Events = f.endings[row]
	}
	for i, relative := range f.table.Row(row) {
		if math.IsNaN(relative) {
			f.closes[i] = relative
			continue
		}
		if !opening {
			f.levels[i] *= relative
		}
		f.closes[i] = f.levels[i]
	}
	f.row++
	return bar, nil
}
