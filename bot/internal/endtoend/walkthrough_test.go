package endtoend

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Each sh and python block of a walk-through is run, and each line of a text block must be in what the last
// printed.
func TestTheWalkThroughsDoWhatTheySay(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs a shell")
	}
	blocks := regexp.MustCompile("(?ms)^```(sh|python|text)\n(.*?)^```")
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, reader := range []string{"investor", "researcher", "operator"} {
		t.Run(reader, func(t *testing.T) {
			d := newTradingRig(t, 12)
			page, err := os.ReadFile(filepath.Join("..", "..", "..", "docs", "guides", reader+".md"))
			d.must(err)
			environment := d.command().Env
			dir, printed, checked := t.TempDir(), "", 0
			script := ""
			for _, block := range blocks.FindAllStringSubmatch(string(page), -1) {
				if block[1] == "python" {
					// Each block needs those before it, so they run again, and a mark sets its own output apart.
					script += "print('\\f')\n" + block[2]
					printed = d.output(pythonWithPackage(t, script, dir, environment))
					printed = printed[strings.LastIndex(printed, "\f"):]
					continue
				}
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

// pythonWithPackage returns a command that runs a script with the package of this source tree. Without pandas
// the test is skipped, or fails where CI is set.
func pythonWithPackage(t *testing.T, script, dir string, environment []string) *exec.Cmd {
	t.Helper()
	source, err := filepath.Abs(filepath.Join("..", "..", "..", "python"))
	if err != nil {
		t.Fatal(err)
	}
	const probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pandas'))"
	for _, name := range []string{"/usr/bin/python3", "python3", "python"} {
		if exec.CommandContext(t.Context(), name, "-c", probe).Run() == nil {
			python := exec.CommandContext(t.Context(), name, "-B", "-W", "error::UserWarning", "-c", script)
			python.Dir = dir
			python.Env = slices.Concat(environment, []string{"PYTHONPATH=" + source})
			return python
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("there is no Python with pandas")
	}
	t.Skip("needs Python with pandas")
	return nil
}
