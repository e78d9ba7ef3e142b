package allocate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// lossOf returns the problem's loss, which keeps the parameters and follows changes to them.
func (p *Problem) lossOf(parameters []float64) loss.Solvable {
	switch p.Loss {
	case Shortfall:
		costs := p.UnmetCosts
		if p.Elastic() {
			if costs == nil {
				costs = slices.Repeat([]float64{1}, len(p.Channels))
			}
			costs = andIdle(costs, p.UnitCost)
		}
		return &loss.Shortfall{Demand: parameters, Costs: costs, Capacity: p.amount()}
	case Queue:
		return &loss.Queue{Rates: parameters, Traffic: p.amount()}
	case Utility:
		utility := &loss.Utility{Returns: parameters[:len(p.Channels)], Budget: p.amount()}
		if p.Elastic() {
			return &pricedUtility{utility, parameters, p.UnitCost}
		}
		return utility
	case Linear:
		return &loss.Linear{Costs: parameters}
	}
	return &loss.Tracking{Shares: parameters}
}

// Check returns an error that names the first of a round's values that the loss cannot take.
func (p *Problem) Check(observed []float64) error { return p.check(observed, p.Holds()) }

func (p *Problem) check(observed []float64, mayLack bool) error {
	if len(observed) != len(p.Channels) {
		return fmt.Errorf("got %d values for %d channels", len(observed), len(p.Channels))
	}
	for i, value := range observed {
		if math.IsNaN(value) && !mayLack {
			return fmt.Errorf("channel %q has no value", p.Channels[i])
		} else if err := p.CheckValue(p.Channels[i], value); err != nil {
			return err
		}
	}
	return nil
}

// CheckValue returns an error if the loss cannot take a channel's value. NaN, which is no value, passes.
func (p *Problem) CheckValue(channel string, value float64) error {
	switch {
	case math.Abs(value) > largestNumber:
		return fmt.Errorf("channel %.80q has %g, which is beyond ±%g", channel, value, largestNumber)
	case value < 0 && p.Loss != Linear:
		return fmt.Errorf("channel %.80q has %g, but the %s loss takes no negative values",
			channel, value, p.Loss)
	}
	return nil
}

// parameters sets dst to the parameters of the loss that checked observations stand for.
//
// Under shortfall, idle capacity is a channel that always asks for the whole, and whose unmet demand has the
// unit cost. That charges just what is handed out. A service's demand is stated as the part of the whole that
// it fills at its target utilisation.
func (p *Problem) parameters(dst, observed []float64, services []fleet.Service) {
	idle := dst[copy(dst, observed):]
	switch p.Loss {
	case Linear:
		if p.Elastic() {
			floats.AddConst(p.UnitCost, dst)
			clear(idle)
		}
		floats.Scale(p.amount(), dst)
	case Tracking:
		for i, total := 0, vector.Sum(observed); i < len(dst) && total > 0; i++ {
			dst[i] /= total
		}
	case Shortfall:
		for i := 0; i < len(services) && !p.uniform(); i++ {
			dst[i] *= p.amount() / services[i].Usable()
		}
		copy(idle, []float64{p.amount()})
	case Utility:
		copy(idle, []float64{-1}) // no return, yet not zero: a round without returns favours spending nothing
	}
}

// pricedUtility is a utility whose budget costs a price for each unit spent. The last coordinate is unspent.
type pricedUtility struct {
	utility    *loss.Utility
	parameters []float64
	price      float64
}

func (l *pricedUtility) Parameters() []float64 { return l.parameters }

func (l *pricedUtility) Value(x []float64) float64 {
	return l.utility.Value(x) + l.price*l.utility.Budget*vector.Sum(x[:len(x)-1])
}

func (l *pricedUtility) Gradient(dst, x []float64) {
	l.utility.Gradient(dst, x)
	floats.AddConst(l.price*l.utility.Budget, dst)
	dst[len(dst)-1] = 0
}

// Minimize spends on each channel until a unit returns its price, or else the whole budget.
func (l *pricedUtility) Minimize(dst []float64, domain *simplex.Domain, returns []float64) {
	spent := dst[:len(dst)-1]
	for i := range spent {
		floor, limit := domain.Limits(i)
		spent[i] = min(max((returns[i]/l.price-1)/l.utility.Budget, floor), limit)
	}
	dst[len(spent)] = 1 - vector.Sum(spent)
	if dst[len(spent)] < 0 {
		l.utility.Minimize(dst, domain, returns)
	}
}
