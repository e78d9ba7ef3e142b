package alpaca

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/socket"
)

const (
	// calendarGoodFor is short enough to learn in time of a closure at a day's notice.
	calendarGoodFor = 6 * time.Hour

	// widestSpread, as a share of the bid, is the most that a quote is believed with. The free quotes
	// are those of one small exchange, whose book is often far wider than the market.
	widestSpread = 0.005
)

var (
	_ barstream.Calendar = (*stocks)(nil)
	_ barstream.Adjuster = (*stocks)(nil)
)

// stocks is the client for US stocks and ETFs, in regular hours.
type stocks struct {
	client
	schedule atomic.Pointer[schedule]

	onlyIEX atomic.Bool // the consolidated tape has been refused
	scales  sync.Map    // see scale
}

// A schedule is the market's calendar as it was read at one time.
type schedule struct {
	Hours
	readAt time.Time // on the venue's clock
}

func (s *stocks) After(t time.Time) (start, end time.Time) { return s.schedule.Load().After(t) }

func (s *stocks) Back(t time.Time, n int) time.Time { return s.schedule.Load().Back(t, n) }

// Markets also keeps the calendar current.
func (s *stocks) Markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	now, err := s.Time(ctx)
	if known := s.schedule.Load(); err == nil && (known == nil || now.Sub(known.readAt) > calendarGoodFor) {
		err = s.readCalendar(ctx, now)
	}
	if err != nil {
		return nil, err
	}
	return s.markets(ctx, symbols)
}

func (s *stocks) readCalendar(ctx context.Context, now time.Time) error {
	request := alpaca.GetCalendarRequest{End: now.AddDate(1, 0, 0)}
	request.Start = time.Date(Venue().Founded, 1, 1, 0, 0, 0, 0, time.UTC)
	if s.Overridden { // the local exchange may serve any years, and many of them in a minute
		request = alpaca.GetCalendarRequest{}
	}
	days, err := alpacaapi.Trading(ctx, s.trading, "the calendar", func(sdk *alpaca.Client) ([]Day, error) {
		calendar, err := sdk.GetCalendar(request)
		if err != nil {
			return nil, err
		}
		return readDays(calendar)
	})
	if err != nil {
		return err
	}
	if len(days) == 0 || !days[len(days)-1].Close.After(now) {
		return errors.New("the calendar has no trading day to come")
	}
	hours := Hours{Days: days, Interval: s.Interval, Lead: CloseLead}
	if s.Download {
		hours.Lead = 0
	}
	s.schedule.Store(&schedule{hours, now})
	return nil
}

// believable reports whether a quote is narrow, and of regular hours.
func (s *stocks) believable(quote feeds.Quote, at time.Time) bool {
	hours := Hours{Days: s.schedule.Load().Days}
	i := hours.index(at)
	return i < len(hours.Days) && !at.Before(hours.Days[i].Open) &&
		barstream.Valid(quote) && quote.Ask <= quote.Bid*(1+widestSpread)
}

// Quotes returns today's last quote of each stock, or its last trade if that quote is not believable.
func (s *stocks) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	now, err := s.Time(ctx)
	if err != nil {
		return nil, err
	}
	type reply = map[string]*marketdata.Snapshot
	snapshots, err := alpacaapi.Data(ctx, s.data, "snapshots", func(sdk *marketdata.Client) (reply, error) {
		return sdk.GetSnapshots(ids(markets), marketdata.GetSnapshotRequest{Feed: marketdata.IEX})
	})
	var quotes []barstream.Quote
	offer := func(id string, bid, ask float64, at time.Time) bool {
		quote := feeds.Quote{Bid: bid, Ask: ask}
		ok := s.believable(quote, at) && !at.Before(midnight(now))
		if ok {
			quotes = append(quotes, barstream.Quote{ID: id, Quote: quote, Time: at})
		}
		return ok
	}
	for _, id := range ids(markets) {
		if snapshots[id] == nil {
			continue
		}
		quote, trade := snapshots[id].LatestQuote, snapshots[id].LatestTrade
		if (quote == nil || !offer(id, quote.BidPrice, quote.AskPrice, quote.Timestamp)) && trade != nil {
			offer(id, trade.Price, trade.Price, trade.Timestamp)
		}
	}
	return quotes, err
}

func (s *stocks) Socket([]barstream.Market) socket.Config { return s.socket("/v2/iex") }

func (s *stocks) Subscribe(conn *socket.Conn, markets []barstream.Market) (barstream.Decoder, error) {
	return s.decoder(s, s.believable), s.subscribe(conn, markets)
}
