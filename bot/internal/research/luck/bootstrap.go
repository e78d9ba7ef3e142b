package luck

import (
	"math"
	"math/rand/v2"
	"slices"
)

// resamples is one short of a round number, so that the ends of the interval fall on whole ranks.
const resamples = 1999

// interval returns a confidence interval for the mean of a series whose terms may depend on their
// neighbours, or NaNs if the series is too short.
//
// It is the circular block bootstrap with blocks of √T rounds, studentised: what is resampled is
// (mean* − mean) / error*, which covers better than the mean's own percentiles when blocks are few
// or skewed. It takes O(T) time and memory, plus O(√T) for each resample. The seed is fixed.
func interval(series []float64) (low, high float64) {
	if len(series) < MinRounds {
		return math.NaN(), math.NaN()
	}
	center := mean(series)
	length := int(math.Sqrt(float64(len(series))))
	sums := circularSums(series, center, length)
	var squares float64
	for _, sum := range sums {
		squares += sum * sum
	}
	// Blocks are measured from the series' own mean, which takes length/T off their variance.
	rounds := float64(len(series))
	standardError := math.Sqrt(squares / rounds / float64(length) / (rounds - float64(length)))
	if standardError == 0 {
		return center, center
	}
	random := rand.New(rand.NewPCG(1, 0xb007))
	pivots := make([]float64, resamples)
	for i := range pivots {
		pivots[i] = resamplePivot(random, sums, len(series)/length)
	}
	slices.Sort(pivots)
	tail := int(math.Round((resamples + 1) * (1 - Confidence) / 2))
	return center - pivots[resamples-tail]*standardError, center - pivots[tail-1]*standardError
}

// circularSums returns the sum, less center for each term, of the block that starts at each round.
// Blocks wrap round the end, so that every round is in equally many.
func circularSums(series []float64, center float64, length int) []float64 {
	sums := make([]float64, len(series))
	var sum float64
	for _, value := range series[:length] {
		sum += value - center
	}
	for t, leaving := range series {
		sums[t] = sum
		sum += series[(t+length)%len(series)] - leaving
	}
	return sums
}

// resamplePivot returns Student's t for some block sums drawn at random.
func resamplePivot(random *rand.Rand, sums []float64, count int) float64 {
	var total, squares float64
	for range count {
		sum := sums[random.IntN(len(sums))]
		total += sum
		squares += sum * sum
	}
	n := float64(count)
	variance := (squares - total*total/n) / (n - 1)
	return total / max(math.Sqrt(max(variance, 0)*n), negligible)
}
