package pricefile

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
)

var offered = regexp.MustCompile(`(?:^|pass | or | in )--([a-z-]+)(?:[ =]('[^']*'|[^ ;]+))?`)

// flagsIn returns the flags that a message offers, as a shell would pass them.
func flagsIn(message string) (flags []advice.Flag) {
	for _, m := range offered.FindAllStringSubmatch(message, -1) {
		if m[2] != "with" { // "--price-column with its header" leaves the value to the user
			flags = append(flags, advice.Flag{Name: m[1], Value: strings.Trim(m[2], "',")})
		}
	}
	return flags
}

// Each refusal offers exactly the listed flags, and following one gives the table beside it.
func TestEveryHintWorks(t *testing.T) {
	const a, b = "2024-01-30", "2024-01-31"
	for _, c := range []struct {
		name, text string
		hints      []string // flag, then table, in turn; an empty table is any
	}{
		{"date order", "Date,A\n01/02/2024,10\n", []string{"date-order dmy", "A | 2024-02-01 10", "date-order mdy", "A | 2024-01-02 10"}},
		{"decimal mark", "A\n\"71,200\"\n", []string{"decimal point", "A | 71200", "decimal comma", "A | 71.2"}},
		{"near one", "A\n1.01\n0.99\n", []string{"input prices", "", "input relatives", ""}},
		{"a word", "A,B\n10,20\n11,no trade\n", []string{"missing no trade", "A B | 10 20 | 11 NaN"}},
		{"a negative price is no return", "A,B\n100,20\n101,-20\n102,21\n", []string{"missing -20", "A B | 100 20 | 101 NaN | 102 21"}},
		{"negative adjusted prices", "Date,Close,Adj Close\n" + a + ",10,-2\n" + b + ",11,-1\n", []string{"price-column Close", "stdin | " + a + " 10 | " + b + " 11"}},
		{"a final zero", "A,B\n10,20\n0,21\n0,22\n", []string{"bankrupt ", "A B | 10 20 | 0 21 | NaN 22", "missing 0", "A B | 10 20 | NaN 21 | NaN 22"}},
		{"a passing zero", "A,B\n10,20\n0,21\n11,22\n", []string{"missing 0", "A B | 10 20 | NaN 21 | 11 22"}},
		{"a repeated date", "Date,A\n" + b + ",12\n" + b + ",11\n" + a + ",10\n", []string{"duplicates first", "A | " + a + " 10 | " + b + " 12", "duplicates last", "A | " + a + " 10 | " + b + " 11"}},
		{"a repeated date, long", "date,symbol,close\n" + a + ",A,10\n" + a + ",A,11\n", []string{"duplicates first", "A | " + a + " 10", "duplicates last", "A | " + a + " 11"}},
		{"two series of a symbol", "date,symbol,series,close\n" + a + ",A,EQ,10\n" + a + ",A,N1,900\n", []string{"symbol-column symbol,series", "A.EQ A.N1 | " + a + " 10 900"}},
		{"the autumn hour", "time,A\n2023-10-29 01:00,10\n2023-10-29 02:00,11\n2023-10-29 02:00,12\n", []string{"timezone Europe/Berlin", "A | 2023-10-28T23:00:00Z 10 | 2023-10-29 11 | 2023-10-29T01:00:00Z 12"}},
		{"one name twice", "A,A\n10,20\n", []string{"layout wide", "A A.2 | 10 20"}},
		{"one column or two", "A\n101,5\n102,25\n", []string{"delimiter semicolon", "A | 101.5 | 102.25", "skip-lines 1", "column1 column2 | 101 5 | 102 25"}},
		{"yields", "A (%)\n0.4\n0.3\n", []string{"input percent", "A (%) | 1.004 | 1.003"}},
		{"returns beside prices", "A,B\n5.1,-1.5\n5.2,2\n5.15,-1\n5.1,0.7\n", []string{"assets A", "A | 5.1 | 5.2 | 5.15 | 5.1"}},
		{"running totals", "A\n0%\n1%\n2%\n2.5%\n4%\n5%\n6%\n", []string{"input cumulative-percent", "A | 1 | 1.01 | 1.02 | 1.025 | 1.04 | 1.05 | 1.06"}},
		{"codes are no assets", datedRows("Date,A,kind,lot,strike", 12, func(i int) string { return fmt.Sprint(50.5+float64(i), ",10,169,", i%2*7) }), nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readText(c.text, Options{})
			if err == nil {
				t.Fatal("it is not refused")
			}
			flags := flagsIn(err.Error())
			if len(flags) != len(c.hints)/2 {
				t.Fatalf("%v\nwant %q", err, c.hints)
			}
			for i, flag := range flags {
				reading, followed := readText(c.text, Options{}.with(flag))
				if flag.Name+" "+flag.Value != c.hints[2*i] || followed != nil {
					t.Fatalf("%v\nwant %s; following it: %v", err, c.hints[2*i], followed)
				}
				if want := c.hints[2*i+1]; want != "" {
					check(t, reading, nil, want)
				}
			}
		})
	}
}

func TestAFlagThatHasToBeGivenIsNamedEvenIfItDoesNotSuffice(t *testing.T) {
	reading, err := readText("Date,A\n01/02/2024,10\n02/02/2024,-1\n03/02/2024,-2\n04/02/2024,90\n", Options{Input: Prices})
	check(t, reading, err, "error: no row settles it (--date-order)")
}
