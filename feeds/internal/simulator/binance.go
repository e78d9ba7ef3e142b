package simulator

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/units"
)

func binanceDialect(venue barstream.Venue) dialect {
	return dialect{
		venue:    venue,
		currency: "USDT",
		failure:  func(message string) any { return object{"code": -1003, "msg": message} },
		routes: func(x *Exchange, mux *http.ServeMux) {
			b := &binanceServer{Exchange: x, intervalName: units.FormatInterval(x.interval)}
			b.byID = x.columns(b.id)
			mux.HandleFunc("GET /api/v3/time", b.time)
			mux.HandleFunc("GET /api/v3/exchangeInfo", b.exchangeInfo)
			mux.HandleFunc("GET /api/v3/klines", b.klines)
			mux.HandleFunc("GET /api/v3/ticker/bookTicker", b.bookTicker)
			mux.HandleFunc("GET /stream", b.connect)
			mux.HandleFunc("GET /ws", b.connect)
			mux.HandleFunc("GET /ws/{streams...}", b.connect)
		},
	}
}

type binanceServer struct {
	*Exchange
	intervalName string
	byID         map[string]int
}

func (b *binanceServer) id(column int) string { return b.bases[column] + b.currency }

func (b *binanceServer) time(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, object{"serverTime": b.clock(b.Closed()).UnixMilli()})
}

// requested returns the columns that a request names, or all. It replies to a bad request itself.
func (b *binanceServer) requested(w http.ResponseWriter, r *http.Request) (columns selection, ok bool) {
	var ids []string
	ok = true
	if id := r.FormValue("symbol"); id != "" {
		ids = []string{id}
	} else if list := r.FormValue("symbols"); list != "" {
		ok = json.Unmarshal([]byte(list), &ids) == nil
	}
	columns = slices.Repeat(selection{ids == nil}, len(b.bases))
	for _, id := range ids {
		column, known := b.byID[id]
		columns[column] = true
		ok = ok && known
	}
	if !ok {
		reply(w, http.StatusBadRequest, object{"code": -1121, "msg": "Invalid symbol."})
	}
	return columns, ok
}

func (b *binanceServer) exchangeInfo(w http.ResponseWriter, r *http.Request) {
	columns, ok := b.requested(w, r)
	if !ok {
		return
	}
	symbols := []object{}
	for column := range columns.all {
		symbols = append(symbols, object{
			"symbol": b.id(column), "status": "TRADING",
			"baseAsset": b.bases[column], "quoteAsset": b.currency,
			"filters": []object{
				{"filterType": "LOT_SIZE", "minQty": "0.00000000", "stepSize": "0.00000001"},
				{"filterType": "NOTIONAL", "minNotional": "0.00000000", "applyMinToMarket": true},
			},
		})
	}
	reply(w, http.StatusOK, object{
		"timezone": "UTC", "serverTime": b.clock(b.Closed()).UnixMilli(), "symbols": symbols,
	})
}

func (b *binanceServer) bookTicker(w http.ResponseWriter, r *http.Request) {
	columns, ok := b.requested(w, r)
	if !ok {
		return
	}
	open, tickers := b.Closed(), []object{}
	for column := range columns.all {
		bid, ask, _ := b.quote(open, column) // zeros, as Binance has for an empty book
		tickers = append(tickers, object{
			"symbol": b.id(column), "bidPrice": bid, "bidQty": "1", "askPrice": ask, "askQty": "1",
		})
	}
	if r.FormValue("symbol") != "" {
		reply(w, http.StatusOK, tickers[0])
		return
	}
	reply(w, http.StatusOK, tickers)
}

// exists reports whether Binance would have the candle. It has flat ones for quiet bars, but none
// before a listing or while the whole exchange is down, which is what a row without prices means.
func (b *binanceServer) exists(c candle, row int) bool {
	if b.options.ClosesOnly || c.trades > 0 {
		return true
	}
	for column := range b.bases {
		if b.traded(row, column) {
			return c.listed
		}
	}
	return false
}

