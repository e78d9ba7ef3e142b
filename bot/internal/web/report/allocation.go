package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

// Allocation returns the report of a comparison of at least one strategy, run with [Samples] samples.
// The first strategy gets the headline.
func Allocation(r *allocate.Report, about About) *view.Page {
	line := newTimeline(r.Data.Rounds, r.Data.Times)
	tracks := make([]track, len(r.Results))
	for i := range tracks {
		tracks[i] = allocationTrack(&r.Results[i], i, line, r.Data.Names)
	}
	stats := append([]view.Stat{strategyStat(tracks)}, lossHeadline(r.Results)...)
	settings := append(problemFacts(&r.Problem), comparatorFacts(r.Dynamic)...)
	return &view.Page{
		Title: "Allocation" + noteIf(about.Source != "", " of "+about.Source),
		Subtitle: join(span(&r.Data), texttable.Count(r.Data.Rounds, "round"),
			texttable.Count(r.Data.Assets, "channel"), r.Problem.Loss+" loss"),
		Badges: about.badges(&r.Data), Version: about.Version,
		Sections: []view.Section{
			{ID: "overview", Blocks: []view.Block{
				{ID: "headline", Stats: stats}, totalLoss(tracks), lossTable(r.Results, tracks),
			}},
			details("Each strategy", tracks, allocationDetails),
			about.inputs(settings, dataFacts(&r.Data, "channel")),
		},
	}
}

func allocationTrack(result *allocate.Result, colour int, line timeline, channels []string) track {
	return track{
		name: result.Strategy, pen: view.Pen{Colour: colour, Dashed: result.Hindsight}, timeline: line,
		holdings: channels, samples: result.Samples, losses: result.Losses, moves: result.Moves,
	}
}

// lossHeadline sets the first result beside the best of the others that needed no hindsight.
func lossHeadline(results []allocate.Result) []view.Stat {
	own, rival := &results[0], (*allocate.Result)(nil)
	for i := 1; i < len(results); i++ {
		if !results[i].Hindsight && (rival == nil || results[i].Loss < rival.Loss) {
			rival = &results[i]
		}
	}
	type result = *allocate.Result
	stat := func(key, label string, cell func(result) view.Cell) view.Stat {
		s := view.Stat{Key: key, Label: label, Cell: cell(own)}
		if rival != nil {
			s.Note = rivalName(own.Strategy, rival.Strategy) + ": " + cell(rival).Text
		}
		return s
	}
	stats := []view.Stat{
		stat("loss", "Total loss", func(r result) view.Cell { return lossCell(r.Loss) }),
		stat("static_regret", "Static regret", func(r result) view.Cell { return lossCell(r.Static) }),
		stat("dynamic_regret", "Dynamic regret", func(r result) view.Cell { return lossCell(r.Dynamic) }),
		stat("turnover", "Turnover", func(r result) view.Cell { return view.Percent(r.Turnover, 2) }),
	}
	if own.UnmetPercent.Defined() && !own.Static.Defined() {
		used, usedBy := usage(results)
		stats[1] = stat("unmet_percent", "Unmet", unmetCell)
		stats[2] = stat(used.Key, used.Title, usedBy)
	}
	return stats
}

func unmetCell(r *allocate.Result) view.Cell { return view.Percent(r.UnmetPercent/100, 3) }

// usage returns the column of what was allocated over time: in hours if all the results have times.
func usage(results []allocate.Result) (view.Column, func(*allocate.Result) view.Cell) {
	const hint = "What was allocated, summed over time"
	if slices.ContainsFunc(results, func(r allocate.Result) bool { return !r.UnitHours.Defined() }) {
		return view.Column{Key: "unit_rounds", Title: "Unit-rounds", Hint: hint},
			func(r *allocate.Result) view.Cell { return lossCell(r.UnitRounds) }
	}
	return view.Column{Key: "unit_hours", Title: "Unit-hours", Hint: hint},
		func(r *allocate.Result) view.Cell { return lossCell(r.UnitHours) }
}

