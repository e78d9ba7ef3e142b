package daily

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// latestListing is how long after it took effect an action is still looked for.
const latestListing = 30 * units.Day

// enqueue adds the bars of the dates that have become complete.
func (f *Feed) enqueue() {
	dates := slices.DeleteFunc(eod.Dates(known(f.histories)), func(date time.Time) bool {
		return !date.After(f.After)
	})
	if open := slices.IndexFunc(dates, f.awaited); open >= 0 {
		dates = dates[:open]
	}
	if len(dates) == 0 {
		return
	}
	if f.Opening {
		f.enqueueOpening(dates)
	} else {
		for _, date := range dates {
			f.queue = append(f.queue, f.tradedBar(date))
			f.After = date
		}
	}
	f.queue[len(f.queue)-1].Past = false
	f.lastNews = f.Now()
}

// awaited reports whether some symbol may yet get a close of a date.
func (f *Feed) awaited(date time.Time) bool {
	return slices.ContainsFunc(known(f.histories), func(h *eod.History) bool {
		last := h.Last().Date
		return last.Before(date) && date.Sub(last) <= latestListing && h.Hours.Trades(date) &&
			h.AsOf.Before(h.Hours.GivenUp(date))
	})
}

func (f *Feed) emptyBar(date time.Time) feeds.Bar {
	return feeds.Bar{Time: date, Past: true, Close: slices.Repeat([]float64{math.NaN()}, len(f.Symbols))}
}

// enqueueOpening adds the warm-up and the opening bar. Their prices are adjusted so that each symbol's last
// is as it traded.
func (f *Feed) enqueueOpening(dates []time.Time) {
	if f.After.IsZero() {
		dates = dates[max(len(dates)-f.Warmup-1, 0):]
	}
	opening := dates[len(dates)-1]
	bars := make([]feeds.Bar, len(dates))
	for i, date := range dates {
		bars[i] = f.emptyBar(date)
	}
	for asset, h := range f.histories {
		if h == nil {
			continue
		}
		end, _ := h.Search(opening.AddDate(0, 0, 1))
		if end == 0 {
			continue
		}
		last := h.Days[end-1]
		for i, date := range dates {
			if day, priced := h.Search(date); priced {
				bars[i].Close[asset] = h.Days[day].Adjusted / last.Adjusted * last.Close
			}
		}
		for _, day := range h.Days[:end] {
			if opening.Sub(day.Date) <= latestListing {
				f.told[action{asset, day.Date, feeds.LateSplit}] = day.Split
				f.told[action{asset, day.Date, feeds.LateDividend}] = day.Dividend
			}
		}
	}
	f.queue = append(f.queue, bars...)
	f.After = opening
	f.Opening = false
}

// tradedBar returns a date's closes as they traded, with the actions that have yet to be told.
func (f *Feed) tradedBar(date time.Time) feeds.Bar {
	bar := f.emptyBar(date)
	for asset, h := range f.histories {
		if h == nil {
			continue
		}
		i, priced := h.Search(date)
		if !priced {
			continue
		}
		f.attachLate(&bar, asset, h.Days[:i])
		day := h.Days[i]
		bar.Close[asset] = day.Close
		if day.Mended {
			f.Logger.Warn("a price is off by a factor of 100, and has been rescaled", "symbol", f.Symbols[asset],
				"date", units.FormatTime(date))
		}
		if day.Split > 0 && f.isNews(asset, date, feeds.LateSplit, day.Split) {
			if bar.Splits == nil {
				bar.Splits = make([]float64, len(f.Symbols))
			}
			bar.Splits[asset] = day.Split
		}
		if day.Dividend > 0 && f.isNews(asset, date, feeds.LateDividend, day.Dividend) {
			bar.Events = append(bar.Events,
				feeds.Event{Kind: feeds.Dividend, Asset: asset, Amount: day.Dividend, Time: date})
		}
	}
	return bar
}

// An action is a split or a dividend, by the kind that it has when it is late.
type action struct {
	asset int
	date  time.Time
	kind  feeds.EventKind
}

// isNews reports whether an action has yet to be told at this amount, and notes that it now is.
func (f *Feed) isNews(asset int, date time.Time, kind feeds.EventKind, amount float64) bool {
	told := f.told[action{asset, date, kind}]
	f.told[action{asset, date, kind}] = amount
	return told != amount
}

// attachLate adds the actions of earlier days that this feed has not told. The session knows which of them
// it has booked.
func (f *Feed) attachLate(bar *feeds.Bar, asset int, earlier []eod.Day) {
	for _, day := range earlier {
		if f.After.Sub(day.Date) > latestListing || cmp.Or(day.Split, day.Dividend) == 0 {
			continue
		}
		for _, event := range []feeds.Event{
			{Kind: feeds.LateSplit, Amount: day.Split}, {Kind: feeds.LateDividend, Amount: day.Dividend},
		} {
			if event.Amount > 0 && f.isNews(asset, day.Date, event.Kind, event.Amount) {
				event.Asset = asset
				event.Time = day.Date
				bar.Events = append(bar.Events, event)
			}
		}
	}
}
