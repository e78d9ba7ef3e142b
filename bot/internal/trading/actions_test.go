package trading

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

func dayNumber(day int) time.Time { return time.Date(2024, 3, 1+day, 5, 0, 0, 0, time.UTC) }

// A listed action is dated one day, and first told on another.
type listed struct {
	kind        feeds.EventKind
	amount      float64
	dated, told int
}

// A story is 100 shares of a stock at 100, whose price changes on day 3, and a second stock that stays.
type story struct {
	price   float64
	listed  []listed
	account float64 // the ratio that an outside account shows, or 0

	opensLate bool // on day 3, from holdings, and without the first stock's price

	asks, answer string  // a part of the alarm, and what is said to it on day 7
	equity       float64 // in the end, of which the second stock is 10000
}

func TestOnlyWhatThePriceBearsOutIsBooked(t *testing.T) {
	split := func(ratio float64, dated, told int) listed { return listed{feeds.LateSplit, ratio, dated, told} }
	pays := func(amount float64, dated, told int) listed { return listed{feeds.LateDividend, amount, dated, told} }
	for name, s := range map[string]story{
		"a split":                        {price: 25, listed: []listed{split(4, 3, 3)}, equity: 20000},
		"a phantom":                      {price: 100, listed: []listed{split(4, 3, 3)}, equity: 20000},
		"a late phantom":                 {price: 100, listed: []listed{split(4, 3, 5)}, equity: 20000},
		"listed again":                   {price: 50, listed: []listed{split(2, 3, 3), split(2, 4, 4)}, equity: 20000},
		"listed before":                  {price: 50, listed: []listed{split(2, 2, 2), split(2, 3, 3)}, equity: 20000},
		"a day early":                    {price: 25, listed: []listed{split(4, 2, 2)}, equity: 20000},
		"a day late":                     {price: 25, listed: []listed{split(4, 4, 4)}, equity: 20000},
		"large, and a day late":          {price: 10, listed: []listed{split(10, 4, 4)}, equity: 20000},
		"inverted":                       {price: 25, listed: []listed{split(0.25, 3, 3)}, equity: 20000},
		"inverted and late":              {price: 400, listed: []listed{split(4, 3, 5)}, equity: 20000},
		"small, and listed again":        {price: 80 / 0.88, listed: []listed{split(1.1, 3, 3), split(1.1, 4, 4)}, equity: 20000},
		"of the wrong size":              {price: 50, listed: []listed{split(10, 3, 3)}, asks: "bear out", answer: "split 2:1", equity: 20000},
		"unlisted":                       {price: 50.5, asks: "overnight", answer: "split 2:1", equity: 20100},
		"unlisted, and real":             {price: 50, asks: "overnight", answer: "real", equity: 15000},
		"on an opening without a price":  {price: 25, opensLate: true, listed: []listed{split(4, 3, 4)}, asks: "opened at a price", answer: "split 4:1", equity: 20000},
		"an earnings gap":                {price: 66, equity: 16600},
		"in the account alone":           {price: 66, account: 1.5, asks: "1.5 times", answer: "split 3:2", equity: 19900},
		"a dividend":                     {price: 99, listed: []listed{pays(1, 3, 3)}, equity: 20000},
		"a dividend, listed again":       {price: 99, listed: []listed{pays(1, 3, 3), pays(1, 4, 4), pays(1, 2, 5)}, equity: 20000},
		"a dividend that grows":          {price: 97.5, listed: []listed{pays(1, 3, 3), pays(2.5, 3, 4)}, equity: 20000},
		"a capital gain listed later":    {price: 93, listed: []listed{pays(0.5, 3, 3), pays(7, 3, 4), pays(7, 3, 6)}, equity: 20000},
		"late, and growing twice":        {price: 93, listed: []listed{pays(0.5, 3, 4), pays(2, 3, 4), pays(7, 3, 5)}, equity: 20000},
		"grown, and listed again":        {price: 93, listed: []listed{pays(0.5, 3, 3), pays(7, 3, 4), pays(7, 4, 6)}, equity: 20000},
		"grown by rounding":              {price: 99, listed: []listed{pays(1, 3, 3), pays(1.004, 3, 4)}, equity: 20000},
		"a dividend that shrinks":        {price: 99, listed: []listed{pays(2, 3, 3), pays(1, 3, 4)}, equity: 20100},
		"added to itself":                {price: 99, listed: []listed{pays(1, 3, 3), pays(2, 3, 4)}, asks: "where 1 was booked", answer: "real", equity: 20000},
		"grown beyond the price":         {price: 98, listed: []listed{pays(1, 3, 3), pays(30.5, 3, 4)}, asks: "where 1 was booked", answer: "dividend 1", equity: 20000},
		"a special dividend":             {price: 70, listed: []listed{pays(30, 3, 3)}, equity: 20000},
		"a dividend in yen":              {price: 99.8, listed: []listed{pays(30, 3, 3)}, asks: "dividend of 30", answer: "dividend 0.2", equity: 20000},
		"a late one in yen":              {price: 99, listed: []listed{pays(150, 3, 5)}, asks: "dividend of 150", answer: "dividend 1", equity: 20000},
		"one said to be in yen":          {price: 99, listed: []listed{{feeds.ForeignDividend, 150, 3, 3}}, asks: "rate of exchange", answer: "dividend 1", equity: 20000},
		"a spin-off":                     {price: 70, listed: []listed{{feeds.SpunOff, 0.5, 3, 3}}, asks: "spinning off", answer: "spin-off 30", equity: 20000},
		"a late spin-off":                {price: 70, listed: []listed{{feeds.SpunOff, 0.5, 3, 5}}, asks: "spinning off", answer: "spin-off 30", equity: 20000},
		"a phantom spin-off":             {price: 100, listed: []listed{{feeds.SpunOff, 0.5, 3, 3}}, asks: "spinning off", answer: "real", equity: 20000},
		"a dividend before a late split": {price: 25, listed: []listed{pays(0.5, 4, 4), split(4, 3, 5)}, equity: 20200},
		"the same for a reverse split":   {price: 400, listed: []listed{pays(4, 4, 4), split(0.25, 3, 5)}, equity: 20100},
		"a dividend that nobody lists":   {price: 99.99, answer: "dividend 0.01 2024-03-04", equity: 20000},
		"a removal":                      {price: math.NaN(), listed: []listed{{feeds.Merged, 0, 3, 3}}, asks: "worthless", answer: "write-off", equity: 10000},
	} {
		for _, restarts := range []bool{false, true} {
			t.Run(name, func(t *testing.T) { s.play(t, restarts) })
		}
	}
}

