package outlook

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

const (
	daysInWeek, pastWeeks = 7, 3

	// A run may start a quarter of an hour from the others, which is this part of a day.
	leewaysInDay = 96

	// In a shorter cycle it is at most this part of that, or any burst would be near enough.
	leewaysInCycle = 12

	// A daily peak is still expected after so many days without it, which is a long weekend.
	mostSkipped = 3

	// One that has had provenRuns on successive days outlasts a pause of up to two weeks.
	provenRuns, longestPause = 4, 2 * daysInWeek

	// Rises keep a schedule if bursts that came as often would be so punctual with at most this chance.
	coincidence = 0.02

	// A rise with less than this share of the usual gain is not a run of the same job.
	alike = 1.0 / 3

	// The highest run counts up to so many times the second, so that one flood does not echo.
	mostOverSecond = 1.25
)

// A peak is a sharp rise that has kept coming at about one point of a cycle. The regression cannot be trusted
// with it: its memory is shorter than a day, and it averages away a start that varies. So a peak is foreseen
// from its own earlier runs alone, and only ever raises a forecast. The zero value is no peak.
type peak struct {
	chance      float64 // that it comes
	mean        float64 // of the slot's value, over the cycles with and without a run
	usual, high float64 // of the values that its runs had reached by then
}

// A run is a rise of an earlier cycle.
type run struct {
	*rise
	ago   int // in cycles
	start int // the slot that its first round stands for in this cycle
}

// foresee returns a slot's peak in each kind of cycle, given the latest value.
func (rs rises) foresee(target int, periods [cycle.Periods]int, now float64) (peaks [cycle.Periods]peak) {
	day := periods[cycle.Day]
	if len(rs) < 2 || day == 0 {
		return peaks
	}
	periods[cycle.Week] = daysInWeek * day // even if the history is too short for one
	var room [daysInWeek]run
	for kind, period := range periods {
		cycles := len(room)
		if kind == cycle.Week {
			cycles = pastWeeks
		}
		if period == 0 || kind == cycle.Other && period > day {
			continue
		}
		runs, gain := rs.runs(room[:0], target, period, cycles, min(day/leewaysInDay, period/leewaysInCycle))
		scheduled := areRecent(runs) && rs.arePunctual(runs, gain, target, period, cycles)
		if !scheduled && kind == cycle.Day {
			runs, gain = rs.runs(room[:0], target, day, pastWeeks*daysInWeek, day/leewaysInDay)
			scheduled = havePaused(runs) && rs.arePunctual(runs, gain, target, day, runs[len(runs)-1].ago)
		}
		if scheduled && (kind != cycle.Day || !rs.takesDayOff(gain, target, day)) {
			peaks[kind] = peakOf(runs, target, now)
		}
	}
	return peaks
}

// runs appends the rises near a slot's time in some cycles, latest first, and at most seven. It also returns
// the least gain that one of them could have.
func (rs rises) runs(runs []run, target, period, cycles, leeway int) (_ []run, gain float64) {
	greatest, second := 0.0, 0.0
	for ago := 1; ago <= cycles && len(runs) < daysInWeek; ago++ {
		found := rs.nearest(target-ago*period, leeway)
		if found != nil {
			runs = append(runs, run{rise: found, ago: ago, start: found.first + ago*period})
			second = max(second, min(greatest, found.gain()))
			greatest = max(greatest, found.gain())
		}
	}
	gain = alike * second
	return slices.DeleteFunc(runs, func(r run) bool { return r.gain() < gain }), gain
}

// starts returns the earliest and the latest start of some runs.
func starts(runs []run) (earliest, latest int) {
	earliest, latest = math.MaxInt, math.MinInt
	for _, r := range runs {
		earliest = min(earliest, r.start)
		latest = max(latest, r.start)
	}
	return earliest, latest
}

// areRecent reports whether there are runs enough for a schedule, with few cycles since the latest.
func areRecent(runs []run) bool {
	if len(runs) < 2 || runs[0].ago > mostSkipped+1 {
		return false
	}
	return len(runs) > 2 || runs[1].ago <= runs[0].ago+2
}