// lossCell shows a loss, whose unit is the user's and so may be of any size.
func lossCell(loss backtest.Figure) view.Cell {
	if loss != 0 && loss > -0.01 && loss < 0.01 {
		return view.Figure(float64(loss), fmt.Sprintf("%.2e", float64(loss)))
	}
	if math.Abs(float64(loss)) >= 1e4 {
		return view.Fixed(loss, 0)
	}
	return view.Fixed(loss, 3)
}

func lossTable(results []allocate.Result, tracks []track) view.Block {
	table := &view.Table{Columns: append([]view.Column{
		strategyColumn(),
		{Key: "loss", Title: "Total loss", Hint: "Over all rounds, switch costs included"},
		{Key: "switch_cost", Title: "Switch costs", Hint: "The part of the loss paid for moving"},
		{Key: "turnover", Title: "Turnover", Hint: "Shares taken away plus shares given, in an average round"},
	}, regretColumns()...)}
	for i, r := range results {
		table.Rows = append(table.Rows, append([]view.Cell{
			tracks[i].nameCell(noteIf(r.Hindsight, "hindsight") + noteIf(r.Tuned, "tuned in hindsight")),
			lossCell(r.Loss), lossCell(r.SwitchCost), view.Percent(r.Turnover, 2),
		}, regretCells(r.Regret)...))
	}
	if results[0].UnmetPercent.Defined() {
		addProvision(table, results)
	}
	return view.Block{
		ID: "comparison", Title: "Comparison", Table: table,
		Caption: "Lower is better. Regret is the loss before switch costs beyond that of a rival with " +
			"hindsight, and is negative where following demand beats standing still.",
	}
}

// addProvision puts the unmet demand and the units used after the loss.
func addProvision(table *view.Table, results []allocate.Result) {
	const afterLoss = 2
	used, usedBy := usage(results)
	table.Columns = slices.Insert(table.Columns, afterLoss,
		view.Column{Key: "unmet_percent", Title: "Unmet", Hint: "The part of all demand that was not met"}, used)
	for i := range results {
		table.Rows[i] = slices.Insert(table.Rows[i], afterLoss, unmetCell(&results[i]), usedBy(&results[i]))
	}
}

func totalLoss(tracks []track) view.Block {
	chart := compare(tracks, view.Plain, func(t *track) (x, y []float64) {
		y = make([]float64, len(t.x))
		floats.CumSum(y[1:], t.losses)
		return t.x, y
	})
	chart.Tall = true
	return view.Block{
		ID: "loss", Title: "Total loss", Chart: chart,
		Caption: "The loss so far, switch costs included. The lowest line is the best, and a steep stretch " +
			"marks rounds that were hard to foresee." + chartHints(tracks),
	}
}

func allocationDetails(t *track, points int) []view.Block {
	return slices.Concat([]view.Block{
		t.allocation(points, "idle"),
		{
			ID: "losses", Title: "Loss in each round", Half: true,
			Chart:   t.eachRound("loss", view.Plain, points, t.x[1:], t.losses),
			Caption: "What each round cost. A spike is a round whose demand took the strategy by surprise.",
		},
		{
			ID: "turnover", Title: "Turnover", Half: true,
			Chart:   t.eachRound("turnover", view.Share, points, t.x[1:], t.moves),
			Caption: "Shares taken away plus shares given, before each round. Moving everything is 200%.",
		},
	}, t.regret(points), t.insides(points))
}

func problemFacts(p *allocate.Problem) []view.Fact {
	facts := []view.Fact{fact("Loss", p.Loss), fact("Switch cost", fmt.Sprint(p.SwitchCost))}
	if p.Capacity > 0 {
		facts = append(facts, fact("Capacity", fmt.Sprint(p.Capacity)))
	}
	if p.Units > 0 && !p.NoCeiling {
		facts = append(facts, fact("Whole units", fmt.Sprint(p.Units)))
	}
	if settings := p.Describe(); len(settings) > 0 {
		facts = append(facts, fact("Scaling", strings.Join(settings, ", ")))
	}
	if p.UnmetCosts != nil {
		spell := func(cost float64) string { return fmt.Sprint(cost) }
		facts = append(facts, fact("Cost of unmet demand", perName(p.Channels, p.UnmetCosts, spell)))
	}
	return append(facts, limitFacts(p.MinWeights, p.MaxWeights, p.Channels)...)
}
