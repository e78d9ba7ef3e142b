package request

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// shortestMonth tells monthly bars from finer ones.
const shortestMonth = 28 * units.Day

// levels returns the index at a history's opening and at the end of each round, in the account's currency.
func (x *index) levels(p *Portfolio, h *History) ([]float64, error) {
	name := x.table.Assets[0]
	switch {
	case !slices.ContainsFunc(x.table.Values, func(value float64) bool { return value > 0 }):
		return nil, fmt.Errorf("%s has no values", name)
	case slices.Contains(x.table.Values, 0):
		return nil, fmt.Errorf("%s falls to nothing, so nothing can be compared with it", name)
	case (x.table.Times == nil) != (h.Data.Times == nil):
		return nil, Invalidf("only one of %s and the prices has times, so they cannot be lined up", name)
	case x.table.Times == nil:
		return x.undatedLevels(p, h)
	}
	bars := slices.Clone(h.Data.Times)
	bars[0] = h.At // for a file of returns, the better guess of when the first began
	step := (&feeds.Table{Times: bars}).Spacing()
	if len(bars) > 2 && firstOfMonths(bars, step) && h.Table.Relatives {
		// Months differ in length, so that guess may fall into the month before the right one.
		months := math.Round(12 * step.Seconds() / units.Year.Seconds())
		bars[0] = bars[1].AddDate(0, -int(months), 0)
	}
	own := columnsOf(compounded(x.table, bars), 0)
	rows, err := lineUp(own, bars, indexNotifier{p.Notifier})
	if err != nil {
		return nil, err
	}
	converted, err := x.convert(p, own.Slice(rows[0], rows[len(rows)-1]+1), h.Currency)
	if err != nil {
		return nil, err
	}
	levels := make([]float64, len(rows))
	for t, row := range rows {
		levels[t] = converted.Values[row-rows[0]]
	}
	return levels, nil
}

func (x *index) undatedLevels(p *Portfolio, h *History) ([]float64, error) {
	name := x.table.Assets[0]
	if x.table.Rounds() != h.Table.Rounds() {
		return nil, Invalidf("without times, %s must have a value for each bar of the prices, and it makes %s "+
			"for their %d", name, texttable.Count(x.table.Rounds(), "round"), h.Table.Rounds())
	}
	converted, err := x.convert(p, compounded(x.table, nil), h.Currency)
	if err != nil {
		return nil, err
	}
	levels := converted.Values[h.Data.Warmup:]
	if gap := slices.IndexFunc(levels, math.IsNaN); gap >= 0 {
		return nil, fmt.Errorf("%s has no value at bar %d, and without times it needs one at each", name,
			h.Data.Warmup+gap+1)
	}
	return levels, nil
}

// compounded returns a series as prices. Its first return is taken to have begun at the bar before it, if
// that is about one of its own steps away, and otherwise one such step earlier.
func compounded(series *feeds.Table, bars []time.Time) *feeds.Table {
	if !series.Relatives {
		return series
	}
	prices := &feeds.Table{Assets: series.Assets, Currencies: series.Currencies, Values: []float64{1}}
	level := 1.0
	for _, relative := range series.Values {
		if math.IsNaN(relative) {
			prices.Values = append(prices.Values, relative)
			continue
		}
		level *= relative
		prices.Values = append(prices.Values, level)
	}
	if series.Times == nil {
		return prices
	}
	const longWeekend = 4 * units.Day
	first, step := series.Times[0], series.Spacing()
	began := first.Add(-max(step, time.Second))
	for _, bar := range bars {
		if gap := first.Sub(bar); gap > step/2 && gap <= step+longWeekend && gap >= step-longWeekend {
			began = bar
		}
	}
	prices.Times = slices.Concat([]time.Time{began}, series.Times)
	return prices
}

// convert brings the levels into the account's currency, which is empty if nothing names it.
func (x *index) convert(p *Portfolio, own *feeds.Table, account string) (*feeds.Table, error) {
	alone := Portfolio{
		Stated: p.Stated, Notifier: indexNotifier{p.Notifier}, Access: p.Access, Currencies: p.Currencies,
		PriceFiles: p.PriceFiles, Sources: p.Sources,
	}
	alone.Currencies.Assets = maps.Clone(p.Currencies.Assets)
	maps.DeleteFunc(alone.Currencies.Assets, func(name, _ string) bool {
		return name != "" && p.Find(name, own.Assets) == nil
	})
	in := x.in
	in.From = units.FormatTime(timeOf(own, 0)) // so that levels without a rate are refused, and not cut off
	converted, err := alone.Convert(own, &in, false)
	if err != nil {
		return nil, err
	}
	name := own.Assets[0]
	listed := currency.OfListing(name)
	switch {
	case converted.Stated || account == "":
	case converted.Currency != "" && converted.Currency != account:
		return nil, Invalidf("%s is in %s, and the prices are in %s; give --currency %[3]s, and for files the "+
			"rates, with --fx", name, converted.Currency, account)
	case converted.Currency == "" && listed != "" && listed != account:
		err = alone.Notifier.Warn(fmt.Sprintf("nothing names the currency of %s, which is taken to be %s; "+
			"--asset-currency %[1]s=CODE says what it is", name, account))
	}
	return converted.Table, err
}

