package livecheck

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// deadStreamCounts is how long Alpaca takes the stream of a killed process to be open.
const deadStreamCounts = 90 * time.Second

// alpaca is the protocol of Alpaca's market data, and passes the rest on to the account.
type alpaca struct {
	*world
	account *account

	mutex         sync.Mutex
	occupiedUntil time.Time
}

func alpacaError(status, code int, message string) reply {
	return reply{status, object{"code": code, "message": message}}
}

func (*alpaca) isQuote(path string) bool {
	return strings.HasSuffix(path, "/snapshots") || strings.HasSuffix(path, "/latest/quotes")
}

func (a *alpaca) answer(r *http.Request, now time.Time) reply {
	if symbol, isAsset := strings.CutPrefix(r.URL.Path, "/v2/assets/"); isAsset {
		if l := a.find(symbol, a.symbol, now); l != nil {
			return ok(a.describe(l, now))
		}
		return alpacaError(http.StatusNotFound, 40410000, "asset not found")
	}
	switch r.URL.Path {
	case "/v2/clock":
		return a.clock(now)
	case "/v2/calendar":
		return a.tradingDays()
	case "/v2/assets":
		assets := []object{}
		for _, l := range a.listings(now) {
			assets = append(assets, a.describe(l, now))
		}
		return ok(assets)
	case "/v2/stocks/bars", "/v1beta3/crypto/us/bars":
		return a.bars(r.URL.Query(), now)
	case "/v2/stocks/snapshots", "/v1beta3/crypto/us/snapshots":
		return ok(a.latest(r.URL.Query(), now, a.snapshot))
	case "/v1beta3/crypto/us/latest/quotes":
		return ok(object{"quotes": a.latest(r.URL.Query(), now, a.latestQuote)})
	case "/v1/corporate-actions":
		return a.corporateActions(r.URL.Query(), now)
	}
	return a.account.answer(r, now)
}

func (a *alpaca) clock(now time.Time) reply {
	hours := a.calendar.next(now)
	nextOpen := hours.from
	if hours.has(now) {
		nextOpen = a.calendar.next(hours.to).from
	}
	return ok(object{
		"timestamp": now.In(newYork), "is_open": hours.has(now),
		"next_open": nextOpen.In(newYork), "next_close": hours.to.In(newYork),
	})
}

func (a *alpaca) tradingDays() reply {
	type tradingDay struct {
		Date  string `json:"date"`
		Open  string `json:"open"`
		Close string `json:"close"`
	}
	var days []tradingDay
	for _, hours := range a.calendar {
		opens := hours.from.In(newYork).Format("15:04")
		closes := hours.to.In(newYork).Format("15:04")
		days = append(days, tradingDay{newYorkDate(hours.from), opens, closes})
	}
	return ok(days)
}

func (a *alpaca) describe(l *listing, now time.Time) object {
	described := object{
		"symbol": a.symbol(l), "class": "us_equity", "status": "active",
		"tradable": !a.saysHalted(l, now), "fractionable": !l.wholeShares,
	}
	if !l.has(now) {
		described["status"] = "inactive"
	}
	if !a.dialect.stocks {
		described["class"] = "crypto"
		described["min_order_size"] = numeral(significant(1/l.lastTick(now).price, 2))
		described["min_trade_increment"] = "0.000000001"
	}
	return described
}

// latest describes each symbol that a query names, and leaves out those that are unknown.
func (a *alpaca) latest(query url.Values, now time.Time, describe func(*listing, time.Time) object) object {
	described := object{}
	for symbol := range strings.SplitSeq(query.Get("symbols"), ",") {
		if l := a.find(symbol, a.symbol, now); l != nil {
			described[symbol] = describe(l, now)
		}
	}
	return described
}

// latestQuote is as old as the last tick in a market that stands still. In any other, sizes keep changing.
func (a *alpaca) latestQuote(l *listing, now time.Time) object {
	if a.suspended(l, now) || !a.calendar.isOpen(now) {
		now = l.lastTick(earlier(now, l.to.Add(-1))).at
	}
	book := a.reportedBook(l.asset, now)
	return object{"t": timestamp(now), "bp": book.bid, "bs": 1000, "ap": book.ask, "as": 1000}
}

func (a *alpaca) snapshot(l *listing, now time.Time) object {
	trade := l.lastTrade(earlier(now, l.to.Add(-1)))
	return object{
		"latestQuote": a.latestQuote(l, now),
		"latestTrade": object{"t": timestamp(trade.at), "p": trade.price, "s": 100},
	}
}

// An alpacaBar is a bar as REST and the stream both have it.
type alpacaBar struct {
	Type   string    `json:"T,omitempty"`
	Symbol string    `json:"S,omitempty"`
	Start  time.Time `json:"t"`
	Open   float64   `json:"o"`
	High   float64   `json:"h"`
	Low    float64   `json:"l"`
	Close  float64   `json:"c"`
	Volume int64     `json:"v"`
	Trades int       `json:"n"`
}

