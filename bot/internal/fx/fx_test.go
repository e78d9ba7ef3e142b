package fx

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds/pricefile"
)

func TestNoRateIsFromTheFuture(t *testing.T) {
	day := func(n, hour int) time.Time { return time.Date(2024, 3, n, hour, 0, 0, 0, time.UTC) }
	dates, hours := []time.Time{day(4, 0), day(5, 0)}, []time.Time{day(4, 21), day(5, 21)}
	for name, c := range map[string]struct {
		times []time.Time
		ecb   bool
		at    Moment
		want  float64
	}{
		"New York's close":     {dates, true, Moment{Time: day(5, 0)}, 2},
		"Tokyo's close":        {dates, true, Moment{Time: day(5, 0), Early: true}, 1},
		"before the ECB's":     {dates, true, Moment{Time: day(5, 14), Clocked: true}, 1},
		"after the ECB's":      {dates, true, Moment{Time: day(5, 15), Clocked: true}, 2},
		"within a file's date": {dates, false, Moment{Time: day(5, 23), Clocked: true}, 1},
		"a close and hours":    {hours, false, Moment{Time: day(5, 0)}, 1},
		"before the first":     {dates, false, Moment{Time: day(3, 0)}, 0},
	} {
		var book Book
		if err := book.Add(Series{Pair: Pair{"EUR", "USD"}, Times: c.times, Values: []float64{1, 2}, ECB: c.ecb}); err != nil {
			t.Fatal(err)
		}
		route, _ := book.Route("EUR", "USD")
		if got, _ := route.Rate(c.at); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestFilesOfRates(t *testing.T) {
	for name, text := range map[string]string{
		"pairs.csv":          "Date,EUR/USD,JPY=X,note\n2024-03-04,1.1,151,a\n2024-03-05,1.25,160,b\n",
		"eurofxref-hist.csv": "Date,USD,JPY,CYP,\n2024-03-05,1.25,200,N/A,\n2024-03-04,1.1,160,N/A,\n",
		"long.csv":           "date,symbol,close\n2024-03-05,USDJPY,160\n2024-03-04,USDJPY,150\n2024-03-05,EURUSD,1.25\n2024-03-04,EURUSD,1.2\n",
		"sdmx.csv":           "FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE\nD,JPY,2024-03-05,200\nD,USD,2024-03-05,1.25\n",
		"USDJPY.csv":         "Date,Open,Close\n2024-03-04,149,150\n2024-03-05,150,160\n",
		"ecb.xml": `<?xml version="1.0"?><Envelope><Cube><Cube time="2024-03-05"><Cube currency="USD" rate="1.25"/>` +
			`<Cube currency="JPY" rate="200"/></Cube></Cube></Envelope>`,
	} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		all, warnings, err := ReadFile(path, Pair{}, pricefile.Options{})
		var book Book
		for _, series := range all {
			_ = book.Add(series) // the pairs differ
		}
		route, _ := book.Route("USD", "JPY")
		rate, _ := route.Rate(Moment{Time: time.Date(2024, 3, 5, 0, 0, 0, 0, time.UTC)})
		if Round(rate, 14) != 160 || err != nil || warnings != nil || route.Doubts() != nil {
			t.Errorf("%s: %v, %v, %v, %v", name, rate, err, warnings, route.Doubts())
		}
	}
}
