// Package fx holds exchange rates, and says which of them was known at a time.
package fx

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for Frankfurt's zone on systems without a zone database

	"github.com/ballast/ballast/internal/units"
)

// A Series is what one unit of Base has cost in Quote.
type Series struct {
	Pair
	Source string // for a person

	Times  []time.Time // ascending, or nil for a fixed rate
	Values []float64

	// ECB says that each date's rate was published at 16:00 in Frankfurt.
	ECB bool

	clocked bool // the times are more than dates
}

// A Moment is when a price was made.
type Moment struct {
	Time time.Time

	// Clocked says that the time has an hour. Otherwise it is the date of a close, and Early says that this
	// comes before the ECB's rate of that date.
	Clocked, Early bool
}

// Clocked reports whether some times are more than dates.
func Clocked(times []time.Time) bool {
	return slices.ContainsFunc(times, func(t time.Time) bool { return !t.Equal(t.Truncate(units.Day)) })
}

var frankfurt, _ = time.LoadLocation("Europe/Berlin") // the zone database is linked in

// Published returns when the ECB's rate of a date comes out.
func Published(date time.Time) time.Time {
	year, month, day := date.UTC().Date()
	return time.Date(year, month, day, 16, 0, 0, 0, frankfurt)
}

// known reports whether the rate that is labelled with a time could be known at a moment.
func (s *Series) known(label time.Time, at Moment) bool {
	switch {
	case s.clocked:
	case at.Clocked && s.ECB:
		label = Published(label)
	case at.Clocked, at.Early && s.ECB:
		label = label.Add(units.Day) // a date's rate may be that of its last minute
	}
	return !label.After(at.Time)
}

// A Book is some series, which it inverts and crosses as needed. The zero value is empty.
type Book struct{ series []*Series }

// Add enters a series. Two dated ones of a pair are joined, and the later wins where they share a time.
func (b *Book) Add(s Series) error {
	s.clocked = Clocked(s.Times)
	i := slices.IndexFunc(b.series, func(other *Series) bool {
		return other.Pair == s.Pair || other.Pair == s.Inverse()
	})
	if i < 0 {
		b.series = append(b.series, &s)
		return nil
	}
	old := b.series[i]
	if old.Times == nil || s.Times == nil || old.clocked != s.clocked {
		return fmt.Errorf("%s is given twice, by %s and by %s", s.Pair, old.Source, s.Source)
	}
	values := map[int64]float64{}
	for _, part := range []*Series{old, &s} {
		for k, at := range part.Times {
			values[at.UnixMicro()] = part.Values[k]
			if part.Pair != old.Pair {
				values[at.UnixMicro()] = 1 / part.Values[k]
			}
		}
	}
	joined := &Series{Pair: old.Pair, Source: old.Source, ECB: old.ECB || s.ECB, clocked: s.clocked}
	if s.Source != old.Source {
		joined.Source += " and " + s.Source
	}
	for _, at := range slices.Sorted(maps.Keys(values)) {
		joined.Times = append(joined.Times, time.UnixMicro(at).UTC())
		joined.Values = append(joined.Values, values[at])
	}
	b.series[i] = joined
	return nil
}

// Pairs names the first few series for a person.
func (b *Book) Pairs() string {
	const most = 8
	var names []string
	for _, s := range b.series[:min(len(b.series), most)] {
		names = append(names, s.String())
	}
	if len(b.series) > most {
		names = append(names, "others")
	}
	return strings.Join(names, ", ")
}

// A Route leads from one currency to another. That from a currency to itself is empty.
type Route []leg

type leg struct {
	*Series
	inverted bool
}

// Route returns the one through the fewest series, and whether there is any.
func (b *Book) Route(from, to string) (Route, bool) {
	routes := map[string]Route{from: nil}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		for _, s := range b.series {
			next := s.Quote
			if s.Quote == queue[0] {
				next = s.Base
			} else if s.Base != queue[0] {
				continue
			}
			if _, reached := routes[next]; !reached {
				routes[next] = append(slices.Clone(routes[queue[0]]), leg{s, next == s.Base})
				queue = append(queue, next)
			}
		}
	}
	route, found := routes[to]
	return route, found
}

// Rate returns the latest that was known at a moment, and the time of its oldest part, which is zero if all
// are fixed. The rate is 0 if none was known.
func (r Route) Rate(at Moment) (rate float64, of time.Time) {
	rate = 1
	for _, step := range r {
		i := 0
		if step.Times != nil {
			i = sort.Search(len(step.Times), func(k int) bool { return !step.known(step.Times[k], at) }) - 1
			if i < 0 {
				return 0, time.Time{}
			}
			if of.IsZero() || step.Times[i].Before(of) {
				of = step.Times[i]
			}
		}
		if step.inverted {
			rate /= step.Values[i]
		} else {
			rate *= step.Values[i]
		}
	}
	return rate, of
}

// Start returns the time from which every series has a rate, which is zero if all are fixed.
func (r Route) Start() (start time.Time) {
	for _, step := range r {
		if step.Times != nil && step.Times[0].After(start) {
			start = step.Times[0]
		}
	}
	return start
}

// HourUnknown reports whether some series has dates, and does not tell the hour of its rates.
func (r Route) HourUnknown() bool {
	return slices.ContainsFunc(r, func(step leg) bool {
		return step.Times != nil && !step.clocked && !step.ECB
	})
}

// String says for a person where the rates come from.
func (r Route) String() string {
	var parts []string
	for _, step := range r {
		if step.Times == nil {
			parts = append(parts, fmt.Sprintf("a fixed %s of %g", step.Pair, step.Values[0]))
		} else {
			parts = append(parts, fmt.Sprintf("%s from %s (to %s)", step.Pair, step.Source,
				units.FormatTime(step.Times[len(step.Times)-1])))
		}
	}
	return strings.Join(parts, " and ")
}

// Apply converts an amount. Rounding to 14 digits gives 414 for 300 at 1.38, and not a neighbour of it.
func Apply(amount, rate float64) float64 {
	if rate == 1 {
		return amount
	}
	return Round(amount*rate, 14)
}

// Round keeps so many significant digits.
func Round(value float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64) // NaN stays NaN
	return rounded
}
