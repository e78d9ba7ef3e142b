package watch

import (
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
)

func TestSummaryAtSetsTheTimeOfDay(t *testing.T) {
	options := Options{SummaryAt: "17:30", StaleAfter: time.Minute}
	s, err := session.Open(t.TempDir(), "s", session.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	w, err := options.Open(s, time.Hour, "", nil)
	if err != nil || w.options.SummaryAt != 17*time.Hour+30*time.Minute {
		t.Errorf("got %+v, %v", w, err)
	}
}
