package monitor

import (
	"errors"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A bot is a session of hourly rounds that the test drives, on a fake clock that starts at midnight.
type bot struct {
	t            *testing.T
	dir          string
	monitor      *Monitor
	rounds, news chan session.Event

	mutex    sync.Mutex
	health   *feeds.Health
	played   int
	messages []string

	alarms      []alarm.Alarm
	unreachable bool // the webhook
	beats       int
}

func withBot(t *testing.T, test func(*bot)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bot{t: t, dir: t.TempDir()}
		b.start()
		b.feed(true, feeds.Trading, feeds.Trading)
		defer func() { b.monitor.Stop(nil) }()
		test(b)
	})
}

func (b *bot) start() {
	b.rounds, b.news = make(chan session.Event), make(chan session.Event, 1)
	b.monitor = Start(b, Options{
		Interval: time.Hour, StaleAfter: 2 * time.Minute, SummaryAt: 9 * time.Hour, Summarize: b.summarize,
		Place:     alarm.Place{Dir: b.dir, Name: "coins"},
		Checks:    []Check{func(s *Status) { b.locked(func() { s.Raise(b.alarms...) }) }},
		Heartbeat: func() { b.locked(func() { b.beats++ }) },
		Notify: func(message string, delivered func()) {
			lost := false
			b.locked(func() { b.messages, lost = append(b.messages, message), b.unreachable })
			if delivered != nil && !lost {
				delivered()
			}
		},
	})
}

func (b *bot) locked(change func()) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	change()
}

func (b *bot) Name() string { return "coins" }

func (b *bot) Health() (health feeds.Health, ok bool) {
	b.locked(func() {
		ok = b.health != nil
		if ok {
			health = *b.health
		}
	})
	return health, ok
}

func (b *bot) Subscribe(_ int, kinds ...session.EventKind) (<-chan session.Event, func()) {
	events := b.news
	if slices.Contains(kinds, session.Committed) {
		events = b.rounds
	}
	return events, sync.OnceFunc(func() { close(events) })
}

// summarize has each round earn 1% of the opening balance, in two fills that cost 1 together.
func (b *bot) summarize() (s *session.Summary, _ error) {
	b.locked(func() {
		s = &session.Summary{Rounds: b.played, Account: &session.Account{
			Wealth: 1 + backtest.Figure(b.played)/100, Equity: decimal.New(int64(100+b.played), 0),
			Fills: 2 * b.played, Fees: decimal.New(int64(b.played), 0),
		}}
	})
	return s, nil
}

func (b *bot) feed(connected bool, statuses ...feeds.SymbolStatus) {
	health := &feeds.Health{Connected: connected, Since: time.Now()}
	for _, status := range statuses {
		health.Symbols = append(health.Symbols, feeds.SymbolHealth{Status: status, LastData: time.Now()})
	}
	b.locked(func() { b.health = health })
}

func (b *bot) round() {
	b.locked(func() { b.played++ })
	b.rounds <- session.Event{}
}

// after lets time pass, and checks the condition then, and a part of each message sent meanwhile.
func (b *bot) after(span time.Duration, want Condition, parts ...string) {
	b.t.Helper()
	time.Sleep(span)
	synctest.Wait()
	var messages []string
	b.locked(func() { messages, b.messages = b.messages, nil })
	if got := b.monitor.Status(); got.Condition != want || !slices.EqualFunc(messages, parts, strings.Contains) {
		b.t.Errorf("at %s: got %s (%s) and %q, want %s and %q", time.Now().UTC(), got.Condition, got.Reason, messages, want, parts)
	}
}

func TestABriefDisconnectionIsNoOutageAndALongOneIsToldOnce(t *testing.T) {
	withBot(t, func(b *bot) {
		b.feed(false)
		b.after(time.Minute, Degraded)
		b.feed(true)
		b.after(5*time.Minute, OK)
		b.feed(false)
		b.after(3*time.Minute, Stale, "coins has an outage: the feed has been down for 2 min")
		b.feed(false) // a connection that fails at once is no recovery
		b.after(20*time.Minute, Stale)
		b.feed(true)
		b.after(time.Second, OK, "has data again, 21 min after")
	})
}

func TestAnOverdueRoundIsStaleThoughTheFeedIsConnected(t *testing.T) {
	withBot(t, func(b *bot) {
		b.after(time.Hour, OK)
		b.round()
		b.after(62*time.Minute, OK)
		b.after(time.Second, Stale, "no round for 62 min")
		b.round()
		b.after(time.Second, OK, "has data again")
	})
}

