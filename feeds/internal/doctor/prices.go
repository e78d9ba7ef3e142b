package doctor

import (
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

// mostApart is how far a symbol's prices may differ, as a share of the least. They are read seconds
// apart, and a thin market's last trade may be a bar old.
const mostApart = 0.05

// A side of the book may lie so far from its middle before a session's orders wait, by default, and before
// the book is of no use at all.
const (
	usualSpread   = 0.02
	uselessSpread = 0.1
)

func halfSpread(quote feeds.Quote) float64 { return (quote.Ask - quote.Bid) / (quote.Ask + quote.Bid) }

// checkSpreads returns a finding if some book is wide.
func (e *exam) checkSpreads() (finding Finding, wide bool) {
	finding = Finding{Status: warning, Advice: "An order waits while its side of the book is further than " +
		"--max-spread from the last trades. Choose a busier market, or try again later."}
	var books []string
	for _, market := range e.markets {
		book, known := e.books[market.ID]
		if !known || halfSpread(book) <= usualSpread {
			continue
		}
		books = append(books, fmt.Sprintf("%s is bid at %.8g and offered at %.8g", market.Symbol, book.Bid,
			book.Ask))
		if halfSpread(book) > uselessSpread {
			finding.Status = failed
		}
	}
	finding.Detail = list(books)
	return finding, books != nil
}

func (e *exam) checkPrices(context.Context) Finding {
	spreads, wide := e.checkSpreads()
	finding := e.compareSources()
	if wide && (spreads.Status == failed || finding.Status != failed) {
		return spreads
	}
	return finding
}

func (e *exam) compareSources() Finding {
	sources := []string{"in history", "quoted over REST", "on the stream"}
	compared, widest := 0, 0.0
	for _, market := range e.sample {
		var prices []float64
		var told []string
		for i, price := range []float64{e.traded[market.ID], e.quoted[market.ID], e.streamed[market.ID]} {
			if price > 0 {
				prices = append(prices, price)
				told = append(told, fmt.Sprintf("%.8g %s", price, sources[i]))
			}
		}
		if len(prices) < 2 {
			continue
		}
		apart := slices.Max(prices)/slices.Min(prices) - 1
		compared++
		widest = max(widest, apart)
		if apart > mostApart {
			return Finding{Status: failed, Detail: market.Symbol + " is " + list(told),
				Advice: "The price may just have jumped. " + reportAdvice}
		}
	}
	if compared == 0 {
		return Finding{Status: skipped, Detail: "no symbol has a price from two sources"}
	}
	return passf("the sources agree within %.2f%% for %s", 100*widest, texttable.Count(compared, "symbol"))
}
