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

// Embed adds the flags of a question to cmd.
func Embed(cmd *cobra.Command) *Embedded {
	e := &Embedded{}
	e.Portfolio = &e.f.portfolio
	e.Input = &e.f.prices.input
	e.f.register(cmd)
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
