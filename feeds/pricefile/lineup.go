package pricefile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

// lineUp joins the rows of assets that have the same rhythm but not the same times, such as month
// starts and month ends. An asset is traded only in a row that has its price, so apart they could
// never be exchanged for one another.
func (r *reader) lineUp(table *feeds.Table, kind Kind) {
	spacing := finestSpacing(table)
	if spacing == 0 {
		return
	}
	crowded := 0
	for i := 1; i < len(table.Times); i++ {
		if table.Times[i].UnixNano()-table.Times[i-1].UnixNano() < int64(spacing-spacing/5) {
			crowded++
		}
	}
	if crowded < 2 {
		return
	}
	interval := intervalOf(spacing)
	split := findSplit(table, interval)
	switch {
	case split.doubled > 1+split.intervals/50 || r.options.firstRules():
		r.warnOfStrangers(table)
	case len(split.assets) == 0:
	case split.distance < spacing/7:
		*table = *resample(table, kind, interval)
		r.log.notes.add("", fmt.Sprintf("rows that are nearly at the same time are joined, as --interval %s does",
			interval.spell()))
	default:
		*table = *resample(table, kind, interval)
		r.log.warnOfLookAhead(fmt.Sprintf("%s are dated %s apart, and are lined up as --interval %s does: "+
			"unless their closes are of the same moment, the earlier is traded with look-ahead",
			layout.List(split.assets), describeSpacing(split.distance), interval.spell()))
	}
}

// finestSpacing returns the least median time between an asset's first values, or 0 for one asset.
func finestSpacing(table *feeds.Table) (finest time.Duration) {
	const enough = 41
	if len(table.Assets) < 2 {
		return 0
	}
	steps := make([][]time.Duration, len(table.Assets))
	previous := make([]time.Time, len(table.Assets))
	for i, complete := 0, 0; i < len(table.Times) && complete < len(steps); i++ {
		for j, value := range table.Row(i) {
			if math.IsNaN(value) || len(steps[j]) == enough {
				continue
			}
			if !previous[j].IsZero() {
				steps[j] = append(steps[j], table.Times[i].Sub(previous[j]))
				if len(steps[j]) == enough {
					complete++
				}
			}
			previous[j] = table.Times[i]
		}
	}
	for _, own := range steps {
		slices.Sort(own)
		if len(own) >= 2 && (finest == 0 || own[len(own)/2] < finest) {
			finest = own[len(own)/2]
		}
	}
	return finest
}

// A split describes the intervals that hold several rows.
type split struct {
	intervals int
	doubled   int           // how many of them hold two values of one asset
	distance  time.Duration // the median from their first row to their last
	assets    []string      // that have a fifth of their values in them
}

func findSplit(table *feeds.Table, interval Interval) (s split) {
	total := make([]int, len(table.Assets))
	apart := make([]int, len(table.Assets))
	var distances []time.Duration
	for first, end := 0, 0; first < len(table.Times); first = end {
		for end < len(table.Times) && interval.bucket(table.Times[end]) == interval.bucket(table.Times[first]) {
			end++
		}
		most := 0
		for j := range table.Assets {
			count := 0
			for i := first; i < end; i++ {
				if !math.IsNaN(table.Row(i)[j]) {
					count++
				}
			}
			total[j] += count
			most = max(most, count)
			if end-first > 1 && count == 1 {
				apart[j]++
			}
		}
		if end-first > 1 {
			distances = append(distances, table.Times[end-1].Sub(table.Times[first]))
			s.intervals++
			s.doubled = s.doubled + min(most-1, 1)
		}
	}
	for j, name := range table.Assets {
		if apart[j] >= 2 && 5*apart[j] >= total[j] {
			s.assets = append(s.assets, name)
		}
	}
	slices.Sort(distances)
	if len(distances) > 0 {
		s.distance = distances[len(distances)/2]
	}
	return s
}

// warnOfStrangers names the assets that seldom share a row with the others, and an interval at which they do.
func (r *reader) warnOfStrangers(table *feeds.Table) {
	at := func(interval Interval) []string { return strangers(resample(table, Prices, interval)) }
	names := strangers(table)
	if len(names) == 0 || r.options.Interval.length() > 0 && len(at(r.options.Interval)) == 0 {
		return
	}
	text := layout.List(names) + " seldom share a row, so one can hardly be sold for another"
	for _, spacing := range []time.Duration{time.Minute, time.Hour, day, week, 30 * day, 365 * day} {
		if interval := intervalOf(spacing); spacing >= table.Spacing() && len(at(interval)) == 0 {
			text += "; resample with --interval " + interval.spell()
			break
		}
	}
	r.log.warnings.add("", text)
}

// strangers returns the asset with the most values and those that miss most of its rows, or nothing.
func strangers(table *feeds.Table) []string {
	counts := make([]int, len(table.Assets))
	for i, value := range table.Values {
		if !math.IsNaN(value) {
			counts[i%len(counts)]++
		}
	}
	fullest := slices.Index(counts, slices.Max(counts))
	first, last := 0, table.Rows()-1
	for math.IsNaN(table.Row(first)[fullest]) {
		first++
	}
	for math.IsNaN(table.Row(last)[fullest]) {
		last--
	}
	within := make([]int, len(counts))
	shared := make([]int, len(counts))
	for i := first; i <= last; i++ {
		for j, value := range table.Row(i) {
			if !math.IsNaN(value) {
				within[j]++
				if !math.IsNaN(table.Row(i)[fullest]) {
					shared[j]++
				}
			}
		}
	}
	names := []string{table.Assets[fullest]}
	for j, name := range table.Assets {
		if within[j] >= 3 && 2*shared[j] < within[j] {
			names = append(names, name)
		}
	}
	if len(names) == 1 {
		return nil
	}
	return names
}
