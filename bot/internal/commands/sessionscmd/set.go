package sessionscmd

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/allocatecmd"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// newSetCommand returns the command with the flags of both kinds of session. The session says which apply.
func newSetCommand() *cobra.Command {
	cmd := allocatecmd.NewSet(Show)
	setAllocation := cmd.RunE
	ofAllocations := flagNames(cmd)
	change := &trading.Change{}
	ofPortfolios := registerChange(cmd, change)

	cmd.Short = "Change the symbols, costs, limits or strategy of a session, or an allocation's settings"
	cmd.Long = "Change the settings of a session, running or not. What is not named stays as it is.\n\n" +
		"In a trading session a removed symbol is sold. --deposit takes one amount to pay in at\n" +
		"the next bar, or a recurring one, of which 0/monthly stops it, or a file.\n\n" +
		"In an allocation a step of 0 lifts that limit, --floor adds to the floors, and --floor\n" +
		"none removes them all."
	cmd.Example = `  ballast sessions set coins --add SOL/USD --remove MATIC/USD --fee 0.25%
  ballast sessions set etfs --deposit 1000 --rebalance monthly -s ucrp
` + cmd.Example
	cmd.Args = sessionArgs(0)
	cmd.ValidArgsFunction = completeSession
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var place alarm.Place
		trades := false
		err := console.ReadSession(cmd, args[0], func(r *store.Reader) error {
			place = session.PlaceOf(r)
			trades = r.Header.Kind == session.Portfolio
			return nil
		})
		switch {
		case err != nil:
			return err
		case trades:
			if err := refuseOthers(cmd, ofAllocations, ofPortfolios, "trades"); err != nil {
				return err
			}
			return setPortfolio(cmd, place, change)
		}
		if err := refuseOthers(cmd, ofPortfolios, ofAllocations, "does not trade"); err != nil {
			return err
		}
		return setAllocation(cmd, args)
	}
	return cmd
}

func flagNames(cmd *cobra.Command) (names []string) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

// both is the value of a flag that the two kinds of session have, and read alike.
type both struct {
	pflag.Value
	other pflag.Value
}

func (b both) Set(text string) error { return cmp.Or(b.Value.Set(text), b.other.Set(text)) }

// registerChange adds the flags of a trading session, and returns their names.
func registerChange(cmd *cobra.Command, change *trading.Change) []string {
	var scratch cobra.Command
	set := scratch.Flags()
	set.SortFlags = false
	set.StringSliceVar(&change.Symbols, "symbols", nil, "all the `names` to trade from now on")
	set.StringSliceVar(&change.Add, "add", nil, "`names` to trade as well")
	set.StringSliceVar(&change.Remove, "remove", nil, "`names` to sell, and to trade no more")
	set.StringVarP(&change.Strategy, "strategy", "s", "", "`NAME[:key=value,...]` to go on with")
	flags.RegisterMembers(&scratch)
	set.StringVar(&change.URL, "url", "", "`base` address at which to look a new symbol up, if not the "+
		"stored one")
	flags.RegisterPortfolio(&scratch, &change.Portfolio, "unchanged",
		func(s request.Setting) bool { return s.Changeable() })
	set.VisitAll(func(flag *pflag.Flag) {
		if shared := cmd.Flags().Lookup(flag.Name); shared != nil {
			shared.Value = both{shared.Value, flag.Value}
		} else {
			cmd.Flags().AddFlag(flag)
		}
	})
	// A config file describes how sessions begin, and must not undo earlier changes.
	change.Stated = func(name string) bool { return cmd.Flag(name) != nil && flags.Typed(cmd, name) }
	change.Notifier = console.Notifier(cmd)
	change.ReadTable = func(path string, stored map[string][]string) (*feeds.Table, error) {
		return flags.ReadStored(cmd, path, stored, stored[trading.Columns])
	}
	return flagNames(&scratch)
}

func refuseOthers(cmd *cobra.Command, others, own []string, kind string) error {
	for _, name := range others {
		if flags.Typed(cmd, name) && !slices.Contains(own, name) {
			return request.Invalidf("--%s does not apply to a session that %s", name, kind)
		}
	}
	return nil
}

func setPortfolio(cmd *cobra.Command, place alarm.Place, change *trading.Change) error {
	if err := takeTyped(cmd, change); err != nil {
		return err
	}
	result, err := trading.Set(cmd.Context(), place, console.SessionOptions(cmd, place.Name), change)
	switch {
	case err != nil:
		return err
	case result.Effect == "":
		console.Notef(cmd, "session %s has those settings already", place.Name)
	case !result.Stored:
		console.Notef(cmd, "left for the bot of session %s, which takes it before its next bar: %s", place.Name,
			result.Effect)
	}
	return console.ReadSession(cmd, place.Name, func(r *store.Reader) error { return Show(cmd, r) })
}

// takeTyped drops what came from a config file, and takes an amount without a period for a single transfer.
func takeTyped(cmd *cobra.Command, change *trading.Change) error {
	typed := 0
	cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if flags.Typed(cmd, flag.Name) && flag.Name != "url" {
			typed++
		}
	})
	if typed == 0 {
		return request.Invalidf("name a setting to change, as --fee 0.2%% or --remove SYMBOL")
	}
	if change.Stated("strategy") || change.Stated("member") {
		strategies, err := flags.WithMembers(cmd, []string{change.Strategy})
		if err != nil {
			return err
		}
		change.Strategy = strategies[0]
	}
	for name, list := range map[string]*[]string{
		"symbols": &change.Symbols, "add": &change.Add, "remove": &change.Remove, "deposit": &change.Deposits,
	} {
		if !change.Stated(name) {
			*list = nil
		}
	}
	var doubts []string
	change.Deposits = slices.DeleteFunc(change.Deposits, func(text string) bool {
		amount, err := request.ParseAmount(text)
		change.Transfer = change.Transfer.Add(amount)
		doubts = append(doubts, request.DoubtAmount("deposit", amount)...)
		return err == nil
	})
	return change.Notifier.Warn(doubts...)
}
