package pricefile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// A checkCase says what is read, as "A from Close, B", or after "error: " a part of the refusal.
// It names a part of a note and of each warning; there may be no others.
type checkCase struct {
	name, text, want, note string
	warnings               []string
	options                Options
}

func runChecks(t *testing.T, cases []checkCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			reading, err := readText(c.text, c.options)
			if strings.HasPrefix(c.want, "error: ") || err != nil {
				check(t, reading, err, c.want)
				return
			}
			var got []string
			for _, s := range reading.Sources {
				got = append(got, strings.TrimSuffix(s.Name+" from "+s.Column, " from "+s.Name))
			}
			if read := string(reading.Input) + ": " + strings.Join(got, ", "); strings.TrimPrefix(read, "prices: ") != c.want || len(reading.Warnings) != len(c.warnings) {
				t.Errorf("got %s, want %s\nwarnings %q", read, c.want, reading.Warnings)
			}
			mustMention(t, reading.Notes, c.note)
			mustMention(t, reading.Warnings, c.warnings...)
		})
	}
}

var alder, birch, cedar = walk(1, 60, 100, 0.01), walk(2, 60, 50, 0.01), walk(3, 60, 20, 0.01)

func threeAssets(header string) string {
	return datedRows("Date,"+header, 20, func(i int) string { return figures(alder[i], birch[i], cedar[i]) })
}

// beside writes two assets and a third column.
func beside(header string, cell func(i int) string) string {
	return datedRows("Date,A,B,"+header, 20, func(i int) string { return figures(alder[i], birch[i]) + "," + cell(i) })
}

func change(prices []float64, i int) float64 { return prices[i]/prices[max(i-1, 0)] - 1 }

func TestEveryColumnIsUsedOrNamed(t *testing.T) {
	volumes := noise(4, 20, 1e9, 2e8)
	bar := func(i int) string {
		open, last := alder[i]*1.0001, alder[i+1]
		return figures(open, max(open, last)+0.3, min(open, last)-0.3, (open+last)/2, last)
	}
	runChecks(t, []checkCase{
		{name: "styles of one market", text: threeAssets("US Mid,US Value,US Growth"), want: "US Mid, US Value, US Growth"},
		{name: "styles alone", text: threeAssets("Large,Mid,Value"), want: "Large, Mid, Value"},
		{name: "a low above its high", text: threeAssets("Low,Mid,High"), want: "Low, Mid, High"},
		{name: "a range too wide for a bar", text: threeAssets("High,Mid,Low"), want: "High, Mid, Low"},
		{name: "a close beside a false bar", text: threeAssets("Low,Close,High"), want: "stdin from Close", warnings: []string{"the Low is above the High"}},
		{name: "assets before a price", text: threeAssets("Gold,Oil,Price"), want: "stdin from Price", warnings: []string{"like prices: Gold, Oil"}},
		{name: "a plain column among joined", text: threeAssets("A.Close,A.Adjusted,Gold"), want: "A from A.Adjusted", note: "as other figures: A.Close, Gold", warnings: []string{"name no price: Gold"}},
		{name: "statistics", text: threeAssets("Real Price,Real Dividend,Long Interest Rate"), want: "Real Price", warnings: []string{"cannot be bought: Real Dividend, Long Interest Rate"}},
		{name: "statistics, asked for", text: threeAssets("A,B,Earnings"), options: Options{Layout: "wide"}, want: "A, B, Earnings", warnings: []string{"traded, though"}},
		{name: "funds that sound like statistics", text: threeAssets("High Dividend,High Yield,CPI"), want: "High Dividend, High Yield, CPI"},
		{name: "percent signs", text: beside("Move", func(i int) string { return fmt.Sprintf("%.2f%%", 100*change(alder, i)) }), want: "A, B", note: "beside the prices: Move"},
		{name: "a yield", text: beside("Yield (%)", func(i int) string { return figures(cedar[i] / 5) }), want: "A, B", note: "Yield (%)"},
		{name: "a bond with its coupon", text: threeAssets("A,B,Gilt 4.5%"), want: "A, B, Gilt 4.5%"},
		{name: "named returns", text: beside("A return", func(i int) string { return figures(change(alder, i)) }), want: "A, B", note: "A return"},
		{name: "a volume", text: beside("Traded", func(i int) string { return figures(math.Round(volumes[i])) }), want: "A, B", warnings: []string{"like volume: Traded"}},
		{name: "prices in won", text: beside("C", func(i int) string { return figures(math.Round(alder[i] * 700)) }), want: "A, B, C"},
		{name: "the date again", text: beside("Fraction", func(i int) string { return figures(2024.04 + float64(i)/365) }), want: "A, B", note: "as other times: Fraction"},
		{name: "assets that lie like a bar", want: "P, Q, R, S", text: datedRows("Date,P,Q,R,S", 12, func(i int) string {
			return figures(alder[i], 1.3*alder[i+20], 0.7*alder[i+40], alder[i+1]+0.01)
		})},
		{name: "text and times", text: datedRows("Date,Listed,Venue,Open,Close", 5, func(i int) string { return "2001-01-02,X," + figures(alder[i], alder[i+1]) }), want: "stdin from Close", note: "as other figures: Open\nstandard input: left out, as other times: Listed\nstandard input: left out, as text: Venue"},
		{name: "a bar among many unknown columns", text: datedRows("dia,abe,mx,mn,med,ult,a1,a2,a3,a4,a5,a6,a7,a8,a9,b1,b2,b3", 20, func(i int) string { return bar(i) + strings.Repeat(",0", 12) }), want: "stdin from ult", note: "abe, mx, mn, med, a1"},
	})
}

