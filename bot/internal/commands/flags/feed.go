package flags

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/suggest"
)

// Feeds returns the names of the venues, and of the sources of daily prices.
func Feeds() []string { return append(Venues(), eod.Feeds()...) }

// RegisterSources adds the flags that say how prices and rates are downloaded.
func RegisterSources(cmd *cobra.Command, sources *request.Sources) {
	set := cmd.Flags()
	set.StringVar(&sources.URL, "url", "", "base `URL` that replaces the hosts of prices and rates")
	set.BoolVar(&sources.Refresh, "refresh", false, "download again what the cache still has fresh")
	sources.Context = cmd.Context
}

// A Feed holds the flags that take a replay's prices from a source in place of a file.
type Feed struct {
	name    string
	symbols []string
}

// Register adds the flags. It must follow [RegisterPortfolio].
func (f *Feed) Register(cmd *cobra.Command, portfolio *request.Portfolio) {
	set := cmd.Flags()
	set.StringVar(&f.name, "feed", "",
		"`source` to download daily prices from: "+strings.Join(eod.Feeds(), ", "))
	set.StringSliceVar(&f.symbols, "symbols", nil,
		"`tickers` to download (default: those of the strategy, the benchmark and the holdings)")
	RegisterSources(cmd, &portfolio.Sources)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("feed",
		cobra.FixedCompletions(eod.Feeds(), cobra.ShellCompDirectiveNoFileComp)))
}

// Wanted reports whether the prices are to be downloaded, given whether the command has others. A feed in a
// config file yields to those, and may be a venue that is meant for another command.
func (f *Feed) Wanted(cmd *cobra.Command, portfolio *request.Portfolio, hasOthers bool) (bool, error) {
	switch typed := Typed(cmd, "feed"); {
	case typed && hasOthers:
		return false, request.Invalidf("give the prices either as a file or with --feed")
	case typed && slices.Contains(Venues(), strings.ToLower(f.name)):
		return false, request.Invalidf("--feed takes %s here; 'ballast data fetch --feed %s' writes a file of "+
			"that venue's prices", strings.Join(eod.Feeds(), " or "), f.name)
	case typed && !eod.IsFeed(f.name):
		return false, request.Invalidf("unknown feed %q (the feeds are %s)%s", f.name,
			strings.Join(eod.Feeds(), ", "), suggest.Hint(f.name, eod.Feeds()))
	case eod.IsFeed(f.name) && !hasOthers:
		return true, CheckFileFlags(cmd, nil)
	case Typed(cmd, "symbols"):
		return false, request.Invalidf("--symbols goes with --feed; --assets chooses a file's columns")
	}
	for _, name := range []string{"url", "refresh"} {
		if Typed(cmd, name) && !portfolio.Downloads() {
			return false, request.Invalidf("--%s applies to a download, and nothing is downloaded", name)
		}
	}
	return false, nil
}

// Download loads the input with the prices that some strategies need, and returns the name that stands for
// them.
func (f *Feed) Download(
	cmd *cobra.Command, input *Input, portfolio *request.Portfolio, strategies []string, benchmark string,
) (string, error) {
	if portfolio.Access.IndexFile(benchmark) != "" {
		benchmark = "" // it is no symbol
	}
	symbols, err := portfolio.Symbols(f.symbols, strategies, benchmark)
	if err != nil {
		return "", err
	}
	input.NoForecasts = request.ForecastNothing(strategies...)
	return input.Download(cmd.Context(), console.Notifier(cmd), &request.Download{
		Feed: f.name, Symbols: symbols, Sources: portfolio.Sources, Access: portfolio.Access,
	})
}
