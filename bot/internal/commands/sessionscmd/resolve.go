package sessionscmd

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/store"
)

func newResolveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "resolve NAME SYMBOL ANSWER",
		Short: "Say what has happened to an asset that a session on a venue has frozen",
		Long: `Say what has happened to an asset that a session on a venue has frozen. It works whether or not
the session is running. The answer is stored, takes effect at the next bar, and is repeated by verify.

Answers:
  real                     its price has really jumped
  split NEW:OLD            its units have changed, as 4:1 or 1:1000; this also repairs a split
                           that was booked as a gain or a loss
  rename SYMBOL [NEW:OLD]  it now trades under another symbol, perhaps in other units
  settle PRICE             it is gone for good, and this was paid for each unit
  write-off                it is gone for good, and worthless
  spin-off VALUE [DATE]    each share has brought new ones of this value, which are booked as if sold
  dividend AMOUNT [DATE]   each share has got this dividend, which is not booked yet; the
                           ex-date is needed unless you were asked
  shortfall                the Alpaca account is right to hold less of it than the session`,
		Example: `  ballast sessions resolve coins LUNA/USDT real
  ballast sessions resolve coins MATIC/USDT split 1:1000
  ballast sessions resolve coins MATIC/USDT rename POL/USDT
  ballast sessions resolve etfs TWTR settle 54.20`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 3 {
				return errors.New("name a session, a symbol and an answer; 'ballast sessions show NAME' prints " +
					"the commands that fit")
			}
			return nil
		},
		ValidArgsFunction: func(
			cmd *cobra.Command, args []string, word string,
		) ([]string, cobra.ShellCompDirective) {
			if len(args) == 2 {
				return trading.Answers(), cobra.ShellCompDirectiveNoFileComp
			}
			return completeSession(cmd, args, word)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			var place alarm.Place
			err := console.ReadSession(cmd, args[0], func(r *store.Reader) error {
				place = session.PlaceOf(r)
				return nil
			})
			if err != nil {
				return err
			}
			result, err := trading.Resolve(cmd.Context(), place, console.SessionOptions(cmd, args[0]), args[1],
				args[2:])
			if err != nil {
				return err
			}
			return console.Print(cmd, result, func() string {
				if result.Stored {
					return "stored in session " + result.Name + ": " + result.Effect + "\n"
				}
				return "left for the bot of session " + result.Name + ", which takes it before its next bar: " +
					result.Effect + "\n"
			})
		},
	}
}
