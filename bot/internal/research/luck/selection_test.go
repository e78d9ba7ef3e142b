package luck

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testenv"
)

// field returns independent normal excess returns, and their digests. The first has the given Sharpe ratio.
func field(random *rand.Rand, candidates, rounds int, edge float64) (returns [][]float64, digests []*Digest) {
	for range candidates {
		values := series(rounds, func() float64 { return 0.01 * (random.NormFloat64() + edge) })
		returns, digests, edge = append(returns, values), append(digests, NewDigest(values)), 0
	}
	return returns, digests
}

func plainSharpe(returns []float64) float64 {
	center, deviation := stat.MeanStdDev(returns, nil)
	return center / deviation
}

func TestDigestAgreesWithTheSeries(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	returns := series(20_003, random.ExpFloat64)
	d := NewDigest(returns)
	for name, pair := range map[string][3]float64{
		"mean":     {d.Mean(), stat.Mean(returns, nil), 1e-12},
		"Sharpe":   {d.Sharpe(), plainSharpe(returns), 1e-12},
		"skewness": {d.Skewness, stat.Skew(returns, nil), 1e-3},
		"kurtosis": {d.Kurtosis, stat.ExKurtosis(returns, nil) + 3, 1e-2},
	} {
		if math.Abs(pair[0]-pair[1]) > pair[2] {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	if flat := NewDigest(make([]float64, MinRounds)); flat.Sharpe() != 0 || flat.DeflatedSharpe(0) != 0.5 {
		t.Errorf("no lead at all has Sharpe %v, deflated %v", flat.Sharpe(), flat.DeflatedSharpe(0))
	}
}

// The definition, written out on the rounds themselves, must give what the block sums give.
func TestOverfittingMatchesItsDefinition(t *testing.T) {
	const candidates, rounds = 4, 37
	returns, digests := field(rand.New(rand.NewPCG(3, 0)), candidates, rounds, 0.1)
	var splits, overfit float64
	for set := range uint(1 << Blocks) {
		if bits.OnesCount(set) != Blocks/2 {
			continue
		}
		var scores [2][]float64
		for _, values := range returns {
			var parts [2][]float64
			for block := range Blocks {
				side := set >> block & 1
				parts[side] = append(parts[side], values[block*rounds/Blocks:(block+1)*rounds/Blocks]...)
			}
			scores[0], scores[1] = append(scores[0], plainSharpe(parts[0])), append(scores[1], plainSharpe(parts[1]))
		}
		chosen := scores[1][slices.Index(scores[0], slices.Max(scores[0]))]
		omega := float64(1+slices.Index(slices.Sorted(slices.Values(scores[1])), chosen)) / (candidates + 1)
		splits++
		if math.Log(omega/(1-omega)) < 0 {
			overfit++
		}
	}
	if got := Overfitting(digests); got != overfit/splits || splits != 12_870 {
		t.Errorf("got %v, want %v of %v", got, overfit, splits)
	}
	if got := Overfitting(digests[:1]); !math.IsNaN(got) {
		t.Errorf("one candidate got %v", got)
	}
	if got := Overfitting([]*Digest{digests[0], digests[0]}); got != 0.5 {
		t.Errorf("twins got %v", got)
	}
}

func TestOverfittingIsTheSameOnAnyNumberOfCores(t *testing.T) {
	_, digests := field(rand.New(rand.NewPCG(7, 0)), 70, 64, 0)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := Overfitting(digests)
	runtime.GOMAXPROCS(4)
	if four := Overfitting(digests); four != one {
		t.Errorf("one core gives %v and four give %v", one, four)
	}
}

func TestOverfittingAveragesOneHalfOnNoise(t *testing.T) {
	repeats := testenv.Repeats(100, 2000)
	for _, test := range []struct {
		candidates int
		edge, want float64
	}{{3, 0, 0.5}, {20, 0, 0.5}, {20, 0.3, 0}} {
		random := rand.New(rand.NewPCG(4, uint64(test.candidates)))
		center, deviation := stat.MeanStdDev(series(repeats, func() float64 {
			_, digests := field(random, test.candidates, 500, test.edge)
			return Overfitting(digests)
		}), nil)
		t.Logf("%d candidates, edge %v: mean %.3f, deviation %.3f in %d", test.candidates, test.edge, center, deviation, repeats)
		if math.Abs(center-test.want) > 0.01+3*deviation/math.Sqrt(float64(repeats)) {
			t.Errorf("%+v: the mean is %.3f", test, center)
		}
	}
}

// Bailey and López de Prado's example: a yearly Sharpe ratio of 2.5 over 1,250 days, with skewness −3
// and kurtosis 10, is the best of 100 trials whose yearly Sharpe ratios have variance ½.
func TestDeflatedSharpeOfThePublishedExample(t *testing.T) {
	for trials, want := range map[int]float64{100: 0.9004, 46: 0.9505} {
		hurdle := math.Sqrt(0.5/250*1249) * expectedMaximum(trials)
		if got := deflatedSharpe(2.5/math.Sqrt(250), -3, 10, 1250, hurdle); math.Abs(got-want) > 1e-4 {
			t.Errorf("%d trials: got %.5f, want %v", trials, got, want)
		}
	}
}

func TestHurdleIsWhatTheBestOfNoiseReaches(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	var best, hurdles []float64
	for range 200 {
		_, digests := field(random, 50, 101, 0)
		best = append(best, 10*digests[bestBefore(digests, Blocks)].Sharpe())
		hurdles = append(hurdles, Hurdle(digests))
	}
	if math.Abs(mean(best)-mean(hurdles)) > 0.15 {
		t.Errorf("the best averages %.2f and the hurdle %.2f", mean(best), mean(hurdles))
	}
	_, digests := field(random, 50, 101, -5)
	if got := Hurdle(digests); got != expectedMaximum(50) {
		t.Errorf("one hopeless trial raised the hurdle to %v", got)
	}
	if got := Hurdle(slices.Repeat(digests[1:2], 50)); got > 1e-9 {
		t.Errorf("copies of one trial set a hurdle of %v", got)
	}
}

func TestWalkForwardChoosesOnThePastAlone(t *testing.T) {
	// One candidate does well for ten blocks and then badly; the other is idle and then does well.
	early, late := make([]float64, 160), make([]float64, 160)
	for round := range early {
		wobble := 0.001 * float64(1-2*(round%2))
		early[round], late[round] = 0.01+wobble, wobble
		if round >= 100 {
			early[round], late[round] = -0.2+wobble, 0.02+wobble
		}
	}
	walk := WalkForward([]*Digest{NewDigest(late), NewDigest(early)})
	var choices []int
	for _, step := range walk.Steps {
		choices = append(choices, step.Candidate)
	}
	if want := []int{1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0}; !slices.Equal(choices, want) {
		t.Errorf("chose %v, want %v", choices, want)
	}
	if first, last := walk.Steps[0], walk.Steps[11]; first.FirstRound != 41 || first.LastRound != 50 || last.LastRound != 160 {
		t.Errorf("the steps run from %+v to %+v", first, last)
	}
	if math.Abs(walk.Mean-(6*0.01-0.2+5*0.02)/12) > 1e-12 || math.Abs(walk.WinnerMean-0.01) > 1e-12 {
		t.Errorf("the choices made %v and the winner %v", walk.Mean, walk.WinnerMean)
	}
}

func BenchmarkOverfitting(b *testing.B) {
	_, digests := field(rand.New(rand.NewPCG(6, 0)), 1000, 500, 0)
	for b.Loop() {
		Overfitting(digests)
	}
}
