package session

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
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

// Each forgery is written through the store, so its checksums are right.
func TestVerifyFindsForgeries(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(1, 3, 8)
	header := newHeader(t, "ones-ogp", broker.Rules{Fee: 0.001}, "", table.Assets...)
	must(t, Save(t.Context(), dir, "s", Options{}, header, table))
	must(t, Save(t.Context(), dir, "shorter", Options{}, header, table.Slice(0, 5)))
	cent := decimal.New(1, -2)
	for want, forge := range map[string]func(*store.Round, *store.State){
		"round 4 (2015-01-07), in the strategy's decision": func(r *store.Round, _ *store.State) { r.Bar.Close[0] *= 1.01 },
		"in the orders":               func(r *store.Round, _ *store.State) { r.Journal.Orders[0].Quantity = cent },
		"in the balances":             func(r *store.Round, _ *store.State) { r.Equity = r.Equity.Add(cent) },
		"do not balance at round 4":   func(r *store.Round, _ *store.State) { r.Journal.Entries[0].Fee = cent },
		"not the sum of the fills":    func(_ *store.Round, s *store.State) { s.Books.Quantities[0] = cent },
		"final state of the strategy": func(_ *store.Round, s *store.State) { s.Loop = read(t, dir, "shorter").State.Loop },
		"in the final prices":         func(_ *store.Round, s *store.State) { s.Marks[0] = cent },
		"in the totals":               func(_ *store.Round, s *store.State) { s.MaxDrawdown = 0 },
	} {
		wantError(t, verify(t, forged(t, verified(t, dir), forge)), want)
	}
}

// forged returns a copy of a session with its fifth bar or its state changed.
func forged(t *testing.T, r *store.Reader, forge func(*store.Round, *store.State)) *store.Reader {
	return forgedAt(t, r, 4, forge)
}

func forgedAt(t *testing.T, r *store.Reader, index int, forge func(*store.Round, *store.State)) *store.Reader {
	var rounds []*store.Round
	for round, err := range r.Rounds(0, r.State.Bars) {
		must(t, err)
		rounds = append(rounds, round)
	}
	forge(rounds[index], &r.State)
	dir := t.TempDir()
	w, err := store.OpenWriter(dir, "s")
	must(t, err)
	must(t, errors.Join(w.Create(&r.Header, &store.State{}), w.Commit(&r.State, rounds...), w.Publish(), w.Close()))
	return read(t, dir, "s")
}

func TestALooseVerificationForgivesRoundingAlone(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(1, 3, 8)
	must(t, Save(t.Context(), dir, "s", Options{}, newHeader(t, "ones-ogp", broker.Rules{}, "", table.Assets...), table))
	for shift, forgiven := range map[float64]bool{1e-15: true, 1e-7: false} {
		r := forged(t, read(t, dir, "s"), func(r *store.Round, _ *store.State) { r.Decision[0] += shift })
		wantError(t, verify(t, r), "in the strategy's decision")
		r.Header.Platform = "another/processor"
		if verdict, err := Verify(t.Context(), r, nil); (err == nil) != forgiven || !verdict.Loose {
			t.Errorf("a shift of %g: %v", shift, err)
		}
	}
}

// halfFiller is an outside broker that fills half of each buy at its own price, and pays interest.
type halfFiller struct {
	ledger *broker.Ledger
	outbox Outbox
}

func (h halfFiller) Mark(ctx context.Context, market *broker.Market) (broker.Position, error) {
	if _, err := h.ledger.Mark(ctx, market); err != nil {
		return broker.Position{}, err
	}
	return h.ledger.Adjust([]broker.Entry{{Action: broker.Adjustment, Asset: -1, Cash: decimal.New(3, 0)}})
}

func (h halfFiller) Rebalance(_ context.Context, target []float64) (broker.Trade, error) {
	_, buys := h.ledger.Plan(target)
	if err := h.outbox.SavePending([]byte("sent")); err != nil {
		return broker.Trade{}, err
	}
	var fills []broker.Entry
	for _, order := range buys {
		half := order.Quantity.Mul(decimal.New(5, -1))
		fills = append(fills, broker.NewFill(broker.Buy, order.Asset, half, decimal.New(7, 0), decimal.Zero))
	}
	h.outbox.StagePending(nil)
	return h.ledger.Settle(buys, fills)
}

