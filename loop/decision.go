package loop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
)

// rounding is how far a decision may miss the simplex by the arithmetic of floats.
const rounding = 1e-6

// noTrade marks, in its first coordinate, a decision to leave the holdings as they are.
var noTrade = math.NaN()

// decide asks the strategy, and returns the decision that is now to be traded, or nil.
//
// A decision waits out the delay. It then replaces any other that is waiting for a bar at which to trade.
func (l *Loop) decide(ctx context.Context, round *Round) ([]float64, error) {
	abstains, err := l.inform(ctx, round)
	if err != nil {
		return nil, err
	}
	l.parts.Strategy.Decide(l.decision, round.Status)
	if abstains {
		l.decision[0] = noTrade
	} else if err := l.checkWeights(l.decision); err != nil {
		return nil, err
	}
	if due := l.queue.Push(l.decision); !math.IsNaN(due[0]) {
		l.waiting = append(l.waiting[:0], due...)
		if l.keepsLatest() {
			l.latest = append(l.latest[:0], due...)
		}
	}
	if abstains {
		withCash(l.decision, l.before)
	}
	if len(l.waiting) == 0 || round.Bar.Past || !l.calendar.due {
		return nil, nil
	}
	due := l.waiting
	l.waiting = due[:0]
	return due, nil
}

func (l *Loop) inform(ctx context.Context, round *Round) (abstains bool, err error) {
	market := &round.Market
	shares := l.interim.takeSplits(market)
	if l.informed == nil || !l.parts.Setting.Portfolio {
		return false, nil
	}
	l.situation = strategy.Situation{
		Time: market.Time, Prices: market.Prices, Splits: shares, Held: l.before,
		CashRate: l.calendar.cashRate(market.Time),
		Opening:  market.Opening, Past: market.Past, Resting: round.Resting,
	}
	err = l.informed.Inform(ctx, &l.situation)
	if errors.Is(err, strategy.ErrNoTrade) {
		return true, nil
	}
	return false, err
}

// sharesGained returns the splits, counting a dividend as the shares that it buys. A strategy that adjusts
// its prices by these then sees total returns.
func sharesGained(market *broker.Market) []float64 {
	if market.Dividends == nil {
		return market.Splits
	}
	shares := make([]float64, len(market.Dividends))
	copy(shares, market.Splits)
	for i, dividend := range market.Dividends {
		if dividend > 0 {
			shares[i] = cmp.Or(shares[i], 1) * (1 + dividend/market.Prices[i])
		}
	}
	return shares
}

// checkWeights refuses what the projection would turn into an answer that nobody gave.
func (l *Loop) checkWeights(weights []float64) error {
	sum := 0.0
	for i, weight := range weights {
		if sound := weight >= -rounding && weight <= math.MaxFloat64; !sound {
			return fmt.Errorf("the weight of %s is %g, and must be from 0 to 1", l.coordinate(i), weight)
		}
		sum += weight
	}
	if sum > 1+rounding {
		return fmt.Errorf("the weights sum to %.8g, which is more than 1", sum)
	}
	return nil
}

func (l *Loop) coordinate(i int) string {
	if names := l.parts.Setting.Names; i < len(names) {
		return names[i]
	}
	return fmt.Sprint("coordinate ", i+1)
}

// withCash copies weights, and gives what they leave of 1 to the last coordinate if dst has one more.
func withCash(dst, weights []float64) {
	if copy(dst, weights) < len(dst) {
		dst[len(weights)] = max(1-vector.Sum(weights), 0)
	}
}
