package pricefile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// redated writes 40 weekdays of two assets, with each date spelled by a function.
func redated(date func(i int, t time.Time) string) []string {
	lines := make([]string, 40)
	for i := range lines {
		lines[i] = date(i, weekday(i)) + "," + figures(alder[i], birch[i])
	}
	return lines
}

func withHeader(lines []string) string { return "Date,A,B\n" + strings.Join(lines, "\n") }

func iso(_ int, t time.Time) string { return t.Format(time.DateOnly) }

func mistyped(row int, text string) func(int, time.Time) string {
	return func(i int, t time.Time) string { return map[bool]string{true: text, false: iso(i, t)}[i == row] }
}

func TestSlipsInDatesAreFoundAndRepaired(t *testing.T) {
	right := spell(mustRead(t, withHeader(redated(iso)), Options{}).Table)
	swapped := func(every int) func(int, time.Time) string {
		return func(i int, t time.Time) string {
			return t.Format(map[bool]string{true: "2006-02-01", false: time.DateOnly}[t.Day() <= 12 && i%every == 0])
		}
	}
	for want, lines := range map[string][]string{
		"line 15, column 1 (Date): the order of time breaks, as if day and month are swapped": redated(swapped(1)),
		"2024-05-02 may be 2024-02-05": redated(swapped(3)),
		"line 9, column 1 (Date): the": redated(mistyped(7, "2004-01-24")),
		"2042-01-24 may be 2024-01-24": redated(mistyped(7, "2042-01-24")),
	} {
		reading, err := readText(withHeader(lines), Options{})
		check(t, reading, err, "error: "+want)
		for range 2 {
			reading, err = readText(withHeader(lines), Options{}.with(flagsIn(fmt.Sprint(err, " pass --repair dates"))[0]))
			check(t, reading, err, right)
			slices.Reverse(lines)
		}
	}
	const century = "Date,A\n10/31/49,10\n11/30/49,11\n12/31/49,12\n01/31/50,13\n02/28/50,14\n"
	runCases(t, []readCase{
		{"century", century, "error: line 2, column 1 (Date): the order of time breaks, as if years of two digits are in the wrong century", Options{}},
		{"century, repaired", century, "A | 1949-10-31 10 | 1949-11-30 11 | 1949-12-31 12 | 1950-01-31 13 | 1950-02-28 14", Options{Repair: []string{"dates"}}},
	})
}

func TestImplausibleTimesAreWarnedOf(t *testing.T) {
	lines := redated(iso)
	runChecks(t, []checkCase{
		{name: "the first year", text: withHeader(redated(mistyped(0, "2014-01-15"))), want: "A, B", warnings: []string{"line 2, column 1 (Date): there is a gap from 2014-01-15 to 2024-01-16"}},
		{name: "the last year", text: withHeader(redated(mistyped(39, "2025-03-08"))), want: "A, B", warnings: []string{"line 41,"}},
		{name: "a month", text: withHeader(redated(mistyped(7, "2024-02-24"))), want: "A, B", warnings: []string{"line 9, column 1 (Date): the order of time breaks"}},
		{name: "short years", text: withHeader(redated(func(_ int, t time.Time) string { return t.Format("01/02/") + "48" })), want: "A, B", warnings: []string{"is read as 2048"}},
		{name: "swapped and then sorted", want: "A, B", warnings: []string{"would close if day and month were swapped"},
			text: withHeader(slices.Sorted(slices.Values(redated(func(i int, t time.Time) string { return iso(i, swapDayAndMonth(t)) }))))},
		{name: "parts in the wrong order", text: withHeader(slices.Concat(lines[25:], lines[:25])), want: "A, B", note: "not in order of time at line 17"},
		{name: "a late addition", text: withHeader(slices.Concat(lines[:5], lines[6:], lines[5:6])), want: "A, B"},
	})
	right, random := spell(mustRead(t, withHeader(lines), Options{}).Table), rand.New(rand.NewPCG(1, 2))
	for range 50 {
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		reading, err := readText(withHeader(lines), Options{})
		check(t, reading, err, right)
		if err == nil && len(reading.Warnings) > 0 {
			t.Fatalf("shuffled rows: %q", reading.Warnings)
		}
	}
}

