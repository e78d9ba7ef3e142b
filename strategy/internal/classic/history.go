package classic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

// A history holds the latest rows, up to a fixed number, in a ring.
type history struct {
	slots  [][]float64
	newest int
	count  int
}

func newHistory(rows, width int) history { return history{slots: newMatrix(rows, width)} }

// add returns a new newest row for the caller to fill, in place of the oldest if need be.
func (h *history) add() []float64 {
	h.newest--
	if h.newest < 0 {
		h.newest = len(h.slots) - 1
	}
	h.count = min(h.count+1, len(h.slots))
	return h.slots[h.newest]
}

// row returns the row added age rounds before the newest.
func (h *history) row(age int) []float64 {
	slot := h.newest + age
	if slot >= len(h.slots) {
		slot -= len(h.slots)
	}
	return h.slots[slot]
}

func (h *history) full() bool { return h.count == len(h.slots) }

// mean sets dst to the mean of the rows, of which there must be one.
func (h *history) mean(dst []float64) {
	copy(dst, h.row(0))
	for age := 1; age < h.count; age++ {
		floats.Add(dst, h.row(age))
	}
	floats.Scale(1/float64(h.count), dst)
}

// column fills dst with column i, going back in time from the given age.
func (h *history) column(dst []float64, i, age int) {
	for k := range dst {
		dst[k] = h.row(age + k)[i]
	}
}

// walk visits the rows by age, so that the bytes do not depend on where the ring starts.
func (h *history) walk(c *state.Codec) {
	rows := len(h.slots)
	c.Int(&rows)
	c.Require(rows == len(h.slots), "it was saved with another window")
	c.Count(&h.count, len(h.slots))
	for age := range h.count {
		c.Floats(h.row(age))
	}
}

// A priceWindow holds the last w prices, each over its asset's latest. Unlike prices themselves,
// these stay in range however far a market goes.
type priceWindow struct {
	history
	rounds int // counted up to w + 1

	inverse []float64
}

func newPriceWindow(window, n int) priceWindow {
	return priceWindow{history: newHistory(window, n), inverse: make([]float64, n)}
}

func (p *priceWindow) observe(x []float64) {
	p.rounds = min(p.rounds+1, len(p.slots)+1)
	latest := p.add()
	for i, relative := range x {
		latest[i] = 1
		p.inverse[i] = 1 / relative
	}
	for age := 1; age < p.count; age++ {
		row := p.row(age)[:len(p.inverse)]
		for i, inverse := range p.inverse {
			row[i] = boundRatio(row[i] * inverse)
		}
	}
}

// warm reports whether more than w rounds have passed. That is later than a window needs, but it is
// when the authors' programs start to use theirs.
func (p *priceWindow) warm() bool { return p.rounds > len(p.slots) }

// average returns the moving average over the latest price, in dst, or x itself until warm.
func (p *priceWindow) average(dst, x []float64) []float64 {
	if !p.warm() {
		return x
	}
	p.mean(dst)
	return dst
}

func (p *priceWindow) walk(c *state.Codec) {
	p.history.walk(c)
	c.Count(&p.rounds, len(p.slots)+1)
}
