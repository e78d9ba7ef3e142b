// Package stream plays an allocation as its rounds arrive: as lines of JSON on a pipe or a websocket, each
// of which it answers, or from a server that it polls.
package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/allocate/board"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A Responder answers each message with one line of JSON.
type Responder struct {
	// Define returns the problem for some channels, and Start a player for that problem. Unless Begin has
	// been called, they are used on the first good message, which may lack values if Holds is set.
	Define func(channels []string) (allocate.Problem, error)
	Start  func(allocate.Problem) (allocate.Player, error)
	Holds  bool

	// Warn, unless nil, is told once of each thing that may be wrong. An error stops the stream.
	Warn func(warnings ...string) error

	// Notify, unless nil, is told of what the operator should know, and what is no reason to stop.
	Notify func(text string)

	// Retain, if positive, is for how long a session keeps its rounds.
	Retain time.Duration

	// Board may be nil.
	Board *board.Board

	// Limit, if positive, is the number of rounds after which to stop.
	Limit int

	// Lines counts the messages so far, Refused the bad ones, and Played the rounds.
	Lines, Refused, Played int

	// playing is held while the player is in use, since a change may come from another goroutine.
	playing  sync.Mutex
	behind   bool // rounds are being caught up with, so the player's answer is an old one
	withheld bool // the board is to show no answer yet

	player  allocate.Player
	replier replier // for the books that index is for
	index   map[string]int

	message      message
	round        allocate.Round
	given        []bool
	reply, shown []byte

	warned   []string // of the latest round
	hadAGap  bool
	alarmed  map[cause]int // the latest round in which each has stood
	unpruned string        // why the latest pruning failed
}

// Begin fixes the player. If that has an answer from before, the board shows it.
func (r *Responder) Begin(player allocate.Player) {
	r.player = player
	if r.books().Rounds > 0 {
		r.show()
	}
}

// books returns the player's, and keeps up with a change of them.
func (r *Responder) books() *allocate.Books {
	books := r.player.Standing()
	if books != r.replier.books {
		r.replier = newReplier(books)
		r.index = books.Problem.Index()
		r.Holds = books.Problem.Holds()
	}
	return books
}

func (r *Responder) show() {
	if r.Board != nil && !r.withheld {
		books := r.books()
		r.shown = r.replier.appendSplit(r.shown[:0], true, false, nil)
		r.Board.Show(books, r.shown)
	}
}

func (r *Responder) finished() bool { return r.Limit > 0 && r.Played >= r.Limit }

// A refusal is what is wrong with a message.
type refusal struct{ error }

// Answer returns the reply to a message, with its newline, valid until the next call. A bad message gets
// an error reply and changes nothing. An error is one of the player, which must not be used again.
func (r *Responder) Answer(ctx context.Context, line []byte) ([]byte, error) {
	r.Lines++
	repeated, warnings, err := r.take(ctx, line)
	if bad, refused := errors.AsType[refusal](err); refused {
		return r.refuse(bad.error)
	} else if err != nil {
		return nil, err
	}
	r.books()
	r.show()
	r.reply = r.replier.appendSplit(r.reply[:0], r.message.named, repeated, warnings)
	return r.reply, nil
}

func (r *Responder) refuse(why error) ([]byte, error) {
	r.Refused++
	r.Board.Refused(why)
	r.reply = appendError(r.reply[:0], r.Lines, why)
	if stored, ok := r.player.(allocate.Stored); ok {
		return r.reply, stored.CountRefusal()
	}
	return r.reply, nil
}

// take carries out a message. It reports whether that is the last round over again, as after a lost reply.
func (r *Responder) take(ctx context.Context, line []byte) (repeated bool, warnings []string, err error) {
	m := &r.message
	if len(line) > longestLine {
		return false, nil, refusal{fmt.Errorf("the line is longer than %d bytes", longestLine)}
	}
	if err := m.parse(line, r.index, r.Holds); err != nil {
		return false, nil, refusal{err}
	}
	if r.player == nil {
		problem, err := r.define()
		if err != nil {
			return false, nil, refusal{err}
		}
		if err := r.start(problem); err != nil {
			return false, nil, err
		}
	}
	if m.set != nil {
		warnings, err = r.set(ctx)
		return false, warnings, err
	} else if m.query {
		return false, nil, allocate.Open(ctx, r.player, m.time)
	}
	if err := r.arrange(); err != nil {
		return false, nil, refusal{err}
	}
	if r.books().Repeats(&r.round) {
		return true, r.books().Counters(), nil
	}
	if warnings, err = r.books().CheckTime(m.time, time.Now()); err != nil {
		return false, nil, refusal{err}
	}
	r.round.Doubtful = len(warnings) > 0
	complaints, err := r.play(ctx, &r.round)
	if err != nil {
		return false, nil, err
	}
	r.Played++
	r.Board.Played(complaints)
	r.tend(ctx)
	warnings = slices.Concat(warnings, complaints, r.books().Counters())
	if r.books().Rounds == 1 {
		warnings = append(warnings, r.books().Problem.Floors.Unreached(m.time)...)
	}
	return false, warnings, r.warn(warnings)
}

