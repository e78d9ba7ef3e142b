package eod

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testenv"
)

// payer returns 100 days on which a share pays 0.5% every 20th, and falls by as much. So its return is nil.
func payer(code string) *History {
	h := &History{Currency: code}
	price := 100.0
	for i := range 100 {
		day := Day{Adjusted: 90}
		if i%20 == 10 {
			day.Dividend = price / 200
			price -= day.Dividend
		}
		day.Close = price
		h.Days = append(h.Days, day)
	}
	return h
}

func TestAnAdjustedCloseIsCheckedAgainstItsOwnReply(t *testing.T) {
	scale := func(days []Day, adjusted, traded float64) {
		for i := range days {
			days[i].Adjusted *= adjusted
			days[i].Close *= traded
			days[i].Dividend *= traded
		}
	}
	for _, c := range []struct {
		name, code string
		spoil      func(days []Day)
		flaw       Flaw // of day 50
		growth     float64
	}{
		{"sound", "GBP", func([]Day) {}, "", 1},
		{"no dividend adjusted for", "USD", func(days []Day) {
			for i := range days {
				days[i].Adjusted = days[i].Close
			}
		}, Misadjusted, 1},
		{"adjusted twice", "USD", func(days []Day) { scale(days[:50], 0.995, 1) }, Misadjusted, 1},
		{"adjusted 100-fold", "GBP", func(days []Day) { scale(days[:50], 0.5/0.995, 1) }, Misadjusted, 1},
		{"100-fold", "GBP", func(days []Day) {
			days[50].Dividend *= 100
			scale(days[:50], 0.5/0.995, 1)
		}, Hundredfold, 1},
		{"too large", "USD", func(days []Day) {
			days[50].Dividend *= 16
			scale(days[:50], 0.92/0.995, 1)
		}, LargeDividend, 0.995 / 0.92},
		{"a hundredth", "GBP", func(days []Day) { days[50].Dividend /= 100 }, TinyDividend, 1},
		{"a split left out", "USD", func(days []Day) {
			days[50].Split = 2
			scale(days[:50], 2, 2)
		}, Misadjusted, 1},
		{"a spin-off", "USD", func(days []Day) { scale(days[:50], 1, 1.3) }, "", 1},
		{"a special dividend", "USD", func(days []Day) {
			scale(days[:50], 1, 1.5)
			days[50].Dividend = days[49].Close - days[50].Close
		}, "", 1},
		{"listed a day early", "USD", func(days []Day) {
			days[49].Dividend = days[50].Dividend
			days[50].Dividend = 0
		}, "", 1},
	} {
		h := payer(c.code)
		c.spoil(h.Days)
		before := slices.Clone(h.Days)
		h.reconcile()
		growth := h.Last().Adjusted / h.Days[0].Adjusted
		if h.Days[50].Flaw != c.flaw || math.Abs(growth-c.growth) > 1e-9 {
			t.Errorf("%s: flaw %q and growth %g, want %q and %g", c.name, h.Days[50].Flaw, growth, c.flaw, c.growth)
		}
		if c.flaw == "" && !slices.Equal(before, h.Days) {
			t.Errorf("%s: a sound history was changed", c.name)
		}
	}
}

func TestRealRepliesHaveNoFlaw(t *testing.T) {
	for _, file := range []string{
		"tiingo_daily", "yahoo_eurusd", "yahoo_fund", "yahoo_fx_nulls", "yahoo_ibm_dividends", "yahoo_pence",
		"yahoo_split", "yahoo_tsla",
	} {
		parse := parseYahoo
		if file == "tiingo_daily" {
			parse = parseTiingo
		}
		h, err := parse(reply{testenv.Read(t, "data", "replies", file+".json"), time.Now()})
		if err != nil {
			t.Fatal(err)
		}
		before := slices.Clone(h.Days)
		h.reconcile()
		if !slices.Equal(before, h.Days) {
			t.Errorf("%s is changed", file)
		}
	}
}
