package classic

import (
	"context"
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// PeriodicOptions are the settings of every [Periodic] strategy.
type PeriodicOptions struct {
	Domain simplex.Domain
	Cash   bool // the last coordinate is cash
	Delay  int

	// Window is how far back it looks, and Rebalance how often.
	Window    Horizon
	Rebalance units.Period

	// Wait leaves an asset out until it has enough history, as long as some other has.
	Wait bool

	// NoTrade is what Inform returns in order to leave the holdings alone.
	NoTrade error
}

// A reviewer is what tells one periodic strategy from another. It remembers nothing.
type reviewer interface {
	// review shares out anew what the sample's assets have in b, which is equal weights within the limits.
	review(b []float64, s *sample)
}

// A Periodic strategy works as investors do. It sets its weights from a window of history at the start of
// each period, and in between leaves the holdings to drift. An asset keeps its equal weight until it has
// enough history, unless it is to wait, and cash gets only what the limits or the rule leave over.
type Periodic struct {
	name       string
	options    PeriodicOptions
	shorter    []Horizon // the histories that will do until there is a whole window
	rule       reviewer
	leavesCash bool // its weights may sum to less than 1

	weights  []float64
	record   record
	schedule schedule
	observed bool // a bar has been added, and its time has not
	due      bool // the next decision is a review
	age      int  // bars since the last review
	stuck    bool // its trade met an asset without a price
	owed     bool // the next bar has a review, whatever the schedule

	sample    sample
	newcomers []int
	relatives []float64
}

func newPeriodic(name string, options PeriodicOptions, rule reviewer, shorter ...Horizon) *Periodic {
	n := options.Domain.Len()
	p := &Periodic{
		name: name, options: options, shorter: shorter, rule: rule,
		weights:   options.Domain.Center(),
		record:    newRecord(options.Window.Rows(), n),
		schedule:  newSchedule(options.Rebalance, options.Delay),
		due:       true,
		relatives: make([]float64, n),
	}
	p.sample = sample{
		record: &p.record, assets: make([]int, 0, n),
		limits: newLimits(options.Domain), shares: make([]float64, n),
	}
	return p
}

// Inform tells it the time and the cash rate. A strategy that is never informed counts 252 bars a year.
func (p *Periodic) Inform(_ context.Context, now *situation.Situation) error {
	p.catchUp(now)
	p.schedule.note(now)
	p.due = p.due || now.Opening
	if p.due || p.schedule.outside {
		return nil
	}
	return p.options.NoTrade
}

// catchUp gives the bar last observed its time, unless it has one.
func (p *Periodic) catchUp(now *situation.Situation) {
	if !p.observed {
		return
	}
	passed := p.schedule.advance(now)
	p.record.pass(passed.days, passed.cashGrowth)
	p.record.open = !passed.newDay && p.options.Window.Days > 0
	p.due = p.due || p.owed || passed.review
	p.observed = false
	p.owed = false
	p.age++
}

// Decide sets x to the weights of the last review.
func (p *Periodic) Decide(x []float64, status []simplex.Status) {
	p.catchUp(&situation.Situation{})
	changed := p.record.list(status)
	if p.due {
		p.review()
		p.due, p.age = false, 0
	} else if changed {
		p.owed = true
	}
	// A trade that some asset could not join is made again, rather than left for a whole period.
	if frozen := slices.Contains(status, simplex.Frozen); p.age == p.options.Delay {
		p.stuck = frozen
	} else if p.stuck && !frozen {
		p.stuck, p.owed = false, true
	}
	copy(x, p.weights)
}

func (p *Periodic) review() {
	s := &p.sample
	b := p.weights
	n := len(p.weights)
	clear(s.shares)
	if p.options.Cash {
		n--
	}
	for i := range n {
		if !p.record.unlisted[i] {
			s.shares[i] = 1
		}
	}
	s.choose(n, p.options.Window, p.shorter)
	p.findNewcomers(n)
	if p.options.Wait {
		for _, i := range p.newcomers {
			s.shares[i] = 0
		}
		p.newcomers = p.newcomers[:0]
	}
	s.limits.apportion(b, s.shares)
	p.settle(false)

	if len(s.assets) > 0 {
		p.rule.review(b, s)
		p.settle(p.leavesCash)
	}
}

// settle finds a place for what the weights leave of 1: in cash if there is any, or else with the assets.
func (p *Periodic) settle(mayLeave bool) {
	b, last := p.weights, len(p.weights)-1
	if left := 1 - sum(b); p.options.Cash && left > noise {
		b[last] = min(b[last]+left, p.sample.limits.caps[last])
	}
	if !mayLeave && !p.options.Domain.Contains(b, 5e-13) {
		p.options.Domain.Project(b, b)
	}
}

// Observe learns from the price relatives of a [*loss.LogWealth], and refuses any other loss.
func (p *Periodic) Observe(l loss.Loss) error {
	if err := readRelatives(p.relatives, l, p.name); err != nil {
		return err
	}
	p.catchUp(&situation.Situation{})
	p.record.add(p.relatives)
	p.observed = true
	return nil
}

// MarshalBinary saves the weights, the window and the schedule.
func (p *Periodic) MarshalBinary() ([]byte, error) { return state.Save(p.walk) }

// UnmarshalBinary restores a strategy built with the same settings.
func (p *Periodic) UnmarshalBinary(data []byte) error { return state.Restore(data, p.walk) }

func (p *Periodic) walk(c *state.Codec) {
	c.Version(p.name, 1)
	c.Floats(p.weights)
	p.record.walk(c)
	p.schedule.walk(c)
	c.Int(&p.age)
	c.Bool(&p.observed, &p.due, &p.stuck, &p.owed)
	c.Require(p.record.open || !p.observed, "its history does not fit")
}
