package endtoend

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// A floor runs the session "s" on a local exchange of daily bars, which close as the test says.
type floor struct {
	*tradingRig
	exchange *venue.Simulator
	hook     string
	messages chan string
	bot      *exec.Cmd
	address  string // of the dashboard
}

// flat returns a table in which each asset costs 100, but for what a function makes of it.
func flat(rows int, price func(row, asset int) float64, assets ...string) *feeds.Table {
	table := &feeds.Table{Assets: assets}
	for cell := range rows * len(assets) {
		table.Values = append(table.Values, 100)
		if price != nil {
			table.Values[cell] = price(cell/len(assets), cell%len(assets))
		}
	}
	return table
}

// newFloor starts the bot with equal weights, on the first three assets, and returns after its opening trade.
func newFloor(t *testing.T, table *feeds.Table, options venue.SimulatorOptions, flags ...string) *floor {
	f := &floor{tradingRig: newTradingRig(t, 12)}
	options.Interval, options.History = units.Day, 2
	var err error
	f.exchange, err = venue.Simulate(table, options)
	f.must(err)
	t.Cleanup(func() { _ = f.exchange.Close() })
	f.hook, f.messages = newChannel(t, 204)
	request := f.exchange.Request()
	if !slices.Contains(flags, "-s") {
		flags = append(flags, "-s", "ucrp")
	}
	f.start(slices.Concat([]string{"--feed", request.Venue, "--url", request.URL, "--interval", "1d", "--warmup", "1",
		"--symbols", strings.Join(request.Symbols[:3], ","), "--fee", "0"}, flags)...)
	f.await("the opening", func() bool { return f.stored().Bars > f.stored().WarmUp })
	return f
}

func (f *floor) logged() string {
	text, _ := os.ReadFile(filepath.Join(f.dir, "log"))
	return string(text)
}

func (f *floor) start(flags ...string) {
	log, err := os.OpenFile(filepath.Join(f.dir, "log"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	f.must(err)
	before := len(f.logged())
	bot := f.command(append([]string{"run", "--session", "s", "--listen", "127.0.0.1:0", "--webhook", f.hook,
		"--summary-at", farFromNow()}, flags...)...)
	f.bot, bot.Stderr = bot, log
	f.must(bot.Start())
	f.must(log.Close())
	f.t.Cleanup(func() { _, _ = bot.Process.Kill(), bot.Wait() })
	f.await("the dashboard", func() bool {
		said := f.logged()[before:]
		f.address = strings.TrimPrefix(regexp.MustCompile(`dashboard at \S+`).FindString(said), "dashboard at ")
		return f.address != "" && regexp.MustCompile(`msg=(starting|resuming)`).MatchString(said)
	})
}

func (f *floor) kill() {
	f.must(f.bot.Process.Kill())
	_ = f.bot.Wait()
}

func (f *floor) await(what string, happened func() bool) {
	f.t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatalf("%s never came:\n%s", what, f.logged())
		}
	}
}

func (f *floor) stored() (state store.State) {
	if r, err := store.Open(f.dir, "s"); err == nil {
		state = r.State
		f.must(r.Close())
	}
	return state
}

func (f *floor) summary() *session.Summary {
	r, err := store.Open(f.dir, "s")
	f.must(err)
	s, err := session.Summarize(r)
	f.must(err)
	f.must(r.Close())
	return s
}

// playTo closes the bars up to a row, each once the bot has stored the one before.
func (f *floor) playTo(last int) *session.Summary {
	f.t.Helper()
	_, closed := f.exchange.Bars()
	for row := min(closed, last); row <= last; row++ {
		f.exchange.Advance(row + 1)
		f.await("a round", func() bool { return !f.summary().Last.Before(f.exchange.End(row)) })
	}
	return f.summary()
}

func (f *floor) requireMessage(parts ...string) string {
	f.t.Helper()
	f.await("a message", func() bool { return len(f.messages) > 0 })
	message := <-f.messages
	for _, part := range parts {
		if !strings.Contains(message, part) {
			f.t.Fatalf("no %q in the message %q", part, message)
		}
	}
	return message
}

// requireAlarm fails unless every channel tells of the alarm. It returns the webhook's message.
func (f *floor) requireAlarm(kind alarm.Kind, status int, words string) string {
	f.t.Helper()
	message := f.requireMessage(words, ": ballast sessions ")
	if got := f.awaitReply(f.address+"healthz", "", `"kind":"`+string(kind)); got != status {
		f.t.Errorf("health answers %d", got)
	}
	f.awaitReply(f.address+"metrics", "", `ballast_alarm{kind="`+string(kind))
	f.awaitReply(f.address, "", words)
	var shown session.Summary
	f.must(json.Unmarshal([]byte(f.output(f.command("sessions", "show", "s", "--json"))), &shown))
	if len(shown.Alarms) == 0 || shown.Alarms[0].Kind != kind || !strings.Contains(f.logged(), words) {
		f.t.Fatalf("shown %+v, and logged\n%s", shown.Alarms, f.logged())
	}
	f.await("the record of delivery", func() bool {
		return slices.ContainsFunc(alarm.Place{Dir: f.dir, Name: "s"}.Load(), func(r alarm.Record) bool { return r.Delivered })
	})
	return message
}

// apply types the first command of a message that has some words in it, with a new symbol if it needs one.
func (f *floor) apply(message, words, symbol string) {
	f.t.Helper()
	line := regexp.MustCompile(`ballast (sessions resolve s \S+ ` + words + `.*)`).FindStringSubmatch(message)
	if line == nil {
		f.t.Fatalf("no command to %s in %s", words, message)
	}
	typed := strings.NewReplacer("NEW", symbol, "'", "", `"`, "").Replace(line[1])
	if said := f.output(f.command(strings.Fields(typed)...)); !strings.HasPrefix(said, "stored") {
		f.t.Fatal(said)
	}
}

// requireWealth also verifies the session, and makes its report.
func (f *floor) requireWealth(s *session.Summary, want float64) {
	f.t.Helper()
	if got := float64(s.Wealth); got < want*0.998 || got > want*1.002 || len(s.Alarms) > 0 {
		f.t.Fatalf("wealth is %g, not %g, with %+v\n%s", got, want, s.Alarms, f.logged())
	}
	f.contents("s")
	f.output(f.command("sessions", "show", "s", "--report", filepath.Join(f.dir, "s.html")))
}
