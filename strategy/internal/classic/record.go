package classic

import (
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// A record holds the price relatives of a horizon, and how long each row of them lasted. Under a calendar
// horizon the bars within a day make one row, so a year of minutes takes no more room than a year of days.
type record struct {
	relatives history
	spans     history // each row's days, and the growth of cash in them
	open      bool    // the newest row takes the next bar too

	// While an asset is not listed, a strategy is shown the mean of the others in its place, which
	// would pass for a calm asset. own counts each asset's latest rows that have none of that.
	unlisted []bool
	own      []int
}

func newRecord(rows, n int) record {
	return record{
		relatives: newHistory(rows, n), spans: newHistory(rows, 2),
		unlisted: make([]bool, n), own: make([]int, n),
	}
}

// add takes in a bar's relatives.
func (r *record) add(x []float64) {
	if !r.open {
		r.open = true
		span, row := r.spans.add(), r.relatives.add()
		span[0], span[1] = 0, 1
		for i := range row {
			row[i] = 1
			r.own[i] = min(r.own[i]+1, r.relatives.count)
		}
	}
	row := r.relatives.row(0)
	for i, relative := range x {
		row[i] = boundRatio(row[i] * relative)
		if r.unlisted[i] {
			r.own[i] = 0
		}
	}
}

// pass takes in the time of the bar last added, and what cash grew by in it.
func (r *record) pass(days, cashGrowth float64) {
	span := r.spans.row(0)
	span[0] += days
	span[1] *= cashGrowth
}

// list notes which assets are listed now, and reports whether that has changed.
func (r *record) list(status []simplex.Status) (changed bool) {
	for i, was := range r.unlisted {
		r.unlisted[i] = status != nil && status[i] == simplex.Excluded
		if r.unlisted[i] {
			r.own[i] = 0
		}
		changed = changed || r.unlisted[i] != was
	}
	return changed
}

// rows returns how many of the latest rows come nearest to a horizon, and whether there are enough
// of them. The nearest, since twelve months are never exactly a year.
func (r *record) rows(h Horizon) (rows int, enough bool) {
	left := h.Days
	for ; rows < r.spans.count; rows++ {
		days := r.spans.row(rows)[0]
		if rows >= h.Bars && left <= days/2 {
			return rows, true
		}
		left -= days
	}
	// The row before the first is taken to be as long as the mean one.
	reached := rows > 0 && rows >= h.Bars && left <= (h.Days-left)/float64(rows)/2
	return rows, reached || r.relatives.full()
}

// growth returns the factor by which asset i grew in the rows of the ages from newest up to end.
func (r *record) growth(i, newest, end int) float64 {
	growth := 1.0
	for age := newest; age < end; age++ {
		growth = boundRatio(growth * r.relatives.row(age)[i])
	}
	return growth
}

func (r *record) cashGrowth(age int) float64 { return r.spans.row(age)[1] }

func (r *record) walk(c *state.Codec) {
	r.relatives.walk(c)
	r.spans.walk(c)
	c.Bool(&r.open)
	c.Require(r.spans.count == r.relatives.count && (r.spans.count > 0 || !r.open), "its history does not fit")
	for i := range r.own {
		c.Bool(&r.unlisted[i])
		c.Count(&r.own[i], r.relatives.count)
	}
}
