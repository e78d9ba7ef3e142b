package endtoend

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Each file is the backup of a session that a release made. They are never replaced: every later
// release must verify them, and play one more round of each that needs no venue.
func TestReleasedSessionsStillResume(t *testing.T) {
	d := newTradingRig(t, 12)
	paths, _ := filepath.Glob(filepath.Join("testdata", "released", "*.db.gz"))
	if len(paths) < 2 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".db.gz")
		d.unpackReleased(name)
		rounds := func() int {
			d.output(d.command("sessions", "verify", name))
			var summary struct{ Rounds int }
			d.must(json.Unmarshal([]byte(d.output(d.command("sessions", "show", name, "--json"))), &summary))
			return summary.Rounds
		}
		before, resume := rounds(), d.command("run", "--session", name, "--rounds", "1", "--pace", "1ms")
		if strings.HasPrefix(name, "venue") {
			continue
		} else if strings.HasPrefix(name, "allocation") {
			resume = d.command("allocate", "-", "--session", name)
			resume.Stdin = strings.NewReader(`{"a":1,"b":2}` + "\n")
		}
		d.output(resume)
		if before == 0 || rounds() != before+1 {
			t.Errorf("%s went from %d rounds to %d", name, before, rounds())
		}
	}
}

// The first reader dropped the sign of a percentage, and the sessions that it fed must go on so.
func TestAReleasedAllocationReadsItsFileByTheFirstRules(t *testing.T) {
	d := newTradingRig(t, 12)
	d.unpackReleased("allocation-1")
	var file strings.Builder
	rows, err := csv.NewReader(strings.NewReader(
		d.output(d.command("sessions", "export", "allocation-1", "bars")))).ReadAll()
	d.must(err)
	for _, row := range slices.Delete(rows, 1, 2) { // the opening bar has no observation
		file.WriteString(strings.Join(row[len(row)-2:], "%,") + "%\n")
	}
	path := filepath.Join(d.dir, "demand.csv")
	d.must(os.WriteFile(path, []byte(strings.Replace(file.String(), "%", "", 2)+"7%,9%\n"), 0o600))
	d.output(d.command("allocate", path, "--session", "allocation-1"))
	if bars := d.output(d.command("sessions", "export", "allocation-1", "bars")); !strings.HasSuffix(bars, ",7,9\n") {
		t.Errorf("the last observation is not 7 and 9:\n%s", bars)
	}
}

func (d *tradingRig) unpackReleased(name string) {
	packed, err := os.ReadFile(filepath.Join("testdata", "released", name+".db.gz"))
	d.must(err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	d.must(err)
	data, err := io.ReadAll(unpacker)
	d.must(err)
	d.must(os.WriteFile(filepath.Join(d.dir, name+".db"), data, 0o600))
}
