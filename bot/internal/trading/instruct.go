package trading

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/trading/alpacaaccount"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// pickUpPatience is how long a running bot is given to take an instruction.
const pickUpPatience = 10 * time.Second

// A Resolution is the outcome of [Resolve] or [Set].
type Resolution struct {
	Name   string `json:"name"`
	Effect string `json:"effect"`

	// Stored is false if the instruction still waits for the bot, which takes it before its next bar.
	Stored bool `json:"stored"`
}

// instruct gives a session, running or not, the instruction that a function makes of it, if any.
func instruct(
	ctx context.Context, place alarm.Place, options session.Options,
	decide func(*amend.Reviewer) (*amend.Instruction, error),
) (Resolution, error) {
	result, box := Resolution{Name: place.Name}, inboxAt(place)
	var in *amend.Instruction
	openable := false
	err := withReviewer(place, func(stored *amend.Reviewer) (err error) {
		in, err = decide(stored)
		if err != nil || in == nil {
			return err
		}
		reviewed, err := stored.Review(*in)
		result.Effect = reviewed.Describe(stored.Current(stored.Header.Assets))
		spec, specErr := strategy.Parse(stored.Header.Strategy)
		openable = specErr == nil && ownstrategy.Command(spec) == ""
		return err
	})
	if err == nil && box.full() {
		err = errors.New("an earlier instruction is still waiting for the bot; give this one once it has run")
	}
	if err == nil && in != nil {
		err = box.post(*in)
		if err == nil {
			result.Stored, err = awaitStoring(ctx, place, options, *in, openable)
		}
	}
	if err != nil {
		return result, fmt.Errorf("session %s: %w", place.Name, err)
	}
	return result, nil
}

// awaitStoring has the instruction in the inbox stored, by this process if it can and else by the bot, and
// reports whether it has been. A session whose strategy is a program is not opened.
func awaitStoring(
	ctx context.Context, place alarm.Place, options session.Options, in amend.Instruction, openable bool,
) (bool, error) {
	box, running := inboxAt(place), false
	for deadline := time.Now().Add(pickUpPatience); box.full() && time.Now().Before(deadline); {
		err := withReviewer(place, func(c *amend.Reviewer) error {
			running = c.Running()
			return nil
		})
		if err == nil && !running && openable {
			err = deliverStopped(place, options)
		}
		if err != nil && !errors.Is(err, store.ErrInUse) {
			return false, err
		} else if err == nil && !running {
			break
		}
		if err := retry.Sleep(ctx, lookEvery); err != nil {
			return false, err
		}
	}
	if box.full() {
		return false, nil
	}
	return true, withReviewer(place, func(c *amend.Reviewer) error {
		if c.LastID == in.ID {
			return nil
		}
		if _, err := c.Review(in); err != nil {
			return err
		}
		return errors.New("the bot refused the instruction, and its log says why")
	})
}

func deliverStopped(place alarm.Place, options session.Options) error {
	s, err := session.Open(place.Dir, place.Name, options)
	if err != nil && !errors.Is(err, store.ErrInUse) {
		_ = os.Remove(string(inboxAt(place))) // the command fails, so nothing may come of it later
	}
	if err != nil {
		return err
	}
	if !alpacaaccount.Interrupted(s.BrokerNote()) {
		_, err = inboxAt(place).deliver(s)
	}
	return errors.Join(err, s.Close())
}

func withReviewer(place alarm.Place, use func(*amend.Reviewer) error) error {
	r, err := store.Open(place.Dir, place.Name)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	if _, err := session.PortfolioSettings(&r.Header); err != nil {
		return err
	}
	c, err := session.NewReviewer(r)
	if err != nil {
		return err
	}
	return use(c)
}
