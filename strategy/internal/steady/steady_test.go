package steady

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

func build(t rapid.TB, domain simplex.Domain, options Options) *Steady {
	options.Costs = slices.Repeat([]float64{0.001}, domain.Len())
	s, err := New(domain, options)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The loss is worked out here from the package comment, and the bound from that of Steady.
func TestTheMixKeepsItsGuarantee(t *testing.T) {
	const n, rounds, year = 3, 10_000, 252.0
	for name, move := range map[string]func(s *Steady, random *rand.Rand, round, asset int) float64{
		"noise": func(_ *Steady, random *rand.Rand, _, _ int) float64 { return 0.01 * random.NormFloat64() },
		"long trends": func(_ *Steady, random *rand.Rand, round, _ int) float64 {
			return 0.03*float64(round/150%2*2-1) + 0.03*random.NormFloat64()
		},
		"a fall whenever it is invested": func(s *Steady, _ *rand.Rand, _, asset int) float64 {
			return math.Copysign(0.06, 0.2-s.mix[asset])
		},
	} {
		s, random := build(t, simplex.New(n), Options{Near: 1, MaxCash: 1}), rand.New(rand.NewPCG(1, 2))
		x, relatives, totals := make([]float64, n), make([]float64, n), make([]float64, len(s.members))
		own, untaught, errors := 0.0, 0.0, 0.0
		prior := []float64{1.0 / 7, 2.0 / 7, 2.0 / 7, 2.0 / 7}
		for round := range rounds {
			s.Decide(x, nil)
			for i := range relatives {
				relatives[i] = math.Exp(move(s, random, round, i))
			}
			if err := s.Observe(&loss.LogWealth{Relatives: relatives}); err != nil {
				t.Fatal(err)
			}
			charge := func(x []float64) float64 {
				g := (floats.Dot(x[:n], relatives) - floats.Sum(x[:n])) / math.Sqrt(s.market.usual.mean)
				return (-g + 0.5/(2*math.Sqrt(year))*g*g) / math.Sqrt(year)
			}
			own += charge(x)
			worst := 0.0
			for j, m := range s.members {
				charged := charge(m.advice) + m.fee
				totals[j], untaught = totals[j]+charged, untaught+prior[j]*charged
				worst = max(worst, math.Abs(charged-s.predicted[j]))
			}
			errors += worst * worst
		}
		bound := math.Inf(1)
		for j, total := range totals {
			bound = min(bound, total-math.Log(prior[j])/mixingRate+mixingRate/2*errors)
		}
		t.Logf("%s: lost %.1f, bound %.1f, the prior alone %.1f", name, own, bound, untaught)
		if own > bound {
			t.Errorf("%s: the loss %g is above its bound %g", name, own, bound)
		}
		if name == "long trends" && untaught <= bound {
			t.Errorf("a mix that learnt nothing would pass too, with %g of %g", untaught, bound)
		}
	}
}

// play shows a market of the given yearly volatility for some years, and returns the last exposure.
func play(t *testing.T, s *Steady, now *time.Time, bar time.Duration, years, volatility float64) float64 {
	x, perBar := make([]float64, 2), bar.Hours()/(24*365.25)
	for round := range int(years / perBar) {
		move := math.Exp(volatility * math.Sqrt(perBar) * float64(round%2*2-1))
		*now = now.Add(bar)
		if s.Observe(&loss.LogWealth{Relatives: []float64{move, move}}) != nil || s.Inform(t.Context(), &situation.Situation{Time: *now}) != nil {
			t.Fatal("refused")
		}
		s.Decide(x, nil)
	}
	return floats.Sum(x)
}

func TestItStepsAsideInAStormAlikeOnAnyBars(t *testing.T) {
	var exposures []float64
	for _, bar := range []time.Duration{4 * time.Hour, 24 * time.Hour, 72 * time.Hour} {
		s, now := build(t, simplex.New(2), Options{Near: 1, MaxCash: 1}), time.Unix(0, 0)
		play(t, s, &now, bar, 2, 0.15)
		calm, storm := play(t, s, &now, bar, 0.5, 0.1), play(t, s, &now, bar, 0.1, 0.4)
		after := play(t, s, &now, bar, 1, 0.1)
		exposures = append(exposures, storm)
		if calm < 1-1e-9 || storm > 0.45 || after < 1-1e-9 {
			t.Errorf("bars of %v: %.2f invested in the calm, %.2f in the storm and %.2f after", bar, calm, storm, after)
		}
	}
	if slices.Max(exposures)-slices.Min(exposures) > 0.04 {
		t.Errorf("the length of a bar changes the answer: %v", exposures)
	}
}

func TestTheBandKeepsEveryLimitAndThenRests(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 8).Draw(t, "assets")
		limit := rapid.SampledFrom([]float64{1, min(1, 1.3/float64(n))}).Draw(t, "cap")
		domain, _ := simplex.NewLimited(n, slices.Repeat([]float64{rapid.SampledFrom([]float64{0, 0.05}).Draw(t, "floor")}, n), slices.Repeat([]float64{limit}, n))
		s := build(t, domain, Options{Near: 1, MaxCash: rapid.SampledFrom([]float64{0, 0.2, 1}).Draw(t, "cash")})
		draw := func(name string, within simplex.Domain) []float64 {
			x := rapid.SliceOfN(rapid.Float64Range(0, 0.5), n+1, n+1).Draw(t, name)
			within.Project(x, x)
			return x[:n]
		}
		wanted, held, allowed := draw("wanted", s.domain), draw("held", simplex.New(n+1)), domain.WithSlack()
		target := slices.Clone(wanted)
		s.Spare(target, held, &allowed)
		cash := 1 - floats.Sum(target)
		if !allowed.Contains(append(slices.Clone(target), cash), 1e-9) || cash > s.options.MaxCash+crumbs+1e-9 {
			t.Fatalf("got %v", target)
		}
		again := slices.Clone(wanted)
		s.Spare(again, target, &allowed)
		if !floats.EqualApprox(again, target, 1e-9) {
			t.Fatalf("%v is followed by %v", target, again)
		}
	})
}

