package session

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// ErrRefused matches the error of a bar that the loop did not accept. The session is as it was
// before that bar, and may go on.
var ErrRefused = errors.New("the bar was refused")

type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{r.error, ErrRefused} }

// A Session is open for playing rounds. Its methods are for one goroutine, unless they say otherwise.
type Session struct {
	dir, name string
	options   Options
	writer    *store.Writer
	header    *store.Header
	player    *player

	// As committed. They are replaced, never changed, so observers may keep them.
	state *store.State
	last  *store.Round

	// For other goroutines.
	committed atomic.Pointer[store.State]
	busySince atomic.Pointer[time.Time]

	checkpoint checkpoint
	batching   bool
	waiting    []*store.Round // in a batch

	joined *feeds.Table // the file that is being replayed, if any

	oldest time.Time // of the first round that is kept, if pruning has looked

	rehearsed, closed bool
	broken            error // after which nothing more may be played
	Observers
}

// Options say what an open session may do, and whom it tells.
type Options struct {
	// Trusted is the strategy that the user has named, if any. No other command is run.
	Trusted strategy.Spec

	// Build, unless nil, makes a new session's strategy in place of the catalogue.
	Build loop.Builder

	// Notifier, unless nil, hears what a file of weights or a program has to say.
	Notifier ownstrategy.Notifier

	// OnMigration, unless nil, is called once a session of an earlier revision has been backed up and migrated.
	// That happens just before the first write.
	OnMigration func(store.Migration)
}

// Open locks the named session, and restores it if it exists. If it does not, call [Session.Create].
func Open(dir, name string, options Options) (*Session, error) {
	writer, err := store.OpenWriter(dir, name)
	if err != nil {
		return nil, err
	}
	s := &Session{dir: dir, name: name, options: options, writer: writer}
	if stored := writer.Stored(); stored != nil {
		if err := s.resume(stored); err != nil {
			return nil, errors.Join(err, writer.Close())
		}
	}
	return s, nil
}

func (s *Session) resume(stored *store.Reader) (err error) {
	if err := checkRevision(stored); err != nil {
		return fmt.Errorf("session %s: %w", s.name, err)
	}
	s.state = &stored.State
	s.header, err = CurrentHeader(stored)
	if err == nil {
		s.player, err = newPlayer(s.header, s.trustedBuilder(s.header))
	}
	if err == nil {
		s.player.changeWith(s.trustedBuilder)
		s.checkpoint, _, err = s.player.load(stored)
	}
	if err == nil && stored.Revision() < release.Revision {
		err = s.planMigration(stored.State.Updated)
	}
	if err != nil {
		return fmt.Errorf("session %s cannot be resumed: %w", s.name, err)
	}
	s.player.readFrom(s.storedRounds)
	s.committed.Store(s.state)
	if s.state.Bars > 0 {
		s.last, err = stored.Round(s.state.Bars - 1)
	}
	return err
}

func (s *Session) trustedBuilder(header *store.Header) loop.Builder {
	return builderOf(header, s.options.Trusted)
}

// Create stores a new session, whole or not at all. It stamps the header with the time and the build.
func (s *Session) Create(header store.Header) error {
	if err := s.draft(header); err != nil {
		return err
	}
	return s.writer.Publish()
}

func (s *Session) draft(header store.Header) error {
	header.Created = time.Now().UTC()
	header.Platform = release.Platform
	header.Release = cmp.Or(header.Release, release.Version())
	header.Rules.Revision = release.Revision
	build := s.options.Build
	if build == nil {
		build = s.trustedBuilder(&header)
	}
	p, err := newPlayer(&header, build)
	if err != nil {
		return err
	}
	state, err := p.save()
	if err != nil {
		return err
	}
	state.Updated = header.Created
	if err := s.writer.Create(&header, state); err != nil {
		return err
	}
	s.header = &header
	s.player = p
	s.state = state
	p.readFrom(s.storedRounds)
	p.changeWith(s.trustedBuilder)
	return nil
}

// Name returns the session's name. It is safe for concurrent use.
func (s *Session) Name() string { return s.name }

// Header returns the session's read-only header, with any changes to a portfolio's settings, or nil if it has
// yet to be created.
func (s *Session) Header() *store.Header {
	if s.player == nil {
		return nil
	}
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.header
	}
	return s.header
}

// Reader returns the session as it was when it was opened, or nil if it was new. The session closes it.
func (s *Session) Reader() *store.Reader { return s.writer.Stored() }

// State returns the read-only state after the last round.
func (s *Session) State() *store.State { return s.state }

// Last returns the read-only last round, or nil before the first.
func (s *Session) Last() *store.Round { return s.last }

// Machine returns the working part, to look inside it between rounds.
func (s *Session) Machine() Machine { return s.player.machine }

