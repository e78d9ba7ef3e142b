package store

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store/internal/boltfile"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fullRound has every field set.
func fullRound(index int) *Round {
	dec := decimal.RequireFromString
	return &Round{
		Index: index, Number: 7, WarmUp: true, Halted: true, Lifted: true, EntriesBefore: 300,
		Bar: feeds.Bar{
			Time: time.Date(1929, 10, 29, 1, 2, 3, 4, time.UTC), Past: true, Gap: 3,
			Close: []float64{math.NaN(), 1e-300}, Relatives: []float64{1, 2},
			Quotes: []feeds.Quote{{}, {Bid: 1, Ask: 2}}, Splits: []float64{0, 4},
		},
		Frozen: []int{0, 1}, Withheld: []int{1},
		Decision: []float64{0.1, 0.2, 0.7}, Target: []float64{0.1, 0.2}, Weights: []float64{0.3, 0.4},
		LogWealth: -1, Turnover: 0.5, Cost: 0.001, Figures: []float64{9},
		Journal: broker.Journal{
			Marked: 1,
			Orders: []broker.Order{{Action: broker.Sell, Asset: 1, Quantity: dec("0.5"), Skipped: "why"}},
			Entries: []broker.Entry{
				{Action: broker.Adjustment, Asset: -1, Cash: dec("-3"), Note: "note"},
				broker.NewFill(broker.Sell, 1, dec("123456789012345678901234.5"), dec("0.00000001"), dec("0.25")),
			},
		},
		Cash: dec("1e40"), Equity: dec("12.50"), Fees: dec("0.000000000000000000000000000001"),
	}
}

func stateAfter(bars int) *State {
	return &State{Totals: Totals{Bars: bars, Figures: []float64{1}}, Loop: []byte("loop")}
}

// create returns the open writer of a session with some rounds.
func create(t testing.TB, dir, name string, rounds int) *Writer {
	t.Helper()
	w, err := OpenWriter(dir, name)
	must(t, err)
	t.Cleanup(func() { must(t, w.Close()) })
	must(t, w.Create(&Header{Kind: "test", Assets: []string{"A", "B"}, Figures: []string{"loss"}}, stateAfter(0)))
	must(t, w.Publish())
	for i := range rounds {
		must(t, w.Commit(stateAfter(i+1), fullRound(i)))
	}
	return w
}

func read(t testing.TB, dir, name string) *Reader {
	t.Helper()
	r, err := Open(dir, name)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func TestRoundsReadBackWhileTheWriterGoesOn(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("a long path/", 20))
	w := create(t, dir, "s", 2)
	r := read(t, dir, "s")
	must(t, w.Commit(stateAfter(3), fullRound(2)))
	seen := 0
	for round, err := range r.Rounds(0, 99) {
		must(t, err)
		if got, want := fmt.Sprintf("%+v", round), fmt.Sprintf("%+v", fullRound(seen)); got != want {
			t.Errorf("read %s\nwant %s", got, want)
		}
		seen++
	}
	if seen != 2 || read(t, dir, "s").State.Bars != 3 || !r.Running() {
		t.Errorf("saw %d rounds; running: %v", seen, r.Running())
	}
	if err := w.Commit(stateAfter(3), fullRound(2)); err == nil {
		t.Error("a round was stored twice")
	}
	must(t, w.Close())
	if files, _ := os.ReadDir(dir); r.Running() || len(files) != 1 {
		t.Errorf("after closing: running %v, files %v", r.Running(), files)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "s", 0)
	if _, err := OpenWriter(dir, "s"); !errors.Is(err, ErrInUse) {
		t.Errorf("second writer: %v", err)
	}
	if err := Delete(dir, "s"); !errors.Is(err, ErrInUse) {
		t.Errorf("delete: %v", err)
	}
	must(t, w.Close())
	must(t, Delete(dir, "s"))
	if _, err := Open(dir, "s"); !errors.Is(err, ErrNotFound) {
		t.Errorf("after deleting: %v", err)
	}
}

func TestADraftIsNoSession(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, ".s.db.new"), []byte("left by a killed process"), 0o600))
	w, err := OpenWriter(dir, "s")
	must(t, err)
	must(t, w.Create(&Header{}, &State{}))
	if names, _ := List(dir); names != nil {
		t.Errorf("listed %v", names)
	}
	must(t, w.Close())
	if files, _ := os.ReadDir(dir); len(files) != 0 {
		t.Errorf("left %v", files)
	}
}

