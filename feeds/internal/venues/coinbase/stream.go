package coinbase

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
)

func (c *client) Socket([]barstream.Market) socket.Config {
	return socket.Config{
		URL:         c.StreamURL,
		ReadTimeout: 20 * time.Second,       // heartbeats come every second
		SendEvery:   150 * time.Millisecond, // eight a second are allowed
		DialEvery:   time.Second,
	}
}

// Subscribe leaves out the channel of candles. They trail the trades by up to 20 s and nothing marks the
// last, so bars come over REST, and the tickers tell whether those are complete.
func (c *client) Subscribe(conn *socket.Conn, markets []barstream.Market) (barstream.Decoder, error) {
	ids := []string{}
	for _, market := range markets {
		if !market.Halted { // one such product can fail the whole subscription
			ids = append(ids, market.ID)
		}
	}
	channels := []string{"heartbeats"}
	if len(ids) > 0 {
		channels = append(channels, "ticker")
	}
	for _, channel := range channels {
		request := map[string]any{"type": "subscribe", "channel": channel, "product_ids": ids}
		if err := conn.WriteJSON(request); err != nil {
			return nil, err
		}
	}
	return newDecoder(c.Interval).decode, nil
}

type frame struct {
	Type, Message string
	Channel       string
	Timestamp     time.Time
	Sequence      *int64 `json:"sequence_num"`
	Events        []struct {
		Type    string
		Tickers []ticker
	}
}

type ticker struct {
	ID    string      `json:"product_id"`
	Price wire.Number // of the last trade
	Bid   wire.Number `json:"best_bid"`
	Ask   wire.Number `json:"best_ask"`
}

// A decoder follows one connection's sequence numbers, which rise by one across all channels.
type decoder struct {
	grid  barstream.Grid
	next  int64
	stale int // frames in a row with a number already passed
	last  map[string]barstream.Candle
	lossy bool // frames have been lost, so a product that is not in last may have traded unseen
}

func newDecoder(interval time.Duration) *decoder {
	return &decoder{grid: barstream.Grid{Interval: interval}, last: map[string]barstream.Candle{}}
}

// candle returns what a ticker says of the open bar. Tickers also come when only the quote moves, so it
// takes a new price to show a trade. A snapshot's price may be of any age.
func (d *decoder) candle(t ticker, at time.Time, snapshot bool) barstream.Candle {
	_, end := d.grid.After(at)
	before, known := d.last[t.ID]
	candle := barstream.Candle{ID: t.ID, End: end, Close: float64(t.Price), Part: at}
	candle.Quiet = snapshot || !known && d.lossy ||
		before.Close == candle.Close && (before.Quiet || !before.End.Equal(end))
	d.last[t.ID] = candle
	return candle
}

// mostStale frames in a row cannot all be repeats: a wild number has derailed the count.
const mostStale = 50

func (d *decoder) decode(text []byte) (barstream.Update, error) {
	var f frame
	if err := json.Unmarshal(text, &f); err != nil {
		return barstream.Update{}, err
	}
	if f.Type == "error" {
		return barstream.Update{Reconnect: errors.New("the venue says: " + retry.Printable(f.Message))}, nil
	}
	if f.Sequence == nil {
		return barstream.Update{}, errors.New("a frame lacks its sequence number")
	}
	if *f.Sequence < d.next {
		d.stale++
		if d.stale >= mostStale {
			return barstream.Update{Reconnect: errors.New("the sequence numbers have gone back")}, nil
		}
		return barstream.Update{}, nil // a repeat, or already counted as lost
	}
	update := barstream.Update{Time: f.Timestamp, Lost: *f.Sequence > d.next}
	if update.Lost {
		clear(d.last)
		d.lossy = true
	}
	for _, event := range f.Events {
		snapshot := event.Type == "snapshot"
		for _, t := range event.Tickers {
			quote := wire.Quote(t.ID, t.Bid, t.Ask, *f.Sequence)
			quote.Ageless = snapshot
			update.Quotes = append(update.Quotes, quote)
			if t.ID != "" && t.Price > 0 && !f.Timestamp.IsZero() {
				update.Candles = append(update.Candles, d.candle(t, f.Timestamp, snapshot))
			}
		}
	}
	d.next = *f.Sequence + 1
	d.stale = 0
	return update, nil
}
