package cycle

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
)

const (
	// Capacity is how many rounds a history keeps: two weeks of one-minute rounds, since what happens
	// once a week must be seen twice to be believed.
	Capacity = 20480

	// A search looks at so many rounds, and finds a period of up to two thirds of them.
	searchedWithClock, searchedWithoutClock = 1 << 12, 1 << 14

	daysInWeek = 7
)

// The places of a history's periods.
const (
	Day = iota
	Week
	Other
	Periods
)

// blank is stored for a round that took place without a value. No value is infinite.
var blank = math.Inf(-1)

// A History holds the recent values of one series, to seven digits, each in the slot that its time
// gives it. The zero value is ready.
type History struct {
	// Periods holds the lengths of its cycles in rounds, or zero for none. The clock gives the day and the
	// week; without one they are searched for, as the other always is.
	Periods [Periods]int

	// Stagger delays the searches of a long history, so that not all channels search in one round.
	Stagger int

	values     []float32 // a ring, which grows until it is full
	slots      int
	nextSearch int
}

// Len returns the slot of the coming round.
func (h *History) Len() int { return h.slots }

// At returns the value in a slot, or NaN if that was missing, is forgotten or lies ahead.
func (h *History) At(slot int) float64 {
	value := h.stored(slot)
	if value == blank {
		return math.NaN()
	}
	return value
}

// Blank reports whether a slot was filled by [History.AddBlank].
func (h *History) Blank(slot int) bool { return h.stored(slot) == blank }

func (h *History) stored(slot int) float64 {
	if slot < 0 || slot >= h.slots || slot < h.slots-Capacity {
		return math.NaN()
	}
	return float64(h.values[uint(slot)%Capacity])
}

// Set replaces the value in a slot, unless that is forgotten or lies ahead.
func (h *History) Set(slot int, value float64) {
	if slot >= 0 && slot < h.slots && slot >= h.slots-Capacity {
		h.values[slot%Capacity] = float32(value)
	}
}

// Scale multiplies all the values by a factor, as far as they can hold the result.
func (h *History) Scale(factor float64) {
	for i, value := range h.values {
		if float64(value) != blank {
			h.values[i] = float32(min(max(float64(value)*factor, -math.MaxFloat32), math.MaxFloat32))
		}
	}
}

// Around is At, but bridges a single missing round with the mean of its neighbours.
func (h *History) Around(slot int) float64 {
	if value := h.At(slot); !math.IsNaN(value) {
		return value
	}
	return (h.At(slot-1) + h.At(slot+1)) / 2
}

// Add fills the next slot.
func (h *History) Add(value float64) {
	if length := len(h.values); h.slots%Capacity == length {
		if length == cap(h.values) {
			h.values = append(make([]float32, 0, min(2*length+64, Capacity)), h.values...)
		}
		h.values = h.values[:length+1]
	}
	h.values[h.slots%Capacity] = float32(value)
	h.slots++
}

// AddBlank fills the next slot for a round that took place without a value. [History.Ahead] counts such a
// round, since a replica starts in it as in any other.
func (h *History) AddBlank() { h.Add(blank) }

// Skip leaves slots empty, or takes them back if the count is negative.
func (h *History) Skip(count int) {
	for range min(count, Capacity) {
		h.Add(math.NaN())
	}
	for range min(-count, h.slots, Capacity) {
		h.slots--
		h.values[h.slots%Capacity] = float32(math.NaN())
	}
}

// Ahead returns the slot of the round that comes so many after the latest. It passes over those that are
// always missing, as the weekends are from data on working days.
func (h *History) Ahead(rounds int) int {
	slot, period := h.slots-1, h.Periods[Week]
	if period == 0 || 2*period > min(h.slots, Capacity) {
		period = h.Periods[Day]
	}
	missing := func(slot int) bool { return math.IsNaN(h.stored(slot)) }
	// An outage leaves a gap in both cycles too, but then one that the present lies in.
	habit := period > 0 && !missing(slot-period) && !missing(slot-2*period)
	for left := rounds; left > 0; {
		slot++
		if !habit || slot-period >= h.slots || !missing(slot-period) || !missing(slot-2*period) {
			left--
		}
	}
	return slot
}

// Review renews the periods, given the time between rounds or zero. Searches grow rarer as the history
// grows, which spreads their cost to O(log history) a round.
func (h *History) Review(interval time.Duration, s *Searcher) {
	const first = 16
	if interval > 0 {
		h.Periods[Day] = roundsIn(units.Day, interval)
		h.Periods[Week] = roundsIn(daysInWeek*units.Day, interval)
	}
	if h.slots < max(h.nextSearch, first) {
		return
	}
	span := searchedWithoutClock
	if interval > 0 {
		span = searchedWithClock
	}
	wait := min(h.slots/4, span/2)
	h.nextSearch = h.slots + wait - h.Stagger%max(wait/2, 1)
	s.load(h, span)
	if interval > 0 {
		h.Periods[Other] = s.find()
	} else {
		h.guessCalendar(s)
	}
	if slices.Contains(h.Periods[:Other], h.Periods[Other]) {
		h.Periods[Other] = 0
	}
}

// guessCalendar finds up to two periods, takes the likelier for the day, and seven of those for the week.
func (h *History) guessCalendar(s *Searcher) {
	day, other := s.find(), 0
	if day > 0 {
		s.remove(day)
		other = s.find()
	}
	if day%daysInWeek == 0 && slices.Contains(days[:], day/daysInWeek) {
		day /= daysInWeek
	} else if slices.Contains(days[:], other) && !slices.Contains(days[:], day) {
		day, other = other, day
	}
	h.Periods = [Periods]int{Day: day, Other: other}
	if daysInWeek*day < Capacity {
		h.Periods[Week] = daysInWeek * day
	}
}

// roundsIn returns the length of a cycle, or zero unless it is a whole number of rounds that can be kept.
func roundsIn(span, interval time.Duration) int {
	if rounds := span / interval; span%interval == 0 && rounds > 1 && rounds < Capacity {
		return int(rounds)
	}
	return 0
}

// Walk saves or restores the state.
func (h *History) Walk(c *state.Codec) {
	const size = 4
	for i := range h.Periods {
		c.Count(&h.Periods[i], Capacity)
	}
	c.Count(&h.Stagger, math.MaxInt32)
	c.Count(&h.slots, math.MaxInt/2)
	c.Int(&h.nextSearch)
	var packed []byte
	if !c.Restoring() {
		packed = make([]byte, size*len(h.values))
		for i, value := range h.values {
			binary.LittleEndian.PutUint32(packed[size*i:], math.Float32bits(value))
		}
	}
	c.Bytes(&packed)
	if c.Restoring() {
		h.values = make([]float32, len(packed)/size)
		for i := range h.values {
			h.values[i] = math.Float32frombits(binary.LittleEndian.Uint32(packed[size*i:]))
		}
	}
	c.Require(len(h.values) >= min(h.slots, Capacity) && len(h.values) <= Capacity,
		"its history has the wrong length")
}