func TestAdjustedValuesArePreferred(t *testing.T) {
	raw := slices.Clone(alder)
	for i := range 10 {
		raw[i] *= 1.25
	}
	pair := func(header string, first []float64, second func(i int) float64) string {
		return datedRows("Date,"+header, 20, func(i int) string { return figures(first[i], second(i)) })
	}
	adjusted, returns := func(i int) float64 { return alder[i] }, func(i int) float64 { return change(alder, i) }
	runChecks(t, []checkCase{
		{name: "Japanese", text: pair("終値,終値調整値", raw, adjusted), want: "stdin from 終値調整値"},
		{name: "Chinese", text: pair("收盘价,前复权收盘价", raw, adjusted), want: "stdin from 前复权收盘价"},
		{name: "spelled out", text: pair("Close,Split-Adjusted Close Price", raw, adjusted), want: "stdin from Split-Adjusted Close Price"},
		{name: "an index", text: pair("Price,Total Return", raw, adjusted), want: "stdin from Total Return"},
		{name: "not adjusted", text: pair("Close,Non-adjusted Close", alder, func(i int) float64 { return raw[i] }), want: "stdin from Close"},
		{name: "an unknown word", text: pair("Close,Oikaistu", alder, func(i int) float64 { return 0.9 * alder[i] }), want: "stdin from Close", warnings: []string{"pass --price-column 3"}},
		{name: "a factor", text: pair("close,adj_factor", alder, func(i int) float64 { return float64(1 + i/10) }), want: "stdin from close", warnings: []string{"adj_factor changes"}},
		{name: "returns that agree", text: pair("Close,Return", alder, returns), want: "stdin from Close"},
		{name: "returns across a split", text: pair("PRC,RET", raw, returns), want: "returns: stdin from RET", note: "allows for splits"},
		{name: "returns in percent across a split", text: pair("Close,Return", raw, func(i int) float64 { return 100 * returns(i) }), want: "percent: stdin from Return"},
		{name: "prices, asked for", text: pair("PRC,RET", raw, returns), options: Options{Input: Prices}, want: "stdin from PRC", warnings: []string{"disagree on 1 of their rows, first for stdin at 2024-01-29: if the prices are not adjusted for splits and dividends, pass --price-column RET"}},
		{name: "returns, asked for", text: pair("Close,Return", alder, returns), options: Options{Input: Returns}, want: "returns: stdin from Return"},
		{name: "codes", text: strings.Replace(strings.Replace(pair("PRC,RET", alder, returns), ",100,0\n", ",100,C\n", 1), "-17,", "-17,-", 1), want: "returns: stdin from RET"},
	})
}

