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
	"github.com/ballast/ballast/internal/texttable"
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
		wait := min(time.Until(f.nextQuery()), poll.Every)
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
	caughtUp time.Time // when a query last succeeded
	unproven time.Time // unless zero, the rounds after it may lack samples without any sign of that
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

// nextQuery returns when a round is due, or the lag wants another reading.
func (f *follower) nextQuery() time.Time { return earlier(f.next.Add(f.lag.wait), f.lag.nextQuery()) }

// catchUp plays the rounds that are complete by now. The failure is the server's, and the error the player's.
func (f *follower) catchUp(ctx context.Context, now time.Time) (failure, err error) {
	failed := f.lag.queried.After(f.caughtUp)
	if now.Before(f.nextQuery()) && !failed {
		return nil, nil
	}
	f.distrust(now)
	from, last := f.lag.begin(now)
	f.next = later(f.next, f.complete().Add(-f.History).Truncate(f.Every))
	from = earlier(from, f.next)
	for !from.After(last) {
		page, next, failure := f.Server.Page(ctx, from, last)
		if failure != nil {
			return failure, nil
		}
		f.answered = true
		warnings := f.Server.Warnings()
		f.review(page, from, next, warnings)
		if err := f.playPage(ctx, page.Between(f.next, f.complete()), warnings); err != nil {
			return nil, err
		}
		from = next
		// The rounds since the last value are asked for again, for as long as their samples may only be late.
		f.next = later(f.next, earlier(next, f.complete().Add(-f.lag.most).Truncate(f.Every)))
	}
	f.caughtUp = now
	if !f.next.After(f.complete()) {
		failure = errNoSeries
	}
	return failure, f.publish(ctx)
}

// complete returns the latest round whose samples should have arrived by the present query.
func (f *follower) complete() time.Time { return f.lag.queried.Add(-f.lag.wait).Truncate(f.Every) }

// distrust marks the newest rounds after a start or an outage, since nothing yet shows whether samples are
// late. A run of a few rounds would never find out, and would then never scale down.
func (f *follower) distrust(now time.Time) {
	f.unproven = time.Time{}
	if f.Limit == 0 && now.Sub(f.caughtUp) > 3*f.Every {
		f.unproven = now.Add(-f.lag.most)
	}
}

// review takes a page of the rounds from first to before end, with the server's warnings, and finds what is
// doubtful in it.
func (f *follower) review(page *feeds.Table, first, end time.Time, warnings []string) {
	// An "info" is about the form of the query, and not about its values.
	f.doubts = slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool {
		return strings.Contains(warning, "PromQL info")
	})
	if len(f.doubts) > 0 {
		return // what it lacks is not late
	}
	before, wasWary := f.lag.wait, f.lag.wary()
	f.lag.review(page, first, end)
	if f.lag.wait > before {
		f.Board.Postponed(f.lag.wait - before)
		f.Logger.Warn("samples arrive late, so rounds are played later; --query-delay sets the least wait",
			"wait", f.lag.wait)
	} else if f.lag.wary() && !wasWary {
		f.Logger.Info("samples have arrived late, so nothing is scaled down for now")
	}
}

func earlier(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }
func later(a, b time.Time) time.Time   { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }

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
	last := page.Rows() - 1
	f.next = page.Times[last].Add(f.Every)
	f.lag.makeUp(page)
	f.dropUnusable(page)
	play := func() (err error) {
		rows := allocate.Rows{Table: page}
		for row := 0; row <= last && err == nil; row++ {
			if err = ctx.Err(); err != nil {
				break
			}
			round := rows.Round(row, f.books())
			round.Doubtful = f.doubtful(round.Time, row == last)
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

// doubtful reports whether a round may read too low. Doubting all of a first history would hold the replicas
// of its busiest round.
func (f *follower) doubtful(at time.Time, endsPage bool) bool {
	warned := len(f.doubts) > 0 && (f.standing || endsPage)
	return warned || f.lag.wary() || !f.unproven.IsZero() && at.After(f.unproven)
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

func isPartial(warning string) bool { return strings.Contains(strings.ToLower(warning), "partial") }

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
	// With no earlier answer to hold, one from a part of the demand would have a scaler take replicas away.
	first := f.withheld || !f.standing
	f.withheld = first && f.books().Problem.Scales() && slices.ContainsFunc(f.doubts, isPartial)
	if f.withheld {
		amiss = append([]string{"the first answer waits for complete data: " + f.doubts[0]}, amiss...)
	}
	if f.lag.exhausted {
		late := "samples are still missing after " + f.lag.wait.String() +
			", so nothing is scaled down; give a longer --query-delay"
		amiss = append(amiss, late)
		f.warnings = append(f.warnings, late)
	}
	if err := f.forgetTheLongGone(); err != nil {
		return err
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

// forgetTheLongGone drops the services that had ended before the first answer. No scaler has followed one for
// them, so their alarms would be false.
func (f *follower) forgetTheLongGone() error {
	if f.standing {
		return nil
	}
	gone := f.books().Ended(units.Day)
	if len(gone) == 0 {
		return nil
	}
	err := f.player.Change(allocate.Change{Leave: gone, WithRound: true})
	if errors.Is(err, allocate.ErrImpossible) {
		return nil // they stay, and so do their alarms
	}
	f.notify("note: %s of the history had no values in its last day, such as %.80q; one joins with its next",
		texttable.Count(len(gone), "service"), gone[0])
	return err
}
