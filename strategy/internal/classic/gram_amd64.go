//go:build !noasm && !gccgo && !safe

package classic

import "golang.org/x/sys/cpu"

func (t *tile) multiply(left *[tileRows][]float64, right *[tileColumns][]float64) {
	if cpu.X86.HasAVX {
		multiplyWithAVX(t, left, right)
	} else {
		t.multiplyPlainly(left, right)
	}
}

// multiplyWithAVX needs columns of one length. On amd64 gonum's dot product keeps four sums: entry i goes to
// sum i mod 4, what is left over to the first, and the result is (s₀ + s₂) + (s₁ + s₃). One AVX register
// holds just those four. A BLAS would be as fast, but would round otherwise.
//
//go:noescape
func multiplyWithAVX(t *tile, left *[tileRows][]float64, right *[tileColumns][]float64)
