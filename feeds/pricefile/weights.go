package pricefile

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/weights"
)

// Weights are the rows of a file of portfolio weights, in the file's order.
type Weights struct {
	Assets []string
	Rows   [][]float64 // with NaN for an empty cell

	// Labels is nil without times, and Rounds, which count from 1, without a column of them.
	Labels []Label
	Rounds []int

	// Indexed says that the rounds are from a column without a name, which is taken to count from 0.
	Indexed bool

	// Words has, for each of the assets whose column holds words and no number, the error of reading it.
	Words map[string]error
}

// A Label is what a row's time stands for: a moment, a day or a longer period.
type Label struct {
	// Start is the moment, or the midnight with which the period's first day begins. Its location has the
	// offset that was written, and is UTC if there was none.
	Start time.Time

	// End is the midnight after the period's last day, or zero for a moment.
	End time.Time

	// Zoned says that the label fixes its instant, by an offset, a zone or a count since 1970.
	Zoned bool
}

// ReadWeights reads a table with a column for each asset, or with a row for each time and asset. It may be in
// any format that [Read] takes, and a folder holds the parts of one table.
func ReadWeights(path string) (*Weights, error) {
	var collector weights.Collector
	var table *weights.Table
	walker := source.Walker{Visit: func(file source.File) error {
		doc, err := openDocument(file, Options{Input: Observations}, &budget{})
		switch {
		case err != nil:
		case len(doc.text.Warnings) > 0:
			err = fmt.Errorf("it cannot be trusted as weights: %s", doc.text.Warnings[0])
		case doc.text.Frame != nil && !file.Listed:
			table, err = weights.FromFrame(doc.text.Frame)
		default:
			err = doc.collectWeights(&collector)
		}
		if err != nil {
			return inFile(file.Name, err)
		}
		return nil
	}}
	err := walker.Walk(path)
	if err != nil {
		return nil, err
	}
	if table == nil {
		table, err = collector.Table()
	}
	if err != nil {
		return nil, inFile(path, err)
	}
	return &Weights{
		Assets: table.Assets, Rows: table.Rows, Labels: labelsOf(table.Spans), Rounds: table.Rounds,
		Indexed: table.Indexed, Words: table.Words,
	}, nil
}

func (d *document) collectWeights(collector *weights.Collector) error {
	head, err := d.head()
	if err != nil {
		return err
	}
	plan, err := weights.NewPlan(head)
	if err != nil {
		return err
	}
	return d.scan(max(plan.HeaderLine, d.skip), func(scanner *record.Scanner) error {
		return collector.Read(plan, scanner)
	})
}

func labelsOf(spans []stamp.Span) (labels []Label) {
	for _, span := range spans {
		labels = append(labels, Label(span))
	}
	return labels
}

// FirstLabels returns the times of the first rows of a file of prices, or of the first file in a folder, as
// they are written. [Read] keeps neither that a label names a period, nor whether it has a zone. The result
// is nil where that cannot be told, as for a pipe or a frame.
func FirstLabels(path string) (labels []Label) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	enough := errors.New("one file is enough")
	walker := source.Walker{Visit: func(file source.File) error {
		doc, err := openDocument(file, Options{}, &budget{})
		if err == nil && doc.text.Frame == nil {
			labels = doc.firstLabels()
		}
		return enough
	}}
	_ = walker.Walk(path) // reading the prices has told of any fault
	return labels
}

func (d *document) firstLabels() []Label {
	head, err := d.head()
	if err != nil {
		return nil
	}
	return labelsOf(weights.FirstSpans(head))
}
