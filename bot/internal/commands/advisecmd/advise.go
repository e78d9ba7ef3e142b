// Package advisecmd is the command "advise".
package advisecmd

import (
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/strategy"
)

type adviseFlags struct {
	prices     priceFlags
	portfolio  request.Portfolio
	strategies []string
	cash       []string
	asked      advise.Question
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
  ballast advise prices.csv --holdings positions.csv --cash -500 --sell-only -s crp:VTI=0.6,BND=0.4
  ballast advise --feed kraken --holdings coins.csv`,
		RunE: f.run,
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringArrayVarP(&f.strategies, "strategy", "s", nil,
		"`NAME[:key=value,...]` (default "+request.DefaultAdviser+")")
	flags.RegisterMembers(cmd)
	set.StringArrayVar(&f.cash, "cash", nil,
		"`[ACCOUNT=]amount` of cash besides any in the holdings; negative raises that much; several add up")
	set.BoolVar(&f.asked.BuyOnly, "buy-only", false, "invest the cash, and sell nothing")
	set.BoolVar(&f.asked.SellOnly, "sell-only", false,
		"raise a negative --cash with the least selling, and buy nothing")
	set.StringSliceVar(&f.asked.Keep, "keep", nil, "`names` of holdings to neither sell nor buy")
	set.StringSliceVar(&f.asked.Sheltered, "sheltered", nil, "`names` of the accounts in which to sell first")
	set.BoolVar(&f.asked.PoolAccounts, "pool-accounts", false, "list the orders as if all accounts were one")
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
	strategies, err := flags.WithMembers(cmd, f.strategies)
	if err != nil {
		return nil, err
	}
	specs, err := request.ParseStrategies(append(strategies, request.DefaultAdviser)[:1])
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
	if err := f.addUpCash(); err != nil {
		return nil, err
	}
	if f.portfolio.Holdings == "" && !f.portfolio.Cash.IsPositive() {
		return nil, request.Invalidf("say what you have, with --holdings or --cash")
	}
	inputs := slices.Concat(paths, f.portfolio.Files(), ownstrategy.Files(specs))
	question := &f.asked
	question.Portfolio = &f.portfolio
	question.Spec = specs[0]
	question.Now = time.Now()
	return question, request.CheckOutputs(inputs, f.output)
}

func (f *adviseFlags) addUpCash() error {
	f.portfolio.Cash = decimal.Zero
	for _, item := range f.cash {
		equals := strings.LastIndex(item, "=")
		amount, err := request.ParseAmount(item[equals+1:])
		if err != nil {
			return request.Invalidf("--cash: %v", err)
		}
		if err := f.portfolio.Notifier.Warn(request.DoubtAmount("cash", amount)...); err != nil {
			return err
		}
		f.portfolio.Cash = f.portfolio.Cash.Add(amount)
		if equals >= 0 {
			f.asked.AccountCash = append(f.asked.AccountCash, pricefile.Balance{Account: item[:equals],
				Amount: amount})
		}
	}
	return nil
}
