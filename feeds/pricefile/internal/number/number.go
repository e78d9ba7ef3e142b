// Package number reads numbers as people and programs spell them.
package number

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"
)

// The decimal marks.
const (
	Point byte = '.'
	Comma byte = ','
)

// Other returns the decimal mark that mark is not.
func Other(mark byte) byte { return Point + Comma - mark }

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

// Plain reads the commonest spelling quickly: a minus sign, digits, a decimal mark.
func Plain(cell []byte, mark byte) (value float64, ok bool) {
	if len(cell) > 1 && cell[0] == '-' {
		value, length := Leading(cell[1:], mark)
		return -value, length == len(cell)-1
	}
	value, length := Leading(cell, mark)
	return value, length > 0 && length == len(cell)
}

// Leading reads the digits and decimal mark that text starts with. The length is 0 if there are none.
func Leading(text []byte, mark byte) (value float64, length int) {
	var mantissa uint64
	for ; length < len(text) && isDigit(text[length]); length++ {
		mantissa = mantissa*10 + uint64(text[length]-'0')
	}
	decimals := 0
	if length < len(text) && text[length] == mark {
		whole := length
		for length++; length < len(text) && isDigit(text[length]); length++ {
			mantissa = mantissa*10 + uint64(text[length]-'0')
		}
		decimals = length - 1 - whole
		if length == 1 {
			return 0, 0
		}
	}
	if length > 19 || mantissa > 1<<53 {
		if value, ok := exact(text[:length], mark); ok {
			return value, length
		}
		return 0, 0
	}
	// Both operands are exact, so the quotient is correctly rounded.
	return float64(int64(mantissa)) / powersOfTen[decimals], length
}

// exact converts signs, digits, a mark and an exponent. It refuses what float64 cannot hold.
func exact(cell []byte, mark byte) (float64, bool) {
	if mark != Point {
		var scratch [32]byte
		cell = append(scratch[:0], cell...)
		if i := bytes.IndexByte(cell, mark); i >= 0 {
			cell[i] = Point
		}
	}
	value, err := strconv.ParseFloat(string(cell), 64)
	return value, err == nil
}

// Parse reads any spelling of a finite number with the given decimal mark: with an exponent,
// thousands marks, a currency, a percent sign, or in parentheses for a negative.
func Parse(cell []byte, mark byte) (value float64, percent, ok bool) {
	value, ok = Plain(cell, mark)
	if ok {
		return value, false, true
	}
	var scratch [32]byte
	digits, negative, percent, ok := undress(scratch[:0], cell, mark)
	if !ok {
		return 0, false, false
	}
	value, ok = Plain(digits, mark)
	if !ok {
		value, ok = exact(digits, mark)
	}
	if negative {
		value = -value
	}
	return value, percent, ok
}

// Exact reads what Parse reads, without rounding. It refuses percentages and absurd sizes.
func Exact(cell []byte, mark byte) (decimal.Decimal, bool) {
	const mostDigits = 60
	digits, negative, percent, ok := undress(nil, cell, mark)
	if !ok || percent || len(digits) > mostDigits {
		return decimal.Zero, false
	}
	value, err := decimal.NewFromString(strings.Replace(string(digits), string(mark), ".", 1))
	if err != nil || value.Exponent() < -mostDigits || value.Exponent() > mostDigits {
		return decimal.Zero, false
	}
	if negative {
		value = value.Neg()
	}
	return value, true
}

// undress appends a cell's digits, decimal mark and exponent to buffer, and interprets the rest.
func undress(buffer, cell []byte, mark byte) (digits []byte, negative, percent, ok bool) {
	if slices.ContainsFunc(cell, func(b byte) bool { return b >= utf8.RuneSelf }) {
		cell = bytes.Map(plainRune, width.Fold.Bytes(cell))
	}
	first := slices.IndexFunc(cell, isDigit)
	if first < 0 {
		return nil, false, false, false
	}
	if first > 0 && cell[first-1] == mark && (first == 1 || cell[first-2] < 'A') {
		first--
	}
	end := len(cell)
	for !isDigit(cell[end-1]) {
		end--
	}
	digits, ok = ungroup(buffer, cell[first:end], mark)
	if ok {
		negative, percent, ok = affixes(cell[:first], cell[end:])
	}
	return digits, negative, percent, ok
}

// Is reports whether a cell is a number with either decimal mark.
func Is(cell []byte) bool {
	_, _, ok := Parse(cell, Point)
	if !ok {
		_, _, ok = Parse(cell, Comma)
	}
	return ok
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func plainRune(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case r == '−' || r == '–':
		return '-'
	case r == '’':
		return '\''
	}
	return r
}

// ungroup appends text without its thousands marks, which must stand where they belong: before the
// last three digits of the whole part, and before that every three or, as in India, every two.
func ungroup(digits, text []byte, mark byte) ([]byte, bool) {
	var separator byte
	group, i := 0, 0
	for ; i < len(text) && text[i] != mark && text[i]|0x20 != 'e'; i++ {
		b := text[i]
		switch {
		case isDigit(b):
			digits = append(digits, b)
			group++
			continue
		case b != Other(mark) && b != ' ' && b != '\'',
			separator != 0 && (b != separator || group < 2),
			group == 0 || group > 3 || text[0] == '0':
			return nil, false
		}
		separator, group = b, 0
	}
	if separator != 0 && group != 3 {
		return nil, false
	}
	for _, b := range text[i:] {
		if !isDigit(b) && b != mark && b|0x20 != 'e' && b != '-' && b != '+' {
			return nil, false
		}
	}
	return append(digits, text[i:]...), true
}

// affixes interprets what stands before and after the digits.
func affixes(before, after []byte) (negative, percent, ok bool) {
	if len(before)+len(after) == 0 {
		return false, false, true
	}
	if len(before)+len(after) > 16 {
		return false, false, false
	}
	prefix, suffix := string(before), string(after)
	if strings.Contains(prefix, "(") && strings.Contains(suffix, ")") {
		prefix = strings.Replace(prefix, "(", "-", 1)
		suffix = strings.Replace(suffix, ")", "", 1)
	}
	if i := strings.IndexAny(prefix, "+-"); i >= 0 {
		negative = prefix[i] == '-'
		prefix = prefix[:i] + prefix[i+1:]
	}
	prefix = strings.TrimSpace(prefix)
	suffix = strings.TrimSpace(suffix)
	switch {
	case prefix+suffix == "%":
		return negative, true, true
	case prefix == "":
		return negative, false, suffix == "" || suffix == "." || IsCurrency(suffix)
	}
	return negative, false, suffix == "" && IsCurrency(prefix)
}

const currencies = " USD EUR GBP GBX GBp CHF JPY CNY HKD CAD AUD NZD SEK NOK DKK PLN CZK HUF" +
	" RON RUB TRY INR BRL MXN ZAR SGD KRW TWD ILS" +
	" USDT USDC BTC kr Kr zł Kč Ft Fr SFr Rs Rp lei руб TL 円 元 원 "

// IsCurrency reports whether text is a currency's sign or code: €, US$, CHF, zł.
func IsCurrency(text string) bool {
	sign, size := utf8.DecodeLastRuneInString(text)
	if unicode.Is(unicode.Sc, sign) {
		country := text[:len(text)-size]
		return len(country) <= 2 && strings.Trim(country, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	}
	text = strings.TrimSuffix(text, ".")
	return !strings.Contains(text, " ") && strings.Contains(currencies, " "+text+" ")
}
