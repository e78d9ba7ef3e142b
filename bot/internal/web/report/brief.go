package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

// paidInColour stays the same as portfolios come and go, and is far from those of the first four.
const paidInColour = 6

// InBrief returns what an investor wants of a backtest on a ledger: the money, the worst falls and the years.
// The labels rename strategies, and the currency may be empty.
func InBrief(whole *backtest.Report, currency string, labels map[string]string) []view.Section {
	r := &backtest.Report{Data: whole.Data, Results: slices.Clone(whole.Results)}
	for i := range r.Results {
		r.Results[i].Strategy = cmp.Or(labels[r.Results[i].Strategy], r.Results[i].Strategy)
	}
	f := newField(r)
	money := moneyChart(f.tracks, paidInColour)
	money.Caption = "The gap between what an account is worth and what was paid in is its gain." +
		chartHints(f.tracks)
	falls := drawdown(f.tracks)
	falls.Title = "Below the last peak"
	return []view.Section{
		{ID: "results", Blocks: []view.Block{f.worth(r, currency), money, accounts(f.results, f.names)}},
		{ID: "falls", Title: "The worst falls", Blocks: []view.Block{falls, f.worstFalls()}},
		{ID: "years", Title: "The years", Blocks: []view.Block{f.years()}},
	}
}

// worth sets what each portfolio came to beside what was paid in.
func (f *field) worth(r *backtest.Report, currency string) view.Block {
	first := &f.results[0]
	title := "Paid in"
	put := *first.PaidIn
	withdraws := first.Deposited.IsNegative()
	if withdraws {
		title = "Started with"
		put = put.Sub(first.Deposited)
	}
	stats := []view.Stat{newStat("paid_in", title+noteIf(currency != "", ", in "+currency),
		moneyCell(put, put), strings.Replace(f.spanPlayed(r.Data), " to ", "\nto ", 1))}
	for i := range f.results {
		result := &f.results[i]
		note := join(texttable.Percent(float64(result.IRR), 1)+" a year on your money (IRR)", f.names[i].Note) +
			"\nworst fall " + texttable.Percent(float64(result.MaxDrawdown), 1)
		if withdraws {
			note = "after taking out " + moneyCell(result.Deposited.Neg(), put).Text + "\n" + note
		}
		stat := newStat("equity", result.Strategy, moneyCell(result.Equity, result.Equity), note)
		stat.Pen = &f.tracks[i].pen
		stats = append(stats, stat)
	}
	return view.Block{ID: "headline", Stats: stats}
}

// spanPlayed ends early if the money of every portfolio ran out.
func (f *field) spanPlayed(data backtest.Data) string {
	longest := 0
	for i := range f.results {
		longest = max(longest, luck.Played(&f.results[i]))
	}
	if longest < data.Rounds && len(data.Times) == data.Rounds+1 {
		data.Last = &data.Times[longest]
	}
	return span(&data)
}

// years has a column for each portfolio, and the newest year first.
func (f *field) years() view.Block {
	table := &view.Table{Columns: []view.Column{{Key: "year", Title: "Year", Words: true}}}
	var years []string
	returns := make([]map[string]float64, len(f.tracks))
	for i := range f.tracks {
		calendar := f.tracks[i].calendar().Calendar
		table.Columns = append(table.Columns, view.Column{Key: fmt.Sprint("return_", i), Title: f.tracks[i].name})
		returns[i] = map[string]float64{}
		for row, year := range calendar.Years {
			returns[i][year] = calendar.Rows[row][monthsInYear]
		}
		if len(calendar.Years) > len(years) {
			years = calendar.Years
		}
	}
	for _, year := range slices.Backward(years) {
		row := []view.Cell{{Text: year}}
		for i := range f.tracks {
			share, played := returns[i][year]
			cell := view.Percent(share, 1)
			cell.Signed = true
			if !played {
				cell = view.Cell{Text: texttable.Undefined}
			}
			row = append(row, cell)
		}
		table.Rows = append(table.Rows, row)
	}
	return view.Block{
		ID: "yearly", Title: "Return in each year", Table: table,
		Caption: "After costs, and a deposit is no gain. The first and the last year may be partial." +
			f.tracks[0].assumedYear(),
	}
}

// LuckInBrief returns the section on luck, with the strategies under their labels.
func LuckInBrief(assessments []luck.Assessment, labels map[string]string) []view.Section {
	section := view.Section{ID: "luck", Blocks: []view.Block{{ID: "alone", Notice: &view.Notice{
		Lines: []string{"There is no difference to judge. Add a portfolio to compare with."},
	}}}}
	assessments = slices.Clone(assessments)
	for i := range assessments {
		a := &assessments[i]
		rest := strings.TrimPrefix(a.Verdict, a.Strategy)
		a.Strategy = cmp.Or(labels[a.Strategy], a.Strategy)
		benchmark := cmp.Or(labels[a.Benchmark], a.Benchmark)
		renamed := strings.Replace(rest, " "+a.Benchmark, " "+benchmark, 1)
		if rest != a.Verdict {
			renamed = a.Strategy + renamed
		}
		a.Verdict = renamed
		a.Benchmark = benchmark
	}
	if len(assessments) > 0 {
		section = luckSection(assessments)
		section.Blocks[1].Caption += " These returns leave out when money came and went, and so differ from IRR."
	}
	section.Title = "Could the difference be luck?"
	return []view.Section{section}
}
