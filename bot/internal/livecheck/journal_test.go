package livecheck

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"
)

// A journal is the bot's log, mixed with its rounds, its messages and what was done to it.
type journal struct {
	mutex   sync.Mutex
	lines   []string
	last    string // the beginning of the last line
	repeats int
}

// printf adds a line. Of a run of lines that begin alike, as retries do, it keeps the first and a count.
func (j *journal) printf(format string, args ...any) {
	const alike = 48 // bytes
	text := strings.TrimSpace(fmt.Sprintf(format, args...))
	beginning := text[:min(len(text), alike)]
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if beginning == j.last {
		j.repeats++
		return
	}
	if j.repeats > 0 {
		j.lines = append(j.lines, fmt.Sprintf("               and %d more like it", j.repeats))
	}
	j.lines = append(j.lines, stamp(time.Now())+" "+text)
	j.last = beginning
	j.repeats = 0
}

func (j *journal) tail(count int) string {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return strings.Join(j.lines[max(len(j.lines)-count, 0):], "\n")
}

// logger returns one whose records go to the journal for as long as its process lives.
func (j *journal) logger(alive func() bool) *slog.Logger {
	withoutTime := func(_ []string, attribute slog.Attr) slog.Attr {
		if attribute.Key == slog.TimeKey || attribute.Key == slog.LevelKey || attribute.Key == "venue" {
			return slog.Attr{}
		}
		return attribute
	}
	return slog.New(slog.NewTextHandler(logWriter{j, alive}, &slog.HandlerOptions{ReplaceAttr: withoutTime}))
}

type logWriter struct {
	journal *journal
	alive   func() bool
}

func (w logWriter) Write(record []byte) (int, error) {
	// The commands that an alarm suggests are long, and the same each time.
	if text := string(record); w.alive() && !strings.Contains(text, " command=") {
		w.journal.printf("%s", strings.TrimPrefix(text, "msg="))
	}
	return len(record), nil
}
