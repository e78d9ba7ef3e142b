package pricefile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

func chartText(currency, times, closes, more string) string {
	return fmt.Sprintf(`{"chart":{"result":[{"meta":{"currency":%q,"symbol":"A","dataGranularity":"1d",
		"exchangeTimezoneName":"Europe/London"},"timestamp":[%s],%s"indicators":{"quote":[{"close":[%s]}]}}]}}`,
		currency, times, more, closes)
}

func TestCurrenciesAndCharts(t *testing.T) {
	for _, c := range []struct{ name, text, want, currencies string }{
		{"a chart in pence", chartText("GBp", "1709539200,1709625600", "9900,10050.5", ""),
			"A | 2024-03-04 99 | 2024-03-05 100.505", "[GBP]"},
		{"a chart in summer", chartText("USD", "1720393200,1720479600,1720566000", "64,null,65", ""),
			"A | 2024-07-08 64 | 2024-07-10 65", "[USD]"},
		{"a chart in milliseconds", chartText("GBp.", "1709539200000,1709625600000", "9900,9950", ""),
			"A | 2024-03-04 99 | 2024-03-05 99.5", "[GBP]"},
		{"a chart of one bar", chartText("USD", "1709539200", "100", ""), "A | 2024-03-04 100", "[USD]"},
		{"a chart with the latest quote", chartText("USD", "1709539200,1709625600,1709650000", "20,21,22", ""),
			"A | 2024-03-04 20 | 2024-03-05 22", "[USD]"},
		{"a row per asset", "date,symbol,close,ccy\n2024-03-04,A,500,GBX\n2024-03-04,B,20,usd\n" +
			"2024-03-05,A,5.1,GBP\n2024-03-05,B,21,\n", "A B | 2024-03-04 5 20 | 2024-03-05 5.1 21", "[GBP USD]"},
		{"one for all", "time,A,B,currency\n2024-03-04,500,20,ZAc\n2024-03-05,510,,ZAc\n",
			"A B | 2024-03-04 5 0.2 | 2024-03-05 5.1 NaN", "[ZAR ZAR]"},
		{"one for each", "time,A,B.L,C,A currency,B.L currency\n2024-03-04,50,20,7,ILA,EUR\n2024-03-05,51,21,8,ILA,EUR\n",
			"A B.L C | 2024-03-04 0.5 20 7 | 2024-03-05 0.51 21 8", "[ILS EUR ]"},
		{"in the header", "Date,Close (GBp)\n2024-03-04,500\n2024-03-05,510\n",
			"stdin | 2024-03-04 5 | 2024-03-05 5.1", "[GBP]"},
		{"a coin", "Currency,Date,Close\nBTC,2024-03-04,500\nBTC,2024-03-05,510\n",
			"stdin | 2024-03-04 500 | 2024-03-05 510", "[]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			reading, err := readText(c.text, Options{})
			check(t, reading, err, c.want)
			if err != nil {
				return
			}
			weekly, err := Resample(reading.Table.Slice(0, 1), Prices, Interval{Duration: week})
			if err != nil || fmt.Sprint(weekly.Currencies) != c.currencies {
				t.Errorf("got %v and %v, want %s", reading.Table.Currencies, err, c.currencies)
			}
		})
	}
}

// barsText writes a random walk's open, high and low, and either its close or its average, under a header.
func barsText(header string, average bool) string {
	random := rand.New(rand.NewPCG(1, 2))
	price := 100.0
	for day := range 60 {
		open, high, low, sum := price, price, price, 0.0
		for range 50 {
			price += 0.2 * random.NormFloat64()
			high = max(high, price)
			low = min(low, price)
			sum += price
		}
		last := price
		if average {
			last = sum / 50
		}
		date := time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		header += fmt.Sprintf("\n%s,%.2f,%.2f,%.2f,%.2f", date, open, high, low, last)
	}
	return header
}

func TestDoubtfulCloses(t *testing.T) {
	const lack, average = "may lack them", "bar's average"
	for _, c := range []struct{ name, text, want string }{
		{"dividends", "Date,Close,Dividends\n2024-03-04,50,0\n2024-03-05,50.1,0.25\n", lack},
		{"none paid", "Date,Close,Dividends\n2024-03-04,50,0\n2024-03-05,50.1,0\n", ""},
		{"adjusted", "Date,Close,Adj Close,Dividends\n2024-03-04,50,49,0\n2024-03-05,50.1,50.1,0.25\n", ""},
		{"adjusted by yfinance",
			"Date,Close,Dividends,Stock Splits\n2024-03-04,49.753418,0,0\n2024-03-05,50.1,0.25,0\n", ""},
		{"a row of its own", "Date,Open,High,Low,Close\n2024-03-04,50,51,49,50\n2024-03-05,0.25 Dividend,,,\n" +
			"2024-03-05,50,51,49,50.1\n", lack},
		{"a chart", chartText("USD", "1709539200,1709625600", "20,21",
			`"events":{"dividends":{"1709625600":{"amount":1,"date":1709625600}}},`), lack},
		{"an average by name", barsText("Date,Open,High,Low,Average", true), average},
		{"an average by its numbers", barsText("Datum,Ka,Kb,Kc,Kd", true), average},
		{"an average alone", "Date,Symbol,VWAP\n2024-03-04,A,50\n2024-03-05,A,51\n", average},
		{"too few rows to tell", "2024-03-04,50,52,49,50.5,51.5\n2024-03-05,51.5,53,50,51.6,52\n" +
			"2024-03-06,52,53,50,51.2,50.5\n", average},
		{"a close by its numbers", barsText("Datum,Ka,Kb,Kc,Kd", false), ""},
		{"an index", "Date,Dow Jones Industrial Average\n2024-03-04,500\n2024-03-05,510\n", ""},
	} {
		reading, err := readText(c.text, Options{})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got := strings.Join(reading.Warnings, "; "); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
