package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// A Server has the rounds of the past, at even times.
type Server interface {
	// Page returns the rounds that have any value, from one time to at most another, and the time of the round
	// that comes after those it has looked for. An error marked as invalid is one in what was asked.
	Page(ctx context.Context, from, to time.Time) (page *feeds.Table, next time.Time, err error)

	// Warnings returns those that have come up since the last call.
	Warnings() []string
}

// A Poll says how to follow a server.
type Poll struct {
	Server Server

	// Every is the time between rounds, and History how far back to learn from.
	Every, History time.Duration

	// Dynamic says that the problem's channels will be, so that it begins with those of the first round.
	Dynamic bool

	Logger *slog.Logger
}

var errNoSeries = errors.New("the query returns no series")

// Follow plays the rounds that the server has and the player lacks, and then each new one in its time. It
// writes one reply whenever it has caught up, and the board shows no other. While the server fails, the last
// answer stands. Only a query that is refused before any has been answered is an error.
func (r *Responder) Follow(ctx context.Context, poll Poll, out io.Writer) error {
	f := follower{Responder: r, Poll: poll, out: out}
	// A round is asked for a little after its time, when the scrapes of that moment have been stored.
	lag := min(poll.Every/10, 5*time.Second)
	for failures := 0; ; {
		failure, err := f.catchUp(ctx, time.Now().Add(-lag).Truncate(poll.Every))
		err = errors.Join(err, ctx.Err())
		if err != nil || r.finished() {
			return err
		}
		if request.IsInvalid(failure) && !f.answered {
			return failure
		}
		r.Board.Queried(failure)
		wait := min(time.Until(f.next.Add(lag)), poll.Every)
		switch {
		case failure != nil && failures == 0:
			poll.Logger.Warn("no new rounds; the last answer stands", "cause", failure)
		case failure == nil && failures > 0:
			poll.Logger.Info("rounds are coming again")
		}
		failures++
		if failure == nil {
			failures = 0
		} else {
			wait = min(poll.Every, time.Second<<min(failures-1, 4))
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

type follower struct {
	*Responder
	Poll
	out io.Writer

	next     time.Time // of the first round that has not been looked for
	answered bool      // the server has
	unshown  bool      // rounds have been played since the last reply

	complaints, warnings []string
}

// catchUp plays the rounds up to a time. The failure is the server's, and the error the player's.
func (f *follower) catchUp(ctx context.Context, until time.Time) (failure, err error) {
	if f.next.IsZero() && f.player != nil {
		if last := f.books().Time; !last.IsZero() && last.Before(until.Add(units.Day)) {
			f.next = last.Truncate(f.Every).Add(f.Every)
		}
	}
	if earliest := until.Add(-f.History).Truncate(f.Every); f.next.Before(earliest) {
		f.next = earliest
	}
	for !f.next.After(until) {
		page, next, failure := f.Server.Page(ctx, f.next, until)
		if failure != nil {
			return failure, nil
		}
		f.answered = true
		f.next = next
		f.warnings = append(f.warnings, f.Server.Warnings()...)
		if err := f.playPage(ctx, page); err != nil {
			return nil, err
		}
		// The latest round is asked for again, should its samples only be late.
		if next.After(until) && (page.Rows() == 0 || page.Times[page.Rows()-1].Before(until)) {
			f.next = until
			return errNoSeries, f.publish()
		}
	}
	return nil, f.publish()
}

func (f *follower) playPage(ctx context.Context, page *feeds.Table) error {
	if page.Rows() == 0 {
		return nil
	}
	if f.player == nil {
		channels := page.Assets
		if f.Dynamic {
			channels = allocate.Present(page, 0)
		}
		problem, err := f.Define(channels)
		if err != nil {
			return err
		}
		if f.player, err = f.Start(problem); err != nil {
			return err
		}
		f.warnings = slices.Concat(f.warnings, problem.Unmatched(page.Assets), problem.Doubts())
	}
	f.dropUnusable(page)
	play := func() (err error) {
		rows := allocate.Rows{Table: page}
		for row := 0; row < page.Rows() && err == nil; row++ {
			if err = ctx.Err(); err != nil {
				break
			}
			round := rows.Round(row, f.books())
			f.complaints, err = f.play(ctx, round)
			if len(round.Newcomers) > 0 && !f.books().Problem.Dynamic {
				f.complaints = []string{fmt.Sprintf("the series %.80q is not among the channels", round.Newcomers[0])}
			}
			f.unshown = true
			f.warnings = append(f.warnings, f.books().Counters()...)
		}
		return err
	}
	if stored, ok := f.player.(allocate.Stored); ok {
		return stored.Batch(play)
	}
	return play()
}

// dropUnusable takes a value that the loss cannot take for a missing one, since nobody can send it again.
func (f *follower) dropUnusable(page *feeds.Table) {
	problem, warned := &f.books().Problem, false
	for k, value := range page.Values {
		if err := problem.CheckValue(page.Assets[k%len(page.Assets)], value); err != nil {
			page.Values[k] = math.NaN()
			if !warned {
				warned = true
				f.warnings = append(f.warnings, err.Error()+"; such values count as missing")
			}
		}
	}
}

func (f *follower) publish() error {
	if !f.unshown {
		return nil
	}
	warnings := slices.Concat(f.complaints, slices.Compact(f.warnings))
	f.unshown, f.warnings = false, nil
	f.Played++
	f.books()
	f.show()
	f.Board.Played(f.complaints)
	f.reply = f.replier.appendSplit(f.reply[:0], true, false, warnings)
	_, err := f.out.Write(f.reply)
	return errors.Join(err, f.warn(warnings))
}
