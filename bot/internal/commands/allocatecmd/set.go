package allocatecmd

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/store"
)

// NewSet returns the side of "sessions set" that changes an allocation. It ends by showing the session.
func NewSet(show func(*cobra.Command, *store.Reader) error) *cobra.Command {
	given := settings{problem: &allocate.Problem{}}
	var join, leave []string
	cmd := &cobra.Command{
		Use: "set NAME",
		Example: `  ballast sessions set web --max-replicas api=120 --floor api=80@2026-11-27T08:00Z/4h
  ballast sessions set web --units 32 --capacity 3200 --min-weight api=10%`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := given.read(cmd); err != nil {
				return err
			}
			// A config file describes how sessions begin, and must not undo earlier changes.
			change := allocate.ChangeTo(*given.problem, func(flag string) bool { return flags.Typed(cmd, flag) })
			change.Join, change.Leave = join, leave
			if change.Empty() {
				return request.Invalidf("name a setting to change, as --units 32")
			}
			if err := apply(cmd, args[0], change); err != nil {
				return err
			}
			return console.ReadSession(cmd, args[0], func(r *store.Reader) error { return show(cmd, r) })
		},
	}
	cmd.Flags().SortFlags = false
	given.register(cmd)
	cmd.Flags().StringSliceVar(&join, "join", nil, "`names` of channels to add")
	cmd.Flags().StringSliceVar(&leave, "leave", nil, "`names` of channels to remove")
	return cmd
}

// pickUpPatience is how long a running process is given to take a change.
const pickUpPatience = 10 * time.Second

func apply(cmd *cobra.Command, name string, change allocate.Change) (err error) {
	err = console.ReadSession(cmd, name, func(r *store.Reader) error { return review(cmd, r, change) })
	dir, dirErr := console.SessionDir(cmd, name)
	if err != nil || dirErr != nil {
		return cmp.Or(err, dirErr)
	}
	inbox := allocate.InboxOf(dir, name)
	s, err := session.Open(dir, name, console.SessionOptions(cmd, name))
	if errors.Is(err, store.ErrInUse) {
		stored, err := inbox.Send(cmd.Context(), change, pickUpPatience)
		if err == nil && !stored {
			err = fmt.Errorf("the process that has session %s open has not taken the change yet; "+
				"it waits in %s, and is made once a stream is ready for it", name, inbox)
		}
		return request.InvalidIf(allocate.ErrImpossible, err)
	} else if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	stored := allocate.Stored{Session: s}
	if _, err := inbox.Deliver(stored.Change); err != nil { // an earlier change must not come after this one
		console.Notef(cmd, "warning: %v", err)
	}
	return request.InvalidIf(allocate.ErrImpossible, stored.Change(change))
}

// review refuses a change that cannot be made, and warns of one that may not be meant.
func review(cmd *cobra.Command, r *store.Reader, change allocate.Change) error {
	summary, err := session.Summarize(r)
	if err != nil {
		return err
	}
	problem, err := allocate.ReadProblem(summary.Kind, summary.Settings)
	if err != nil {
		return fmt.Errorf("session %s cannot be set: %w", r.Name, err)
	}
	latest := *cmp.Or(summary.Last, &time.Time{})
	if _, _, err := problem.At(latest).With(change); err != nil {
		return request.Invalid(err)
	}
	return console.Warn(cmd, problem.Surprises(change, summary.Rounds, latest)...)
}
