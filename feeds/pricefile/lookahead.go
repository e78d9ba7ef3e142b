package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

// warnOfMixedSpacing: vendors date a bar at its start, so a long bar's close lies in the future of
// the short bars beside it.
func (r *reader) warnOfMixedSpacing(sheets []*sheet) {
	var finest, coarsest *sheet
	var least, most time.Duration
	for _, s := range sheets {
		spacing := s.spacing()
		if len(s.rows) < 5 || spacing == 0 {
			continue
		}
		if finest == nil || spacing < least {
			finest, least = s, spacing
		}
		if spacing > most {
			coarsest, most = s, spacing
		}
	}
	if finest == nil || most/2 < least || r.options.Interval.length() >= most-most/10 {
		return
	}
	r.log.warnings.add("", fmt.Sprintf(
		"the rows of %s are %s apart, and those of %s %s: if bars are dated at their start, "+
			"the longer ones show the future; resample with --interval %s",
		finest.file, describeSpacing(least), coarsest.file, describeSpacing(most), intervalOf(most).spell()))
	sample := coarsest.rows[1].time()
	atEnd := most >= 28*day && sample.Day() >= 25 || most == week && sample.Weekday() == time.Friday
	r.log.lookAhead = r.log.lookAhead || !atEnd
}

// A closing is when in the day an asset's daily values are from, after midnight UTC of their date.
type closing struct {
	asset string

	// A bar stamped at local midnight is likely to close in the afternoon.
	stamped, likely time.Duration
}

// findClosesApart warns if assets that will share a row by their date close hours apart. No order of
// rows avoids that: the market that has closed would be traded knowing the other's later close.
func (r *reader) findClosesApart(sheets []*sheet) {
	const apart = 2 * time.Hour // more than daylight saving explains
	var all []closing
	for _, s := range sheets {
		if s.spacing() < 5*day && slices.ContainsFunc(s.rows,
			func(r row) bool { return r.Nanos != r.localDate() }) {
			all = append(all, s.closings()...)
		}
	}
	if len(all) == 0 {
		return
	}
	slices.SortStableFunc(all, func(a, b closing) int { return cmp.Compare(a.likely, b.likely) })
	first, last := all[0], all[len(all)-1]
	if gap := last.likely - first.likely; gap >= apart && (last.stamped-first.stamped).Abs() >= apart &&
		first.asset != last.asset {
		r.log.warnOfLookAhead(fmt.Sprintf("%s closes about %.0f hours before %s, yet they share a row: "+
			"a strategy trades the earlier close knowing the later, and this look-ahead flatters it", first.asset,
			gap.Hours(), last.asset))
	}
}

// closings returns the typical closing of each series that has a time of day or a zone.
func (s *sheet) closings() (all []closing) {
	const days, afternoon = 21, 16 * time.Hour
	shift := s.isDaily() && s.eveningMeansTomorrow()
	for j, column := range s.series {
		var own []closing
		for i, seen := len(s.rows)-1, int64(math.MinInt64); i >= 0 && len(own) < days; i-- {
			r := s.rows[i]
			if math.IsNaN(s.row(i)[j]) || r.localDate() == seen {
				continue
			}
			seen = r.localDate()
			c := closing{column.name, time.Duration(r.Nanos - seen), time.Duration(r.Nanos - seen)}
			if shift && r.isEvening() {
				c.stamped, c.likely = c.stamped-day, c.stamped-day+afternoon
			} else if r.sinceMidnight() == 0 || c.stamped == 4*time.Hour ||
				c.stamped == 5*time.Hour { // New York's, in UTC
				c.likely += afternoon
			}
			own = append(own, c)
		}
		slices.SortFunc(own, func(a, b closing) int { return cmp.Compare(a.likely, b.likely) })
		if len(own) > 0 && own[len(own)/2] != (closing{column.name, 0, afternoon}) { // a bare date tells nothing
			all = append(all, own[len(own)/2])
		}
	}
	return all
}

// findDelayedAssets finds the same fault where the dates have no time of day, by its trace: an asset
// that follows what the others did in the row before, while they do not follow it.
func (r *reader) findDelayedAssets(table *feeds.Table) {
	const rows, leastRows, leastCorrelation = 500, 200, 0.3
	const mostAssets = 500 // beyond which this would rival the reading itself
	if r.log.lookAhead || len(table.Assets) < 2 || len(table.Assets) > mostAssets ||
		len(table.Times) < leastRows {
		return
	}
	recent := table.Slice(max(0, table.Rows()-rows), table.Rows())
	if recent.Spacing() != day {
		return
	}
	moves, sums := recentMoves(recent)
	others := make([]float64, len(sums))
	var delayed []string
	for j, own := range moves {
		for i := range others {
			others[i] = sums[i] - own[i]
		}
		lagged := func(leader, follower []float64) float64 {
			return stat.Correlation(leader[:len(leader)-1], follower[1:], nil)
		}
		if follows := lagged(others, own); follows > leastCorrelation && follows > 2*lagged(own, others) &&
			follows > lagged(own, own) {
			delayed = append(delayed, table.Assets[j])
		}
	}
	if len(delayed) > 0 {
		r.log.warnOfLookAhead(layout.List(delayed) + ": these follow the other assets' moves of the day " +
			"before, as markets that close earlier do; trading them at that close is look-ahead")
	}
}

// recentMoves returns the sign of each asset's moves, which no crash can dominate, and their sums by row.
func recentMoves(table *feeds.Table) (moves [][]float64, sums []float64) {
	sums = make([]float64, table.Rows())
	for j := range table.Assets {
		own, base := make([]float64, len(sums)), 1.0
		for i := range own {
			value := table.Row(i)[j]
			if math.IsNaN(value) {
				continue
			}
			own[i] = float64(cmp.Compare(value, base))
			sums[i] += own[i]
			if !table.Relatives {
				base = value
			}
		}
		moves = append(moves, own)
	}
	return moves, sums
}
