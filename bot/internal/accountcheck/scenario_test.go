package accountcheck

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// check runs a property on so many cases. A failure prints its seed and the smallest case that still fails;
// -rapid.seed chooses other cases.
func check(t *testing.T, quick, thorough int, property func(*rapid.T, string)) {
	settings := map[string]string{"rapid.checks": strconv.Itoa(testenv.Repeats(quick, thorough)), "rapid.nofailfile": "true"}
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		settings["rapid.seed"] = "1"
	}
	for name, value := range settings {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	root := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		dir, err := os.MkdirTemp(root, "")
		must(t, err)
		defer func() { must(t, os.RemoveAll(dir)) }()
		property(t, dir)
	})
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// oneIn shrinks to false. Rapid favours the ends of a range, so the value that counts lies in the middle.
func oneIn(t *rapid.T, odds int, label string) bool {
	return rapid.IntRange(0, 60*odds).Draw(t, label)%odds == odds-1
}

// A scenario is a market, a strategy and the settings, both as a user types them and as plain numbers.
type scenario struct {
	dir      string
	assets   []string
	bars     []feeds.Bar
	strategy string
	typed    map[string][]string

	fees, floors, caps, pays, holdings           []float64
	orderFee, slippage, minOrder, balance        float64
	maxTurnover, band, relativeBand, maxDrawdown float64
	maxJump, cashRate, deposit                   float64
	delay                                        int
	investDeposits, buyOnly                      bool
	withCash, wholeShares                        bool
	rebalance, depositEvery                      string
	rates, deposits                              []datedNumber
}

type datedNumber struct {
	time  time.Time
	value float64
}

func (s *scenario) timed() bool { return !s.bars[0].Time.IsZero() }

func (s *scenario) opening() int {
	return slices.IndexFunc(s.bars, func(bar feeds.Bar) bool { return !bar.Past })
}

func (s *scenario) hasThresholds() bool {
	return s.wholeShares || s.minOrder+s.orderFee+s.band+s.relativeBand > 0
}