func (b *binanceServer) klines(w http.ResponseWriter, r *http.Request) {
	column, known := b.byID[r.FormValue("symbol")]
	if !known {
		reply(w, http.StatusBadRequest, object{"code": -1121, "msg": "Invalid symbol."})
		return
	}
	if r.FormValue("interval") != b.intervalName {
		reply(w, http.StatusBadRequest, object{"code": -1120, "msg": b.onlyInterval()})
		return
	}
	open := b.historyRow()
	limit := int(min(max(integer(r, "limit", 500), 1), 1000))
	first, end := b.rowsStarting(time.UnixMilli(integer(r, "startTime", 0)),
		time.UnixMilli(integer(r, "endTime", b.clock(open).UnixMilli())), open)
	if r.FormValue("startTime") == "" {
		first = max(first, end-limit)
	}
	rows := [][]any{}
	for row := first; row < end && len(rows) < limit; row++ {
		if c := b.candle(row, column, open); b.exists(c, row) {
			rows = append(rows, []any{
				c.start.UnixMilli(), c.open, c.high, c.low, c.close, text(float64(c.trades)),
				b.End(row).UnixMilli() - 1, "0", c.trades, "0", "0", "0",
			})
		}
	}
	reply(w, http.StatusOK, rows)
}

func (b *binanceServer) connect(w http.ResponseWriter, r *http.Request) {
	b.serveStream(w, r, &binanceSpeaker{
		binanceServer: b,
		named:         strings.Split(r.FormValue("streams")+r.PathValue("streams"), "/"),
		combined:      r.URL.Path == "/stream",
		candles:       b.newSelection(),
		quotes:        b.newSelection(),
	})
}

type binanceSpeaker struct {
	*binanceServer
	named           []string // the streams in the URL
	combined        bool     // payloads are wrapped with their stream's name
	candles, quotes selection
}

func (b *binanceSpeaker) greet(s *stream) { b.subscribe(s, b.named) }

func (b *binanceSpeaker) heartbeat(*stream) {}

func (b *binanceSpeaker) selections() []selection { return []selection{b.candles, b.quotes} }

// subscribe ignores unknown streams, as Binance does.
func (b *binanceSpeaker) subscribe(s *stream, names []string) {
	for _, name := range names {
		id, kind, _ := strings.Cut(name, "@")
		if column, known := b.byID[strings.ToUpper(id)]; known {
			b.candles[column] = b.candles[column] || kind == "kline_"+b.intervalName
			b.quotes[column] = b.quotes[column] || kind == "bookTicker"
			s.subscribed = true
		}
	}
}

func (b *binanceSpeaker) hear(s *stream, message []byte) {
	var request struct {
		Method string
		Params []string
		ID     any
	}
	if json.Unmarshal(message, &request) != nil || request.Method != "SUBSCRIBE" {
		s.send(object{"code": 2, "msg": "Invalid request"})
		return
	}
	b.subscribe(s, request.Params)
	s.send(object{"result": nil, "id": request.ID})
}

func (b *binanceSpeaker) closeBar(s *stream) {
	// Quotes have no time, so the update of a candle comes first and dates them.
	for column := range b.candles.all {
		if !b.options.ClosesOnly && b.kline(s, s.open-1, column, s.open-1, b.End(s.open-1)) {
			break
		}
	}
	for column := range b.quotes.all {
		if bid, ask, ok := b.quote(s.open, column); ok {
			b.payload(s, column, "bookTicker", `{"u":%d,"s":"%s","b":"%s","B":"1","a":"%s","A":"1"}`,
				s.open, b.id(column), bid, ask)
		}
	}
	for column := range b.candles.all {
		b.kline(s, s.open-1, column, s.open, b.clock(s.open))
	}
	if !b.options.ClosesOnly {
		for column := range b.candles.all {
			b.kline(s, s.open, column, s.open, b.clock(s.open))
		}
	}
}

// kline sends a row's candle as it stands while another is open, if there is anything to tell.
func (b *binanceSpeaker) kline(s *stream, row, column, open int, at time.Time) (sent bool) {
	c, final := b.candle(row, column, open), row < open
	if !b.exists(c, row) || !final && c.trades == 0 {
		return false
	}
	id := b.id(column)
	b.payload(s, column, "kline_"+b.intervalName,
		`{"e":"kline","E":%d,"s":"%s","k":{"t":%d,"T":%d,"s":"%s","i":"%s","f":-1,"L":-1,`+
			`"o":"%s","c":"%s","h":"%s","l":"%s","v":"%d","n":%d,"x":%t,"q":"0","V":"0","Q":"0","B":"0"}}`,
		at.UnixMilli(), id, c.start.UnixMilli(), b.End(row).UnixMilli()-1, id,
		b.intervalName, c.open, c.close, c.high, c.low, c.trades, c.trades, final)
	return true
}

func (b *binanceSpeaker) payload(s *stream, column int, kind, format string, args ...any) {
	if b.combined {
		format = `{"stream":"` + strings.ToLower(b.id(column)) + "@" + kind + `","data":` + format + "}"
	}
	s.sendf(format, args...)
}
