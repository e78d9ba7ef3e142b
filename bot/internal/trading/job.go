// Package trading runs a portfolio as a stored session: it starts or resumes it, and connects it to its
// feed, its broker and those who watch it.
package trading

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"net/url"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/web/watch"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// The defaults of a session on a venue.
const (
	DefaultInterval = "1h"
	DefaultWarmup   = 250
)

// mostWarmup bounds the history that a new session asks a venue for.
const mostWarmup = 100_000

// HaltAdvice tells what a halted session needs.
const HaltAdvice = "halted by the maximum drawdown: it sells all as soon as there are prices, " +
	"and stays in cash until it is run with --lift-halt"

// A Job is one run of a session.
type Job struct {
	Dir, Name string

	// These are stored with a new session. On resuming, those that were stated must agree with it.
	request.Portfolio
	Strategy          string // empty means the default
	Feed, URL, Broker string
	Symbols           []string
	Interval          string
	Warmup            int
	Input             map[string][]string // see [session.Settings.Input]

	// These concern this run alone.
	Rounds   int
	Pace     time.Duration
	LiftHalt bool
	Update   bool   // stated settings replace the session's, and a file may have other returns
	Record   string // a file for the venue's traffic
	Watch    watch.Options
	Logger   *slog.Logger
	UI       UserInterface

	spec    strategy.Spec
	traffic io.Writer // nil unless it is recorded

	newRates bool // the series that --cash-rate names has gone on since it was stored
}

// A UserInterface is the side of a job that faces the user.
type UserInterface interface {
	// CheckFeed refuses what was asked for and the feed would ignore.
	CheckFeed(feed string) error

	// ReadTable reads a replay's file, in the stored way unless the user has stated another.
	ReadTable(path string, stored map[string][]string) (*feeds.Table, error)

	// Opened is called before any round, Begin once the feed is connected, and Round after each commit.
	Opened(s *session.Session)
	Begin(resuming bool, settings *session.Settings)
	Round(round *store.Round)
}

// check refuses what is wrong whatever is stored, before anything is written or contacted.
func (j *Job) check() (err error) {
	if _, err := store.Path(j.Dir, j.Name); err != nil {
		return err
	}
	switch {
	case j.Rounds < 0 || j.Rounds == 0 && j.Stated("rounds"):
		return fmt.Errorf("--rounds must be at least 1, got %d; leave it out to run on", j.Rounds)
	case j.Warmup < 0 || j.Warmup > mostWarmup:
		return fmt.Errorf("--warmup must be from 0 to %d bars, got %d", mostWarmup, j.Warmup)
	case j.Record == "-" || filepath.Ext(j.Record) == ".db":
		return errors.New("--record needs the name of a file, and one that cannot be a session's")
	case j.Pace < 0:
		return fmt.Errorf("--pace must not be negative, got %s", j.Pace)
	case j.Broker != session.Paper && j.Broker != alpacaName:
		return fmt.Errorf("unknown broker %q; the brokers are %s and %s", j.Broker, session.Paper, alpacaName)
	}
	rules := j.Given
	rules.Fee = 0
	rules.Fees = slices.Collect(maps.Values(j.Fees))
	if err := rules.Check(); err != nil {
		return err
	}
	if j.spec, err = strategy.Parse(cmp.Or(j.Strategy, request.DefaultStrategy)); err != nil {
		return err
	} else if entry := j.spec.Entry(); entry.Hindsight {
		return fmt.Errorf("strategy %s: %w", entry.Name, strategy.ErrHindsight)
	}
	if j.spec, err = ownstrategy.Anchor(j.spec); err != nil {
		return err
	}
	if j.Feed != "" {
		if j.Feed, err = canonicalFeed(j.Feed); err != nil {
			return err
		}
	}
	return cmp.Or(j.Access.CheckPaths(j.Record), request.CheckOutputs(j.Files(), j.Record), j.Watch.Check())
}

