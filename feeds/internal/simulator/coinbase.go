package simulator

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/feeds/internal/venues/coinbase"
)

const (
	coinbaseSpan     = 350             // a request for this many bars is refused
	coinbaseSnapshot = 100             // bars sent on subscription
	coinbaseStreamed = 5 * time.Minute // the only interval that the stream has candles for
)

func coinbaseDialect() dialect {
	return dialect{
		venue:    coinbase.Venue(),
		currency: "USD",
		failure:  func(message string) any { return object{"error": "INVALID_ARGUMENT", "message": message} },
		routes: func(x *Exchange, mux *http.ServeMux) {
			c := &coinbaseServer{Exchange: x}
			c.byID = x.columns(c.id)
			mux.HandleFunc("GET /api/v3/brokerage/time", c.time)
			mux.HandleFunc("GET /api/v3/brokerage/market/products", c.products)
			mux.HandleFunc("GET /api/v3/brokerage/market/products/{id}/candles", c.history)
			mux.HandleFunc("GET /api/v3/brokerage/market/product_book", c.book)
			mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
				x.serveStream(w, r, &coinbaseSpeaker{
					coinbaseServer: c, candles: x.newSelection(), quotes: x.newSelection(),
					channels: map[string][]string{},
				})
			})
		},
	}
}

type coinbaseServer struct {
	*Exchange
	byID map[string]int
}

func (c *coinbaseServer) id(column int) string { return c.bases[column] + "-" + c.currency }

func (c *coinbaseServer) time(w http.ResponseWriter, _ *http.Request) {
	now := c.clock(c.Closed())
	reply(w, http.StatusOK, object{
		"iso":          now.Format(time.RFC3339),
		"epochSeconds": strconv.FormatInt(now.Unix(), 10),
		"epochMillis":  strconv.FormatInt(now.UnixMilli(), 10),
	})
}

func (c *coinbaseServer) products(w http.ResponseWriter, r *http.Request) {
	wanted := r.URL.Query()["product_ids"]
	products := []object{}
	for column := range c.bases {
		if wanted == nil || slices.Contains(wanted, c.id(column)) {
			products = append(products, object{
				"product_id": c.id(column), "status": "online", "product_type": "SPOT", "alias": "",
				"base_increment": "0.00000001", "base_min_size": "0", "quote_min_size": "0",
				"trading_disabled": false, "is_disabled": false, "cancel_only": false,
			})
		}
	}
	reply(w, http.StatusOK, object{"products": products, "num_products": len(products)})
}

// tradedCandles returns the rows first to end−1 that had trades, oldest first.
func (c *coinbaseServer) tradedCandles(column, first, end, open int) []object {
	candles := []object{}
	for row := first; row < end; row++ {
		if k := c.candle(row, column, open); k.trades > 0 {
			candles = append(candles, object{
				"start": strconv.FormatInt(k.start.Unix(), 10), "open": k.open, "high": k.high,
				"low": k.low, "close": k.close, "volume": strconv.Itoa(k.trades),
			})
		}
	}
	return candles
}

func (c *coinbaseServer) history(w http.ResponseWriter, r *http.Request) {
	column, known := c.byID[r.PathValue("id")]
	from := time.Unix(integer(r, "start", 0), 0)
	to := time.Unix(integer(r, "end", 0), 0)
	switch {
	case !known:
		c.fail(w, http.StatusBadRequest, "ProductID is invalid")
	case r.FormValue("granularity") != coinbase.Granularity(c.interval):
		c.fail(w, http.StatusBadRequest, c.onlyInterval())
	case to.Before(from) || to.Sub(from)/c.interval >= coinbaseSpan:
		c.fail(w, http.StatusBadRequest, "start and end must span fewer than 350 candles")
	default:
		open := c.historyRow()
		first, end := c.rowsStarting(from, to, open)
		candles := c.tradedCandles(column, first, end, open)
		slices.Reverse(candles)
		reply(w, http.StatusOK, object{"candles": candles})
	}
}

