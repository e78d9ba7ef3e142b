package stream

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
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
	books := r.books()
	for _, strain := range books.Strains() {
		latest, known := r.strained[strain.Channel]
		if !known || books.Rounds-latest > calmRounds {
			r.notify("alarm: %s", strain.Reason)
		}
		if r.strained == nil {
			r.strained = map[string]int{}
		}
		r.strained[strain.Channel] = books.Rounds
	}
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
