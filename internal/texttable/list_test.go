package texttable_test

import (
	"testing"

	"github.com/ballast/ballast/internal/texttable"
)

func TestAListNamesTheFirstAndCountsTheOthers(t *testing.T) {
	names := []string{"A", "B", "C"}
	for shown, want := range map[int]string{1: "A and 2 more", 2: "A, B and 1 more", 3: "A, B, C"} {
		if got := texttable.List(names, shown); got != want {
			t.Errorf("showing %d: got %q, want %q", shown, got, want)
		}
	}
}
