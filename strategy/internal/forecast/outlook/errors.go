package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

const (
	// Bins are even in asinh(2z): a sixteenth of the usual error wide near zero, and reaching to a
	// hundred times that error.
	bins, binsPerUnit = 88, 8

	// errorMemory is about how many rounds a histogram rests on, of which seven pass its highest quantile.
	errorMemory = 1024

	// priorRounds is the weight of the logistic distribution that a histogram begins as.
	priorRounds = 16
)

var binEdges = func() (edges [bins + 1]float64) {
	for b := range edges {
		edges[b] = math.Sinh(float64(b-bins/2)/binsPerUnit) / 2
	}
	return edges
}()

// A histogram holds recent errors, each in units of the size that was expected of it.
type histogram struct {
	counts    [bins]float64
	total     float64
	waiting   int // errors since the quantiles were read off
	quantiles [levels]float64
}

func newHistogram() (h histogram) {
	const scale = 2 * math.Ln2 // for a mean size of 1
	for b := range h.counts {
		h.counts[b] = priorRounds * (probability(scale*binEdges[b+1]) - probability(scale*binEdges[b]))
	}
	h.renew()
	return h
}

func (h *histogram) add(z float64) {
	size := min(math.Abs(2*z), 2*binEdges[bins])
	asinh := math.Copysign(math.Log(size+math.Sqrt(size*size+1)), z) // faster than math.Asinh
	place := min(max(asinh*binsPerUnit+bins/2-0.5, 0), bins-1)
	b := min(int(place), bins-2)
	h.counts[b] += 1 - (place - float64(b))
	h.counts[b+1] += place - float64(b)
	h.waiting++
	if float64(h.waiting) >= h.total/64 {
		h.renew()
	}
}

// renew fades the counts by the rounds that have passed, and reads off the quantiles. They glide to their new
// values, since a high one leaps whenever a single outlier passes its rank.
func (h *histogram) renew() {
	keep := 1 - float64(h.waiting)/errorMemory
	glide := 1.0
	if h.waiting > 0 {
		glide = min(16*float64(h.waiting)/h.total, 1)
	}
	h.total, h.waiting = 0, 0
	for b, count := range &h.counts {
		h.counts[b] = flushed(keep * count)
		h.total += h.counts[b]
	}
	l, below := 0, 0.0
	for b, count := range &h.counts {
		for ; l < levels && below+count > probabilities[l]*h.total; l++ {
			quantile := binEdges[b] + (binEdges[b+1]-binEdges[b])*(probabilities[l]*h.total-below)/count
			h.quantiles[l] += glide * (quantile - h.quantiles[l])
		}
		below += count
	}
}

func (h *histogram) walk(c *state.Codec) {
	c.Floats(h.counts[:], h.quantiles[:])
	c.Float(&h.total)
	c.Count(&h.waiting, errorMemory)
}
