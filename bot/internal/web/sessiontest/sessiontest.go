// Package sessiontest makes sessions for the tests of the pages.
package sessiontest

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// The terms of every portfolio made here.
const (
	Fee     = 0.001
	Balance = 10_000
)

// Must ends the test if there is an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Specs parses the names of strategies.
func Specs(tb testing.TB, names ...string) []strategy.Spec {
	specs := make([]strategy.Spec, len(names))
	for i, name := range names {
		var err error
		specs[i], err = strategy.Parse(name)
		Must(tb, err)
	}
	return specs
}

// Trade stores a portfolio that has played the table.
func Trade(tb testing.TB, dir, name, strategyName string, table *feeds.Table) {
	header, err := session.PortfolioHeader(Specs(tb, strategyName)[0], broker.Rules{Fee: Fee}, session.Settings{
		Feed: "replay:/private/prices.csv", Balance: decimal.New(Balance, 0),
		Instruments: broker.FileInstruments(table.Assets),
	})
	Must(tb, err)
	Must(tb, session.Save(tb.Context(), dir, name, session.Options{}, header, table))
}

// Allocate stores an allocation that has played the table.
func Allocate(tb testing.TB, dir, name, strategyName string, problem allocate.Problem, table *feeds.Table) {
	header, err := allocate.Header(problem, Specs(tb, strategyName)[0])
	Must(tb, err)
	s := Resume(tb, dir, name)
	Must(tb, s.Create(header))
	Must(tb, allocate.Stored{Session: s}.Continue(tb.Context(), table))
	Must(tb, s.Close())
}

// Resume opens a session for playing, at the latest until the test ends.
func Resume(tb testing.TB, dir, name string) *session.Session {
	s, err := session.Open(dir, name, session.Options{})
	Must(tb, err)
	tb.Cleanup(func() { Must(tb, s.Close()) })
	return s
}

// Read opens a session for reading until the test ends.
func Read(tb testing.TB, dir, name string) *store.Reader {
	r, err := store.Open(dir, name)
	Must(tb, err)
	tb.Cleanup(func() { _ = r.Close() })
	return r
}
