// Package ownstrategy adds the two strategies whose decisions are made outside Ballast: a file of
// weights, and a program in any language. They do I/O, so they cannot lie in package strategy.
package ownstrategy

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

const (
	family      = "your own"
	fileName    = "weights"
	programName = "external"

	// cashName may be given a weight, though what the assets leave is cash in any case.
	cashName = "cash"
)

func init() {
	strategy.Register(strategy.Entry{
		Name: fileName, Family: family, Summary: "trade the weights in a file", PortfolioOnly: true,
		Parameters: []strategy.Parameter{
			{Name: "file", Help: "a table with a row for each trade and a column for each asset"},
		},
	}, newFile)
	strategy.Register(strategy.Entry{
		Name: programName, Family: family, PortfolioOnly: true, AnyKeys: true,
		Summary: "ask a program, with a line of JSON for each bar; other keys are passed on to it",
		Parameters: []strategy.Parameter{
			{Name: "command", Help: "the program and its arguments, which no shell sees"},
			{Name: "timeout", Default: "30s", Help: "the longest wait for one answer"},
		},
	}, newProgram)
}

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

// assetsOf returns the names of a setting's coordinates but for cash.
func assetsOf(setting strategy.Setting) []string {
	if setting.Cash {
		return setting.Names[:len(setting.Names)-1]
	}
	return setting.Names
}

// locate returns the index of the named asset, or len(assets) for cash.
func locate(name string, assets []string) (int, error) {
	if i := slices.Index(assets, name); i >= 0 {
		return i, nil
	}
	known := append(slices.Clone(assets), cashName)
	if i := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("there is no asset %q%s", name, suggest.Hint(name, known))
}

// settle checks weights whose last is that of cash. Text is rounded, as 0.667 and 0.334 are, so a sum a
// little above 1 is scaled down.
func settle(weights []float64, assets []string) error {
	const rounding = 0.005
	for i, weight := range weights {
		if weight < 0 {
			name := append(slices.Clone(assets), cashName)[i]
			return fmt.Errorf("the weight of %s is %g, and nothing is sold short", name, weight)
		}
	}
	sum := vector.Sum(weights)
	if sum > 1+rounding {
		return fmt.Errorf("the weights sum to %.8g, which is more than 1; 60%% is written 0.6", sum)
	}
	if sum > 1+1e-12 {
		floats.Scale(1/sum, weights)
	}
	return nil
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
