package classic

import (
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
)

// A tile is the dot products of two columns with four others, which share their loads from memory.
const (
	tileRows    = 2
	tileColumns = 4
)

type tile [tileRows][tileColumns]float64

// newColumns returns vectors that each start a line of the cache, so that no load straddles two.
func newColumns(n, length int) [][]float64 {
	const line = 8
	columns := newMatrix(n, (length+line-1)/line*line)
	for i, column := range columns {
		columns[i] = column[:length]
	}
	return columns
}

// gram sets products[k][j] and products[j][k] to the dot product of the first so many entries of columns k
// and j. Each is rounded exactly as floats.Dot rounds it, so that stored decisions repeat, and whatever the
// number of cores.
func gram(products, columns [][]float64, length int) {
	// A panel of columns stays in the second-level cache while all later ones pass by.
	const panelCells = 32 << 10
	n := len(columns)
	panel := max(panelCells/max(length, 1)/tileColumns, 1) * tileColumns
	// Below this many multiplications, about a millisecond's, waking other cores costs more than it saves.
	const worthSharing = 1 << 23
	if n*n/2*length < worthSharing {
		for start := 0; start < n; start += panel {
			fillPanel(products, columns, start, panel, length)
		}
	} else {
		var workers errgroup.Group
		workers.SetLimit(runtime.GOMAXPROCS(0))
		for start := 0; start < n; start += panel {
			workers.Go(func() error {
				fillPanel(products, columns, start, panel, length)
				return nil
			})
		}
		_ = workers.Wait() // none fails
	}
	mirror(products[:n])
}

// fillPanel sets so many columns of products from start on, from about the diagonal down.
func fillPanel(products, columns [][]float64, start, width, length int) {
	n := len(columns)
	var t tile
	var left [tileRows][]float64
	var right [tileColumns][]float64
	for k := start; k < n; k += tileRows {
		pick(left[:], columns, k, length)
		for j := start; j < min(start+width, k+tileRows, n); j += tileColumns {
			pick(right[:], columns, j, length)
			t.multiply(&left, &right)
			for r := range min(tileRows, n-k) {
				copy(products[k+r][j:n], t[r][:])
			}
		}
	}
}

// pick fills dst with the vectors from the first on, and repeats the last where it reaches past that.
func pick(dst, vectors [][]float64, first, length int) {
	for i := range dst {
		dst[i] = vectors[min(first+i, len(vectors)-1)][:length]
	}
}

// mirror copies what is below the diagonal to above it, a few rows at a time for the sake of the cache.
func mirror(matrix [][]float64) {
	const block = 8
	for first := 0; first < len(matrix); first += block {
		for k := first + 1; k < len(matrix); k++ {
			row := matrix[k]
			for j := first; j < min(first+block, k); j++ {
				matrix[j][k] = row[j]
			}
		}
	}
}

// multiply sets dst to the product of a matrix and v, each entry rounded as in [gram].
func multiply(dst []float64, matrix [][]float64, v []float64) {
	var t tile
	left := [tileRows][]float64{v, v}
	var right [tileColumns][]float64
	for j := 0; j < len(matrix); j += tileColumns {
		pick(right[:], matrix, j, len(v))
		t.multiply(&left, &right)
		copy(dst[j:], t[0][:])
	}
}

func (t *tile) multiplyPlainly(left *[tileRows][]float64, right *[tileColumns][]float64) {
	for r := range left {
		for c := range right {
			t[r][c] = floats.Dot(left[r], right[c])
		}
	}
}