// define checks a first message in full, since it must not fix the channels unless it is good.
func (r *Responder) define() (allocate.Problem, error) {
	if r.message.query || r.message.set != nil {
		return allocate.Problem{},
			errors.New("there is no split before the first observation, unless --channels is given")
	}
	problem, err := r.Define(r.message.channels())
	if err != nil {
		return problem, err
	}
	return problem, problem.Check(r.message.values)
}

func (r *Responder) start(problem allocate.Problem) error {
	player, err := r.Start(problem)
	if err != nil {
		return err
	}
	r.Begin(player)
	return r.warn(slices.Concat(problem.Unmatched(problem.Channels), problem.Doubts()))
}

func (r *Responder) set(ctx context.Context) (warnings []string, err error) {
	change, err := allocate.ParseChange(r.message.set)
	if err != nil {
		return nil, refusal{err}
	}
	books := r.books()
	warnings = books.Problem.Surprises(change, books.Rounds, books.Time)
	err = r.player.Change(change)
	if errors.Is(err, allocate.ErrImpossible) {
		return nil, refusal{err}
	} else if err != nil {
		return nil, err
	}
	return warnings, errors.Join(allocate.Open(ctx, r.player, r.message.time), r.warn(warnings))
}

// arrange puts the message's values in the order of the channels, and checks them.
func (r *Responder) arrange() error {
	m, problem := &r.message, &r.books().Problem
	r.round.Reset(m.time, len(problem.Channels))
	if !m.named {
		r.round.Values = append(r.round.Values[:0], m.values...)
		r.round.Positional = true
		return problem.Check(r.round.Values)
	}
	r.given = append(r.given[:0], make([]bool, len(problem.Channels))...)
	for k, name := range m.names {
		i, known := r.index[string(name)]
		switch {
		case known && r.given[i]:
			return fmt.Errorf("channel %.80q is given twice", name)
		case known:
			r.round.Values[i], r.given[i] = m.values[k], true
		case !problem.Dynamic:
			shown := fmt.Sprintf("%.80s", name)
			return fmt.Errorf("there is no channel %q, and none can join without --dynamic-channels%s",
				shown, suggest.Hint(shown, problem.Channels))
		default:
			if err := problem.CheckValue(string(name), m.values[k]); err != nil {
				return err
			}
			r.round.Welcome(string(name), m.values[k])
		}
	}
	if len(r.round.Newcomers) > 0 {
		if err := allocate.CheckChannels(r.round.Newcomers); err != nil {
			return err
		}
	}
	return problem.Check(r.round.Values)
}

func (r *Responder) play(ctx context.Context, round *allocate.Round) (complaints []string, err error) {
	if err := allocate.Open(ctx, r.player, round.Time); err != nil {
		return nil, err
	}
	complaints, err = round.Play(ctx, r.player)
	if err != nil {
		return nil, err
	}
	for _, guess := range r.books().Guesses {
		r.notify("note: %s", guess)
	}
	return complaints, nil
}

// warn passes on what the round before did not warn of too, and tells of the first gap.
func (r *Responder) warn(warnings []string) error {
	said := func(warning string) bool { return slices.Contains(r.warned, warning) }
	fresh := slices.DeleteFunc(slices.Clone(warnings), said)
	if books := r.books(); books.Skipped > 0 && !r.hadAGap {
		r.hadAGap = true
		fresh = append(fresh, fmt.Sprintf("%s missing before %s, at one every %s; "+
			`the cycles stay aligned, and replies count further gaps under "skipped"`,
			texttable.Count(books.Skipped, "round"), units.FormatTime(books.Time),
			units.FormatInterval(books.Interval())))
	}
	r.warned = warnings
	if r.Warn == nil || len(fresh) == 0 {
		return nil
	}
	return r.Warn(fresh...)
}
