package pricefile

import (
	"fmt"
	"strings"
	"testing"
)

func TestBadInputIsRefusedWithItsPlace(t *testing.T) {
	const head = "Date,A,B\n2024-01-29,100,19\n"
	const tail = "2024-01-31,102,21\n"
	runCases(t, []readCase{
		{name: "word", text: head + "2024-01-30,101,abc\n" + tail, want: `error: standard input: line 3, column 3 (B): "abc" is not a number`},
		{name: "word without times", text: "A,B\n100,19\nabc,20\n", want: `error: line 3, column 1 (A): "abc" is not a number`},
		{name: "word in the first row", text: "A,B\nabc,19\n101,20\n102,21\n", want: "error: line 2, column 1 (A)"},
		{name: "words in the last row", text: "A,B\n100,19\n101,20\nabc,def\n", want: "error: line 4, column 1 (A)"},
		{name: "words in the first row", text: "A,B\nabc,def\n100,19\n101,20\n", want: "abc def | 100 19 | 101 20"},
		{name: "units on every number", text: "Date,A,B\n2024-01-29,100,19 kg\n", want: "error: line 2, column 3 (B)"},
		{name: "infinity", text: head + "2024-01-30,-Inf,20\n", want: `error: "-Inf" is not a finite number`},
		{name: "overflow", text: head + "2024-01-30,1e999,20\n", want: "error: line 3, column 2 (A)"},
		{name: "formula error", text: head + "2024-01-30,#DIV/0!,20\n", want: "error: is a spreadsheet's error"},
		{name: "zero", text: head + "2024-01-30,0,20\n" + tail, want: "error: line 3, column 2 (A): a price must be positive, but this is zero"},
		{name: "negative", text: head + "2024-01-30,101,-20\n" + tail, want: "error: line 3, column 3 (B): a price must be positive"},
		{name: "a negative row", text: head + "2024-01-30,-101,-20\n" + tail, want: "error: line 3, column 2 (A): a price must be positive"},
		{name: "negative close", text: "Date,Close\n2024-01-29,5\n2024-01-30,-5\n", want: "error: line 3, column 2 (Close): a price must be positive"},
		{name: "total loss", text: "A\n0.01\n-1\n", options: Options{Input: Returns}, want: "error: line 3, column 1 (A): a return must be above -1"},
		{name: "total loss in percent", text: "A\n-5\n-100\n", options: Options{Input: Percent}, want: "error: line 3, column 1 (A): a return must be above -100%"},
		{name: "conflict", text: head + tail + "2024-01-29,100,18\n", want: "error: line 4, column 3 (B): conflicting duplicate: B is 18 at 2024-01-29, but 19 on line 2"},
		{name: "conflict, long", text: "date,symbol,close\n2024-01-29,A,5\n2024-01-29,A,6\n", want: "error: line 3, column 3 (close): conflicting duplicate: A is 6 at 2024-01-29, but 5 on line 2"},
		{name: "no such day", text: head + "2024-02-30,101,20\n", want: `error: line 3, column 1 (Date): "2024-02-30" is not a valid date`},
		{name: "no such day first", text: "Date,A\n2024-13-01,100\n2024-01-30,101\n2024-01-31,102\n", want: "error: line 2, column 1 (Date)"},
		{name: "word for the first time", text: "Date,A\nsoon,100\n2024-01-30,101\n2024-01-31,102\n", want: "error: line 2, column 1 (Date)"},
		{name: "word for a time", text: head + "soon,101,20\n" + tail, want: `error: line 3, column 1 (Date): "soon" is not a date`},
		{name: "word for the last time", text: head + tail + "soon,101,20\n", want: "error: line 4, column 1 (Date)"},
		{name: "words for all times", text: "Date,A\nsoon,100\nlater,101\n", want: "error: line 2, column 1 (Date)"},
		{name: "mistyped compact date", text: "Date,A\n20240129,100\n20240132,101\n", want: "error: line 3, column 1 (Date)"},
		{name: "no time", text: head + ",101,20\n" + tail, want: "error: line 3, column 1 (Date): the row has values, but no time"},
		{name: "cut short", text: head + "2024-01-30,10", want: "error: line 3, column 3 (B): the row ends after 2 of the table's 3 columns"},
		{name: "cut within the time", text: head + "2024-0", want: "error: line 3"},
		{name: "short first row", text: "A,B\n100\n101,20\n102,21\n", want: "error: line 2"},
		{name: "long first row", text: "A,B\n100,19,7\n101,20\n102,21\n", want: "error: line 2: the row has 3 cells"},
		{name: "unquoted thousands", text: head + "2024-01-30,1,001.5,20\n", want: "error: line 3: the row has 4 cells, but the table has 3 columns"},
		{name: "unquoted thousands throughout", text: "Date,A\n2024-01-30,1,001.5\n2024-01-31,1,002.5\n", want: "error: line 2: the row has 3 cells"},
		{name: "stray line", text: head + "connection lost\n" + tail, want: `error: line 3: "connection lost" interrupts the table`},
		{name: "open quote", text: head + "2024-01-30,\"101,20\n" + tail, want: "error: line 3 opens a quote that is never closed"},
		{name: "empty", text: " \n\n", want: "error: the file is empty"},
		{name: "header only", text: "Date,A,B\n", want: "error: there is a header, but no rows"},
		{name: "nothing but gaps", text: "Date,A\n2024-01-30,null\n", want: "error: every value is missing"},
		{name: "prose", text: "Exceeded the daily limit\n", want: `error: line 1 starts with "Exceeded the daily limit"`},
		{name: "an old workbook", text: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", want: "error: old Excel workbook (.xls), or one with a password; save it as .xlsx"},
		{name: "web page", text: "<!DOCTYPE html><p>Sign in", want: "error: this is a web page"},
		{name: "binary", text: strings.Repeat("\x00\x00\x01\x02", 50), want: "error: this is binary data"},
		{name: "long line", text: "A\n" + strings.Repeat("1", 9<<20), want: "error: line 2 is longer than the limit of 8 MiB"},
		{name: "many columns", text: strings.Repeat("1,", 60_000), want: "error: more than the limit of 50000 columns"},
	})
}

// Damage to any one row, wherever it stands, must never cost rows in silence.
func TestNoDamagedRowIsPassedOver(t *testing.T) {
	for _, shape := range []struct{ header, row string }{
		{"Date,A,B", "2024-01-%02d,100.5,20"}, {"time,A,B", "17065728%02d,100,20"}, {"A,B,C", "1%02d.5,100,20"},
	} {
		for _, damage := range []string{"oops,100,20", "2024-01-99x,100.5,20", ",oops,20", "100", "1,2,3,4,5"} {
			for at := range 9 {
				lines := []string{shape.header}
				for i := range 9 {
					lines = append(lines, fmt.Sprintf(shape.row, i+1))
					if i == at {
						lines[i+1] = damage
					}
				}
				_, err := readText(strings.Join(lines, "\n"), Options{})
				if place := fmt.Sprintf("line %d", at+2); err == nil || !strings.Contains(err.Error(), place) {
					t.Errorf("%q on %s under %q: error %v", damage, place, shape.header, err)
				}
			}
		}
	}
}

func TestTableSizeIsLimited(t *testing.T) {
	var text strings.Builder
	text.WriteString("time,symbol,price\n")
	for i := range 20_000 {
		fmt.Fprintf(&text, "%d,S0,5\n", 1_700_000_000+i)
	}
	for i := range 13_000 {
		fmt.Fprintf(&text, "1700000000,S%d,5\n", i)
	}
	reading, err := readText(text.String(), Options{})
	check(t, reading, err, "error: more than the limit of 250 million cells")
}
