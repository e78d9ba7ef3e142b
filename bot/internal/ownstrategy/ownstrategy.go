// Package ownstrategy adds the two strategies whose decisions are made outside Ballast: a file of
// weights, and a program in any language. They do I/O, so they cannot lie in package strategy.
package ownstrategy

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

const (
	family      = "your own"
	fileName    = "weights"
	programName = "external"
)

// Outside reports whether any of a strategy's decisions come from outside, and so cannot be derived again.
func Outside(spec strategy.Spec) bool {
	return slices.ContainsFunc(Parts(spec), func(part strategy.Spec) bool {
		return part.Entry().Name == fileName || part.Entry().Name == programName
	})
}

// Forgetful reports whether a strategy's state cannot be saved, so that it must be shown the past again.
func Forgetful(s strategy.Strategy) bool {
	switch s.(type) {
	case *program, *forgetfulBlend:
		return true
	}
	return false
}

// Commands returns the commands that a strategy runs: its own, or those of a blend's members.
func Commands(spec strategy.Spec) (commands []string) {
	for _, part := range Parts(spec) {
		if command := part.Arguments()["command"]; part.Entry().Name == programName && command != "" {
			commands = append(commands, command)
		}
	}
	return commands
}

// Command returns the command that a strategy runs, or "" if it has none. Those of a blend are joined by a
// zero byte, which no command can have, so two strategies have the same text only if they run the same.
func Command(spec strategy.Spec) string { return strings.Join(Commands(spec), "\x00") }

// Builder returns the maker of a strategy, which refuses one with a command unless that may be run. Allow it
// only for what the user has named in flags, the environment or a config file, and never for what was read
// from data. No other way of building a strategy runs its command, or that of a member.
func Builder(spec strategy.Spec, mayRun bool) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		commands := Commands(spec)
		if commands != nil && !mayRun {
			return nil, fmt.Errorf("strategy %s: %w", spec.Entry().Name, refusal(spec))
		}
		built, err := spec.New(setting)
		if err != nil {
			return nil, err
		}
		confine(built, spec, assetsOf(setting), nil)
		built = replacePrograms(built, func(external *program) strategy.Strategy {
			external.permitted = true
			return external
		})
		if blended, ok := built.(blend); ok && commands != nil {
			return newForgetfulBlend(blended)
		}
		return built, nil
	}
}

func refusal(spec strategy.Spec) error {
	if spec.Members() == nil {
		return untrusted(Command(spec))
	}
	return fmt.Errorf("a member's command is run only when you name it; if you trust %q, give the strategy "+
		"again with -s, and each of its members with --member", Commands(spec))
}

func untrusted(command string) error {
	return fmt.Errorf("its command is run only when you name it; if you trust %q, give the strategy again "+
		"with -s", command)
}

// Anchor returns the spec as a session stores it, meaning the same from any folder.
func Anchor(spec strategy.Spec) (strategy.Spec, error) {
	switch {
	case Files([]strategy.Spec{spec}) == nil:
		return spec, nil
	case spec.Members() != nil:
		return anchorMembers(spec)
	}
	arguments := spec.Arguments()
	if arguments["file"] == "" {
		return spec, nil
	}
	path, err := filepath.Abs(arguments["file"])
	if err != nil {
		return spec, err
	}
	text := fileName + ":file=" + path
	for _, parameter := range spec.Entry().Parameters {
		if value := arguments[parameter.Name]; parameter.Name != "file" && value != parameter.Default {
			text += "," + parameter.Name + "=" + value
		}
	}
	return strategy.Parse(text)
}

func anchorMembers(spec strategy.Spec) (_ strategy.Spec, err error) {
	members := spec.Members()
	for i := range members {
		if members[i], err = Anchor(members[i]); err != nil {
			return spec, err
		}
	}
	text, err := strategy.WithMembers(spec.String(), members...)
	if err != nil {
		return spec, err
	}
	return strategy.Parse(text)
}

// Files returns the paths of the files that some strategies read, or their members.
func Files(specs []strategy.Spec) (paths []string) {
	for _, spec := range specs {
		for _, part := range Parts(spec) {
			if part.Entry().Name == fileName {
				paths = append(paths, part.Arguments()["file"])
			}
		}
	}
	return paths
}