func TestMoreSpellingsOfTime(t *testing.T) {
	const months = "A | 2020-09-01 10 | 2020-10-01 11 | 2020-11-01 12 | 2020-12-01 13"
	const blocks = "A Index B Index | 2024-01-29 10 NaN | 2024-01-30 11 20 | 2024-01-31 12 21 | 2024-02-01 NaN 22"
	runCases(t, []readCase{
		{name: "months as decimals", text: "Date,A\n2020.09,10\n2020.1,11\n2020.11,12\n2020.12,13\n", want: months},
		{name: "months under any header", text: "when,A\n2020.09,10\n2020.1,11\n2020.11,12\n2020.12,13\n", want: months},
		{name: "fractions of a year", text: "time,A\n2020.667,10\n2020.75,11\n2020.833,12\n2020.917,13\n", want: months},
		{name: "prices like years", text: "A,B\n2020.05,10\n2021.1,11\n2020.11,12\n2022.01,13\n", want: "A B | 2020.05 10 | 2021.1 11 | 2020.11 12 | 2022.01 13"},
		{name: "codes, then date and clock", text: "X;60;20240130;100000;100;102;99;101.5;9\nX;60;20240130;110000;101.5;103;100;102.25;8\n", want: "X | 2024-01-30T10:00:00Z 101.5 | 2024-01-30T11:00:00Z 102.25"},
		{name: "short date and clock", options: Options{DateOrder: "ymd"}, text: "X;D;240130;000000;100;102;99;101.5;9\nX;D;240131;000000;101.5;103;100;102.25;8\n", want: "X | 2024-01-30 101.5 | 2024-01-31 102.25"},
		{name: "a live quote first", text: "date,close\n11:34,103\n2024/01/31,102.25\n2024/01/30,101.5\n", want: oneAsset},
		{name: "a live quote last", text: "date,close\n2024/01/30,101.5\n2024/01/31,102.25\n11:34:05,103\n", want: oneAsset},
		{name: "names left of the dates", text: "A Index,1/29/2024,10,,B Index,1/30/2024,20\n,1/30/2024,11,,,1/31/2024,21\n,1/31/2024,12,,,2/1/2024,22\n", want: blocks},
		{name: "names left of the headers", text: "A Index,Date,PX_LAST,B Index,Date,PX_LAST\n,1/29/2024,10,,1/30/2024,20\n,1/30/2024,11,,1/31/2024,21\n,1/31/2024,12,,2/1/2024,22\n", want: blocks},
		{name: "one name left of the dates", text: "A,1/29/2024,10\n,1/30/2024,11\n,1/31/2024,12\n", want: "A | 2024-01-29 10 | 2024-01-30 11 | 2024-01-31 12"},
		{name: "dates right of the values", text: "A Index,Date,B Index,Date\n10,1/29/2024,20,1/30/2024\n11,1/30/2024,21,1/31/2024\n12,1/31/2024,22,2/1/2024\n", want: blocks},
	})
}

func TestTheRepeatedHour(t *testing.T) {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Fatal(err)
	}
	start := time.Date(2023, 11, 5, 4, 0, 0, 0, time.UTC)
	for _, step := range []time.Duration{time.Hour, 30 * time.Minute} {
		var exact, wide, long []string
		for i := range 8 {
			at := start.Add(time.Duration(i) * step)
			clock := at.In(zone).Format(time.DateTime)
			exact, wide = append(exact, fmt.Sprint(at.Unix(), ",", 10+i, ",", 50+i)), append(wide, fmt.Sprint(clock, ",", 10+i, ",", 50+i))
			long = append(long, fmt.Sprint(clock, ",A,", 10+i), fmt.Sprint(clock, ",B,", 50+i))
		}
		want := spell(mustRead(t, withHeader(exact), Options{}).Table)
		for range 2 {
			for _, text := range []string{withHeader(wide), "time,symbol,price\n" + strings.Join(long, "\n")} {
				reading, err := readText(text, Options{Zone: zone, Assets: []string{"A", "B"}})
				check(t, reading, err, want)
			}
			slices.Reverse(wide)
			slices.Reverse(long)
		}
	}
}

