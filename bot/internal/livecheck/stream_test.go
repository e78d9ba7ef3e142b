package livecheck

import (
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/gorilla/websocket"
)

// A speaker is a protocol's side of one stream. Its methods are never called at the same time.
type speaker interface {
	// hear takes a message from the bot.
	hear(message []byte, now time.Time)

	// tell passes on a tick of a symbol that is subscribed to.
	tell(l *listing, t tick)

	// pulse sends what is due by the clock, and returns when it should next be called. It is also called
	// before each tick, and whenever a fault begins or ends.
	pulse(now time.Time) time.Time
}

// A stream is one websocket connection.
type stream struct {
	*world
	conn  *websocket.Conn
	done  chan struct{} // the connection has ended
	woken chan struct{} // the subscriptions have changed

	mutex      sync.Mutex
	subscribed []*listing
}

func (e *exchange) stream(w http.ResponseWriter, r *http.Request) {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	s := &stream{world: e.world, conn: conn, done: make(chan struct{}), woken: make(chan struct{}, 1)}
	defer s.close()
	conn.SetPingHandler(func(payload string) error {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.write(websocket.PongMessage, []byte(payload))
		return nil
	})
	if voice := e.protocol.greet(s, r); voice != nil {
		go s.listen(voice)
		s.speak(voice)
	}
}

func (s *stream) listen(voice speaker) {
	defer close(s.done)
	for {
		_, message, err := s.conn.ReadMessage()
		if err != nil {
			return
		}
		s.mutex.Lock()
		voice.hear(message, time.Now().UTC())
		s.mutex.Unlock()
	}
}

// speak sleeps from one thing that it has to say to the next.
func (s *stream) speak(voice speaker) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	due := time.Now()
	for {
		select {
		case <-timer.C:
		case <-s.woken:
		case <-s.done:
			return
		}
		now := time.Now().UTC()
		if s.fault(venueDown, nil, now) != nil {
			return
		}
		due = s.say(voice, now, !now.Before(due))
		timer.Reset(due.Sub(now))
	}
}

// say sends what there is to say at an instant, with its ticks if it was waited for, and returns the next.
func (s *stream) say(voice speaker, now time.Time, withTicks bool) time.Time {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	voice.pulse(now)
	next := s.nextChange(now)
	for _, l := range s.subscribed {
		count := l.ticksThrough(now)
		if withTicks && count > 0 && l.tape[count-1].at.Equal(now) && s.speaksOf(l, now) {
			voice.tell(l, l.tape[count-1])
		}
		if count < len(l.tape) {
			next = earlier(next, l.tape[count].at)
		}
	}
	return earlier(next, voice.pulse(now))
}

func (s *stream) speaksOf(l *listing, now time.Time) bool {
	return !s.suspended(l, now) && s.fault(streamStalls, l.asset, now) == nil
}

func (s *stream) subscribe(l *listing) {
	if slices.Contains(s.subscribed, l) {
		return
	}
	s.subscribed = append(s.subscribed, l)
	select {
	case s.woken <- struct{}{}:
	default:
	}
}

func (s *stream) send(body any) { s.write(websocket.TextMessage, encode(body)) }

func (s *stream) write(messageType int, data []byte) {
	if s.fault(streamDead, nil, time.Now()) == nil {
		_ = s.conn.WriteMessage(messageType, data) // the reader finds out if the bot has gone
	}
}

func (s *stream) close() { _ = s.conn.Close() }