func TestPendingIsSavedAtOnceOrStagedWithTheRound(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "s", 0)
	must(t, w.SavePending([]byte("sent")))
	w.StagePending([]byte("booked"))
	if got := string(read(t, dir, "s").pending); got != "sent" {
		t.Errorf("before the round: %q", got)
	}
	must(t, w.Commit(stateAfter(1), fullRound(0)))
	if got := string(read(t, dir, "s").pending); got != "booked" {
		t.Errorf("after the round: %q", got)
	}
}

func TestNamesStayInTheFolder(t *testing.T) {
	for _, name := range []string{"", ".", "..", "../x", "a/b", `a\b`, "/x", "C:x", ".x", "-x", "a b", "a\x00", "\xff", "nul", "COM1.x", strings.Repeat("a", 65)} {
		if _, err := Path("dir", name); !errors.Is(err, ErrName) {
			t.Errorf("%q was accepted", name)
		}
	}
	for _, name := range []string{"a", "btc-1h_v2.1", "größe", "a..b", "console"} {
		if path, err := Path("dir", name); err != nil || filepath.Dir(path) != "dir" {
			t.Errorf("%q: %q, %v", name, path, err)
		}
	}
}

func TestANewerOrForeignFileIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "newer", 1)
	must(t, w.commit(boltfile.Record{Key: formatKey, Value: []byte(strconv.Itoa(NewestFormat() + 1))}))
	must(t, w.Close())
	must(t, os.WriteFile(filepath.Join(dir, "empty.db"), nil, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "text.db"), bytes.Repeat([]byte("text"), 9999), 0o600))
	for name, want := range map[string]error{"newer": ErrNewer, "empty": ErrDamaged, "text": ErrDamaged} {
		before, _ := os.ReadFile(filepath.Join(dir, name+".db"))
		_, readErr := Open(dir, name)
		_, writeErr := OpenWriter(dir, name)
		after, _ := os.ReadFile(filepath.Join(dir, name+".db"))
		if !errors.Is(readErr, want) || !errors.Is(writeErr, want) || !bytes.Equal(before, after) {
			t.Errorf("%s: %v; %v; unchanged: %v", name, readErr, writeErr, bytes.Equal(before, after))
		}
		must(t, Delete(dir, name))
	}
}

// bbolt alone would answer a garbled meta page by dropping the last commit in silence.
func TestAGarbledMetaPageIsReportedAndSalvaged(t *testing.T) {
	var salvaged []int
	for _, offset := range []int{40, 4096 + 40} {
		dir := t.TempDir()
		must(t, create(t, dir, "s", 3).Close())
		data, _ := os.ReadFile(filepath.Join(dir, "s.db"))
		data[offset] ^= 1
		must(t, os.WriteFile(filepath.Join(dir, "s.db"), data, 0o600))
		if _, err := OpenWriter(dir, "s"); !errors.Is(err, ErrDamaged) {
			t.Errorf("byte %d: %v", offset, err)
		}
		backup, err := Backup(t.Context(), dir, "s", filepath.Join(dir, "copy.db"))
		must(t, err)
		if !backup.Salvaged {
			t.Error("the backup did not tell of the damage")
		}
		salvaged = append(salvaged, read(t, dir, "copy").State.Bars)
	}
	slices.Sort(salvaged)
	if !slices.Equal(salvaged, []int{2, 3}) {
		t.Errorf("salvaged %v bars", salvaged)
	}
}

func TestBackupCopiesARunningSessionAndReplacesNothing(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "s", 0)
	var rounds []*Round
	for i := range 1100 {
		rounds = append(rounds, fullRound(i))
	}
	w.StagePending([]byte("sent"))
	must(t, w.Commit(stateAfter(len(rounds)), rounds...))
	_, err := Backup(t.Context(), dir, "s", filepath.Join(dir, "copy.db"))
	must(t, err)
	copied, count := read(t, dir, "copy"), 0
	for _, err := range copied.Rounds(0, math.MaxInt) {
		must(t, err)
		count++
	}
	if count != len(rounds) || string(copied.pending) != "sent" {
		t.Errorf("copied %d rounds and the note %q", count, copied.pending)
	}
	if _, err := Backup(t.Context(), dir, "copy", filepath.Join(dir, "s.db")); !errors.Is(err, ErrExists) {
		t.Errorf("onto a session: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(fullRound(0).walk))
	f.Add(encode(stateAfter(1).walk))
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = decode("a state", data, new(State).walk)
		var round, again Round
		if decode("a round", data, round.walk) != nil {
			return
		}
		written := encode(round.walk)
		if err := decode("a round", written, again.walk); err != nil || !bytes.Equal(encode(again.walk), written) {
			t.Errorf("a round does not survive being written again: %v", err)
		}
	})
}
