package simulator

import (
	"cmp"
	"fmt"
	"net/http"
	"sort"
	"strconv"
	"time"

	"github.com/ballast/ballast/feeds/internal/venues/alpaca"
	"github.com/ballast/ballast/internal/units"
)

// An alpacaBar is a bar in REST or on the stream.
type alpacaBar struct {
	Type   string    `json:"T,omitempty"`
	Symbol string    `json:"S,omitempty"`
	Start  time.Time `json:"t"`
	Open   float64   `json:"o"`
	High   float64   `json:"h"`
	Low    float64   `json:"l"`
	Close  float64   `json:"c"`
	Volume int       `json:"v"`
	Trades int       `json:"n"`
}

func flatBar(start time.Time, price float64, trades int) alpacaBar {
	return alpacaBar{
		Start: start, Open: price, High: price, Low: price, Close: price, Volume: trades, Trades: trades,
	}
}

// A barRequest is what a request for history asks.
type barRequest struct {
	length     time.Duration
	start, end time.Time // of the bars' labels, both included
	adjustment string
	closed     int // how many rows history has
}

func readBarRequest(r *http.Request, now time.Time) (request barRequest, ok bool) {
	var count int
	var unit string
	_, _ = fmt.Sscanf(r.FormValue("timeframe"), "%2d%s", &count, &unit) // the length is then 0
	lengths := map[string]time.Duration{"Min": time.Minute, "Hour": time.Hour, "Day": units.Day}
	start, startErr := time.Parse(time.RFC3339, r.FormValue("start"))
	end, endErr := time.Parse(time.RFC3339, cmp.Or(r.FormValue("end"), now.Format(time.RFC3339)))
	request = barRequest{time.Duration(count) * lengths[unit], start, end, r.FormValue("adjustment"), 0}
	return request, request.length > 0 && startErr == nil && endErr == nil
}

func (a *alpacaServer) bars(w http.ResponseWriter, r *http.Request) {
	open := a.Closed()
	request, ok := readBarRequest(r, a.now(open))
	if !ok {
		a.fail(w, http.StatusBadRequest, "invalid timeframe, start or end")
		return
	}
	if a.stocks != nil && r.FormValue("feed") != "iex" && a.now(open).Sub(request.end) < 15*time.Minute {
		a.fail(w, http.StatusForbidden, "subscription does not permit querying recent SIP data")
		return
	}
	request.closed = a.historyRow()
	// The token counts the bars already sent.
	skip := int(max(integer(r, "page_token", 0), 0))
	room := int(min(max(integer(r, "limit", 1000), 1), 10000))
	page, next := map[string][]alpacaBar{}, skip+room
	var token any
	for _, column := range a.asked(r) {
		bars := a.history(column, request, open)
		skipped := min(skip, len(bars))
		bars = bars[skipped:]
		skip -= skipped
		if len(bars) > room {
			bars = bars[:room]
			token = strconv.Itoa(next)
		}
		room -= len(bars)
		if len(bars) > 0 {
			page[a.name(column)] = bars
		}
	}
	reply(w, http.StatusOK, object{"bars": page, "next_page_token": token})
}

// history returns a column's bars. Each closed row has one trade, in its last minute, and each day
// of a stock one more after hours, at a price that no session should see.
func (a *alpacaServer) history(column int, request barRequest, open int) (bars []alpacaBar) {
	trade := func(at time.Time, price float64) {
		label := at.Truncate(request.length)
		if a.stocks != nil && request.length >= units.Day {
			year, month, day := at.In(alpaca.NewYork()).Date()
			label = time.Date(year, month, day, 0, 0, 0, 0, alpaca.NewYork()).UTC()
		}
		switch shares, drop := a.sharesSince(column, at, a.now(open)); request.adjustment {
		case "split":
			price /= shares
		case "all":
			price /= drop
		}
		switch last := len(bars) - 1; {
		case label.Before(request.start) || label.After(request.end) || at.After(a.now(open)):
		case last >= 0 && bars[last].Start.Equal(label):
			bar := &bars[last]
			bar.Close = price
			bar.High = max(bar.High, price)
			bar.Low = min(bar.Low, price)
			bar.Volume++
			bar.Trades++
		default:
			bars = append(bars, flatBar(label, price, 1))
		}
	}
	first := sort.Search(request.closed, func(row int) bool { return a.end(row).After(request.start) })
	for row := first; row < request.closed && a.start(row).Before(request.end.Add(request.length)); row++ {
		if !a.traded(row, column) {
			continue
		}
		price := a.lastPrice(row, column)
		trade(a.end(row).Add(-time.Minute), price)
		if a.stocks != nil && request.length < units.Day && a.start(row+1).After(a.end(row)) {
			trade(a.stocks.today(a.start(row)).Close.Add(time.Hour), 2*price)
		}
	}
	return bars
}

// quoteAt returns a column's quote while a row is open, or nil if its book is empty.
func (a *alpacaServer) quoteAt(open, column int, at time.Time) object {
	price := a.price(open, column)
	if a.middle(open, column) == 0 {
		return nil
	}
	quote := object{"t": at, "bp": touch(price, -1), "bs": 1, "ap": touch(price, +1), "as": 1}
	if a.stocks != nil {
		quote["bx"] = "V"
		quote["ax"] = "V"
		quote["c"] = []string{"R"}
		quote["z"] = "B"
	}
	return quote
}

func (a *alpacaServer) snapshots(w http.ResponseWriter, r *http.Request) {
	open, snapshots := a.Closed(), object{}
	for _, column := range a.asked(r) {
		if quote := a.quoteAt(open, column, a.now(open)); quote != nil {
			trade := object{"t": a.now(open), "p": a.price(open, column), "s": 1}
			snapshots[a.name(column)] = object{"latestQuote": quote, "latestTrade": trade}
		}
	}
	reply(w, http.StatusOK, snapshots)
}

func (a *alpacaServer) latestQuotes(w http.ResponseWriter, r *http.Request) {
	open, quotes := a.Closed(), object{}
	for _, column := range a.asked(r) {
		if quote := a.quoteAt(open, column, a.now(open)); quote != nil {
			quotes[a.name(column)] = quote
		}
	}
	reply(w, http.StatusOK, object{"quotes": quotes})
}
