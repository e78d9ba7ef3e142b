package ownstrategy

import (
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// A sheet is a file of weights, checked and in order of time. It is shared, and never changed.
type sheet struct {
	names []string
	used  []bool           // the column has a weight other than zero
	words map[string]error // see [pricefile.Weights]
	rows  []row

	dated, numbered, indexed bool

	// unsure lists the rows in which an empty cell could also mean that the asset is kept.
	unsure []row

	// fault is that of the first row which cannot be traded. An unknown column is the likelier cause, so that
	// is looked for first.
	fault error
}

// A row is marked with the start of its label or, in a file without times, with a second for each round from
// the zero time on. Stored sessions know their last row by its mark.
type row struct {
	mark    time.Time
	label   pricefile.Label
	round   int       // in a file without times
	weights []float64 // by column
	blank   bool
}

func roundMark(round int) time.Time { return time.Time{}.Add(time.Duration(round) * time.Second) }

func (r row) String() string {
	start := r.label.Start
	switch {
	case r.round > 0:
		return fmt.Sprint("round ", r.round)
	case r.label.End.IsZero():
		return units.FormatTime(wallClock(start))
	case r.label.End.Equal(start.AddDate(0, 1, 0)):
		return start.Format("2006-01")
	case namesPeriod(r.label):
		return units.FormatTime(start) + "/" + units.FormatTime(r.label.End.Add(-units.Day))
	}
	return units.FormatTime(start)
}

// namesPeriod reports whether a label stands for more than a day.
func namesPeriod(label pricefile.Label) bool { return label.End.After(label.Start.Add(units.Day)) }

func newSheet(table *pricefile.Weights) *sheet {
	s := &sheet{
		names: table.Assets, used: make([]bool, len(table.Assets)), words: table.Words,
		dated: table.Labels != nil, numbered: table.Rounds != nil, indexed: table.Indexed,
	}
	for i, weights := range table.Rows {
		r := row{weights: weights}
		switch {
		case s.dated:
			r.label = table.Labels[i]
			r.mark = r.label.Start.UTC()
		case s.numbered:
			r.round = table.Rounds[i]
			r.mark = roundMark(r.round)
		default:
			r.round = i + 1
			r.mark = roundMark(r.round)
		}
		s.rows = append(s.rows, r)
	}
	slices.SortStableFunc(s.rows, func(a, b row) int { return a.mark.Compare(b.mark) })
	s.fillCells()
	s.fault = s.settleRows()
	return s
}

// fillCells takes each empty cell for 0. Where the file writes 0 elsewhere, and a row leaves room for what
// was held, an empty cell may have been meant otherwise.
func (s *sheet) fillCells() {
	before := make([]float64, len(s.names))
	writesZero := false
	for i := range s.rows {
		r := &s.rows[i]
		r.blank = true
		sum := 0.0
		dropped := 0.0
		for column, weight := range r.weights {
			if math.IsNaN(weight) {
				r.weights[column] = 0
				dropped += before[column]
				continue
			}
			r.blank = false
			sum += weight
			writesZero = writesZero || weight == 0
			s.used[column] = s.used[column] || weight != 0
		}
		if r.blank {
			continue
		}
		if dropped > rounding && sum+dropped <= 1+rounding {
			s.unsure = append(s.unsure, *r)
		}
		before = r.weights
	}
	if !writesZero {
		s.unsure = nil
	}
}

func (s *sheet) settleRows() error {
	for i, r := range s.rows {
		if err := settle(r.weights, s.names); err != nil {
			return fmt.Errorf("the row of %s: %w", r, err)
		}
		if i == 0 {
			continue
		}
		before := s.rows[i-1]
		if before.mark.Equal(r.mark) && before.label.End.Equal(r.label.End) {
			if !slices.Equal(before.weights, r.weights) {
				return fmt.Errorf("there are two rows for %s; a file holds one strategy", r)
			}
		} else if before.mark.Equal(r.mark) || namesPeriod(before.label) && before.label.End.After(r.mark) {
			return fmt.Errorf("the rows of %s and %s overlap", before, r)
		}
	}
	s.rows = slices.CompactFunc(s.rows, func(a, b row) bool { return a.mark.Equal(b.mark) })
	return nil
}

// sheets holds the files that were read last. A backtest builds its strategy twice, and --luck a dozen times.
var sheets struct {
	sync.Mutex
	recent []keptSheet
}

type keptSheet struct {
	*sheet
	info os.FileInfo
}

func (k keptSheet) isOf(info os.FileInfo) bool {
	if !os.SameFile(k.info, info) {
		return false
	}
	isPipe := !info.Mode().IsRegular() && !info.IsDir() // and cannot be read again
	return isPipe || k.info.Size() == info.Size() && k.info.ModTime().Equal(info.ModTime())
}

// loadSheet reads a file, unless it is as it was when it was last read.
func loadSheet(path string) (*sheet, error) {
	const (
		mostKept = 4
		tick     = 10 * time.Millisecond // of the clock that stamps files
	)
	sheets.Lock()
	defer sheets.Unlock()
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	kept := slices.IndexFunc(sheets.recent, func(k keptSheet) bool { return k.isOf(info) })
	if kept >= 0 {
		return sheets.recent[kept].sheet, nil
	}
	// Within one tick, a file could change again and keep its time.
	fresh := info.Mode().IsRegular() && time.Since(info.ModTime()).Abs() < tick
	table, err := pricefile.ReadWeights(path)
	if err != nil {
		return nil, err
	}
	s := newSheet(table)
	if !fresh {
		sheets.recent = append(sheets.recent, keptSheet{s, info})
		sheets.recent = slices.Delete(sheets.recent, 0, max(len(sheets.recent)-mostKept, 0))
	}
	return s, nil
}
