package workbench

import (
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

const (
	backtestCommand = "backtest"
	adviseCommand   = "advise"

	configName = "ballast.toml"
	switchedOn = "true"
)

// A call is a command with its arguments: the one list that sets a job's flags and is shown to the user.
type call struct {
	command string
	paths   []string
	values  []flagValue
}

type flagValue struct {
	flag, text string
	field      string // that it came from, if any
	isSwitch   bool
	isUpload   bool
}

// shell returns the lines that make the call in a shell, with its flags or else with the config file.
// Variables of the environment that the page has not heeded are unset for it.
func (c *call) shell(withConfig bool, unheeded []string) string {
	program := "ballast"
	if len(unheeded) > 0 && runtime.GOOS != "windows" {
		program = "env -u " + strings.Join(unheeded, " -u ") + " ballast"
	}
	words := []string{program, c.command}
	for _, path := range c.paths {
		words = append(words, quote(path))
	}
	if withConfig {
		words = append(words, "--config", configName)
	} else {
		for _, value := range c.values {
			words = append(words, value.spell())
		}
	}
	line := strings.Join(words, " ")
	if slices.Contains(c.paths, SampleName) {
		return program + " data sample saver -o " + SampleName + "\n" + line
	}
	return line
}

func (v flagValue) spell() string {
	switch {
	case v.isSwitch:
		return "--" + v.flag
	case v.flag == "strategy":
		return "-s " + quote(v.text)
	case strings.HasPrefix(v.text, "-"):
		return "--" + v.flag + "=" + quote(v.text)
	}
	return "--" + v.flag + " " + quote(v.text)
}

var plainWord = regexp.MustCompile(`^[\w./-][\w./%:=,+-]*$`)

// quote spells a word for a POSIX shell or, on Windows, for PowerShell, where a bare comma makes a list.
func quote(word string) string {
	switch windows := runtime.GOOS == "windows"; {
	case plainWord.MatchString(word) && (!windows || !strings.Contains(word, ",")):
		return word
	case windows:
		return "'" + strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’").Replace(word) + "'"
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// config returns the command's section of a config file.
func (c *call) config() (string, error) {
	texts := map[string][]string{}
	section := map[string]any{}
	for _, value := range c.values {
		texts[value.flag] = append(texts[value.flag], value.text)
		switch {
		case value.isSwitch:
			section[value.flag] = true
		case len(texts[value.flag]) > 1:
			section[value.flag] = texts[value.flag]
		default:
			section[value.flag] = value.text
		}
	}
	text, err := toml.Marshal(map[string]any{c.command: section})
	return string(text), err
}
