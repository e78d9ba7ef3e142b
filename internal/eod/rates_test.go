package eod

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestRatesAreKnownAfterTheirPeriod(t *testing.T) {
	server := start(t, "2024-03-09T12:00:00Z")
	for rows, want := range map[string]string{
		"2023-11-01,5.33\n2023-12-01,.\n2024-01-01,0.08\n2024-02-01,1\n": "12-01 5.33 02-01 0.08 03-01 1",
		"2023-01-01,4\n2023-04-01,5\n":                                   "04-01 4 07-01 5",
		"2024-01-01,\n2024-02-01,4\n2024-02-02,5\n":                      "02-02 4 02-03 5",
	} {
		server.Reply("/graph/fredgraph.csv", "observation_date,X\n"+rows)
		rates, _, err := FRED(t.Context(), "x", Options{URL: server.URL})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for i, known := range rates.Known() {
			got = append(got, known.Format("01-02"), rates.Observations[i].Value.String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	server.Reply("/graph/fredgraph.csv", "<html>\n</html>")
	if _, _, err := FRED(t.Context(), "X", Options{URL: server.URL}); !errors.Is(err, errUnreadable) {
		t.Errorf("a page: %v", err)
	}
}

func TestECB(t *testing.T) {
	server := start(t, "2024-03-09T12:00:00Z")
	server.Reply("/service/data/EXR/D.USD.EUR.SP00.A", "FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE\n"+
		"D,GBP,2024-03-07,0.85\nD,USD,2024-03-08,1.0932\nD,USD,2024-03-06,\nD,USD,2024-03-07,1.0895\n")
	options := Options{URL: server.URL, CacheDir: t.TempDir()}
	for _, cached := range []bool{false, true} {
		rates, origin, err := ECB(t.Context(), "usd", options)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(len(rates.Observations), rates.Last().Date.Day(), rates.Last().Value, origin.Cached)
		if want := fmt.Sprint("2 8 1.0932 ", cached); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if _, _, err := ECB(t.Context(), "CLP", options); !errors.Is(err, ErrUnknown) {
		t.Errorf("a currency that it lacks: %v", err)
	}
}
