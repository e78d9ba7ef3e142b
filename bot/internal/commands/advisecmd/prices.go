package advisecmd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// usualHistory is two years of daily bars, and the most that Kraken serves.
const usualHistory = 720

// priceFlags say where the prices come from.
type priceFlags struct {
	input flags.Input
	venue venue.Request
}

func (f *priceFlags) register(cmd *cobra.Command, portfolio *request.Portfolio) {
	set := cmd.Flags()
	set.StringVar(&f.venue.Venue, "feed", "", "`venue` to ask for prices: "+strings.Join(flags.Feeds(), ", "))
	set.StringSliceVar(&f.venue.Symbols, "symbols", nil,
		"`names` on the venue (default: those of the holdings, and on yahoo or tiingo of the strategy)")
	set.IntVar(&f.venue.Warmup, "warmup", usualHistory, "`bars` of the venue's history to learn from")
	flags.RegisterSources(cmd, &portfolio.Sources)
	f.input.Register(cmd)
	portfolio.PriceFiles = &f.input.Options
	set.Lookup("interval").Usage = "`length` of a bar on a venue (default 1d), or to resample a file to"
}

func (f *priceFlags) market(
	cmd *cobra.Command, paths []string, question *advise.Question,
) (*advise.Market, error) {
	if len(paths) == 0 && eod.IsFeed(f.venue.Venue) {
		return f.download(cmd, question)
	}
	foreign := []string{"symbols", "warmup"}
	if !question.Portfolio.Downloads() {
		foreign = append(foreign, "url", "refresh")
	}
	source := "a file"
	if len(paths) == 0 {
		foreign = slices.DeleteFunc(flags.OfFiles(), func(name string) bool {
			return name == "symbols" || name == "interval"
		})
		source = "a venue"
	}
	for _, name := range foreign {
		if flags.Typed(cmd, name) && !flags.SettlesMoneyFile(cmd, name) {
			return nil, request.Invalidf("--%s does not apply to %s", name, source)
		}
	}
	if len(paths) > 0 {
		table, err := f.input.Load(cmd, paths)
		if err != nil {
			return nil, err
		}
		return advise.FromInput(cmd.Context(), table, &f.input.Input, question.Portfolio)
	}
	var err error
	if f.venue.Interval, err = units.ParseInterval(cmp.Or(f.input.Interval, "1d")); err != nil {
		return nil, request.Invalidf("--interval: %v", err)
	}
	f.venue.URL = question.Portfolio.Sources.URL
	f.venue.Logger = console.NewLogger(cmd, true)
	return advise.FromVenue(cmd.Context(), f.venue, question.Portfolio)
}

// download returns the market of a source of daily prices. With --from or --interval, --warmup has no
// default.
func (f *priceFlags) download(cmd *cobra.Command, question *advise.Question) (*advise.Market, error) {
	if err := flags.CheckFileFlags(cmd, nil); err != nil {
		return nil, err
	}
	if f.venue.Warmup < 0 {
		return nil, request.Invalidf("--warmup cannot be negative")
	}
	portfolio := question.Portfolio
	symbols, err := portfolio.Symbols(f.venue.Symbols, []string{question.Spec.String()}, "")
	if err != nil {
		return nil, err
	}
	download := request.Download{
		Feed: f.venue.Venue, Symbols: symbols, Sources: portfolio.Sources, Access: portfolio.Access,
		ForOrders: true,
	}
	if cmd.Flags().Changed("warmup") || f.input.From == "" && cmp.Or(f.input.Interval, "1d") == "1d" {
		download.Rows = f.venue.Warmup + 1
	}
	name, err := f.input.Download(cmd.Context(), console.Notifier(cmd), &download)
	if err != nil {
		return nil, err
	}
	table, err := f.input.Load(cmd, []string{name})
	if err != nil {
		return nil, err
	}
	return advise.FromInput(cmd.Context(), table, &f.input.Input, portfolio)
}
