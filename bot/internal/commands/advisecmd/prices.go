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
	set.StringVar(&f.venue.Venue, "feed", "", "`venue` to ask for prices: "+strings.Join(flags.Venues(), ", "))
	set.StringSliceVar(&f.venue.Symbols, "symbols", nil,
		"`names` on the venue (default: those of the holdings)")
	set.IntVar(&f.venue.Warmup, "warmup", usualHistory, "`bars` of the venue's history to learn from")
	set.StringVar(&f.venue.URL, "url", "", "`base` address that replaces the venue's hosts")
	f.input.Register(cmd)
	portfolio.PriceFiles = &f.input.Options
	set.Lookup("interval").Usage = "`length` of a bar on a venue (default 1d), or to resample a file to"
}

func (f *priceFlags) market(cmd *cobra.Command, paths []string, question *advise.Question) (*advise.Market, error) {
	foreign := []string{"symbols", "warmup", "url"}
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
		return advise.FromTable(cmd.Context(), table)
	}
	var err error
	if f.venue.Interval, err = units.ParseInterval(cmp.Or(f.input.Interval, "1d")); err != nil {
		return nil, request.Invalidf("--interval: %v", err)
	}
	f.venue.Logger = console.NewLogger(cmd, true)
	return advise.FromVenue(cmd.Context(), f.venue, question.Portfolio)
}
