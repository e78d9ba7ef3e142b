package bot_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/store"
)

func newSession(dir, name string, table *feeds.Table) bot.Session {
	return bot.Session{
		Dir: dir, Name: name, Strategy: "ones-ogp-steady", Instruments: broker.FileInstruments(table.Assets),
		Balance: decimal.New(1000, 0), Rules: broker.Rules{Fee: 0.001}, Feed: table.Feed(),
	}
}

func ExampleRun() {
	dir, _ := os.MkdirTemp("", "sessions")
	defer func() { _ = os.RemoveAll(dir) }()
	table := &feeds.Table{Assets: []string{"A", "B"}, Values: []float64{10, 10, 20, 10, 10, 10}}
	err := bot.Run(context.Background(), bot.Session{
		Dir: dir, Name: "mine", Strategy: "ucrp", Instruments: broker.FileInstruments(table.Assets),
		Balance: decimal.New(1000, 0),
		Feed:    table.Feed(), // or any feeds.Feed
		OnRound: func(round *store.Round) { fmt.Println(round.Number, round.Equity.Round(2)) },
	})
	fmt.Println(err)
	// Output:
	// 0 1000
	// 1 1500
	// 2 1125
	// <nil>
}

func digest(t *testing.T, dir, name string) string {
	r, err := store.Open(dir, name)
	if err == nil {
		_, err = session.Verify(t.Context(), r, nil)
		err = errors.Join(err, r.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(r.State.Totals, r.State.Books)
}

// counting is a broker of one's own, which keeps its books in the ledger.
type counting struct {
	*broker.Ledger
	trades *int
}

func (c counting) Rebalance(ctx context.Context, target []float64) (broker.Trade, error) {
	*c.trades++
	return c.Ledger.Rebalance(ctx, target)
}

func TestAnOwnFeedAndBrokerResumeToTheSameEnd(t *testing.T) {
	for _, dated := range []bool{true, false} {
		dir, table, trades := t.TempDir(), synthetic.Market(1, 3, 40), 0
		if !dated {
			table.Times = nil
		}
		sessions := []bot.Session{newSession(dir, "whole", table)}
		for _, rows := range []int{10, 10, 41} {
			part := newSession(dir, "parts", table.Slice(0, rows))
			part.Broker = func(ledger *broker.Ledger) (broker.Broker, error) { return counting{ledger, &trades}, nil }
			sessions = append(sessions, part)
		}
		for _, s := range sessions {
			if err := bot.Run(t.Context(), s); err != nil {
				t.Fatal(err)
			}
		}
		if whole, parts := digest(t, dir, "whole"), digest(t, dir, "parts"); whole != parts || trades == 0 {
			t.Errorf("after %d trades:\n%s\n%s", trades, whole, parts)
		}
	}
}

func TestRunRefusesWhatWouldSpoilASession(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(1, 3, 20)
	if err := bot.Run(t.Context(), newSession(dir, "s", table.Slice(0, 10))); err != nil {
		t.Fatal(err)
	}
	before := digest(t, dir, "s")
	for want, change := range map[string]func(*bot.Session){
		"with the strategy ones-ogp-steady": func(s *bot.Session) { s.Strategy = "ucrp" },
		"with the delay 0":                  func(s *bot.Session) { s.Rules.Delay = 1 },
		"with the balance 1000":             func(s *bot.Session) { s.Balance = decimal.New(5, 0) },
		"does not continue the session":     func(s *bot.Session) { s.Feed = synthetic.Market(2, 3, 20).Feed() },
		"has no feed":                       func(s *bot.Session) { s.Feed = nil },
		"must book its fills in the ledger": func(s *bot.Session) {
			s.Name, s.Broker = "other", func(*broker.Ledger) (broker.Broker, error) { return broker.NewIdeal(3, 0), nil }
		},
	} {
		s := newSession(dir, "s", table)
		change(&s)
		if err := bot.Run(t.Context(), s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if digest(t, dir, "s") != before {
		t.Error("the session has changed")
	}
}
