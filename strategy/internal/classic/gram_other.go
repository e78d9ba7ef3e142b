//go:build !amd64 || noasm || gccgo || safe

package classic

func (t *tile) multiply(left *[tileRows][]float64, right *[tileColumns][]float64) {
	t.multiplyPlainly(left, right)
}
