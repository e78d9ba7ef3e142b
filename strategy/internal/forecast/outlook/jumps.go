package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

// jumps learns whether a channel's abrupt changes last, upwards and downwards apart. It starts out sure that
// they do, so the first step in demand is followed at once.
type jumps struct {
	seen, undone [2]float64

	last, since float64 // the latest jump, and the rounds since
}

func direction(jump float64) int {
	if jump > 0 {
		return 1
	}
	return 0
}

// doubts takes each round's jump, or zero. It reports whether that could be the start of a spike.
func (j *jumps) doubts(jump float64) bool {
	const longestSpike = 4
	j.since++
	if jump == 0 {
		return false
	}
	returns := jump*j.last < 0 && j.since <= longestSpike
	j.last, j.since = jump, 0
	if returns {
		j.last = 0
	}
	return !returns
}

// score takes a jump, and the change from there to the round that was forecast.
func (j *jumps) score(jump, change float64) {
	const keep = 1 - 1.0/32
	k := direction(jump)
	j.seen[k] = keep*j.seen[k] + 1
	j.undone[k] = flushed(keep * j.undone[k])
	if change/jump < -0.5 {
		j.undone[k]++
	}
}

// hedge mixes a forecast that follows a jump with the one from before it, by the chance that it is undone.
func (j *jumps) hedge(d, before *Distribution, jump float64) {
	k := direction(jump)
	undone := j.undone[k] / (j.seen[k] + 1)
	d.Mean += undone * (before.Mean - d.Mean)
	for l, below := range &probabilities {
		if jump > 0 && below < undone {
			d.quantiles[l] = min(d.quantiles[l], before.quantiles[l])
		} else if jump < 0 && 1-below < undone {
			d.quantiles[l] = max(d.quantiles[l], before.quantiles[l])
		}
	}
}

func (j *jumps) walk(c *state.Codec) {
	c.Floats(j.seen[:], j.undone[:])
	c.Float(&j.last, &j.since)
}

// A stride tells the abrupt changes of a series from its usual ones.
type stride struct {
	mean, rounds float64 // of the size of a change

	// suspect is a change in the last round that was half abrupt, and left the level before it.
	suspect, left float64
}

// abrupt takes the next value, the last, and the level of the few before. It reports a change that is abrupt,
// or one of half the size in the round before that this value confirms.
func (s *stride) abrupt(value, last, level float64) (now, confirmed bool) {
	const memory = 64
	change, bar := value-last, abrupt*s.mean
	s.rounds++
	if s.rounds >= leastSeen {
		now = math.Abs(change) > bar
		confirmed = !now && s.suspect*(value-s.left) > 0 && math.Abs(value-s.left) > bar/2
		s.suspect, s.left = 0, level
		if !now && !confirmed && math.Abs(change) > bar/2 {
			s.suspect = change
		}
	}
	average(&s.mean, math.Abs(change), memory, s.rounds)
	return now, confirmed
}

func (s *stride) walk(c *state.Codec) { c.Float(&s.mean, &s.rounds, &s.suspect, &s.left) }
