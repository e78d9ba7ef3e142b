package layout

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// findClose looks for four adjacent columns that are the open, high, low and close of bars, in any
// order, and returns the close or −1. The high and low bound the other two; of those, the open is
// the one that continues from the other's previous value. undecided says that the columns are
// bars, but show too little movement to tell.
func (t *table) findClose(candidates []column, times TimeColumns) (closing int, undecided bool) {
	const fewColumns, mostColumns = 16, 40
	many := len(candidates) > fewColumns
	if len(candidates) > mostColumns || many && t.options.FirstRules || len(times.Date) == 0 {
		return -1, false
	}
	for first := 0; first+4 <= len(candidates); first++ {
		four := candidates[first : first+4]
		if many && !t.startAlike(four) {
			continue
		}
		bars := t.quadruples(four)
		if len(bars) == 0 {
			continue
		}
		if t.newestFirst(times) {
			slices.Reverse(bars)
		}
		high, low := bound(bars, 1, 1), bound(bars, -1, 2)
		if high < 0 || low < 0 || high == low {
			continue
		}
		inner := slices.DeleteFunc([]int{0, 1, 2, 3}, func(i int) bool { return i == high || i == low })
		a, b := inner[0], inner[1]
		shape := measureBars(bars, a, b, high, low)
		conventional := high == 1 && low == 2
		found := func(open, closing int) (int, bool) {
			central := t.keepsToTheMiddle(closing, four[high].index, four[low].index, open)
			rivalled := len(bars) < 10 && t.liesWithin(closing+1, four[high].index, four[low].index, open)
			t.warnOfAverage(t.columns[closing], central || rivalled)
			return closing, false
		}
		switch {
		case shape.span > 0.5, (t.headed || many) && len(bars) < 10:
		case (t.headed || many) && !shape.tight && !t.options.FirstRules: // four assets can lie so by chance
		case shape.aAfterB < 0.7*shape.bAfterA && (!t.headed || shape.crosses):
			return found(four[a].index, t.bestContinued(candidates, four[a].index, four[b].index, times))
		case shape.bAfterA < 0.7*shape.aAfterB && shape.crosses && (!conventional || len(bars) >= 20):
			return found(four[b].index, four[a].index)
		case t.headed:
		case conventional && (shape.touches || shape.crosses || len(bars) < 20):
			return found(four[a].index, four[b].index)
		case shape.touches:
			undecided = true
		}
	}
	return -1, undecided
}

// widestBar is how many times its usual move a bar's range may be. For a random walk it is 2.
const widestBar = 8

// bestContinued returns the column that the next open continues far better than the presumed close,
// which may be the day's average, or else that close.
func (t *table) bestContinued(candidates []column, open, closing int, times TimeColumns) int {
	if t.options.FirstRules {
		return closing
	}
	rows := slices.Clone(t.body)
	if t.newestFirst(times) {
		slices.Reverse(rows)
	}
	distance := func(index int) (sum float64) {
		for i := 1; i < len(rows); i++ {
			sum += math.Abs(t.value(rows[i], open) - t.value(rows[i-1], index))
		}
		return sum
	}
	for _, c := range candidates {
		if len(rows) >= 10 && c.index > closing && distance(c.index) < 0.7*distance(closing) {
			closing = c.index
		}
	}
	return closing
}

// startAlike spares the parsing of columns that differ too much in their first row to be a bar.
func (t *table) startAlike(columns []column) bool {
	least, most := math.Inf(1), 0.0
	for _, c := range columns {
		value := t.value(t.body[0], c.index)
		least = min(least, value)
		most = max(most, value)
	}
	return least >= 0.75*most
}

// quadruples returns the rows in which all four columns hold a positive number.
func (t *table) quadruples(four []column) (bars [][4]float64) {
	mark := t.plan.Decimal
	for _, row := range t.body {
		var bar [4]float64
		for i, c := range four {
			bar[i], _, _ = number.Parse([]byte(row.cell(c.index)), mark)
		}
		if slices.Min(bar[:]) > 0 {
			bars = append(bars, bar)
		}
	}
	return bars
}

func (t *table) newestFirst(times TimeColumns) bool {
	var column stamp.Column
	for _, row := range t.body {
		if text := row.cell(times.Date[0]); row.class(times.Date[0]) == t.columns[times.Date[0]].class {
			if row.class(times.Clock) == clock {
				text += " " + row.cell(times.Clock)
			}
			column.Add([]byte(text))
		}
	}
	// Either order of day and month keeps the direction of most steps.
	for _, order := range []stamp.Order{t.options.Order, stamp.DayFirst} {
		if read, err := column.Read(order, nil); err == nil {
			falls := 0
			for i := 1; i < len(read.Times); i++ {
				if read.Times[i].Nanos < read.Times[i-1].Nanos {
					falls++
				}
			}
			return 2*falls > len(read.Times)-1
		}
	}
	return false
}

// bound returns the column that is the highest (sign 1) or lowest (−1) in nearly every row, or −1.
// Where flat bars tie, the usual position wins.
func bound(bars [][4]float64, sign float64, usual int) int {
	best, fewest := -1, len(bars)/20+1
	for _, column := range []int{usual, 0, 1, 2, 3} {
		breaches := 0
		for _, bar := range bars {
			if slices.ContainsFunc(bar[:], func(v float64) bool { return sign*v > sign*bar[column] }) {
				breaches++
			}
		}
		if breaches < fewest {
			best, fewest = column, breaches
		}
	}
	return best
}

type barShape struct {
	span             float64 // mean of (high − low) / high
	aAfterB, bAfterA float64 // total distance of one column from the other's previous value
	touches          bool    // an inner column reaches a bound
	crosses          bool    // each inner column is sometimes above the other
	tight            bool    // the range is like a move, and the open is nearer than that to the last close
}

func measureBars(bars [][4]float64, a, b, high, low int) (shape barShape) {
	var up, down bool
	var ranges, moves float64
	for i, bar := range bars {
		shape.span += (1 - bar[low]/bar[high]) / float64(len(bars))
		up = up || bar[a] < bar[b]
		down = down || bar[a] > bar[b]
		shape.touches = shape.touches || max(bar[a], bar[b]) == bar[high] || min(bar[a], bar[b]) == bar[low]
		if i > 0 {
			ranges = ranges + bar[high] - bar[low]
			moves += math.Abs(bar[b] - bars[i-1][b])
			shape.aAfterB += math.Abs(bar[a] - bars[i-1][b])
			shape.bAfterA += math.Abs(bar[b] - bars[i-1][a])
		}
	}
	shape.crosses = up && down
	shape.tight = ranges < widestBar*moves && min(shape.aAfterB, shape.bAfterA) < moves
	return shape
}
