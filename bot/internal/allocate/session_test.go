package allocate

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func openStored(tb testing.TB, dir string, problem Problem, name string) Stored {
	tb.Helper()
	s, err := session.Open(dir, "s", session.Options{})
	must(tb, err)
	tb.Cleanup(func() { must(tb, s.Close()) })
	if s.Header() == nil {
		header, err := Header(problem, mustParse(tb, name))
		must(tb, err)
		must(tb, s.Create(header))
	}
	return Stored{s}
}

// A backup of a session that is open lacks the last checkpoint, as after a crash. Each life goes on from
// one, and must stay bit for bit with an allocator that was never stored.
func TestASessionOutlivesCrashesAndChanges(t *testing.T) {
	problems := []Problem{
		{Loss: Shortfall, Capacity: 2000, Units: 50, TargetUnmet: 0.01, Delay: 2, MaxStep: 4},
		{Loss: Tracking, Units: 50, SwitchCost: 0.01},
		{Loss: Queue, Capacity: 300, Delay: 1},
	}
	for seed := range uint64(testenv.Repeats(4, 32)) {
		random, problem, name := rand.New(rand.NewPCG(seed, 2)), problems[seed%3], plus
		if seed%4 == 3 {
			name = []string{"hpa", "seasonal", "ones-ogp", "moving-average"}[seed/4%4]
		}
		table := synthetic.Demand(synthetic.Switching, 14, 70, seed)
		for k := range table.Values {
			if row, i := k/14, k%14; i > 9 && (row/10+i)%2 == 0 || row > 0 && random.IntN(30) == 0 {
				table.Values[k] = math.NaN()
			}
		}
		for row := range table.Rows() {
			table.Times = append(table.Times, time.Unix(int64(60*(row+row/9)), 0))
		}
		problem.Channels, problem.Dynamic, problem.LeaveAfter = Present(table, 0), true, 3
		twin, err := New(problem, mustParse(t, name).New)
		must(t, err)
		dir := t.TempDir()
		s := openStored(t, dir, problem, name)
		for row := range table.Rows() {
			change := Change{Units: new(40 + random.IntN(20)), Named: Named{MaxWeight: map[string]float64{"channel1": 0.5}}}
			changes := random.IntN(12) == 0
			for _, player := range []Player{twin, s} {
				must(t, Open(t.Context(), player, time.Time{}))
				_, err := (&Rows{Table: table}).Round(row, player.Standing()).Play(t.Context(), player)
				must(t, err)
				if changes {
					must(t, player.Change(change))
				}
			}
			if changes || random.IntN(20) == 0 {
				next := t.TempDir()
				_, err := store.Backup(t.Context(), dir, "s", filepath.Join(next, "s.db"))
				must(t, err)
				dir, s = next, openStored(t, next, problem, name)
			}
			if !slices.Equal(s.Standing().Weights, twin.Weights) || s.Standing().Total != twin.Total {
				t.Fatalf("seed %d, row %d: %v, and in memory %v", seed, row, s.Standing().Weights, twin.Weights)
			}
		}
		checkStored(t, dir, table, twin, name)
	}
}

func checkStored(t *testing.T, dir string, table *feeds.Table, twin *Allocator, name string) {
	r, err := store.Open(dir, "s")
	must(t, err)
	defer func() { must(t, r.Close()) }()
	_, err = session.Verify(t.Context(), r, nil)
	must(t, err)
	if name == plus && len(r.State.Loop) > 0 {
		t.Errorf("a state of %d bytes is written in every round", len(r.State.Loop))
	}
	summary, err := session.Summarize(r)
	must(t, err)
	if summary.Rounds != table.Rows() || !slices.Equal(summary.Assets, twin.Problem.Channels) ||
		float64(summary.Weights["channel2"]) != twin.Weights[1] || summary.Gaps == 0 {
		t.Errorf("got %+v", summary)
	}
	var bars bytes.Buffer
	must(t, session.Export(t.Context(), &bars, r, "bars", false))
	if bytes.Count(bars.Bytes(), []byte(",")) != 14*(table.Rows()+2) {
		t.Errorf("the bars are not 14 columns:\n%s", &bars)
	}
	// Given the same history, the session's own strategy comes to the same total as a rival.
	history, changes, err := StoredHistory(r)
	must(t, err)
	first, err := StoredProblem(&r.Header)
	must(t, err)
	if again := mustCompare(t, history, first, Options{Changes: changes}, name, "bcrp"); len(again.Results) != 1 ||
		float64(again.Results[0].Loss) != twin.Total.Loss() {
		t.Errorf("played again: %+v, want a loss of %g", again.Results, twin.Total.Loss())
	}
}

// BenchmarkStoredRound commits one-minute rounds one by one, after two weeks of history.
func BenchmarkStoredRound(b *testing.B) {
	const history = 20480
	for _, n := range []int{200, 2000} {
		b.Run(fmt.Sprint(n, " channels"), func(b *testing.B) {
			dir, table := b.TempDir(), synthetic.Demand(synthetic.Seasonal, n, 1440, 1)
			problem := Problem{Loss: Shortfall, Channels: table.Assets, Capacity: 400 * float64(n), Units: 20 * n, UnitCost: 0.05, Delay: 3}
			s, round := openStored(b, dir, problem, plus), 0
			play := func() error {
				round++
				return s.Play(b.Context(), feeds.Bar{Time: time.Unix(int64(60*round), 0), Close: table.Row(round % 1440)})
			}
			size := func() float64 {
				info, err := os.Stat(filepath.Join(dir, "s.db"))
				must(b, err)
				return float64(info.Size())
			}
			must(b, s.Batch(func() (err error) {
				for round < history && err == nil {
					err = play()
				}
				return err
			}))
			before, slowest := size(), time.Duration(0)
			for b.Loop() {
				start := time.Now()
				must(b, play())
				slowest = max(slowest, time.Since(start))
			}
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(slowest.Seconds()*1e3, "slowest-ms")
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, "live-MB")
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
			b.ReportMetric(before/1e6, "file-MB")
			b.ReportMetric((size()-before)/1e3/float64(b.N), "file-KB/round")
		})
	}
}
