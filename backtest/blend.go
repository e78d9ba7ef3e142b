package backtest

import (
	"github.com/ballast/ballast/internal/blendfigure"
	"github.com/ballast/ballast/strategy/engine"
)

// A Blend is how a blend's members have done since the opening, each on paper and after its own fees.
type Blend struct {
	Members []BlendMember `json:"members"`

	// LogWealth is that of the mix: money that is put into the members by their shares. The real portfolio
	// differs from it by the band, and by paying only for the members' net trades.
	LogWealth Figure `json:"log_wealth"`

	// Regret is the mix's, against the best member (static), and against the best member of each twelve rounds
	// of the mixer (dynamic). The bounds are undefined for equal shares.
	Regret
}

// A BlendMember is one of a blend's strategies.
type BlendMember struct {
	Strategy  string  `json:"strategy"`
	Share     float64 `json:"share"`
	LogWealth Figure  `json:"log_wealth"`
}

// Blend returns nil unless the strategy is one.
func (s *Sample) Blend() *Blend {
	if s.Insight == nil {
		return nil
	}
	figure := func(name string) Figure {
		for _, coefficient := range s.Insight.Coefficients {
			if coefficient.Name == name {
				return Figure(coefficient.Value)
			}
		}
		return undefined()
	}
	if !figure(blendfigure.LogWealth).Defined() {
		return nil
	}
	blend := &Blend{LogWealth: figure(blendfigure.LogWealth), Regret: Regret{
		Static: figure(blendfigure.StaticRegret), StaticBound: figure(blendfigure.StaticBound),
		Dynamic: figure(blendfigure.DynamicRegret), DynamicBound: figure(blendfigure.DynamicBound),
	}}
	for _, expert := range s.Insight.Experts {
		blend.Members = append(blend.Members,
			BlendMember{expert.Name, expert.Weight, figure(blendfigure.LogWealthOf(expert.Name))})
	}
	return blend
}

// splitInsight takes a blend's figures out of its insight.
func (s *Sample) splitInsight() (*engine.Insight, *Blend) {
	blend := s.Blend()
	if blend == nil {
		return s.Insight, nil
	}
	insight := *s.Insight
	insight.Coefficients = nil
	return &insight, blend
}
