package request

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// Access says what a job may do on this machine. The zero value allows nothing, as suits a request from
// anyone but the user at the keyboard.
type Access struct {
	RunCommands bool // those of the strategies that the request names
	UsePaths    bool // to read and write the files that it names
	Download    bool // the prices and rates that it names, with the user's keys and cache
}

// FullAccess is that of the user's own command line, or of a Go program.
func FullAccess() Access { return Access{RunCommands: true, UsePaths: true, Download: true} }

func (a Access) checkDownload(name string) error {
	if !a.Download {
		return Invalidf("%q would be a download, and this request may not make one", name)
	}
	return nil
}

// CheckPaths refuses to use any of the paths, unless that is allowed. Empty ones pass.
func (a Access) CheckPaths(paths ...string) error {
	if path := cmp.Or(paths...); path != "" && !a.UsePaths {
		return Invalidf("%q would be a file, and this request may not name one", path)
	}
	return nil
}

// isFile does not even look where paths are not allowed.
func (a Access) isFile(text string) bool { return a.UsePaths && files.Exists(text) }

// Builder returns the maker of a strategy, which refuses one that needs more than is allowed.
func (a Access) Builder(spec strategy.Spec) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		if err := a.CheckPaths(ownstrategy.Files([]strategy.Spec{spec})...); err != nil {
			return nil, err
		}
		return ownstrategy.Builder(spec, a.RunCommands)(setting)
	}
}

// Contenders is [backtest.Named] within what is allowed.
func (a Access) Contenders(specs ...strategy.Spec) []backtest.Contender {
	contenders := backtest.Named(specs...)
	for i, spec := range specs {
		contenders[i].New = a.Builder(spec)
	}
	return contenders
}

// CheckOutputs refuses, before any work is done, an output file that would replace an input or another
// output, or that has no folder to go in. Empty paths are not wanted, and pass.
func CheckOutputs(inputs []string, outputs ...string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		if _, err := os.Stat(filepath.Dir(output)); err != nil {
			return fmt.Errorf("cannot write %s: there is no folder %s", output, filepath.Dir(output))
		}
		if slices.Contains(outputs[:i], output) {
			return Invalidf("%s is named for two outputs", output)
		}
		existing, err := os.Stat(output)
		for _, input := range inputs {
			if read, readErr := os.Stat(input); err == nil && readErr == nil && os.SameFile(existing, read) {
				return Invalidf("%s is an input, and writing to it would destroy it", output)
			}
		}
	}
	return nil
}
