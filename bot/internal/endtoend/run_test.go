package endtoend

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A tradingRig runs the real binary on a price file and a folder of sessions.
type tradingRig struct {
	t         *testing.T
	dir, file string
	table     *feeds.Table
}

// newTradingRig writes a market with a late listing, a hole and a misplaced decimal point.
func newTradingRig(t *testing.T, rounds int) *tradingRig {
	t.Parallel()
	d := &tradingRig{t: t, dir: t.TempDir(), table: synthetic.Market(5, 4, rounds)}
	d.file = filepath.Join(d.dir, "prices.csv")
	d.table.Row(0)[3], d.table.Row(5)[0] = math.NaN(), math.NaN()
	d.table.Row(9)[1] *= 100
	text := "date," + strings.Join(d.table.Assets, ",")
	for row, day := range d.table.Times {
		text += "\n" + day.Format(time.DateOnly)
		for _, price := range d.table.Row(row) {
			text += "," + strings.TrimSuffix(strconv.FormatFloat(price, 'f', -1, 64), "NaN")
		}
	}
	d.must(os.WriteFile(d.file, []byte(text+"\n"), 0o600))
	return d
}

func (d *tradingRig) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d *tradingRig) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(d.t.Context(), "ballast", args...) // TestMain has put it on the path
	cmd.Env = append(os.Environ(), "BALLAST_DIR="+d.dir, "GORACE=atexit_sleep_ms=0",
		"APCA_API_KEY_ID="+testenv.AlpacaKey, "APCA_API_SECRET_KEY="+testenv.AlpacaSecret)
	return cmd
}

func (d *tradingRig) replay(name string, flags ...string) *exec.Cmd {
	return d.command(append([]string{"run", "--session", name, "--feed", "replay:" + d.file}, flags...)...)
}

func (d *tradingRig) output(cmd *exec.Cmd) string {
	d.t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		d.t.Fatalf("%v: %v\n%s", cmd.Args, err, &stderr)
	}
	return string(stdout)
}

// startUntil starts a command, and returns once it has logged the text, or has ended.
func (d *tradingRig) startUntil(cmd *exec.Cmd, text string) {
	d.t.Helper()
	logs, sink, err := os.Pipe()
	d.must(err)
	cmd.Stderr = sink
	d.must(cmd.Start())
	d.must(sink.Close())
	lines := bufio.NewScanner(logs)
	for lines.Scan() && !strings.Contains(lines.Text(), text) {
		continue
	}
	go func() {
		for lines.Scan() {
			continue
		}
		_ = logs.Close()
	}()
}

// contents returns all that a session holds but its clock times, having verified it.
func (d *tradingRig) contents(name string) string {
	d.t.Helper()
	r, err := store.Open(d.dir, name)
	d.must(err)
	defer func() { d.must(r.Close()) }()
	verdict, err := session.Verify(d.t.Context(), r, nil)
	d.must(err)
	if verdict.Loose || verdict.Corrected {
		d.t.Errorf("not bit for bit: %+v", verdict)
	}
	var text strings.Builder
	for _, sheet := range session.Sheets() {
		d.must(session.Export(d.t.Context(), &text, r, sheet, false))
	}
	return fmt.Sprintf("%s%v %x", &text, r.State.Books, r.State.Loop)
}

// journalKeeper notes every entry that a backtest's ledger makes.
type journalKeeper struct {
	*broker.Ledger
	entries []broker.Entry
}

func (k *journalKeeper) Rebalance(ctx context.Context, target []float64) (broker.Trade, error) {
	trade, err := k.Ledger.Rebalance(ctx, target)
	k.entries = append(k.entries, k.Journal().Entries...)
	return trade, err
}

