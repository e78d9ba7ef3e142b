package pricefile

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

func TestLogReturns(t *testing.T) {
	logs := Options{Input: LogReturns}
	up := fmt.Sprint(math.Log(1.25))
	const ruined = "A,B\n0,0\n-inf,0\n,0\n"
	fields := "Date,Close,Return,log_return\n2024-01-30,125,0.5," + up + "\n"
	runCases(t, []readCase{
		{"fractions", "A\n" + up + "\n" + fmt.Sprint(math.Log(0.2)) + "\n", "A | 1.25 | 0.2", logs},
		{"percent", "A\n" + fmt.Sprint(100*math.Log(0.2)) + "\n0\n", "A | 0.2 | 1", Options{Input: LogPercent}},
		{"percent signs", "A\n" + fmt.Sprint(100*math.Log(1.25)) + "%\n", "A | 1.25", logs},
		{"their own field", fields, "stdin | 2024-01-30 1.25", logs},
		{"the simple field", fields, "stdin | 2024-01-30 1.5", Options{Input: Returns}},
		{"prices", "A\n100\n101\n", "error: line 3, column 1 (A): 101 is too large for a log return", logs},
		{"total loss", ruined, "error: total loss; to book it, pass --bankrupt", logs},
		{"bankrupt", ruined, "A B | 1 1 | 0 1 | NaN 1", Options{Input: LogReturns, Bankrupt: true}},
		{"in a frame", frameOf(t, ruined), "A B | 1 1 | 0 1 | NaN 1", Options{Input: LogReturns, Bankrupt: true}},
		{"below -1", "A\n0.01\n-1.2\n", "error: if these are log returns, pass --input log-returns",
			Options{Input: Returns}},
		{"a stored session", "Date,log_return\n2024-01-30,0.5\n", "log_return | 2024-01-30 1.5",
			Options{Input: Returns, Revision: 2}},
	})
}

func TestLogReturnsAddUpWithinADay(t *testing.T) {
	root := folder(t, "daily.csv", "Date,A\n2024-01-30,0\n2024-01-31,0\n",
		"hourly.csv", fmt.Sprintf("Date,B\n2024-01-30 10:00,%v\n2024-01-30 11:00,%[1]v\n", math.Log(1.1)))
	reading, err := Read([]string{root}, Options{Input: LogReturns})
	check(t, reading, err, "A B | 2024-01-30 1 1.21 | 2024-01-31 1 NaN")
}

func TestNamesThatSuggestLogReturns(t *testing.T) {
	a := noise(1, 60, 0, 0.01)
	b := noise(2, 60, 0, 0.01)
	for _, c := range []struct {
		file, header string
		warns        bool
	}{
		{"log_returns.csv", "A,B", true}, {"tenYearLogReturns.csv", "A,B", true}, {"returns_log.csv", "A,B", true},
		{"nifty100_logreturns.csv", "A,B", true}, {"log returns/x.csv", "A,B", true}, {"stocks_lr.csv", "A,B", true},
		{"x.csv", "A_log_ret,B_log_ret", true}, {"x.csv", "ln_return_A,B", true}, {"x.csv", "A.lr,B.lr", true},
		{"x.csv", "A LogRet,B", true}, {"x.csv", "dlog(A),dlog(B)", true}, {"x.csv", "A log daily return,B", true},
		{"returns.csv", "LOGI,LR", false}, {"x.csv", "LOGI_ret,LOGN_ret", false}, {"x.csv", "LOG.MC,LR.PA", false},
		{"x.csv", "VOD LN return,BP LN return", false}, {"catalog_returns.csv", "A,B", false},
		{"trade_log.csv", "Analog returns,Kellogg returns", false}, {"LR.csv", "A,B", false},
	} {
		text := datedRows("Date,"+c.header, len(a), func(i int) string { return figures(a[i], b[i]) })
		paths := []string{filepath.Join(folder(t, c.file, text), c.file)}
		reading, err := Read(paths, Options{})
		if err != nil {
			t.Fatal(c, err)
		}
		warned := strings.Contains(strings.Join(reading.Warnings, ""), "pass --input log-returns")
		if warned != c.warns || !strings.Contains(strings.Join(reading.Notes, ""), "simple returns") {
			t.Errorf("%v: notes %q, warnings %q", c, reading.Notes, reading.Warnings)
		}
		reading, err = Read(paths, Options{Input: LogReturns})
		if err != nil || len(reading.Warnings) > 0 {
			t.Errorf("%v as log returns: %v, error %v", c, reading, err)
		}
	}
}

// A wild coin's crash must not make percent of its log returns in silence, and true percent raises no alarm.
func TestALowValueSuggestsLogReturns(t *testing.T) {
	coin := noise(1, 200, 0, 0.12)
	coin[100] = -1.3
	warnings := strings.Join(mustRead(t, daily(coin), Options{}).Warnings, "\n")
	if !strings.Contains(warnings, "line 102, column 2 (A): only a value such as -1.3") {
		t.Errorf("got %q", warnings)
	}
	warnings = strings.Join(mustRead(t, daily(coin), Options{Input: LogReturns}).Warnings, "\n")
	if strings.Contains(warnings, "--input") {
		t.Errorf("as log returns, got %q", warnings)
	}
	if got := mustRead(t, daily(noise(2, 200, 0, 0.5)), Options{}); len(got.Warnings) > 0 || got.Input != Percent {
		t.Errorf("percent gives %s and %q", got.Input, got.Warnings)
	}
}
