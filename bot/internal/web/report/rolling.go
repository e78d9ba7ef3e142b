package report

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// rollingWindow returns the longest usual window that fits three times in the history, and its name. It is
// 0 if there is too little history for any.
func (l timeline) rollingWindow() (rounds int, name string) {
	const fewest = 10
	longest := (len(l.x) - 1) / 3
	for _, span := range []struct {
		name    string
		perYear float64
	}{{"year", 1}, {"quarter", 4}, {"month", monthsInYear}, {"week", units.DaysInYear / 7},
		{"day", units.DaysInYear}} {
		if rounds := math.Round(l.roundsPerYear / span.perYear); rounds >= fewest && rounds <= float64(longest) {
			return int(rounds), span.name
		}
	}
	if longest < fewest {
		return 0, ""
	}
	return longest, texttable.Count(longest, "round")
}

// rolling charts return and volatility over a moving window, or nothing for a very short history.
func rolling(tracks []track, points int) []view.Block {
	window, name := tracks[0].rollingWindow()
	if window == 0 {
		return nil
	}
	chart := func(figures func(*track) []float64) *view.Chart {
		series := make([]view.Series, len(tracks))
		for i := range tracks {
			t := &tracks[i]
			series[i] = (view.Series{Name: t.name, Pen: t.pen})
			if len(t.x) > window {
				series[i].X = t.x[window:]
				series[i].Y = figures(t)
			}
		}
		return tracks[0].plot(view.Share, points, series...)
	}
	return []view.Block{{
		ID: "rolling-return", Title: "Rolling return", Half: true,
		Chart:   chart(func(t *track) []float64 { return rollingReturns(t.curve.LogWealth, window) }),
		Caption: fmt.Sprintf("The gain or loss after costs over the %s up to each point.", name),
	}, {
		ID: "rolling-volatility", Title: "Rolling volatility", Half: true,
		Chart: chart(func(t *track) []float64 {
			return rollingVolatility(t.curve.Returns(), window, t.roundsPerYear)
		}),
		Caption: fmt.Sprintf("The yearly volatility of returns in the %s up to each point.", name) +
			tracks[0].assumedYear(),
	}}
}

func rollingReturns(logWealth []float64, window int) []float64 {
	returns := make([]float64, len(logWealth)-window)
	for t := range returns {
		returns[t] = math.Expm1(logWealth[t+window] - logWealth[t])
	}
	return returns
}

func rollingVolatility(returns []float64, window int, roundsPerYear float64) []float64 {
	volatility := make([]float64, len(returns)-window+1)
	n := float64(window)
	var sum, squares float64
	for t := range volatility {
		if t%window == 0 { // afresh, so that the rounding error of a huge return does not outlive it for long
			sum, squares = 0, 0
			for _, r := range returns[t : t+window] {
				sum += r
				squares += r * r
			}
		} else {
			entering, leaving := returns[t+window-1], returns[t-1]
			sum = sum + entering - leaving
			squares = squares + entering*entering - leaving*leaving
		}
		volatility[t] = math.Sqrt(max(squares-sum*sum/n, 0) / (n - 1) * roundsPerYear)
	}
	return volatility
}