func (c *coinbaseServer) book(w http.ResponseWriter, r *http.Request) {
	column, known := c.byID[r.FormValue("product_id")]
	if !known {
		c.fail(w, http.StatusBadRequest, "ProductID is invalid")
		return
	}
	book := object{"product_id": c.id(column), "bids": []object{}, "asks": []object{}}
	if bid, ask, ok := c.quote(c.Closed(), column); ok {
		book["bids"] = []object{{"price": bid, "size": "1"}}
		book["asks"] = []object{{"price": ask, "size": "1"}}
	}
	reply(w, http.StatusOK, object{"pricebook": book})
}

type coinbaseSpeaker struct {
	*coinbaseServer
	candles, quotes selection
	channels        map[string][]string
	sequence, beats int
}

func (c *coinbaseSpeaker) greet(*stream) {}

func (c *coinbaseSpeaker) selections() []selection { return []selection{c.candles, c.quotes} }

func (c *coinbaseSpeaker) event(s *stream, channel string, event object) {
	c.eventAt(s, c.clock(s.open), channel, event)
}

func (c *coinbaseSpeaker) eventAt(s *stream, at time.Time, channel string, event object) {
	s.send(object{
		"channel": channel, "timestamp": at.Format(time.RFC3339Nano),
		"sequence_num": c.sequence, "events": []object{event},
	})
	c.sequence++
}

func (c *coinbaseSpeaker) heartbeat(s *stream) {
	if c.channels["heartbeats"] != nil {
		c.beats++
		c.event(s, "heartbeats", object{"current_time": c.clock(s.open).String(), "heartbeat_counter": c.beats})
	}
}

func (c *coinbaseSpeaker) hear(s *stream, message []byte) {
	var request struct {
		Type, Channel string
		IDs           []string `json:"product_ids"`
	}
	if json.Unmarshal(message, &request) != nil || request.Type != "subscribe" ||
		!slices.Contains([]string{"heartbeats", "ticker", "candles"}, request.Channel) {
		s.send(object{"type": "error", "message": "failure to subscribe"})
		return
	}
	for _, id := range request.IDs {
		column, known := c.byID[id]
		switch {
		case !known || slices.Contains(c.channels[request.Channel], id):
			continue
		case request.Channel == "ticker":
			c.quotes[column] = true
			c.sendTicker(s, c.clock(s.open), "snapshot", column)
		case request.Channel == "candles" && c.interval == coinbaseStreamed:
			c.candles[column] = true
			c.sendCandles(s, "snapshot", column, max(s.open-coinbaseSnapshot+1, 0), s.open)
		}
		c.channels[request.Channel] = append(c.channels[request.Channel], id)
		s.subscribed = true
	}
	if request.Channel == "heartbeats" {
		c.channels["heartbeats"] = []string{"heartbeats"}
	}
	c.event(s, "subscriptions", object{"subscriptions": c.channels})
}

func (c *coinbaseSpeaker) closeBar(s *stream) {
	for column := range c.quotes.all {
		if c.traded(s.open-1, column) {
			c.sendTicker(s, c.End(s.open-1).Add(-time.Millisecond), "update", column)
		}
	}
	for column := range c.quotes.all {
		c.sendTicker(s, c.clock(s.open), "update", column)
	}
	for column := range c.candles.all {
		c.sendCandles(s, "update", column, s.open-1, s.open-1)
	}
	c.heartbeat(s)
	for column := range c.candles.all {
		c.sendCandles(s, "update", column, s.open, s.open)
	}
}

func (c *coinbaseSpeaker) sendTicker(s *stream, at time.Time, kind string, column int) {
	if bid, ask, ok := c.quote(s.open, column); ok {
		c.eventAt(s, at, "ticker", object{"type": kind, "tickers": []object{{
			"type": "ticker", "product_id": c.id(column), "price": text(c.lastPrice(s.open-1, column)),
			"best_bid": bid, "best_ask": ask, "best_bid_quantity": "1", "best_ask_quantity": "1",
		}}})
	}
}

func (c *coinbaseSpeaker) sendCandles(s *stream, kind string, column, first, last int) {
	candles := c.tradedCandles(column, first, last+1, s.open)
	for _, candle := range candles {
		candle["product_id"] = c.id(column)
	}
	if len(candles) > 0 {
		c.event(s, "candles", object{"type": kind, "candles": candles})
	}
}
