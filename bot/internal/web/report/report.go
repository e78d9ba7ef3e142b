// Package report decides what a reader sees: it turns backtests, allocations and sessions into
// pages of tables and charts, each with a sentence on how to read it.
package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Samples is how many samples of each run a report needs; see [backtest.Options].
const Samples = 1200

// About is what a report says of its origin, beyond what the results themselves hold.
type About struct {
	// Source names the data, as "prices.csv".
	Source string

	// Settings are listed after those that the results hold.
	Settings []view.Fact

	// Notes and Warnings are the remarks on the data and on the run.
	Notes, Warnings []string

	Version string

	// Currency, unless empty, is the one that the figures were asked for in.
	Currency string

	Focus Focus
}

// inputs returns the section that lets a reader repeat the run.
func (a About) inputs(settings, data []view.Fact) view.Section {
	if a.Source != "" {
		data = slices.Insert(data, 0, fact("Source", a.Source))
	}
	for _, note := range texttable.Shorten(a.Notes, mostListed) {
		data = append(data, fact("Note", note))
	}
	section := view.Section{ID: "inputs", Title: "Settings and data", Blocks: []view.Block{
		{ID: "settings", Title: "Settings", Half: true, Facts: append(settings, a.Settings...)},
		{ID: "data", Title: "Data", Half: true, Facts: data},
	}}
	if len(a.Warnings) > 0 {
		section.Blocks = append(section.Blocks, view.Block{
			ID: "warnings", Title: "Warnings",
			Notice: &view.Notice{Tone: view.Warning, Lines: a.Warnings},
		})
	}
	return section
}

func (a About) badges(data *backtest.Data) []view.Badge {
	var badges []view.Badge
	if data.Synthetic {
		badges = append(badges, view.Badge{Text: "Synthetic data", Tone: view.Warning})
	}
	if n := len(a.Warnings); n > 0 {
		badges = append(badges, view.Badge{Text: texttable.Count(n, "warning"), Tone: view.Warning})
	}
	return badges
}

func fact(label, text string) view.Fact { return view.Fact{Label: label, Text: text} }

// mostListed shortens a list that may have an entry for each of thousands of assets.
const mostListed = 60

// dataFacts describes a history. The noun is "asset" or "channel".
func dataFacts(data *backtest.Data, noun string) []view.Fact {
	return []view.Fact{
		fact("Span", join(texttable.Count(data.Rounds, "round"), span(data))),
		fact(texttable.Count(data.Assets, noun), texttable.List(data.Names, mostListed)),
	}
}

func span(data *backtest.Data) string {
	if data.First == nil || data.Last == nil {
		return "no dates"
	}
	return moment(*data.First) + " to " + moment(*data.Last)
}

// moment writes a time in UTC, without the parts that are zero.
func moment(t time.Time) string {
	if t.IsZero() {
		return texttable.Undefined
	}
	return strings.TrimSuffix(strings.TrimSuffix(t.UTC().Format(time.DateTime), ":00"), " 00:00")
}

// join makes one line of the phrases that are not empty.
func join(phrases ...string) string {
	return strings.Join(slices.DeleteFunc(phrases, func(p string) bool { return p == "" }), " · ")
}

func ruleFacts(rules *broker.Rules, names []string) []view.Fact {
	facts := []view.Fact{fact("Trading", strings.Join(request.Describe(rules), ", "))}
	if len(rules.Fees) > 0 {
		facts = append(facts, fact("Fee on each side", perName(names, rules.Fees, units.FormatRate)))
	}
	facts = append(facts, limitFacts(rules.MinWeights, rules.MaxWeights, names)...)
	if len(rules.DelistingPays) > 0 {
		facts = append(facts, fact("A delisting pays", perName(names, rules.DelistingPays, units.FormatRate)))
	}
	if rules.MaxDrawdown > 0 {
		facts = append(facts, fact("Halt", "at a drawdown of "+units.FormatRate(rules.MaxDrawdown)))
	}
	if rules.MaxJump > 0 {
		wait := "one bar"
		if rules.ConfirmJumps {
			wait = "for the operator"
		}
		facts = append(facts, fact("Jump guard",
			fmt.Sprintf("a price that moves more than %g-fold waits %s", rules.MaxJump, wait)))
	}
	return facts
}

func limitFacts(floors, caps []float64, names []string) []view.Fact {
	var facts []view.Fact
	if len(floors) > 0 {
		facts = append(facts, fact("Least weight", perName(names, floors, units.FormatRate)))
	}
	if len(caps) > 0 {
		facts = append(facts, fact("Most weight", perName(names, caps, units.FormatRate)))
	}
	return facts
}

// perName writes a setting that has a value for each asset or channel.
func perName(names []string, values []float64, spell func(float64) string) string {
	if slices.Min(values) == slices.Max(values) {
		return spell(values[0]) + " each"
	}
	each := make([]string, len(values))
	for i, value := range values {
		each[i] = names[i] + " " + spell(value)
	}
	return texttable.List(each, mostListed)
}

func comparatorFacts(dynamic *backtest.Comparator) []view.Fact {
	if dynamic == nil {
		return nil
	}
	return []view.Fact{fact("Moving comparator", fmt.Sprintf("the best weights for each %s; path length %s",
		texttable.Count(dynamic.Window, "round"), texttable.Fixed(dynamic.PathLength, 2)))}
}
