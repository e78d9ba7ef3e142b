package stream

import (
	"slices"
	"testing"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/request"
)

// resized plays three days with a peak, changes the size of api's replicas and the query, and plays the next
// morning with its values times a factor. It returns the replicas from the change on.
func resized(t *testing.T, name, query string, size, factor float64) []int {
	t.Helper()
	demand := func(round int) float64 {
		if round%day >= 540 && round%day < 570 {
			return 4030
		}
		return 2030
	}
	problem := shop()
	problem.Query = "old"
	r := newResponder(t, name, problem)
	play(t, r, 0, 3*day+500, demand)
	problem.Query = query
	problem.Named.ReplicaCapacity = request.PerName{"api": size, "": 100}
	if err := r.player.Change(allocate.Change{Settings: &problem}); err != nil {
		t.Fatal(err)
	}
	replies := []reply{send(t, r, `{"query":true}`)}
	replies = append(replies, play(t, r, 3*day+500, 3*day+600, func(round int) float64 { return factor * demand(round) })...)
	return followed(replies)
}

func TestAnotherUnitChangesNoReplicas(t *testing.T) {
	for _, name := range []string{plus, "hpa", "seasonal"} {
		want := resized(t, name, "old", 100, 1)
		for _, c := range []struct {
			query  string
			factor float64
			from   int // under the same query, smaller replicas are believed until the first value
		}{{"new", 60, 0}, {"new", 0.01, 0}, {"old", 1000, 0}, {"old", 0.001, 1}} {
			got := resized(t, name, c.query, 100*c.factor, c.factor)
			for k := range got {
				if got[k] < want[k]-1 || got[k] > want[k]+1 && k >= c.from {
					t.Errorf("%s, %+v: got %v, want %v", name, c, got, want)
					break
				}
			}
		}
	}
}

func TestAnotherSizeInTheSameUnitIsFollowed(t *testing.T) {
	for _, query := range []string{"old", "new"} {
		larger, smaller := resized(t, plus, query, 400, 1), resized(t, plus, query, 50, 1)
		if larger[0] != 23 || larger[10] != 6 || slices.Min(smaller[1:]) < 46 || smaller[10] > 47 {
			t.Errorf("under the %s query: %v and %v", query, larger[:11], smaller[:11])
		}
	}
}
