package blend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/simplex"
)

// These are the methods of strategy.Informed, strategy.Sparing and strategy.Holder, and two more that the
// round loop and a backtest look for.
type (
	calendarFollower interface {
		FollowCalendar()
	}
	learner interface {
		WarmingUp() bool
	}
	informed interface {
		Inform(ctx context.Context, now *situation.Situation) error
	}
	sparing interface {
		Spare(target, held []float64, allowed *simplex.Domain)
	}
	holder interface {
		Opening() []float64
	}
)

// A member plays a strategy on paper, by the rules of the round loop: a decision waits out the delay, and
// then for a bar that may trade.
type member struct {
	Member
	noTrade error
	delay   int

	book     book
	abstains bool // from the coming decision
	decided  bool // ever

	queue   vector.Queue // NaN marks a bar without a decision
	due     []float64    // the last decision to have left it, or empty
	waiting bool         // that is to be traded at the next bar that allows it

	// latest is the newest decision, which is what the member wants until it has been traded.
	latest  []float64
	age     int // in bars
	pending bool

	decision, target []float64
	situation        situation.Situation
}

func newMember(given Member, size, delay int, noTrade error) member {
	return member{
		Member: given, noTrade: noTrade, delay: delay,
		book: newBook(size), queue: vector.NewQueue(size, delay),
		latest: make([]float64, size), decision: make([]float64, size), target: make([]float64, size),
	}
}

func (m *member) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("member %s: %w", m.Name, err)
}

func (m *member) inform(ctx context.Context, now *situation.Situation) error {
	if now.Opening {
		m.open(now.Held)
	}
	listener, listens := m.Strategy.(informed)
	if !listens {
		return nil
	}
	m.situation = *now
	m.situation.Held = m.book.assets()
	err := listener.Inform(ctx, &m.situation)
	m.abstains = err != nil && errors.Is(err, m.noTrade)
	if m.abstains {
		return nil
	}
	return err
}

// open starts the book from the account's holdings, as the member would start alone. So one that buys and
// holds keeps them, and so does one that has decided nothing, whose silence would otherwise sell them.
func (m *member) open(held []float64) {
	m.book.put(held)
	if _, holds := m.Strategy.(holder); holds {
		m.decided = vector.Sum(held) > 0
		return
	}
	m.waiting = len(m.due) > 0
	m.pending = m.decided
}

// decide asks the strategy, and makes any trade that is due. It reports whether the answer was sound.
func (m *member) decide(v *venue) (sound bool) {
	clear(m.decision)
	m.Strategy.Decide(m.decision[:v.domain.Len()], v.shown())
	abstains := m.abstains
	m.abstains = false
	if buysOnce, holds := m.Strategy.(holder); holds {
		m.hold(buysOnce, v)
		return true
	}
	m.age++
	switch {
	case abstains:
		m.decision[0] = math.NaN()
	case !m.accept(v):
		return false
	}
	if due := m.queue.Push(m.decision); !math.IsNaN(due[0]) {
		m.due = append(m.due[:0], due...)
		m.waiting = true
	}
	m.pending = m.pending && (m.age <= m.delay || m.waiting)
	if m.waiting && !v.closed {
		m.trade(m.due, v)
		m.waiting = false
	}
	return true
}

// accept completes the decision with its cash, and makes it the latest, unless it is no allocation.
func (m *member) accept(v *venue) bool {
	sum := vector.Sum(m.decision)
	if sound := sum <= 1+rounding && slices.Min(m.decision) >= -rounding; !sound {
		return false
	}
	if left := 1 - sum; left > rounding {
		m.decision[v.assets()] += left
	}
	if m.Tilts {
		v.tilt(m.decision)
	}
	copy(m.latest, m.decision)
	m.age = 0
	m.pending = true
	m.decided = true
	return true
}

// hold buys once, and trades again only to keep to the limits.
func (m *member) hold(buysOnce holder, v *venue) {
	if v.closed {
		return
	}
	if !m.decided {
		clear(m.decision)
		copy(m.decision, buysOnce.Opening())
		m.trade(m.decision, v)
		m.decided = m.book.held[v.assets()] < 1
	} else if !v.allowed(&v.withCash, v.status, m.book.held).Contains(m.book.held, 1e-12) {
		m.trade(m.book.held, v)
	}
}

func (m *member) trade(decision []float64, v *venue) {
	copy(m.target, decision)
	v.project(m.target, v.status, m.book.held)
	target := m.target[:v.assets()]
	if band, spares := m.Strategy.(sparing); spares {
		band.Spare(target, m.book.assets(), v.allowed(&v.withCash, v.status, m.book.held))
	}
	m.book.trade(target, v.costs)
}

// aim sets x to the weights that the member wants now. They have passed neither the delay nor a band of its
// own, since the blend's decision has both ahead of it.
func (m *member) aim(x []float64, v *venue) {
	if m.pending {
		copy(x, m.latest)
		v.project(x, v.listing, nil)
		return
	}
	copy(x, m.book.held)
	for i, status := range v.listing {
		if status == simplex.Excluded {
			x[v.assets()] += x[i] // it has been paid out
			x[i] = 0
		}
	}
}

func (m *member) walk(c *state.Codec) {
	c.Nested(m.Strategy)
	m.book.walk(c)
	m.queue.Walk(c)
	c.Series(&m.due)
	c.Require(len(m.due) == 0 || len(m.due) == len(m.latest), "a member's decision does not fit")
	c.Floats(m.latest)
	c.Int(&m.age)
	c.Bool(&m.abstains, &m.decided, &m.waiting, &m.pending)
}
