// Package advisecmd is the command "advise".
package advisecmd

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/strategy"
)

type adviseFlags struct {
	prices     priceFlags
	portfolio  request.Portfolio
	strategies []string
	cash       string
	buyOnly    bool
	output     string
}

// New returns the command.
func New() *cobra.Command {
	var f adviseFlags
	cmd := &cobra.Command{
		Use:   "advise [FILE|DIR]...",
		Short: "Print the orders that take your holdings to a strategy's target today",
		Long: "Let a strategy learn from price history, and print the orders that take your holdings to its\n" +
			"target, sells first. Nothing is placed, and nothing is stored.",
		Example: `  ballast advise prices.csv --holdings positions.csv -s crp:VTI=0.6,BND=0.4 --whole-shares
  ballast advise prices.csv --holdings VTI=120,BND=40 --cash 500 --buy-only -o orders.csv
  ballast advise --feed kraken --holdings coins.csv`,
		RunE: f.run,
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringArrayVarP(&f.strategies, "strategy", "s", nil,
		"`NAME[:key=value,...]` (default "+request.DefaultAdviser+")")
	set.StringVar(&f.cash, "cash", "0",
		"`amount` of cash besides any in the holdings; negative raises that much")
	set.BoolVar(&f.buyOnly, "buy-only", false, "invest the cash, and sell nothing")
	flags.RegisterPortfolio(cmd, &f.portfolio, "the venue's taker fee, else 0.1%",
		func(s request.Setting) bool { return !s.WholeRun && !s.NeedsQuotes })
	f.prices.register(cmd, &f.portfolio)
	set.StringVarP(&f.output, "output", "o", "", "write the orders to this CSV `file`")
	return cmd
}

func (f *adviseFlags) run(cmd *cobra.Command, paths []string) error {
	question, err := f.question(cmd, paths)
	if err != nil {
		return err
	}
	market, err := f.prices.market(cmd, paths, question)
	if err != nil {
		return err
	}
	advice, err := question.Answer(cmd.Context(), market)
	if err == nil && f.output != "" {
		err = files.Replace(f.output, advice.WriteCSV)
	}
	if err != nil {
		return err
	}
	return console.Print(cmd, advice, func() string { return text(advice) })
}

func (f *adviseFlags) question(cmd *cobra.Command, paths []string) (*advise.Question, error) {
	specs, err := request.ParseStrategies(append(f.strategies, request.DefaultAdviser)[:1])
	switch {
	case err != nil:
		return nil, err
	case len(f.strategies) > 1:
		return nil, request.Invalidf("advice follows one strategy, got %d", len(f.strategies))
	case specs[0].Entry().Hindsight:
		return nil, request.Invalidf("strategy %s: %w", specs[0], strategy.ErrHindsight)
	case (len(paths) == 0) == (f.prices.venue.Venue == "") && (len(paths) == 0 || flags.Typed(cmd, "feed")):
		return nil, request.Invalidf("give the prices either as a file or with --feed")
	case f.output == "-":
		return nil, request.Invalidf("-o needs a file; --json prints the orders")
	}
	if f.portfolio.Cash, err = request.ParseAmount(f.cash); err != nil {
		return nil, request.Invalidf("--cash: %v", err)
	}
	if f.portfolio.Holdings == "" && !f.portfolio.Cash.IsPositive() {
		return nil, request.Invalidf("say what you have, with --holdings or --cash")
	}
	inputs := slices.Concat(paths, f.portfolio.Files(), ownstrategy.Files(specs))
	question := &advise.Question{Portfolio: &f.portfolio, Spec: specs[0], BuyOnly: f.buyOnly, Now: time.Now()}
	return question, request.CheckOutputs(inputs, f.output)
}
