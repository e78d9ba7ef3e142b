// Package vector adds up vectors reproducibly, and holds them back by a number of rounds.
package vector

// Sum adds up v in a fixed order. gonum's floats.Sum changes its order with the slice's address, so
// a restored strategy could differ from the saved one in the last bit.
func Sum(v []float64) float64 {
	var a, b, c, d float64 // four sums, so that the additions overlap
	for ; len(v) >= 4; v = v[4:] {
		a += v[0]
		b += v[1]
		c += v[2]
		d += v[3]
	}
	for _, rest := range v {
		a += rest
	}
	return (a + b) + (c + d)
}
