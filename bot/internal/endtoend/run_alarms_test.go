package endtoend

import (
	"bytes"
	"encoding/binary"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/testenv"
)

// changed makes the first asset cost something else from a row on.
func changed(from int, price float64) func(row, asset int) float64 {
	return func(row, asset int) float64 {
		if asset == 0 && row >= from {
			return price
		}
		return 100
	}
}

var coins = []string{"AAA/USD", "BBB/USD", "CCC/USD"}

// On each venue the jump is frozen, told once across a restart, and ended by the command in the alert.
func TestARedenominationIsNoProfit(t *testing.T) {
	for _, name := range []string{"binance", "kraken", "coinbase", "alpaca"}[:testenv.Repeats(2, 4)] {
		t.Run(name, func(t *testing.T) {
			f := newFloor(t, flat(12, changed(3, 1e5), coins...), venue.SimulatorOptions{Venue: name})
			if s := f.playTo(5); s.Wealth > 1 || len(s.Frozen) != 1 {
				t.Fatalf("%+v", s.Account)
			}
			message := f.requireAlarm(alarm.Jump, http.StatusOK, "AAA/USD jumped from 100 to 100000")
			f.kill()
			if name == "kraken" {
				f.apply(message, "split 1:1000", "")
				f.requireWealth(f.summary(), 1)
				f.start()
			} else {
				f.start()
				f.await("the alarm again", func() bool { return strings.Count(f.logged(), "level=ERROR") == 2 })
				f.apply(message, "split 1:1000", "")
			}
			s := f.playTo(7)
			f.requireWealth(s, 1)
			if len(s.Frozen) > 0 || math.Abs(float64(s.Weights["AAA/USD"])-1.0/3) > 0.001 {
				t.Errorf("%+v", s)
			}
			f.playTo(11)
			f.must(f.bot.Wait())
			f.requireMessage("no longer has the alarm jump")
			if len(f.messages) > 0 {
				t.Error(<-f.messages)
			}
		})
	}
}

func TestACrashCountsOnceItIsConfirmed(t *testing.T) {
	f := newFloor(t, flat(9, changed(3, 10), coins...), venue.SimulatorOptions{Venue: "binance"}, "--max-drawdown", "25%")
	f.playTo(4)
	message := f.requireMessage("jumped")
	for answer, want := range map[string]string{"split 1:10": "10:1 would", "shortfall": "no shortfall", "rename BBB/USD": "already has"} {
		said, err := f.command(append([]string{"sessions", "resolve", "s", "aaa-usd"}, strings.Fields(answer)...)...).CombinedOutput()
		if err == nil || !bytes.Contains(said, []byte(want)) {
			t.Errorf("%s: %s", answer, said)
		}
	}
	f.apply(message, "real", "")
	f.requireWealth(f.playTo(5), 0.7)
	f.requireMessage("has halted", "--lift-halt --dir")
}

func TestACrashInStepsCountsAcrossDowntime(t *testing.T) {
	steps := func(row, asset int) float64 { return changed(3, 100*math.Pow(0.4, float64(min(row, 6)-2)))(row, asset) }
	f := newFloor(t, flat(10, steps, coins...), venue.SimulatorOptions{Venue: "kraken"})
	f.kill()
	f.exchange.Advance(8)
	f.start()
	f.requireWealth(f.playTo(7), (2+0.4*0.4*0.4*0.4)/3)
}

