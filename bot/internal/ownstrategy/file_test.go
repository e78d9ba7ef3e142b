package ownstrategy

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// write takes | for the end of a line.
func write(tb testing.TB, text string) string {
	path := filepath.Join(tb.TempDir(), "f.csv")
	must(tb, os.WriteFile(path, []byte(strings.ReplaceAll(text, "|", "\n")), 0o600))
	return path
}

func builder(tb testing.TB, text string) loop.Builder {
	spec, err := strategy.Parse(text)
	must(tb, err)
	return Builder(spec, true)
}

// flat returns constant prices of A and B at some labels.
func flat(labels ...string) string { return "date,A,B|" + strings.Join(labels, ",1,1|") + ",1,1|" }

// weekdays returns flat prices from July to November 2008, which ends on a Sunday, as August does.
func weekdays(suffixes ...string) string {
	var labels []string
	for day := time.Date(2008, 7, 1, 0, 0, 0, 0, time.UTC); day.Month() < 12; day = day.Add(units.Day) {
		for _, suffix := range suffixes {
			if !onWeekend(day) {
				labels = append(labels, day.Format(time.DateOnly)+suffix)
			}
		}
	}
	return flat(labels...)
}

// alternate returns rows that hold A and B in turn.
func alternate(labels ...string) string {
	text := "date,A,B|"
	for i, label := range labels {
		text += fmt.Sprintf("%s,%d,%d|", label, 1-i%2, i%2)
	}
	return text
}

type timingCase struct {
	prices, weights, arguments, zone string
	interval                         pricefile.Interval
	input                            pricefile.Kind
	delay                            int

	trades  string // the bars at which the holdings change
	warning string // of which there must be just this one, or none
}

func (c timingCase) play(t *testing.T) (trades string, warnings []string) {
	prices := Prices{Path: write(t, c.prices), Timezone: c.zone}
	zone, err := zoneOf(c.zone)
	must(t, err)
	options := pricefile.Options{Input: pricefile.Prices, Zone: zone}
	if c.input != "" {
		options.Input = c.input
	}
	reading, err := pricefile.Read([]string{prices.Path}, options)
	must(t, err)
	prices.Table = reading.Table
	if c.interval != (pricefile.Interval{}) {
		prices.Table, err = pricefile.Resample(prices.Table, "", c.interval)
		must(t, err)
	}
	var heard Collector
	ctx := Attend(t.Context(), prices, &heard)
	rules := broker.Rules{Delay: c.delay}
	build := builder(t, "weights:file="+write(t, c.weights)+c.arguments)
	player, err := loop.NewPortfolio(prices.Table.Assets, rules, "", build, broker.NewIdealUnder(2, rules))
	must(t, err)
	var bars []string
	must(t, player.Run(ctx, prices.Table.Feed(), func(round *loop.Round) error {
		if round.Trade.Turnover > 1e-9 {
			bars = append(bars, strings.TrimSuffix(round.Bar.Time.UTC().Format("01-02 15h"), " 00h"))
		}
		return nil
	}))
	return strings.Join(bars, ", "), heard.Warnings
}