func TestOnlyAllSymbolsTogetherMakeDataStale(t *testing.T) {
	withBot(t, func(b *bot) {
		b.feed(true, feeds.Quiet, feeds.Halted)
		b.after(5*time.Minute, OK)
		b.feed(true, feeds.Stale, feeds.Trading)
		b.after(5*time.Minute, Degraded)
		b.feed(true, feeds.Stale, feeds.Stale)
		b.after(5*time.Minute, Stale, "no symbol has had data")
	})
}

func TestAFeedThatNeverOpensIsAnOutage(t *testing.T) {
	withBot(t, func(b *bot) {
		b.locked(func() { b.health = nil })
		b.after(time.Minute, Degraded)
		b.after(2*time.Minute, Stale, "down for 2 min")
	})
}

func TestAClosedMarketIsNotStaleNorIsItsOpening(t *testing.T) {
	withBot(t, func(b *bot) {
		b.round()
		b.locked(func() { b.health = &feeds.Health{MarketClosed: true} })
		b.after(4*time.Hour, MarketClosed)
		b.feed(true)
		b.after(time.Hour, OK)
		b.after(5*time.Minute, Stale, "no round for 62 min")
	})
}

func TestTheSummaryComesOnceADayAtItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := &bot{}
		var messages []string
		a := newAlerts("coins", Options{SummaryAt: 9 * time.Hour, Summarize: b.summarize, Notify: func(message string, _ func()) {
			messages = append(messages, time.Now().UTC().Format("Jan 2 15:04 ")+message)
		}})
		for range 48 {
			time.Sleep(time.Hour)
			b.played++
			a.tick(Status{Condition: OK}, time.Now())
		}
		if want := []string{
			"Jan 1 09:00 Ballast session coins has equity of 109.00 after 9 rounds: +9.00% since the start, with a maximum drawdown of 0.00%.\n" +
				"In the last 9 h: +9.00%, 9 rounds, 18 fills, fees of 9.00.",
			"Jan 2 09:00 Ballast session coins has equity of 133.00 after 33 rounds: +33.00% since the start, with a maximum drawdown of 0.00%.\n" +
				"In the last 24 h: +22.02%, 24 rounds, 48 fills, fees of 24.00.",
		}; !slices.Equal(messages, want) {
			t.Errorf("got %q", messages)
		}
	})
}

func TestAHaltJustBeforeAFailureIsStillTold(t *testing.T) {
	withBot(t, func(b *bot) {
		b.news <- session.Event{Kind: session.Halted, Round: &store.Round{Number: 7, LogWealth: -0.1}}
		b.monitor.Stop(errors.New("the disk is full"))
		b.after(0, OK, "halted at round 7", "stopped with an error: the disk is full")
	})
}

func TestAHaltIsToldByTheNextRunIfTheWebhookWasDown(t *testing.T) {
	withBot(t, func(b *bot) {
		b.locked(func() { b.unreachable = true })
		b.news <- session.Event{Kind: session.Halted, Round: &store.Round{Number: 7, LogWealth: -0.1}}
		b.after(time.Second, OK, "halted at round 7")
		b.locked(func() { b.unreachable = false })
		b.restart(nil)
		b.after(time.Second, OK, "halted at round 7")
		b.restart(nil)
		b.after(time.Second, OK)
	})
}

func TestMetricsKeepAnyNameAsALabel(t *testing.T) {
	const symbol = "a\"\n\xff"
	reply := httptest.NewRecorder()
	Metrics(func() []Reading {
		return []Reading{{
			Name:    "s",
			Summary: &session.Summary{Halted: true, Weights: map[string]backtest.Figure{symbol: 0.25}, Account: &session.Account{Fills: 3}},
			Status: &Status{Feed: &feeds.Health{Reconnects: 2, Symbols: []feeds.SymbolHealth{
				{Symbol: "old", Status: feeds.Stale, LastData: time.Now().Add(-1000 * time.Hour)}, {Symbol: "new"},
			}}},
		}}
	}).ServeHTTP(reply, httptest.NewRequest("GET", "/metrics", nil))
	for _, line := range []string{
		`ballast_weight{session="s",symbol="a\"\n�"} 0.25`, `ballast_halted{session="s"} 1`,
		"# TYPE ballast_fills_total counter", `ballast_feed_reconnects_total{session="s"} 2`,
		`ballast_symbol_stale{session="s",symbol="old"} 1`, `ballast_data_age_seconds{session="s",symbol="old"} 3.60`, "go_goroutines",
	} {
		if !strings.Contains(reply.Body.String(), line) {
			t.Errorf("there is no %s", line)
		}
	}
	if strings.Contains(reply.Body.String(), `age_seconds{session="s",symbol="new"}`) {
		t.Error("a symbol without data has an age")
	}
}
