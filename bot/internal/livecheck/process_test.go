package livecheck

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/bot/internal/web/watch"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/connect"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

const sessionName = "proof"

// A process is one run of the bot. Once its network is cut, nothing that it does is seen.
type process struct {
	simulation *simulation
	network    *network
	started    time.Time
	interrupt  context.CancelFunc

	exited chan struct{}
	err    error // that it ended with
}

func (s *simulation) startProcess(liftHalt bool) *process {
	p := &process{
		simulation: s, network: newNetwork(s.exchange), started: time.Now(), exited: make(chan struct{}),
	}
	job := p.newJob()
	job.LiftHalt = liftHalt
	ctx, interrupt := context.WithCancel(connect.With(context.Background(), p.network.dial))
	p.interrupt = interrupt
	go func() {
		p.err = job.Run(ctx)
		close(p.exited)
		s.wake()
	}()
	return p
}

func (p *process) newJob() *trading.Job {
	s := p.simulation
	job := &trading.Job{
		Dir: s.place.Dir, Name: sessionName, Strategy: s.strategy, Feed: s.dialect.feed, URL: venueURL,
		Broker: session.Paper, Interval: units.FormatInterval(s.interval), Warmup: s.warmup,
		Watch: watch.Options{
			Webhook: webhookURL, Transport: p, SummaryAt: "00:00", StaleAfter: monitor.DefaultStaleAfter,
		},
		Logger: s.journal.logger(p.isConnected), UI: p,
	}
	if s.dialect.outside {
		job.Broker = "alpaca"
	}
	for _, a := range s.assets {
		job.Symbols = append(job.Symbols, s.symbol(a.listings[0]))
	}
	// The settings go through the real flags, so that those which are left out get the real defaults.
	command := &cobra.Command{}
	flags.RegisterPortfolio(command, &job.Portfolio, "", nil)
	if err := command.ParseFlags(s.flags()); err != nil {
		s.t.Fatal(err)
	}
	job.Notifier = p
	return job
}

func (p *process) isConnected() bool { return !p.network.isCut() }

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// RoundTrip carries a message to the webhook.
func (p *process) RoundTrip(r *http.Request) (*http.Response, error) {
	if !p.isConnected() {
		return nil, errCutOff
	}
	text, err := p.simulation.chat.receive(r)
	for line := range strings.Lines(text) {
		if strings.TrimSpace(line) != "" && !strings.Contains(line, ": ballast ") {
			p.simulation.journal.printf("webhook: %s", strings.TrimPrefix(line, "Ballast session "+sessionName+" "))
		}
	}
	p.simulation.wake()
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(""))}, err
}

// Round implements [trading.UserInterface], as do the next four.
func (p *process) Round(round *store.Round) {
	if p.isConnected() && !round.WarmUp {
		p.simulation.noteRound(round)
	}
}

func (*process) CheckFeed(string) error { return nil }

func (*process) ReadTable(string, map[string][]string) (*feeds.Table, error) {
	return nil, errors.ErrUnsupported
}

func (*process) Opened(*session.Session) {}

func (*process) Begin(bool, *session.Settings) {}

// Note implements the job's notifier, as do the next two.
func (p *process) Note(text string) { p.simulation.journal.printf("note: %s", text) }

func (p *process) Warn(warnings ...string) error {
	for _, warning := range warnings {
		p.simulation.journal.printf("warning: %s", warning)
	}
	return nil
}

func (*process) Warnings() []string { return nil }