// The replay goes through a local exchange, the Binance client and the store; the backtest through
// none of them.
func TestAReplayEqualsItsBacktest(t *testing.T) {
	d := newTradingRig(t, 40)
	flags := strings.Fields("-s ones-ogp-plus --fee 15bp --slippage 5bp --delay 1 --with-cash --max-turnover 0.6 " +
		"--balance 2500.5 --band 0.1% --json")
	var replayed session.Summary
	d.must(json.Unmarshal([]byte(d.output(d.replay("s", flags...))), &replayed))
	var tested backtest.Report
	d.must(json.Unmarshal([]byte(d.output(d.command(append([]string{"backtest", d.file, "--ledger"}, flags...)...))), &tested))
	if replayed.Wealth != tested.Results[0].Wealth || replayed.Rounds != tested.Data.Rounds {
		t.Errorf("the replay has %v in %d rounds, the backtest %v in %d",
			replayed.Wealth, replayed.Rounds, tested.Results[0].Wealth, tested.Data.Rounds)
	}

	rules := broker.Rules{Fee: 0.0015, Slippage: 0.0005, Delay: 1, WithCash: true, MaxTurnover: 0.6, MaxJump: 5}
	ledger, err := broker.NewLedger(broker.FileInstruments(d.table.Assets), decimal.New(25005, -1), rules, 0.001)
	d.must(err)
	keeper := &journalKeeper{Ledger: ledger}
	spec, err := strategy.Parse("ones-ogp-plus")
	d.must(err)
	_, err = backtest.Run(t.Context(), d.table, backtest.Named(spec), backtest.Options{
		Rules: rules, SkipRegret: true, NewBroker: func() (broker.Broker, error) { return keeper, nil },
	})
	d.must(err)
	r, err := store.Open(d.dir, "s")
	d.must(err)
	var entries []broker.Entry
	for round, err := range r.Rounds(0, r.State.Bars) {
		d.must(err)
		entries = append(entries, round.Journal.Entries...)
	}
	d.must(r.Close())
	if len(entries) == 0 || fmt.Sprint(entries) != fmt.Sprint(keeper.entries) || !replayed.Equity.Equal(ledger.Equity()) {
		t.Errorf("the replay has %d fills and %s, the backtest %d and %s",
			len(entries), replayed.Equity, len(keeper.entries), ledger.Equity())
	}
}

// Two kills in three fall among the rounds, and the others in starting up. Whenever a replay gets to
// its end it is compared and deleted, so that some kills also fall in creating the session.
func TestKillsChangeNothing(t *testing.T) {
	d := newTradingRig(t, 60)
	began := time.Now()
	d.output(d.replay("whole"))
	lifetime, want := time.Since(began), d.contents("whole")
	random := rand.New(rand.NewPCG(9, 9))
	compare := func() {
		if d.contents("killed") != want {
			t.Fatal("a replay that was killed differs from one that was not")
		}
		d.must(store.Delete(d.dir, "killed"))
	}
	for kills := 0; kills < testenv.Repeats(8, 200); {
		cmd := d.replay("killed")
		if random.IntN(3) == 0 {
			d.must(cmd.Start())
		} else {
			d.startUntil(cmd, "session=killed")
		}
		time.Sleep(time.Duration(random.Int64N(int64(lifetime / 6)))) // any moment will do
		_ = cmd.Process.Kill()                                        // it may have ended
		if err := cmd.Wait(); cmd.ProcessState.Success() {
			compare()
		} else if cmd.ProcessState.Exited() && runtime.GOOS != "windows" {
			t.Fatalf("after %d kills: %v", kills, err)
		} else {
			kills++
		}
	}
	d.output(d.replay("killed"))
	compare()
}

func TestADamagedSessionIsAnErrorInEveryCommand(t *testing.T) {
	d := newTradingRig(t, 12)
	d.output(d.replay("s", "--rounds", "10"))
	path := filepath.Join(d.dir, "s.db")
	sound, err := os.ReadFile(path)
	d.must(err)
	// The last close of SYN1, wherever it lies: bbolt leaves old copies of its pages behind.
	price := binary.LittleEndian.AppendUint64(nil, math.Float64bits(d.table.Row(10)[0]))
	for _, data := range [][]byte{bytes.ReplaceAll(sound, price, make([]byte, 8)), sound[:3*4096]} {
		d.must(os.WriteFile(path, data, 0o600))
		for _, args := range [][]string{
			{"run", "--session", "s"}, {"sessions", "show", "s"}, {"sessions", "verify", "s"},
			{"sessions", "export", "s"}, {"sessions", "backup", "s", d.dir},
		} {
			cmd := d.command(args...)
			if text, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !bytes.Contains(text, []byte("is damaged")) {
				t.Errorf("%v: %v\n%s", args, cmd.ProcessState, text)
			}
		}
		if after, _ := os.ReadFile(path); !bytes.Equal(after, data) {
			t.Error("the damaged file was changed")
		}
	}
}
