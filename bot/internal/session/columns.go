package session

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/store"
)

// Columns gives each asset that a session has ever had a lasting place, though channels join and leave.
type Columns struct {
	// Names grows as new ones are met.
	Names []string

	index map[string]int
}

// NewColumns begins with the assets of a header.
func NewColumns(header *store.Header) *Columns {
	c := &Columns{index: map[string]int{}}
	c.meet(header.Assets)
	return c
}

func (c *Columns) meet(names []string) {
	for _, name := range names {
		if _, known := c.index[name]; !known {
			c.index[name] = len(c.Names)
			c.Names = append(c.Names, name)
		}
	}
}

// allColumns reads every round if the channels have ever changed. It passes over those that are damaged.
func allColumns(ctx context.Context, r *store.Reader) (*Columns, error) {
	c := NewColumns(&r.Header)
	if r.State.Assets == nil {
		return c, nil
	}
	_, err := eachSound(ctx, r, 0, func(round *store.Round) error {
		c.meet(round.Assets)
		return nil
	})
	if errors.Is(err, store.ErrDamaged) {
		err = nil
	}
	return c, err
}

// Spread returns one of a round's vectors in the order of the columns, with absent for the assets that the
// round does not have. The result is read-only.
func (c *Columns) Spread(round *store.Round, values []float64, absent float64) []float64 {
	c.meet(round.Assets)
	if round.Assets == nil && len(values) == len(c.Names) {
		return values
	}
	spread := slices.Repeat([]float64{absent}, len(c.Names))
	if round.Assets == nil {
		copy(spread, values)
	}
	for i, name := range round.Assets {
		spread[c.index[name]] = values[i]
	}
	return spread
}

func (c *Columns) cells(row []any, round *store.Round, values []float64) [][]any {
	return [][]any{withFloats(row, c.Spread(round, values, math.NaN()))}
}
