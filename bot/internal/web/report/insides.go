package report

import (
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/strategy/engine"
)

// regret charts each kind of regret that was measured, with its bound if there is one.
func (t *track) regret(points int) []view.Block {
	kinds := []struct {
		id, title, rival string
		figures          func(*backtest.Sample) (regret, bound backtest.Figure)
	}{
		{"static-regret", "Static regret", "the best fixed allocation",
			func(s *backtest.Sample) (_, _ backtest.Figure) { return s.Static, s.StaticBound }},
		{"dynamic-regret", "Dynamic regret", "the best allocation for each window",
			func(s *backtest.Sample) (_, _ backtest.Figure) { return s.Dynamic, s.DynamicBound }},
	}
	var blocks []view.Block
	for _, kind := range kinds {
		regret, bound := kind.figures(&t.samples[len(t.samples)-1])
		if !regret.Defined() {
			continue
		}
		series := []view.Series{t.series("regret", t.pen, func(s *backtest.Sample) float64 {
			regret, _ := kind.figures(s)
			return float64(regret)
		})}
		series[0].Pen.Dashed = false
		unit := view.Plain
		caption := "Loss before costs beyond that of " + kind.rival + ", chosen in hindsight; lower is better."
		if bound.Defined() {
			pen := view.Pen{Colour: view.Grey, Dashed: true}
			series = append(series, t.series("bound", pen, func(s *backtest.Sample) float64 {
				_, bound := kind.figures(s)
				return float64(bound)
			}))
			unit = view.Wide
			caption += " Theory keeps it under the dashed bound. The scale is logarithmic away from zero."
		}
		blocks = append(blocks, view.Block{
			ID: kind.id, Title: kind.title, Caption: caption, Half: true, Chart: t.plot(unit, points, series...),
		})
	}
	return blocks
}

// insides charts the inner state of a strategy that shows one.
func (t *track) insides(points int) []view.Block {
	if slices.ContainsFunc(t.samples, func(s backtest.Sample) bool { return s.Insight == nil }) {
		return nil
	}
	if t.samples[len(t.samples)-1].Blend() != nil {
		return t.blend(points)
	}
	blocks := []view.Block{t.experts(points), t.predictor(points), t.measure(points)}
	return slices.DeleteFunc(blocks, func(b view.Block) bool { return b.Chart == nil })
}

func (t *track) measure(points int) view.Block {
	chart := t.plot(view.Plain, points, t.series("Mₜ", view.Pen{Colour: t.pen.Colour},
		func(s *backtest.Sample) float64 { return s.Insight.Measure }))
	chart.MarkName = "new stage"
	for i := 1; i < len(t.samples); i++ {
		if t.samples[i].Insight.Stage != t.samples[i-1].Insight.Stage {
			chart.Marks = append(chart.Marks, t.x[t.samples[i].Round])
		}
	}
	return view.Block{
		ID: "measure", Title: "Mₜ and stages", Half: true, Chart: chart,
		Caption: "What the adaptive trick watches: for ONES-OGP, the prediction errors so far. A line that " +
			"levels off means good predictions. At each new stage the experts restart with new steps.",
	}
}

func (t *track) experts(points int) view.Block {
	experts := func(i *engine.Insight) []engine.Expert { return i.Experts }
	names, index := namesIn(t.samples, experts, func(e engine.Expert) string { return e.Name })
	if len(names) == 0 {
		return view.Block{}
	}
	chart, _ := t.stack(points, names, "", func(s *backtest.Sample, shares []float64) {
		for _, expert := range s.Insight.Experts {
			shares[index[expert.Name]] += expert.Weight
		}
	})
	return view.Block{
		ID: "experts", Title: "Expert weights", Half: len(names) <= 12, Chart: chart,
		Caption: "How far the mixture trusts each of its experts. A band widens as its advice does well.",
	}
}

func (t *track) predictor(points int) view.Block {
	const mostFeatures = 16
	coefficients := func(i *engine.Insight) []engine.Coefficient { return i.Coefficients }
	names, _ := namesIn(t.samples, coefficients, func(c engine.Coefficient) string { return c.Name })
	if len(names) == 0 {
		return view.Block{}
	}
	all := make([]view.Series, len(names))
	sizes := make([]float64, len(names))
	for i, name := range names {
		all[i] = t.series(name, view.Pen{}, func(s *backtest.Sample) float64 {
			for _, c := range s.Insight.Coefficients {
				if c.Name == name {
					sizes[i] += math.Abs(c.Value)
					return c.Value
				}
			}
			return math.NaN()
		})
	}
	var shown []view.Series
	for colour, i := range largest(sizes, mostFeatures) {
		all[i].Pen.Colour = colour
		shown = append(shown, all[i])
	}
	unit := view.Plain
	caption := "The weight of each feature in the forecast of the next round. One that " +
		"settles away from zero has found a pattern; one near zero has found none."
	if slices.Contains(names, "period") { // a count of rounds, which would dwarf any weight
		unit = view.Wide
		caption = "The period is the length in rounds of the cycle found in demand, and the " +
			"season its weight in the forecast. The scale is logarithmic away from zero."
	}
	return view.Block{
		ID: "predictor", Title: "The learnt predictor", Caption: caption, Half: true,
		Chart: t.plot(unit, points, shown...),
	}
}

// namesIn lists the names of a kind of item in order of first appearance, with the place of each.
func namesIn[Item any](samples []backtest.Sample, items func(*engine.Insight) []Item, name func(Item) string,
) (names []string, index map[string]int) {
	index = map[string]int{}
	for _, sample := range samples {
		for _, item := range items(sample.Insight) {
			if _, known := index[name(item)]; !known {
				index[name(item)] = len(names)
				names = append(names, name(item))
			}
		}
	}
	return names, index
}

func regretColumns() []view.Column {
	return []view.Column{
		{Key: "static_regret", Title: "Static regret", Hint: "Against the best fixed allocation"},
		{Key: "static_bound", Title: "Its bound", Hint: "What theory guarantees for this very run"},
		{Key: "dynamic_regret", Title: "Dynamic regret", Hint: "Against the best allocation for each window"},
		{Key: "dynamic_bound", Title: "Its bound", Hint: "What theory guarantees for this very run"},
	}
}

func regretCells(r backtest.Regret) []view.Cell {
	return []view.Cell{
		view.Fixed(r.Static, 3), view.Fixed(r.StaticBound, 1),
		view.Fixed(r.Dynamic, 3), view.Fixed(r.DynamicBound, 1),
	}
}
