package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy/hindsight"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// echoMarket returns relatives whose log returns repeat echo times those of lag rounds before.
func echoMarket(seed uint64, n, rounds int, volatility, echo float64, lag int) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 11))
	market := make([][]float64, rounds)
	for t := range market {
		market[t] = make([]float64, n)
		for i := range n {
			logReturn := volatility * random.NormFloat64()
			if t >= lag {
				logReturn += echo * math.Log(market[t-lag][i])
			}
			market[t][i] = math.Exp(logReturn)
		}
	}
	return market
}

// books are kept here by the accounting formula, independently of the pool's own.
type books struct {
	held                     []float64
	logWealth, logBeforeFees float64
	turnover                 []float64
}

func (b *books) trade(x, relatives []float64, fee float64) {
	if b.held == nil {
		b.held = make([]float64, len(x))
	}
	turnover, growth := floats.Distance(x, b.held, 1), floats.Dot(x, relatives)
	b.logWealth += math.Log(growth * (1 - fee*turnover))
	b.logBeforeFees += math.Log(growth)
	b.turnover = append(b.turnover, turnover)
	floats.Scale(1/growth, floats.MulTo(b.held, x, relatives))
}

func runPlus(t *testing.T, market [][]float64, fee float64, options PlusOptions, each func(p *Plus, r []float64)) (*Plus, books) {
	t.Helper()
	n := len(market[0])
	options.Costs = slices.Repeat([]float64{fee}, n)
	p := NewPlus(simplex.New(n), options)
	var own books
	var decisions [][]float64
	for round, relatives := range market {
		decisions = append(decisions, make([]float64, n))
		p.Decide(decisions[round], nil)
		own.trade(decisions[max(round-options.Delay, 0)], relatives, fee)
		if each != nil {
			each(p, relatives)
		}
		if err := p.Observe(&loss.LogWealth{Relatives: relatives}); err != nil {
			t.Fatal(err)
		}
	}
	return p, own
}

var defaults = PlusOptions{Caution: DefaultCaution}

func TestPlusKeepsUpWithEveryMember(t *testing.T) {
	tightest := math.Inf(1)
	for seed := range uint64(24) {
		fee := []float64{0, 0.001, 0.01, 0.1}[seed%4]
		market := echoMarket(seed, 2+int(seed%5), 500, []float64{0.02, 0.3}[seed/4%2], []float64{-0.5, 0, 0.5}[seed/8], 1)
		memberFee := (1 - math.Sqrt(1-8*fee)) / 4
		_, prior := newMembers(DefaultCaution)
		members := make([]books, len(prior))
		p, own := runPlus(t, market, fee, defaults, func(p *Plus, relatives []float64) {
			for j := range members {
				members[j].trade(p.members[j].advice, relatives, memberFee)
			}
		})
		for j, m := range members {
			margin := own.logWealth - m.logWealth - math.Log(prior[j])
			tightest = min(tightest, margin)
			if margin < -1e-9 {
				t.Errorf("seed %d: wealth is e^%g of prior × that of %s", seed, margin, p.members[j].name)
			}
		}
		best := hindsight.BestRebalanced(p.domain, slices.Concat(market...))
		if regret, bound := -best.Value-own.logWealth, p.Inspect().Bound.Against(nil); !(regret <= bound) {
			t.Errorf("seed %d: regret after fees, %g, is above the bound %g", seed, regret, bound)
		}
	}
	if tightest > 0.01 {
		t.Errorf("the guarantee was never within %g of tight, so the test proves little", tightest)
	}
}

