package workbench

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/shopspring/decimal"
)

// amountFlags take a sum of money, which for a deposit is followed by its period.
var amountFlags = []string{"balance", "deposit", "cash", "order-fee", "min-order"}

var (
	// wordyAmount has a sign, a currency's symbol, digits, k or m, another symbol, and a period.
	wordyAmount = regexp.MustCompile(`(?i)^(-?)\p{Sc}?\s*(\d[\d.,' ]*?)\s*([km%]?)\s*\p{Sc}?(/\w+)?$`)
	thousands   = regexp.MustCompile(`^[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d+)?$`)
	continental = regexp.MustCompile(`^(?:\d+|[1-9]\d{0,2}(?:[.' ]\d{3})+),\d{1,2}$`)
	commaRate   = regexp.MustCompile(`^\d+,\d+\s*(?:%|bp)$`)
)

// dateLayouts maps a way to write a date to the one that the flags take.
var dateLayouts = [][2]string{
	{"1/2/2006", time.DateOnly}, {"2/1/2006", time.DateOnly}, {"2.1.2006", time.DateOnly},
	{"2 Jan 2006", time.DateOnly}, {"Jan 2, 2006", time.DateOnly}, {"January 2, 2006", time.DateOnly},
	{"Jan 2006", "2006-01"}, {"January 2006", "2006-01"}, {"1/2006", "2006-01"},
}

// respell refuses an entry that is written as people write and not as its flag is, and offers what it may
// mean. It returns nil for any other entry. Nothing is applied unasked, so the field always shows what is
// used.
// The currency is that of the account, or empty for the prices' own.
func (f *Field) respell(text, currency string) *Remark {
	var problem *Remark
	unit := ""
	var readings []string
	switch amount := wordyAmount.FindStringSubmatch(text); {
	case amount != nil && slices.Contains(amountFlags, f.Flag):
		if amount[3] == "%" {
			return problemf(f.ID, "this takes a sum of money, and not a share")
		}
		problem = problemf(f.ID, "write the amount in digits alone, with a point before any cents")
		if strings.ContainsFunc(text, func(r rune) bool { return unicode.Is(unicode.Sc, r) }) {
			unit = " in " + cmp.Or(strings.ToUpper(currency), "the prices' currency")
			problem.Text = "amounts are" + unit + ", and are not converted; " + problem.Text
		}
		readings = readAmount(amount[1], amount[2], amount[3], amount[4])
	case f.isRate && commaRate.MatchString(text):
		problem = problemf(f.ID, "write the decimal with a point")
		readings = []string{strings.Replace(text, ",", ".", 1)}
	case f.Group == spanGroup:
		problem = problemf(f.ID, "write the date with the year first")
		readings = readDate(text)
	}
	if readings == nil || readings[0] == text {
		return nil
	}
	for _, reading := range readings {
		problem.Fixes = append(problem.Fixes, Fix{Label: "Use " + reading + unit, Field: f.ID, Text: reading})
	}
	return problem
}

func readAmount(sign, digits, multiple, period string) []string {
	switch {
	case thousands.MatchString(digits):
		digits = strings.NewReplacer(",", "", "'", "", " ", "").Replace(digits)
	case continental.MatchString(digits):
		digits = strings.NewReplacer(".", "", "'", "", " ", "", ",", ".").Replace(digits)
	}
	amount, err := decimal.NewFromString(digits)
	if err != nil {
		return nil
	}
	if multiple != "" {
		digits = amount.Shift(map[string]int32{"k": 3, "m": 6}[strings.ToLower(multiple)]).String()
	}
	return []string{sign + digits + period}
}

func readDate(text string) (readings []string) {
	for _, layouts := range dateLayouts {
		date, err := time.Parse(layouts[0], text)
		if err == nil && !slices.Contains(readings, date.Format(layouts[1])) {
			readings = append(readings, date.Format(layouts[1]))
		}
	}
	return readings
}
