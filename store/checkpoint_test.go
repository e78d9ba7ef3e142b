package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestACheckpointServesTheCommitsAfterIt(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "s", 0)
	commit := func(bars int, loop []byte, write func(*State, ...*Round) error) {
		state := stateAfter(bars)
		state.Loop = loop
		must(t, write(state, fullRound(bars-1)))
	}
	first, second := bytes.Repeat([]byte("first"), 40_000), bytes.Repeat([]byte("later"), 20_000)
	commit(1, first, w.Checkpoint)
	commit(2, nil, w.Commit)
	early := read(t, dir, "s")
	saved, fitting, err := early.Checkpoint()
	must(t, err)
	if len(early.State.Loop) > 0 || saved.Bars != 1 || !bytes.Equal(saved.Loop, first) || fitting != early {
		t.Errorf("got the checkpoint of %d bars, with %d bytes", saved.Bars, len(saved.Loop))
	}

	commit(3, second, w.Checkpoint)
	commit(4, nil, w.Commit)
	saved, fitting, err = early.Checkpoint()
	must(t, err)
	if saved.Bars != 3 || !bytes.Equal(saved.Loop, second) || fitting.State.Bars != 4 {
		t.Errorf("a reader that was overtaken got %d bars of %d", saved.Bars, fitting.State.Bars)
	}

	path := filepath.Join(dir, "copy.db")
	_, err = Backup(t.Context(), dir, "s", path)
	must(t, err)
	data, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, bytes.ReplaceAll(data, []byte("terlater"), []byte("terlatex")), 0o600))
	if _, _, err := read(t, dir, "copy").Checkpoint(); !errors.Is(err, ErrDamaged) {
		t.Errorf("a damaged checkpoint: %v", err)
	}
}

func TestEachRoundKnowsItsAssets(t *testing.T) {
	dir := t.TempDir()
	w := create(t, dir, "s", 0)
	namesOf := func(index int) []string { return [][]string{nil, {"x"}, {"x", "y", "z"}}[min(index/3, 2)] }
	var rounds []*Round
	for index := range renameEvery + 20 {
		round := fullRound(index)
		if names := namesOf(index); names != nil {
			vector := make([]float64, len(names))
			round = &Round{Index: index, Assets: names, Decision: vector, Target: vector, Weights: vector, Figures: round.Figures}
			round.Bar.Close = vector
		}
		rounds = append(rounds, round)
	}
	must(t, w.Commit(stateAfter(len(rounds)), rounds...))
	r := read(t, dir, "s")
	for _, first := range []int{0, 4, 100, renameEvery + 10} {
		for round, err := range r.Rounds(first, len(rounds)) {
			must(t, err)
			if !slices.Equal(round.Assets, namesOf(round.Index)) || len(round.Weights) != len(round.Bar.Close) {
				t.Fatalf("reading from %d: %+v", first, round)
			}
		}
	}
}
