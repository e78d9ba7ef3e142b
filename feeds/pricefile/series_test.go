package pricefile

import (
	"strings"
	"testing"
	"time"
)

// spellSeries reads a text, and writes what came of it, with any warnings.
func spellSeries(text string, options Options, read func(string, Options) (*Series, error)) string {
	options.Stdin = strings.NewReader(text)
	series, err := read("-", options)
	if err != nil {
		return "error: " + err.Error()
	}
	var rows []string
	for i, value := range series.Values {
		rows = append(rows, series.Times[i].Format(time.DateOnly)+" "+value.String())
	}
	for _, warning := range series.Warnings {
		rows = append(rows, "warning: "+warning)
	}
	return strings.Join(rows, " | ")
}

// requireSeries compares whole readings, and looks for the text of an error or of a warning.
func requireSeries(t *testing.T, text, got, want string) {
	t.Helper()
	kind, words, partial := strings.Cut(want, ": ")
	if partial && (!strings.HasPrefix(got, kind) || !strings.Contains(got, words)) || !partial && got != want {
		t.Errorf("%q gives\n%s, want\n%s", text, got, want)
	}
}

func TestAmounts(t *testing.T) {
	for text, want := range map[string]string{
		"date,amount\n2024-02-01,500\n2024-01-05,-0.1\n2024-02-01,500\n": "2024-01-05 -0.1 | 2024-02-01 1000",
		"2024-01-05,12345678901234.5678\n":                               "2024-01-05 12345678901234.5678",
		"Paid in as of 2024-03-01\n\nDate,Note,Amount (USD),Balance\n01/15/2024,pay,\"$1,500\",1500\n02/15/2024,car,($200),1300\n": "2024-01-15 1500 | 2024-02-15 -200",
		"Datum;Betrag\n05.01.2024;1.500\n13.02.2024;-20,5\n":                                                                       "2024-01-05 1500 | 2024-02-13 -20.5",
		"20240105 500\n20240205 250\n":                        "2024-01-05 500 | 2024-02-05 250",
		"date,amount\n2024-01-05T00:00:00-05:00,7\nTotal,7\n": "2024-01-05 7",
		"date,amount\n2024-01-05,7\nTotal,9\n":                "2024-01-05 7 | warning: the rows add up to 7",

		"date,amount\n2024-01-05,500\n2024-02-05,\n":                        "error: line 3 has no amount",
		"date,amount\n2024-01-05\n2024-02-05,5\n":                           "error: line 2 has no amount",
		"date,amount\n2024-01-05,500\n,200\n":                               "error: line 3 has no date",
		"date,amount\n2024-02-31,500\n2024-03-05,5\n":                       `error: line 2`,
		"2024-13-45x,500\n2024-03-05,5\n":                                   `error: line 1: "2024-13-45x" is not a date`,
		"date,amount\n2024-01-05,5\n2024-02-05,5OO\n":                       `error: "5OO" is not a number`,
		"date,amount\n2024-01-05,30%\n":                                     "error: no amount of money",
		"date,amount\n2024-01-05,1,000\n":                                   "error: more cells than the header",
		"date,amount\n2024-01-05,1.500\n":                                   "error: may be 1.5 or 1500",
		"date,amount\n01/02/2024,5\n01/03/2024,5\n":                         "error: pass --date-order",
		"date,in,out\n2024-01-05,5,\n2024-02-05,,3\n":                       "error: several columns of numbers (in, out)",
		"date,balance\n2024-01-05,500\n":                                    "error: holds balances",
		"date,type,amount\n2024-01-05,Deposit,5\n2024-02-05,Withdrawal,3\n": "error: a withdrawal needs a minus sign",
		"date,type,amount\n2024-01-05,Deposit,5\n2024-02-05,Buy,-3\n":       "error: is a trade",
		"date,amount\n2024-01-05,$5\n2024-02-05,€3\n":                       "error: line 3 is in €",
		"Datum,Af Bij,Bedrag\n20240105,Bij,500\n20240205,Af,300\n":          "error: a withdrawal needs a minus sign",
		"date,status,amount\n2024-01-05,Done,5\n2024-02-05,Cancelled,3\n":   "error: the money that did move",
		"date,S/H,amount\n2024-01-05,H,5\n2024-02-05,S,3\n":                 "2024-01-05 5 | 2024-02-05 3 | warning: S/H sorts the rows into H, S",
		"date,S/H,amount\n2024-01-05,H,5\n2024-02-05,S,-3\n":                "2024-01-05 5 | 2024-02-05 -3",
		"date,note,amount\n2024-01-05,pay,5\n2024-02-05,bonus,3\n":          "2024-01-05 5 | 2024-02-05 3",
		"date,note,amount\n2024-01-05,pay,5\n2024-12-31,Total 2024,5\n":     `2024-01-05 5 | 2024-12-31 5 | warning: also "Total 2024" (line 3)`,
		"date,amount,withdrawn\n2024-01-05,5,0\n2024-02-05,0,3\n":           "error: the column withdrawn has money too",
		"date,Total paid\n2024-01-05,5\n2024-02-05,10\n":                    "2024-01-05 5 | 2024-02-05 10 | warning: a running total",
		"date,cheque,sum\n2024-01-05,1001,500.00-\n":                        "error: several columns of numbers (cheque, sum)",
		"date,cheque,amount\n2024-01-05,1001,lots\n":                        `error: "lots" is not a number`,
		"Deposits\n2024-01-05,5\n\nWithdrawals\n2024-02-05,3\n":             `error: line 5 stands under "Withdrawals"`,
		"date,amount,note\n2024-01-05,1,500\n2024-02-05,20,pay\n":           "error: if 1,500 is one amount",
		"amount\n500\n": "error: a column of dates",
	} {
		requireSeries(t, text, spellSeries(text, Options{}, ReadAmounts), want)
	}
	const open = "01/02/2024,1.500\n"
	requireSeries(t, open, spellSeries(open, Options{DateOrder: "dmy", Decimal: "comma"}, ReadAmounts), "2024-02-01 1500")
	const plain = "2024-02-01,1.5\n"
	requireSeries(t, plain, spellSeries(plain, Options{DateOrder: "dmy", Decimal: "comma"}, ReadAmounts), "2024-02-01 1.5")
}

