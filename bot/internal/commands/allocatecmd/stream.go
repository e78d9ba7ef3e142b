package allocatecmd

import (
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/allocate/board"
	"github.com/ballast/ballast/bot/internal/allocate/stream"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/network/socket"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

// serve answers standard input or a websocket, or follows Prometheus.
func (f *allocateFlags) serve(cmd *cobra.Command, source string) (err error) {
	ctx, logger := cmd.Context(), console.NewLogger(cmd, false)
	f.Specs = f.Specs[:1]
	if len(f.Given.Named.Startup) > 0 && f.Settings().Every == 0 {
		return request.Invalid(allocate.ErrNoInterval)
	}
	if !f.Resuming() && len(f.Given.Channels) == 0 {
		if err := f.Given.CheckAhead(); err != nil {
			return request.Invalid(err)
		}
	}
	responder := &stream.Responder{
		Define: f.Define, Start: f.Start, Holds: f.Given.Holds(), Limit: f.rounds, Warn: warner(cmd),
		Retain: time.Duration(f.retain),
		Notify: func(text string) { console.Notef(cmd, "%s", texttable.Printable(text)) },
	}
	poll := stream.Poll{Dynamic: f.Given.Dynamic, Delay: f.prometheus.leastDelay(), Logger: logger}
	if f.prometheus.address != "" {
		if poll.Server, poll.Every, err = f.openPrometheus(); err != nil {
			return err
		}
		if poll.History, err = f.prometheus.span(poll.Every); err != nil {
			return err
		}
		for _, warning := range f.Given.Floors.Unreached(time.Now()) {
			responder.Notify("note: " + warning) // it stays in a manifest after its event, and must stop no restart
		}
	}
	if f.watch.Wanted() {
		responder.Board = f.newBoard(cmd, poll.Every)
		watch, watchErr := f.watch.Follow(f.dir, responder.Board, logger)
		if watchErr != nil {
			return watchErr
		}
		defer func() { watch.Close(err) }()
	}
	if err := f.begin(cmd, responder); err != nil {
		return err
	}
	if f.Session != nil {
		defer responder.Attend(ctx, allocate.InboxOf(f.dir, f.name))()
	}
	switch {
	case poll.Server != nil:
		err = responder.Follow(ctx, poll, cmd.OutOrStdout())
	case source == "-":
		if in, ok := cmd.InOrStdin().(*os.File); ok && console.IsTerminal(in) {
			console.Notef(cmd, `Type one observation a line, as {"api":120,"web":80}. Ctrl-D ends.`)
		}
		err = responder.ServePipe(ctx, cmd.InOrStdin(), cmd.OutOrStdout())
	default:
		err = responder.ServeSocket(ctx, socket.Config{URL: source, Logger: logger}, cmd.OutOrStdout())
	}
	if responder.Refused > 0 {
		console.Notef(cmd, "warning: refused %d of %s", responder.Refused,
			texttable.Count(responder.Lines, "line"))
		if responder.Refused == responder.Lines && source == "-" {
			console.Notef(cmd, "note: standard input takes JSON Lines; give a CSV file by its name")
		}
	}
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil // a signal is how a stream is meant to be stopped
	}
	return err
}

// begin starts the player, if the channels are known before the first round.
func (f *allocateFlags) begin(cmd *cobra.Command, responder *stream.Responder) error {
	if !f.Resuming() && len(f.Given.Channels) == 0 {
		return nil
	}
	problem, err := f.Define(f.Given.Channels)
	if err == nil {
		err = console.Warn(cmd, problem.Doubts()...)
	}
	if err != nil {
		return err
	}
	player, err := f.Start(problem)
	if err == nil {
		responder.Begin(player)
	}
	return err
}

// newBoard takes the time between rounds, if that is known for sure. Unless the user says otherwise, two
// of those without a round are then an outage.
func (f *allocateFlags) newBoard(cmd *cobra.Command, every time.Duration) *board.Board {
	var refused store.Refusals
	if f.Resuming() {
		refused = f.Session.State().Refused
	}
	stated := cmd.Flags().Changed("stale-after")
	if every > 0 && !stated {
		f.watch.StaleAfter = min(f.watch.StaleAfter, max(2*every, 10*time.Second))
	}
	return board.New(alarm.Place{Dir: f.dir, Name: f.name}, refused, f.watch.StaleAfter, stated && every == 0)
}

// warner returns what a stream warns through. It may run for months, so it neither collects its warnings
// nor falls silent after the first few.
func warner(cmd *cobra.Command) func(...string) error {
	return func(warnings ...string) error {
		if console.Strict(cmd) {
			return console.Warn(cmd, warnings...)
		}
		for _, warning := range warnings {
			console.Notef(cmd, "warning: %s", texttable.Printable(warning))
		}
		return nil
	}
}
