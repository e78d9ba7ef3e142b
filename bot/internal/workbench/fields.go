package workbench

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/advisecmd"
	"github.com/ballast/ballast/bot/internal/commands/backtestcmd"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
)

// A Field is a flag that the page may set. Its name and its help are the command's own.
type Field struct {
	// ID is the flag's name, after "orders." if it is for today's orders alone.
	ID      string   `json:"id"`
	Flag    string   `json:"flag"`
	Group   string   `json:"group"`
	Help    string   `json:"help"`
	Default string   `json:"default,omitempty"`
	Choices []string `json:"choices,omitempty"`

	Switch    bool `json:"switch,omitempty"`
	Repeats   bool `json:"repeats,omitempty"` // each line is a value
	TakesFile bool `json:"takes_file,omitempty"`

	isList, isRate bool
	advises        bool // it is a backtest's, and applies to the orders too
}

const (
	ordersPrefix = "orders."

	spanGroup    = "Span"
	readingGroup = "Reading files"
	ordersGroup  = "Orders"
)

// The page may set the declared settings, the reader's flags, and these. Any other flag is out of its reach.
var (
	spanFlags     = []string{"from", "to", "start", "warmup", "interval"}
	strategyFlags = []string{"benchmark"}
	adviceFlags   = []string{"cash", "buy-only", "sell-only", "keep", "sheltered", "pool-accounts"}
)

// fileFlags may be given uploads.
var fileFlags = []string{"holdings", "deposit", "cash-rate", "fx", "benchmark"}

// isOfHoldings reports whether a setting is about what is held, which is one thing at the start of a backtest
// and another today.
func isOfHoldings(name string) bool {
	return strings.HasPrefix(name, "holdings") || name == "alias" || name == "whole-shares"
}

var fields = sync.OnceValue(func() (all []Field) {
	backtest := backtestcmd.New()
	advice := advisecmd.New()
	add := func(group, name string) {
		if backtest.Flag(name) == nil {
			return
		}
		field := newField(group, backtest.Flag(name))
		// Today's orders are at the last prices, whatever span is looked back on.
		field.advises = advice.Flag(name) != nil && !isOfHoldings(name) && !slices.Contains(adviceFlags, name) &&
			(group != spanGroup || name == "interval")
		all = append(all, field)
	}
	own := slices.Clone(adviceFlags)
	for _, name := range spanFlags {
		add(spanGroup, name)
	}
	for _, name := range strategyFlags {
		add(request.StrategyGroup, name)
	}
	for _, setting := range request.Settings {
		add(setting.Group, setting.Name)
		if isOfHoldings(setting.Name) {
			own = append(own, setting.Name)
		}
	}
	var reader cobra.Command
	reader.Flags().SortFlags = false
	new(flags.Input).RegisterReader(&reader)
	reader.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "reader" { // an earlier revision serves stored sessions only
			add(readingGroup, flag.Name)
		}
	})
	for _, name := range own {
		field := newField(ordersGroup, advice.Flag(name))
		field.ID = ordersPrefix + name
		all = append(all, field)
	}
	return all
})

// listedWords finds the values that a flag's help ends in, as "order of a date's parts: ymd, dmy or mdy".
var listedWords = regexp.MustCompile(`: ((?:[\w-]+, )*[\w-]+(?:,| or) [\w-]+)$`)

func newField(group string, flag *pflag.Flag) Field {
	valueName, help := pflag.UnquoteUsage(flag)
	kind := flag.Value.Type()
	field := Field{
		ID: flag.Name, Flag: flag.Name, Group: group, Help: help,
		Switch: kind == "bool", Repeats: kind == "stringArray" || flag.Name == "holdings",
		TakesFile: slices.Contains(fileFlags, flag.Name),
		isList:    kind == "stringSlice" || strings.Contains(kind, "NAME"),
		isRate:    strings.HasSuffix(valueName, "rate"),
	}
	if !slices.Contains([]string{"0", "false", "[]"}, flag.DefValue) {
		field.Default = flag.DefValue
	}
	if match := listedWords.FindStringSubmatch(help); match != nil {
		field.Choices = strings.Split(strings.Replace(match[1], " or ", ", ", 1), ", ")
	}
	return field
}

// findField returns nil for an ID that the page does not have.
func findField(id string) *Field {
	i := slices.IndexFunc(fields(), func(field Field) bool { return field.ID == id })
	if i < 0 {
		return nil
	}
	return &fields()[i]
}

// belongsTo reports whether a command gets the field's value.
func (f *Field) belongsTo(command string) bool {
	if command == adviseCommand {
		return f.advises || f.Group == ordersGroup
	}
	return f.Group != ordersGroup
}
