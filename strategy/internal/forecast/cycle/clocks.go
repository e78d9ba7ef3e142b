package cycle

import (
	"math"
	"slices"
)

const (
	hoursInDay = 24

	// mostBlocks is how many means a day is compared in: one for each ten minutes, which evens out noise.
	mostBlocks = 144

	// A shift is believed if it leaves at most this share of the squared difference from earlier days.
	convincing = 0.2
)

// FollowClocks looks, once an hour, whether the last day has come an hour earlier or later than the days
// before, as after a change to summer time. If so, it moves the slots before end by a shift, which is
// otherwise zero. Each series is judged alone, since people follow the clocks and many timers do not.
func (h *History) FollowClocks() (end, shift int) {
	day := h.Periods[Day]
	hour := day / hoursInDay
	if hour == 0 || day%hoursInDay != 0 || h.slots < 3*day || (h.slots+h.Stagger)%hour != 0 {
		return 0, 0
	}
	block := max(day/mostBlocks, 1)
	unshifted := h.misfits(0, block)[0]
	for _, shift := range []int{-hour, hour} {
		// One earlier day may have been the odd one, so two must agree.
		if h.misfits(shift, block)[1] < convincing*unshifted {
			end = h.changeOfClocks(shift)
			h.move(end, shift)
			return end, shift
		}
	}
	return 0, 0
}

// misfits compares the last day with each of the seven before, moved later by a shift. It returns the
// variances of the differences, least first, and infinite for a day that is mostly missing.
func (h *History) misfits(shift, block int) (misfits [daysInWeek]float64) {
	day := h.Periods[Day]
	for d := range misfits {
		lag := (d+1)*day + shift
		var sum, squares, count float64
		for first := h.slots - day; first+block <= h.slots; first += block {
			difference := 0.0
			for slot := first; slot < first+block; slot++ {
				difference += h.At(slot) - h.At(slot-lag)
			}
			if !math.IsNaN(difference) {
				sum += difference
				squares += difference * difference
				count++
			}
		}
		misfits[d] = math.Inf(1)
		if count*float64(block) > 0.9*float64(day) {
			misfits[d] = max(squares-sum*sum/count, 0) / count
		}
	}
	slices.Sort(misfits[:])
	return misfits
}

// changeOfClocks returns the slot, within the last two days, from which on the shift explains most.
func (h *History) changeOfClocks(shift int) int {
	day := h.Periods[Day]
	misfit := func(slot, shift int) float64 {
		least := math.Inf(1)
		for _, days := range []int{2, 3, daysInWeek} {
			difference := math.Abs(h.At(slot) - h.At(slot-days*day-shift))
			if difference < least {
				least = difference
			}
		}
		return least
	}
	best := h.slots - day
	gain, most := 0.0, 0.0
	for slot := best - 1; slot >= h.slots-2*day; slot-- {
		more := misfit(slot, 0) - misfit(slot, shift)
		if !math.IsNaN(more) && !math.IsInf(more, 0) {
			gain += more
		}
		if gain > most {
			best, most = slot, gain
		}
	}
	return best
}

// move shifts the values before a slot to later slots, or to earlier ones. The hour that this opens or
// closes lies just before that slot.
func (h *History) move(end, shift int) {
	first := max(h.slots-Capacity, 0)
	moved := make([]float64, 0, max(end-first, 0))
	for slot := first; slot < end; slot++ {
		value := math.NaN()
		if slot-shift < end {
			value = h.stored(slot - shift)
		}
		moved = append(moved, value)
	}
	for i, value := range moved {
		h.Set(first+i, value)
	}
}