func TestARowIsTradedWhenItsTimeHasEnded(t *testing.T) {
	daily := weekdays("")
	newYork := weekdays(" 10:00-04:00", " 15:00-04:00")
	naive := weekdays(" 10:00", " 15:00")
	months := alternate("2008-07", "2008-08", "2008-09")
	monthEnds := alternate("2008-07-31", "2008-08-31", "2008-09-30")
	firsts := alternate("2008-07-01", "2008-08-01", "2008-09-01")
	byMonth := flat("2008-07", "2008-08", "2008-09", "2008-10", "2008-11")
	byFirst := flat("2008-07-01", "2008-08-01", "2008-09-01", "2008-10-01", "2008-11-01")
	byLast := flat("2008-07-31", "2008-08-31", "2008-09-30", "2008-10-31", "2008-11-30")
	const lastBars, firstBars = "07-31, 08-29, 09-30", "07-01, 08-01, 09-01"
	monthly := pricefile.Interval{Months: 1}
	for name, c := range map[string]timingCase{
		"months":               {prices: daily, weights: months, trades: lastBars},
		"months with a delay":  {prices: daily, weights: months, delay: 1, trades: "08-01, 09-01, 10-01"},
		"a quarter":            {prices: daily, weights: alternate("2008Q3"), trades: "09-30"},
		"weeks":                {prices: daily, weights: alternate("2008-W28", "2008-07-14/2008-07-20"), trades: "07-11, 07-18"},
		"the last month":       {prices: daily, weights: alternate("2008-11"), trades: "11-28"},
		"an unfinished year":   {prices: daily, weights: alternate("2008"), warning: "not yet due"},
		"months, resampled":    {prices: daily, weights: months, interval: monthly, trades: lastBars},
		"months, weekly bars":  {prices: daily, weights: months, interval: pricefile.Interval{Duration: week}, trades: "08-01, 08-29, 10-03"},
		"months, by month":     {prices: byMonth, weights: months, trades: firstBars},
		"months, by last day":  {prices: byLast, weights: months, trades: "07-31, 08-31, 09-30"},
		"months, by first day": {prices: byFirst, weights: months, trades: "08-01, 09-01, 10-01", warning: "period=month trades a bar sooner"},
		"the same, confirmed":  {prices: byFirst, weights: months, arguments: ",period=month", trades: firstBars},
		"months, intraday":     {prices: newYork, weights: months, trades: "07-31 19h, 08-29 19h, 09-30 19h"},
		"months of returns":    {prices: byMonth, input: pricefile.Relatives, weights: alternate("2008-06", "2008-07"), trades: "05-31, 07-01"},

		"month ends":            {prices: daily, weights: monthEnds, trades: "07-31, 09-01, 09-30", warning: "as that of 2008-08-31 is on 2008-09-01"},
		"month ends as months":  {prices: daily, weights: monthEnds, arguments: ",period=month", trades: lastBars},
		"month ends as days":    {prices: daily, weights: monthEnds, arguments: ",period=none", trades: "07-31, 09-01, 09-30"},
		"month ends, by month":  {prices: byMonth, weights: monthEnds, trades: firstBars},
		"month ends, by last":   {prices: byLast, weights: monthEnds, trades: "07-31, 08-31, 09-30"},
		"month ends, by first":  {prices: byFirst, weights: monthEnds, trades: "08-01, 09-01, 10-01", warning: "period=month"},
		"month ends, resampled": {prices: daily, weights: monthEnds, arguments: ",period=month", interval: monthly, trades: lastBars},
		"Sundays":               {prices: daily, weights: alternate("2008-07-06", "2008-07-13", "2008-07-20"), trades: "07-07, 07-14, 07-21", warning: "period=week"},
		"firsts":                {prices: daily, weights: firsts, trades: firstBars, warning: "this is look-ahead"},
		"firsts as months":      {prices: daily, weights: firsts, arguments: ",period=month", trades: lastBars},
		"firsts as days":        {prices: daily, weights: firsts, arguments: ",period=none", trades: firstBars},
		"firsts, by first day":  {prices: byFirst, weights: firsts, trades: firstBars},
		"firsts, by month":      {prices: byMonth, weights: firsts, trades: firstBars},
		"a Saturday":            {prices: daily, weights: alternate("2008-07-01", "2008-07-12"), trades: "07-01, 07-14"},
		"one row before":        {prices: daily, weights: alternate("2008-06-03", "2008-07-15"), trades: "07-01, 07-15"},
		"rows before":           {prices: daily, weights: alternate("2008-05-06", "2008-06-03"), trades: "07-01", warning: "2 rows, the first of 2008-05-06, are before"},
		"rows after":            {prices: daily, weights: alternate("2008-07-02", "2009-01-06", "2009-02-03"), trades: "07-02", warning: "2 rows, the first of 2009-01-06, are not yet due"},
		"rows that share a bar": {prices: daily, weights: alternate("2008-07-12", "2008-07-14"), trades: "07-14", warning: "that of 2008-07-12, is never traded"},
		"rows out of order":     {prices: daily, weights: alternate("2008-07-15", "2008-07-02"), trades: "07-02, 07-15"},

		"midnight in New York":   {prices: daily, weights: alternate("2008-07-01 00:00-04:00", "2008-07-09 00:00-04:00"), trades: "07-01, 07-09"},
		"midnight in Tokyo":      {prices: daily, weights: alternate("2008-07-02 00:00+09:00", "2008-07-09 00:00+09:00"), trades: "07-02, 07-09"},
		"the same in UTC":        {prices: daily, weights: alternate("2008-07-01T15:00Z", "2008-07-06T15:00Z"), trades: "07-02, 07-07"},
		"the same, with no sign": {prices: daily, weights: alternate("2008-07-01T15:00Z"), trades: "07-01", warning: "--timezone"},
		"the same, with a zone":  {prices: daily, weights: alternate("2008-07-01T15:00Z"), zone: "Asia/Tokyo", trades: "07-02"},
		"closes in UTC":          {prices: daily, weights: alternate("2008-07-01T20:00Z", "2008-07-11T20:00Z"), trades: "07-01, 07-11"},
		"zoned daily prices":     {prices: weekdays(" 00:00-04:00"), weights: alternate("2008-07-01", "2008-07-09"), trades: "07-01, 07-09"},
		"both zoned":             {prices: newYork, weights: alternate("2008-07-02T14:00Z"), trades: "07-02 14h"},
		"both naive":             {prices: naive, weights: alternate("2008-07-02 15:00"), trades: "07-02 15h"},
		"both naive, in a zone":  {prices: naive, weights: alternate("2008-07-02 15:00"), zone: "America/New_York", trades: "07-02 19h"},
		"naive weights":          {prices: newYork, weights: alternate("2008-07-02 14:00"), trades: "07-02 19h", warning: "these have none"},
		"naive prices":           {prices: naive, weights: alternate("2008-07-02 15:00+09:00"), trades: "07-02 15h", warning: "the prices' have none"},
		"a date, intraday":       {prices: newYork, weights: alternate("2008-07-02", "2008-11-28"), trades: "07-02 19h, 11-28 19h"},
		"midnights, intraday":    {prices: newYork, weights: alternate("2008-07-02 00:00-04:00", "2008-07-08 00:00-04:00"), trades: "07-02 19h, 07-08 19h"},
		"bars at midnight":       {prices: weekdays(" 00:00", " 12:00"), weights: alternate("2008-07-02 00:00", "2008-07-08 00:00"), trades: "07-02 12h, 07-08 12h", warning: "period=none"},
		"the same, as moments":   {prices: weekdays(" 00:00", " 12:00"), weights: alternate("2008-07-02", "2008-07-08"), arguments: ",period=none", trades: "07-02, 07-08"},

		"a blank row":        {prices: daily, weights: "date,A,B|2008-07-02,,1|2008-07-03,,|2008-07-08,,|", trades: "07-02", warning: "2 rows, the first of 2008-07-03, are blank"},
		"blank is hold":      {prices: daily, weights: "date,A,B|2008-07-02,,1|2008-07-03,,|", arguments: ",blank=hold", trades: "07-02"},
		"blank is cash":      {prices: daily, weights: "date,A,B|2008-07-02,,1|2008-07-03,,|", arguments: ",blank=cash", trades: "07-02, 07-03"},
		"blank at the start": {prices: daily, weights: "date,A,B|2008-07-02,,|2008-07-03,1,|", trades: "07-03"},
		"a blank cell":       {prices: daily, weights: "date,A,B|2008-07-02,0.5,0|2008-07-03,,0.5|", trades: "07-02, 07-03", warning: "which sells it"},
		"no dates":           {prices: daily, weights: "A,B|1,0|0,1|", trades: "07-01, 07-02", warning: "no dates and the prices do"},
		"rounds":             {prices: daily, weights: "round,A,B|2,1,0|4,0,1|", trades: "07-02, 07-04"},
		"noise":              {prices: daily, weights: "date,A,B|2008-07-02,1.000000001,-1e-17|2008-07-03,1,-1e-9|", trades: "07-02"},
		"a gap in prices": {
			prices:  "date,A,B|2008-07-01,1,1|2008-07-02,,1|2008-07-03,1,1|2008-07-04,1,1|",
			weights: alternate("2008-07-02"), trades: "07-03", warning: "no price (such as A)",
		},
		"not yet listed": {
			prices:  "date,A,B|2008-07-01,,1|2008-07-02,,1|2008-07-03,1,1|2008-07-04,1,1|",
			weights: alternate("2008-07-02"), warning: "no price (such as A)",
		},
	} {
		t.Run(name, func(t *testing.T) {
			trades, warnings := c.play(t)
			if trades != c.trades {
				t.Errorf("it trades at %q, not %q", trades, c.trades)
			}
			if len(warnings) != min(len(c.warning), 1) || !strings.Contains(strings.Join(warnings, ""), c.warning) {
				t.Errorf("it warns %q", warnings)
			}
		})
	}
}