// bar returns false where Alpaca has none. A coin whose quotes alone have moved has a bar of their middle.
func (a *alpaca) bar(l *listing, start time.Time, length time.Duration, asOf time.Time) (alpacaBar, bool) {
	c := l.candle(start, length, asOf)
	ticks := l.history(span{start, earlier(start.Add(length), asOf.Add(1))})
	if len(ticks) == 0 || c.trades == 0 && a.dialect.stocks {
		return alpacaBar{}, false
	}
	if c.trades == 0 {
		book := a.reportedBook(l.asset, ticks[len(ticks)-1].at)
		c = flatCandle(start, significant((book.bid+book.ask)/2, 7))
	}
	return alpacaBar{
		Start: start, Open: c.open, High: c.high, Low: c.low, Close: c.close,
		Volume: int64(c.volume), Trades: c.trades,
	}, true
}

// alpacaTimeFrame reads a length such as 5Min, and returns zero for anything else.
func alpacaTimeFrame(text string) time.Duration {
	return readLength(text, map[string]time.Duration{"Min": time.Minute, "Hour": time.Hour, "Day": day})
}

func (a *alpaca) bars(query url.Values, now time.Time) reply {
	length := alpacaTimeFrame(query.Get("timeframe"))
	from, err := time.Parse(time.RFC3339Nano, query.Get("start"))
	if err != nil || length == 0 {
		return alpacaError(http.StatusBadRequest, 40010001, "invalid start or time frame")
	}
	through, err := time.Parse(time.RFC3339Nano, query.Get("end"))
	if err != nil {
		through = now
	}
	if query.Get("feed") == "sip" && now.Sub(through) < 15*time.Minute {
		return alpacaError(http.StatusForbidden, 40310000, "the plan does not cover recent data of the tape")
	}
	adjusted := query.Has("adjustment") && query.Get("adjustment") != "raw"
	bars := map[string][]alpacaBar{}
	for symbol := range strings.SplitSeq(query.Get("symbols"), ",") {
		l := a.find(symbol, a.symbol, now)
		if l == nil {
			continue
		}
		for _, bar := range a.barsOf(l, span{from, through.Add(1)}, length, now) {
			if adjusted {
				bar.scale(a.adjustment(l.asset, span{bar.Start.Add(length), now}))
			}
			bars[symbol] = append(bars[symbol], bar)
		}
	}
	return ok(object{"bars": bars, "next_page_token": nil})
}

// barsOf returns the bars that begin within a span. They are made of minutes that have ended.
func (a *alpaca) barsOf(l *listing, starts span, length time.Duration, now time.Time) (bars []alpacaBar) {
	asOf := a.historyAsOf(l.asset, now).Truncate(time.Minute).Add(-1)
	var previous time.Time
	for _, t := range l.history(span{starts.from, earlier(starts.to.Add(length), asOf)}) {
		start := t.at.Truncate(length)
		if length == day {
			start = newYorkMidnight(t.at)
		}
		if start.Equal(previous) || !starts.has(start) {
			continue
		}
		previous = start
		if bar, exists := a.bar(l, start, length, asOf); exists {
			bars = append(bars, bar)
		}
	}
	return bars
}

func (b *alpacaBar) scale(factor float64) {
	b.Open *= factor
	b.High *= factor
	b.Low *= factor
	b.Close *= factor
}

// orphanStream tells Alpaca of a process that has died with its stream open.
func (a *alpaca) orphanStream(now time.Time) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.occupiedUntil = now.Add(deadStreamCounts)
}

// An alpacaStream sends a quote with each tick, and a bar after each minute that had one.
type alpacaStream struct {
	*stream
	venue  *alpaca
	barDue time.Time // the end of a minute that has had a tick; zero if there is none
}

func (a *alpaca) greet(s *stream, _ *http.Request) speaker {
	s.send([]object{{"T": "success", "msg": "connected"}})
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if time.Now().Before(a.occupiedUntil) {
		s.send([]object{{"T": "error", "code": 406, "msg": "connection limit exceeded"}})
		return nil
	}
	return &alpacaStream{stream: s, venue: a}
}

func (s *alpacaStream) hear(message []byte, now time.Time) {
	var request struct {
		Action string
		Bars   []string
	}
	if json.Unmarshal(message, &request) != nil {
		return
	}
	if request.Action == "auth" {
		s.send([]object{{"T": "success", "msg": "authenticated"}})
		return
	}
	for _, symbol := range request.Bars {
		if l := s.find(symbol, s.symbol, now); l != nil {
			s.subscribe(l)
		}
	}
	s.barDue = now.Truncate(time.Minute).Add(time.Minute)
	s.send([]object{{"T": "subscription", "bars": request.Bars}})
}

func (s *alpacaStream) tell(l *listing, t tick) {
	frame := s.venue.latestQuote(l, t.at)
	frame["T"] = "q"
	frame["S"] = s.symbol(l)
	s.send([]object{frame})
	s.barDue = t.at.Truncate(time.Minute).Add(time.Minute)
}

func (s *alpacaStream) pulse(now time.Time) time.Time {
	if s.barDue.IsZero() {
		return never
	}
	if now.Before(s.barDue) {
		return s.barDue
	}
	var bars []alpacaBar
	for _, l := range s.subscribed {
		bar, exists := s.venue.bar(l, s.barDue.Add(-time.Minute), time.Minute, now)
		if exists && s.fault(streamStalls, l.asset, now) == nil {
			bar.Type = "b"
			bar.Symbol = s.symbol(l)
			bars = append(bars, bar)
		}
	}
	if bars != nil {
		s.send(bars)
	}
	s.barDue = time.Time{}
	return never
}
