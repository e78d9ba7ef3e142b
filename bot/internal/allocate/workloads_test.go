package allocate

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/texttable"
)

// TestWorkloads prints a table of docs/reference/allocate-results.md when it is thorough. A cost leaves out
// the price of the demand itself, which nobody can avoid.
func TestWorkloads(t *testing.T) {
	const price = 0.05
	references, err := csv.NewReader(bytes.NewReader(testenv.Read(t, "reference", "workloads.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	text, logs := texttable.New("workload", "delay", "over ridge", "over hpa", "tracking"), []float64{}
	for _, line := range references[1:] {
		number := func(i int) float64 { value, _ := strconv.ParseFloat(line[i], 64); return value }
		path := testenv.Path(t, "data", "workloads", line[0]+".csv")
		reading, err := pricefile.Read([]string{path}, pricefile.Options{Input: pricefile.Observations})
		if err != nil {
			t.Fatal(err)
		}
		table, first := reading.Table, int(number(2))
		if table.Rows() > testenv.Repeats(5000, math.MaxInt) {
			continue
		}
		problem := Problem{Loss: Shortfall, Channels: table.Assets, UnitCost: price, Delay: int(number(1)), StopDelay: int(number(1)), Window: new(0.0)}
		for row := range table.Rows() {
			problem.Capacity = max(problem.Capacity, 2*floats.Sum(table.Row(row)))
		}
		cost := totalAfter(t, first, table, problem, plus) - price*floats.Sum(table.Slice(first, table.Rows()).Values)
		tracking := ""
		if line[5] != "" {
			tracking = fmt.Sprintf("%.2f", totalAfter(t, first, table, problemFor(Tracking, table), plus)/number(5))
		}
		text.Add(line[0], line[1], fmt.Sprintf("%.2f", cost/number(4)), fmt.Sprintf("%.2f", cost/number(3)), tracking)
		logs = append(logs, math.Log(cost/number(4)))
		if cost > 1.25*number(4) {
			t.Errorf("%s, delay %s: %.2f times the cost of the ridge regression", line[0], line[1], cost/number(4))
		}
	}
	mean := math.Exp(floats.Sum(logs) / float64(len(logs)))
	t.Logf("\n%sgeometric mean %.3f", text, mean)
	if !(mean <= 0.85) {
		t.Errorf("the geometric mean is %.3f", mean)
	}
}