func TestWhatCannotBeTradedIsRefused(t *testing.T) {
	setting, err := loop.PortfolioSetting([]string{"A", "B"}, broker.Rules{})
	must(t, err)
	for text, want := range map[string]string{
		"date,A,B|2008-07-02,1,-0.001|":         "the weight of B is -0.001, and Ballast holds no short positions",
		"date,A,cash|2008-07-02,1.2,-0.2|":      "Ballast borrows nothing",
		"date,A,B|2008-07-02,True,0|":           `the weight of A is "True"`,
		"date,A,nav|2008-07-02,1,100|":          `there is no asset "nav"`,
		"date,A|2008-07,1|2008-07-15,0|":        "overlap",
		"date,A|2008-07-15,1|15 July 2008,0.5|": "two rows for 2008-07-15",
	} {
		_, err := builder(t, "weights:file="+write(t, text))(setting)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

// inform shows a strategy one bar of 2008, and reports whether it trades.
func inform(t *testing.T, s strategy.Strategy, heard Notifier, month time.Month, day int) bool {
	now := strategy.Situation{Time: time.Date(2008, month, day, 0, 0, 0, 0, time.UTC), Held: make([]float64, 2)}
	err := s.(strategy.Informed).Inform(Attend(t.Context(), Prices{Growing: true}, heard), &now)
	s.Decide(make([]float64, 2), nil)
	return err == nil
}

func TestLiveAMonthWaitsForItsLastDay(t *testing.T) {
	setting, _ := loop.PortfolioSetting([]string{"A", "B"}, broker.Rules{})
	s, err := builder(t, "weights:file="+write(t, alternate("2008-07", "2008-08")))(setting)
	must(t, err)
	var traded []bool
	for _, day := range []int{1, 30, 31, 32, 60, 63} {
		traded = append(traded, inform(t, s, nil, time.July, day))
	}
	if got := fmt.Sprint(traded); got != "[false false true false false true]" {
		t.Error(got)
	}
}

func TestOnAVenueTodaysRowIsTradedAtOnce(t *testing.T) {
	setting, _ := loop.PortfolioSetting([]string{"A", "B"}, broker.Rules{})
	s, err := builder(t, "weights:file="+write(t, alternate("2008-07-01")))(setting)
	must(t, err)
	now := strategy.Situation{Time: time.Date(2008, time.July, 1, 9, 0, 0, 0, time.UTC)}
	must(t, s.(strategy.Informed).Inform(Attend(t.Context(), Prices{}, &Collector{}), &now))
}

func TestARestoredFileTellsOfChangedRows(t *testing.T) {
	setting, _ := loop.PortfolioSetting([]string{"A", "B"}, broker.Rules{})
	first, err := builder(t, "weights:file="+write(t, "date,A,B|2008-07-01,0.25,0.5|2008-07-09,1,0|"))(setting)
	must(t, err)
	inform(t, first, nil, time.July, 2)
	saved, err := first.MarshalBinary()
	must(t, err)
	for text, warnings := range map[string]int{
		"date,B,A|2008-07-01,0.5,0.25|2008-07-09,0.5,0.5|2008-07-10,0,1|": 0,
		"date,A,B|2008-07-09,1,0|":                                        0,
		"date,A,B|2008-07-01,0.5,0.25|2008-07-09,1,0|":                    1,
		"date,A,B|2008-06-01,0,1|2008-07-01,0.25,0.5|":                    1,
	} {
		resumed, err := builder(t, "weights:file="+write(t, text))(setting)
		must(t, err)
		must(t, resumed.UnmarshalBinary(saved))
		var heard Collector
		if inform(t, resumed, &heard, time.July, 3) || len(heard.Warnings) != warnings {
			t.Errorf("%s trades again, or warns %q", text, heard.Warnings)
		}
	}
}

// randomFrame returns a market, and the path of a frame with weights for each of its bars.
func randomFrame(tb testing.TB, assets, rounds int) (*feeds.Table, *frame.Frame, string) {
	table := synthetic.Market(1, assets, rounds)
	random := rand.New(rand.NewPCG(1, 2))
	weights := &frame.Frame{Columns: table.Assets, Times: table.Times}
	for range table.Values {
		weights.Values = append(weights.Values, random.Float64()/float64(assets))
	}
	var encoded bytes.Buffer
	must(tb, weights.Write(&encoded))
	path := filepath.Join(tb.TempDir(), "w.frame")
	must(tb, os.WriteFile(path, encoded.Bytes(), 0o600))
	must(tb, os.Chtimes(path, table.Times[0], table.Times[0]))
	return table, weights, path
}

func TestAFrameEarnsItsWeightsTimesTheNextReturns(t *testing.T) {
	const assets = 3
	table, weights, path := randomFrame(t, assets, 50)
	ctx := Attend(t.Context(), Prices{Table: table}, nil)
	contenders := []backtest.Contender{{New: builder(t, "weights:file="+path)}}
	report, err := backtest.Run(ctx, table, contenders, backtest.Options{SkipRegret: true})
	must(t, err)
	curve := report.Results[0].Curve.LogWealth
	for bar := range table.Rounds() {
		want := 0.0
		for i := range assets {
			want += weights.Values[bar*assets+i] * (table.Row(bar + 1)[i]/table.Row(bar)[i] - 1)
		}
		if got := math.Expm1(curve[bar+1] - curve[bar]); math.Abs(got-want) > 1e-14 {
			t.Fatalf("round %d earns %g, not %g", bar+1, got, want)
		}
	}
	first, _ := loadSheet(path)
	if again, _ := loadSheet(path); again != first {
		t.Error("the file was read twice")
	}
}

func BenchmarkFrame(b *testing.B) {
	table, _, path := randomFrame(b, 500, 6300)
	contenders := []backtest.Contender{{New: builder(b, "weights:file="+path)}}
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			sheets.recent = nil
			_, err := loadSheet(path)
			must(b, err)
		}
	})
	b.Run("replay", func(b *testing.B) {
		for b.Loop() {
			_, err := backtest.Run(Attend(b.Context(), Prices{Table: table}, nil), table, contenders, backtest.Options{SkipRegret: true})
			must(b, err)
		}
	})
}
