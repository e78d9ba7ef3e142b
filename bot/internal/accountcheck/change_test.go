package accountcheck

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/store"
)

func columnsOf(table *feeds.Table, names ...string) *feeds.Table {
	part := &feeds.Table{Assets: names, Times: table.Times}
	for row := range table.Rows() {
		for _, name := range names {
			part.Values = append(part.Values, table.Row(row)[slices.Index(table.Assets, name)])
		}
	}
	return part
}

// set gives a session the scenario's strategy and settings, and reports whether it took them.
func (s *scenario) set(t *rapid.T, table *feeds.Table, name string, symbols []string) bool {
	portfolio, _ := s.portfolio(t)
	stated := portfolio.Stated
	portfolio.Stated = func(flag string) bool { return flag == "strategy" || stated(flag) }
	change := trading.Change{Portfolio: *portfolio, Strategy: s.strategy, Symbols: symbols, ReadTable: terminal{table}.ReadTable}
	_, err := trading.Set(t.Context(), alarm.Place{Dir: s.dir, Name: name}, session.Options{}, &change)
	if !request.IsInvalid(err) { // as limits that the symbols cannot meet
		must(t, err)
	}
	return err == nil
}

// resume plays on with the stored settings.
func (s *scenario) resume(t *rapid.T, table *feeds.Table, name string, rounds int) {
	r, err := store.Open(s.dir, name)
	must(t, err)
	header, err := session.CurrentHeader(r)
	must(t, errors.Join(err, r.Close()))
	(&scenario{dir: s.dir, strategy: s.strategy}).replay(t, columnsOf(table, header.Assets...), name, 0, rounds)
}

func (s *scenario) rounds(t *rapid.T, name string) (rounds []*store.Round) {
	r, err := store.Open(s.dir, name)
	must(t, err)
	for round, err := range r.Rounds(0, r.State.Bars) {
		must(t, err)
		rounds = append(rounds, round)
	}
	var h history.History
	must(t, h.Advance(t.Context(), r))
	must(t, h.Diverged)
	hindsight, err := history.LookBack(t.Context(), r, 10)
	must(t, err)
	report.Session(&h, hindsight, &view.Table{}, "")
	must(t, r.Close())
	return rounds
}

// Whatever is changed, and whenever: it verifies, the new fees are charged, and a removed asset is sold for good.
func TestAChangedSessionKeepsItsBooks(t *testing.T) {
	check(t, 60, 5000, func(t *rapid.T, dir string) {
		table := drawTable(t)
		bars := barsOf(t, table)
		shared := func(setting request.Setting) bool {
			// The currency of an asset that is held cannot change, and rates need one.
			return setting.Changeable() && !setting.NeedsQuotes && setting.Name != "asset-currency" && setting.Name != "fx"
		}
		first := newScenario(t, dir, bars, func(setting request.Setting) bool {
			return shared(setting) && !slices.Contains([]string{"min-weight", "max-weight"}, setting.Name)
		})
		opening := table.Assets[:rapid.IntRange(1, len(table.Assets)).Draw(t, "assets at first")]
		first.replay(t, columnsOf(table, opening...), "s", 0, pick(t, "rounds", 1, 3, 10))
		for range pick(t, "changes", 1, 3) {
			s := newScenario(t, dir, bars, shared)
			symbols := rapid.SliceOfNDistinct(rapid.SampledFrom(table.Assets), 1, 5, rapid.ID).Draw(t, "symbols")
			before := len(s.rounds(t, "s"))
			if !s.set(t, table, "s", symbols) {
				return
			}
			s.resume(t, table, "s", pick(t, "rounds", 1, 3, 10))
			summary, _ := s.stored(t, "s")
			for _, round := range s.rounds(t, "s")[before:] {
				s.requireChangeFollowed(t, round, summary, symbols)
			}
		}
	})
}

func (s *scenario) requireChangeFollowed(t *rapid.T, round *store.Round, summary *session.Summary, symbols []string) {
	for _, fill := range round.Journal.Entries {
		if fill.Action != broker.Buy && fill.Action != broker.Sell {
			continue
		}
		asset := summary.Assets[fill.Asset]
		if fill.Action == broker.Buy && !slices.Contains(symbols, asset) {
			t.Fatalf("round %d buys %s, which is removed", round.Number, asset)
		}
		if fill.Action == broker.Sell && s.buyOnly && slices.Contains(symbols, asset) && !round.Halted &&
			round.Bar.Close[fill.Asset] > 0 && !withdraws(&summary.Rules) {
			t.Fatalf("round %d sells %s under --buy-only", round.Number, asset)
		}
		want := fill.Quantity.Abs().Mul(fill.Price).InexactFloat64()*s.fees[slices.Index(s.assets, asset)] + s.orderFee
		if s.typed["fee"] != nil && s.typed["order-fee"] != nil && math.Abs(fill.Fee.InexactFloat64()-want) > 1e-6 {
			t.Fatalf("round %d pays %s for %s, not %g", round.Number, fill.Fee, asset, want)
		}
	}
	rules := &summary.Rules
	unhindered := rules.MaxTurnover == 0 && rules.Account.MinOrder.IsZero() && rules.Account.OrderFee.IsZero()
	for i, weight := range round.Weights {
		if unhindered && weight > 1e-6 && !slices.Contains(symbols, summary.Assets[i]) && !slices.Contains(round.Frozen, i) {
			t.Fatalf("round %d keeps %g of %s, which is removed", round.Number, weight, summary.Assets[i])
		}
	}
}

// withdraws reports whether a withdrawal may be due, or still wait from before a change.
func withdraws(rules *broker.Rules) bool {
	return !rules.Account.Deposit.IsZero() || rules.Account.Deposits != nil
}

// After a change the strategy decides as one that has always had those symbols and that fee.
func TestAChangedStrategyDecidesAsIfItHadAlwaysBeenThere(t *testing.T) {
	check(t, 8, 100, func(t *rapid.T, dir string) {
		table := synthetic.Market(rapid.Uint64().Draw(t, "market"), 4, 30)
		kept := []string{"SYN1", "SYN3", "SYN4"}
		s := &scenario{dir: dir, strategy: "ucrp"}
		s.replay(t, table, "changed", 0, 15)
		s.strategy = pick(t, "strategy", "olmar", "ones-ogp", "eg", "pamr")
		s.typed = map[string][]string{"fee": {"0.3%"}}
		s.set(t, table, "changed", kept)
		s.resume(t, table, "changed", 0)
		s.replay(t, columnsOf(table, kept...), "always", 0, 0)
		always := s.rounds(t, "always")
		for _, round := range s.rounds(t, "changed")[16:] {
			if want := slices.Insert(always[round.Index].Decision, 1, 0); !slices.Equal(round.Decision, want) {
				t.Fatalf("round %d decides %v, not %v", round.Number, round.Decision, want)
			}
		}
	})
}
