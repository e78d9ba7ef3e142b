package livecheck

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

type coinbase struct{ *world }

func coinbaseProduct(l *listing) string { return l.name + "-USD" }

func coinbaseInvalid(message string) reply {
	return reply{http.StatusBadRequest, object{"error": "INVALID_ARGUMENT", "message": message}}
}

func (coinbase) isQuote(path string) bool { return strings.HasSuffix(path, "/product_book") }

func (c coinbase) answer(r *http.Request, now time.Time) reply {
	query := r.URL.Query()
	path := strings.TrimPrefix(r.URL.Path, "/api/v3/brokerage/")
	product, isCandles := strings.CutSuffix(strings.TrimPrefix(path, "market/products/"), "/candles")
	switch {
	case path == "time":
		return ok(object{"iso": timestamp(now), "epochMillis": strconv.FormatInt(now.UnixMilli(), 10)})
	case path == "market/products":
		return c.products(query["product_ids"], now)
	case path == "market/product_book":
		return c.productBook(query.Get("product_id"), now)
	case isCandles:
		return c.candles(product, query, now)
	}
	return refusal(http.StatusNotFound)
}

func (c coinbase) products(asked []string, now time.Time) reply {
	products := []object{}
	for _, l := range c.listings(now) {
		if asked != nil && !slices.Contains(asked, coinbaseProduct(l)) {
			continue
		}
		products = append(products, object{
			"product_id": coinbaseProduct(l), "status": "online", "trading_disabled": c.saysHalted(l, now),
			"limit_only":     c.fault(limitOnly, l.asset, now) != nil,
			"base_increment": "0.00000001", "base_min_size": "0.00000001", "quote_min_size": "1",
		})
	}
	return ok(object{"products": products, "num_products": len(products)})
}

func (c coinbase) productBook(product string, now time.Time) reply {
	l := c.find(product, coinbaseProduct, now)
	if l == nil {
		return reply{http.StatusNotFound, object{"error": "NOT_FOUND", "message": "unknown product"}}
	}
	levels := object{"product_id": product, "time": timestamp(now), "bids": []object{}, "asks": []object{}}
	if !c.suspended(l, now) {
		book := c.reportedBook(l.asset, now)
		levels["bids"] = []object{{"price": numeral(book.bid), "size": "1000"}}
		levels["asks"] = []object{{"price": numeral(book.ask), "size": "1000"}}
	}
	return ok(object{"pricebook": levels})
}

func (c coinbase) candles(product string, query url.Values, now time.Time) reply {
	const m, h = time.Minute, time.Hour
	length := map[string]time.Duration{
		"ONE_MINUTE": m, "FIVE_MINUTE": 5 * m, "FIFTEEN_MINUTE": 15 * m, "THIRTY_MINUTE": 30 * m,
		"ONE_HOUR": h, "TWO_HOUR": 2 * h, "FOUR_HOUR": 4 * h, "SIX_HOUR": 6 * h, "ONE_DAY": day,
	}[query.Get("granularity")]
	starts := span{time.Unix(integer(query, "start"), 0), time.Unix(integer(query, "end"), 1)}
	l := c.find(product, coinbaseProduct, now)
	switch {
	case l == nil:
		return coinbaseInvalid("unknown product")
	case length == 0 || starts.length()/length >= 350:
		return coinbaseInvalid("too many candles, or of an unknown length")
	}
	rows := []object{}
	for _, bar := range slices.Backward(l.candles(starts, length, c.historyAsOf(l.asset, now))) {
		if bar.trades > 0 {
			rows = append(rows, object{
				"start": strconv.FormatInt(bar.start.Unix(), 10), "volume": numeral(bar.volume),
				"open": numeral(bar.open), "high": numeral(bar.high), "low": numeral(bar.low),
				"close": numeral(bar.close),
			})
		}
	}
	return ok(object{"candles": rows})
}

// A coinbaseStream has a heartbeat each half minute, where the real one has one each second.
type coinbaseStream struct {
	*stream
	sequence  int
	heartbeat time.Time // when the next is due; zero until they are asked for
}

func (coinbase) greet(s *stream, _ *http.Request) speaker { return &coinbaseStream{stream: s} }

func (s *coinbaseStream) hear(message []byte, now time.Time) {
	var request struct {
		Channel  string
		Products []string `json:"product_ids"`
	}
	if json.Unmarshal(message, &request) != nil {
		return
	}
	var listings []*listing
	for _, product := range request.Products {
		l := s.find(product, coinbaseProduct, now)
		if l == nil || s.fault(productRefused, l.asset, now) != nil {
			s.send(object{"type": "error", "message": "cannot subscribe to " + product})
			return
		}
		listings = append(listings, l)
	}
	if request.Channel == "heartbeats" {
		s.heartbeat = now
	}
	for _, l := range listings {
		if request.Channel == "ticker" {
			s.subscribe(l)
		}
		if request.Channel == "ticker" && !s.saysHalted(l, now) {
			s.sendTicker("snapshot", l, l.lastTrade(now), now)
		}
	}
	s.sendEvent("subscriptions", object{"subscriptions": object{request.Channel: request.Products}}, now)
}

// tell is silent about a change of the quotes alone, since a ticker follows a trade.
func (s *coinbaseStream) tell(l *listing, t tick) {
	if t.volume > 0 {
		s.sendTicker("update", l, t, t.at)
	}
}

func (s *coinbaseStream) pulse(now time.Time) time.Time {
	const period = 30 * time.Second
	if s.heartbeat.IsZero() {
		return never
	}
	if !now.Before(s.heartbeat) {
		s.sendEvent("heartbeats", object{"heartbeat_counter": now.Unix()}, now)
		// One falls just after the end of each bar, as some always does.
		s.heartbeat = now.Truncate(period).Add(period + time.Second/2)
	}
	return s.heartbeat
}

func (s *coinbaseStream) sendTicker(eventType string, l *listing, trade tick, now time.Time) {
	book := s.reportedBook(l.asset, trade.at)
	s.sendEvent("ticker", object{"type": eventType, "tickers": []object{{
		"product_id": coinbaseProduct(l), "price": numeral(trade.price),
		"best_bid": numeral(book.bid), "best_ask": numeral(book.ask),
	}}}, now)
}

func (s *coinbaseStream) sendEvent(channel string, event object, now time.Time) {
	s.send(object{
		"channel": channel, "timestamp": timestamp(now), "sequence_num": s.sequence, "events": []object{event},
	})
	s.sequence++
}