// generators has one entry for each setting that can be typed, and returns what is typed.
var generators = map[string]func(*rapid.T, *scenario) []string{
	"fee":             func(t *rapid.T, s *scenario) []string { return s.perAsset(t, s.fees, 0, 0.001, 0.004, 0.02) },
	"order-fee":       func(t *rapid.T, s *scenario) []string { return number(t, &s.orderFee, 1, 0.35, 10) },
	"slippage":        func(t *rapid.T, s *scenario) []string { return number(t, &s.slippage, 0.0005, 0.01) },
	"delisting-pays":  func(t *rapid.T, s *scenario) []string { return s.perAsset(t, s.pays, 0.7, 0, 1.2) },
	"with-cash":       func(_ *rapid.T, s *scenario) []string { return on(&s.withCash) },
	"whole-shares":    func(_ *rapid.T, s *scenario) []string { return on(&s.wholeShares) },
	"invest-deposits": func(_ *rapid.T, s *scenario) []string { return on(&s.investDeposits) },
	"buy-only":        func(_ *rapid.T, s *scenario) []string { return on(&s.buyOnly) },
	"max-turnover":    func(t *rapid.T, s *scenario) []string { return number(t, &s.maxTurnover, 0.313, 0.0471, 1.07) },
	"band":            func(t *rapid.T, s *scenario) []string { return number(t, &s.band, 0.05, 0.01, 0.2) },
	"relative-band":   func(t *rapid.T, s *scenario) []string { return number(t, &s.relativeBand, 0.25, 0.05) },
	"max-drawdown":    func(t *rapid.T, s *scenario) []string { return number(t, &s.maxDrawdown, 0.3, 0.08) },
	"max-spread":      func(*rapid.T, *scenario) []string { return []string{"2%"} }, // which the usual quotes keep to
	"max-jump":        func(t *rapid.T, s *scenario) []string { return number(t, &s.maxJump, 0, 3) },
	"balance":         func(t *rapid.T, s *scenario) []string { return number(t, &s.balance, 1000, 2500.5, 1e6) },
	"min-order":       func(t *rapid.T, s *scenario) []string { return number(t, &s.minOrder, 50, 5, 400) },
	"min-weight": func(t *rapid.T, s *scenario) []string {
		return s.perAsset(t, s.floors, 0.05, 0, s.share(0.96))
	},
	"max-weight": func(t *rapid.T, s *scenario) []string {
		return s.perAsset(t, s.caps, s.share(1.04), s.share(1.5), 1)
	},
	"delay": func(t *rapid.T, s *scenario) []string {
		s.delay = pick(t, "bars", 1, 3)
		return []string{strconv.Itoa(s.delay)}
	},
	"rebalance": func(t *rapid.T, s *scenario) []string {
		s.rebalance = s.period(t)
		return []string{s.rebalance}
	},
	"holdings": func(t *rapid.T, s *scenario) []string {
		items := []string{"cash=700"}
		s.balance = map[bool]float64{true: s.balance}[s.typed["balance"] != nil] + 700
		for i, asset := range s.assets {
			if s.bars[s.opening()].Close[i] > 0 {
				s.holdings[i] = pick(t, asset, 0, 10, 3.5, 120)
				items = append(items, fmt.Sprint(asset, "=", s.holdings[i]))
			}
		}
		return []string{strings.Join(items, ",")}
	},
	"cash-rate": func(t *rapid.T, s *scenario) []string {
		if !s.timed() || oneIn(t, 2, "constant") {
			return number(t, &s.cashRate, 0.03, -0.01)
		}
		s.rates = s.datedNumbers(t, 0.02, 0.3, -0.005)
		s.rates = slices.CompactFunc(s.rates, func(a, b datedNumber) bool { return a.time.Equal(b.time) })
		return []string{s.write(t, "rates.csv", s.rates, 100, "%")}
	},
	"cash-rate-unit": func(t *rapid.T, _ *scenario) []string { // which the file's % signs overrule
		return []string{pick(t, "unit", "percent", "fraction")}
	},
	"deposit": func(t *rapid.T, s *scenario) (typed []string) {
		if s.timed() && oneIn(t, 2, "dated") {
			s.deposits = s.datedNumbers(t, 500, -300, 20000.25, -4000, -9900)
			typed = append(typed, s.write(t, "deposits.csv", s.deposits, 1, ""))
		}
		if typed == nil || oneIn(t, 2, "recurring") {
			s.deposit, s.depositEvery = pick(t, "amount", 500.0, -150, 3000), s.period(t)
			typed = append(typed, fmt.Sprint(s.deposit, "/", s.depositEvery))
		}
		return typed
	},
}

func number(t *rapid.T, field *float64, choices ...float64) []string {
	*field = pick(t, "value", choices...)
	return []string{strconv.FormatFloat(*field, 'f', -1, 64)}
}

func on(field *bool) []string {
	*field = true
	return []string{"true"}
}

// share returns a multiple of an equal weight, in whole percent.
func (s *scenario) share(multiple float64) float64 {
	return min(math.Round(100*multiple/float64(len(s.assets)))/100, 1)
}

func (s *scenario) perAsset(t *rapid.T, field []float64, choices ...float64) []string {
	rest, first := pick(t, "rest", choices...), pick(t, "first", choices...)
	for i := range field {
		field[i] = rest
	}
	field[0] = first
	return []string{fmt.Sprint(s.assets[0], "=", first, ",", rest)}
}

func (s *scenario) period(t *rapid.T) string {
	if !s.timed() {
		return pick(t, "period", "2", "1", "5")
	}
	return pick(t, "period", "monthly", "weekly", "daily", "quarterly", "yearly", "3")
}

func (s *scenario) datedNumbers(t *rapid.T, values ...float64) (numbers []datedNumber) {
	for range pick(t, "rows", 1, 2, 5) {
		at := pick(t, "near", s.bars...).Time.AddDate(0, 0, pick(t, "days", 0, -1, 1))
		numbers = append(numbers, datedNumber{at, pick(t, "value", values...)})
	}
	slices.SortStableFunc(numbers, func(a, b datedNumber) int { return a.time.Compare(b.time) })
	return numbers
}

