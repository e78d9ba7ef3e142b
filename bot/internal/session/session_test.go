package session

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want %q", err, text)
	}
}

func newHeader(t testing.TB, text string, rules broker.Rules, brokerName string, assets ...string) store.Header {
	t.Helper()
	spec, err := strategy.Parse(text)
	must(t, err)
	header, err := PortfolioHeader(spec, rules, Settings{
		Broker: brokerName, Balance: decimal.New(10_000, 0), Instruments: broker.FileInstruments(assets),
	})
	must(t, err)
	return header
}

// start opens the session "s", creating it if need be.
func start(t testing.TB, dir string, header store.Header) *Session {
	t.Helper()
	s, err := Open(dir, "s", Options{})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	if s.Header() == nil {
		must(t, s.Create(header))
	}
	return s
}

func read(t testing.TB, dir, name string) *store.Reader {
	t.Helper()
	r, err := store.Open(dir, name)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func verify(t testing.TB, r *store.Reader) error {
	_, err := Verify(t.Context(), r, nil)
	return err
}

func verified(t testing.TB, dir string) *store.Reader {
	t.Helper()
	r := read(t, dir, "s")
	must(t, verify(t, r))
	return r
}

func step(t testing.TB, s *Session, closes ...float64) *store.Round {
	t.Helper()
	round, err := s.Step(t.Context(), feeds.Bar{Close: closes})
	must(t, err)
	return round
}

func export(t testing.TB, r *store.Reader, sheet string, asJSON bool) string {
	t.Helper()
	var text strings.Builder
	must(t, Export(t.Context(), &text, r, sheet, asJSON))
	return text.String()
}

type barFeed []feeds.Bar

func (f *barFeed) Next(context.Context) (bar feeds.Bar, err error) {
	if len(*f) == 0 {
		return bar, io.EOF
	}
	bar, *f = (*f)[0], (*f)[1:]
	return bar, nil
}

// For every strategy: a saved backtest that is then resumed, twice, ends as one saved whole.
func TestResumingChangesNothing(t *testing.T) {
	table := synthetic.Market(3, 3, 40)
	table.Row(38)[1], table.Row(37)[2] = math.NaN(), 1e6
	rules := broker.Rules{Fee: 0.001, Slippage: 0.0005, Delay: 2, WithCash: true, MaxTurnover: 0.5, MaxJump: 5}
	for _, entry := range strategy.Catalogue() {
		if entry.Hindsight || entry.ResourceOnly || entry.NeedsArguments() {
			continue
		}
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			dir, header := t.TempDir(), newHeader(t, entry.Name, rules, "", table.Assets...)
			must(t, Save(t.Context(), dir, "whole", Options{}, header, table))
			must(t, Save(t.Context(), dir, "s", Options{}, header, table.Slice(0, 38)))
			for _, rows := range [][2]int{{38, 39}, {39, 41}} {
				s := start(t, dir, header)
				if joint, err := s.Join(t.Context(), table); err != nil || joint.Bars != rows[0] || joint.Splits != nil {
					t.Fatalf("%+v, %v", joint, err)
				}
				must(t, s.Run(t.Context(), table.Slice(rows[0], rows[1]).Feed(), 0, nil))
				must(t, s.Close())
			}
			whole, resumed := read(t, dir, "whole"), verified(t, dir)
			if export(t, whole, "fills", false) != export(t, resumed, "fills", false) ||
				!bytes.Equal(whole.State.Loop, resumed.State.Loop) || resumed.State.Entries == 0 {
				t.Error("the resumed session differs")
			}
		})
	}
}

func TestPastBarsAreLearntFromButNotTraded(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ucrp", broker.Rules{}, "", "A", "B"))
	feed := barFeed{
		{Close: []float64{1, 1}, Past: true}, {Close: []float64{1, 2}, Past: true},
		{Close: []float64{1, 1}}, {Close: []float64{2, 1}, Past: true, Gap: 4},
		{Close: []float64{3, 1}}, {Close: []float64{4, 1}},
	}
	var fills []int
	must(t, s.Run(t.Context(), &feed, 1, func(r *store.Round) { fills = append(fills, len(r.Journal.Entries)) }))
	summary, err := Summarize(verified(t, dir))
	must(t, err)
	if !slices.Equal(fills, []int{0, 0, 2, 0, 2}) || summary.Rounds != 2 || summary.WarmUp != 2 ||
		summary.Missed != 1 || summary.Gaps != 4 || summary.Equity.String() != "20000" {
		t.Errorf("fills %v, summary %+v", fills, summary)
	}
}

func TestARefusedBarChangesNothing(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ones-ogp", broker.Rules{}, "", "A", "B"))
	step(t, s, 1, 1)
	if _, err := s.Step(t.Context(), feeds.Bar{Close: []float64{1, -1}}); !errors.Is(err, ErrRefused) {
		t.Errorf("got %v", err)
	}
	if round := step(t, s, 1, 2); round.Number != 1 {
		t.Errorf("round %d", round.Number)
	}
	verified(t, dir)
}

func TestAHaltLastsUntilLiftedAcrossRestarts(t *testing.T) {
	dir, header := t.TempDir(), newHeader(t, "ucrp", broker.Rules{MaxDrawdown: 0.2}, "", "A")
	s := start(t, dir, header)
	if lifted, err := s.LiftHalt(); lifted || err != nil {
		t.Errorf("without a halt: %v, %v", lifted, err)
	}
	step(t, s, 100)
	step(t, s, 70)
	must(t, s.Close())

	s = start(t, dir, header)
	if round := step(t, s, 100); !round.Halted || round.Cash.String() != "7000" {
		t.Errorf("after a restart: %+v", round)
	}
	if lifted, err := s.LiftHalt(); !lifted || err != nil {
		t.Errorf("with a halt: %v, %v", lifted, err)
	}
	must(t, s.Close())
	verified(t, dir)

	s = start(t, dir, header)
	if round := step(t, s, 100); round.Halted || !round.Lifted || !round.Cash.IsZero() {
		t.Errorf("after the lift: %+v", round)
	}
	if step(t, s, 90).Halted || !step(t, s, 75).Halted {
		t.Error("drawdown was not measured from the lift")
	}
	verified(t, dir)
}

func TestASlowObserverLosesTheOldestAndDelaysNothing(t *testing.T) {
	s := start(t, t.TempDir(), newHeader(t, "ones-ogp", broker.Rules{MaxDrawdown: 0.2}, "", "A", "B"))
	rounds, _ := s.Subscribe(2, Committed)
	alarms, _ := s.Subscribe(2, Halted)
	gone, cancel := s.Subscribe(2)
	cancel()
	feed := barFeed{{Close: []float64{9, 9}}, {Close: []float64{5, 6}}, {Close: []float64{5, 7}}, {Close: []float64{5, 8}}, {}}
	wantError(t, s.Run(t.Context(), &feed, 0, nil), "0 prices")
	must(t, s.Close())

	var got []int
	for _, events := range []<-chan Event{rounds, alarms, gone} {
		for event := range events {
			got = append(got, event.Round.Number)
		}
	}
	if !slices.Equal(got, []int{2, 3, 1}) {
		t.Errorf("events at rounds %v", got)
	}
}

func TestASessionIsSavedOnce(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(1, 2, 5)
	header := newHeader(t, "ucrp", broker.Rules{}, "", table.Assets...)
	must(t, Save(t.Context(), dir, "s", Options{}, header, table))
	if err := Save(t.Context(), dir, "s", Options{}, header, table); !errors.Is(err, store.ErrExists) {
		t.Errorf("saving again: %v", err)
	}
}