// havePaused reports whether runs are those of a proven daily job, but for one pause. It makes no difference
// whether the job was skipped then or the values were lost. A job at least doubles its service's demand; a
// lesser rise is often missing only because it was not quite sharp enough that day.
func havePaused(runs []run) bool {
	if len(runs) < provenRuns || runs[0].ago > longestPause {
		return false
	}
	if slices.ContainsFunc(runs, func(r run) bool { return r.gain() < r.base }) {
		return false
	}
	var pauses, streak, longest, later int
	for _, r := range runs {
		skipped := r.ago - later - 1
		if skipped > mostSkipped {
			pauses++
		}
		if skipped > 0 {
			streak = 0
		}
		streak++
		longest = max(longest, streak)
		later = r.ago
	}
	return pauses == 1 && longest >= provenRuns
}

// arePunctual reports whether runs are more so than the series' other rises could be by chance.
func (rs rises) arePunctual(runs []run, gain float64, target, period, cycles int) bool {
	cycles = max(min(cycles, target/period), runs[len(runs)-1].ago)
	others := max(rs.count(target-cycles*period, gain)-len(runs), 0)
	earliest, latest := starts(runs)
	// The chance of another rise that near to a given one, in one cycle.
	near := float64(others*(2*(latest-earliest)+1)) / float64(cycles*period)
	ways := float64(combin.Binomial(cycles-1, len(runs)-1))
	return ways*math.Pow(near, float64(len(runs)-1)) <= coincidence
}

// takesDayOff reports whether a daily job that is over two weeks old has left out this weekday in both.
// If it did not run between the two either, that was a pause.
func (rs rises) takesDayOff(gain float64, target, day int) bool {
	ran := func(ago int) bool {
		found := rs.nearest(target-ago*day, day/leewaysInDay)
		return found != nil && found.gain() >= gain
	}
	if ran(daysInWeek) || ran(2*daysInWeek) {
		return false
	}
	ranInWeek := func(week int) bool {
		for ago := week*daysInWeek + 1; ago <= (week+1)*daysInWeek; ago++ {
			if ran(ago) {
				return true
			}
		}
		return false
	}
	return ranInWeek(1) && ranInWeek(2)
}

// peakOf returns what a slot would have if the job started as early as it may, until the latest start has
// risen in full.
func peakOf(runs []run, target int, now float64) peak {
	earliest, latest := starts(runs)
	// A few starts span less than all that are possible, by about the mean distance between them.
	beyond := int(math.Ceil(float64(latest-earliest) / float64(len(runs)-1)))
	elapsed := target - earliest + beyond
	rising := slices.ContainsFunc(runs, func(r run) bool { return target < r.start+len(r.values)+beyond })
	if elapsed < 0 || !rising || needNoHelp(runs) {
		return peak{}
	}
	var room [daysInWeek]float64
	values := room[:len(runs)]
	total := 0.0
	for i, r := range runs {
		reached := r.after(elapsed)
		values[i] = min(reached, now+reached-r.base) // on a quieter day the same job reaches less
		if target >= r.start && target < r.start+len(r.values) {
			total += min(r.after(target-r.start), values[i])
		}
	}
	slices.Sort(values)
	last := len(values) - 1
	cycles := float64(runs[last].ago)
	return peak{
		chance: float64(len(runs)) / cycles, mean: total / cycles,
		usual: values[last/2], high: min(values[last], mostOverSecond*values[last-1]),
	}
}

// needNoHelp reports whether a job has run in every cycle, and the forecasts met each run by themselves.
// Their margin is then the better one, as it rests on far more rounds.
func needNoHelp(runs []run) bool {
	unbroken := runs[len(runs)-1].ago == len(runs)
	return unbroken && !slices.ContainsFunc(runs, func(r run) bool { return r.surprised() })
}

// raise brings a forecast up to the peak, at the levels that its chance reaches.
func (p peak) raise(d *Distribution) {
	// The highest of a few runs lies at about this level, and says little beyond the next.
	const highLevel = 2
	d.Mean = max(d.Mean, p.mean)
	for l, below := range &probabilities {
		exceeded := (1 - below) / p.chance // if the peak comes
		if exceeded < 1 {
			level := min(max(math.Log(1/exceeded-1), 0), highLevel+1)
			d.quantiles[l] = max(d.quantiles[l], p.usual+(p.high-p.usual)*level/highLevel)
		}
	}
}
