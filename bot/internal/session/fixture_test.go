package session

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

var writeFixture = flag.Bool("write-fixture", false, "store the fixture of the current format, if there is none")

var fixtures = filepath.Join("..", "..", "..", "store", "testdata")

// fixtureBar returns the bars of a market that has a warm-up, quotes, a gap, a hole and a split.
func fixtureBar(i int) feeds.Bar {
	bar := feeds.Bar{
		Time:  time.Date(2026, 1, 1, i, 0, 0, 0, time.UTC),
		Close: []float64{float64(100 + i*7%11), float64(50 - i*3%7), float64(20+i) / 8},
		Past:  i < 3 || i == 9,
	}
	bar.Quotes = []feeds.Quote{{Bid: bar.Close[0] - 0.25, Ask: bar.Close[0] + 0.25}, {}, {}}
	if i >= 12 {
		bar.Close[1] /= 2
	}
	switch i {
	case 6:
		bar.Close[2] = math.NaN()
	case 9:
		bar.Gap = 2
	case 12:
		bar.Splits = []float64{0, 2, 0}
	}
	return bar
}

const fixtureBars = 20

func playFixture(t *testing.T, s *Session, first, end int) {
	for i := first; i < end; i++ {
		_, err := s.Step(t.Context(), fixtureBar(i))
		must(t, err)
	}
}

// A session of every format ever released must open, verify and resume. Fixtures are never rewritten.
func TestStoredSessionsStillResume(t *testing.T) {
	if *writeFixture {
		dir, rules := t.TempDir(), broker.Rules{Fee: 0.001, Delay: 1, WithCash: true, MaxDrawdown: 0.5, MaxJump: 5}
		rules.CashRate, rules.Rebalance, rules.RelativeBand = 0.05, "2", 0.001
		rules.Account = broker.AccountRules{Deposit: decimal.New(-50, 0), DepositEvery: "5", OrderFee: decimal.New(1, -2)}
		playFixture(t, start(t, dir, newHeader(t, "ones-ogp", rules, "", "A/USD", "B/USD", "C/USD")), 0, fixtureBars)
		_, err := store.Backup(t.Context(), dir, "s", filepath.Join(fixtures, fmt.Sprintf("format%d.db", store.NewestFormat())))
		must(t, err)
	}
	for format := 1; format <= store.NewestFormat(); format++ {
		data, err := os.ReadFile(filepath.Join(fixtures, fmt.Sprintf("format%d.db", format)))
		must(t, err)
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "s.db"), data, 0o600))
		before, err := Summarize(read(t, dir, "s"))
		must(t, err)
		s := start(t, dir, store.Header{})
		playFixture(t, s, fixtureBars, fixtureBars+3)

		r := read(t, dir, "s")
		summary, err := Summarize(r)
		must(t, err)
		if summary.Rounds != 19 || summary.Gaps != 2 || summary.Fills <= before.Fills {
			t.Errorf("format %d: %+v", format, summary)
		}
		must(t, verify(t, r))
	}
}
