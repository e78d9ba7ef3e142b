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

// recipes returns those of every run, the quick ones first. A name always stands for the same scenario.
func recipes() (all []recipe) {
	// Each kind of event alone shows what a failure comes from.
	for seed := range testenv.Repeats(1, 6) {
		for _, k := range allKinds() {
			name := fmt.Sprintf("alone/%s/%d", k.name, seed)
			all = append(all, recipe{name: name, kinds: []kind{k}, alone: true, brief: seed < 5})
		}
	}
	rough := slices.DeleteFunc(allKinds(), func(k kind) bool { return k.class != honest })
	for seed := range testenv.Repeats(24, 600) {
		all = append(all, recipe{name: fmt.Sprintf("mixed/%d", seed), kinds: allKinds(), brief: seed < 500})
	}
	for seed := range testenv.Repeats(8, 130) {
		all = append(all, recipe{name: fmt.Sprintf("honest/%d", seed), kinds: rough, brief: seed < 100})
	}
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
