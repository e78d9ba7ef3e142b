package luck

// trainingBlocks is how many blocks pass before the first choice: a quarter of the history.
const trainingBlocks = Blocks / 4

// A Walk is the outcome of choosing, again and again, the candidate that has done best so far.
type Walk struct {
	Steps []Step

	// Mean is the mean excess return per round of the choices. WinnerMean is that of the candidate that is
	// best on the whole history, over the same rounds.
	Mean, WinnerMean float64
}

// A Step is one choice, and how it did on the block that followed.
type Step struct {
	Candidate             int
	Block                 int // from 0
	FirstRound, LastRound int // from 1
	Mean                  float64
}

// WalkForward chooses before each block, from the fifth on, the candidate with the highest Sharpe
// ratio on all earlier blocks. There must be a candidate, and all must have the same number of rounds.
func WalkForward(candidates []*Digest) Walk {
	var walk Walk
	var total tally
	for block := trainingBlocks; block < Blocks; block++ {
		best := bestBefore(candidates, block)
		chosen := candidates[best]
		next := chosen.span(block, block+1)
		walk.Steps = append(walk.Steps, Step{
			Candidate: best, Block: block,
			FirstRound: chosen.start(block) + 1, LastRound: chosen.start(block + 1),
			Mean: next.mean(),
		})
		total = total.plus(next)
	}
	walk.Mean = total.mean()
	walk.WinnerMean = candidates[bestBefore(candidates, Blocks)].span(trainingBlocks, Blocks).mean()
	return walk
}

// BlockEdge returns how many of so many rounds lie before a block. That of [Blocks] is all of them.
func BlockEdge(block, rounds int) int { return (&Digest{Rounds: rounds}).start(block) }

// bestBefore returns the first of the candidates that score highest on the blocks before end.
func bestBefore(candidates []*Digest, end int) int {
	best, highest := 0, candidates[0].span(0, end).sharpe()
	for i, candidate := range candidates {
		if score := candidate.span(0, end).sharpe(); score > highest {
			best, highest = i, score
		}
	}
	return best
}
