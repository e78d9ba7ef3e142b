package sweep

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/release"
)

var strategies = []string{"olmar:window=3..5", "bah", "crp:weights=0.2/0.3/0.5"} // crp fails on five assets

func read(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func write(t *testing.T, data ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "results.jsonl")
	if err := os.WriteFile(path, bytes.Join(data, nil), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func run(tb testing.TB, p *Plan, options Options) *Results {
	tb.Helper()
	results, err := p.Run(tb.Context(), options)
	if err != nil {
		tb.Fatal(err)
	}
	return results
}

func runShards(t *testing.T, p *Plan, count int) []string {
	t.Helper()
	paths := make([]string, count)
	for i := range paths {
		paths[i] = write(t)
		run(t, p, Options{Path: paths[i], Shard: Shard{i + 1, count}})
	}
	return paths
}

func summaryOf(t *testing.T, results *Results) string {
	t.Helper()
	summary, err := results.Summarize(3)
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(summary)
	if err != nil {
		t.Fatal(err)
	}
	return string(text) + summary.Text()
}

func TestMergedShardsEqualTheSingleRun(t *testing.T) {
	p, single := plan(t, newRequest(t, strategies...)), write(t)
	want := summaryOf(t, run(t, p, Options{Path: single, Shard: Whole, Workers: 1}))
	if !strings.Contains(want, "Left out: 2 trials that failed. The first was crp:weights=0.2/0.3/0.5 on dated") {
		t.Errorf("failures are not reported:\n%s", want)
	}
	for _, count := range []int{1, 3, 22} { // the last leaves two shards without a trial
		paths := runShards(t, p, count)
		slices.Reverse(paths)
		merged, err := Merge(paths)
		if err != nil {
			t.Fatal(err)
		}
		out := write(t)
		if err := merged.Save(out, false); err != nil {
			t.Fatal(err)
		}
		if got := summaryOf(t, merged); got != want || !bytes.Equal(read(t, out), read(t, single)) {
			t.Errorf("%d shards differ from one run:\n%s\n%s", count, got, want)
		}
	}
}

func TestEveryStrategyGivesTheSameOnAnyNumberOfWorkers(t *testing.T) {
	r := newRequest(t)
	r.Markets, r.Fees = []Market{{Name: "short", Table: synthetic.Market(3, 5, 60), Benchmark: equalWeights}}, r.Fees[1:]
	p, one, four := plan(t, r), write(t), write(t)
	results := run(t, p, Options{Path: one, Shard: Whole, Workers: 1})
	run(t, p, Options{Path: four, Shard: Whole, Workers: 4})
	if failed, cause := results.Failures(); failed > 0 || results.Done() < 20 {
		t.Errorf("%d of %d failed: %s", failed, results.Done(), cause)
	}
	if !bytes.Equal(read(t, one), read(t, four)) {
		t.Error("the results depend on the workers")
	}
}

func TestMergeNamesEveryProblem(t *testing.T) {
	r := newRequest(t, strategies...)
	shards, halves := runShards(t, plan(t, r), 5), runShards(t, plan(t, r), 2)
	r.Markets[0].Table.Values[7] += 1e-9
	changed := runShards(t, plan(t, r), 5)
	lines := bytes.SplitAfter(read(t, shards[4]), []byte("\n"))
	with := func(last string) []string { return append(shards[:4:4], last) }
	for _, test := range []struct{ paths, want []string }{
		{shards[1:], []string{"shard 1 of 5 is missing"}},
		{[]string{shards[1], shards[1]}, []string{"shard 2/5 is repeated", "shards 1, 3-5 of 5 are missing"}},
		{with(changed[4]), []string{"not from the same sweep", "the data of planted differs", "shard 5 of 5 is missing"}},
		{with(halves[1]), []string{"is shard 2/2", "is one of 5"}},
		{with(write(t, lines[:3]...)), []string{"shard 5/5 lacks 2 of its 4 trials"}},
		{with(write(t, lines[:5]...)), []string{"lacks the assessment of a winner"}},
		{with(write(t, lines[0], lines[1], lines[1])), []string{"line 3: trial 5 is repeated"}},
		{with(write(t, lines[0], lines[1][:40], lines[2])), []string{"line 2: it is damaged"}},
		{with(write(t, lines[0], bytes.Replace(lines[2], []byte("digest"), []byte("x"), 1), bytes.Replace(lines[3], []byte("digest"), []byte("x"), 1))), []string{"a part of it is missing"}},
		{with(write(t, lines[0], bytes.SplitAfter(read(t, shards[0]), []byte("\n"))[1])), []string{"trial 1 is not part of shard 5/5"}},
		{with(write(t, lines[0], bytes.SplitAfter(read(t, changed[4]), []byte("\n"))[1])), []string{"belongs to another sweep"}},
		{[]string{write(t, []byte(`{"type":"sweep","format":2}`))}, []string{"in format 2"}},
		{[]string{write(t, []byte(`{"type":"sweep","format":1}`))}, []string{"first line is damaged"}},
		{[]string{write(t)}, []string{"is empty"}},
	} {
		_, err := Merge(test.paths)
		wantError(t, err, test.want...)
	}
}

// A killed process leaves some prefix of the file. Whatever it is, resuming must keep every whole
// trial, run only the others, and end with the same bytes.
func TestResumeFromATornFile(t *testing.T) {
	p, path := plan(t, newRequest(t, strategies...)), write(t)
	run(t, p, Options{Path: path, Shard: Whole})
	whole := read(t, path)
	header := bytes.IndexByte(whole, '\n') + 1
	first := header + bytes.IndexByte(whole[header:], '\n')
	for _, cut := range []int{header, header + 1, first - 1, first, first + 1, len(whole) / 2, len(whole) - 9, len(whole)} {
		var reports []int
		torn := write(t, whole[:cut])
		run(t, p, Options{Path: torn, Shard: Whole, Workers: 1, Progress: func(done, _ int) { reports = append(reports, done) }})
		kept := min(bytes.Count(whole[header:min(cut+1, len(whole))], []byte("\n")), 20)
		if reports[0] != kept || len(reports) != 21-kept || !bytes.Equal(read(t, torn), whole) {
			t.Errorf("cut at %d with %d trials whole: progress %v, same bytes %t", cut, kept, reports, bytes.Equal(read(t, torn), whole))
		}
	}
}

func TestInterruptedSweepKeepsItsTrialsAndItsLock(t *testing.T) {
	p, path, clean := plan(t, newRequest(t, strategies...)), write(t), write(t)
	options := Options{Path: path, Shard: Whole}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := p.Run(ctx, Options{Path: path, Shard: Whole, Workers: 1, Progress: func(done, _ int) {
		if done == 3 {
			_, err := p.Run(t.Context(), options)
			wantError(t, err, "another sweep is writing")
			cancel()
		}
	}})
	if lines := bytes.Count(read(t, path), []byte("\n")); !errors.Is(err, context.Canceled) || lines != 4 {
		t.Fatalf("got %v and %d lines, want a header and three trials", err, lines)
	}
	run(t, p, options)
	run(t, p, Options{Path: clean, Shard: Whole})
	if !bytes.Equal(read(t, path), read(t, clean)) {
		t.Error("the resumed sweep differs")
	}
}

func TestRunLeavesOtherFilesAlone(t *testing.T) {
	path := write(t)
	run(t, plan(t, newRequest(t, "bah")), Options{Path: path, Shard: Whole})
	before := read(t, path)
	for want, change := range map[string]func(*Request){
		"other strategies":                func(r *Request) { r.Grid = newRequest(t, "ucrp").Grid },
		"other files or fees":             func(r *Request) { r.Fees[1] = 0.002 },
		"the data of dated differs":       func(r *Request) { r.Markets[1].Table.Times[0] = r.Markets[1].Table.Times[0].AddDate(0, 0, -1) },
		"another slippage":                func(r *Request) { r.Markets[0].Rules.Delay = 1 },
		"its benchmark is ucrp, not SYN1": func(r *Request) { r.Markets[0].Benchmark = backtest.Asset("SYN1") },
		"by ballast test, not next":       func(r *Request) { r.Version = "next" },
	} {
		r := newRequest(t, "bah")
		change(&r)
		_, err := plan(t, r).Run(t.Context(), Options{Path: path, Shard: Whole})
		wantError(t, err, want)
	}
	p := plan(t, newRequest(t, "bah"))
	earlier := p.header
	earlier.Sweep = "0123456789abcdef"
	earlier.Revision = 0
	earlier.Shard = Whole
	line, err := json.Marshal(earlier)
	if err != nil || p.header.Revision != release.Revision {
		t.Fatal(p.header, err)
	}
	_, err = p.Run(t.Context(), Options{Path: write(t, append(line, '\n')), Shard: Whole})
	wantError(t, err, "made by another release")

	_, err = p.Run(t.Context(), Options{Path: path, Shard: Shard{1, 2}})
	wantError(t, err, "holds shard 1/1 of this sweep, not 1/2")

	prices := write(t, []byte("A,B\n1,2\n"))
	_, err = p.Run(t.Context(), Options{Path: prices, Shard: Whole, Overwrite: true})
	wantError(t, err, "not the results file of a sweep")
	if !bytes.Equal(read(t, path), before) || string(read(t, prices)) != "A,B\n1,2\n" {
		t.Error("a file that was refused has changed")
	}
}

// BenchmarkCores times a whole sweep, summary included, with the process held to one core and to two.
func BenchmarkCores(b *testing.B) {
	r := newRequest(b, "olmar:window=2..51,eps=5,10", "pamr:eps=0..0.99:0.01", "ones-ogp:bound=0.01..1:0.01")
	r.Markets, r.Fees = []Market{{Name: "demo", Table: synthetic.Demo(), Benchmark: equalWeights}}, r.Fees[1:]
	for _, cores := range []int{1, 2} {
		b.Run(fmt.Sprint(cores), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			options := Options{Path: filepath.Join(b.TempDir(), "sweep.jsonl"), Shard: Whole, Overwrite: true}
			trials := 0
			for b.Loop() {
				summary, err := run(b, plan(b, r), options).Summarize(5)
				if err != nil {
					b.Fatal(err)
				}
				trials += summary.Trials
			}
			b.ReportMetric(float64(trials)/b.Elapsed().Seconds(), "trials/s")
		})
	}
}