func TestTheKindOfNumberMustFitTheEvidence(t *testing.T) {
	table := func(header string, cell func(prices []float64, i int) float64) string {
		return datedRows(header, 20, func(i int) string { return figures(cell(alder, i), cell(birch, i)) })
	}
	total := func(prices []float64, i int) float64 { return prices[i]/prices[0] - 1 }
	calm := func(prices []float64, i int) float64 { return 6 * change(prices, i) }
	runChecks(t, []checkCase{
		{name: "percent in the header", text: table("Date,A (%),B in percent", calm), want: "percent: A (%), B in percent"},
		{name: "percent in a title", text: table("Returns in percent,,\nDate,A,B", change), want: "error: speaks of percent, but the returns are as small as fractions: pass --input returns or --input percent"},
		{name: "fractions headed as percent", text: table("Date,A %,B %", change), want: "error: speaks of percent"},
		{name: "either, by custom", text: table("Date,A_pct,B_pct", change), want: "error: speaks of percent"},
		{name: "prices in percent of par", text: threeAssets("A (%),B (%),C (%)"), want: "A (%), B (%), C (%)"},
		{name: "running totals", text: table("Date,A,B", total), want: "error: pass --input cumulative"},
		{name: "running totals, said so", text: table("Date,A,B", total), options: Options{Input: Cumulative}, want: "cumulative: A, B"},
		{name: "running totals for returns", text: table("Date,A,B", total), options: Options{Input: Returns}, want: "returns: A, B", warnings: []string{"as running totals do"}},
		{name: "returns from zero", text: table("Date,A,B", change), want: "returns: A, B"},
		{name: "prices for returns", text: "A\n100\n101\n102\n", options: Options{Input: Percent}, want: "percent: A", warnings: []string{"look like prices"}},
	})
}

// Short series of true returns must not be stopped as running totals, and totals must be.
func TestRunningTotalsAreToldFromReturns(t *testing.T) {
	var stopped, missed int
	for seed := range uint64(100) {
		a, b := walk(seed, 25, 1, 0.01), walk(seed+500, 25, 1, 0.01)
		if _, err := readText(datedRows("Date,A,B", 25, func(i int) string { return figures(change(a, i), change(b, i)) }), Options{}); err != nil {
			stopped++
		}
		if _, err := readText(datedRows("Date,A,B", 25, func(i int) string { return figures(a[i]-1, b[i]-1) }), Options{}); err == nil {
			missed++
		}
	}
	if stopped > 0 || missed > 1 {
		t.Errorf("of 100, %d files of returns are stopped and %d of totals are read", stopped, missed)
	}
}

func TestATotalLossIsBooked(t *testing.T) {
	bankrupt := func(kind Kind) Options { return Options{Input: kind, Bankrupt: true} }
	runCases(t, []readCase{
		{"prices", "Date,A,B\n2024-01-31,0,\n2024-01-30,0,22\n2024-01-29,10,20\n", "A B | 2024-01-29 10 20 | 2024-01-30 0 22", bankrupt("")},
		{"long", "date,symbol,close\n2024-01-29,A,10\n2024-01-30,A,0\n2024-01-31,A,0\n2024-01-31,B,5\n", "A B | 2024-01-29 10 NaN | 2024-01-30 0 NaN | 2024-01-31 NaN 5", bankrupt("")},
		{"returns", "A,B\n0.01,-0.02\n-1,0.01\n0,-0.01\n", "A B | 1.01 0.98 | 0 1.01 | NaN 0.99", bankrupt("")},
		{"returns, unasked", "A,B\n0.01,-0.02\n-1,0.01\n0,-0.01\n", "error: a return must be above -1, but this is negative (-1); to book a total loss, pass --bankrupt", Options{}},
		{"percent", "A,B\n1,2\n-100,1\n", "A B | 1.01 1.02 | 0 1.01", bankrupt(Percent)},
		{"relatives", "A,B\n1.1,1\n0,1.2\n1,0.9\n", "A B | 1.1 1 | 0 1.2 | NaN 0.9", bankrupt(Relatives)},
		{"it comes back", "A\n10\n0\n11\n", "error: A loses everything at row 2, but is 11 at row 3", bankrupt("")},
		{"it starts at zero", "A,B\n0,10\n0,11\n", "error: A is 0 at row 1, which is no total loss", bankrupt("")},
		{"worse than all", "A\n10\n-1\n", "error: a price must be positive", bankrupt(Prices)},
	})
	text := datedRows("Date,A,B", 15, func(i int) string { return figures(alder[i]*float64(1-min(i/7, 1)), birch[i]) })
	reading := mustRead(t, text, bankrupt(""))
	weekly, err := Resample(reading.Table, Prices, Interval{Duration: week})
	if err != nil || weekly.Row(1)[0] != 0 || !math.IsNaN(weekly.Row(2)[0]) || len(reading.Warnings) > 0 {
		t.Errorf("%s, error %v, warnings %q", spell(weekly), err, reading.Warnings)
	}
	mustMention(t, mustRead(t, text, Options{Missing: []string{"0"}}).Warnings, "A ends in 0, which --missing drops: no loss is booked")
}

