package trading

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/alpacaapi"
)

// A tracer is a feed that can look up the steps of a move which its stream did not show.
type tracer interface {
	Trace(ctx context.Context, symbol string, from, to time.Time, price float64) *feeds.Event
}

// traceJumps adds the steps of each move that would otherwise be asked about, as far as the venue has them.
func (f *amendingFeed) traceJumps(ctx context.Context, bar *feeds.Bar) {
	venue, able := f.feed.(tracer)
	if !able {
		return
	}
	state, last := f.session.State(), f.session.Last()
	for asset, symbol := range f.session.Symbols() {
		mark := state.Marks[asset].InexactFloat64()
		if bar.Splits != nil && bar.Splits[asset] > 0 {
			mark /= bar.Splits[asset]
		}
		step := steepestStep(bar, asset, mark)
		limit := f.session.Header().Rules.MaxJump
		doubted := limit > 0 && step > limit || !alpacaapi.IsCrypto(symbol) && step > amend.LeastGap
		if !doubted || math.IsInf(step, 0) || slices.Contains(last.Withheld, asset) {
			continue
		}
		if gradual := venue.Trace(ctx, symbol, last.Bar.Time, bar.Time, bar.Close[asset]); gradual != nil {
			gradual.Asset = asset
			bar.Events = append(slices.DeleteFunc(bar.Events, func(event feeds.Event) bool {
				return event.Kind == feeds.Gradual && event.Asset == asset
			}), *gradual)
		}
	}
}

// steepestStep returns the largest factor, up or down, by which an asset may have moved at once since its
// last price.
func steepestStep(bar *feeds.Bar, asset int, last float64) float64 {
	if gradual := bar.Event(feeds.Gradual, asset); gradual != nil {
		return max(gradual.Amount, gradual.Price/last, last/gradual.Price)
	}
	return max(bar.Close[asset]/last, last/bar.Close[asset])
}
