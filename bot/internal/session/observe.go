package session

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// An EventKind says what has happened.
type EventKind string

// The kinds of event. Each belongs to a round that has just been committed.
const (
	Committed EventKind = "round"
	Halted    EventKind = "halt"     // the maximum drawdown was reached at this bar
	Lifted    EventKind = "lift"     // this is the first bar since a halt was lifted, or undone by a repair
	Gap       EventKind = "gap"      // the venue could not supply the intervals before this bar
	Withheld  EventKind = "withheld" // a price was too absurd to believe
	Noticed   EventKind = "notice"   // something other than a trade was booked or declined unasked
)

// An Event is read-only, and may be kept.
type Event struct {
	Kind  EventKind
	Round *store.Round
	State *store.State // after the transaction that stored the round

	// Notices, for that kind, are clauses of which the session is the subject.
	Notices []string
}

// Events returns what a round amounts to, given the one before it, which is nil for the first.
func Events(previous, round *store.Round) []EventKind {
	kinds := []EventKind{Committed}
	if round.Lifted || previous != nil && previous.Halted && !round.Halted {
		kinds = append(kinds, Lifted)
	}
	if round.Bar.Gap > 0 && !round.WarmUp {
		kinds = append(kinds, Gap)
	}
	if len(round.Withheld) > 0 {
		kinds = append(kinds, Withheld)
	}
	if round.Halted && (previous == nil || !previous.Halted || round.Lifted) {
		kinds = append(kinds, Halted)
	}
	return kinds
}

// Observers hands events to those who subscribe. The zero value is ready.
type Observers struct {
	health atomic.Pointer[func() feeds.Health]

	mutex         sync.Mutex // never held while waiting
	subscriptions []subscription
	dismissed     bool
}

type subscription struct {
	kinds  []EventKind
	events chan Event
}

// Subscribe returns a channel of the events of the given kinds, or of all if none is given. It
// holds the latest backlog events: one who falls behind loses the oldest, and trading never waits.
// The channel is closed by cancel, or with the session. It is safe for concurrent use.
func (o *Observers) Subscribe(backlog int, kinds ...EventKind) (events <-chan Event, cancel func()) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	channel := make(chan Event, max(backlog, 1))
	if o.dismissed {
		close(channel)
		return channel, func() {}
	}
	o.subscriptions = append(o.subscriptions, subscription{kinds, channel})
	return channel, func() {
		o.mutex.Lock()
		defer o.mutex.Unlock()
		i := slices.IndexFunc(o.subscriptions, func(s subscription) bool { return s.events == channel })
		if i >= 0 {
			o.subscriptions = slices.Delete(o.subscriptions, i, i+1)
			close(channel)
		}
	}
}

// Health returns the health of the live feed being run, if there is one. It is safe for concurrent use.
func (o *Observers) Health() (health feeds.Health, ok bool) {
	if read := o.health.Load(); read != nil {
		return (*read)(), true
	}
	return health, false
}

// follow reports a feed's health until the function that it returns is called. From then on it reports the
// last, since closing the feed is no outage.
func (o *Observers) follow(feed feeds.Live) (stop func()) {
	o.health.Store(new(feed.Health))
	return func() {
		last := feed.Health()
		o.health.Store(new(func() feeds.Health { return last }))
	}
}

// Publish hands an event to those who want it, and never waits.
func (o *Observers) Publish(event Event) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, s := range o.subscriptions {
		if len(s.kinds) > 0 && !slices.Contains(s.kinds, event.Kind) {
			continue
		}
		if len(s.events) == cap(s.events) {
			select {
			case <-s.events:
			default: // the subscriber has just made room
			}
		}
		s.events <- event // there is room, since nobody else sends
	}
}

// Dismiss ends all subscriptions.
func (o *Observers) Dismiss() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, s := range o.subscriptions {
		close(s.events)
	}
	o.subscriptions, o.dismissed = nil, true
}
