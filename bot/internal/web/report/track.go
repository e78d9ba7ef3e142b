package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A timeline places the opening and the end of each round on a chart's axis.
type timeline struct {
	x     []float64
	dated bool

	roundsPerYear float64
}

// newTimeline counts rounds, unless each has a time and the times ascend.
func newTimeline(rounds int, times []time.Time) timeline {
	line := timeline{x: make([]float64, rounds+1), dated: len(times) == rounds+1}
	for t := 0; line.dated && t <= rounds; t++ {
		line.x[t] = float64(times[t].UnixMilli()) / 1000
		line.dated = !times[t].IsZero() && (t == 0 || line.x[t] > line.x[t-1])
	}
	for t := 0; !line.dated && t <= rounds; t++ {
		line.x[t] = float64(t)
	}
	line.roundsPerYear = units.UndatedBarsPerYear
	if line.dated {
		line.roundsPerYear = backtest.BarsPerYear(rounds, times[0], times[rounds])
	}
	return line
}

// assumedYear ends the caption of a yearly figure.
func (l timeline) assumedYear() string {
	return noteIf(!l.dated, fmt.Sprintf(" A year is taken to have %.0f rounds.", l.roundsPerYear))
}

// A track is one strategy's passage through time: one line in each chart that compares, and one tab.
type track struct {
	young bool // it is a session, and too short for yearly figures
	name  string
	pen   view.Pen
	timeline

	// holdings names the coordinates of each sample's weights.
	holdings []string
	samples  []backtest.Sample

	// A portfolio has a curve, and an allocation the loss and the turnover of each round.
	curve         *backtest.Curve
	losses, moves []float64
}

// A page's size must not grow with the history or with the number of strategies, so each kind of
// chart shares out a fixed number of values.
const (
	comparisonValues = 30_000
	detailPoints     = 2400
)

// pointsEach returns how many points each chart of one track may have.
func pointsEach(tracks []track) int { return min(max(detailPoints/len(tracks), 8), Samples/2) }

// compare charts one line for each track, of as many values as it has places on its timeline.
func compare(tracks []track, unit view.Unit, values func(*track) (x, y []float64)) *view.Chart {
	series := make([]view.Series, len(tracks))
	for i := range tracks {
		x, y := values(&tracks[i])
		series[i] = view.Series{Name: tracks[i].name, Pen: tracks[i].pen, X: x, Y: y}
	}
	return tracks[0].plot(unit, min(comparisonValues/len(tracks), 4000), series...)
}

func (l timeline) plot(unit view.Unit, points int, series ...view.Series) *view.Chart {
	chart := view.Plot(unit, points, series...)
	chart.Dated = l.dated
	return chart
}

// area charts one of the track's figures, shaded down to zero.
func (t *track) area(name string, unit view.Unit, points int, x, y []float64, behind ...view.Series,
) *view.Chart {
	own := view.Series{Name: name, Pen: view.Pen{Colour: t.pen.Colour}, X: x, Y: y}
	chart := t.plot(unit, points, append([]view.Series{own}, behind...)...)
	chart.Shape = view.Filled
	return chart
}

// eachRound charts a figure that jumps from round to round. Over a long run its extremes alone would
// fill the chart, so they recede behind a moving average.
func (t *track) eachRound(name string, unit view.Unit, points int, x, y []float64) *view.Chart {
	const averages = 50
	window := len(y) / averages
	if window < 4 {
		return t.area(name, unit, points, x, y)
	}
	means, sum := make([]float64, len(y)), 0.0
	for i, value := range y {
		sum += value
		if i >= window {
			sum -= y[i-window]
		}
		means[i] = sum / float64(window)
	}
	average := "average of " + texttable.Count(window, "round")
	return t.area(average, unit, points, x[window-1:], means[window-1:],
		view.Series{Name: "each round", Pen: view.Pen{Colour: view.Grey}, X: x, Y: y})
}

// chartHints ends the caption of a page's first chart.
func chartHints(tracks []track) string {
	hindsight := slices.ContainsFunc(tracks, func(t track) bool { return t.pen.Dashed })
	return noteIf(hindsight, " Dashed lines were chosen in hindsight.") +
		" Drag to zoom; choose a name to hide it."
}

// strategyStat names the track that a headline is about. Its parameters go in the small print.
func strategyStat(tracks []track) view.Stat {
	name, parameters, _ := strings.Cut(tracks[0].name, ":")
	among := noteIf(len(tracks) > 1, fmt.Sprintf("the first of %d compared", len(tracks)))
	cell := view.Cell{Text: name, Note: join(parameters, among)}
	return view.Stat{Key: "strategy", Label: "Strategy", Cell: cell}
}

// rivalName drops the parameters of the strategy beside a headline, unless only they tell the two apart.
func rivalName(own, rival string) string {
	ownName, _, _ := strings.Cut(own, ":")
	if name, _, _ := strings.Cut(rival, ":"); name != ownName {
		return name
	}
	return rival
}

// series returns a figure of each sample.
func (t *track) series(name string, pen view.Pen, figure func(*backtest.Sample) float64) view.Series {
	s := view.Series{Name: name, Pen: pen}
	for i := range t.samples {
		s.X = append(s.X, t.x[t.samples[i].Round])
		s.Y = append(s.Y, figure(&t.samples[i]))
	}
	return s
}

// details returns the section in which the reader picks a track and looks inside it.
func details(title string, tracks []track, blocks func(t *track, points int) []view.Block) view.Section {
	section := view.Section{ID: "details", Title: title}
	tabs := make([]view.Tab, len(tracks))
	for i := range tracks {
		t := &tracks[i]
		tabs[i] = view.Tab{Name: t.name, Pen: t.pen, Blocks: blocks(t, pointsEach(tracks))}
	}
	section.Blocks = tabs[0].Blocks
	if len(tabs) > 1 {
		section.Blocks = []view.Block{{ID: "tabs", Tabs: tabs}}
	}
	return section
}

func (t *track) nameCell(notes ...string) view.Cell {
	return view.Cell{Text: t.name, Pen: &t.pen, Note: join(notes...)}
}

// noteIf returns the note if it applies.
func noteIf(applies bool, note string) string {
	if applies {
		return note
	}
	return ""
}
