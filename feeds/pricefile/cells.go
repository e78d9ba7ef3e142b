package pricefile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// errOtherMark ends a pass over a file whose decimal mark turns out to be the other one.
var errOtherMark = errors.New("the decimal mark is the other one")

// A cellReader converts a file's cells, and gathers evidence on its decimal mark.
type cellReader struct {
	mark    byte
	settled bool // by a flag or by a cell that only this mark explains

	// doubt is the first cell that the other mark would read otherwise, such as 1,234.
	doubt     place
	doubtText string

	sentinels     bool // −99.99 and its kin mean missing
	missingTexts  []string
	missingValues []float64

	// plain says that a plain positive number needs no further thought.
	plain bool

	fractions bool // 2% is 0.02

	// logarithms says that −inf is a total loss, which bankrupt allows.
	logarithms, bankrupt bool

	sentinelsMet int
}

func newCellReader(mark byte, settled bool, options Options) *cellReader {
	r := &cellReader{
		mark: mark, settled: settled, sentinels: options.Input != Observations, missingTexts: options.Missing,
		fractions:  options.Input == Observations && !options.KeepPercent,
		logarithms: options.Input.isLogarithm(), bankrupt: options.Bankrupt,
	}
	for _, text := range options.Missing {
		if value, _, ok := number.Parse([]byte(text), mark); ok {
			r.missingValues = append(r.missingValues, value)
		}
	}
	r.plain = settled && len(r.missingValues) == 0
	return r
}

// read returns a cell's value, or NaN if it has none. What is wrong with a cell is kept in its
// series, because a column without any number is text and not an error.
func (r *cellReader) read(cell []byte, s *series, line int) (float64, error) {
	value, ok := number.Plain(cell, r.mark)
	if ok && value > 0 && r.plain {
		return value, nil
	}
	if len(cell) == 0 {
		return math.NaN(), nil
	}
	percent := false
	if !ok {
		value, percent, ok = number.Parse(cell, r.mark)
		if !ok {
			return r.readWord(cell, s, line)
		}
	}
	if !r.settled {
		r.weigh(cell, value, s.at(line))
	}
	return r.take(value, percent, s, line), nil
}

// take returns a number as its series is to have it, or NaN if it stands for a missing value.
func (r *cellReader) take(value float64, percent bool, s *series, line int) float64 {
	missing := slices.Contains(r.missingValues, value)
	if len(r.missingValues) > 0 {
		s.ends.see(value, missing)
	}
	if missing {
		return math.NaN()
	}
	if r.sentinels && number.IsSentinel(value) {
		r.sentinelsMet++
		return math.NaN()
	}
	if percent {
		s.percents++
		if r.fractions {
			value /= 100
		}
	}
	if value <= 0 {
		s.recordLow(value, line)
	}
	return value
}

func (r *cellReader) weigh(cell []byte, value float64, at place) {
	other, _, ok := number.Parse(cell, number.Other(r.mark))
	if !ok {
		r.settled = true
		r.plain = len(r.missingValues) == 0
	} else if other != value && r.doubtText == "" {
		r.doubt = at
		r.doubtText = string(cell)
	}
}

func (r *cellReader) isMissing(cell []byte) bool {
	return number.IsMissing(cell) || slices.ContainsFunc(r.missingTexts, func(text string) bool {
		return bytes.EqualFold(cell, []byte(text))
	})
}

// readWord reads a cell that is no finite number.
func (r *cellReader) readWord(cell []byte, s *series, line int) (float64, error) {
	if r.bankrupt && r.isTotalLoss(cell) && !r.isMissing(cell) {
		return math.Inf(-1), nil
	}
	return math.NaN(), r.refuse(cell, s, line)
}

func (r *cellReader) isTotalLoss(cell []byte) bool {
	return r.logarithms && (bytes.EqualFold(cell, []byte("-inf")) || bytes.EqualFold(cell, []byte("-infinity")))
}

func (r *cellReader) refuse(cell []byte, s *series, line int) error {
	if r.isMissing(cell) {
		return nil
	}
	_, _, otherMark := number.Parse(cell, number.Other(r.mark))
	if otherMark && !r.settled {
		return errOtherMark
	}
	if s.bad != nil {
		return nil
	}
	text := string(cell)
	cause := "is not a number"
	remedy := advice.Try("; if it stands for a missing value, pass %s", "missing", text)
	switch word := strings.ToLower(strings.TrimLeft(text, "+-")); {
	case otherMark:
		cause = fmt.Sprintf("is not a number in a file whose decimal mark is %q (--decimal)", string(r.mark))
		remedy.Flags = nil
	case r.isTotalLoss(cell):
		cause = "is the log return of a total loss"
		remedy = advice.Try("; to book it, pass %s", "bankrupt", "")
	case word == "inf" || word == "infinity" || word == "∞":
		cause = "is not a finite number"
	case text[0] == '#':
		cause, remedy.Clause = "is a spreadsheet's error", "; to skip such cells, pass %s"
	}
	s.badLine = line
	s.bad = advice.With(s.at(line).errorf("%.60q %s", text, cause), remedy)
	s.badIsWord = text[0] != '#' && !strings.ContainsAny(text[:min(len(text), 2)], "0123456789")
	return nil
}
