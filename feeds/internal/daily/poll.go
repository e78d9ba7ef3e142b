package daily

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/units"
)

const (
	// lookBack reaches the actions that are listed late, and enough days to tell pence from pounds.
	lookBack = 2 * latestListing

	// longestClosure is more than any weekend with holidays, bar a few in Asia.
	longestClosure = 6 * units.Day
)

// poll downloads the recent days, queues those that are complete, and sets the time of the next poll.
func (f *Feed) poll(ctx context.Context) error {
	histories, err := f.download(traffic.With(ctx, f.recorder))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err == nil {
		err = f.adopt(histories)
	}
	if err == nil {
		f.enqueue()
	}
	f.nextPoll = f.Now().Add(f.pause(err))
	f.noteHealth(err)
	return err
}

// download fails for an unknown symbol of a new session. A session that has begun goes on with the others.
func (f *Feed) download(ctx context.Context) ([]*eod.History, error) {
	var from time.Time
	if !f.Opening {
		from = f.After.Add(-lookBack)
	}
	histories := make([]*eod.History, len(f.Symbols))
	var unknown error
	for i, symbol := range f.Symbols {
		var err error
		histories[i], err = f.client.Download(ctx, symbol, from)
		if errors.Is(err, eod.ErrUnknown) && !f.After.IsZero() {
			unknown = err
		} else if err != nil {
			return nil, err
		}
	}
	if len(known(histories)) == 0 {
		return nil, errors.New(unknown.Error()) // all at once are the source's fault, and may pass
	}
	return histories, nil
}

func known(histories []*eod.History) []*eod.History {
	return slices.DeleteFunc(slices.Clone(histories), func(h *eod.History) bool { return h == nil })
}

func (f *Feed) adopt(histories []*eod.History) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for i, h := range histories {
		if h != nil {
			f.instruments[i].Currency = h.Currency
		}
	}
	f.histories = histories
	return f.checkCurrencies(f.instruments)
}

// pause returns how long to wait before the next poll: until a close is due, and then a tenth of the time by
// which it is late. The least pause keeps within Tiingo's 50 calls an hour.
func (f *Feed) pause(failure error) time.Duration {
	asked, _ := retry.Throttled(failure)
	if f.client.Local() { // its clock may run at any speed
		return max(asked, min(100*time.Millisecond+f.Now().Sub(f.lastNews)/10, time.Hour))
	}
	least := max(10*time.Minute, time.Duration(len(f.Symbols))*90*time.Second)
	if failure != nil {
		return max(asked, least)
	}
	pause := units.Day
	for _, h := range known(f.histories) {
		untilDue := h.Hours.NextFinal(barstream.Latest(f.After, h.Last().Date)).Sub(h.AsOf)
		if untilDue <= 0 {
			untilDue = min(max(least, -untilDue/10), max(least, 2*time.Hour))
		}
		pause = min(pause, untilDue)
	}
	return max(pause, time.Minute)
}

func (f *Feed) noteHealth(failure error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	health := &f.health
	now := f.Now()
	if health.Connected != (failure == nil) {
		health.Since = now
	}
	if failure == nil && !health.Connected && health.LastError != "" {
		health.Reconnects++
		f.Logger.Info("the source answers again")
	}
	health.Connected = failure == nil
	if failure != nil {
		if health.LastError != failure.Error() && !f.After.IsZero() {
			f.Logger.Warn("no prices; trying again later", "cause", failure)
		}
		health.LastError = failure.Error()
		health.Transport = feeds.Down
		health.MarketClosed = false
		return
	}
	health.LastError = ""
	health.Transport = feeds.Polling
	// Between two closes silence is expected, and holidays are not known.
	silence := f.asOf().Sub(f.After)
	health.MarketClosed = silence <= longestClosure
	if health.MarketClosed {
		health.Overdue = ""
		health.OverdueSince = time.Time{}
	} else if health.Overdue == "" {
		health.Overdue = fmt.Sprintf("%s has had no close since %s", f.client.Title(), units.FormatTime(f.After))
		health.OverdueSince = now
	}
	for i, h := range f.histories {
		f.noteSymbol(&health.Symbols[i], h, now)
	}
}

func (f *Feed) noteSymbol(symbol *feeds.SymbolHealth, h *eod.History, now time.Time) {
	before := symbol.Status
	switch {
	case h == nil || f.After.Sub(h.Last().Date) > longestClosure:
		symbol.Status = feeds.Stale
		if before != feeds.Stale {
			f.Logger.Warn("the source has no recent prices of a symbol", "symbol", symbol.Symbol)
		}
		return
	case h.Last().Date.Before(f.After):
		symbol.Status = feeds.Quiet
	default:
		symbol.Status = feeds.Trading
	}
	symbol.LastData = now
}

// asOf returns the source's time at the start of the last poll.
func (f *Feed) asOf() time.Time { return known(f.histories)[0].AsOf }
