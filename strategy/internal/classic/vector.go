package classic

import "math"

// noise is the relative size below which a spread of numbers is taken for rounding error. Several
// rules divide by a spread, and would turn that error into a trade of the whole portfolio.
const noise = 1e-12

// mostRatio bounds a ratio of prices that compounds over many rounds, and its inverse.
const mostRatio = 1e60

func boundRatio(ratio float64) float64 { return clamp(ratio, 1/mostRatio, mostRatio) }

// clamp branches, which is faster than min and max when the limits are seldom met.
func clamp(v, least, most float64) float64 {
	if v < least {
		return least
	}
	if v > most {
		return most
	}
	return v
}

// sum adds from left to right. The rounding of floats.Sum depends on the slice's address, and a
// restored strategy has other addresses.
func sum(v []float64) float64 {
	total := 0.0
	for _, term := range v {
		total += term
	}
	return total
}

// spread returns the mean of v and ‖v − mean‖², which is zero if it is only noise.
func spread(v []float64) (mean, squares float64) {
	n := float64(len(v))
	mean = sum(v) / n
	for _, term := range v {
		squares += (term - mean) * (term - mean)
	}
	if isNoise(squares, mean, n) {
		return mean, 0
	}
	return mean, squares
}

func isNoise(squares, mean, count float64) bool { return squares <= count*(noise*mean)*(noise*mean) }

// standardize centres v and scales it to length one, so that the dot product of two such vectors
// is their correlation. It returns the mean and the length removed. A constant v becomes zero.
func standardize(v []float64) (mean, length float64) {
	mean, squares := spread(v)
	if squares == 0 {
		clear(v)
		return mean, 0
	}
	length = math.Sqrt(squares)
	scale := 1 / length
	for i := range v {
		v[i] = (v[i] - mean) * scale
	}
	return mean, length
}

// newMatrix returns rows that lie next to each other in memory.
func newMatrix(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	cells := make([]float64, rows*columns)
	for i := range matrix {
		matrix[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return matrix
}
