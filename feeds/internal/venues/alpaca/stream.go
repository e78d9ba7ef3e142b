package alpaca

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/wire"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
)

// mostQuoted is how many symbols a free plan streams quotes of. The others' come over REST.
const mostQuoted = 30

// The stream's error codes that need more than a new connection.
const (
	codeBadKeys         = 402
	codeConnectionLimit = 406
	codeNotInPlan       = 409
)

func (c *client) socket(path string) socket.Config {
	return socket.Config{URL: c.StreamURL + path, ReadTimeout: 30 * time.Second, DialEvery: 2 * time.Second}
}

// A message is one element of a frame. Keys that differ only in case are all declared, since
// encoding/json would take one for the other.
type message struct {
	Type   string          `json:"T"`
	Time   time.Time       `json:"t"`
	Symbol string          `json:"S"`
	Size   json.RawMessage `json:"s"`

	Close  json.RawMessage `json:"c"` // in a quote, its conditions
	Volume wire.Number     `json:"v"`
	Bid    wire.Number     `json:"bp"`
	Ask    wire.Number     `json:"ap"`

	Code int    `json:"code"`
	Text string `json:"msg"`
}

func (c *client) subscribe(conn *socket.Conn, markets []barstream.Market) error {
	err := c.await(conn, "connected")
	if err == nil {
		err = conn.WriteJSON(c.data.Keys.Login())
	}
	if err == nil {
		err = c.await(conn, "authenticated")
	}
	if symbols := ids(markets); err == nil {
		err = conn.WriteJSON(map[string]any{
			"action": "subscribe", "bars": symbols, "updatedBars": symbols,
			"quotes": symbols[:min(len(symbols), mostQuoted)],
		})
	}
	return c.data.Keys.ScrubError(err)
}

// await reads a step of the handshake.
func (c *client) await(conn *socket.Conn, success string) error {
	// A server that answers pings, and nothing else, would be waited for without end.
	const patience = 15 * time.Second
	late := time.AfterFunc(patience, func() { conn.Drop(fmt.Errorf("not %s within %v", success, patience)) })
	defer late.Stop()
	for {
		frame, err := conn.Read()
		if err != nil {
			return err
		}
		var messages []message
		_ = json.Unmarshal(frame, &messages) // garbage is skipped
		if i := slices.IndexFunc(messages, func(m message) bool { return m.Type == "error" }); i >= 0 {
			return c.failure(messages[i])
		}
		if slices.ContainsFunc(messages, func(m message) bool { return m.Text == success }) {
			return nil
		}
	}
}

func (c *client) failure(m message) error {
	err := fmt.Errorf("the stream's error %d: %s", m.Code, retry.Printable(c.data.Keys.Scrub(m.Text)))
	switch m.Code {
	case codeBadKeys:
		return alpacaapi.RefusedKeys(err)
	case codeNotInPlan:
		return retry.Permanent(err)
	case codeConnectionLimit:
		return fmt.Errorf("%w; Alpaca allows one stream per account: is a second instance running with these "+
			"keys? One that has died counts for about 90 s. Until then bars come over REST", err)
	}
	return err
}

// decoder returns a decoder of minute bars, their corrections and quotes. A quote that believe, unless
// nil, turns down counts as an empty book.
func (c *client) decoder(
	calendar barstream.Calendar, believe func(feeds.Quote, time.Time) bool,
) barstream.Decoder {
	return func(frame []byte) (update barstream.Update, err error) {
		var messages []message
		if err := json.Unmarshal(frame, &messages); err != nil {
			return barstream.Update{}, c.data.Keys.ScrubError(err)
		}
		for _, m := range messages {
			switch m.Type {
			case "error":
				return barstream.Update{Reconnect: c.failure(m)}, nil
			case "b", "u":
				candle, ok, err := m.candle(calendar)
				if err != nil {
					return barstream.Update{}, err
				}
				update.Time = barstream.Latest(update.Time, m.Time.Add(time.Minute))
				if ok {
					update.Candles = append(update.Candles, candle)
				}
			case "q":
				quote := wire.Quote(m.Symbol, m.Bid, m.Ask, max(m.Time.UnixMicro(), 0))
				quote.Time = m.Time
				if believe != nil && !believe(quote.Quote, m.Time) {
					quote.Quote = feeds.Quote{}
				}
				update.Time = barstream.Latest(update.Time, m.Time)
				update.Quotes = append(update.Quotes, quote)
			}
		}
		return update, nil
	}
}

func (m message) candle(calendar barstream.Calendar) (barstream.Candle, bool, error) {
	var price wire.Number
	if price.UnmarshalJSON(m.Close) != nil {
		return barstream.Candle{}, false, errors.New("a bar's close is no price")
	}
	return part{m.Time, float64(price), float64(m.Volume)}.candle(m.Symbol, calendar)
}