func TestPlusStopsTradingWhereThereIsNoSignal(t *testing.T) {
	var ratios, early, late []float64
	for seed := range uint64(testenv.Repeats(11, 101)) {
		market := echoMarket(seed, 10, 2500, 0.02, 0, 1)
		var equal books
		_, own := runPlus(t, market, 0.001, defaults, func(p *Plus, r []float64) { equal.trade(p.centre, r, 0.001) })
		ratios = append(ratios, math.Exp(own.logWealth-equal.logWealth))
		early = append(early, stat.Mean(own.turnover[1:501], nil))
		late = append(late, stat.Mean(own.turnover[2000:], nil))
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	t.Logf("median wealth %.3f × equal weights, least %.3f; turnover from %.4f to %.4f",
		median(ratios), floats.Min(ratios), median(early), median(late))
	if median(ratios) < 0.85 || median(late) > median(early)/2 {
		t.Error("want a median of 0.85 or more, and turnover at least halved")
	}
}

func TestPlusFindsReversalAndMomentumAtAnyScale(t *testing.T) {
	for _, echo := range []float64{-0.2, 0.2} {
		var gains []float64
		for _, volatility := range []float64{0.02, 0.0002} {
			p, own := runPlus(t, echoMarket(1, 10, 1500, volatility, echo, 1), volatility/50, defaults, nil)
			// The averages overlap, so add up what each says about the last return.
			effect := 0.0
			for k, span := range averageSpans {
				effect += p.Inspect().Coefficients[k].Value * 2 / (span + 1) * math.Sqrt(span)
			}
			if effect/echo < 0.4 {
				t.Errorf("echo %g, volatility %g: it learnt %g", echo, volatility, effect)
			}
			for j, m := range p.members {
				if m.name == "next round ×64" {
					gains = append(gains, (p.mixer.behind[0]-p.mixer.behind[j])/volatility)
				}
			}
			if volatility == 0.02 && own.logWealth < 3 {
				t.Errorf("echo %g: log wealth is only %g", echo, own.logWealth)
			}
		}
		if gains[1] < 0.8*gains[0] || gains[1] > 1.2*gains[0] {
			t.Errorf("echo %g: a bold member's lead per unit of volatility depends on the scale: %v", echo, gains)
		}
	}
}

func TestPlusLearnsForTheBarThatIsTraded(t *testing.T) {
	// Returns reverse three rounds later. With a delay of two, that is the round that is played.
	market := echoMarket(2, 10, 1500, 0.02, -0.3, 3)
	p, delayed := runPlus(t, market, 0.001, PlusOptions{Caution: DefaultCaution, Delay: 2}, nil)
	if last := p.Inspect().Coefficients[lastReturn].Value; last > -0.1 || delayed.logWealth < 3 {
		t.Errorf("the last return's coefficient is %g, and log wealth %g", last, delayed.logWealth)
	}
	if p.Inspect().Bound != nil {
		t.Error("a bound is claimed despite the delay")
	}
}

func TestCautionMovesWeightBetweenMembers(t *testing.T) {
	market := echoMarket(3, 10, 300, 0.02, 0, 1)
	previous := math.Inf(1)
	for _, caution := range []float64{0, 0.5, 0.9, 1} {
		_, own := runPlus(t, market, 0.001, PlusOptions{Caution: caution}, nil)
		turnover := floats.Sum(own.turnover)
		if calmer := turnover < previous; !calmer {
			t.Errorf("caution %g trades %g, after %g with less caution", caution, turnover, previous)
		}
		previous = turnover
	}
}

func TestPlusLeavesUntradableAssetsAlone(t *testing.T) {
	p, own := runPlus(t, echoMarket(4, 4, 600, 0.02, -0.4, 1), 0, defaults, nil)
	x := make([]float64, 4)
	p.Decide(x, []simplex.Status{simplex.Frozen, simplex.Excluded, simplex.Free, simplex.Free})
	if math.Abs(x[0]-own.held[0]) > 1e-12 || x[1] != 0 || math.Abs(floats.Sum(x)-1) > 1e-12 {
		t.Errorf("holding %v, it chose %v", own.held, x)
	}
}

func TestRidgeSolvesItsNormalEquations(t *testing.T) {
	p, _ := runPlus(t, echoMarket(5, 8, 400, 0.02, 0.2, 1), 0, defaults, nil)
	r := &p.predictor.shared
	for h, coefficients := range r.coefficients {
		for k, want := range r.moments[h] {
			got := penalty * coefficients[k]
			for l, coefficient := range coefficients {
				got += r.gram[max(k, l)][min(k, l)] * coefficient
			}
			if want == 0 || math.Abs(got-want) > 1e-9 {
				t.Errorf("horizon %d, row %d: %g, want %g", h, k, got, want)
			}
		}
	}
}
