package eod

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/eod/eodtest"
	"github.com/ballast/ballast/internal/testenv"
)

// fund pays 1 on the 5th, and splits in four on the 7th.
var fund = eodtest.Listing{Days: []eodtest.Day{
	{Date: "2024-03-04", Close: 100}, {Date: "2024-03-05", Close: 99.04, Dividend: 1}, {Date: "2024-03-06"},
	{Date: "2024-03-07", Close: 25, Split: 4}, {Date: "2024-03-08", Close: 26},
}}

func start(t *testing.T, now string) *eodtest.Server {
	t.Setenv("TIINGO_API_KEY", eodtest.Key)
	server := eodtest.Start(now)
	t.Cleanup(server.Close)
	server.List("AAA", fund)
	return server
}

func open(t *testing.T, feed string, options Options) *Client {
	t.Helper()
	client, err := Open(feed, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// spell writes each day as its date, close and adjusted close, with any split and dividend.
func spell(h *History, err error) string {
	if err != nil {
		return err.Error()
	}
	parts := []string{h.Currency}
	for _, day := range h.Days {
		part := fmt.Sprintf("%s %g %.6g", day.Date.Format("01-02"), day.Close, day.Adjusted)
		if day.Split > 0 {
			part += fmt.Sprint(" x", day.Split)
		}
		if day.Dividend > 0 {
			part += fmt.Sprint(" +", day.Dividend)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " | ")
}

func TestClosesAreAsTheyTradedAndFinal(t *testing.T) {
	const beforeSplit = "USD | 03-04 100 24.75 | 03-05 99.04 24.76 +1"
	for _, feed := range Feeds() {
		for now, want := range map[string]string{
			"2024-03-07T21:10:00Z": beforeSplit, // ten minutes after the close
			"2024-03-08T02:00:00Z": beforeSplit + " | 03-07 25 25 x4",
		} {
			client := open(t, feed, Options{URL: start(t, now).URL})
			h, err := client.Download(t.Context(), "aaa", time.Time{})
			if got := spell(h, err); got != want {
				t.Errorf("%s at %s: got %s, want %s", feed, now, got, want)
			} else if want == beforeSplit && h.PendingSplit != 4 {
				t.Errorf("%s: today's split is %g", feed, h.PendingSplit)
			}
		}
	}
}

func TestYahoosQuirks(t *testing.T) {
	const days = `[1709539200,1709625600,1709712000,1709798400]` // 4 to 7 March, 08:00 in London
	for _, c := range []struct{ name, currency, times, closes, events, want string }{
		{"a summer's day starts the evening before", "USD", `[1720393200,1720479600]`, `[2,3]`, ``,
			"USD | 07-08 2 2 | 07-09 3 3"},
		{"a date repeats", "USD", `[1709539200,1709625600,1709650000,1709651000]`, `[2,3,4,null]`, ``,
			"USD | 03-04 2 2 | 03-05 4 4"},
		{"pence, with a day in pounds", "GBp", days, `[200,2.02,204,206]`,
			`"dividends":{"a":{"date":1709798400,"amount":51}}`,
			"GBP | 03-04 2 1.5 | 03-05 2.02 1.515 | 03-06 2.04 1.53 | 03-07 2.06 2.06 +0.51"},
		{"the last day in pence", "GBP", days, `[2,2,2,210]`, ``, "GBP | 03-04 2 2 | 03-05 2 2 | 03-06 2 2 | 03-07 2.1 2.1"},
		{"a collapse in dollars", "USD", `[1709539200,1709625600]`, `[100,1]`, ``, "USD | 03-04 100 100 | 03-05 1 1"},
		{"a gain besides a dividend", "USD", `[1709539200,1709625600]`, `[100,89]`,
			`"dividends":{"a":{"date":1709625600,"amount":1}},"capitalGains":{"a":{"date":1709625600,"amount":10}}`,
			"USD | 03-04 100 89 | 03-05 89 89 +11"},
		{"a gain within a dividend", "USD", `[1709539200,1709625600]`, `[100,89]`,
			`"dividends":{"a":{"date":1709625600,"amount":11}},"capitalGains":{"a":{"date":1709625600,"amount":10}}`,
			"USD | 03-04 100 89 | 03-05 89 89 +11"},
		{"a split to come", "USD", `[1709539200]`, `[8]`,
			`"splits":{"a":{"date":1909625600,"numerator":2,"denominator":1}}`, "USD | 03-04 8 8"},
		{"arrays of two lengths", "USD", days, `[1]`, ``, "unreadable reply: 4 times, 1 closes and 1 adjusted ones"},
		{"no times", "USD", `null`, `[]`, ``, "no data"},
	} {
		body := fmt.Sprintf(`{"chart":{"result":[{"meta":{"currency":%q,"exchangeTimezoneName":"Europe/London"},
			"timestamp":%s,"indicators":{"quote":[{"close":%s}]},"events":{%s}}]}}`, c.currency, c.times, c.closes, c.events)
		if got := spell(parseYahoo(reply{[]byte(body), time.Unix(1730000000, 0)})); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestRecordedReplies(t *testing.T) {
	for file, want := range map[string]string{
		"yahoo_pence.json":    "GBP | 01-02 12.595 12.595",
		"yahoo_fund.json":     "CAD | 01-02 73.72 73.72",
		"yahoo_fx_nulls.json": "INR | 07-10 64.6117 64.6117 | 07-12 64.5256 64.5256 | 07-13 64.365 64.365",
		"yahoo_split.json":    "USD | 08-31 129.04 125.827 x4 | 09-01 134.18 ",
		"tiingo_daily.json":   "USD | 01-02 529.55 529.55 | 01-05 519.46 519.46",
	} {
		parse := parseYahoo
		if strings.HasPrefix(file, Tiingo) {
			parse = parseTiingo
		}
		if got := spell(parse(reply{testenv.Read(t, "data", "replies", file), time.Now()})); !strings.HasPrefix(got, want) {
			t.Errorf("%s:\ngot  %.200s\nwant %s", file, got, want)
		}
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	server := start(t, "2024-03-09T12:00:00Z")
	yahoo := open(t, Yahoo, Options{URL: server.URL})
	for _, symbol := range []string{"BBB", "../AAA"} {
		if _, err := yahoo.Download(t.Context(), symbol, time.Time{}); !errors.Is(err, ErrUnknown) {
			t.Errorf("%s: %v", symbol, err)
		}
	}
	if agent := server.Requests()[0].UserAgent(); !strings.HasPrefix(agent, "ballast/") {
		t.Errorf("the client is called %q", agent)
	}
	t.Setenv("TIINGO_API_KEY", "a-wrong-secret")
	_, err := open(t, Tiingo, Options{URL: server.URL}).Download(t.Context(), "AAA", time.Time{})
	if !errors.Is(err, ErrKey) || strings.Contains(err.Error(), "secret") {
		t.Errorf("a wrong key: %v", err)
	}
	server.Fail(http.StatusTooManyRequests)
	got := spell(yahoo.Download(t.Context(), "AAA", time.Time{}))
	if !strings.Contains(got, "refuses this client") || !strings.Contains(got, "--feed tiingo") {
		t.Errorf("a refusal: %s", got)
	}
}
