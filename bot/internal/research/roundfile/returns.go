package roundfile

import (
	"io"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/frame"
)

// Returns is a table of simple returns, with a row for each round.
type Returns struct {
	// FirstRound is the number of the first row's round, from 1.
	FirstRound int

	// Ends holds the time at which each round ends, or is nil.
	Ends []time.Time

	names   []string
	columns [][]float64
}

// ReturnsOf returns those of each strategy in a report, and last those of its benchmark.
func ReturnsOf(report *backtest.Report) *Returns {
	r := &Returns{FirstRound: 1}
	if report.Data.Times != nil {
		r.Ends = report.Data.Times[1:]
	}
	for i := range report.Results {
		r.Add(report.Results[i].Strategy, Played(&report.Results[i]))
	}
	if report.Benchmark != nil {
		r.AddBenchmark(report.Benchmark.Strategy, Played(report.Benchmark))
	}
	return r
}

// Played returns a run's return in each round, and NaN for the rounds after a withdrawal ended it.
func Played(result *backtest.Result) []float64 {
	returns := result.Curve.Returns()
	for t := result.Samples[len(result.Samples)-1].Round; t < len(returns); t++ {
		returns[t] = math.NaN()
	}
	return returns
}

// Add appends a column. All must be of one length.
func (r *Returns) Add(name string, returns []float64) {
	r.names = append(r.names, name)
	r.columns = append(r.columns, returns)
}

// AddBenchmark is Add under a heading that no strategy has.
func (r *Returns) AddBenchmark(name string, returns []float64) {
	if slices.Contains(r.names, name) {
		name += " (benchmark)"
	}
	r.Add(name, returns)
}

// Write puts the table at a path, as [Put] does.
func (r *Returns) Write(path string, stdout io.Writer) error {
	if IsFrame(path) {
		return Put(path, stdout, r.writeFrame)
	}
	return Put(path, stdout, r.writeCSV)
}

func (r *Returns) writeFrame(w io.Writer) error {
	table := frame.Frame{Columns: r.names, Times: r.Ends}
	for row := range r.columns[0] {
		for _, column := range r.columns {
			table.Values = append(table.Values, column[row])
		}
	}
	return table.Write(w)
}

func (r *Returns) writeCSV(w io.Writer) error {
	out := csvfile.NewWriter(w)
	cells := []any{"time"}
	if r.Ends == nil {
		cells[0] = "round"
	}
	for _, name := range r.names {
		cells = append(cells, name)
	}
	if err := out.Write(cells...); err != nil {
		return err
	}
	layout := timeLayout(r.Ends)
	for row := range r.columns[0] {
		cells[0] = r.FirstRound + row
		if r.Ends != nil {
			cells[0] = r.Ends[row].UTC().Format(layout)
		}
		for i, column := range r.columns {
			cells[1+i] = column[row]
		}
		if err := out.Write(cells...); err != nil {
			return err
		}
	}
	return out.Flush()
}
