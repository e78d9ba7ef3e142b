package allocate

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/feeds"
)

func TestAComparisonWarns(t *testing.T) {
	table := &feeds.Table{Assets: []string{"a", "b"}, Values: slices.Repeat([]float64{10, 10}, 102)}
	for name, c := range map[string]struct {
		problem Problem
		want    string
	}{
		// Two rounds of 2,000, and a hundred of 20.
		"of a heavy opening":    {Problem{Capacity: 3000, UnitCost: 0.05, Delay: 1, StopDelay: 1}, "67% of all that repeat-last allocated"},
		"of a missed target":    {Problem{Capacity: 10, TargetUnmet: 0.01}, "of the demand unmet, and the target is 1%"},
		"of the ceiling":        {Problem{Capacity: 15, Units: 15, UnitCost: 0.05}, `in 102 rounds: in round 1, the ceiling of 15 replicas is reached`},
		"not of a near ceiling": {Problem{Capacity: 60, UnitCost: 0.05, Delay: 1}, ""},
		"not of a fixed pool":   {Problem{Capacity: 3000, Delay: 1}, ""},
	} {
		c.problem.Loss, c.problem.Channels = Shortfall, table.Assets
		got := strings.Join(mustCompare(t, table, c.problem, Options{}, "repeat-last").Warnings(), "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
