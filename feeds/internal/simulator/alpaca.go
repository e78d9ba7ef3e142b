package simulator

import (
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/feeds/internal/venues/alpaca"
)

// alpacaLag is how far past a bar's end the clock stands: beyond the time for corrections.
const alpacaLag = 40 * time.Second

func alpacaDialect() dialect {
	return dialect{
		venue:   alpaca.Venue(),
		failure: func(message string) any { return object{"message": message} },
		routes: func(x *Exchange, mux *http.ServeMux) {
			a := &alpacaServer{Exchange: x, bySymbol: x.columns(x.symbol), opening: x.open}
			handle := func(pattern string, handler http.HandlerFunc) { mux.Handle(pattern, a.signed(handler)) }
			handle("GET /v2/clock", a.clock)
			handle("GET /v2/calendar", a.calendar)
			handle("GET /v2/assets", a.assets)
			handle("GET /v2/assets/{symbol...}", a.asset)
			handle("GET /v2/stocks/bars", a.bars)
			handle("GET /v2/stocks/snapshots", a.snapshots)
			handle("GET /v1/corporate-actions", a.corporateActions)
			handle("GET /v1beta3/crypto/us/bars", a.bars)
			handle("GET /v1beta3/crypto/us/latest/quotes", a.latestQuotes)
			newAlpacaAccount(a).routes(handle)
			mux.HandleFunc("GET /v2/iex", a.stream)
			mux.HandleFunc("GET /v1beta3/crypto/us", a.stream)
		},
	}
}

// An alpacaServer serves stocks, or crypto if the table's names are pairs.
type alpacaServer struct {
	*Exchange
	bySymbol map[string]int
	opening  int         // the row that was open at the start
	streamed atomic.Bool // the one stream that is allowed is taken
}

// now returns the time while a row is open. At the start that is in the row's own bar, so that a bot
// can trade at once. Later it is just after the bar before, which for stocks may be the evening before.
func (a *alpacaServer) now(open int) time.Time {
	if open == a.opening && open < a.rows() {
		return a.start(open).Add(alpacaLag)
	}
	return a.end(open - 1).Add(alpacaLag)
}

// price returns what a column trades at while a row is open, or 0 before its first price.
func (a *alpacaServer) price(open, column int) float64 {
	row := a.lastTraded(open-1, column)
	if a.middle(open, column) > 0 {
		row = open - 1
	}
	if row < 0 {
		return 0
	}
	_, drop := a.sharesSince(column, a.start(row), a.now(open))
	return a.quoted.Row(row)[column] / drop
}

// name returns a column's present symbol.
func (a *alpacaServer) name(column int) string { return a.symbolAt(column, a.now(a.Closed())) }

// column finds a symbol, which is unknown before it is given and after it is changed.
func (a *alpacaServer) column(symbol string) (column int, known bool) {
	column, known = a.bySymbol[symbol]
	for i := 0; !known && a.stocks != nil && i < len(a.stocks.actions); i++ {
		column = a.stocks.actions[i].column
		known = a.stocks.actions[i].NewSymbol == symbol
	}
	return column, known && a.name(column) == symbol
}

// fractionable is false for every third stock, so that both kinds can be tried.
func (a *alpacaServer) fractionable(column int) bool { return a.stocks == nil || column%3 != 2 }

// signed takes any keys, but not none.
func (a *alpacaServer) signed(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("APCA-API-KEY-ID") == "" || r.Header.Get("APCA-API-SECRET-KEY") == "" {
			alpacaError(w, 40110000, "request is not authorized")
			return
		}
		next.ServeHTTP(w, r)
	})
}

// alpacaError replies with one of Alpaca's codes. They begin with the HTTP status, but for bad input.
func alpacaError(w http.ResponseWriter, code int, message string) {
	status := code / 100_000
	if status == http.StatusBadRequest {
		status = http.StatusUnprocessableEntity
	}
	reply(w, status, object{"code": code, "message": message})
}

func (a *alpacaServer) clock(w http.ResponseWriter, _ *http.Request) {
	now := a.now(a.Closed())
	day := alpaca.Day{Open: now.Add(time.Hour), Close: now.Add(2 * time.Hour)} // crypto ignores them
	if a.stocks != nil {
		day = a.stocks.today(now)
	}
	local := func(t time.Time) time.Time { return t.In(alpaca.NewYork()) }
	nextOpen := day.Open
	if !now.Before(day.Open) {
		nextOpen = a.stocks.today(day.Close.Add(time.Second)).Open
	}
	reply(w, http.StatusOK, object{
		"timestamp": local(now), "is_open": !now.Before(day.Open),
		"next_open": local(nextOpen), "next_close": local(day.Close),
	})
}

func (a *alpacaServer) calendar(w http.ResponseWriter, _ *http.Request) {
	if a.stocks == nil {
		a.fail(w, http.StatusBadRequest, "this exchange serves crypto only, as "+a.symbol(0))
		return
	}
	days := make([]object, len(a.stocks.days))
	for i, day := range a.stocks.days {
		opens := day.Open.In(alpaca.NewYork())
		closes := day.Close.In(alpaca.NewYork())
		days[i] = object{
			"date": opens.Format(time.DateOnly), "open": opens.Format("15:04"), "close": closes.Format("15:04"),
		}
	}
	reply(w, http.StatusOK, days)
}

func (a *alpacaServer) class() string {
	if a.stocks == nil {
		return "crypto"
	}
	return "us_equity"
}

func (a *alpacaServer) describe(column int) object {
	asset := object{
		"id": strconv.Itoa(column), "symbol": a.name(column), "class": a.class(), "status": "active",
		"tradable": true, "fractionable": a.fractionable(column),
	}
	if a.stocks == nil {
		asset["min_order_size"], asset["min_trade_increment"] = "0.000000001", "0.000000001"
	}
	return asset
}

func (a *alpacaServer) assets(w http.ResponseWriter, _ *http.Request) {
	assets := make([]object, len(a.bases))
	for column := range assets {
		assets[column] = a.describe(column)
	}
	reply(w, http.StatusOK, assets)
}

func (a *alpacaServer) asset(w http.ResponseWriter, r *http.Request) {
	if column, known := a.column(r.PathValue("symbol")); known {
		reply(w, http.StatusOK, a.describe(column))
	} else {
		alpacaError(w, 40410000, "asset not found for "+r.PathValue("symbol"))
	}
}

// asked returns the columns of a request's symbols. Unknown ones are passed over.
func (a *alpacaServer) asked(r *http.Request) (columns []int) {
	for symbol := range strings.SplitSeq(r.FormValue("symbols"), ",") {
		if column, known := a.column(symbol); known {
			columns = append(columns, column)
		}
	}
	return columns
}
