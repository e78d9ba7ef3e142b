package pricefile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestObservationsThatAreAddedUpToDaysGetAWarning(t *testing.T) {
	write := func(name string, every time.Duration) string {
		text := "time," + name + "\n"
		for row := range 60 {
			at := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(row) * every)
			text += fmt.Sprintf("%s,%d\n", at.Format(time.RFC3339), 100+row%7)
		}
		path := filepath.Join(t.TempDir(), name+".csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for every, added := range map[time.Duration]bool{day: false, time.Hour: true} {
		reading, err := Read([]string{write("a", day), write("b", every)}, Options{Input: Observations})
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(fmt.Sprint(reading.Warnings), "wrong if they are rates") != added {
			t.Errorf("every %s: got %q", every, reading.Warnings)
		}
	}
}
