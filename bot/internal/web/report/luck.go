package report

import (
	"fmt"

	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/web/view"
)

func luckSection(assessments []luck.Assessment) view.Section {
	table := &view.Table{Columns: []view.Column{
		strategyColumn(),
		{Key: "lead", Title: "Yearly excess return", Hint: "Growth of wealth over the benchmark's"},
		{Key: "lead_low", Title: luck.Percent(luck.Confidence) + " interval", Hint: "By block bootstrap"},
		{Key: "break_even_fee", Title: "Break-even fee", Hint: "The fee at which none of it is left"},
		{Key: "delayed_lead", Title: fmt.Sprintf("At a delay of %d", assessments[0].Delay), Hint: "In bars"},
		{Key: "finding", Title: "Finding", Words: true},
	}}
	verdicts := &view.Notice{}
	for _, a := range assessments {
		table.Rows = append(table.Rows, []view.Cell{
			{Text: a.Strategy},
			view.Figure(float64(a.Excess), luck.Signed(a.Excess)),
			view.Figure(float64(a.Low), a.IntervalText()),
			view.Figure(float64(a.BreakEvenFee), a.BreakEvenText()),
			view.Figure(float64(a.DelayedExcess), luck.Signed(a.DelayedExcess)),
			findingCell(&a),
		})
		verdicts.Lines = append(verdicts.Lines, a.Verdict)
	}
	return view.Section{ID: "luck", Title: "Skill or luck", Blocks: []view.Block{
		{ID: "verdicts", Notice: verdicts},
		{
			ID: "excess", Title: "Excess return over " + assessments[0].Benchmark, Table: table,
			Caption: "If the interval includes zero, chance could explain the excess return. Each strategy is " +
				"judged alone, with no allowance for picking the best of several.",
		},
	}}
}

func findingCell(a *luck.Assessment) view.Cell {
	if a.Finding == luck.Edge && len(a.Doubts) > 0 {
		return view.Cell{Text: "lost to a delay", Tone: view.Warning}
	}
	if a.Finding == luck.Inconclusive && a.Low > 0 {
		reasons := map[luck.Doubt]string{
			luck.LookAhead: "look-ahead", luck.OneAsset: "one asset", luck.OneSpell: "one spell",
			luck.TooGood: "too good to be true",
		}
		return view.Cell{Text: "no edge", Note: reasons[a.Doubts[0]], Tone: view.Warning}
	}
	return map[luck.Finding]view.Cell{
		luck.Edge:         {Text: "more than luck", Tone: view.Good},
		luck.Inconclusive: {Text: "could be luck", Tone: view.Warning},
		luck.NoExcess:     {Text: "not ahead", Tone: view.Bad},
		luck.Hindsight:    {Text: "hindsight"},
		luck.TooShort:     {Text: "too short to tell"},
	}[a.Finding]
}