func (s *scenario) write(t *rapid.T, name string, rows []datedNumber, scale float64, suffix string) string {
	text := "date,value\n"
	for _, row := range slices.Backward(rows) {
		text += fmt.Sprintf("%s,%.2f%s\n", row.time.Format(time.DateOnly), scale*row.value, suffix)
	}
	path := filepath.Join(s.dir, name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// newScenario draws a strategy and a mix of the settings that are wanted.
func newScenario(t *rapid.T, dir string, bars []feeds.Bar, wanted func(request.Setting) bool) *scenario {
	n := len(bars[0].Close)
	each := func(value float64) []float64 { return slices.Repeat([]float64{value}, n) }
	s := &scenario{
		dir: dir, bars: bars, assets: strings.Fields("A B C D E")[:n], typed: map[string][]string{},
		fees: each(0.001), floors: each(0), caps: each(1), pays: each(1), holdings: each(0), balance: 10_000, maxJump: 5,
	}
	s.strategy = pick(t, "strategy", "ucrp", "bah", "erratic", "erratic:pace=4", "ones-ogp-steady", "olmar", "tco")
	odds := pick(t, "one setting in", 6, 3, 2)
	for _, setting := range request.Settings {
		if setting.Field == nil {
			continue
		}
		generate := generators[setting.Name]
		if generate == nil {
			t.Fatalf("the setting %s has no generator; add one, and teach it to the naive account", setting.Name)
		}
		if wanted(setting) && oneIn(t, odds, setting.Name) {
			s.typed[setting.Name] = generate(t, s)
		}
	}
	if s.investDeposits && s.typed["deposit"] == nil { // or it would seldom have one to invest
		s.typed["deposit"] = generators["deposit"](t, s)
	}
	t.Logf("%s with %v", s.strategy, s.typed)
	for _, bar := range bars {
		t.Logf("%s %v past %t, splits %v, quotes %v, %v", bar.Time.Format(time.DateOnly), bar.Close, bar.Past, bar.Splits, bar.Quotes, bar.Events)
	}
	return s
}

func everySetting(request.Setting) bool { return true }

type listener struct{ notes, warnings []string }

func (l *listener) Note(text string)   { l.notes = append(l.notes, text) }
func (l *listener) Warnings() []string { return l.warnings }
func (l *listener) Warn(warnings ...string) error {
	l.warnings = append(l.warnings, warnings...)
	return nil
}

// portfolio types the settings as flags.
func (s *scenario) portfolio(t *rapid.T) (*request.Portfolio, *listener) {
	var portfolio request.Portfolio
	var cmd cobra.Command
	flags.RegisterPortfolio(&cmd, &portfolio, "", everySetting)
	for name, values := range s.typed {
		for _, value := range values {
			must(t, cmd.Flags().Set(name, value))
		}
	}
	heard := &listener{}
	portfolio.Notifier = heard
	return &portfolio, heard
}

// An erratic strategy leaves assets and holds cash at random, and with a pace decides only now and then.
type erratic struct {
	assets, pace int
	bar          byte
}

func init() {
	strategy.Register(strategy.Entry{Name: "erratic", Parameters: []strategy.Parameter{{Name: "pace", Default: "1"}}},
		func(setting strategy.Setting, args strategy.Arguments) (strategy.Strategy, error) {
			pace, err := strconv.Atoi(args["pace"])
			return &erratic{assets: setting.Domain.Len(), pace: pace}, err
		})
}

func (e *erratic) Inform(context.Context, *strategy.Situation) error {
	if int(e.bar)%e.pace != 0 {
		return strategy.ErrNoTrade
	}
	return nil
}

func (e *erratic) Decide(x []float64, _ []simplex.Status) {
	random := rand.New(rand.NewPCG(uint64(e.bar), uint64(e.assets)))
	total := float64(random.IntN(3) / 2) // for cash
	for i := range x {
		x[i] = float64(random.IntN(4))
		total += x[i]
	}
	floats.Scale(1/max(total, 1), x)
}

func (e *erratic) Observe(loss.Loss) error {
	e.bar++
	return nil
}

func (e *erratic) MarshalBinary() ([]byte, error) { return []byte{e.bar}, nil }

func (e *erratic) UnmarshalBinary(data []byte) error {
	e.bar = data[0]
	return nil
}
