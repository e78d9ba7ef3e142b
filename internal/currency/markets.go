package currency

import (
	"slices"
	"strings"
)

// Dollar stands for a bare $, which many currencies are written with.
const Dollar = "$"

// IsDollar reports whether a currency is written with a bare $ at home.
func IsDollar(code string) bool {
	return slices.Contains(strings.Fields("USD CAD AUD NZD SGD HKD TWD MXN CLP COP ARS"), code)
}

// MayBeSame reports whether two codes, of which either may be empty or [Dollar], can mean one currency.
func MayBeSame(a, b string) bool {
	return a == b || a == "" || b == "" || a == Dollar && IsDollar(b) || b == Dollar && IsDollar(a)
}

// ClosesEarly reports whether a currency's home exchange closes before Europe's afternoon.
func ClosesEarly(code string) bool {
	const east = "JPY AUD NZD HKD CNY CNH KRW TWD SGD INR IDR MYR PHP THB VND PKR AED SAR QAR KWD"
	return slices.Contains(strings.Fields(east), code)
}

// WithoutCoin returns USD for a coin such as USDT that stands for it, and any other code as it is.
func WithoutCoin(code string) string {
	if strings.Contains(code, "USD") {
		return "USD"
	}
	return code
}

// OfSign returns the currency that a sign in a figure stands for, or "".
func OfSign(figure string) string {
	for _, sign := range [][2]string{
		{"€", "EUR"}, {"£", "GBP"}, {"¥", "JPY"}, {"₹", "INR"}, {"US$", "USD"}, {"C$", "CAD"}, {"CA$", "CAD"},
		{"A$", "AUD"}, {"AU$", "AUD"}, {"HK$", "HKD"}, {"NZ$", "NZD"}, {"R$", "BRL"}, {"$", Dollar},
	} {
		if strings.Contains(figure, sign[0]) {
			return sign[1]
		}
	}
	return ""
}

// endings are those that Yahoo gives the tickers of an exchange, by its usual currency.
var endings = map[string]string{
	"CAD": "TO NE CN", "GBP": "L", "EUR": "DE F PA AS MI MC BR LS VI HE IR", "CHF": "SW", "JPY": "T",
	"AUD": "AX", "NZD": "NZ", "HKD": "HK", "SEK": "ST", "NOK": "OL", "DKK": "CO", "PLN": "WA", "INR": "NS BO",
	"KRW": "KS", "TWD": "TW", "SGD": "SI", "CNY": "SS SZ", "BRL": "SA", "MXN": "MX", "ZAR": "JO", "ILS": "TA",
}

// OfListing returns the usual currency of the exchange that a ticker such as XEQT.TO names, or that of a pair
// such as BTC-EUR, or "". It is only a hint, since an exchange may list funds in several.
func OfListing(ticker string) string {
	if mark := strings.LastIndexAny(ticker, "-/"); mark > 0 && !strings.Contains(ticker, ".") {
		unit, _ := Parse(WithoutCoin(strings.ToUpper(ticker[mark+1:])))
		return unit.Code
	}
	dot := strings.LastIndex(ticker, ".")
	for code, list := range endings {
		if dot > 0 && slices.Contains(strings.Fields(list), strings.ToUpper(ticker[dot+1:])) {
			return code
		}
	}
	return ""
}

// Beside returns what is written before or after a figure, as € or USD, if that may name a currency.
func Beside(figure string) string {
	mark := strings.Trim(figure, "0123456789.,'+-() \u00a0\u202f")
	if _, known := Parse(mark); mark == figure || !known && OfSign(mark) == "" {
		return ""
	}
	return mark
}
