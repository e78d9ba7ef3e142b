package report

import (
	"math"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/web/view"
)

// blend charts the members of a blend, and its regret against them. Each sample must have an insight.
func (t *track) blend(points int) []view.Block {
	shares := t.experts(points)
	shares.ID = "members"
	shares.Title = "Each member's share"
	shares.Caption = "How the mixer has shared the money among the strategies. Their weights are added up by " +
		"these shares."
	last := t.samples[len(t.samples)-1].Blend()
	return []view.Block{
		shares, t.memberWealth(points, last.Members),
		t.memberRegret(points, "member-regret", "Regret against the best member", "the best member so far",
			func(b *backtest.Blend) (_, _ backtest.Figure) { return b.Static, b.StaticBound }),
		t.memberRegret(points, "changing-member-regret", "Regret against changing members",
			"the best member of each 12 rounds of the mixer",
			func(b *backtest.Blend) (_, _ backtest.Figure) { return b.Dynamic, b.DynamicBound }),
	}
}

// blendSeries has a gap where a session followed another strategy.
func (t *track) blendSeries(name string, pen view.Pen, figure func(*backtest.Blend) backtest.Figure,
) view.Series {
	return t.series(name, pen, func(s *backtest.Sample) float64 {
		blend := s.Blend()
		if blend == nil {
			return math.NaN()
		}
		return float64(figure(blend))
	})
}

func (t *track) memberWealth(points int, members []backtest.BlendMember) view.Block {
	var series []view.Series
	for colour, member := range members {
		wealth := func(b *backtest.Blend) backtest.Figure {
			for _, sampled := range b.Members {
				if sampled.Strategy == member.Strategy {
					return sampled.LogWealth
				}
			}
			return backtest.Figure(math.NaN())
		}
		series = append(series, t.blendSeries(member.Strategy, view.Pen{Colour: colour}, wealth))
	}
	series = append(series, t.blendSeries("their mix", view.Pen{Colour: view.Grey},
		func(b *backtest.Blend) backtest.Figure { return b.LogWealth }))
	return view.Block{
		ID: "member-wealth", Title: "Each member alone", Half: true,
		Chart: t.plot(view.Logarithm, points, series...),
		Caption: "What 1 has become in each member, on paper and after its own fees, and in their mix by the " +
			"mixer's shares. The real portfolio differs from the mix by its band and its netted orders.",
	}
}

func (t *track) memberRegret(points int, id, title, rival string,
	figures func(*backtest.Blend) (regret, bound backtest.Figure),
) view.Block {
	regret := t.blendSeries("regret", view.Pen{Colour: t.pen.Colour}, func(b *backtest.Blend) backtest.Figure {
		regret, _ := figures(b)
		return regret
	})
	dashed := view.Pen{Colour: view.Grey, Dashed: true}
	bound := t.blendSeries("bound", dashed, func(b *backtest.Blend) backtest.Figure {
		_, bound := figures(b)
		return bound
	})
	block := view.Block{
		ID: id, Title: title, Half: true,
		Caption: "The log wealth by which the mix trails " + rival + ", chosen in hindsight; lower is better.",
	}
	if math.IsNaN(bound.Y[len(bound.Y)-1]) {
		block.Caption += " Equal shares learn nothing, so they have no bound."
		block.Chart = t.plot(view.Plain, points, regret)
		return block
	}
	block.Caption += " Theory keeps it under the dashed bound. The scale is logarithmic away from zero."
	block.Chart = t.plot(view.Wide, points, regret, bound)
	return block
}
