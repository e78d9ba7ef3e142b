package alpaca

import (
	"context"
	"math"
	"net/http"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

// tapeDelay is how old the consolidated tape must be for a free plan to read it, and a minute to spare.
const tapeDelay = 16 * time.Minute

// Candles returns prices as they traded, on the exchange whose bars the stream sends.
func (s *stocks) Candles(
	ctx context.Context, market barstream.Market, from, to time.Time,
) (barstream.Page, error) {
	request := marketdata.GetBarsRequest{Adjustment: marketdata.AdjustmentRaw, Feed: marketdata.IEX}
	return s.page(ctx, market.ID, request, partLength(s.longestPart(), from, to), from, to)
}

// longestPart returns the longest of Alpaca's bars that never straddles an end of ours.
func (s *stocks) longestPart() time.Duration {
	if s.Download {
		return min(s.Interval, 30*time.Minute)
	}
	return min(s.Interval, 5*time.Minute)
}

// AdjustedCandles prefers the consolidated tape, which has the official closes and more years.
func (s *stocks) AdjustedCandles(
	ctx context.Context, market barstream.Market, from, to, asOf time.Time,
) (barstream.Page, error) {
	length := partLength(s.longestPart(), from, to)
	if s.Interval == units.Day {
		length = units.Day
	}
	request := marketdata.GetBarsRequest{Adjustment: marketdata.AdjustmentAll, Feed: marketdata.IEX}
	delayed := s.schedule.Load().readAt.Add(-tapeDelay)
	if _, end := s.After(from); !end.After(delayed) && !s.onlyIEX.Load() {
		request.Feed = marketdata.SIP
		to = barstream.Earlier(to, delayed)
	}
	page, err := s.page(ctx, market.ID, request, length, from, to)
	if request.Feed == marketdata.SIP && retry.Status(err) == http.StatusForbidden {
		s.onlyIEX.Store(true)
		return s.AdjustedCandles(ctx, market, from, to, asOf)
	}
	if err != nil || asOf.IsZero() {
		return page, err
	}
	scale, err := s.scale(ctx, market.ID, asOf)
	for i := range page.Candles {
		page.Candles[i].Close *= scale
	}
	return page, err
}

func (s *stocks) page(
	ctx context.Context, id string, request marketdata.GetBarsRequest, length time.Duration, from, to time.Time,
) (barstream.Page, error) {
	request.Start = from
	request.End = pageEnd(from, to, length)
	if length == units.Day {
		request.Start = midnight(from)
	}
	request.TimeFrame = timeFrame(length)
	request.PageLimit = pageParts + 1
	bars, err := s.bars(ctx, id, request)
	if err != nil {
		return barstream.Page{}, err
	}
	hours := s.schedule.Load()
	parts := make([]part, len(bars))
	for i, bar := range bars {
		parts[i] = part{bar.Timestamp, bar.Close, float64(bar.Volume)}
		if day, trading := hours.day(bar.Timestamp); trading && length == units.Day {
			parts[i].start = day.Open
		}
	}
	page, err := gather(id, parts, hours, request.End)
	if length == units.Day { // a day's bar cannot show how far it has got
		page.Reached = page.Through
	}
	return page, err
}

func (s *stocks) bars(
	ctx context.Context, id string, request marketdata.GetBarsRequest,
) ([]marketdata.Bar, error) {
	return alpacaapi.Data(ctx, s.data, "bars", func(sdk *marketdata.Client) ([]marketdata.Bar, error) {
		return sdk.GetBars(id, request)
	})
}

// scale returns a stock's traded price over its adjusted one, on its last day up to asOf. It is not 1
// if Alpaca has already adjusted for a later split, which the session has yet to be told of.
func (s *stocks) scale(ctx context.Context, id string, asOf time.Time) (float64, error) {
	type key struct {
		id   string
		asOf int64
	}
	if scale, known := s.scales.Load(key{id, asOf.Unix()}); known {
		return scale.(float64), nil
	}
	var opens []float64 // a day's open, unlike its close, is the same in both replies
	for _, adjustment := range []marketdata.Adjustment{marketdata.AdjustmentRaw, marketdata.AdjustmentAll} {
		bars, err := s.bars(ctx, id, marketdata.GetBarsRequest{
			TimeFrame: marketdata.OneDay, Adjustment: adjustment, Feed: marketdata.IEX,
			Start: asOf.AddDate(0, -1, 0), End: asOf,
		})
		if err != nil {
			return 1, err
		}
		if len(bars) > 0 {
			opens = append(opens, bars[len(bars)-1].Open)
		}
	}
	scale := 1.0
	if len(opens) == 2 && usable(opens[0]/opens[1]) {
		scale = opens[0] / opens[1]
	}
	s.scales.Store(key{id, asOf.Unix()}, scale)
	return scale, nil
}

func usable(ratio float64) bool { return ratio > 0 && ratio <= math.MaxFloat64 }
