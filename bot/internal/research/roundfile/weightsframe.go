package roundfile

import (
	"io"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/vector"
)

// A weightsFrame gathers the weights in memory. With several strategies, a first column holds the index of
// each, from 0.
type weightsFrame struct {
	*Replay
	parts []frame.Frame // one for each strategy
}

func newWeightsFrame(r *Replay) *weightsFrame {
	return &weightsFrame{r, make([]frame.Frame, len(r.Specs))}
}

func (f *weightsFrame) add(opening *backtest.Opening) error {
	part := &f.parts[opening.Contender]
	if part.Values == nil {
		const besidesAssets = 2 // the strategy and cash
		part.Values = make([]float64, 0, len(f.Times)*(len(opening.Weights)+besidesAssets))
	}
	if f.Times != nil {
		part.Times = append(part.Times, f.Times[opening.Round-1])
	}
	if len(f.Specs) > 1 {
		part.Values = append(part.Values, float64(opening.Contender))
	}
	part.Values = append(part.Values, opening.Weights...)
	if len(opening.Weights) < len(f.Names) {
		part.Values = append(part.Values, max(1-vector.Sum(opening.Weights), 0))
	}
	return nil
}

func (f *weightsFrame) write(w io.Writer) error {
	whole := f.parts[0]
	whole.Columns = f.Names
	if len(f.parts) > 1 {
		whole.Columns = slices.Concat([]string{"strategy"}, f.Names)
		times := make([][]time.Time, len(f.parts))
		values := make([][]float64, len(f.parts))
		for i, part := range f.parts {
			times[i] = part.Times
			values[i] = part.Values
		}
		whole.Times = slices.Concat(times...)
		whole.Values = slices.Concat(values...)
	}
	return whole.Write(w)
}

func (*weightsFrame) close() error { return nil }
