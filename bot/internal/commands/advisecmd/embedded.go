package advisecmd

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/feeds"
)

// Embedded is the command's question, for a face that sets the flags and shows the advice itself.
type Embedded struct {
	Portfolio *request.Portfolio
	Input     *flags.Input

	f adviseFlags
}

// Embed adds the flags of a question to cmd. Their help is that of [New].
func Embed(cmd *cobra.Command) *Embedded {
	e := &Embedded{}
	f := &e.f
	e.Portfolio = &f.portfolio
	e.Input = &f.prices.input
	set := cmd.Flags()
	set.StringArrayVar(&f.strategies, "strategy", nil, "")
	set.StringArrayVar(&f.cash, "cash", nil, "")
	set.BoolVar(&f.asked.BuyOnly, "buy-only", false, "")
	set.BoolVar(&f.asked.SellOnly, "sell-only", false, "")
	set.StringSliceVar(&f.asked.Keep, "keep", nil, "")
	set.StringSliceVar(&f.asked.Sheltered, "sheltered", nil, "")
	set.BoolVar(&f.asked.PoolAccounts, "pool-accounts", false, "")
	flags.RegisterMembers(cmd)
	flags.RegisterPortfolio(cmd, &f.portfolio, "",
		func(s request.Setting) bool { return !s.WholeRun && !s.NeedsQuotes })
	f.prices.register(cmd, &f.portfolio)
	return e
}

// Advise answers the question. The table is what the input has loaded from the paths, or nil for a feed.
func (e *Embedded) Advise(cmd *cobra.Command, paths []string, table *feeds.Table) (*advise.Advice, error) {
	question, err := e.f.question(cmd, paths)
	if err != nil {
		return nil, err
	}
	var market *advise.Market
	if table == nil {
		market, err = e.f.prices.market(cmd, nil, question)
	} else {
		market, err = advise.FromInput(cmd.Context(), table, &e.Input.Input, e.Portfolio)
	}
	if err != nil {
		return nil, err
	}
	return question.Answer(cmd.Context(), market)
}
