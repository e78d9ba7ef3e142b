package pricefile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

const (
	// A move is examined if it exceeds largeMove, and reported only if it is also unusualBy times
	// the asset's mean move in the nearbyRows on either side.
	largeMove  = 1.25
	unusualBy  = 10
	nearbyRows = 20

	leastStaleRows = 10

	// mostExamined bounds the work on an asset whose every move is large.
	mostExamined = 1000
)

// A watch follows one asset down the table.
type watch struct {
	previous         float64
	steps, unchanged int
	run, runStart    int
	stale, staleRow  int   // the longest run of unchanged values
	large            []int // rows
}

func watchAll(table *feeds.Table) []watch {
	watches := make([]watch, len(table.Assets))
	for i := range table.Rows() {
		for j, value := range table.Row(i) {
			w := &watches[j]
			if !(value > 0) { // missing, or a total loss
				continue
			}
			base := w.previous
			w.previous = value
			if table.Relatives {
				base = 1
			} else if base == 0 {
				continue
			}
			w.steps++
			if value == base {
				w.stand(i)
				continue
			}
			w.run = 0
			if (value > base*largeMove || value*largeMove < base) && len(w.large) < mostExamined {
				w.large = append(w.large, i)
			}
		}
	}
	return watches
}

// findAnomalies warns of what looks like an unadjusted split, a change of unit, a spike that
// reverses, or a stale run.
func findAnomalies(table *feeds.Table) (warnings []string) {
	for j, w := range watchAll(table) {
		asset := history{table, j}
		if found := asset.excursions(w.large); len(found) > 0 && !table.Relatives {
			warnings = append(warnings, asset.describe(found[0], len(found)-1)+
				": if that is a change of unit, as from pence to pounds, pass --repair units")
			w.large = slices.DeleteFunc(w.large, func(row int) bool {
				return slices.ContainsFunc(found, func(e excursion) bool { return e.first == row || e.end == row })
			})
		}
		warnings = append(warnings, asset.jumps(w.large)...)
		if w.isStale() && !strings.EqualFold(table.Assets[j], "cash") {
			warnings = append(warnings, fmt.Sprintf("%s is unchanged for %d rows from %s: stale prices?",
				table.Assets[j], w.stale, asset.when(w.staleRow)))
		}
	}
	return warnings
}

func (w *watch) stand(row int) {
	if w.run == 0 {
		w.runStart = row
	}
	w.run++
	w.unchanged++
	if w.run > w.stale {
		w.stale, w.staleRow = w.run, w.runStart
	}
}

// isStale reports whether the longest run is too long for how often the price stands still anyway,
// as it does when ticks are coarse. Quiet spells cluster, so that chance is taken generously.
func (w *watch) isStale() bool {
	chance := math.Sqrt(float64(w.unchanged-w.stale) / float64(w.steps-w.stale+1))
	return w.stale >= leastStaleRows && float64(w.steps)*math.Pow(chance, float64(w.stale)) < 0.01
}

// A history is one asset's column of a table.
type history struct {
	table  *feeds.Table
	column int
}

func (h history) when(row int) string {
	if h.table.Times == nil {
		return fmt.Sprintf("row %d", row+1)
	}
	return units.FormatTime(h.table.Times[row])
}

// neighbour returns the nearest row with a value in a direction, or −1.
func (h history) neighbour(row, direction int) int {
	for row += direction; row >= 0 && row < h.table.Rows(); row += direction {
		if h.table.Row(row)[h.column] > 0 {
			return row
		}
	}
	return -1
}

// move returns the logarithm of the relative into a row, or NaN if there is none.
func (h history) move(row int) float64 {
	if row < 0 {
		return math.NaN()
	}
	value := h.table.Row(row)[h.column]
	if h.table.Relatives {
		return math.Log(value)
	}
	if before := h.neighbour(row, -1); before >= 0 {
		return math.Log(value / h.table.Row(before)[h.column])
	}
	return math.NaN()
}

// usualMove returns the mean size of the moves before first and after last, or 0 without any. Each
// counts for at most limit, so that one anomaly cannot hide another nearby.
func (h history) usualMove(first, last int, limit float64) float64 {
	sum, count := 0.0, 0
	for _, side := range [][2]int{{first, -1}, {last, 1}} {
		row := side[0]
		for range nearbyRows {
			row = h.neighbour(row, side[1])
			if row < 0 {
				break
			}
			if move := math.Abs(h.move(row)); !math.IsNaN(move) {
				sum = sum + min(move, limit)
				count++
			}
		}
	}
	return sum / float64(max(count, 1))
}

func (h history) jumps(rows []int) (warnings []string) {
	const shown = 3
	explained, more := -1, 0
	for _, row := range rows {
		if row == explained {
			continue
		}
		next := h.neighbour(row, 1)
		move, back := h.move(row), h.move(next)
		reverses := math.Abs(move+back) < math.Abs(move)/5
		last := row
		if reverses {
			last, explained = next, next
		}
		verdict, size := judgeJump(move, reverses), math.Abs(move)
		if verdict == "" || size < math.Log(4) && size < unusualBy*h.usualMove(row, last, size/4) {
			continue
		}
		if len(warnings) == shown {
			more++
			continue
		}
		warnings = append(warnings, fmt.Sprintf("%s moves %+.1f%% at %s%s",
			h.table.Assets[h.column], 100*math.Expm1(move), h.when(row), verdict))
	}
	if more > 0 {
		warnings[shown-1] += fmt.Sprintf(" (and %d more like these)", more)
	}
	return warnings
}

// judgeJump names the likely fault behind a large move, or returns "" if the market may have made it.
func judgeJump(move float64, reverses bool) string {
	if reverses {
		return " and straight back: a spike in the data?"
	}
	factor := math.Exp(math.Abs(move))
	for _, ratio := range []float64{1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100} {
		tolerance := 0.05 // the day's own move comes on top
		if ratio == 1.5 {
			tolerance = 0.015 // real falls of about a third are not rare
		}
		if math.Abs(factor/ratio-1) > tolerance {
			continue
		}
		switch {
		case move > 0 && ratio > 1.5:
			return fmt.Sprintf(": an unadjusted 1-for-%g reverse split?", ratio)
		case move < 0 && ratio > 1.5:
			return fmt.Sprintf(": an unadjusted %g-for-1 split?", ratio)
		case move < 0:
			return ": an unadjusted 3-for-2 split?"
		}
	}
	if factor > 2.75 {
		return ": an unadjusted split, or a change of unit?"
	}
	return ""
}
