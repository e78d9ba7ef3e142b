package endtoend

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testenv"
)

// Each sh block of a walk-through is run, and each line of a text block must be in what the last printed.
func TestTheWalkThroughsDoWhatTheySay(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs a shell")
	}
	blocks := regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```")
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, reader := range []string{"investor", "researcher", "operator"} {
		t.Run(reader, func(t *testing.T) {
			d := newTradingRig(t, 12)
			page, err := os.ReadFile(filepath.Join("..", "..", "..", "docs", "guides", reader+".md"))
			d.must(err)
			environment := d.command().Env
			if reader == "researcher" {
				path := filepath.Dir(testenv.Python(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
				environment = append(environment, "PATH="+path)
			}
			dir, printed, checked := t.TempDir(), "", 0
			for _, block := range blocks.FindAllStringSubmatch(string(page), -1) {
				if block[1] == "sh" {
					shell := exec.CommandContext(t.Context(), "sh", "-ec", block[2])
					shell.Dir, shell.Env = dir, environment
					printed = d.output(shell)
					continue
				}
				for line := range strings.Lines(block[2]) {
					checked++
					if !strings.Contains(squeeze(printed), squeeze(line)) {
						t.Errorf("the page shows\n%sand the command printed\n%s", line, printed)
					}
				}
			}
			if checked == 0 {
				t.Error("nothing was checked")
			}
		})
	}
}
