package blend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/blendfigure"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/loss"
)

// These keep the squares of the mixer's gradients in range, whatever a round has done to the members.
const (
	mostLogGrowth = 10
	leastRelative = 1e-50
)

// firstSpread is how far apart the members' log wealth must be before the first round may end. The engine
// takes its scale from its first gradient, and members often begin alike. A scale set by their rounding
// errors would make its next steps, and so its bound, larger by many powers of ten.
const firstSpread = 0.005

// A mix is the money that the mixer has put into the members, on paper. Within a round it is left alone, so a
// round multiplies it by exactly x·r, where x is the mixer's decision and r what each member has grown by.
// The mixer's bound on Σ −ln(x·r) is therefore one on the mix's log wealth.
type mix struct {
	newMixer func() Strategy
	mixer    Strategy

	decision []float64 // x
	growth   []float64 // ln r, so far
	begun    bool      // the round has had a bar
	shares   []float64 // x after that growth

	score     score // of the rounds that have ended
	relatives loss.LogWealth
}

func newMix(members int, newMixer func() Strategy) mix {
	row := func() []float64 { return make([]float64, members) }
	m := mix{
		newMixer: newMixer, mixer: newMixer(), decision: row(), growth: row(), shares: row(),
		score: newScore(members), relatives: loss.LogWealth{Relatives: row()},
	}
	m.mixer.Decide(m.decision, nil)
	m.begin()
	return m
}

func (m *mix) begin() {
	copy(m.shares, m.decision)
	clear(m.growth)
	m.begun = false
}

// open ends the warm-up, which the mixer has learnt from, and which no figure counts.
func (m *mix) open() {
	if m.begun && m.mayEnd() {
		m.end(m.mixer, &m.score)
		m.mixer.Decide(m.decision, nil)
	}
	m.begin()
	m.score.restart()
}

func (m *mix) mayEnd() bool {
	return m.score.rounds > 0 || floats.Max(m.growth)-floats.Min(m.growth) >= firstSpread
}

// grow takes in the log of each member's growth in a bar.
func (m *mix) grow(logGrowth []float64, roundEnds bool) {
	floats.Add(m.growth, logGrowth)
	m.begun = true
	if roundEnds && m.mayEnd() {
		m.end(m.mixer, &m.score)
		m.mixer.Decide(m.decision, nil)
		m.begin()
		return
	}
	m.measure()
	floats.MulTo(m.shares, m.decision, m.relatives.Relatives)
	floats.Scale(1/vector.Sum(m.shares), m.shares)
}

// measure sets the relatives to r. If the greatest is extreme, it takes a common factor out, which changes
// neither a gradient nor a regret, and returns its log.
func (m *mix) measure() (logScale float64) {
	greatest := floats.Max(m.growth)
	logScale = greatest - min(max(greatest, -mostLogGrowth), mostLogGrowth)
	for j, growth := range m.growth {
		m.relatives.Relatives[j] = max(math.Exp(growth-logScale), leastRelative)
	}
	return logScale
}

// end shows the round so far to a mixer, and adds it to a score.
func (m *mix) end(mixer Strategy, s *score) {
	logScale := m.measure()
	s.add(logScale-m.relatives.Value(m.decision), m.growth)
	if err := mixer.Observe(&m.relatives); err != nil {
		panic("blend: the mixer refuses relatives that are in range: " + err.Error())
	}
}

// inspect counts the round under way as if it ended now. A bound holds for any rounds, and so for those too.
func (m *mix) inspect(names []string) engine.Insight {
	mixer := m.mixer
	s := m.score.clone()
	if m.begun {
		mixer = m.copyMixer()
		m.end(mixer, &s)
	}
	insight := engine.Insight{Stage: 1}
	if inspector, ok := mixer.(engine.Inspector); ok {
		insight = inspector.Inspect()
	}
	bound := insight.Bound
	insight.Bound = nil
	insight.Experts = nil
	insight.Coefficients = nil
	note := func(name string, value float64) {
		insight.Coefficients = append(insight.Coefficients, engine.Coefficient{Name: name, Value: value})
	}
	for j, name := range names {
		insight.Experts = append(insight.Experts, engine.Expert{Name: name, Weight: m.shares[j]})
		note(blendfigure.LogWealthOf(name), s.members[j])
	}
	note(blendfigure.LogWealth, s.mix)
	note(blendfigure.StaticRegret, slices.Max(s.members)-s.mix)
	s.endWindow()
	note(blendfigure.DynamicRegret, s.leaders-s.mix)
	if bound != nil {
		note(blendfigure.StaticBound, bound.Against(nil)-s.earlierStatic)
		note(blendfigure.DynamicBound, bound.Against(s.pathBetween)-s.earlierDynamic)
	}
	return insight
}

func (m *mix) copyMixer() Strategy {
	copied := m.newMixer()
	saved, err := m.mixer.MarshalBinary()
	if err == nil {
		err = copied.UnmarshalBinary(saved)
	}
	if err != nil {
		panic("blend: the mixer refuses its own state: " + err.Error())
	}
	return copied
}

func (m *mix) walk(c *state.Codec) {
	c.Floats(m.decision, m.growth, m.shares)
	c.Bool(&m.begun)
	c.Nested(m.mixer)
	m.score.walk(c)
}
