package allocatecmd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
)

func allocationText(report *allocate.Report, diagnostics bool) string {
	first := &report.Results[0]
	sections := []string{allocationHeading(report), allocationTotals(report),
		"The next split of " + first.Strategy + ":\n" +
			splitText(&report.Final, report.Data.Names, first.Weights)}
	for _, result := range report.Results {
		if diagnostics && result.Insight != nil {
			sections = append(sections, console.InsightText(result.Strategy, result.Insight))
		}
	}
	return strings.Join(sections, "\n")
}

func allocationHeading(report *allocate.Report) string {
	data := &report.Data
	text := texttable.Count(data.Assets, "channel") + ", " + texttable.Count(data.Rounds, "round")
	if data.First != nil {
		text += ", " + units.FormatTime(*data.First) + " to " + units.FormatTime(*data.Last)
	}
	return text + "\n" + problemText(&report.Problem) + "\n"
}

func problemText(problem *allocate.Problem) string {
	settings := []string{"Loss " + problem.Loss}
	if problem.Capacity > 0 {
		settings = append(settings, fmt.Sprint("capacity ", problem.Capacity))
	}
	if problem.Units > 0 && !problem.NoCeiling {
		settings = append(settings, texttable.Count(problem.Units, "unit"))
	}
	settings = append(settings, problem.Describe()...)
	if problem.SwitchCost > 0 {
		settings = append(settings, fmt.Sprint("switch cost ", problem.SwitchCost))
	}
	if problem.MinWeights != nil || problem.MaxWeights != nil {
		settings = append(settings, "weights limited")
	}
	return strings.Join(settings, ", ")
}

func allocationTotals(report *allocate.Report) string {
	// Losses come in any scale, so the decimals are those that give the least total five digits.
	least := math.Inf(1)
	for _, result := range report.Results {
		if result.Loss != 0 {
			least = min(least, math.Abs(float64(result.Loss)))
		}
	}
	decimals := int(min(max(4-math.Floor(math.Log10(least)), 0), 8))
	figure := func(f backtest.Figure) string { return texttable.Fixed(float64(f), decimals) }

	headings := []string{"strategy", "loss"}
	notes := "Loss is the total, switching included; lower is better."
	provisioning := report.Problem.Loss == allocate.Shortfall
	timed := report.Results[0].UnitHours.Defined()
	if provisioning {
		headings = append(headings, "unmet", map[bool]string{true: "unit-hours", false: "unit-rounds"}[timed])
	}
	if report.Problem.TargetUnmet > 0 {
		notes = "Loss counts only unmet demand, so compare the units among those that meet the target."
	}
	headings = append(headings, "switching", "turnover")
	notes = notes + " Turnover is per round.\n"
	if report.Dynamic != nil {
		headings = append(headings, "regret", "bound", "dynamic", "bound")
		notes += fmt.Sprintf("Regret is the loss, before switching, above that of the best fixed split,\n"+
			"or of the best for each %s (dynamic).\n", texttable.Count(report.Dynamic.Window, "round"))
	}
	table := texttable.New(headings...)
	for _, result := range report.Results {
		cells := []string{result.Strategy, figure(result.Loss)}
		switch {
		case result.Hindsight:
			cells[0] += " (best fixed, hindsight)"
		case result.Tuned:
			cells[0] += " (tuned)"
			notes += "reactive takes the greatest demand of its rounds times a margin, both tuned in hindsight.\n"
		case cells[0] == "ucrp":
			cells[0] += " (even split)"
		}
		if provisioning && (cells[0] == "hpa" || cells[0] == "seasonal") && !strings.Contains(notes, "hpa") {
			notes += "hpa and seasonal aim for 80% utilisation; give yours as -s hpa:target=0.6.\n"
		}
		if used := result.UnitRounds; provisioning {
			if timed {
				used = result.UnitHours
			}
			cells = append(cells, texttable.Percent(float64(result.UnmetPercent)/100, 3),
				texttable.Fixed(float64(used), int(min(max(3-math.Floor(math.Log10(float64(used))), 0), 3))))
		}
		cells = append(cells, figure(result.SwitchCost), texttable.Percent(float64(result.Turnover), 2))
		if report.Dynamic != nil {
			cells = append(cells, figure(result.Static), figure(result.StaticBound),
				figure(result.Dynamic), figure(result.DynamicBound))
		}
		table.Add(cells...)
	}
	return table.String() + notes
}

func splitText(problem *allocate.Problem, channels []string, weights []float64) string {
	headings := []string{"channel", "share"}
	if problem.Units > 0 {
		headings = append(headings, "units")
	}
	if problem.HasAmounts() {
		headings = append(headings, "amount")
	}
	table := texttable.New(headings...)
	if problem.Elastic() && !problem.NoCeiling {
		channels = append(slices.Clip(channels), "(idle)")
		weights = append(slices.Clip(weights), max(1-vector.Sum(weights), 0))
	}
	places := problem.Index()
	for i, weight := range weights {
		cells := []string{channels[i], texttable.Percent(weight, 1)}
		if problem.Units > 0 {
			cells = append(cells, strconv.Itoa(int(math.Round(weight*float64(problem.Units)))))
		}
		place, present := places[channels[i]]
		if present && problem.ReplicaCapacities != nil {
			cells = append(cells, fmt.Sprintf("%.10g", problem.AmountOf(place, weight)))
		} else if problem.Capacity > 0 {
			decimals := int(max(3-math.Floor(math.Log10(problem.Capacity)), 0))
			cells = append(cells, texttable.Fixed(weight*problem.Capacity, decimals))
		}
		table.Add(cells...)
	}
	return table.String()
}

// Standing describes a stored allocation for "sessions show", below the facts that every
// session has.
func Standing(facts *texttable.Table, s *session.Summary, problem *allocate.Problem) string {
	facts.Add("settings", problemText(problem))
	if problem.Query != "" {
		facts.Add("query", texttable.Printable(problem.Query))
	}
	facts.Add("total loss",
		fmt.Sprintf("%.6g, of which %.6g for switching", s.Totals["loss"], s.Totals["switch_cost"]))
	if demand := s.Totals["demand"]; demand > 0 {
		facts.Add("unmet", texttable.Percent(float64(s.Totals["unmet"]/demand), 3)+" of the demand")
	}
	if s.Refused.Total > 0 {
		facts.Add("refused", fmt.Sprintf("%s, %d since the last round",
			texttable.Count(s.Refused.Total, "line"), s.Refused.InARow))
	}
	weights := make([]float64, len(problem.Channels))
	for i, name := range problem.Channels {
		weights[i] = float64(s.Weights[name])
	}
	return facts.String() + "\n" + splitText(problem, problem.Channels, weights)
}
