package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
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

	// Delay is the least time to wait for a round's samples.
	Delay time.Duration

	// Dynamic says that the problem's channels will be, so that it begins with those of the first round.
	Dynamic bool

	Logger *slog.Logger
}

var errNoSeries = errors.New("the query returns no series")

// Follow plays the rounds that the server has and the player lacks, and then each new one in its time. It
// writes one reply whenever it has caught up, and the board shows no other. While the server fails, the last
// answer stands. A query that is refused before any has been answered is an error, unless the board has an
// answer from an earlier run to serve.
func (r *Responder) Follow(ctx context.Context, poll Poll, out io.Writer) error {
	f := newFollower(r, poll, out)
	for failures := 0; ; {
		failure, err := f.catchUp(ctx, time.Now())
		err = errors.Join(err, ctx.Err())
		if err != nil || r.finished() {
			return err
		}
		if request.IsInvalid(failure) && !f.answered && (!f.standing || r.Board == nil) {
			return failure
		}
		r.Board.Queried(failure)
		wait := min(time.Until(f.next.Add(f.lag.now)), poll.Every)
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
	lag lag

	next     time.Time // of the first round that is still to be looked for
	answered bool      // the server has
	standing bool      // there is an answer that a scaler may be following

	complaints, doubts, warnings []string
}

func newFollower(r *Responder, poll Poll, out io.Writer) *follower {
	r.playing.Lock()
	defer r.playing.Unlock()
	f := &follower{Responder: r, Poll: poll, out: out, lag: newLag(poll.Every, poll.Delay)}
	if r.player != nil {
		books := r.books()
		f.standing = books.Rounds > 0
		if !books.Time.IsZero() && time.Until(books.Time) < units.Day {
			f.next = books.Time.Truncate(poll.Every).Add(poll.Every)
		}
	}
	return f
}

// catchUp plays the rounds that are complete by now. The failure is the server's, and the error the player's.
func (f *follower) catchUp(ctx context.Context, now time.Time) (failure, err error) {
	until := now.Add(-f.lag.now).Truncate(f.Every)
	if earliest := until.Add(-f.History).Truncate(f.Every); f.next.Before(earliest) {
		f.next = earliest
	}
	if f.next.After(until) {
		return nil, nil
	}
	// The latest round is asked for once more, to see whether all its samples had arrived.
	from := f.next
	if f.lag.latest.Equal(from.Add(-f.Every)) {
		from = f.lag.latest
	}
	for !from.After(until) {
		page, next, failure := f.Server.Page(ctx, from, until)
		if failure != nil {
			return failure, nil
		}
		f.answered = true
		if page.Rows() > 0 && page.Times[0].Before(f.next) {
			if f.lag.review(page) {
				f.postpone()
				return nil, nil
			}
			page = &feeds.Table{Assets: page.Assets, Times: page.Times[1:], Values: page.Values[len(page.Assets):]}
		}
		if err := f.playPage(ctx, page, f.Server.Warnings()); err != nil {
			return nil, err
		}
		from = next
		// The rounds since the last value are asked for again, for as long as their samples may only be late.
		f.next = later(f.next, earlier(next, until.Add(-f.lag.most).Truncate(f.Every)))
	}
	if !f.next.After(until) {
		failure = errNoSeries
	}
	return failure, f.publish(ctx)
}

func earlier(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }
func later(a, b time.Time) time.Time   { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }

func (f *follower) postpone() {
	f.Board.Postponed()
	f.Logger.Warn("samples arrive late, so rounds are asked for later; --query-delay sets the least wait",
		"wait", f.lag.now)
}

// playPage takes the server's warnings of the page too.
func (f *follower) playPage(ctx context.Context, page *feeds.Table, warnings []string) error {
	if page.Rows() == 0 {
		return nil
	}
	f.playing.Lock()
	defer f.playing.Unlock()
	if f.player == nil {
		if err := f.begin(page); err != nil {
			return err
		}
	}
	f.warnings = append(f.warnings, warnings...)
	// An "info" is about the form of the query, and not about its values.
	f.doubts = slices.DeleteFunc(warnings, func(warning string) bool {
		return strings.Contains(warning, "PromQL info")
	})
	last := page.Rows() - 1
	f.next = page.Times[last].Add(f.Every)
	f.lag.remember(page)
	f.dropUnusable(page)
	play := func() (err error) {
		rows := allocate.Rows{Table: page}
		for row := 0; row <= last && err == nil; row++ {
			if err = ctx.Err(); err != nil {
				break
			}
			round := rows.Round(row, f.books())
			// Doubting all of a first history would hold the replicas of its busiest round.
			round.Doubtful = len(f.doubts) > 0 && (f.standing || row == last) || f.lag.unproven && row == last
			f.complaints, err = f.play(ctx, round)
			if len(round.Newcomers) > 0 && !f.books().Problem.Dynamic {
				f.complaints = []string{fmt.Sprintf("the series %.80q is not among the channels", round.Newcomers[0])}
			}
			f.behind = true
			f.warnings = append(f.warnings, f.books().Counters()...)
		}
		return err
	}
	if stored, ok := f.player.(allocate.Stored); ok {
		return stored.Batch(play)
	}
	return play()
}

func (f *follower) begin(page *feeds.Table) error {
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
	return nil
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

func (f *follower) publish(ctx context.Context) error {
	f.playing.Lock()
	defer f.playing.Unlock()
	if !f.behind {
		return nil
	}
	amiss := slices.Clone(f.complaints)
	if len(f.doubts) > 0 && f.books().Problem.Elastic() {
		amiss = append(amiss, "nothing is scaled down while "+f.doubts[0])
	}
	if f.lag.exhausted {
		late := "samples are still missing after " + f.lag.now.String() + "; give a longer --query-delay"
		amiss = append(amiss, late)
		f.warnings = append(f.warnings, late)
	}
	warnings := slices.Concat(f.complaints, slices.Compact(f.warnings))
	f.behind, f.warnings = false, nil
	f.standing = true
	f.Played++
	f.books()
	f.show()
	f.Board.Played(amiss)
	f.reply = f.replier.appendSplit(f.reply[:0], true, false, warnings)
	_, err := f.out.Write(f.reply)
	f.tend(ctx)
	return errors.Join(err, f.warn(warnings))
}
