package commands

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var shownCommand = regexp.MustCompile("(?m)(?:^ *|\\$ |\\| |`)ballast ([a-z][^`|>#\n]*)")

// checkShown fails for each command line in a text that names a command or a flag which does not exist.
func checkShown(t *testing.T, where, text string) (shown int) {
	for _, match := range shownCommand.FindAllStringSubmatch(text, -1) {
		words := strings.Fields(match[1])
		root, _ := newRootCommand()
		root.InitDefaultCompletionCmd()
		root.InitDefaultHelpCmd()
		cmd, _, err := root.Find(words)
		shown++
		if err != nil || cmd == root {
			t.Errorf("%s: no such command: %s", where, match[1])
			continue
		}
		for _, word := range words {
			flag, long := strings.CutPrefix(strings.Split(word, "=")[0], "--")
			if long && flag != "help" && cmd.Flag(flag) == nil {
				t.Errorf("%s: no flag %s: %s", where, word, match[1])
			}
		}
	}
	return shown
}

func TestEveryHelpHasASoundExample(t *testing.T) {
	root, _ := newRootCommand()
	for queue := []*cobra.Command{root}; len(queue) > 0; queue = append(queue[1:], queue[0].Commands()...) {
		if cmd := queue[0]; checkShown(t, cmd.CommandPath(), cmd.Example) == 0 {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
	}
}

func TestTheDocsShowRealCommandsAndLinks(t *testing.T) {
	pages, _ := filepath.Glob("../../../docs/*/*.md")
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Error(err)
		}
		return string(text)
	}
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(#[^)]*)?\)`), regexp.MustCompile(`(?m)^#+ (.*)`)
	readme := read("../../../README.md")
	for _, page := range append(pages, "../../../README.md", "../../../CONTRIBUTING.md") {
		text := read(page)
		checkShown(t, page, text)
		if name := filepath.ToSlash(page)[len("../../../"):]; name != "README.md" && !strings.Contains(readme, name) {
			t.Errorf("the README does not list %s", name)
		}
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target, found := text, match[2] == ""
			if match[1] != "" {
				target = read(filepath.Join(filepath.Dir(page), match[1]))
			}
			for _, title := range heading.FindAllStringSubmatch(target, -1) {
				anchor := regexp.MustCompile(`[^a-z0-9 -]`).ReplaceAllString(strings.ToLower(title[1]), "")
				found = found || "#"+strings.ReplaceAll(anchor, " ", "-") == match[2]
			}
			if !found {
				t.Errorf("%s links to %s%s, which has no such heading", page, match[1], match[2])
			}
		}
	}
}

func TestLongHelpIsGroupedAndLosesNoFlag(t *testing.T) {
	root, _ := newRootCommand()
	for _, name := range []string{"backtest", "run", "sweep", "advise"} {
		cmd, _, _ := root.Find([]string{name})
		help := cmd.UsageString()
		if !regexp.MustCompile(`(?s)\nStrategy:\n.*\nCosts:\n +--fee .*\nLimits:\n.*\nReading files:\n`).MatchString(help) {
			t.Errorf("%s is not grouped:\n%s", name, help)
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if listed := regexp.MustCompile(`(?m)^ +(-., )?--`+flag.Name+` `).FindAllString(help, -1); len(listed) != 1 && !flag.Hidden {
				t.Errorf("%s lists --%s %d times", name, flag.Name, len(listed))
			}
		})
	}
}
