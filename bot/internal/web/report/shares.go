package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

const (
	// mostBands is how many fills the page can tell apart: eight colours in five patterns.
	mostBands = 40

	// mostColumns keeps a strategy that switches every round from drawing nothing but noise.
	mostColumns = 150
)

// allocation charts the weights over time. What they leave of 1 is named rest.
func (t *track) allocation(points int, rest string) view.Block {
	chart, every := t.stack(points, t.holdings, rest, func(s *backtest.Sample, shares []float64) {
		copy(shares, s.Weights)
	})
	chart.Tall = len(chart.Lines) > 12
	caption := "Each band's height is its share of the whole; point at a name to single it out."
	if every > 1 {
		caption += fmt.Sprintf(" Each column averages samples from %s.", texttable.Count(every, "round"))
	}
	return view.Block{ID: "allocation", Title: "Allocation over time", Caption: caption, Chart: chart}
}

// stack charts named shares, each column the mean of its samples, and returns how many rounds a
// column spans. If there are too many names, the smallest on average share one band.
func (t *track) stack(points int, names []string, rest string, fill func(*backtest.Sample, []float64),
) (chart *view.Chart, every int) {
	chart = &view.Chart{Dated: t.dated, Unit: view.Share, Shape: view.Stacked}
	var columns [][]float64
	totals := make([]float64, len(names))
	shares := make([]float64, len(names))
	last := len(t.samples) - 1
	stride := last/min(points, mostColumns) + 1
	// The latest sample stands alone, so that the chart ends on what is held now.
	for _, group := range append(slices.Collect(slices.Chunk(t.samples[:last], stride)), t.samples[last:]) {
		mean := make([]float64, len(names))
		for i := range group {
			clear(shares)
			fill(&group[i], shares)
			floats.AddScaled(mean, 1/float64(len(group)), shares)
		}
		floats.Add(totals, mean)
		columns = append(columns, mean)
		chart.X = append(chart.X, t.x[group[0].Round])
	}
	band := func(name string, colour int, share func([]float64) float64) view.Line {
		line := view.Line{Name: name, Pen: view.Pen{Colour: colour}}
		for _, shares := range columns {
			line.Values = append(line.Values, math.Round(1e4*share(shares))/1e4)
		}
		return line
	}

	shown := largest(totals, mostBands)
	for colour, i := range shown {
		chart.Lines = append(chart.Lines, band(names[i], colour, func(s []float64) float64 { return s[i] }))
	}
	if others := len(names) - len(shown); others > 0 {
		rest = texttable.Count(others, "other") + noteIf(rest != "", " and "+rest)
	}
	remainder := band(rest, view.Grey, func(shares []float64) float64 {
		left := 1.0
		for _, i := range shown {
			left -= shares[i]
		}
		return max(left, 0)
	})
	if rest != "" && slices.Max(remainder.Values) > 0 {
		chart.Lines = append(chart.Lines, remainder)
	}
	return chart, t.samples[min(stride, last)].Round - t.samples[0].Round
}

// largest returns the indices of the n largest values, in their own order.
func largest(values []float64, n int) []int {
	indices := make([]int, len(values))
	for i := range indices {
		indices[i] = i
	}
	slices.SortStableFunc(indices, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	indices = indices[:min(n, len(indices))]
	slices.Sort(indices)
	return indices
}
