package alpaca

import (
	"errors"
	"math"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/units"
)

// pageParts keeps a request within the 10,000 bars of one reply.
const pageParts = 9000

// A part is one of Alpaca's bars, which a session's bars are made of.
type part struct {
	start         time.Time
	close, volume float64
}

// candle returns what a part says of the bar that it lies in. It is not ok outside the market's hours.
func (p part) candle(id string, calendar barstream.Calendar) (candle barstream.Candle, ok bool, err error) {
	sound := p.close > 0 && p.close <= math.MaxFloat64 && p.volume >= 0 && p.volume <= math.MaxFloat64
	if !sound || id == "" || p.start.IsZero() {
		return candle, false, errors.New("a bar lacks its symbol, time or price")
	}
	// A crypto bar without volume has the middle of the quotes, at which one can trade: it is not quiet.
	start, end := calendar.After(p.start)
	candle = barstream.Candle{ID: id, End: end, Close: p.close, Volume: p.volume, Quoted: p.volume == 0,
		Part: p.start}
	return candle, !p.start.Before(start), nil
}

// gather returns the page that closes each bar with its last part.
func gather(id string, parts []part, calendar barstream.Calendar, through time.Time) (barstream.Page, error) {
	page := barstream.Page{Through: through}
	for _, p := range parts {
		page.Reached = barstream.Latest(page.Reached, p.start.Add(time.Minute)) // all are made of minutes
		candle, ok, err := p.candle(id, calendar)
		switch last := len(page.Candles) - 1; {
		case err != nil:
			return barstream.Page{}, err
		case !ok:
		case last < 0 || !page.Candles[last].End.Equal(candle.End):
			page.Candles = append(page.Candles, candle)
		case candle.Part.After(page.Candles[last].Part):
			page.Candles[last] = candle
		}
	}
	return page, nil
}

// partLength returns the parts to ask for. Only minutes can show that history has got to a bar's end, so
// they serve for a span that may be the newest bar alone.
func partLength(longest time.Duration, from, to time.Time) time.Duration {
	if to.Sub(from) <= units.Day+time.Hour {
		return time.Minute
	}
	return longest
}

// pageEnd returns how far one request for parts of a length reaches.
func pageEnd(from, to time.Time, length time.Duration) time.Time {
	return barstream.Earlier(to, from.Add(pageParts*length))
}

func timeFrame(length time.Duration) marketdata.TimeFrame {
	switch length {
	case units.Day:
		return marketdata.OneDay
	case time.Hour:
		return marketdata.OneHour
	}
	return marketdata.NewTimeFrame(int(length/time.Minute), marketdata.Min)
}
