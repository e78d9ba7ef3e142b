package simulator

import (
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/internal/venues/kraken"
)

const (
	krakenSnapshot = 10 // bars sent on subscription
	krakenMicro    = "2006-01-02T15:04:05.000000Z"
	krakenNano     = "2006-01-02T15:04:05.000000000Z"
)

func krakenDialect() dialect {
	return dialect{
		venue:    kraken.Venue(),
		currency: "USD",
		failure:  func(message string) any { return object{"error": []string{"EGeneral:" + message}} },
		routes: func(x *Exchange, mux *http.ServeMux) {
			k := &krakenServer{Exchange: x, minutes: int(x.interval / time.Minute)}
			k.byID = x.columns(k.id)
			k.byPair = x.columns(k.pair)
			mux.HandleFunc("GET /0/public/Time", k.time)
			mux.HandleFunc("GET /0/public/AssetPairs", k.assetPairs)
			mux.HandleFunc("GET /0/public/OHLC", k.ohlc)
			mux.HandleFunc("GET /0/public/Ticker", k.tickers)
			mux.HandleFunc("GET /0/public/SystemStatus", func(w http.ResponseWriter, _ *http.Request) {
				krakenResult(w, object{"status": k.status(k.Closed())})
			})
			mux.HandleFunc("GET /v2", func(w http.ResponseWriter, r *http.Request) {
				x.serveStream(w, r, &krakenSpeaker{k, x.newSelection(), x.newSelection()})
			})
		},
	}
}

type krakenServer struct {
	*Exchange
	minutes      int
	byID, byPair map[string]int
}

func (k *krakenServer) id(column int) string { return k.bases[column] + "/" + k.currency }

// wsname is a pair's name in REST, which keeps the old codes of two assets.
func (k *krakenServer) wsname(column int) string {
	old := func(asset string) string {
		if code, ok := map[string]string{"BTC": "XBT", "DOGE": "XDG"}[asset]; ok {
			return code
		}
		return asset
	}
	return old(k.bases[column]) + "/" + old(k.currency)
}

func (k *krakenServer) pair(column int) string { return strings.ReplaceAll(k.wsname(column), "/", "") }

// key is a pair's name in replies, which for the oldest pairs is yet another.
func (k *krakenServer) key(column int) string {
	if pair := k.pair(column); pair != "XBTUSD" {
		return pair
	}
	return "XXBTZUSD"
}

// status returns the system's mode while a row is open.
func (k *krakenServer) status(open int) string {
	if open > 0 && k.befalls(CancelOnly, open-1) {
		return "cancel_only"
	}
	return "online"
}

func krakenResult(w http.ResponseWriter, result object) {
	reply(w, http.StatusOK, object{"error": []string{}, "result": result})
}

func (k *krakenServer) time(w http.ResponseWriter, _ *http.Request) {
	now := k.clock(k.Closed())
	krakenResult(w, object{"unixtime": now.Unix(), "rfc1123": now.Format(time.RFC1123Z)})
}

func (k *krakenServer) assetPairs(w http.ResponseWriter, _ *http.Request) {
	pairs := object{}
	for column := range k.bases {
		base, quote, _ := strings.Cut(k.wsname(column), "/")
		pairs[k.key(column)] = object{
			"altname": k.pair(column), "wsname": k.wsname(column), "base": base, "quote": quote,
			"lot_decimals": 8, "ordermin": "0", "costmin": "0", "status": "online",
		}
	}
	krakenResult(w, pairs)
}

func (k *krakenServer) ohlc(w http.ResponseWriter, r *http.Request) {
	column, known := k.byPair[r.FormValue("pair")]
	if !known {
		reply(w, http.StatusOK, object{"error": []string{"EQuery:Unknown asset pair"}})
		return
	}
	if integer(r, "interval", 1) != int64(k.minutes) {
		k.fail(w, http.StatusOK, "Invalid arguments:"+k.onlyInterval())
		return
	}
	open := k.historyRow()
	first, _ := k.rowsStarting(time.Unix(integer(r, "since", 0), 0), k.clock(open), open)
	rows := [][]any{}
	for row := min(max(first, open-k.Venue().Depth), open); row <= open; row++ {
		if c := k.candle(row, column, open); c.listed {
			rows = append(rows, []any{
				c.start.Unix(), c.open, c.high, c.low, c.close, c.close, text(float64(c.trades)), c.trades,
			})
		}
	}
	krakenResult(w, object{k.key(column): rows, "last": k.start(open - 1).Unix()})
}

