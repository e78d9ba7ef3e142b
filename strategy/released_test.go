package strategy_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

var addStates = flag.Bool("add-states", false, "store the state of each strategy that has none in testdata")

// A releasedState is a strategy's state after some rounds, and what it decided next.
type releasedState struct {
	State    []byte
	Decision []float64
}

// Sessions hold these bytes, so every later release must read them, and mean the same by them.
// The files are only ever added to.
func TestReleasedStatesStillRestore(t *testing.T) {
	domain, err := simplex.NewLimited(4, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	rows := market(5, 4, 40, nil)
	forEverySubject(t, func(t *testing.T, s subject) {
		name := s.entry.Name + map[bool]string{false: ".resource"}[s.portfolio] + ".json.gz"
		path, decision := filepath.Join("testdata", "states", name), make([]float64, 4)
		if _, err := os.Stat(path); err != nil && *addStates {
			fresh := s.build(t, domain)
			for _, row := range rows {
				fresh.Decide(decision, nil)
				s.observe(t, fresh, row)
			}
			state, _ := fresh.MarshalBinary()
			fresh.Decide(decision, nil)
			writeState(t, path, releasedState{state, decision})
		}
		released, restored := readState(t, path), s.build(t, domain)
		if err := restored.UnmarshalBinary(released.State); err != nil {
			t.Fatal(err)
		}
		restored.Decide(decision, nil)
		if !floats.EqualApprox(decision, released.Decision, 1e-9) {
			t.Errorf("decides %v, not %v", decision, released.Decision)
		}
		s.observe(t, restored, rows[0])
	})
}

func writeState(t *testing.T, path string, state releasedState) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if json.NewEncoder(packer).Encode(state) != nil || packer.Close() != nil {
		t.Fatal("cannot encode the state")
	}
	if err := os.WriteFile(path, packed.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}

func readState(t *testing.T, path string) (state releasedState) {
	packed, err := os.ReadFile(path)
	if err != nil {
		t.Fatalf("%v; for a new strategy, run this test with -add-states", err)
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		err = json.NewDecoder(unpacker).Decode(&state)
	}
	if err != nil {
		t.Fatal(err)
	}
	return state
}