// Run trades until the feed ends, the job has played its rounds, or ctx ends, which is no error.
func (j *Job) Run(ctx context.Context) error {
	if err := j.check(); err != nil {
		return request.Invalid(err)
	}
	j.Sources.URL = j.URL
	j.Sources.Context = func() context.Context { return ctx }
	options := session.Options{
		Notifier:    j.Notifier,
		OnMigration: func(m store.Migration) { j.Logger.Warn(session.MigrationNote(j.Name, m)) },
	}
	if j.Access.RunCommands {
		options.Trusted = j.spec
	}
	s, err := session.Open(j.Dir, j.Name, options)
	if err != nil {
		if !errors.Is(err, store.ErrInUse) && !request.IsInvalid(err) {
			j.Watch.Fail(alarm.Place{Dir: j.Dir, Name: j.Name}, err, j.Logger)
		}
		return err
	}
	return errors.Join(j.trade(ctx, s), s.Close())
}

func (j *Job) trade(ctx context.Context, s *session.Session) (err error) {
	var settings session.Settings
	if s.Header() == nil {
		settings, err = j.newSettings()
	} else {
		settings, err = j.resumedSettings(s)
	}
	interval := j.Pace
	if err == nil && settings.OnVenue() {
		interval, err = units.ParseInterval(settings.Interval)
	}
	if err != nil {
		return err
	}
	if j.Record != "" && settings.OnVenue() {
		file := &recording{path: j.Record, logger: j.Logger}
		if err := file.open(); err != nil {
			return fmt.Errorf("--record: %w", err)
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		j.traffic = file
	}
	watching, err := j.Watch.Open(s, interval, j.checkUp(s, &settings), j.Logger)
	if err != nil {
		return err
	}
	defer func() { watching.Close(err) }()
	err = j.play(ctx, s, settings, watching)
	if s.Header() != nil && ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		j.Logger.Info("stopped; the same command resumes", "session", j.Name)
		return nil
	}
	return err
}

// play connects the session to its broker and its feed, creating it if it is new, and runs it.
func (j *Job) play(
	ctx context.Context, s *session.Session, settings session.Settings, watching *watch.Watch,
) (err error) {
	resuming := s.Header() != nil
	j.UI.Opened(s)
	outside, err := openAccount(ctx, &settings, resuming, j.Logger)
	if err == nil && resuming {
		err = outside.connect(ctx, s, j.UI.Round) // before the feed, which starts after the last round
	}
	if err != nil {
		return err
	}
	amending := &amendingFeed{session: s, onVenue: settings.OnVenue(), inbox: inboxAt(s.Place()),
		logger: j.Logger}
	amending.actions = actionScreen{session: s, logger: j.Logger, unitRatios: outside.unitRatios}
	amending.open = func(ctx context.Context) (feeds.Live, error) { return j.openFeed(ctx, s, &settings) }
	if resuming {
		if err := amending.applyInstructions(); err != nil { // the feed may need a new symbol in order to open
			return err
		}
		if err := j.update(ctx, s, &settings); err != nil {
			return err
		}
	}
	feed, err := amending.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, feed.Close()) }()
	if !resuming {
		settings.Instruments = feed.Instruments()
		if err := j.create(s, settings, outside); err != nil {
			return err
		}
		watching.Begin()
		if err := outside.connect(ctx, s, j.UI.Round); err != nil {
			return err
		}
	}
	amending.feed = feed
	amending.symbols = followedSymbols(s)
	feed = amending
	j.UI.Begin(resuming, &settings)
	if err := j.settleHalt(s); err != nil {
		return err
	}
	return j.runWatched(ctx, s, outside.watch(feed))
}

// checkUp returns the command that examines the session's venue, if it has one.
func (j *Job) checkUp(s *session.Session, settings *session.Settings) string {
	if !settings.OnVenue() {
		return ""
	}
	symbols := j.Symbols
	if s.Header() != nil {
		symbols = followedSymbols(s)
	}
	words := []string{"doctor", "--feed", settings.Feed, "--symbols", strings.Join(symbols, ",")}
	if address, err := url.Parse(settings.URL); err == nil && settings.URL != "" {
		address.User = nil
		words = append(words, "--url", address.String())
	}
	return alarm.Command(words...)
}

func (j *Job) settleHalt(s *session.Session) error {
	if !j.LiftHalt {
		if s.Machine().Loop().Halted() {
			j.Logger.Warn(HaltAdvice, "session", j.Name)
		}
		return nil
	}
	lifted, err := s.LiftHalt()
	if lifted {
		j.Logger.Warn("the halt is lifted; drawdown is measured afresh from the next bar", "session", j.Name)
	} else if err == nil {
		j.Logger.Info("there is no halt to lift", "session", j.Name)
	}
	return err
}
