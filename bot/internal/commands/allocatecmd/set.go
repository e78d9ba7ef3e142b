package allocatecmd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/store"
)

// NewSet returns the command "sessions set", which ends by showing the session.
func NewSet(show func(*cobra.Command, *store.Reader) error) *cobra.Command {
	given := settings{problem: &allocate.Problem{}}
	var join, leave []string
	cmd := &cobra.Command{
		Use:   "set NAME",
		Short: "Change the units, capacity, limits or channels of an allocation that is not running",
		Long: "Change the settings of a stopped allocation from its next round on. What is not named stays\n" +
			`as it is, and a step of 0 lifts that limit. A running one takes the line {"set":{"units":32}}.`,
		Example: "  ballast sessions set web --units 32 --capacity 3200 --min-weight api=10%",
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

func apply(cmd *cobra.Command, name string, change allocate.Change) (err error) {
	err = console.ReadSession(cmd, name, func(r *store.Reader) error {
		if _, err := allocate.StoredProblem(&r.Header); err != nil {
			return fmt.Errorf("session %s cannot be set: %w", name, err)
		}
		return nil
	})
	dir, dirErr := console.SessionDir(cmd, name)
	if err != nil || dirErr != nil {
		return cmp.Or(err, dirErr)
	}
	s, err := session.Open(dir, name, console.SessionOptions(cmd, name))
	if errors.Is(err, store.ErrInUse) {
		return fmt.Errorf(`%w; stop it first, or send it a line such as {"set":{"units":32}}`, err)
	} else if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	stored := allocate.Stored{Session: s}
	problem := stored.Standing().Problem
	if err := console.Warn(cmd, problem.Surprises(change)...); err != nil {
		return err
	}
	return request.InvalidIf(allocate.ErrImpossible, stored.Change(change))
}
