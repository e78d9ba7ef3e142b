package report

import (
	"slices"
	"testing"
)

func TestTheDeepestFallsComeFirstAndTheLastMayBeOpen(t *testing.T) {
	logWealth := []float64{0, -1, 0, 2, 1, -1, 1, 3, 4, 2, 3}
	want := []fall{{peak: 3, bottom: 5, regained: 7, depth: 3}, {peak: 8, bottom: 9, depth: 2}, {bottom: 1, regained: 2, depth: 1}}
	if got := deepestFalls(logWealth, 5); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
	if got := deepestFalls(logWealth, 1); !slices.Equal(got, want[:1]) || len(deepestFalls([]float64{0, 0, 1}, 3)) > 0 {
		t.Errorf("got %+v", got)
	}
}
