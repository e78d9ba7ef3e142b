package workbench

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// What a page may ask for.
const (
	wantResults = "results"
	wantLuck    = "luck"
	wantReport  = "report"
	wantOrders  = "orders"
)

// exitOutOfMemory is the status of a worker that has outgrown its limit.
const exitOutOfMemory = 3

// A message to the worker is a line of JSON. One without a form cancels the work on the last.
type message struct {
	Wanted string
	Form   *Form
	Setup  Setup
}

// Work is the worker's process. It answers each form from in with a line of JSON on out, until in ends. It
// must run in the folder of the uploads, and exits if it comes to use more than so many bytes.
func Work(ctx context.Context, in io.Reader, out io.Writer, mostMemory int64) error {
	// The readers refuse what would not fit under the soft limit, which leaves the hard one to the strategies.
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), mostMemory/4*3))
	debug.SetGCPercent(400) // the heap is small, so collecting at the usual pace would slow each answer
	go watchMemory(mostMemory)

	type job struct {
		message
		ctx context.Context
	}
	jobs := make(chan job, 1)
	failed := make(chan error, 1)
	go func() {
		var cache priceCache
		for next := range jobs {
			if err := json.NewEncoder(out).Encode(next.answer(next.ctx, &cache)); err != nil {
				failed <- err
				return
			}
		}
	}()
	go func() {
		cancel := func() {}
		for decoder := json.NewDecoder(in); ; {
			var next job
			err := decoder.Decode(&next.message)
			cancel()
			if err != nil {
				failed <- nil // the server has gone
				return
			} else if next.Form != nil {
				next.ctx, cancel = context.WithCancel(ctx)
				jobs <- next
			}
		}
	}()
	select {
	case <-ctx.Done():
		return nil
	case err := <-failed:
		return err
	}
}

func (m *message) answer(ctx context.Context, cache *priceCache) *Answer {
	t := &task{form: m.Form, setup: m.Setup, cache: cache, call: call{command: backtestCommand}}
	t.cmd, t.stderr = newCommand(ctx)
	var err error
	if m.Wanted == wantOrders {
		t.call.command = adviseCommand
		err = t.orders()
	} else {
		err = t.backtest(m.Wanted)
	}
	if err != nil {
		t.fail("", err)
	}
	return &t.answer
}

// watchMemory ends the process, since Go cannot refuse an allocation.
func watchMemory(most int64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	for range time.Tick(50 * time.Millisecond) {
		metrics.Read(samples)
		if int64(samples[0].Value.Uint64()-samples[1].Value.Uint64()) > most {
			os.Exit(exitOutOfMemory)
		}
	}
}
