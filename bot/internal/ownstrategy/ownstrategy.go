// Package ownstrategy adds the two strategies whose decisions are made outside Ballast: a file of
// weights, and a program in any language. They do I/O, so they cannot lie in package strategy.
package ownstrategy

import (
	"fmt"
	"path/filepath"

	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

const (
	family      = "your own"
	fileName    = "weights"
	programName = "external"
)

// Outside reports whether a strategy's decisions come from outside, and so cannot be derived again.
func Outside(spec strategy.Spec) bool {
	return spec.Entry().Name == fileName || spec.Entry().Name == programName
}

// Forgetful reports whether a strategy's state cannot be saved, so that it must be shown the past again.
func Forgetful(s strategy.Strategy) bool {
	_, forgetful := s.(*program)
	return forgetful
}

// Command returns the command that a strategy runs, or "" if it has none.
func Command(spec strategy.Spec) string {
	if spec.Entry().Name != programName {
		return ""
	}
	return spec.Arguments()["command"]
}

// Builder returns the maker of a strategy, which refuses one with a command unless that may be run. Allow it
// only for what the user has named in flags, the environment or a config file, and never for what was read
// from data. No other way of building a strategy runs its command.
func Builder(spec strategy.Spec, mayRun bool) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		if command := Command(spec); command != "" && !mayRun {
			return nil, fmt.Errorf("strategy %s: %w", programName, untrusted(command))
		}
		built, err := spec.New(setting)
		if external, ok := built.(*program); ok {
			external.permitted = true
		}
		return built, err
	}
}

func untrusted(command string) error {
	return fmt.Errorf("its command is run only when you name it; if you trust %q, give the strategy again "+
		"with -s", command)
}

// Anchor returns the spec as a session stores it, meaning the same from any folder.
func Anchor(spec strategy.Spec) (strategy.Spec, error) {
	path := spec.Arguments()["file"]
	if spec.Entry().Name != fileName || path == "" {
		return spec, nil
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return spec, err
	}
	return strategy.Parse(fileName + ":file=" + path)
}

// Files returns the paths of the files that some strategies read.
func Files(specs []strategy.Spec) (paths []string) {
	for _, spec := range specs {
		if spec.Entry().Name == fileName {
			paths = append(paths, spec.Arguments()["file"])
		}
	}
	return paths
}