func closes(prices []float64, at func(i int) time.Time) string {
	text := "Date,Close\n"
	for i, price := range prices {
		text += at(i).Format(time.RFC3339) + "," + figures(price) + "\n"
	}
	return text
}

func TestAssetsAreLinedUpOrWarnedOf(t *testing.T) {
	every := func(step, offset time.Duration) func(int) time.Time {
		return func(i int) time.Time { return firstDay.Add(time.Duration(i)*step + offset) }
	}
	monthly := func(months, days int) func(int) time.Time {
		return func(i int) time.Time { return firstDay.AddDate(0, i+months, days) }
	}
	local := func(hour, offset int) func(int) time.Time {
		return func(i int) time.Time {
			return time.Date(2024, 1, weekday(i).YearDay(), hour, 0, 0, 0, time.FixedZone("", offset*3600))
		}
	}
	for _, c := range []struct {
		name, warning string
		a, b          func(int) time.Time
		rows          int
		lookAhead     bool
	}{
		{"month starts and ends", "lined up as --interval 1mo does", monthly(0, 0), monthly(1, -1), 20, true},
		{"Mondays and Fridays", "lined up as --interval 1w does", every(week, 0), every(week, 4*day), 20, true},
		{"hours and half hours", "lined up as --interval 1h does", every(time.Hour, 0), every(time.Hour, 30*time.Minute), 20, true},
		{"nearly month ends", "", monthly(1, -1), monthly(1, -2), 20, false},
		{"other rhythms", "seldom share a row, so one can hardly be sold for another; resample with --interval 1h", func(i int) time.Time { return firstDay.Add(time.Duration(i*1000+i%3*450) * time.Second) }, func(i int) time.Time { return firstDay.Add(time.Duration(i*1100+i%2*700+7) * time.Second) }, 40, false},
		{"closes hours apart", "B closes about 15 hours before A", local(16, -5), local(15, 9), 20, true},
		{"midnights of far zones", "B closes about 14 hours before A", local(0, -5), local(0, 9), 20, true},
		{"midnight and close of one zone", "", local(0, -5), local(16, -5), 20, false},
		{"neighbours", "", local(0, 0), local(0, 1), 20, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			paths := []string{folder(t, "A.csv", closes(alder[:20], c.a), "B.csv", closes(birch[:20], c.b))}
			reading, err := Read(paths, Options{})
			if err != nil {
				t.Fatal(err)
			}
			if reading.Table.Rows() != c.rows || reading.LookAhead != c.lookAhead || len(reading.Warnings) != min(len(c.warning), 1) ||
				c.rows == 20 && slices.ContainsFunc(reading.Table.Values, math.IsNaN) {
				t.Errorf("%d rows, look-ahead %v, warnings %q", reading.Table.Rows(), reading.LookAhead, reading.Warnings)
			}
			mustMention(t, reading.Warnings, c.warning)
			if resampled, _ := Read(paths, Options{Interval: Interval{Duration: time.Hour}}); c.rows == 40 && len(resampled.Warnings) > 0 {
				t.Errorf("with the interval: %q", resampled.Warnings)
			}
		})
	}
}

func TestAnEarlierCloseIsFoundWithoutTimesOfDay(t *testing.T) {
	const rows = 400
	world, own := walk(1, 3*rows+3, 100, 0.005), [][]float64{walk(2, rows, 1, 0.003), walk(3, rows, 1, 0.003)}
	for early, want := range map[int]bool{0: false, 2: true} {
		text := datedRows("Date,West,East", rows, func(i int) string { return figures(world[3*i+2]*own[0][i], world[3*i+2-early]*own[1][i]) })
		if reading := mustRead(t, text, Options{}); reading.LookAhead != want || want && !strings.HasPrefix(reading.Warnings[0], "East: ") {
			t.Errorf("%d hours earlier: look-ahead %v, warnings %q", 8*early, reading.LookAhead, reading.Warnings)
		}
	}
}
