package weights

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/internal/frame"
)

// FromFrame returns a frame's weights, in the frame's own memory.
func FromFrame(f *frame.Frame) (*Table, error) {
	if f.Rows() == 0 {
		return nil, errors.New("it has no row of weights")
	}
	width := len(f.Columns)
	t := &Table{Assets: slices.Clone(f.Columns), Rows: slices.Collect(slices.Chunk(f.Values, width))}
	for i, name := range t.Assets {
		t.Assets[i] = assetName(name)
	}
	for i, at := range f.Times {
		_, valid := stamp.Of(at, nil)
		if !valid {
			return nil, fmt.Errorf("row %d has no time from the years 1700 to 2200", i+1)
		}
		t.Spans = append(t.Spans, stamp.Span{Start: at, Zoned: true})
	}
	if f.Times != nil || !isRoundHeader(t.Assets[0]) {
		return t, nil
	}
	t.Assets = t.Assets[1:]
	for i, row := range t.Rows {
		if !isRound(row[0]) {
			return nil, fmt.Errorf("row %d: %g is no round from 1 on", i+1, row[0])
		}
		t.Rounds = append(t.Rounds, int(row[0]))
		t.Rows[i] = row[1:]
	}
	return t, nil
}
