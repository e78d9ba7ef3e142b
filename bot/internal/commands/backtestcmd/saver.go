package backtestcmd

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/synthetic"
)

// saverPortfolio is what the saver of --saver holds.
const saverPortfolio = ":STOCKS=0.6,BONDS=0.4"

// applySaver sets the flags that --saver stands for, but for those that the user has given.
func (f *backtestFlags) applySaver(cmd *cobra.Command, paths []string) error {
	if len(paths) > 0 || f.job.Save.Name != "" {
		return request.Invalidf("--saver brings its own market, and takes no file and no --save; " +
			"'ballast data sample saver' writes that market to a file")
	}
	f.input.Market = synthetic.Saver()
	for _, preset := range [][]string{
		{"strategy", request.DefaultAdviser + saverPortfolio, "crp" + saverPortfolio, request.DefaultAdviser,
			"ucrp"},
		{"benchmark", "crp" + saverPortfolio}, {"deposit", "500/monthly"}, {"cash-rate", "2%"},
	} {
		if flag := cmd.Flag(preset[0]); !flag.Changed {
			if err := flags.Set(cmd, flag, preset[1:], "--saver"); err != nil {
				return err
			}
		}
	}
	return nil
}

// introduce fits the saver's result to a newcomer's screen, and returns what tells them its strategies apart.
func introduce(cmd *cobra.Command, result *backtesting.Result) string {
	result.Focus.OwnBenchmark = flags.Typed(cmd, "benchmark") || len(result.Luck) > 0
	if flags.Typed(cmd, "strategy") {
		return ""
	}
	return "\ncrp keeps fixed weights and ucrp equal ones. ones-ogp-steady moves part into cash when " +
		"prices turn stormy.\nTo try your own portfolio in a browser: ballast workbench\n"
}
