package simulator

import (
	"encoding/json"
	"net/http"
	"time"
)

func (a *alpacaServer) stream(w http.ResponseWriter, r *http.Request) {
	voice := &alpacaSpeaker{alpacaServer: a, names: map[int]string{}}
	voice.minutes = a.newSelection()
	voice.corrections = a.newSelection()
	voice.quotes = a.newSelection()
	a.serveStream(w, r, voice)
	if voice.authenticated {
		a.streamed.Store(false)
	}
}

type alpacaSpeaker struct {
	*alpacaServer
	authenticated                bool
	minutes, corrections, quotes selection
	names                        map[int]string // as subscribed to; one that changes falls silent
}

func (a *alpacaSpeaker) greet(s *stream) { s.sendf(`[{"T":"success","msg":"connected"}]`) }

func (a *alpacaSpeaker) heartbeat(*stream) {}

func (a *alpacaSpeaker) selections() []selection {
	return []selection{a.minutes, a.corrections, a.quotes}
}

func (a *alpacaSpeaker) hear(s *stream, message []byte) {
	var request struct {
		Action, Key, Secret       string
		Bars, UpdatedBars, Quotes []string
	}
	refuse := func(code int, why string) { s.send([]object{{"T": "error", "code": code, "msg": why}}) }
	switch err := json.Unmarshal(message, &request); {
	case err != nil || request.Action != "auth" && request.Action != "subscribe":
		refuse(400, "invalid syntax")
	case request.Action == "subscribe" && !a.authenticated:
		refuse(401, "not authenticated")
	case request.Action == "subscribe":
		s.subscribed = true
		s.send([]object{{
			"T": "subscription", "bars": a.choose(a.minutes, request.Bars),
			"updatedBars": a.choose(a.corrections, request.UpdatedBars),
			"quotes":      a.choose(a.quotes, request.Quotes),
		}})
		a.sendQuotes(s, a.now(s.open))
	case a.authenticated:
		refuse(403, "already authenticated")
	case request.Key == "" || request.Secret == "":
		refuse(402, "auth failed")
	case !a.streamed.CompareAndSwap(false, true):
		refuse(406, "connection limit exceeded")
	default:
		a.authenticated = true
		s.sendf(`[{"T":"success","msg":"authenticated"}]`)
	}
}

// choose adds symbols to a selection, and returns all that it then holds.
func (a *alpacaSpeaker) choose(chosen selection, symbols []string) []string {
	for _, symbol := range symbols {
		if column, known := a.column(symbol); known {
			chosen[column], a.names[column] = true, symbol
		}
	}
	all := []string{}
	for column := range chosen.all {
		all = append(all, a.names[column])
	}
	return all
}

func (a *alpacaSpeaker) heard(column int, at time.Time) bool {
	return a.names[column] == a.symbolAt(column, at)
}

// closeBar sends the bar's first and last minutes at the old price. Only the correction has the close.
func (a *alpacaSpeaker) closeBar(s *stream) {
	row := s.open - 1
	first, last := a.start(row), a.end(row).Add(-time.Minute)
	minute := func(kind string, chosen selection, start time.Time, asOf, trades int) {
		var bars []alpacaBar
		for column := range chosen.all {
			if price := a.price(asOf, column); a.traded(row, column) && price > 0 && a.heard(column, start) {
				bar := flatBar(start, price, trades)
				bar.Type, bar.Symbol = kind, a.names[column]
				bars = append(bars, bar)
			}
		}
		if bars != nil {
			s.send(bars)
		}
	}
	if first.Before(last) {
		minute("b", a.minutes, first, row, 3)
	}
	minute("b", a.minutes, last, row, 1)
	minute("u", a.corrections, last, s.open, 2)
	a.sendQuotes(s, a.end(row).Add(31*time.Second))
	a.sendQuotes(s, a.now(s.open))
}

func (a *alpacaSpeaker) sendQuotes(s *stream, at time.Time) {
	var quotes []object
	for column := range a.quotes.all {
		if quote := a.quoteAt(s.open, column, at); quote != nil && a.heard(column, at) {
			quote["T"], quote["S"] = "q", a.names[column]
			quotes = append(quotes, quote)
		}
	}
	if quotes != nil {
		s.send(quotes)
	}
}