// lineUp returns, for each bar, the last row of a series that is not after it. It refuses a series that does
// not cover the bars, since any figure against it would be of another span.
func lineUp(series *feeds.Table, bars []time.Time, notifier Notifier) ([]int, error) {
	name, times := series.Assets[0], series.Times
	step := (&feeds.Table{Times: bars}).Spacing()
	reach := reachOf(series, bars, step)
	rows := make([]int, len(bars))
	for t, bar := range bars {
		end := reach(bar)
		rows[t] = sort.Search(len(times), func(row int) bool { return times[row].After(end) }) - 1
	}
	// The two may have different holidays at either end.
	const holidays = 5 * units.Day
	first, last, end := times[0], times[len(times)-1], len(bars)-1
	switch {
	case rows[0] < 0 && (rows[1] < 0 || first.Sub(bars[0]) > holidays):
		return nil, fmt.Errorf("%s begins on %s, after the opening on %s; to compare the span that both have, "+
			"use --start %[2]s", name, units.FormatTime(first), units.FormatTime(bars[0]))
	case series.Spacing() > step*3/2:
		return nil, fmt.Errorf("%s has fewer bars than the prices, so the returns of a round cannot be "+
			"compared; resample the prices to its bars, with --interval", name)
	case bars[end].Sub(last) > holidays && rows[end] == rows[end-1] || !last.After(bars[0]):
		return nil, fmt.Errorf("%s ends on %s, before the prices do on %s; to compare the span that both have, "+
			"use --to %[2]s", name, units.FormatTime(last), units.FormatTime(bars[end]))
	}
	var warnings []string
	if rows[0] < 0 {
		rows[0] = 0
		warnings = append(warnings, fmt.Sprintf("%s has no value at the opening, so its first, of %s, stands in",
			name, units.FormatTime(first)))
	}
	if firstOfMonths(bars, step) && series.Spacing() < shortestMonth {
		warnings = append(warnings, fmt.Sprintf("each row of the prices is dated the first of a month, and gets "+
			"the value of %s on that day; if it stands for the month's end, date it so", name))
	}
	return rows, notifier.Warn(append(warnings, staleness(series, bars, rows)...)...)
}

// reachOf returns the latest time of a series that still belongs to a bar. Two sources date one month or week
// differently, and a bar that has only a date stands for its whole day.
func reachOf(series *feeds.Table, bars []time.Time, step time.Duration) func(bar time.Time) time.Time {
	const week = 7 * units.Day
	both := min(step, series.Spacing())
	dated := !slices.ContainsFunc(bars, func(t time.Time) bool { return !t.Equal(t.Truncate(units.Day)) })
	return func(bar time.Time) time.Time {
		year, month, _ := bar.UTC().Date()
		switch {
		case both >= shortestMonth:
			return time.Date(year, month+1, 1, 0, 0, 0, -1, time.UTC)
		case both == week:
			return bar.Truncate(week).Add(week - 1) // the zero time is the start of a Monday
		case dated:
			return bar.Add(units.Day - 1)
		}
		return bar
	}
}

func firstOfMonths(bars []time.Time, step time.Duration) bool {
	return step >= shortestMonth &&
		!slices.ContainsFunc(bars[1:], func(t time.Time) bool { return t.Day() != 1 })
}

// staleness warns where the series misses the bars by more than holidays explain.
func staleness(series *feeds.Table, bars []time.Time, rows []int) (warnings []string) {
	const (
		longGap  = 10 * units.Day
		oneInAll = 10
	)
	name, carried := series.Assets[0], 0
	for t, bar := range bars {
		repeated := t > 0 && rows[t] == rows[t-1]
		if repeated {
			carried++
		}
		of := series.Times[rows[t]]
		byMonth := !repeated && (bar.Day() == 1 || of.Day() == 1) // such a date may stand for its whole month
		if bar.Sub(of).Abs() > longGap && !byMonth && warnings == nil {
			warnings = append(warnings, fmt.Sprintf("%s has no value near %s, so that of %s stands in", name,
				units.FormatTime(bar), units.FormatTime(of)))
		}
	}
	if rounds := len(bars) - 1; carried > 1 && carried*oneInAll > rounds {
		warnings = append(warnings, fmt.Sprintf("%s has no new value in %d of %d rounds, which distorts "+
			"beta and the tracking error; --interval 1w lines the two up", name, carried, rounds))
	}
	return warnings
}
