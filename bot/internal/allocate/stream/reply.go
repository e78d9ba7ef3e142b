package stream

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
)

const exact, forecastDigits = -1, 9

// A replier writes the books as one line of JSON, without allocating.
type replier struct {
	books *allocate.Books
	keys  [][]byte // each channel's name, quoted, with its colon
}

func newReplier(books *allocate.Books) replier {
	r := replier{books: books}
	for _, name := range books.Problem.Channels {
		r.keys = append(r.keys, append(quote(name), ':'))
	}
	return r
}

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // text always encodes
	return quoted
}

// appendSplit appends a reply, whose vectors are objects if named, and arrays otherwise.
func (r *replier) appendSplit(line []byte, named, repeated bool, warnings []string) []byte {
	b := r.books
	line = strconv.AppendInt(append(line, `{"round":`...), int64(b.Rounds), 10)
	if !b.Time.IsZero() {
		line = append(b.Time.AppendFormat(append(line, `,"time":"`...), time.RFC3339Nano), '"')
	}
	line = r.appendVector(append(line, `,"weights":`...), named, exact,
		func(i int) float64 { return b.Weights[i] })
	if b.Units != nil {
		line = r.appendVector(append(line, `,"units":`...), named, exact,
			func(i int) float64 { return float64(b.Units[i]) })
	}
	if b.Problem.HasAmounts() {
		line = r.appendVector(append(line, `,"amounts":`...), named, exact, b.Amount)
	}
	if b.Forecasts() {
		line = r.appendVector(append(line, `,"forecast":`...), named, forecastDigits, func(i int) float64 {
			expected, _ := b.Forecast(i)
			return expected
		})
		line = r.appendVector(append(line, `,"upper":`...), named, forecastDigits, func(i int) float64 {
			_, upper := b.Forecast(i)
			return upper
		})
	}
	line = appendNumber(append(line, `,"loss":`...), b.Last.Loss(), exact)
	line = appendNumber(append(line, `,"total_loss":`...), b.Total.Loss(), exact)
	var held []string
	for i, name := range b.Problem.Channels {
		if b.Holding(i) {
			held = append(held, name)
		}
	}
	line = appendTexts(line, `,"held":`, held)
	if b.Skipped > 0 {
		line = strconv.AppendInt(append(line, `,"skipped":`...), int64(b.Skipped), 10)
	}
	line = appendTexts(line, `,"warnings":`, warnings)
	var alarms []string
	for _, raised := range b.Alarms() {
		alarms = append(alarms, raised.Reason)
	}
	line = appendTexts(line, `,"alarms":`, alarms)
	if repeated {
		line = append(line, `,"repeated":true`...)
	}
	return append(line, "}\n"...)
}

func appendTexts(line []byte, key string, texts []string) []byte {
	if len(texts) == 0 {
		return line
	}
	list, _ := json.Marshal(texts) // text always encodes
	return append(append(line, key...), list...)
}

func (r *replier) appendVector(line []byte, named bool, digits int, value func(i int) float64) []byte {
	brackets := "[]"
	if named {
		brackets = "{}"
	}
	line = append(line, brackets[0])
	for i, key := range r.keys {
		if named && !r.books.Answers(i) {
			continue
		} else if named {
			line = append(line, key...)
		}
		line = append(appendNumber(line, value(i), digits), ',')
	}
	return append(bytes.TrimSuffix(line, []byte(",")), brackets[1])
}

// appendNumber writes a number to so many digits. In full, it has an exponent only where encoding/json
// would use one.
func appendNumber(line []byte, value float64, digits int) []byte {
	switch size := math.Abs(value); {
	case math.IsNaN(size):
		return append(line, "null"...)
	case size == 0:
		return append(line, '0')
	case digits != exact:
		return strconv.AppendFloat(line, value, 'g', digits, 64)
	case size < 1e-6 || size >= 1e21:
		return strconv.AppendFloat(line, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(line, value, 'f', -1, 64)
}

func appendError(line []byte, number int, err error) []byte {
	line = append(append(line, `{"error":`...), quote(err.Error())...)
	return append(strconv.AppendInt(append(line, `,"line":`...), int64(number), 10), "}\n"...)
}
