package ownstrategy

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

const answering = `import sys, time
for line in sys.stdin:
    print('{"weights": {"A": 1.000000001, "B": -1e-17}}')
`

// runScript asks a script about one bar, after restoring a state, and returns the new state.
func runScript(t *testing.T, code, arguments string, saved []byte) (state []byte, warnings string) {
	path := filepath.Join(t.TempDir(), "mine.py")
	must(t, os.WriteFile(path, []byte(code), 0o600))
	setting, _ := loop.PortfolioSetting([]string{"A", "B"}, broker.Rules{})
	s, err := builder(t, fmt.Sprintf(`external:command="%s" -u "%s"%s`, testenv.Python(t), path, arguments))(setting)
	must(t, err)
	must(t, s.UnmarshalBinary(saved))
	var heard Collector
	now := strategy.Situation{Prices: []float64{1, 1}, Held: []float64{0, 0}}
	must(t, s.(strategy.Informed).Inform(Attend(t.Context(), Prices{}, &heard), &now))
	x := make([]float64, 2)
	s.Decide(x, nil)
	if x[0] > 1 || x[1] != 0 {
		t.Errorf("the weights are %v", x)
	}
	state, err = s.MarshalBinary()
	must(t, err)
	must(t, s.(io.Closer).Close())
	return state, strings.Join(heard.Warnings, "\n")
}

func TestAProgramIsWaitedFor(t *testing.T) {
	t.Parallel()
	model := filepath.Join(t.TempDir(), "model")
	saving := fmt.Sprintf("print('x' * 200000)\ntime.sleep(2.3)\nopen(%q, 'w').close()\n", model)
	_, warnings := runScript(t, answering+saving, "", nil)
	if _, err := os.Stat(model); err != nil || warnings != "" {
		t.Errorf("%v, %q", err, warnings)
	}
}

func TestABadEndIsTold(t *testing.T) {
	t.Parallel()
	_, warnings := runScript(t, answering+"sys.exit(3)\n", "", nil)
	if !strings.Contains(warnings, "failed after the last bar (exit status 3)") {
		t.Errorf("got %q", warnings)
	}
	_, warnings = runScript(t, answering+"time.sleep(60)\n", ",timeout=3s", nil)
	if !strings.Contains(warnings, "killed 3s after the last bar") {
		t.Errorf("got %q", warnings)
	}
}

func TestAnEditedScriptIsTold(t *testing.T) {
	saved, _ := runScript(t, answering, "", nil)
	if _, warnings := runScript(t, answering, "", saved); warnings != "" {
		t.Errorf("got %q", warnings)
	}
	saved, warnings := runScript(t, answering+"# edited\n", "", saved)
	if !strings.Contains(warnings, "mine.py: it has changed") {
		t.Errorf("got %q", warnings)
	}
	if _, warnings := runScript(t, answering+"# edited\n", "", saved); warnings != "" {
		t.Errorf("it is told twice: %q", warnings)
	}
}

func TestAFileThatAProgramWritesIsNoScript(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"mine.py", "mine", "log.txt"} {
		must(t, os.WriteFile(name, nil, 0o600))
	}
	for command, want := range map[string]string{
		"python3 mine.py log.txt": "mine.py", "python3 -u mine log.txt": "mine", "python3 -m mine -o log.txt": "mine.py",
		"uv run python mine.py -o log.txt": "mine.py", "python3 -m absent -o log.txt": "",
	} {
		if got := strings.Join(scriptFiles(Words(command)), " "); got != want {
			t.Errorf("%s gives %q", command, got)
		}
	}
}
