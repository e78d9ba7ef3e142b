package pricefile

import (
	"strings"
	"testing"
	"time"
)

func TestTheZoneThatJSONNames(t *testing.T) {
	series := func(zone string) string {
		return `{"meta":{"exchange_timezone":"` + zone + `"},"values":[` +
			`{"datetime":"2024-01-02 09:30:00","close":"100"},{"datetime":"2024-01-02 15:30:00","close":"101"}]}`
	}
	const asUTC = "stdin | 2024-01-02T09:30:00Z 100 | 2024-01-02T15:30:00Z 101"
	newYork := series("America/New_York")
	runCases(t, []readCase{
		{"exchange", newYork, "stdin | 2024-01-02T14:30:00Z 100 | 2024-01-02T20:30:00Z 101", Options{}},
		{"any spelling", strings.ReplaceAll(newYork, "2024-01-02", "2 Jan 2024"),
			"stdin | 2024-01-02T14:30:00Z 100 | 2024-01-02T20:30:00Z 101", Options{}},
		{"an offset", series("+01:00"), "stdin | 2024-01-02T08:30:00Z 100 | 2024-01-02T14:30:00Z 101", Options{}},
		{"overridden", newYork, asUTC, Options{Zone: time.UTC}},
		{"a stored session", newYork, asUTC, Options{Revision: 2}},
		{"each its own", `{"A":` + newYork + `,"B":` + series("Europe/Berlin") + `}`,
			"A B | 2024-01-02T08:30:00Z NaN 100 | 2024-01-02T14:30:00Z 100 101 | 2024-01-02T20:30:00Z 101 NaN", Options{}},
		{"keyed by time", `{"Meta Data":{"2. Symbol":"A","6. Time Zone":"US/Eastern"},"Time Series (5min)":{` +
			`"2024-07-02 09:35:00":{"4. close":"101"},"2024-07-02 09:30:00":{"4. close":"100"}}}`,
			"A | 2024-07-02T13:30:00Z 100 | 2024-07-02T13:35:00Z 101", Options{}},
		{"dates", `{"meta":{"exchange_timezone":"Asia/Tokyo"},"values":[{"datetime":"2024-01-02","close":"100"}]}`,
			"stdin | 2024-01-02 100", Options{}},
	})
	warnings := mustRead(t, series("Mars/Olympus"), Options{}).Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], "Mars/Olympus") {
		t.Errorf("got %q", warnings)
	}
}

func TestTheConflictThatRemainsIsBlamed(t *testing.T) {
	const text = "date,instrument_id,price\n2024-01-02,A,42\n2024-01-02,B,92\n2024-01-03,B,93\n2024-01-03,B,94\n"
	runCases(t, []readCase{
		{"refused", text, "error: line 5, column 3 (price): conflicting duplicate: B is 94 at 2024-01-03, but 93 on line 4",
			Options{}},
		{"settled", text, "A B | 2024-01-02 42 92 | 2024-01-03 NaN 94", Options{Duplicates: "last"}},
	})
}
