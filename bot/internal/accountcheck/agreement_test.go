package accountcheck

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/bot/internal/web/watch"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A terminal stands in for the command line of "ballast run".
type terminal struct{ table *feeds.Table }

func (terminal) CheckFeed(string) error        { return nil }
func (terminal) Opened(*session.Session)       {}
func (terminal) Begin(bool, *session.Settings) {}
func (terminal) Round(*store.Round)            {}

func (u terminal) ReadTable(_ string, stored map[string][]string) (*feeds.Table, error) {
	if stored[trading.Columns] == nil {
		return u.table, nil
	}
	return columnsOf(u.table, stored[trading.Columns]...), nil
}

// replay plays a table as a stored session, for so many rounds or else to its end, and returns what it said.
func (s *scenario) replay(t *rapid.T, table *feeds.Table, name string, warmup, rounds int) *listener {
	portfolio, heard := s.portfolio(t)
	stated := portfolio.Stated
	portfolio.Stated = func(flag string) bool { return flag == "warmup" || flag == "strategy" || stated(flag) }
	job := trading.Job{
		Dir: s.dir, Name: name, Portfolio: *portfolio, Strategy: s.strategy, Feed: "replay:prices.csv", Broker: session.Paper,
		Warmup: warmup, Rounds: rounds, Logger: slog.New(slog.DiscardHandler), UI: terminal{table},
		Watch: watch.Options{StaleAfter: time.Hour, SummaryAt: "00:00"},
	}
	if err := job.Run(t.Context()); !errors.Is(err, broker.ErrEmptied) {
		must(t, err)
	}
	return heard
}

// stored verifies a session, and returns its summary and its exports.
func (s *scenario) stored(t *rapid.T, name string) (*session.Summary, string) {
	r, err := store.Open(s.dir, name)
	must(t, err)
	defer func() { must(t, r.Close()) }()
	verdict, err := session.Verify(t.Context(), r, nil)
	if err != nil || verdict != (session.Verdict{}) {
		t.Fatalf("%s: %+v, %v", name, verdict, err)
	}
	summary, err := session.Summarize(r)
	must(t, err)
	var exports strings.Builder
	for _, sheet := range []string{"rounds", "fills"} {
		must(t, session.Export(t.Context(), &exports, r, sheet, false))
	}
	return summary, exports.String()
}

func mentions(lines []string, text string) bool {
	return slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, text) })
}

func TestABacktestAReplayAResumedReplayAndASavedOneAgree(t *testing.T) {
	check(t, 100, 20_000, func(t *rapid.T, dir string) {
		table := drawTable(t)
		s := newScenario(t, dir, barsOf(t, table), everySetting)
		portfolio, backtested := s.portfolio(t)
		job := backtesting.Job{
			Input: request.Input{Market: table}, Portfolio: *portfolio, Strategies: []string{s.strategy},
			Benchmark: s.strategy, Window: 100, Save: backtesting.Session{Dir: dir, Name: "saved"},
		}
		report, err := job.Run(t.Context())
		if errors.Is(err, broker.ErrEmptied) {
			return // in the first round, which leaves nothing to compare
		}
		must(t, err)
		result := report.Results[0]
		replayed := s.replay(t, table, "whole", 0, 0)
		s.replay(t, table, "resumed", 0, rapid.IntRange(1, table.Rounds()).Draw(t, "stop after"))
		s.replay(t, table, "resumed", 0, 0)

		summary, exports := s.stored(t, "whole")
		if s.investDeposits {
			s.rounds(t, "whole") // a report books the stored fills, and must find the same deposits waiting
		}
		for _, name := range []string{"saved", "resumed"} {
			if other, otherExports := s.stored(t, name); otherExports != exports || other.IRR.Defined() && other.IRR != summary.IRR {
				t.Fatalf("the %s session has\n%s\nand the replay\n%s", name, otherExports, exports)
			}
		}
		figures := func(wealth, irr backtest.Figure) string { return fmt.Sprintf("%.9g %.7g", wealth, irr) }
		got, want := figures(summary.Wealth, summary.IRR), figures(result.Wealth, result.IRR)
		if !summary.Equity.Equal(result.Equity) || !summary.Deposited.Equal(result.Deposited) || got != want {
			t.Fatalf("the replay has %+v with %s, and the backtest %+v with %s", summary.Account, got, result.Account, want)
		}
		// A session may take the moment before its last trade for a peak, which a backtest's curve lacks.
		if math.Abs(float64(summary.MaxDrawdown)-max(float64(result.MaxDrawdown), s.lastCost(t, "whole"))) > 1e-9 {
			t.Fatalf("the replay has a drawdown of %g, and the backtest %g", summary.MaxDrawdown, result.MaxDrawdown)
		}
		for _, limit := range []string{"--min-weight is", "--max-weight is", "--max-turnover is"} {
			if mentions(backtested.warnings, limit) != mentions(replayed.warnings, limit) {
				t.Fatalf("the backtest warns of %q, and the replay of %q", backtested.warnings, replayed.warnings)
			}
		}
		if result.Emptied == "" {
			s.requireDepositsAccountedFor(t, result.Deposited, backtested.warnings, 0)
		}
	})
}

func TestEveryDepositOfARunIsBookedOnceOrNamed(t *testing.T) {
	check(t, 60, 20_000, func(t *rapid.T, dir string) {
		table := drawTable(t)
		s := newScenario(t, dir, barsOf(t, table), func(setting request.Setting) bool { return setting.Name != "holdings" })
		s.deposit, s.deposits = 0, nil
		s.typed["deposit"] = generators["deposit"](t, s)
		warmup := rapid.IntRange(0, table.Rounds()).Draw(t, "warm-up")
		heard := s.replay(t, table, "s", warmup, 0)
		if summary, _ := s.stored(t, "s"); summary.Rounds == table.Rounds()-warmup {
			s.requireDepositsAccountedFor(t, summary.Deposited, append(heard.warnings, heard.notes...), warmup)
		}
	})
}

// requireDepositsAccountedFor fails unless each amount that was given is in the booked sum, or is told of.
func (s *scenario) requireDepositsAccountedFor(t *rapid.T, booked decimal.Decimal, told []string, warmup int) {
	calendar, due := naive{scenario: s}, 0.0
	for row := warmup + 1; row < len(s.bars); row++ {
		calendar.round, calendar.previous = row-warmup, s.bars[row-1].Time
		due += s.deposit * float64(calendar.periodsBegun(s.depositEvery, s.bars[row].Time))
	}
	byDay := map[time.Time]float64{}
	for _, row := range s.deposits {
		byDay[row.time] += row.value
	}
	for day, amount := range byDay {
		if day.After(s.bars[warmup].Time) && !day.After(s.bars[len(s.bars)-1].Time) {
			due += amount
		} else if amount != 0 && !mentions(told, fmt.Sprint(amount, " on ", day.Format(time.DateOnly))) && !mentions(told, " more, ") {
			t.Fatalf("%g of %s is neither booked nor named in %q", amount, day, told)
		}
	}
	if unpaid := booked.InexactFloat64() - due; math.Abs(unpaid) > 1e-6 && (unpaid < 0 || !mentions(told, "a withdrawal of")) {
		t.Fatalf("%s is booked of %g, and the user is told %q", booked, due, told)
	}
}

func (s *scenario) lastCost(t *rapid.T, name string) float64 {
	r, err := store.Open(s.dir, name)
	must(t, err)
	last, err := r.Round(r.State.Bars - 1)
	must(t, errors.Join(err, r.Close()))
	return last.Cost
}
