package livecheck

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// krakenDepth is how many finished candles Kraken keeps of each length.
const krakenDepth = 720

type kraken struct{ *world }

// krakenBase returns the name that REST has for an asset. The stream has the usual one.
func krakenBase(l *listing) string {
	switch l.name {
	case "BTC":
		return "XBT"
	case "DOGE":
		return "XDG"
	}
	return l.name
}

func krakenPair(l *listing) string { return krakenBase(l) + "USD" }

// krakenKey returns the name under which a reply files a pair. The oldest pairs have prefixes.
func krakenKey(l *listing) string {
	if l.name == "BTC" || l.name == "ETH" {
		return "X" + krakenBase(l) + "ZUSD"
	}
	return krakenPair(l)
}

func krakenResult(result object) reply { return ok(object{"error": []string{}, "result": result}) }

func krakenError(message string) reply { return ok(object{"error": []string{message}}) }

func krakenMode(w *world, now time.Time) string {
	if f := w.fault(venueNotice, nil, now); f != nil {
		return f.word
	}
	return "online"
}

func (kraken) isQuote(path string) bool { return path == "/0/public/Ticker" }

func (k kraken) answer(r *http.Request, now time.Time) reply {
	switch strings.TrimPrefix(r.URL.Path, "/0/public/") {
	case "Time":
		return krakenResult(object{"unixtime": now.Unix()})
	case "SystemStatus":
		return krakenResult(object{"status": krakenMode(k.world, now)})
	case "AssetPairs":
		return k.pairs(now)
	case "Ticker":
		return k.tickers(r.URL.Query(), now)
	case "OHLC":
		return k.candles(r.URL.Query(), now)
	}
	return refusal(http.StatusNotFound)
}

func (k kraken) pairs(now time.Time) reply {
	pairs := object{}
	for _, l := range k.listings(now) {
		pair := object{
			"altname": krakenPair(l), "wsname": krakenBase(l) + "/USD", "status": "online", "lot_decimals": 8,
			"ordermin": numeral(significant(4/l.lastTick(now).price, 2)), "costmin": "0.5",
		}
		if k.saysHalted(l, now) {
			pair["status"] = "cancel_only"
		} else if f := k.fault(limitOnly, l.asset, now); f != nil {
			pair["status"] = f.word
		}
		if f := k.fault(fieldMissing, nil, now); f != nil {
			delete(pair, f.word)
		}
		pairs[krakenKey(l)] = pair
	}
	return krakenResult(pairs)
}

// krakenBook returns a quote even for a suspended market, whose last orders stay in its book.
func krakenBook(w *world, l *listing, now time.Time) quote {
	if w.suspended(l, now) {
		now = l.lastTick(earlier(now, l.to.Add(-1))).at
	}
	return w.reportedBook(l.asset, now)
}

func (k kraken) tickers(query url.Values, now time.Time) reply {
	tickers := object{}
	for pair := range strings.SplitSeq(query.Get("pair"), ",") {
		l := k.find(pair, krakenPair, now)
		if l == nil {
			return krakenError("EQuery:Unknown asset pair")
		}
		book := krakenBook(k.world, l, now)
		last := l.lastTrade(earlier(now, l.to.Add(-1)))
		tickers[krakenKey(l)] = object{
			"b": []string{numeral(book.bid), "1000", "1000"},
			"a": []string{numeral(book.ask), "1000", "1000"},
			"c": []string{numeral(last.price), numeral(last.volume)},
		}
	}
	return krakenResult(tickers)
}

func (k kraken) candles(query url.Values, now time.Time) reply {
	l := k.find(query.Get("pair"), krakenPair, now)
	if l == nil {
		return krakenError("EQuery:Unknown asset pair")
	}
	length := time.Duration(max(integer(query, "interval"), 1)) * time.Minute
	asOf := k.historyAsOf(l.asset, now)
	open := earlier(asOf, l.to.Add(-1)).Truncate(length)
	// The candle that is open comes in any case.
	first := earlier(time.Unix(integer(query, "since")+1, 0), open)
	first = later(first, open.Add(-krakenDepth*length))
	rows := [][]any{}
	for _, c := range l.candles(span{first, never}, length, asOf) {
		rows = append(rows, []any{
			c.start.Unix(), numeral(c.open), numeral(c.high), numeral(c.low), numeral(c.close),
			numeral(c.close * min(c.volume, 1)), numeral(c.volume), c.trades,
		})
	}
	return krakenResult(object{krakenKey(l): rows, "last": open.Add(-length).Unix()})
}

// A krakenStream leaves out the heartbeats, which hold nothing. Its pongs show that it lives.
type krakenStream struct {
	*stream
	length time.Duration // of the candles; zero until they are asked for
	mode   string        // as last told
}

func (kraken) greet(s *stream, _ *http.Request) speaker { return &krakenStream{stream: s} }

func (s *krakenStream) hear(message []byte, now time.Time) {
	if bytes.Contains(message, []byte(`"ping"`)) {
		s.send(`{"method":"pong","time_out":"` + timestamp(now) + `"}`)
		return
	}
	var request struct {
		Params struct {
			Channel  string
			Symbol   []string
			Interval time.Duration // in minutes
		}
	}
	if json.Unmarshal(message, &request) != nil {
		return
	}
	if request.Params.Channel == "ohlc" {
		s.length = request.Params.Interval * time.Minute
	}
	for _, symbol := range request.Params.Symbol {
		receipt := object{"method": "subscribe", "success": true, "time_out": timestamp(now)}
		l := s.find(symbol, s.symbol, now)
		if l == nil {
			receipt["success"] = false
			receipt["error"] = "Currency pair not supported " + symbol
			s.send(receipt)
			continue
		}
		s.send(receipt)
		s.subscribe(l)
		if request.Params.Channel == "ohlc" {
			s.sendCandles("snapshot", l, now.Truncate(s.length).Add(-9*s.length), now)
		} else {
			s.sendTicker("snapshot", l, now)
		}
	}
}

func (s *krakenStream) tell(l *listing, t tick) {
	if t.volume > 0 && s.length > 0 {
		s.sendCandles("update", l, t.at.Truncate(s.length), t.at)
	}
	s.sendTicker("update", l, t.at)
}

func (s *krakenStream) pulse(now time.Time) time.Time {
	if mode := krakenMode(s.world, now); mode != s.mode {
		s.mode = mode
		s.send(object{"channel": "status", "type": "update", "data": []object{{"system": mode}}})
	}
	return never
}

func (s *krakenStream) sendTicker(frameType string, l *listing, now time.Time) {
	book := krakenBook(s.world, l, now)
	s.send(object{"channel": "ticker", "type": frameType, "data": []object{{
		"symbol": s.symbol(l), "bid": book.bid, "ask": book.ask, "timestamp": timestamp(now),
		"last": l.lastTrade(earlier(now, l.to.Add(-1))).price,
	}}})
}

func (s *krakenStream) sendCandles(frameType string, l *listing, first, now time.Time) {
	rows := []object{}
	for _, c := range l.candles(span{first, never}, s.length, now) {
		if c.trades > 0 {
			rows = append(rows, object{
				"symbol": s.symbol(l), "interval_begin": timestamp(c.start), "interval": int(s.length.Minutes()),
				"open": c.open, "high": c.high, "low": c.low, "close": c.close,
				"volume": c.volume, "trades": c.trades,
			})
		}
	}
	s.send(object{"channel": "ohlc", "type": frameType, "timestamp": timestamp(now), "data": rows})
}