func (k *krakenServer) tickers(w http.ResponseWriter, r *http.Request) {
	open, tickers := k.Closed(), object{}
	for pair := range strings.SplitSeq(r.FormValue("pair"), ",") {
		column, known := k.byPair[pair]
		if !known {
			reply(w, http.StatusOK, object{"error": []string{"EQuery:Unknown asset pair"}})
			return
		}
		bid, ask, _ := k.quote(open, column)
		tickers[k.key(column)] = object{"a": []string{ask, "1", "1.000"}, "b": []string{bid, "1", "1.000"}}
	}
	krakenResult(w, tickers)
}

type krakenSpeaker struct {
	*krakenServer
	candles, quotes selection
}

func (k *krakenSpeaker) greet(s *stream) {
	s.sendf(`{"channel":"status","type":"update","data":[{"version":"2.0.10","system":"%s",`+
		`"api_version":"v2","connection_id":17182357368067543000}]}`, k.status(s.open))
}

func (k *krakenSpeaker) selections() []selection { return []selection{k.candles, k.quotes} }

func (k *krakenSpeaker) heartbeat(s *stream) {
	if s.subscribed {
		s.sendf(`{"channel":"heartbeat"}`)
	}
}

func (k *krakenSpeaker) hear(s *stream, message []byte) {
	var request struct {
		Method string
		ID     int `json:"req_id"`
		Params struct {
			Channel  string
			Symbol   []string
			Interval int
		}
	}
	err := json.Unmarshal(message, &request)
	now := k.clock(s.open).Format(krakenMicro)
	channel := request.Params.Channel
	answer := func(fields object) {
		fields["req_id"] = request.ID
		fields["time_in"] = now
		fields["time_out"] = now
		s.send(fields)
	}
	refuse := func(why string) { answer(object{"method": request.Method, "success": false, "error": why}) }
	switch {
	case request.Method == "ping":
		answer(object{"method": "pong"})
	case err != nil || request.Method != "subscribe" || channel != "ohlc" && channel != "ticker":
		refuse("Unsupported request")
	case channel == "ohlc" && max(request.Params.Interval, 1) != k.minutes:
		refuse(k.onlyInterval())
	default:
		for _, id := range request.Params.Symbol {
			column, known := k.byID[id]
			if !known {
				refuse("Currency pair not supported " + id)
				continue
			}
			result := object{"channel": channel, "symbol": id, "snapshot": true}
			answer(object{"method": "subscribe", "success": true, "result": result})
			s.subscribed = true
			if channel == "ticker" {
				k.quotes[column] = true
				k.sendTicker(s, "snapshot", column)
			} else {
				k.candles[column] = true
				k.sendCandles(s, "snapshot", column, max(s.open-krakenSnapshot+1, 0), s.open)
			}
		}
	}
}

func (k *krakenSpeaker) closeBar(s *stream) {
	if k.status(s.open) != k.status(s.open-1) {
		k.greet(s)
	}
	for column := range k.quotes.all {
		k.sendTicker(s, "update", column)
	}
	for column := range k.candles.all {
		k.sendCandles(s, "update", column, s.open-1, s.open-1)
	}
	k.heartbeat(s)
	for column := range k.candles.all {
		k.sendCandles(s, "update", column, s.open, s.open)
	}
}

func (k *krakenSpeaker) sendTicker(s *stream, kind string, column int) {
	if bid, ask, ok := k.quote(s.open, column); ok {
		s.sendf(`{"channel":"ticker","type":"%s","data":[{"symbol":"%s","bid":%s,"bid_qty":1,`+
			`"ask":%s,"ask_qty":1,"last":%s,"timestamp":"%s"}]}`, kind, k.id(column), bid, ask,
			text(k.lastPrice(s.open-1, column)), k.clock(s.open).Format(krakenMicro))
	}
}

// sendCandles sends the rows from first to last that had trades.
func (k *krakenSpeaker) sendCandles(s *stream, kind string, column, first, last int) {
	var data []object
	for row := first; row <= last; row++ {
		if c := k.candle(row, column, s.open); c.trades > 0 {
			data = append(data, object{
				"symbol": k.id(column), "open": json.Number(c.open), "high": json.Number(c.high),
				"low": json.Number(c.low), "close": json.Number(c.close), "vwap": json.Number(c.close),
				"trades": c.trades, "volume": c.trades, "interval": k.minutes,
				"interval_begin": c.start.Format(krakenNano), "timestamp": k.End(row).Format(krakenMicro),
			})
		}
	}
	if data != nil {
		now := k.clock(s.open).Format(krakenNano)
		s.send(object{"channel": "ohlc", "type": kind, "timestamp": now, "data": data})
	}
}
