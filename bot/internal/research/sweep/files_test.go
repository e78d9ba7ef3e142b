package sweep

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAnEditedProgramMakesAnotherSweep(t *testing.T) {
	script, log := filepath.Join(t.TempDir(), "my script.py"), filepath.Join(t.TempDir(), "log")
	header := func(path, text string) *Header {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return &plan(t, newRequest(t, "external:command=python3 -u '"+script+"' "+log)).header
	}
	first := header(script, "one")
	if difference := first.difference(header(log, "a line")); difference != "" {
		t.Errorf("after the program wrote its log: %s", difference)
	}
	if difference := first.difference(header(script, "two")); difference != script+" has changed" {
		t.Errorf("after an edit: %q", difference)
	}
}
