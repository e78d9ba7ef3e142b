// Package wire reads the numbers that venues send, and checks them.
package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
)

// A Number is a finite JSON number that is not negative, bare or in a string. Null and "" are 0.
type Number float64

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	text = bytes.Trim(text, `"`)
	if len(text) == 0 || string(text) == "null" {
		*n = 0
		return nil
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(value >= 0) || math.IsInf(value, 0) {
		return fmt.Errorf("%.40q is no amount", text)
	}
	*n = Number(value)
	return nil
}

// Decimal returns the number as the venue wrote it, given that it had at most 15 digits.
func (n Number) Decimal() decimal.Decimal { return decimal.NewFromFloat(float64(n)) }

// lastMilli is the end of the year 9999.
const lastMilli = 253402300799999

// Milliseconds reads a Unix time. One that is absent or absurd becomes the zero time.
func (n Number) Milliseconds() time.Time {
	if n == 0 || n > lastMilli {
		return time.Time{}
	}
	return time.UnixMilli(int64(n)).UTC()
}

// Seconds is like Milliseconds.
func (n Number) Seconds() time.Time { return (n * 1000).Milliseconds() }

// Time checks a reply that holds the venue's time.
func Time(t time.Time, err error) (time.Time, error) {
	if err == nil && t.IsZero() {
		err = errors.New("the venue's reply holds no time")
	}
	return t, err
}

// Candle returns an unfinished candle, or an error if it cannot be true. One without volume is
// quiet, and needs no price.
func Candle(
	id string, start time.Time, interval time.Duration, price, volume Number,
) (barstream.Candle, error) {
	if id == "" || start.IsZero() || price == 0 && volume > 0 {
		return barstream.Candle{}, errors.New("a candle lacks its symbol, time or price")
	}
	return barstream.Candle{
		ID: id, End: start.Add(interval).UTC(),
		Close: float64(price), Volume: float64(volume), Quiet: volume == 0,
	}, nil
}

// Quote returns a quote. An empty side of the book is 0.
func Quote(id string, bid, ask Number, sequence int64) barstream.Quote {
	quote := feeds.Quote{Bid: float64(bid), Ask: float64(ask)}
	return barstream.Quote{ID: id, Quote: quote, Sequence: sequence}
}
