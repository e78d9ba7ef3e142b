package blend

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// window is the number of the mixer's rounds, a year of months, for which the rival keeps its member.
const window = 12

// A score is the log wealth of the mix, of each member, and of a rival who knows each window's best member.
type score struct {
	rounds  int
	mix     float64
	members []float64

	leaders  float64 // the rival's, by the end of the last window
	leader   int     // of that window
	switches []int   // the rounds, from 1, in which the rival has had another member than in the round before

	first  int       // the first round of the open window
	recent []float64 // each member's growth in it

	// The mixer's bounds count the warm-up too. Less the regret in the warm-up, they bound the regret after it.
	// The member that will be best is not known, so that is the least regret against any.
	earlierStatic, earlierDynamic float64
}

func newScore(members int) score {
	return score{first: 1, members: make([]float64, members), recent: make([]float64, members)}
}

func (s *score) clone() score {
	cloned := *s
	cloned.members = slices.Clone(s.members)
	cloned.recent = slices.Clone(s.recent)
	cloned.switches = slices.Clip(s.switches) // which is only appended to
	return cloned
}

// add takes in the logs of a round's growth.
func (s *score) add(mix float64, members []float64) {
	s.rounds++
	s.mix += mix
	floats.Add(s.members, members)
	floats.Add(s.recent, members)
	if s.rounds-s.first+1 == window {
		s.endWindow()
	}
}

func (s *score) endWindow() {
	if s.rounds < s.first {
		return
	}
	leader := floats.MaxIdx(s.recent)
	if s.first > 1 && leader != s.leader {
		s.switches = append(s.switches, s.first)
	}
	s.leader = leader
	s.leaders += s.recent[leader]
	s.first = s.rounds + 1
	clear(s.recent)
}

// restart counts wealth afresh from here.
func (s *score) restart() {
	s.endWindow()
	s.earlierStatic += slices.Min(s.members) - s.mix
	s.earlierDynamic += s.leaders - s.mix
	s.mix = 0
	s.leaders = 0
	clear(s.members)
}

// pathBetween returns how far the rival moves after one round and up to another.
func (s *score) pathBetween(first, last int) float64 {
	from, _ := slices.BinarySearch(s.switches, first+1)
	to, _ := slices.BinarySearch(s.switches, last+1)
	return simplex.Diameter * float64(to-from)
}

func (s *score) walk(c *state.Codec) {
	c.Int(&s.rounds, &s.first, &s.leader)
	c.Float(&s.mix, &s.leaders, &s.earlierStatic, &s.earlierDynamic)
	c.Floats(s.members, s.recent)
	state.List(c, &s.switches, func(round *int) { c.Int(round) })
}
