package ownstrategy

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
)

// plan finds when each row is due, and tells of whatever may not be as it was meant.
func (f *file) plan(a *attendant, now *strategy.Situation) error {
	var tell remarks
	f.due = nil
	f.reviewBlanks(&tell)
	f.reviewEdits(&tell)
	table := a.Table
	from := f.firstAfter(f.traded)
	switch {
	case !f.sheet.dated:
		f.reviewUndated(a, now, &tell)
	case table != nil && len(table.Times) > 0 && len(f.rows) > 0:
		zone, err := zoneOf(a.Timezone)
		if err != nil {
			return err
		}
		c := newCalendar(&a.Prices)
		s := newSchedule(f.rows, newTiming(f.rows, f.period, c.daily, zone, c, &tell), c)
		f.due = s.dueTimes()
		s.review(from, &a.Prices, &tell)
		f.reviewPrices(table, s.bars, from, &tell)
	}
	if err := a.tell(f.path, tell); err != nil {
		return err
	}
	f.planned = true
	f.history = table
	f.heard = a.notifier != nil
	if f.heard {
		f.restored = 0
	}
	return nil
}

func zoneOf(name string) (zone *time.Location, err error) {
	if name != "" {
		zone, err = time.LoadLocation(name)
	}
	return zone, err
}

// reviewBlanks lets blank rows pass before the first weights, where there is nothing yet to hold or to sell.
func (f *file) reviewBlanks(tell *remarks) {
	if f.blank != unsaid {
		return
	}
	rows := f.sheet.rows
	blank := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.blank })
	leading := slices.IndexFunc(rows, func(r row) bool { return !r.blank })
	if leading < len(blank) {
		tell.warnf("%s blank, and taken for no trade; say which is meant, with blank=hold or blank=cash",
			some(blank))
	}
	if f.sheet.unsure != nil {
		tell.warnf("%s blank for an asset that was held, which sells it, since an empty cell beside a number "+
			"is 0; to keep the asset, repeat its weight", some(f.sheet.unsure))
	}
}

func (f *file) reviewEdits(tell *remarks) {
	// A file may well be replaced by one that has only the newest row.
	if f.restored != 0 && f.firstAfter(f.traded) > 0 && f.restored != f.digest() {
		tell.warnf("rows that the session has already traded have changed; the stored rounds stay as they are, " +
			"and only later rows are traded")
	}
}

func (f *file) reviewUndated(a *attendant, now *strategy.Situation, tell *remarks) {
	s := f.sheet
	last := s.rows[len(s.rows)-1].round
	switch {
	case s.indexed && s.rows[0].round > 1:
		tell.warnf("its first column is taken to count bars from 0, so the first row is traded at bar %d; "+
			"a column called round counts from 1", s.rows[0].round)
	case !now.Time.IsZero() && (!s.numbered || s.indexed):
		tell.warnf("its rows have no dates and the prices do, so row 1 is traded at the first bar, row 2 at " +
			"the next, and so on; add a column of dates, or one called round")
	case now.Past && f.bars == 0:
		tell.warnf("its rows have no dates, so they are counted from the first bar after the warm-up")
	case a.Table == nil || a.Growing:
	case a.Table.Relatives && (!s.numbered || s.indexed) && last > 1 && f.period == periodUnsaid:
		tell.warnf("its rows have no dates, so the first earns the first row of returns. If it was computed " +
			"from that row, this is look-ahead, and shift(1) mends it; if not, say period=none")
	case last > a.Table.Rounds()+1:
		tell.warnf("it goes on to round %d, and the prices have only %s", last,
			texttable.Count(a.Table.Rounds()+1, "bar"))
	case !s.numbered && last > 1 && last < a.Table.Rounds():
		tell.warnf("it has %s without dates for %s, and they are traded from the first bar on; if some were "+
			"dropped, add a column called round", texttable.Count(last, "row"),
			texttable.Count(a.Table.Rounds()+1, "bar"))
	}
	if a.Table == nil || now.Past {
		return
	}
	bars := make([]int, len(f.rows))
	for i, r := range f.rows {
		bars[i] = r.round - 1
	}
	f.reviewPrices(a.Table, bars, f.firstAfter(f.traded), tell)
}

// reviewPrices warns of the rows that want an asset which has no price at their bar.
func (f *file) reviewPrices(table *feeds.Table, bars []int, from int, tell *remarks) {
	if !slices.Equal(table.Assets, f.assets) {
		return
	}
	var rows []row
	var names []string
	for i := from; i < len(bars); i++ {
		bar := bars[i] + f.delay
		if bar >= table.Rounds() || i+1 < len(bars) && bars[i+1] == bars[i] {
			continue
		}
		if table.Relatives {
			bar = max(bar-1, 0)
		}
		prices := table.Row(bar)
		if !math.IsNaN(vector.Sum(prices)) {
			continue
		}
		lacking := false
		for column, asset := range f.columns {
			unpriced := asset >= 0 && asset < len(prices) && math.IsNaN(prices[asset])
			if !unpriced || f.rows[i].weights[column] <= noise {
				continue
			}
			lacking = true
			if !slices.Contains(names, f.assets[asset]) && len(names) < mostNamed {
				names = append(names, f.assets[asset])
			}
		}
		if lacking {
			rows = append(rows, f.rows[i])
		}
	}
	if rows != nil {
		tell.warnf("%s due when an asset with a weight has no price (such as %s); the weight of one that is not "+
			"listed stays in cash, and one with a gap in its prices is traded after the gap", some(rows),
			strings.Join(names, ", "))
	}
}

const mostNamed = 3
