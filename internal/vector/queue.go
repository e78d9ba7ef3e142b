package vector

import "github.com/ballast/ballast/internal/state"

// A Queue delays allocations by a fixed number of rounds. The very first rests on no data, so it
// also stands in until the first delayed one arrives: a delay never leaves a portfolio idle in cash.
type Queue struct {
	slots  [][]float64
	next   int
	primed bool
}

// NewQueue returns a queue for allocations of n coordinates.
func NewQueue(n, rounds int) Queue {
	slots := make([][]float64, rounds+1)
	for i := range slots {
		slots[i] = make([]float64, n)
	}
	return Queue{slots: slots}
}

// Push adds a decision and returns the one now due, which is valid until the next call.
func (q *Queue) Push(decision []float64) []float64 {
	if !q.primed {
		for _, slot := range q.slots {
			copy(slot, decision)
		}
		q.primed = true
	}
	copy(q.slots[q.next], decision)
	q.next++
	if q.next == len(q.slots) {
		q.next = 0
	}
	return q.Due()
}

// Due returns what Push last returned.
func (q *Queue) Due() []float64 { return q.slots[q.next] }

// Walk saves or restores the queue.
func (q *Queue) Walk(c *state.Codec) {
	c.Bool(&q.primed)
	c.Count(&q.next, len(q.slots)-1)
	c.Floats(q.slots...)
}
