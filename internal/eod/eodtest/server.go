// Package eodtest stands in for Yahoo, Tiingo, FRED and the ECB on loopback. It is told what happened, and
// adjusts the prices as each service does.
package eodtest

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Key is the one that the stand-in for Tiingo accepts.
const Key = "test-key-0123456789"

// A Day is what happened to a share. A close of 0 is served as null.
type Day struct {
	Date                   string
	Close, Dividend, Split float64
}

// A Listing is a share on an exchange that trades from 09:30 to 16:00.
type Listing struct {
	Currency string // default USD
	Zone     string // default America/New_York
	Days     []Day
}

// A Server is safe for concurrent use.
type Server struct {
	*httptest.Server

	mutex      sync.Mutex
	now, later time.Time
	listings   map[string]Listing
	bodies     map[string]string
	status     int
	requests   []*http.Request
}

// Start returns a server whose clock stands at a time in RFC 3339.
func Start(now string) *Server {
	s := &Server{listings: map[string]Listing{}, bodies: map[string]string{}}
	s.SetTime(now)
	s.Server = httptest.NewServer(http.HandlerFunc(s.serve))
	return s
}

func (s *Server) change(do func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	do()
}

// SetTime sets the clock. A day is served from its opening on, so that it may be unfinished.
func (s *Server) SetTime(now string) {
	s.change(func() { s.now, _ = time.Parse(time.RFC3339, now) })
}

// SetTimeLater sets the clock once the next listing has been served.
func (s *Server) SetTimeLater(later string) {
	s.change(func() { s.later, _ = time.Parse(time.RFC3339, later) })
}

// List adds a share, or replaces it.
func (s *Server) List(symbol string, listing Listing) {
	s.change(func() { s.listings[symbol] = listing })
}

// Reply gives the body for a path, whatever the query.
func (s *Server) Reply(path, body string) { s.change(func() { s.bodies[path] = body }) }

// Fail has every call answered with a status, or no longer if that is 0.
func (s *Server) Fail(status int) { s.change(func() { s.status = status }) }

// Requests returns the calls so far.
func (s *Server) Requests() (requests []*http.Request) {
	s.change(func() { requests = s.requests })
	return requests
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.requests = append(s.requests, r)
	w.Header().Set("Date", s.now.UTC().Format(http.TimeFormat))
	tiingo := strings.HasPrefix(r.URL.Path, "/tiingo/daily/")
	listing, listed := s.listings[path.Base(strings.TrimSuffix(r.URL.Path, "/prices"))]
	body, given := s.bodies[r.URL.Path]
	token := r.Header.Get("Authorization")
	switch {
	case s.status != 0:
		w.Header().Set("Retry-After", "0")
		http.Error(w, http.StatusText(s.status), s.status)
	case tiingo && token != "Token "+Key:
		http.Error(w, `{"message":"invalid `+token+`"}`, http.StatusUnauthorized)
	case given:
		_, _ = io.WriteString(w, body) // a client that has left needs no answer
	case !listed:
		http.NotFound(w, r)
	case tiingo:
		_ = json.NewEncoder(w).Encode(listing.tiingo(s.now, r.URL.Query().Get("startDate")))
	default:
		from, _ := strconv.ParseInt(r.URL.Query().Get("period1"), 10, 64)
		_ = json.NewEncoder(w).Encode(listing.yahoo(s.now, from))
	}
	if listed && !s.later.IsZero() {
		s.now = s.later
		s.later = time.Time{}
	}
}

// A served day has what its close is multiplied by for the later splits, and for the later dividends.
type served struct {
	Day
	opens             time.Time
	splits, dividends float64
}

func (l Listing) zone() *time.Location {
	zone, _ := time.LoadLocation(cmp.Or(l.Zone, "America/New_York"))
	return zone
}

func (l Listing) until(now time.Time) (days []served) {
	previous := 0.0
	for _, day := range l.Days {
		opens, _ := time.ParseInLocation(time.DateTime, day.Date+" 09:30:00", l.zone())
		if opens.After(now) {
			break
		}
		split := cmp.Or(day.Split, 1)
		for i := range days {
			days[i].splits /= split
			days[i].dividends *= 1 - day.Dividend*split/previous
		}
		days = append(days, served{day, opens, 1, 1})
		previous = cmp.Or(day.Close, previous)
	}
	return days
}

type object = map[string]any

func orNull(price float64) any {
	if price == 0 {
		return nil
	}
	return price
}

func (l Listing) tiingo(now time.Time, from string) []object {
	rows := []object{}
	for _, day := range l.until(now) {
		if day.Date >= from {
			rows = append(rows, object{
				"date": day.Date + "T00:00:00.000Z", "close": orNull(day.Close), "divCash": day.Dividend,
				"adjClose": orNull(day.Close * day.splits * day.dividends), "splitFactor": cmp.Or(day.Split, 1),
			})
		}
	}
	return rows
}

func (l Listing) yahoo(now time.Time, from int64) object {
	var times, closes, adjusted []any
	dividends, splits := object{}, object{}
	for _, day := range l.until(now) {
		at := day.opens.Unix()
		if at < from {
			continue
		}
		times = append(times, at)
		closes = append(closes, orNull(float64(float32(day.Close*day.splits))))
		adjusted = append(adjusted, orNull(day.Close*day.splits*day.dividends))
		if day.Dividend > 0 {
			dividends[strconv.FormatInt(at, 10)] = object{"date": at, "amount": day.Dividend * day.splits}
		}
		if day.Split > 0 {
			splits[strconv.FormatInt(at, 10)] = object{"date": at, "numerator": day.Split, "denominator": 1}
		}
	}
	year, month, date := now.In(l.zone()).Date()
	opens := time.Date(year, month, date, 9, 30, 0, 0, l.zone())
	return object{"chart": object{"result": []object{{
		"meta": object{
			"currency": cmp.Or(l.Currency, "USD"), "exchangeTimezoneName": l.zone().String(),
			"dataGranularity": "1d",
			"currentTradingPeriod": object{
				"regular": object{"start": opens.Unix(), "end": opens.Add(390 * time.Minute).Unix()},
			},
		},
		"timestamp": times, "events": object{"dividends": dividends, "splits": splits},
		"indicators": object{"quote": []object{{"close": closes}}, "adjclose": []object{{"adjclose": adjusted}}},
	}}}}
}
