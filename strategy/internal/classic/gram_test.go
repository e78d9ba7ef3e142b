package classic

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Stored sessions were decided with floats.Dot, so every bit must agree with it: at the edges of tiles and
// panels, for every remainder of the length, and when the work is shared between cores.
func TestProductsAreThoseOfDot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{0, 5}, {1, 2}, {2, 3}, {3, 4}, {5, 9}, {6, 62}, {13, 251}, {9, 9000}, {131, 1261}} {
		n := size[0]
		length := size[1]
		columns := newMatrix(n, length+3)
		for _, column := range columns {
			for i := range column {
				column[i] = random.NormFloat64()
			}
		}
		products := newMatrix(n+1, n+1)
		gram(products, columns, length)
		row := make([]float64, n)
		for k, column := range columns {
			multiply(row, columns, column[:length])
			for j, other := range columns {
				want := floats.Dot(column[:length], other[:length])
				if products[k][j] != want || row[j] != want {
					t.Fatalf("%v at %d, %d: got %v and %v, want %v", size, k, j, products[k][j], row[j], want)
				}
			}
		}
	}
}
