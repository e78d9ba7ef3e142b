package stream

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/network/retry"
)

const (
	// An alarm that returns within so many rounds is the same one.
	calmRounds = 15

	// pruningPatience keeps a backlog of old rounds from delaying the next one by much.
	pruningPatience = 5 * time.Second
)

func (r *Responder) notify(format string, args ...any) {
	if r.Notify != nil {
		r.Notify(fmt.Sprintf(format, args...))
	}
}

// tend follows each answer: it tells of new alarms, and prunes the session. Neither stops the rounds.
func (r *Responder) tend(ctx context.Context) {
	r.tellOfAlarms()
	stored, isStored := r.player.(allocate.Stored)
	if !isStored || r.Retain == 0 {
		return
	}
	err := stored.Retain(ctx, r.Retain, pruningPatience)
	if err != nil && ctx.Err() == nil && err.Error() != r.unpruned {
		r.unpruned = err.Error()
		r.notify("warning: --retain removes nothing from session %s: %v", stored.Name(), err)
	}
}

// A cause is what makes two alarms the same.
type cause struct {
	kind    alarm.Kind
	channel string
}

// tellOfAlarms also tells of a missing service that is forgotten, since its alarm ends and nothing is mended.
func (r *Responder) tellOfAlarms() {
	books := r.books()
	if r.alarmed == nil {
		r.alarmed = map[cause]int{}
	}
	var forgotten []string
	for c, latest := range r.alarmed {
		_, known := r.index[c.channel]
		if !known && c.kind == alarm.Missing {
			forgotten = append(forgotten, c.channel)
		}
		if !known || books.Rounds-latest > calmRounds {
			delete(r.alarmed, c)
		}
	}
	slices.Sort(forgotten)
	for _, name := range forgotten {
		r.notify("note: %.80q is forgotten, and joins anew with its next value", name)
	}
	for _, raised := range books.Alarms() {
		c := cause{raised.Kind, raised.Channel}
		if _, standing := r.alarmed[c]; !standing {
			r.notify("alarm: %s", raised.Reason)
		}
		r.alarmed[c] = books.Rounds
	}
}

// Attend makes the changes that arrive in an inbox, until stop is called. It must come after any
// [Responder.Begin].
func (r *Responder) Attend(ctx context.Context, inbox allocate.Inbox) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var failure string
	look := func() {
		r.playing.Lock()
		defer r.playing.Unlock()
		if r.player == nil {
			return
		}
		changed, err := inbox.Deliver(r.player.Change)
		if err != nil && (changed || err.Error() != failure) {
			failure = err.Error()
			r.notify("warning: %v", err)
		} else if changed {
			r.notify("note: a change from sessions set has been made")
		}
		if changed && !r.behind && r.books().Rounds > 0 {
			r.show()
		}
	}
	look() // one may have waited since before this run
	var looking sync.WaitGroup
	looking.Go(func() {
		for retry.Sleep(ctx, allocate.InboxPace) == nil {
			look()
		}
	})
	return func() {
		cancel()
		looking.Wait()
	}
}
