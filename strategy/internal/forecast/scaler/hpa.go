package scaler

import (
	"cmp"
	"math"
	"time"

	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// HPA is the rule of Kubernetes' Horizontal Pod Autoscaler. It recommends the latest demand over the target
// utilisation, unless the present size is within the tolerance of that. It scales up at once, and down only
// to the highest recommendation within the window. It keeps at least one unit.
type HPA struct {
	windowedRule // of its recommendations
	tolerance    float64
	window       time.Duration
}

// NewHPA returns the rule for a window in seconds. Rounds without times count as a minute each.
func NewHPA(domain simplex.Domain, utilisation, tolerance, window float64) *HPA {
	return &HPA{
		windowedRule: newWindowedRule("hpa", domain, utilisation), tolerance: tolerance,
		window: time.Duration(window * float64(time.Second)),
	}
}

// Window returns for how long demand must be lower before the rule scales down.
func (h *HPA) Window() time.Duration { return h.window }

// Observe sizes each channel anew.
func (h *HPA) Observe(l loss.Loss) error {
	observed, err := h.solver.Read(l)
	if observed == nil {
		return err
	}
	interval := cmp.Or(h.round.Interval, time.Minute)
	kept := max(int((h.window+interval-1)/interval), 1)
	shortfall, provisioning := l.(*loss.Shortfall)
	for i, demand := range observed[:h.channels()] {
		if h.round.IsDormant(i) {
			continue
		}
		wanted, served := h.provide(i, demand, l), h.sized[i]
		if provisioning {
			served *= h.aim(i)
		}
		if provisioning && h.round.Idle && h.round.Units > 0 {
			wanted = max(wanted, shortfall.Capacity/float64(h.round.Units))
		}
		if served != 0 && math.Abs(demand/served-1) <= h.tolerance {
			wanted = h.sized[i]
		}
		highest := h.peak(i, wanted, kept-max(h.round.Skipped, 0))
		h.sized[i] = max(wanted, min(h.sized[i], highest))
	}
	h.play(l)
	return nil
}
