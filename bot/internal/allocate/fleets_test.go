package allocate

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/texttable"
)

// A trace is real demand, with what the best reactive rule and Kubernetes' cost on it.
type trace struct {
	name          string
	table         *feeds.Table
	first         int // the first round that is scored
	reactive, hpa float64
}

// traces returns the ten of reference/fleets.csv, or the short ones unless the test is thorough.
func traces(t *testing.T) (all []trace) {
	references, err := csv.NewReader(bytes.NewReader(testenv.Read(t, "reference", "fleets.csv"))).ReadAll()
	must(t, err)
	for _, line := range references[1:] {
		number := func(i int) float64 { value, _ := strconv.ParseFloat(line[i], 64); return value }
		if number(1) > float64(testenv.Repeats(500, math.MaxInt)) {
			continue
		}
		path := testenv.Path(t, "data", "fleets", line[0]+".csv")
		if _, err := os.Stat(path); err != nil {
			path = testenv.Path(t, "data", "workloads", line[0]+".csv")
		}
		reading, err := pricefile.Read([]string{path}, pricefile.Options{Input: pricefile.Observations})
		must(t, err)
		all = append(all, trace{line[0], reading.Table, int(number(1)), number(2), number(3)})
	}
	return all
}

// problem has a ceiling that never binds.
func (tr *trace) problem(delay int) Problem {
	problem := Problem{Loss: Shortfall, Channels: tr.table.Assets, Delay: delay, Window: new(0.0)}
	for row := range tr.table.Rows() {
		problem.Capacity = max(problem.Capacity, 2*floats.Sum(tr.table.Row(row)))
	}
	return problem
}

// published returns the amounts that are ordered after each round, and the books after the last.
func published(t *testing.T, table *feeds.Table, problem Problem, name string) (orders [][]float64, books *Books) {
	t.Helper()
	a, err := New(problem, mustParse(t, name).New)
	must(t, err)
	must(t, Open(t.Context(), a, timeOf(table, 0)))
	rows := Rows{Table: table}
	for row := range table.Rows() {
		_, err := rows.Round(row, a.Books).Play(t.Context(), a)
		must(t, err)
		amounts := make([]float64, len(table.Assets))
		for column, channel := range rows.Places(a.Books) {
			if channel >= 0 {
				amounts[column] = a.Amount(channel)
			}
		}
		orders = append(orders, amounts)
	}
	return orders, a.Books
}

// cost is worked out from the orders alone, for a start-up of two rounds and a price of 0.05.
func (tr *trace) cost(orders [][]float64) (total float64) {
	for t := tr.first; t+1 < len(orders); t++ {
		for i, demand := range tr.table.Row(t + 1) {
			ready := min(orders[t-2][i], orders[t-1][i], orders[t][i])
			total += max(demand-ready, 0) + 0.05*(orders[t][i]-demand)
		}
	}
	return total
}

// TestFleets prints a table of docs/reference/allocate-results.md when it is thorough.
func TestFleets(t *testing.T) {
	text := texttable.New("trace", "over reactive", "over hpa", "with the window", "our reactive")
	var ratios, windowed []float64
	for _, tr := range traces(t) {
		problem := tr.problem(2)
		problem.UnitCost = 0.05
		orders, _ := published(t, tr.table, problem, plus)
		cost := tr.cost(orders)
		orders, _ = published(t, tr.table, problem, TunedReactive(tr.table, &problem).String())
		rival := tr.cost(orders) / tr.reactive
		problem.Window = nil
		orders, _ = published(t, tr.table, problem, plus)
		ratios = append(ratios, cost/tr.reactive)
		windowed = append(windowed, tr.cost(orders)/tr.reactive)
		text.Add(tr.name, fmt.Sprintf("%.2f", cost/tr.reactive), fmt.Sprintf("%.2f", cost/tr.hpa),
			fmt.Sprintf("%.2f", tr.cost(orders)/tr.reactive), fmt.Sprintf("%.2f", rival))
		if rival > 1.1 {
			t.Errorf("%s: the reactive rule that we show costs %.2f of the reference's", tr.name, rival)
		}
	}
	mean := stat.GeometricMean(ratios, nil)
	t.Logf("\n%sgeometric mean %.3f, and with the window %.3f", text, mean, stat.GeometricMean(windowed, nil))
	if slices.Max(ratios) > 1.25 || mean > 0.9 || len(ratios) == 10 && mean > 0.78 {
		t.Errorf("the costs over the reactive rule's are %.2f", ratios)
	}
}

// TestTargetsOnFleets prints how often a target is met, when it is thorough.
func TestTargetsOnFleets(t *testing.T) {
	for _, target := range []float64{0.01, 0.001} {
		var shares, used []float64
		met := 0
		for _, tr := range traces(t) {
			for _, delay := range []int{0, 2}[testenv.Repeats(1, 0):] {
				problem := tr.problem(delay)
				problem.TargetUnmet = target
				_, books := published(t, tr.table, problem, plus)
				share := books.Total.Unmet / books.Total.Demand / target
				shares = append(shares, share)
				used = append(used, books.Total.Allocated/books.Total.Demand)
				if share <= 1 {
					met++
				}
			}
		}
		t.Logf("%g is met in %d of %d runs, with %.3f times the demand: %.2f", target, met, len(shares),
			stat.GeometricMean(used, nil), shares)
		if len(shares) == 20 && met < 15 || slices.Max(shares) > 2.5 {
			t.Errorf("a target of %g is met in only %d of %d runs", target, met, len(shares))
		}
	}
}
