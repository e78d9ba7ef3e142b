package pricefile

import (
	"errors"
	"fmt"
	"math"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/internal/units"
)

// A conflict is two different values for one asset and time.
type conflict struct {
	asset, time    string
	value, earlier float64
	where          string // the earlier value is
}

func (c *conflict) Error() string {
	return fmt.Sprintf("conflicting duplicate: %s is %s at %s, but %s on %s",
		c.asset, formatValue(c.value), c.time, formatValue(c.earlier), c.where)
}

// at places the conflict, and names the ways past it.
func (c *conflict) at(where place) error {
	return advice.With(where.errorf("%w", c),
		advice.Try("; if the clocks went back then, name their zone, as in %s", "timezone",
			zoneRepeating(c.time)...),
		advice.Try("; to keep one of them, pass %s", "duplicates", "first", "last").OrElse())
}

// isOtherConflict reports whether two errors are conflicts between different values. A column that explains
// the first conflict of a file names its assets, and the one that remains is the fault.
func isOtherConflict(err, first error) bool {
	a, isConflict := errors.AsType[*conflict](err)
	b, wasConflict := errors.AsType[*conflict](first)
	return isConflict && wasConflict && (a.value != b.value || a.earlier != b.earlier)
}

// duplicates settles and counts the values that come twice.
type duplicates struct {
	keep          string // as in [Options.Duplicates]
	equal, chosen int
}

// settle returns the one to keep of two values in the order of the files, or false if they conflict.
func (d *duplicates) settle(first, second float64) (float64, bool) {
	switch {
	case math.IsNaN(first):
		return second, true
	case math.IsNaN(second):
		return first, true
	case first == second:
		d.equal++
		return first, true
	}
	d.chosen++
	if d.keep == "last" {
		return second, true
	}
	return first, d.keep == "first"
}

func (d *duplicates) notes() (notes []string) {
	if d.equal > 0 {
		notes = append(notes, fmt.Sprintf("values that repeat an earlier row count once (%d)", d.equal))
	}
	if d.chosen > 0 {
		notes = append(notes, fmt.Sprintf("of different values for one time, the %s is kept (%d)", d.keep,
			d.chosen))
	}
	return notes
}

func (s *sheet) joinEqualTimes(repeats *duplicates) error {
	last := 0
	for i := 1; i < len(s.rows); i++ {
		if s.rows[i].Nanos != s.rows[last].Nanos {
			last++
			s.rows[last] = s.rows[i]
			copy(s.row(last), s.row(i))
			continue
		}
		first, second := last, i
		if s.rows[i].line < s.rows[last].line {
			first, second = i, last
		}
		for j, earlier := range s.row(first) {
			value := s.row(second)[j]
			kept, ok := repeats.settle(earlier, value)
			if !ok {
				c := conflict{
					s.series[j].name, units.FormatTime(s.rows[i].time()), value, earlier,
					s.timeColumn.wholeLine(int(s.rows[first].line)).String(),
				}
				return c.at(s.series[j].at(int(s.rows[second].line)))
			}
			s.row(last)[j] = kept
		}
	}
	s.truncate(last + 1)
	return nil
}
