package provision

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
)

// usualMemory is about how many rounds a service's usual need rests on.
const usualMemory = 512

// A service is what is known of one channel whose capacity may idle. Amounts are in the unit of its demand.
type service struct {
	cover      cover
	saturation saturation

	need fleet.Need

	// average is the mean need, over so many rounds, leaving out those in which a flood met the ceiling.
	average, rounds float64

	// The latest order was cut: by the ceiling, and by that or its own limit.
	rationed, limited bool

	// returning counts down the rounds after it was dormant, in which nobody knows how many replicas are ready.
	returning int
}

func (p *Provisioner) service(i int, round *fleet.Round) *service {
	if p.services[i] == nil {
		p.services[i] = &service{}
	}
	p.services[i].cover.fit(round.Services[i])
	return p.services[i]
}

// Need returns what the latest advice would have given a channel without a ceiling.
func (p *Provisioner) Need(i int) fleet.Need {
	if p.services[i] == nil {
		return fleet.Need{}
	}
	return p.services[i].need
}

func (s *service) learn(o *outlook.Outlook, i int, demand float64, round *fleet.Round, level float64) {
	factor, converted := round.Conversion(i)
	if converted {
		*s = service{average: factor * s.average, rounds: s.rounds, saturation: s.saturation}
		s.saturation.convert(factor)
		s.cover.fit(round.Services[i])
	}
	if round.IsDormant(i) {
		s.cover.restart()
		s.saturation.rounds = 0
		s.returning = round.Services[i].Start + 1
	}
	if math.IsNaN(demand) {
		return
	}
	if s.returning > 0 {
		s.returning--
		s.limited = true
	}
	open, ended := o.Incident(i)
	if ended {
		s.cover.restart()
	}
	s.cover.learn(demand, round.Services[i], level, !open)
	s.saturation.learn(demand, o, round, i)
	if s.need.Now > 0 && !open && !ended && !s.floodsCeiling() {
		s.rounds = min(s.rounds+1, usualMemory)
		s.average += (s.need.Now - s.average) / s.rounds
	}
}

func (s *service) floodsCeiling() bool {
	return s.rationed && fleet.Need{Now: s.need.Now, Usual: s.average}.Flooded() && s.rounds > 0
}

// order returns what the service needs. It may be called again before the next round.
func (s *service) order(o *outlook.Outlook, i int, round *fleet.Round, level float64) float64 {
	amount := o.Latest(i).Quantile(level)
	lead := round.Services[i].Lead()
	if lead > 0 && o.Seen(i) {
		amount = s.cover.order(o.Latest(i), o.Near(i), lead, level, round.Target > 0)
	}
	customary := o.Customary(i)
	usual := max(s.average, customary)
	if s.rationed && s.need.Flooded() {
		usual = s.need.Usual // or a flood would be the custom after a day
	}
	s.need = fleet.Need{
		Now: max(amount, s.saturation.least(round, i)), Foreseen: amount, Usual: usual, Customary: customary,
	}
	if s.rounds == 0 {
		s.need.Usual = s.need.Now
	}
	return s.need.Now
}

func (s *service) walk(c *state.Codec) {
	s.cover.walk(c)
	s.saturation.walk(c)
	c.Float(&s.need.Now, &s.need.Usual, &s.need.Foreseen, &s.need.Customary, &s.average, &s.rounds)
	c.Bool(&s.rationed, &s.limited)
	c.Int(&s.returning)
}
