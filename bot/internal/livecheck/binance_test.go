package livecheck

import (
	"encoding/json"
	"math"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// binance is the protocol of Binance and of Binance US.
type binance struct{ *world }

func binanceSymbol(l *listing) string { return l.name + "USDT" }

// binanceInterval reads a length such as 15m or 1d, and returns zero for anything else.
func binanceInterval(text string) time.Duration {
	units := map[string]time.Duration{"s": time.Second, "m": time.Minute, "h": time.Hour, "d": day}
	return readLength(text, units)
}

func (binance) isQuote(path string) bool { return path == "/api/v3/ticker/bookTicker" }

func (b binance) answer(r *http.Request, now time.Time) reply {
	query := r.URL.Query()
	asked, known := b.asked(query, now)
	if !known {
		return reply{http.StatusBadRequest, object{"code": -1121, "msg": "Invalid symbol."}}
	}
	rows := []object{}
	switch r.URL.Path {
	case "/api/v3/time":
		return ok(object{"serverTime": now.UnixMilli()})
	case "/api/v3/klines":
		return b.klines(asked[0], query, now)
	case "/api/v3/exchangeInfo":
		for _, l := range asked {
			rows = append(rows, b.describe(l, now))
		}
		return ok(object{"symbols": rows})
	case "/api/v3/ticker/bookTicker":
		for _, l := range asked {
			var book quote
			if !b.suspended(l, now) {
				book = b.reportedBook(l.asset, now)
			}
			rows = append(rows, object{
				"symbol": binanceSymbol(l), "bidPrice": numeral(book.bid), "askPrice": numeral(book.ask),
			})
		}
		return ok(rows)
	}
	return refusal(http.StatusNotFound)
}

// asked returns the symbols that a query names, or all. One that is unknown fails the whole call.
func (b binance) asked(query url.Values, now time.Time) (asked []*listing, known bool) {
	symbols := query["symbol"]
	if query.Has("symbols") && json.Unmarshal([]byte(query.Get("symbols")), &symbols) != nil {
		return nil, false
	}
	if symbols == nil {
		return b.listings(now), true
	}
	for _, symbol := range symbols {
		l := b.find(symbol, binanceSymbol, now)
		if l == nil {
			return nil, false
		}
		asked = append(asked, l)
	}
	return asked, true
}

func (b binance) describe(l *listing, now time.Time) object {
	status := "TRADING"
	if b.saysHalted(l, now) {
		status = "BREAK"
	}
	// A lot is worth between ten cents and a dollar.
	lot := numeral(math.Pow10(-int(math.Ceil(math.Log10(l.lastTick(now).price)))))
	return object{
		"symbol": binanceSymbol(l), "status": status, "baseAsset": l.name, "quoteAsset": "USDT",
		"filters": []object{
			{"filterType": "LOT_SIZE", "minQty": lot, "stepSize": lot},
			{"filterType": "MARKET_LOT_SIZE", "minQty": "0", "stepSize": "0"},
			{"filterType": "NOTIONAL", "minNotional": "5", "applyMinToMarket": true},
		},
	}
}

func (b binance) klines(l *listing, query url.Values, now time.Time) reply {
	length := binanceInterval(query.Get("interval"))
	if length == 0 || length == time.Second && b.dialect.feed == "binance-us" {
		return reply{http.StatusBadRequest, object{"code": -1120, "msg": "Invalid interval."}}
	}
	limit := min(integer(query, "limit"), 1000)
	if limit == 0 {
		limit = 500
	}
	starts := span{time.UnixMilli(integer(query, "startTime")), time.UnixMilli(integer(query, "endTime") + 1)}
	rows := [][]any{}
	for _, c := range l.candles(starts, length, b.historyAsOf(l.asset, now)) {
		// A market that is open has flat candles for the bars without trades, and one that is not has none.
		if int64(len(rows)) < limit && (c.trades > 0 || !b.suspended(l, c.start)) {
			rows = append(rows, []any{
				c.start.UnixMilli(), numeral(c.open), numeral(c.high), numeral(c.low), numeral(c.close),
				numeral(c.volume), c.start.Add(length).UnixMilli() - 1, numeral(c.volume * c.close), c.trades,
				"0", "0", "0",
			})
		}
	}
	return ok(rows)
}

// A binanceStream has the streams that its URL names.
type binanceStream struct {
	*stream
	interval string
	length   time.Duration
	barEnd   time.Time // of the bar that is open
}

func (b binance) greet(s *stream, r *http.Request) speaker {
	now := time.Now()
	voice := &binanceStream{stream: s}
	for name := range strings.SplitSeq(r.URL.Query().Get("streams"), "/") {
		symbol, channel, _ := strings.Cut(name, "@")
		if interval, isKline := strings.CutPrefix(channel, "kline_"); isKline {
			voice.interval = interval
		}
		// Binance takes any name, and speaks of it whenever there is such a market.
		for _, a := range b.assets {
			for _, l := range a.listings {
				if strings.EqualFold(binanceSymbol(l), symbol) {
					s.subscribe(l)
				}
			}
		}
	}
	voice.length = binanceInterval(voice.interval)
	voice.barEnd = now.Truncate(voice.length).Add(voice.length)
	return voice
}

func (*binanceStream) hear([]byte, time.Time) {}

func (s *binanceStream) tell(l *listing, t tick) {
	if t.volume > 0 {
		s.sendKline(l, t.at.Truncate(s.length), t.at)
	}
	book := s.reportedBook(l.asset, t.at)
	s.send(object{"stream": strings.ToLower(binanceSymbol(l)) + "@bookTicker", "data": object{
		"u": t.at.UnixMilli(), "s": binanceSymbol(l),
		"b": numeral(book.bid), "B": "1000", "a": numeral(book.ask), "A": "1000",
	}})
}

func (s *binanceStream) pulse(now time.Time) time.Time {
	if s.fault(venueNotice, nil, now) != nil {
		s.send(object{"stream": "!serverShutdown", "data": object{"e": "serverShutdown", "E": now.UnixMilli()}})
	}
	if !now.Before(s.barEnd) {
		for _, l := range s.subscribed {
			if s.speaksOf(l, now) {
				s.sendKline(l, s.barEnd.Add(-s.length), now)
			}
		}
		s.barEnd = s.barEnd.Add(s.length)
	}
	return s.barEnd
}

func (s *binanceStream) sendKline(l *listing, start, now time.Time) {
	c := l.candle(start, s.length, now)
	end := start.Add(s.length)
	s.send(object{"stream": strings.ToLower(binanceSymbol(l)) + "@kline_" + s.interval, "data": object{
		"e": "kline", "E": now.UnixMilli(), "s": binanceSymbol(l),
		"k": object{
			"t": start.UnixMilli(), "T": end.UnixMilli() - 1, "i": s.interval, "x": !now.Before(end),
			"o": numeral(c.open), "h": numeral(c.high), "l": numeral(c.low), "c": numeral(c.close),
			"v": numeral(c.volume), "V": "0", "n": c.trades, "L": c.trades - 1,
		},
	}})
}
