package sweep

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/units"
)

// mostValues limits one range, so that a slip in its step is an error rather than a long wait.
const mostValues = 100_000

// ParseFees reads a list of rates and ranges of rates, as "0,10bp..50bp:10bp".
func ParseFees(list string) ([]float64, error) {
	texts, err := expand(list, units.ParseRate)
	if err != nil {
		return nil, err
	}
	fees := make([]float64, len(texts))
	for i, text := range texts {
		if fees[i], err = units.ParseRate(text); err != nil {
			return nil, err
		}
	}
	return fees, nil
}

// expand spells out a list whose items, separated by commas, are values or ranges:
//
//	3..6        3, 4, 5, 6
//	0..1:0.25   0, 0.25, 0.5, 0.75, 1
//	1..100:x10  1, 10, 100
//
// None of it needs quoting in a shell. parse reads the ends and the step of a range.
func expand(list string, parse func(string) (float64, error)) ([]string, error) {
	var values []string
	for item := range strings.SplitSeq(list, ",") {
		item = strings.TrimSpace(item)
		switch {
		case item == "":
			return nil, errors.New("a value is empty")
		case strings.Contains(item, "..") && !strings.ContainsAny(item, `/\`): // a path is no range
			spelt, err := expandRange(item, parse)
			if err != nil {
				return nil, fmt.Errorf("range %s: %w", item, err)
			}
			values = append(values, spelt...)
		default:
			values = append(values, item)
		}
	}
	return values, nil
}

func expandRange(text string, parse func(string) (float64, error)) ([]string, error) {
	if strings.Contains(text, "...") {
		return nil, errors.New("want two dots, as in 3..30 or 0..0.5:0.1")
	}
	ends, stride, hasStride := strings.Cut(text, ":")
	firstText, lastText, _ := strings.Cut(ends, "..")
	first, err := parse(firstText)
	if err != nil {
		return nil, err
	}
	last, err := parse(lastText)
	if err != nil {
		return nil, err
	}
	factor, geometric := strings.CutPrefix(stride, "x")
	step := 1.0
	switch {
	case last < first:
		return nil, errors.New("it ends below its start")
	case geometric:
		return multiples(first, last, factor)
	case hasStride:
		if step, err = parse(stride); err != nil {
			return nil, err
		}
	case first != math.Trunc(first) || last != math.Trunc(last):
		return nil, fmt.Errorf("only whole numbers need no step; give one, as in %s:STEP", ends)
	}
	return steps(first, last, step)
}

var errLongRange = errors.New("it has more than " + strconv.Itoa(mostValues) + " values")

// steps counts in decimals, so that 0.1 + 0.2 is 0.3 and the last value is not lost to rounding.
func steps(first, last, step float64) ([]string, error) {
	if step <= 0 {
		return nil, errors.New("the step must be above 0")
	}
	if (last-first)/step >= mostValues {
		return nil, errLongRange
	}
	var values []string
	end := decimal.NewFromFloat(last)
	stride := decimal.NewFromFloat(step)
	for value := decimal.NewFromFloat(first); value.LessThanOrEqual(end); value = value.Add(stride) {
		values = append(values, value.String())
	}
	return values, nil
}

// multiples rounds each value to six digits, or to a whole number if it has more before the point.
func multiples(first, last float64, factorText string) ([]string, error) {
	factor, err := parseNumber(factorText)
	switch {
	case err != nil:
		return nil, err
	case first <= 0 || factor <= 1:
		return nil, errors.New("to multiply, the start must be above 0 and the factor above 1")
	}
	powers := (math.Log(last)-math.Log(first))/math.Log(factor) + 1e-9
	if powers >= mostValues {
		return nil, errLongRange
	}
	values := make([]string, int(powers)+1)
	for i := range values {
		if value := first * math.Pow(factor, float64(i)); value < 1e5 {
			values[i] = strconv.FormatFloat(value, 'g', 6, 64)
		} else {
			values[i] = strconv.FormatFloat(value, 'f', 0, 64)
		}
	}
	return values, nil
}

func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return value, nil
}
