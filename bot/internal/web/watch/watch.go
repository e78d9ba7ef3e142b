// Package watch keeps an eye on a running session, with alarms, a dashboard, metrics and a webhook.
package watch

import (
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/monitor/webhook"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/web/server"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
)

// webhookPatience is how long a run that has ended waits for its last messages to leave.
const webhookPatience = 5 * time.Second

// Options say how to watch a run. None of them is stored with the session.
type Options struct {
	Access     server.Access // without an address, nothing is served
	Webhook    string
	Heartbeat  string
	SummaryAt  string // as 17:30, in UTC
	StaleAfter time.Duration

	// Transport carries the messages. Nil means the machine's network.
	Transport http.RoundTripper

	// Announce is told the address of the dashboard once it is served.
	Announce func(logger *slog.Logger, url string)
}

// Check refuses options that cannot work.
func (o *Options) Check() error {
	if o.StaleAfter <= 0 {
		return request.Invalidf("--stale-after must be positive, got %s", o.StaleAfter)
	}
	if _, err := o.summaryTime(); err != nil {
		return err
	}
	if err := webhook.Check(o.Webhook); err != nil && o.Webhook != "" {
		return request.Invalidf("--webhook: %v", err)
	}
	if err := webhook.Check(o.Heartbeat); err != nil && o.Heartbeat != "" {
		return request.Invalidf("--heartbeat: %v", err)
	}
	if o.Access.Address == "" {
		return nil
	}
	return request.Invalid(o.Access.Check())
}

func (o *Options) summaryTime() (time.Duration, error) {
	at, err := time.Parse("15:04", o.SummaryAt)
	if err != nil {
		return 0, request.Invalidf("--summary-at: %q is not a time of day such as 17:30", o.SummaryAt)
	}
	return time.Duration(at.Hour())*time.Hour + time.Duration(at.Minute())*time.Minute, nil
}

// A Watch is the monitor of one run, with its dashboard and its webhook if it has them.
type Watch struct {
	dir        string
	source     monitor.Source
	publishers []server.Publisher
	options    monitor.Options
	announce   func(*slog.Logger, string)
	logger     *slog.Logger

	web     *server.Server
	sender  *webhook.Sender
	heart   *webhook.Heart
	monitor *monitor.Monitor
}

// slowestRound, as a multiple of --stale-after, allows for a broker that waits for its orders to fill.
const slowestRound = 3

// Open claims the address for a session whose rounds come at the interval, and whose venue the command
// checkUp examines. A session that exists is watched at once, so that a feed which will not open counts as
// an outage; a new one from [Watch.Begin].
func (o *Options) Open(
	s *session.Session, interval time.Duration, checkUp string, logger *slog.Logger,
) (*Watch, error) {
	check := func(status *monitor.Status) {
		if busy := s.Busy(); busy > slowestRound*o.StaleAfter {
			status.Stall("a round has been waiting for its broker or its strategy for " + monitor.Age(busy))
		}
		status.Raise(s.Alarms()...)
	}
	options := monitor.Options{Interval: interval, CheckUp: checkUp, Checks: []monitor.Check{check}}
	w, err := o.open(s.Place().Dir, s, options, logger)
	if err == nil && s.Header() != nil {
		w.Begin()
	}
	return w, err
}

// Fail tells the webhook, once, of a session that cannot be opened.
func (o *Options) Fail(place alarm.Place, failure error, logger *slog.Logger) {
	options := monitor.Options{Place: place, Logger: logger}
	if o.Webhook != "" {
		sender := webhook.Start(o.Webhook, o.Transport, logger)
		defer sender.Close(webhookPatience)
		options.Notify = sender.Send
	}
	monitor.Fail(options, failure)
}

// A Subject is a run that judges its own rounds, and has more to show than it stores.
type Subject interface {
	monitor.Source
	server.Publisher
	Check(*monitor.Status)
}

// Follow watches a subject from now on, whether or not its session in dir exists yet.
func (o *Options) Follow(dir string, subject Subject, logger *slog.Logger) (*Watch, error) {
	options := monitor.Options{Irregular: true, Checks: []monitor.Check{subject.Check}}
	w, err := o.open(dir, subject, options, logger)
	if err == nil {
		w.publishers = []server.Publisher{subject}
		w.Begin()
	}
	return w, err
}

// Wanted reports whether there is anyone to watch for.
func (o *Options) Wanted() bool {
	return o.Access.Address != "" || o.Webhook != "" || o.Heartbeat != ""
}

func (o *Options) open(dir string, source monitor.Source, options monitor.Options, logger *slog.Logger,
) (w *Watch, err error) {
	options.StaleAfter, options.Logger = o.StaleAfter, logger
	options.Place = alarm.Place{Dir: dir, Name: source.Name()}
	w = &Watch{dir: dir, source: source, announce: o.Announce, logger: logger, options: options}
	if w.options.SummaryAt, err = o.summaryTime(); err != nil {
		return nil, err
	}
	if o.Access.Address != "" {
		if w.web, err = server.Listen(o.Access); err != nil {
			return nil, err
		}
	}
	if o.Webhook != "" {
		w.sender = webhook.Start(o.Webhook, o.Transport, logger)
		w.options.Notify = w.sender.Send
		w.options.Summarize = w.summarize
	}
	if o.Heartbeat != "" {
		w.heart = webhook.StartHeart(o.Heartbeat, o.Transport, logger)
		w.options.Heartbeat = w.heart.Beat
	}
	return w, nil
}

// Begin watches a session that has just been created.
func (w *Watch) Begin() {
	w.monitor = monitor.Start(w.source, w.options)
	if w.web != nil {
		handler := server.Live(w.dir, w.source.Name(), release.Version(), w.monitor.Status, w.publishers...)
		w.web.Serve(handler, w.logger)
		w.announce(w.logger, w.web.URL())
	}
}

func (w *Watch) summarize() (*session.Summary, error) {
	r, err := store.Open(w.dir, w.source.Name())
	if err != nil {
		return nil, err
	}
	summary, err := session.Summarize(r)
	return summary, errors.Join(err, r.Close())
}

// Close ends the watch on a run that ended with the given error, or nil.
func (w *Watch) Close(outcome error) {
	if w.web != nil {
		w.web.Close()
	}
	// A service is not restarted after wrong usage, so a venue's refusal of a stored symbol must be told.
	if request.IsInvalid(outcome) && !errors.Is(outcome, venue.ErrInvalid) {
		outcome = nil // whoever typed it is there to read it
	}
	if w.monitor != nil {
		w.monitor.Stop(outcome)
	}
	if w.heart != nil {
		w.heart.Close()
	}
	if w.sender != nil {
		w.sender.Close(webhookPatience)
	}
}
