// Package currency reads the codes that prices are quoted in.
package currency

import (
	"strconv"
	"strings"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// A Unit is a currency, or a fraction of one.
type Unit struct {
	Code     string  // of the currency, by ISO 4217
	PerMajor float64 // 100 for pence, and 1 for pounds
}

// minorUnits are spelt as vendors do. Only the letter case tells GBp from GBP.
var minorUnits = map[string]Unit{
	"GBp": {"GBP", 100}, "GBX": {"GBP", 100},
	"ZAc": {"ZAR", 100}, "ZAC": {"ZAR", 100}, "ZAX": {"ZAR", 100},
	"ILA": {"ILS", 100}, "ILX": {"ILS", 100},
	"USX": {"USD", 100}, "USd": {"USD", 100},
	"KWF": {"KWD", 1000},
}

// Parse reads a code such as USD or GBp, and reports whether it is one.
func Parse(code string) (Unit, bool) {
	code = strings.TrimSuffix(strings.TrimSpace(width.Fold.String(code)), ".")
	for _, spelling := range []string{code, strings.ToUpper(code)} {
		if unit, minor := minorUnits[spelling]; minor {
			return unit, true
		}
	}
	known, err := currency.ParseISO(code)
	if err != nil || known == currency.XXX {
		return Unit{}, false
	}
	return Unit{known.String(), 1}, true
}

// HasMinorUnit reports whether some exchange quotes shares in a fraction of the currency.
func HasMinorUnit(code string) bool { return code == "GBP" || code == "ZAR" || code == "ILS" }

// InMajor converts an amount to whole units of the currency.
func (u Unit) InMajor(amount float64) float64 {
	if u.PerMajor <= 1 {
		return amount
	}
	// Rounding to 15 digits gives 1.0225 for 102.25 pence, and not a neighbour of it.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(amount/u.PerMajor, 'g', 15, 64), 64)
	return rounded
}
