package commands

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
)

// fewFlags is the most that read well in one block.
const fewFlags = 12

// flagGroups sorts the flags of a command that has many. Those in no group are the command's own, and
// come first.
func flagGroups() []flagGroup {
	return []flagGroup{
		ofSettings(request.StrategyGroup, "strategy", "member", "benchmark", "start", "warmup"),
		ofSettings(request.AccountGroup, "ledger", "cash", "buy-only", "sell-only", "keep", "sheltered",
			"pool-accounts"),
		ofSettings(request.CostsGroup),
		ofSettings(request.LimitsGroup),
		{"Reading files", slices.DeleteFunc(flags.OfFiles(),
			func(name string) bool { return name == "symbols" })},
		{"Watching", strings.Fields("listen token allow-host stale-after webhook summary-at quiet")},
		{"Output", strings.Fields(
			"luck window diagnostics returns weights trace report save output out overwrite top")},
	}
}

// ofSettings returns a group of a portfolio's settings, after some flags that are no settings.
func ofSettings(title string, names ...string) flagGroup {
	for _, setting := range request.Settings {
		if setting.Group == title {
			names = append(names, setting.Name)
		}
	}
	return flagGroup{title, names}
}

type flagGroup struct {
	title string
	names []string
}

// groupFlags makes a command's help list its flags by group.
func groupFlags(root *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(),
		"Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}", "{{groupedFlags .}}", 1))
}

func groupedFlags(cmd *cobra.Command) string {
	var rest []*pflag.Flag
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { rest = append(rest, flag) })
	var blocks []string
	if len(rest) > fewFlags {
		for _, group := range flagGroups() {
			var members []*pflag.Flag
			for _, name := range group.names {
				// Beside a feed, the interval is the length of a venue's bar too.
				i := slices.IndexFunc(rest, func(flag *pflag.Flag) bool { return flag.Name == name })
				if i >= 0 && (name != "interval" || cmd.Flag("feed") == nil) {
					members = append(members, rest[i])
					rest = slices.Delete(rest, i, i+1)
				}
			}
			blocks = append(blocks, flagBlock(group.title, members))
		}
	}
	return strings.TrimSpace(flagBlock("Flags", rest) + strings.Join(blocks, ""))
}

func flagBlock(title string, members []*pflag.Flag) string {
	set := pflag.NewFlagSet(title, pflag.ContinueOnError)
	set.SortFlags = false
	for _, flag := range members {
		set.AddFlag(flag)
	}
	if !set.HasAvailableFlags() {
		return ""
	}
	return title + ":\n" + set.FlagUsages() + "\n"
}