func TestRates(t *testing.T) {
	for _, c := range []struct {
		text string
		unit RateUnit
		want string
	}{
		{"date,rate\n2024-01-01,30%\n2024-02-01,0.08%\n", AsFraction, "2024-01-01 0.3 | 2024-02-01 0.0008"},
		{"observation_date,FEDFUNDS\n2020-06-01,0.08\n", "", "2020-06-01 0.0008"},
		{"DATE,DGS3MO\n2024-01-01,.\n2024-01-02,5.46\n2024-01-03,\n", "", "2024-01-02 0.0546"},
		{"Datum;Zins in %\n13.01.2024;-0,500\n", "", "2024-01-13 -0.005"},
		{"date,rate\n2024-01-01,2\n2024-02-01,-99.99\n", "", "2024-01-01 0.02"},
		{"date,rate (bps)\n2024-01-01,25\n", "", "2024-01-01 0.0025"},
		{"date,rate\n2020-06-01,0.08\n", "", "2020-06-01 0.08 | warning: could be 0.08% to 0.08%"},
		{"date,rate\n2020-06-01,0.5\n", "", "2020-06-01 0.005 | warning: could be 50% to 50%"},
		{"date,rate\n2020-06-01,0.08\n", InPercent, "2020-06-01 0.0008"},
		{"date,rate\n2020-06-01,0.08\n", AsFraction, "2020-06-01 0.08"},
		{"date,rate\n2020-06-01,5\n", AsFraction, "error: would be 500% a year"},
		{"date,rate\n2020-06-01,5%\n2020-07-01,0.05\n", "", "error: line 2 has a % sign, and line 3 has none"},
		{"date,rate\n2020-06-01,5\n2020-06-01,4\n", "", "error: a second rate for 2020-06-01"},
		{`{"observations":[{"realtime_start":"2026-03-19","date":"2026-03-02","value":"5.19"},{"realtime_start":"2026-03-19","date":"2026-03-03","value":"."}]}`, "", "2026-03-02 0.0519"},
	} {
		read := func(path string, options Options) (*Series, error) { return ReadRates(path, c.unit, options) }
		requireSeries(t, c.text, spellSeries(c.text, Options{}, read), c.want)
	}
}
