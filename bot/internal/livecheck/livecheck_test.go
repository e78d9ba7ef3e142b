package livecheck

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.UseStandInKeys()
	m.Run()
}

// recipes returns those of this run. A name stands for the same scenario in the quick run and the thorough.
func recipes() (all []recipe) {
	series := func(name string, count int, r recipe) {
		for seed := range count {
			r.name = fmt.Sprintf("%s/%d", name, seed)
			all = append(all, r)
		}
	}
	// Each kind of event alone shows what a failure comes from.
	for _, k := range allKinds() {
		series("alone/"+k.name, testenv.Repeats(1, 6), recipe{kinds: []kind{k}, alone: true})
	}
	rough := slices.DeleteFunc(allKinds(), func(k kind) bool { return k.class != honest })
	series("mixed", testenv.Repeats(24, 600), recipe{kinds: allKinds()})
	series("honest", testenv.Repeats(8, 120), recipe{kinds: rough})
	// These have each found a fault that no scenario of the quick run shows.
	for _, seed := range []int{169, 211, 292, 387, 466, 486, 567}[:testenv.Repeats(7, 0)] {
		all = append(all, recipe{name: fmt.Sprint("mixed/", seed), kinds: allKinds()})
	}
	series("mixed-long", testenv.Repeats(0, 60), recipe{kinds: allKinds(), length: long})
	series("honest-long", testenv.Repeats(0, 15), recipe{kinds: rough, length: long})
	series("mixed-unbroken", testenv.Repeats(0, 20), recipe{kinds: allKinds(), length: unbroken})
	series("honest-unbroken", testenv.Repeats(0, 10), recipe{kinds: rough, length: unbroken})
	return all
}

// TestWorld runs the bot in worlds that know the truth, and holds it to the rules of the package's comment.
func TestWorld(t *testing.T) {
	all := newCensus()
	t.Cleanup(func() { t.Log(all) })
	for _, r := range recipes() {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			s := drawScenario(r)
			violations, covered := simulate(t, s)
			all.add(s, covered, violations)
			if violations != nil {
				t.Log(s)
			}
			for _, v := range violations {
				t.Errorf("%s: %s\n%s", v.rule, v.what, v.context)
			}
		})
	}
}