// Step plays one bar and commits it. After an error other than [ErrRefused] the session must be closed.
// With an outside broker, whose orders cannot be taken back, that holds for every error.
func (s *Session) Step(ctx context.Context, bar feeds.Bar) (*store.Round, error) {
	ctx = s.attend(ctx)
	if err := s.ready(ctx); err != nil {
		return nil, err
	}
	round, err := s.player.machine.Loop().Step(ctx, bar)
	if err != nil {
		return nil, s.refuse(err)
	}
	record := s.player.record(round)
	s.waiting = append(s.waiting, record)
	if !s.batching || len(s.waiting) == batch {
		if err := s.flush(); err != nil {
			return nil, err
		}
	}
	return record, nil
}

// errEnough ends a run that has played its rounds.
var errEnough = errors.New("enough rounds")

// batch is the most bars in one transaction, where they may share one: in a warm-up, which trades
// nothing, and in a file. Both can be read again.
const batch = 512

// Run plays the feed's bars, committing each round, until the feed ends, which is no error, or ctx
// does. If limit is positive it also ends after that many rounds, not counting those that came too
// late to trade. It calls report, unless nil, with each bar once it is committed. After an
// error the session must be closed.
func (s *Session) Run(ctx context.Context, feed feeds.Feed, limit int, report func(*store.Round)) error {
	return s.run(ctx, feed, limit, report, false)
}

// RunInBatches plays a feed that can be read again, such as a file, with many rounds to a
// transaction. A crash loses the rounds since the last one, and nothing else.
func (s *Session) RunInBatches(ctx context.Context, feed feeds.Feed) error {
	return s.run(ctx, feed, 0, nil, true)
}

func (s *Session) run(
	ctx context.Context, feed feeds.Feed, limit int, report func(*store.Round), batched bool,
) error {
	ctx = s.attend(ctx)
	if err := s.ready(ctx); err != nil {
		return err
	}
	if live, ok := feed.(feeds.Live); ok {
		defer s.follow(live)()
	}
	var waiting []*store.Round
	flush := func() error {
		err := s.commit(waiting...)
		for i := 0; i < len(waiting) && err == nil && report != nil; i++ {
			report(waiting[i])
		}
		waiting = nil
		return err
	}
	if !batched {
		feed = beforeTrading{feed, func() error {
			s.busySince.Store(new(time.Now()))
			if len(waiting) == 0 {
				return nil
			}
			return flush()
		}}
	}
	played := 0
	err := s.play(ctx, feed, func(round *loop.Round) error {
		s.busySince.Store(nil)
		waiting = append(waiting, s.player.record(round))
		if (round.WarmUp || batched) && len(waiting) < batch {
			return nil
		}
		if err := flush(); err != nil || round.Number == 0 || round.Bar.Past || round.Bar.IsInterim() {
			return err
		}
		played++
		if played == limit {
			return errEnough
		}
		return nil
	})
	if err == nil && len(waiting) > 0 {
		err = flush()
	}
	if err == nil || errors.Is(err, errEnough) {
		return nil
	}
	s.broken = err // the loop may have stopped in mid-round
	return err
}

// play is the Run of a loop that an instruction may replace while the feed is waiting for a bar.
func (s *Session) play(ctx context.Context, feed feeds.Feed, record loop.Recorder) error {
	for ctx.Err() == nil {
		bar, err := feed.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		var round *loop.Round
		if err == nil {
			round, err = s.player.machine.Loop().Step(ctx, bar)
		}
		if err == nil {
			err = record(round)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Busy returns for how long a run has been trading the bar in hand, or 0 between two bars. It is safe for
// concurrent use.
func (s *Session) Busy() time.Duration {
	if since := s.busySince.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}

// beforeTrading is a feed that has the warm-up committed before it hands on a bar to trade. After a
// crash an outside broker can then play that bar again, from the very same state.
type beforeTrading struct {
	feeds.Feed
	commit func() error
}

func (b beforeTrading) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := b.Feed.Next(ctx)
	if err == nil && !bar.Past {
		err = b.commit()
	}
	return bar, err
}

// LiftHalt lets a session that its maximum drawdown has halted trade again from the next bar, and
// measures drawdown afresh from there. It reports whether there was a halt.
func (s *Session) LiftHalt() (bool, error) {
	if s.broken != nil || !s.player.machine.Loop().Halted() {
		return false, s.broken
	}
	state := *s.state
	state.Lifting = true
	state.Updated = time.Now().UTC()
	s.broken = s.writer.Commit(&state)
	if s.broken != nil {
		return false, s.broken
	}
	s.player.lift()
	s.state = &state
	return true, nil
}

// Instruct has an [Amendable] machine carry out an instruction, and stores it for verifying to repeat.
// After an error that matches [ErrRefused] the session is as it was.
func (s *Session) Instruct(instruction json.RawMessage) error {
	if s.broken != nil {
		return s.broken
	}
	if err := s.player.apply(instruction); err != nil {
		return s.refuse(err)
	} else if s.batching {
		return nil
	}
	return s.commit()
}

// Close ends all subscriptions and frees the session. It may be called again.
func (s *Session) Close() error {
	s.Dismiss()
	var err error
	if s.player != nil && !s.closed {
		if s.checkpoint.behind > 0 && s.broken == nil {
			_, err = s.write(nil, true)
		}
		s.closed = true
		err = errors.Join(err, s.player.machine.Loop().Close())
	}
	return errors.Join(err, s.writer.Close())
}