func TestUnitsAreRepairedButNoCollapse(t *testing.T) {
	const text = "A,B\n101.5,50\n1.0225,50.5\n1.03,0.56\n102,0.51\n"
	mustMention(t, mustRead(t, text, Options{}).Warnings, "A is 100 times smaller from row 2 to row 3: if that is a change of unit, as from pence to pounds, pass --repair units")
	reading, err := readText(text, Options{Repair: []string{"units"}})
	check(t, reading, err, "A B | 101.5 50 | 102.25 50.5 | 103 0.56 | 102 0.51")
	if len(reading.Warnings) != 1 || !strings.HasPrefix(reading.Warnings[0], "B moves -98.9%") {
		t.Errorf("warnings %q", reading.Warnings)
	}
	reading, err = readText("A,B\n10100,50\n102,51\n103,52\n104,0.53\n", Options{Repair: []string{"units"}})
	check(t, reading, err, "A B | 101 50 | 102 51 | 103 52 | 104 53")
	reading, err = readText("A\n30\n3\n0.03\n0.005\n", Options{Input: Prices, Repair: []string{"units"}})
	check(t, reading, err, "A | 30 | 3 | 0.03 | 0.005")
}

func TestObservationsTakeAnyNumber(t *testing.T) {
	runCases(t, []readCase{
		{"one row", "date,A,cash\n2024-01-30,-0.5,0\n", "A cash | 2024-01-30 -0.5 0", Options{Input: Observations}},
		{"percent", "date,A,cash\n2004-01-30,2%,\n2024-01-30,,0.5\n", "A cash | 2004-01-30 0.02 NaN | 2024-01-30 NaN 0.5", Options{Input: Observations}},
		{"percent as written", "A\n45%\n", "A | 45", Options{Input: Observations, KeepPercent: true}},
	})
}

// A session stored under the first rules must find the table that it was started on.
func TestTheFirstRulesStillGiveTheirReading(t *testing.T) {
	first := Options{Revision: 1}
	runCases(t, []readCase{
		{"joined", "Date,US Mid,US Value,US Growth\n2024-01-30,10,20,30\n", "US | 2024-01-30 10", first},
		{"adjusted", "Date,終値,終値調整値\n2024-01-30,10,8\n", "stdin | 2024-01-30 10", first},
		{"percent", "A (%)\n0.02\n-0.01\n-0.02\n", "A (%) | 1.02 | 0.99 | 0.98", first},
		{"a percent column", "A,B\n100,-1%\n101,1%\n102,2%\n", "A B | 2 0.99 | 2.01 1.01 | 2.02 1.02", first},
		{"escaped", "'=A\n10\n", "'=A | 10", first},
		{"a code page", "\xbc\xd7\xd2\xd2\n10\n", "¼×ÒÒ | 10", first},
		{"a year", "Date,A\n2024-01-22,10\n2024-01-23,11\n2004-01-24,12\n2024-01-25,13\n2024-01-26,14\n", "A | 2004-01-24 12 | 2024-01-22 10 | 2024-01-23 11 | 2024-01-25 13 | 2024-01-26 14", first},
		{"months", "Date,A,B\n2024-01-01,10,\n2024-01-31,,20\n2024-02-01,11,\n2024-02-29,,21\n2024-03-01,12,\n2024-03-31,,22\n", "A B | 2024-01-01 10 NaN | 2024-01-31 NaN 20 | 2024-02-01 11 NaN | 2024-02-29 NaN 21 | 2024-03-01 12 NaN | 2024-03-31 NaN 22", first},
	})
}
