package view

import (
	"math"
	"slices"
	"sort"
)

// A Series is a line before thinning: Y[i] holds from X[i] until the next X, which ascend.
type Series struct {
	Name string
	Pen  Pen
	X, Y []float64
}

// Plot returns a chart of the series with at most about the given number of points, all of them true
// values. Each series is cut into equal stretches, and the chart keeps its ends and the highest and
// lowest point of each stretch. Every line is given at every point kept, so that a reader who points
// at one moment sees all lines at that moment.
func Plot(unit Unit, points int, series ...Series) *Chart {
	x := keptPoints(series, points)
	chart := &Chart{X: x, Unit: unit, Lines: make([]Line, len(series))}
	for i, s := range series {
		values := make(Numbers, len(x))
		for j, at := range x {
			values[j] = unit.Round(s.at(at))
		}
		chart.Lines[i] = Line{Name: s.Name, Pen: s.Pen, Values: values}
	}
	return chart
}

// keptPoints starts from stretches short enough for one series, and lengthens them until the
// extremes of all fit. Series that move together share their extremes, and so keep more detail.
func keptPoints(series []Series, points int) []float64 {
	extremes := make([][]int, len(series))
	stretch := make([]int, len(series))
	for i, s := range series {
		stretch[i] = max((2*len(s.Y)+points-1)/points, 1)
		extremes[i] = s.extremes(stretch[i], len(s.Y), func(j int) int { return j })
	}
	for {
		var x []float64
		shrinkable := false
		for i, s := range series {
			for _, j := range extremes[i] {
				x = append(x, s.X[j])
			}
			if len(s.Y) > 0 {
				x = append(x, s.X[0], s.X[len(s.Y)-1])
			}
			shrinkable = shrinkable || stretch[i] < len(s.Y)
		}
		slices.Sort(x)
		x = slices.Compact(x)
		if len(x) <= points+2 || !shrinkable {
			return x
		}
		for i, s := range series {
			kept := extremes[i]
			stretch[i] *= 2 // the extremes of a longer stretch are among those of its halves
			extremes[i] = s.extremes(stretch[i], len(kept), func(j int) int { return kept[j] })
		}
	}
}

// extremes returns, in order, the lowest and the highest of the candidates in each stretch.
func (s Series) extremes(stretch, candidates int, index func(int) int) []int {
	var kept []int
	for j := 0; j < candidates; {
		low, high := index(j), index(j)
		for end := (low/stretch + 1) * stretch; j < candidates && index(j) < end; j++ {
			i := index(j)
			if s.Y[i] < s.Y[low] || math.IsNaN(s.Y[low]) {
				low = i
			}
			if s.Y[i] > s.Y[high] || math.IsNaN(s.Y[high]) {
				high = i
			}
		}
		kept = append(kept, min(low, high))
		if low != high {
			kept = append(kept, max(low, high))
		}
	}
	return kept
}

// at returns the value that holds at x, or NaN before the series starts and after it ends.
func (s Series) at(x float64) float64 {
	next := sort.Search(len(s.Y), func(i int) bool { return s.X[i] > x })
	if next == 0 || x > s.X[len(s.Y)-1] {
		return math.NaN()
	}
	return s.Y[next-1]
}
