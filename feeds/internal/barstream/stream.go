package barstream

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
)

// link is the state of the stream.
type link struct {
	conn        *socket.Conn // nil while disconnected
	since       time.Time    // when that last changed
	connections int
	venueTime   time.Time // of the last frame that had one
	lastError   string
	restFailing bool // the last check over REST failed
	ended       bool // the local exchange has sent its last bar
}

// stream keeps the connection up until the feed is closed or refused for good.
func (f *Feed) stream() {
	config := f.client.Socket(f.listed)
	config.Logger = f.Logger
	config.Seed = f.Seed
	config.OnDown = f.disconnected
	if f.waits.ReadTimeout > 0 {
		config.ReadTimeout = f.waits.ReadTimeout
		config.DialEvery = 0
		config.SendEvery = 0
		config.HealthyAfter = f.waits.LongestBackoff / 10
	}
	config.FirstBackoff, config.LongestBackoff = f.waits.FirstBackoff, f.waits.LongestBackoff
	if err := socket.Run(f.life, config, f.read); err != nil {
		f.stop(f.explain(err))
	}
}

func (f *Feed) read(conn *socket.Conn) error {
	decode, err := f.client.Subscribe(conn, f.subscription())
	if err != nil {
		return err
	}
	f.connected(conn)
	var garbage uint
	for {
		frame, err := conn.Read()
		if closed, ok := errors.AsType[*socket.ClosedError](err); ok && closed.Reason == EndOfReplay {
			f.mutex.Lock()
			defer f.mutex.Unlock()
			f.link.ended = true
			return nil
		}
		if err != nil {
			return err
		}
		update, err := decode(frame)
		if err != nil {
			garbage++
			if bits.OnesCount(garbage) == 1 { // ever more rarely, to spare the log
				f.Logger.Warn("skipped an unreadable frame",
					"cause", retry.Printable(err.Error()), "so_far", garbage)
			}
			continue
		}
		if update.Notice != "" {
			f.noteError(errors.New(update.Notice))
			f.Logger.Warn("the venue reports trouble", "message", update.Notice)
		}
		f.apply(update)
		if update.Reconnect != nil {
			return update.Reconnect
		}
	}
}

// subscription returns the listed markets, with their halts as they stand.
func (f *Feed) subscription() []Market {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	markets := slices.Clone(f.listed)
	for i := range markets {
		symbol := &f.symbols[f.byID[markets[i].ID]]
		markets[i].Halted, symbol.leftOut = symbol.halted, symbol.halted
	}
	return markets
}

func (f *Feed) apply(update Update) {
	now := f.Now()
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if update.Lost {
		f.forgetStream()
	}
	if !update.Time.IsZero() {
		f.clock.observe(update.Time, now)
		f.link.venueTime = update.Time
		f.book.wholeSince = cmp.Or(f.book.wholeSince, update.Time)
	}
	if update.Restriction != nil {
		f.setRestriction(*update.Restriction)
	}
	// What has no time of its own is no older than the frame before. The clock's estimate would make
	// the frames of a stream that is running late look fresh.
	sent := f.link.venueTime
	for _, quote := range update.Quotes {
		if i, ok := f.byID[quote.ID]; ok && quote.Sequence >= f.symbols[i].quote.Sequence {
			quote.Time = cmp.Or(quote.Time, sent)
			f.symbols[i].quote = quote
			f.book.series[i].heard, f.symbols[i].lastData = sent, now
		}
	}
	for _, candle := range update.Candles {
		if i, ok := f.byID[candle.ID]; ok {
			f.book.addStreamed(i, candle, now)
			f.book.series[i].heard, f.symbols[i].lastData = sent, now
		}
	}
	if f.Venue.InParts && !update.Time.IsZero() {
		f.book.passSettled(update.Time.Add(-f.settle), now)
	}
	if len(update.Candles) > 0 {
		select {
		case f.changed <- struct{}{}:
		default:
		}
	}
}

func (f *Feed) connected(conn *socket.Conn) {
	f.mutex.Lock()
	f.link.conn, f.link.since = conn, f.Now()
	f.link.connections++
	again := f.link.connections > 1
	f.mutex.Unlock()
	if again {
		f.Logger.Info("reconnected")
	}
}

func (f *Feed) disconnected(cause error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.link.conn != nil {
		f.link.conn, f.link.since = nil, f.Now()
	}
	f.link.lastError = cause.Error()
	f.link.venueTime = time.Time{}
	f.forgetStream()
}

// forgetStream drops whatever a lost frame may have superseded.
func (f *Feed) forgetStream() {
	f.book.forgetOpen()
	for i := range f.symbols {
		f.symbols[i].quote = Quote{}
	}
}

// renewIfDeaf reconnects when REST has shown trades, in the due bar, of which the stream said nothing.
// Pings cannot tell that a subscription has died.
func (f *Feed) renewIfDeaf() {
	if f.link.conn == nil || f.Now().Sub(f.link.since) < f.waits.StaleAfter {
		return
	}
	for i, symbol := range f.symbols {
		candle, ok := f.book.due(i)
		heard, quote := f.book.series[i].heard, symbol.quote.Quote
		leftBehind := heard.Before(f.book.end) && Valid(quote) && !agrees(quote, candle.Close, agreement)
		if ok && !candle.Quiet && !symbol.halted && (heard.Before(f.book.start) || leftBehind) {
			f.link.conn.Drop(fmt.Errorf("the stream has stopped sending %s", f.markets[i].Symbol))
			return
		}
	}
}
