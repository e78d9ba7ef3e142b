package texttable

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Undefined stands for a figure that does not exist, such as a ratio to zero.
const Undefined = "n/a"

// Fixed writes a number with the given decimals, or with an exponent if it is very large.
func Fixed(value float64, decimals int) string {
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return Undefined
	case math.Abs(value) >= 1e7:
		return strconv.FormatFloat(value, 'e', 2, 64)
	case math.Abs(value) < math.Pow10(-decimals)/2:
		value = 0 // not "-0.00"
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// Percent writes a share as a percentage with the given decimals.
func Percent(share float64, decimals int) string {
	text := Fixed(100*share, decimals)
	if text == Undefined {
		return text
	}
	return text + "%"
}

// Wealth writes e^logWealth to about four digits, also beyond the range of float64.
func Wealth(logWealth float64) string {
	log10 := logWealth / math.Ln10
	switch {
	case math.IsNaN(log10) || math.IsInf(log10, 0):
		return Undefined
	case log10 >= -3 && log10 < 6:
		return Fixed(math.Exp(logWealth), max(3-int(math.Floor(max(log10, -3)+1e-9)), 0))
	}
	exponent := math.Floor(log10)
	mantissa := math.Round(100*math.Pow(10, log10-exponent)) / 100
	if mantissa >= 10 {
		mantissa = 1
		exponent++
	}
	return fmt.Sprintf("%.2fe%+03.0f", mantissa, exponent)
}

// Count writes a number of things, as "1 asset" or "5,651 rounds".
func Count(n int, noun string) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && n > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 {
		noun += "s"
	}
	return digits + " " + noun
}

// Shorten keeps the first few items, and puts "and 3 more" in place of the others.
func Shorten(items []string, shown int) []string {
	if len(items) <= shown {
		return items
	}
	return append(items[:shown:shown], fmt.Sprintf("and %d more", len(items)-shown))
}

// List joins the first few names and counts the others, as in "A, B and 3 more".
func List(names []string, shown int) string {
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:shown], ", ") + " " + Shorten(names, shown)[shown]
}
