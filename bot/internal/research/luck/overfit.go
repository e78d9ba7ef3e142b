package luck

import (
	"math"
	"math/bits"
	"runtime"
	"slices"
	"sync"
)

// Overfitting returns the probability of backtest overfitting of Bailey, Borwein, López de Prado and
// Zhu, or NaN for fewer than two candidates. All must have the same number of rounds.
//
// It is found by combinatorially symmetric cross-validation: for each of the 12,870 ways to take
// half of the blocks, the best candidate on that half is ranked on the other. The result is the share
// of ways in which it falls below the median. Landing on the median counts half, so that noise gives
// ½ for an odd number of candidates too. Time is linear in the candidates, and the result does not
// depend on the number of cores.
func Overfitting(candidates []*Digest) float64 {
	if len(candidates) < 2 {
		return math.NaN()
	}
	halves := allHalves()
	choices := newChoices(len(halves))
	for _, part := range onAllCores(candidates, func(part []*Digest) []choice { return choose(part, halves) }) {
		for i, c := range part {
			if c.score > choices[i].score {
				choices[i] = c
			}
		}
	}
	parts := onAllCores(candidates, func(part []*Digest) []int { return margins(part, halves, choices) })
	var overfit float64
	for i := range halves {
		margin := 0
		for _, part := range parts {
			margin += part[i]
		}
		overfit += float64(1+min(max(margin, -1), 1)) / 2
	}
	return overfit / float64(len(halves))
}

// A choice holds the scores, on one half and on the other, of the best candidate on the first.
type choice struct{ score, afterwards float64 }

func newChoices(halves int) []choice { return slices.Repeat([]choice{{score: math.Inf(-1)}}, halves) }

// choose returns the choice on each half. Of equals it takes the first.
func choose(candidates []*Digest, halves []uint16) []choice {
	choices := newChoices(len(halves))
	scores := make([]float64, len(halves))
	for _, candidate := range candidates {
		candidate.scoreHalves(scores, halves)
		for i, score := range scores {
			if score > choices[i].score {
				choices[i] = choice{score, scores[len(halves)-1-i]}
			}
		}
	}
	return choices
}

// margins returns how many candidates beat each choice afterwards, less how many it beat.
func margins(candidates []*Digest, halves []uint16, choices []choice) []int {
	counts := make([]int, len(halves))
	scores := make([]float64, len(halves))
	for _, candidate := range candidates {
		candidate.scoreHalves(scores, halves)
		for i, c := range choices {
			if score := scores[len(halves)-1-i]; score > c.afterwards {
				counts[i]++
			} else if score < c.afterwards {
				counts[i]--
			}
		}
	}
	return counts
}

// onAllCores cuts the candidates into consecutive parts, and returns what work makes of each.
func onAllCores[Result any](candidates []*Digest, work func([]*Digest) Result) []Result {
	const leastShare = 16 // fewer are not worth a core
	results := make([]Result, min(runtime.GOMAXPROCS(0), len(candidates)/leastShare+1))
	var group sync.WaitGroup
	for i := range results {
		first := i * len(candidates) / len(results)
		end := (i + 1) * len(candidates) / len(results)
		group.Go(func() { results[i] = work(candidates[first:end]) })
	}
	group.Wait()
	return results
}

// allHalves returns each set of half the blocks, as a bit mask. They ascend, so the complement of the
// ith from the start is the ith from the end.
func allHalves() []uint16 {
	var halves []uint16
	for set := range uint(1 << Blocks) {
		if bits.OnesCount(set) == Blocks/2 {
			halves = append(halves, uint16(set))
		}
	}
	return halves
}

// scoreHalves sets scores to the Sharpe ratio on each half. Tallies of every subset of the first
// eight blocks, and of the last eight, make each score one addition.
func (d *Digest) scoreHalves(scores []float64, halves []uint16) {
	var early, late [1 << (Blocks / 2)]tally
	for set := uint(1); set < uint(len(early)); set++ {
		block, others := bits.TrailingZeros(set), set&(set-1)
		early[set] = early[others].plus(d.span(block, block+1))
		late[set] = late[others].plus(d.span(Blocks/2+block, Blocks/2+block+1))
	}
	for i, half := range halves {
		scores[i] = early[uint8(half)].plus(late[half>>(Blocks/2)]).sharpe()
	}
}
