package allocate

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// Channels come and go and the settings change, so that the state before the oldest round is not the
// header's. Each life goes on from a backup, and must stay bit for bit with an allocator that was never
// stored.
func TestAPrunedSessionGoesOnAndVerifies(t *testing.T) {
	table := demandOf(700, time.Minute, 0.1, 1, func(t int) []float64 {
		return []float64{900, []float64{math.NaN(), 300}[min(t/40, 1)], []float64{200, math.NaN()}[t/90%2]}
	})
	for _, name := range []string{plus, "hpa"} {
		problem := fleetOf(table)
		problem.Channels, problem.Dynamic = Present(table, 0), true
		twin, err := New(problem, mustParse(t, name).New)
		must(t, err)
		dir := t.TempDir()
		s := openStored(t, dir, problem, name)
		for first := 0; first < table.Rows(); first += 70 {
			play := func(player Player) error {
				for row := first; row < first+70; row++ {
					must(t, Open(t.Context(), player, time.Time{}))
					round := (&Rows{Table: table}).Round(row, player.Standing())
					round.Doubtful = row%50 == 7
					_, err := round.Play(t.Context(), player)
					must(t, err)
				}
				return player.Change(Change{Delay: new(first % 4)})
			}
			must(t, play(twin))
			must(t, s.Batch(func() error { return play(s) }))
			must(t, s.Retain(t.Context(), 2*time.Hour, 0))
			next := t.TempDir()
			_, err := store.Backup(t.Context(), dir, "s", filepath.Join(next, "s.db"))
			must(t, err)
			dir, s = next, openStored(t, next, problem, name)
			if !slices.Equal(s.Standing().Weights, twin.Weights) || s.Standing().Total != twin.Total {
				t.Fatalf("%s, after %d rounds: %v, and in memory %v", name, first+70, s.Standing().Weights, twin.Weights)
			}
		}
		r := s.Reader()
		verdict, err := session.Verify(t.Context(), r, nil)
		must(t, err)
		var rounds bytes.Buffer
		must(t, session.Export(t.Context(), &rounds, r, "weights", false))
		lines := strings.Count(rounds.String(), "\n")
		if r.Pruned() != 580 || verdict != (session.Verdict{RepeatedFrom: 580}) || lines != 1+121 {
			t.Errorf("%s: %d are pruned, %d lines exported, and the verdict is %+v", name, r.Pruned(), lines, verdict)
		}
	}
}

func TestPruningBoundsTheFileAndSparesItsReaders(t *testing.T) {
	dir := t.TempDir()
	s := openStored(t, dir, Problem{Loss: Tracking, Channels: []string{"a", "b", "c", "d", "e", "f"}}, "repeat-last")
	minute := 0
	play := func(rounds int) (size int64) {
		must(t, s.Batch(func() error {
			for range rounds {
				minute++
				must(t, s.Play(t.Context(), feeds.Bar{Time: time.Unix(int64(60*minute), 0), Close: []float64{1, 2, 3, 4, 5, float64(minute % 7)}}))
			}
			return nil
		}))
		must(t, s.Retain(t.Context(), 24*time.Hour, 0))
		info, err := os.Stat(filepath.Join(dir, "s.db"))
		must(t, err)
		return info.Size()
	}
	play(5000)
	early := play(5000)
	before, err := store.Open(dir, "s")
	must(t, err)
	defer func() { must(t, before.Close()) }()
	play(5000)
	play(5000)
	late := play(5000)
	if late > early {
		t.Errorf("the file has grown from %d to %d bytes", early, late)
	}
	if _, err := before.Scrub(0, before.State.Bars); err == nil || errors.Is(err, store.ErrDamaged) {
		t.Errorf("a reader whose rounds have gone must hear of that, and of no damage: %v", err)
	}
	if damage, err := s.Place().Scrub(t.Context()); damage != nil || err != nil {
		t.Errorf("got %v, %v", damage, err)
	}

	// One wrong time, ten years on, makes no round old.
	kept := func() int {
		r, err := store.Open(dir, "s")
		must(t, err)
		defer func() { must(t, r.Close()) }()
		return r.State.Bars - r.Pruned()
	}
	minute += 10 * 365 * day
	play(1)
	if kept() != day+2 {
		t.Errorf("%d rounds are left", kept())
	}
}
