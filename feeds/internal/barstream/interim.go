package barstream

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
)

// This file makes the bars that end within an interval: the opening one, and those for waiting orders.

const (
	// mostInterims bounds the bars within one interval, should an order that seemed placeable never be.
	mostInterims = 5

	// A book that is still unsound after so many looks will be for long, and is looked at less often.
	eagerLooks, slower = 24, 6
)

// retries schedules the looks at waiting orders, on the local clock.
type retries struct {
	next     time.Time
	looks    int // since the last bar
	interims int // since the last whole bar
}

// restart follows a bar that has been delivered. After a missed one there is no reason to wait.
func (r *retries) restart(bar *feeds.Bar, now time.Time, pause time.Duration) {
	*r = retries{next: now.Add(pause), interims: r.interims + 1}
	if !bar.IsInterim() {
		r.interims = 0
	}
	if bar.Past {
		r.next = now
	}
}

func (r *retries) putOff(now time.Time, pause time.Duration) {
	r.looks++
	if r.looks > eagerLooks {
		pause *= slower
	}
	r.next = now.Add(pause)
}

func (f *Feed) retryDue(now time.Time) bool {
	return f.Orders != nil && !f.Opening && f.retries.interims < mostInterims && !now.Before(f.retries.next) &&
		f.Orders.Waiting()
}

// openingBar returns the elapsed part of the bar that ends at end.
func (f *Feed) openingBar(ctx context.Context, end time.Time) (feeds.Bar, bool) {
	bar, ok, obstacle := f.presentBar(ctx, end)
	if obstacle != "" {
		f.nextOpening = f.Now().Add(f.waits.QuoteWait)
		if f.holdUp(obstacle) {
			f.Logger.Warn("the first trade waits, since " + obstacle)
		}
	}
	if ok {
		f.takePresent(&bar)
	}
	return bar, ok
}

// interimBar returns the same, if a waiting order can be placed now.
func (f *Feed) interimBar(ctx context.Context, end time.Time) (feeds.Bar, bool) {
	bar, ok, _ := f.presentBar(ctx, end)
	if !ok || !f.Orders.Placeable(&bar) {
		f.retries.putOff(f.Now(), f.waits.Retry)
		return feeds.Bar{}, false
	}
	bar.Events = append(bar.Events, feeds.Event{Kind: feeds.Interim})
	f.takePresent(&bar)
	return bar, true
}

// presentBar prices the symbols as of now, or says what keeps it from that.
func (f *Feed) presentBar(ctx context.Context, end time.Time) (bar feeds.Bar, ok bool, obstacle string) {
	f.readPrices(ctx, true)
	if ctx.Err() != nil {
		return feeds.Bar{}, false, ""
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	bar = feeds.Bar{Close: f.book.closes, Quotes: f.quotes, Gap: f.book.gap}
	for i, r := range f.readings {
		v := r.judgeNow()
		if f.symbols[i].halted {
			v = verdict{price: math.NaN()}
		}
		attachVerdict(&bar, i, v, f.symbols[i].restricted)
	}
	bar.Time = f.clock.at(f.Now()).Truncate(time.Second).UTC()
	if !bar.Time.After(f.previous) {
		bar.Time = f.previous.Add(time.Millisecond)
	}
	switch {
	case f.restriction != "":
		return feeds.Bar{}, false, "the venue takes no market orders"
	case !slices.ContainsFunc(bar.Close, priced):
		return feeds.Bar{}, false, "the venue has no quotes"
	}
	return bar, bar.Time.Before(end), "" // else the whole bar is about to come
}

// takePresent notes that such a bar is delivered.
func (f *Feed) takePresent(bar *feeds.Bar) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.book.begun = true
	f.book.gap = 0
	f.markPriced(*bar)
	attachPaths(bar, f.book.takePaths())
}