func TestOutsideFillsAreVerifiedAsGiven(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ucrp", broker.Rules{}, "outside", "A", "B"))
	_, err := s.Step(t.Context(), feeds.Bar{Close: []float64{10, 10}})
	wantError(t, err, "not connected")
	must(t, s.Connect(func(ledger *broker.Ledger, outbox Outbox) (broker.Broker, error) {
		return halfFiller{ledger, outbox}, nil
	}))
	step(t, s, 10, 10)
	_, err = s.Step(t.Context(), feeds.Bar{Close: []float64{5, 11}, Splits: []float64{2, 0}})
	must(t, err)
	r := verified(t, dir)
	if fills := export(t, r, "fills", false); !strings.Contains(fills, "0,,A,buy,250.075,7,0,-1750.525,\n") ||
		!strings.Contains(fills, "1,,A,split,250.075,0,0,0,2 new for 1 old\n1,,,adjustment,0,0,0,3,\n") {
		t.Errorf("fills:\n%s", fills)
	}
	if table, err := Table(r, 0); err != nil || !slices.Equal(table.Values, []float64{5, 10, 5, 11}) {
		t.Errorf("the bars are not adjusted for the split: %v, %v", table, err)
	}
}

func TestAReplayGoesOnWhereItStopped(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ones-ogp", broker.Rules{}, "", "A", "B"))
	replay, err := NewReplay(read(t, dir, "s"))
	must(t, err)
	var seen []int
	for _, price := range []float64{1, 2, 3} {
		step(t, s, 1, price)
		must(t, replay.Advance(t.Context(), read(t, dir, "s"), func(r *store.Round, _ strategy.Strategy) error {
			seen = append(seen, r.Number)
			return nil
		}))
	}
	if !slices.Equal(seen, []int{0, 1, 2}) {
		t.Errorf("visited %v", seen)
	}
}

func TestEveryPageOfFillsIsPartOfTheWhole(t *testing.T) {
	dir := t.TempDir()
	table := &feeds.Table{Assets: []string{"A", "B"}, Values: []float64{1, 1, 1, 1, 1, 1, 2, 1, 2, 1, 2, 4, 2, 4}}
	must(t, Save(t.Context(), dir, "s", Options{}, newHeader(t, "ucrp", broker.Rules{}, "", table.Assets...), table))
	r := read(t, dir, "s")
	var all []json.RawMessage
	must(t, json.Unmarshal([]byte(export(t, r, "fills", true)), &all))
	if len(all) < 6 || r.State.Entries != len(all) {
		t.Fatalf("%d fills, counted as %d", len(all), r.State.Entries)
	}
	for first := range len(all) + 1 {
		for end := first; end <= len(all)+1; end++ {
			page, err := Fills(r, first, end)
			must(t, err)
			got, _ := json.Marshal(page)
			if want, _ := json.Marshal(all[first:min(end, len(all))]); string(got) != string(want) {
				t.Errorf("fills %d to %d: %s, want %s", first, end, got, want)
			}
		}
	}
}

func TestExportedTextIsNoFormula(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ucrp", broker.Rules{}, "", "=1+1", " @x", "round", "a\"b,c"))
	step(t, s, 1, 1, 1, 1)
	r := read(t, dir, "s")
	if got, want := export(t, r, "weights", false), "round,time,'=1+1,' @x,round,\"a\"\"b,c\"\n0,,0.25,0.25,0.25,0.25\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := export(t, r, "fills", false); !strings.Contains(got, "0,,'=1+1,buy,2500,1,0,-2500,\n") {
		t.Errorf("got %q", got)
	}
	var rows []struct{ Weights map[string]float64 }
	must(t, json.Unmarshal([]byte(export(t, r, "weights", true)), &rows))
	if rows[0].Weights["=1+1"] != 0.25 {
		t.Errorf("JSON has %v", rows)
	}
}

func TestExportGoesOnPastADamagedBar(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(1, 2, 50)
	must(t, Save(t.Context(), dir, "s", Options{}, newHeader(t, "ucrp", broker.Rules{}, "", table.Assets...), table))
	path := filepath.Join(dir, "s.db")
	data, err := os.ReadFile(path)
	must(t, err)
	data[bytes.Index(data, binary.LittleEndian.AppendUint64(nil, math.Float64bits(table.Row(20)[0])))] ^= 1
	must(t, os.WriteFile(path, data, 0o600))

	r := read(t, dir, "s")
	wantError(t, verify(t, r), "record 20 of rounds fails its checksum")
	var text bytes.Buffer
	wantError(t, Export(t.Context(), &text, r, "rounds", true), "1 of 51 bars cannot be read")
	var rows []struct{ Round int }
	must(t, json.Unmarshal(text.Bytes(), &rows))
	if len(rows) != 50 || rows[20].Round != 21 {
		t.Errorf("exported %v", rows)
	}
}