func TestTheBandByHand(t *testing.T) {
	s, allowed := build(t, simplex.New(4), Options{Near: 1, MaxCash: 1}), simplex.New(5)
	// Each of four weights of ¼ may stray by 0.2·(3/16)^⅔.
	width := 0.2 * math.Pow(3.0/16, 2.0/3)
	for _, c := range []struct{ held, want []float64 }{
		{[]float64{0.31, 0.23, 0.23, 0.23}, []float64{0.31, 0.23, 0.23, 0.23}},
		{[]float64{0.30, 0.22, 0.23, 0.23}, []float64{0.30, 0.22, 0.23, 0.23}},
		{[]float64{0.32, 0.22, 0.23, 0.23}, []float64{0.25 + width/2, 0.29 - width/2, 0.23, 0.23}},
		{[]float64{0.18, 0.28, 0.27, 0.27}, []float64{0.25 - width/2, 0.21 + width/2, 0.27, 0.27}},
	} {
		target := []float64{0.25, 0.25, 0.25, 0.25}
		s.Spare(target, c.held, &allowed)
		if !floats.EqualApprox(target, c.want, 1e-12) || target[3] != c.held[3] {
			t.Errorf("from %v: got %v, want %v", c.held, target, c.want)
		}
	}
}

func TestASingleAssetWaitsForTheExposureToStrayAndReturnsInFull(t *testing.T) {
	s := build(t, simplex.New(1), Options{Near: 1, MaxCash: 1})
	allowed := simplex.New(2)
	for _, c := range []struct{ held, wanted, want float64 }{
		{0.8, 0.7, 0.8},
		{1, 0.6, 0.6 * (1 + exposureBand/2)},
		{0.98, 1, 0.98},
		{0.96, 1, 1},
		{0.5, 1, 1},
	} {
		target := []float64{c.wanted}
		s.Spare(target, []float64{c.held}, &allowed)
		if math.Abs(target[0]-c.want) > 1e-12 {
			t.Errorf("from %g towards %g: got %g, want %g", c.held, c.wanted, target[0], c.want)
		}
	}
}

func TestTheForecastErrsAsItsFormulaSays(t *testing.T) {
	for _, year := range []float64{252, 52, 12} {
		members, _ := newMembers([]float64{1, 0})
		m := &members[0]
		m.shape[0] = 1
		random := rand.New(rand.NewPCG(1, 2))
		var forecasts []float64
		for range 100_000 {
			m.learn([]float64{math.Expm1(0.01 * random.NormFloat64())}, year)
			forecasts = append(forecasts, m.predictedVariance()/1e-4)
		}
		got := stat.StdDev(forecasts, nil)
		if math.Abs(got/forecastError(year)-1) > 0.05 {
			t.Errorf("with %g bars a year it errs by %.3f, not %.3f", year, got, forecastError(year))
		}
	}
}
