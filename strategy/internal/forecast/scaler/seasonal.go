package scaler

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Seasonal is a schedule: it sizes each channel for its demand one period before the rounds that the decision
// bears on, over the target utilisation. Until a period has passed it takes the latest demand.
type Seasonal struct {
	rule
	period, delay int
	histories     []cycle.History
	searcher      cycle.Searcher
}

// NewSeasonal returns the rule for a period in rounds. With zero it takes a week, or a day until a week has
// passed; without times, the cycle that it finds stands for the day.
func NewSeasonal(domain simplex.Domain, utilisation float64, period, delay int) *Seasonal {
	s := &Seasonal{
		rule: newRule(domain, utilisation), period: period, delay: delay,
		histories: make([]cycle.History, domain.Len()),
	}
	for i := range s.histories {
		s.histories[i].Stagger = i
	}
	return s
}

// Observe keeps the round, and sizes each channel anew.
func (s *Seasonal) Observe(l loss.Loss) error {
	observed, err := s.solver.Read(l)
	if err != nil {
		return err
	}
	for i := range s.channels() {
		h, latest := &s.histories[i], math.NaN()
		service := fleet.Service{Start: s.delay, Stop: s.delay}
		scale := 1.0 // from the loss's demand to the channel's own, which outlasts a change of the replicas' size
		if shortfall, ok := l.(*loss.Shortfall); ok && s.round.Services != nil {
			service = s.round.Services[i]
			scale = service.Usable() / shortfall.Capacity
		}
		factor, converted := s.round.Conversion(i)
		if converted {
			h.Scale(factor)
		}
		if observed != nil && !s.round.IsDormant(i) {
			latest = min(max(observed[i]*scale, -math.MaxFloat32), math.MaxFloat32)
		}
		h.Skip(s.round.Skipped + s.round.Shift)
		if s.round.IsDormant(i) {
			h.AddBlank()
		} else {
			h.Add(latest)
		}
		if s.period == 0 {
			h.Review(s.round.Interval, &s.searcher)
		}
		demand := math.Inf(-1)
		for target, last := h.Ahead(service.Stop+1), h.Ahead(service.Start+1); target <= last; target++ {
			demand = max(demand, s.lookBack(h, target, latest))
		}
		if !math.IsNaN(demand) {
			s.sized[i] = s.provide(i, demand/scale, l)
		}
	}
	s.play(l)
	return nil
}

func (s *Seasonal) lookBack(h *cycle.History, target int, latest float64) float64 {
	periods := [...]int{s.period, 0}
	if s.period == 0 {
		periods = [...]int{h.Periods[cycle.Week], h.Periods[cycle.Day]}
	}
	for _, period := range periods {
		if period == 0 {
			continue
		}
		if value := h.At(target - ((target-h.Len())/period+1)*period); !math.IsNaN(value) {
			return value
		}
	}
	return latest
}

// Inherit takes over from the rule for the problem as it was. from tells where each coordinate stood.
func (s *Seasonal) Inherit(old any, from []int, l loss.Loss) {
	if before, ok := old.(*Seasonal); ok {
		fleet.Carry(s.histories, before.histories, from)
		fleet.Carry(s.sized, before.sized, from)
		if slices.Max(before.sized) > 0 {
			s.play(l)
		}
	}
}

// MarshalBinary saves the state.
func (s *Seasonal) MarshalBinary() ([]byte, error) { return state.Save(s.walk) }

// UnmarshalBinary restores the state on the same domain.
func (s *Seasonal) UnmarshalBinary(data []byte) error { return state.Restore(data, s.walk) }

func (s *Seasonal) walk(c *state.Codec) {
	c.Version("seasonal", 1)
	c.Floats(s.sized, s.played)
	for i := range s.histories {
		s.histories[i].Walk(c)
	}
}
