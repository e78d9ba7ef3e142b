package session

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/store"
)

var benchRules = broker.Rules{Fee: 0.001, MaxJump: 5}

// BenchmarkFrameToCommit times a round of 50 symbols from the moment that the local exchange closes
// the bar, and so before it has sent the first of its frames, until the decision is committed. The
// time that bbolt spends writing and syncing is reported apart. Give it -benchtime 2000x.
func BenchmarkFrameToCommit(b *testing.B) {
	const most = 5000
	table := synthetic.Market(1, 50, most)
	table.Times = nil
	x, err := venue.Simulate(table, venue.SimulatorOptions{Venue: "binance", History: 1})
	must(b, err)
	defer func() { must(b, x.Close()) }()
	feed, err := venue.Open(b.Context(), venue.Request{
		Venue: "binance", Symbols: x.Request().Symbols, Interval: x.Request().Interval, URL: x.Request().URL,
		Resume: venue.Position{Time: x.End(0), Bars: 1},
	})
	must(b, err)
	defer func() { must(b, feed.Close()) }()
	for !feed.Health().Connected {
		time.Sleep(time.Millisecond)
	}
	s := start(b, b.TempDir(), newHeader(b, "ones-ogp-plus", benchRules, "", table.Assets...))

	var latencies []time.Duration
	for b.Loop() {
		if len(latencies) == most {
			b.Fatalf("the market has only %d bars", most)
		}
		began, synced := time.Now(), s.writer.Syncing()
		x.Advance(len(latencies) + 2)
		bar, err := feed.Next(b.Context())
		must(b, err)
		round, err := s.Step(b.Context(), bar)
		latencies = append(latencies, time.Since(began)-(s.writer.Syncing()-synced))
		must(b, err)
		if round.Target == nil {
			b.Fatal("the bar was not traded")
		}
	}
	slices.Sort(latencies)
	b.ReportMetric(latencies[len(latencies)/2].Seconds()*1e3, "p50-ms")
	b.ReportMetric(latencies[len(latencies)*99/100].Seconds()*1e3, "p99-ms")
	b.ReportMetric(s.writer.Syncing().Seconds()*1e3/float64(len(latencies)), "disk-ms/op")
}

// BenchmarkLongSession plays 100,000 rounds, one transaction each but without waiting for the disk,
// and then times resuming. It reports the live heap early and late, and the file's size.
func BenchmarkLongSession(b *testing.B) {
	const rounds = 100_000
	for _, assets := range []int{5, 50} {
		b.Run(fmt.Sprint(assets, "-assets"), func(b *testing.B) {
			dir, table := b.TempDir(), synthetic.Market(1, assets, 1000)
			s, err := Open(dir, "s", Options{})
			must(b, err)
			must(b, s.draft(newHeader(b, "ones-ogp-plus", benchRules, "", table.Assets...)))
			var early, late runtime.MemStats
			for i := range rounds + 1 {
				row := i % 2000 // there and back again, so that prices stay in range
				step(b, s, table.Row(min(row, 2000-row))...)
				if stats := map[int]*runtime.MemStats{rounds / 10: &early, rounds: &late}[i]; stats != nil {
					runtime.GC()
					runtime.ReadMemStats(stats)
				}
			}
			must(b, s.writer.Publish())
			must(b, s.Close())
			for b.Loop() {
				s, err := Open(dir, "s", Options{})
				must(b, err)
				must(b, s.Close())
			}
			_, err = store.Backup(b.Context(), dir, "s", filepath.Join(dir, "copy.db"))
			must(b, err)
			for name, unit := range map[string]string{"s.db": "B/round", "copy.db": "backup-B/round"} {
				info, err := os.Stat(filepath.Join(dir, name))
				must(b, err)
				b.ReportMetric(float64(info.Size())/rounds, unit)
			}
			b.ReportMetric(float64(early.HeapAlloc)/1e6, "heap-MB-at-10k")
			b.ReportMetric(float64(late.HeapAlloc)/1e6, "heap-MB-at-100k")
		})
	}
}
