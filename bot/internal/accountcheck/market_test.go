package accountcheck

import (
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/ballast/ballast/feeds"
)

// drawTable draws prices as a file has them: with late listings, gaps, flat spells, bad ticks, and assets whose
// prices end. The first asset always has a price.
func drawTable(t *rapid.T) *feeds.Table {
	n, rows := rapid.IntRange(2, 5).Draw(t, "assets"), rapid.IntRange(2, 30).Draw(t, "bars")
	table := &feeds.Table{Assets: strings.Fields("A B C D E")[:n], Values: make([]float64, n*rows)}
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "moves"), 0))
	if !oneIn(t, 8, "undated") {
		longest := pick(t, "most days between bars", 1, 4, 70)
		for now := time.Date(2023, 12, 20, 0, 0, 0, 0, time.UTC); len(table.Times) < rows; {
			table.Times = append(table.Times, now)
			now = now.AddDate(0, 0, 1+random.IntN(longest))
		}
	}
	for i, asset := range table.Assets {
		price, volatility := pick(t, asset, 40.0, 2.5, 300, 1500), pick(t, "volatility", 0, 0.02, 0.1)
		fault, from := pick(t, "fault", "", "", "", "gaps", "late", "ends", "tick"), rapid.IntRange(0, rows-1).Draw(t, "from")
		for row := range rows {
			if random.IntN(5) > 0 {
				price = max(math.Round(100*price*math.Exp(volatility*random.NormFloat64()))/100, 0.5)
			}
			value := &table.Row(row)[i]
			*value = price
			switch {
			case i == 0:
			case fault == "gaps" && random.IntN(3) == 0, fault == "late" && row < from, fault == "ends" && row > from:
				*value = math.NaN()
			case fault == "tick" && row == from && row > 0:
				*value *= 8
			}
		}
	}
	return table
}

func barsOf(t *rapid.T, table *feeds.Table) (bars []feeds.Bar) {
	for feed := table.Feed(); len(bars) < table.Rows(); {
		bar, err := feed.Next(t.Context())
		must(t, err)
		bars = append(bars, bar)
	}
	return bars
}

// drawLiveBars adds what only a venue has: a warm-up, missed bars, quotes, splits, dividends and prompt
// word of a delisting.
func drawLiveBars(t *rapid.T) []feeds.Bar {
	table := drawTable(t)
	bars, n := barsOf(t, table), len(table.Assets)
	anyRow := rapid.IntRange(1, len(bars)-1)
	for row := range min(pick(t, "warm-up", 0, 1, 3), len(bars)-1) {
		bars[row].Past = true
	}
	if row := anyRow.Draw(t, "missed"); row < len(bars)-1 && oneIn(t, 4, "misses a bar") {
		bars[row].Past = true
	}
	for i := range n {
		last := len(bars) - 1
		for last > 0 && math.IsNaN(bars[last].Close[i]) {
			last--
		}
		row := anyRow.Draw(t, "row of an action")
		switch action := pick(t, "action", "", "split", "dividend", "delisting"); {
		case action == "delisting" && last+2 < len(bars):
			bars[last+2].Events = append(bars[last+2].Events, feeds.Event{Kind: feeds.Delisted, Asset: i})
		case row > last:
		case action == "dividend":
			bars[row].Events = append(bars[row].Events, feeds.Event{Kind: feeds.Dividend, Asset: i, Amount: 0.25})
		case action == "split":
			ratio := pick(t, "ratio", 2, 0.1, 1.5)
			if bars[row].Splits == nil {
				bars[row].Splits = make([]float64, n)
			}
			bars[row].Splits[i] = ratio
			for _, bar := range bars[row:] {
				bar.Close[i] /= ratio
			}
		}
	}
	if oneIn(t, 3, "quotes") {
		for row := range bars {
			for _, price := range bars[row].Close {
				bars[row].Quotes = append(bars[row].Quotes, feeds.Quote{Bid: price * 0.998, Ask: price * 1.003})
			}
		}
	}
	return bars
}