// bar returns a day's, as a feed would that is either new or has run all along.
func (s *story) bar(day int, restarted bool) feeds.Bar {
	bar := feeds.Bar{Time: dayNumber(day).Add(15 * time.Hour), Close: []float64{100, 100}}
	if day >= 3 {
		bar.Close[0] = s.price
	}
	bar.Past = s.opensLate && day < 3
	if s.opensLate && day == 3 {
		bar.Close[0] = math.NaN()
	}
	for _, l := range s.listed {
		event := feeds.Event{Kind: l.kind, Amount: l.amount, Time: dayNumber(l.dated)}
		switch {
		case l.told > day || l.told < day && !restarted:
		case l.dated == day && l.kind == feeds.LateSplit:
			bar.Splits = []float64{l.amount, 0}
		case l.dated == day && l.kind == feeds.LateDividend:
			event.Kind = feeds.Dividend
			fallthrough
		default:
			bar.Events = append(bar.Events, event)
		}
	}
	return bar
}

func (s *story) play(t *testing.T, restarts bool) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	spec, err := strategy.Parse("crp:A=0.5,B=0.5")
	must(err)
	rules := broker.Rules{MaxJump: 5, Rebalance: "100"}
	balance := decimal.New(20_000, 0)
	if s.opensLate {
		rules.Account.Holdings = []decimal.Decimal{decimal.New(100, 0), decimal.New(100, 0)}
		balance = decimal.Zero
	}
	header, err := session.PortfolioHeader(spec, rules, session.Settings{
		Interval: "1d", Balance: balance, Instruments: broker.FileInstruments([]string{"A", "B"}),
	})
	must(err)
	dir := t.TempDir()
	open, err := session.Open(dir, "s", session.Options{})
	must(err)
	defer func() { must(open.Close()) }()
	must(open.Create(header))
	screen := actionScreen{session: open, logger: slog.New(slog.DiscardHandler)}
	screen.unitRatios = func(context.Context, int) ([]float64, error) { return []float64{s.account}, nil }
	for day := range 10 {
		if restarts {
			screen.outstanding = nil
		}
		if alarms := open.Alarms(); day == 7 && (len(alarms) > 0) != (s.asks != "") || day == 7 && s.asks != "" && !strings.Contains(alarms[0].Reason, s.asks) {
			t.Fatalf("%+v", alarms)
		}
		if day == 7 && s.answer != "" {
			must(open.Amend(func(stored *amend.Reviewer) (*amend.Instruction, error) {
				in, err := parseAnswer(strings.Fields(s.answer))
				must(err)
				in, err = stored.Review(in)
				return &in, err
			}))
		}
		bar := s.bar(day, restarts)
		if day > 0 && (!s.opensLate || day > 3) {
			must(screen.screen(t.Context(), &bar))
		}
		round, err := open.Step(t.Context(), open.Complete(bar))
		must(err)
		if math.Abs(round.Equity.InexactFloat64()-s.equity) > 1 && len(open.Alarms()) == 0 && day >= 5 {
			t.Fatalf("day %d has an equity of %s, and no alarm", day, round.Equity)
		}
	}
	r, err := store.Open(dir, "s")
	must(err)
	_, err = session.Verify(t.Context(), r, nil)
	must(errors.Join(err, r.Close()))
	if len(open.Alarms()) > 0 {
		t.Errorf("%+v", open.Alarms())
	}
}