// AAA ends after two months of bars would have sold it, and DDD begins as it ends.
func TestACoinThatIsGoneIsNotSoldUntilTheOperatorSaysHow(t *testing.T) {
	price := func(row, asset int) float64 {
		if asset == 0 && row >= 3 || asset == 3 && row < 3 {
			return math.NaN()
		}
		return 100
	}
	for answer, wealth := range map[string]float64{"settle": 1, "write-off": 2.0 / 3, "rename": 1} {
		t.Run(answer, func(t *testing.T) {
			f := newFloor(t, flat(50, price, append(coins, "DDD/USD")...), venue.SimulatorOptions{Venue: "binance"})
			held, last := f.summary().Holdings["AAA/USD"], map[bool]int{true: 40, false: 5}[answer == "settle"]
			if s := f.playTo(last); !s.Holdings["AAA/USD"].Equal(held) {
				t.Fatalf("%+v", s.Account)
			}
			f.apply(f.requireAlarm(alarm.Frozen, http.StatusOK, "AAA/USD has had no price since"), answer, "DDD")
			s := f.playTo(last + 5)
			f.requireWealth(s, wealth)
			if s.Holdings["AAA/USD"].IsZero() == (answer == "rename") || len(s.Frozen) > 0 || s.Cash.IntPart() > 1 {
				t.Errorf("%+v", s.Account)
			}
		})
	}
}

func TestRefusedOrdersAndATinyBalanceFailHealth(t *testing.T) {
	t.Run("refused", func(t *testing.T) {
		f := newFloor(t, flat(9, nil, "A", "B", "C"), venue.SimulatorOptions{Venue: "alpaca", Faults: "reject=100%"}, "--broker", "alpaca")
		f.playTo(4)
		f.requireAlarm(alarm.Refused, http.StatusServiceUnavailable, "no order for A, B, C has filled in")
	})
	t.Run("tiny", func(t *testing.T) {
		f := newFloor(t, flat(9, nil, coins...), venue.SimulatorOptions{Venue: "alpaca"}, "--balance", "20")
		f.requireAlarm(alarm.TooSmall, http.StatusServiceUnavailable, "buys nothing")
	})
}

func TestRestingOnPurposeIsNoTrouble(t *testing.T) {
	d := newTradingRig(t, 35)
	for name, flags := range map[string]string{
		"calendar": "-s ucrp --rebalance quarterly", "band": "-s ucrp --band 10%", "shares": "-s ucrp --whole-shares --balance 1000",
		"minimum": "-s ucrp --min-order 500", "steady": "-s ones-ogp-steady",
	} {
		said, err := d.replay(name, strings.Fields(flags)...).CombinedOutput()
		if err != nil || bytes.Contains(bytes.ToLower(said), []byte("alarm")) {
			t.Errorf("%s: %v\n%s", name, err, said)
		}
	}
}

// First a round is damaged, which the bot outlives, and then the whole file. That is one cause.
func TestDamageIsToldOnceWithoutAnyDashboard(t *testing.T) {
	d := newTradingRig(t, 40)
	d.output(d.replay("s", "-s", "ucrp", "--rounds", "20"))
	path := filepath.Join(d.dir, "s.db")
	sound, err := os.ReadFile(path)
	d.must(err)
	price := binary.LittleEndian.AppendUint64(nil, math.Float64bits(d.table.Row(3)[0]))
	d.must(os.WriteFile(path, bytes.ReplaceAll(sound, price, make([]byte, 8)), 0o600))
	if shown := d.output(d.command("sessions", "show", "s")); !strings.Contains(shown, "Alarm: the file is damaged") {
		t.Error(shown)
	}
	hook, messages := newChannel(t, http.StatusNoContent)
	run := func(flags ...string) string {
		said, _ := d.replay("s", append(flags, "--rounds", "1", "--summary-at", farFromNow())...).CombinedOutput()
		return string(said)
	}
	if said := run(); !strings.Contains(said, `level=ERROR msg="the file is damaged`) {
		t.Error(said)
	}
	run("--webhook", hook)
	d.must(os.WriteFile(path, sound[:5000], 0o600))
	run("--webhook", hook)
	if len(messages) != 1 || !strings.Contains(<-messages, "bar 4 of") {
		t.Fatalf("%d messages", len(messages))
	}
	d.must(os.WriteFile(path, sound, 0o600))
	if said := run("--webhook", hook); len(messages) != 1 || !strings.Contains(<-messages, "no longer") {
		t.Errorf("%d messages after a restore:\n%s", len(messages), said)
	}
}
