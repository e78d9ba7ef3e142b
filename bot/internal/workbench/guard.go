package workbench

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/strategy"
)

// What was typed passes three guards, none of which looks at the disk:
//
//   - It must be for one of the [fields], or a strategy among the [ways].
//   - It is read once under a [request.Access] that allows nothing, and so refuses paths and commands.
//   - It must not look like a URL, or like a way out of the worker's folder, which holds only the uploads.
//
// The last holds even for a setting that forgets to ask for access.

// leavesFolder finds a backslash, a slash that follows no word, as in /etc, C:/ and http://, and "..".
var leavesFolder = regexp.MustCompile(`\\|(?:^|[^\pL\pN])/|(?:^|[^.\pL\pN])\.\.(?:$|[^.\pL\pN])`)

// namesInFiles are the flags that quote what stands in a file, which may be any text.
var namesInFiles = []string{
	"assets", "missing", "sheet", "delimiter", "time-column", "symbol-column", "price-column", "alias", "keep",
	"sheltered", "cash", "holdings-symbol-column", "holdings-quantity-column", "holdings-account-column",
	"holdings-cost-column",
}

func checkText(text string) error {
	if leavesFolder.MatchString(text) {
		return fmt.Errorf("%q looks like a path or a URL, and the page may name neither", text)
	}
	return checkPrintable(text)
}

func checkPrintable(text string) error {
	if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%q has a character that cannot be shown", text)
	}
	return nil
}

func (f *Field) check(text string) error {
	if slices.Contains(namesInFiles, f.Flag) {
		return checkPrintable(text)
	}
	return checkText(text)
}

// vetSetting reads a typed value of a portfolio's setting alone, with no access.
func vetSetting(parent *cobra.Command, value flagValue, assets []string) error {
	if value.flag == "benchmark" {
		return vetBenchmark(value.text)
	}
	cmd, _ := newCommand(parent.Context())
	var portfolio request.Portfolio
	flags.RegisterPortfolio(cmd, &portfolio, "", nil)
	portfolio.Access = request.Access{}
	portfolio.KnowsCalendar = true
	if cmd.Flags().Lookup(value.flag) == nil {
		return nil
	}
	if err := cmd.Flags().Set(value.flag, value.text); err != nil {
		return err
	}
	return portfolio.Vet(assets)
}

var errOutside = errors.New("the page runs no program, and reads no file of weights; use the command line")

func vetBenchmark(text string) error {
	if spec, err := strategy.Parse(text); err == nil && ownstrategy.Outside(spec) {
		return errOutside
	}
	var none request.Access
	return none.CheckPaths(none.IndexFile(text))
}

// vetStrategy builds a strategy with no access.
func vetStrategy(text string, assets []string, withCash bool) error {
	specs, err := request.ParseStrategies([]string{text})
	if err != nil {
		return err
	}
	return request.Access{}.CheckStrategies(specs, assets, broker.Rules{WithCash: withCash})
}

// checkName allows an upload any name that is just a file's.
func checkName(name string) error {
	const longest = 200 // bytes, which leaves room for a number within the usual limit of 255
	if len(name) > longest || name == "." || strings.ContainsAny(name, `/\`) || !filepath.IsLocal(name) {
		return fmt.Errorf("%.60q cannot be the name of a file", name)
	}
	return checkPrintable(name)
}

// uploadPath returns an upload's path from the worker's folder, spelt so that it cannot pass for a flag.
func uploadPath(name string) (string, error) {
	if err := checkName(name); err != nil {
		return "", err
	}
	if _, err := os.Lstat(name); errors.Is(err, os.ErrNotExist) {
		return "", fmt.Errorf("%s is no longer here; remove it, and drop it again", name)
	}
	if strings.HasPrefix(name, "-") {
		return "./" + name, nil
	}
	return name, nil
}
