//go:build !noasm && !gccgo && !safe

package classic

import "golang.org/x/sys/cpu"

// lanes is how many sums gonum's dot product keeps on amd64: entry i goes to sum i mod 4, what is left over
// to the first, and the result is (s₀ + s₂) + (s₁ + s₃). One AVX register holds just those four. A BLAS
// would be as fast, but would round otherwise.
const lanes = 4

func (t *tile) multiply(left *[tileRows][]float64, right *[tileColumns][]float64) {
	if !cpu.X86.HasAVX {
		t.multiplyPlainly(left, right)
		return
	}
	length := len(left[0])
	whole := length - length%lanes
	var sums [tileRows][tileColumns][lanes]float64
	sumLanes(&sums, left, right, whole)
	for r := range left {
		for c := range right {
			s := &sums[r][c]
			for i := whole; i < length; i++ {
				s[0] += float64(left[r][i] * right[c][i]) // the conversion forbids a fused multiply and add
			}
			t[r][c] = (s[0] + s[2]) + (s[1] + s[3])
		}
	}
}

// sumLanes adds up the products of the first count entries, a multiple of four that every column must have.
//
//go:noescape
func sumLanes(
	sums *[tileRows][tileColumns][lanes]float64, left *[tileRows][]float64, right *[tileColumns][]float64,
	count int,
)
