package kraken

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
		URL:         c.StreamURL + "/v2",
		ReadTimeout: 20 * time.Second, // heartbeats come every second
		KeepAlive:   []byte(`{"method":"ping"}`),
		DialEvery:   5 * time.Second, // 120 of the 150 allowed in ten minutes
	}
}

func (c *client) Subscribe(conn *socket.Conn, markets []barstream.Market) (barstream.Decoder, error) {
	ids := make([]string, len(markets))
	for i, market := range markets {
		ids[i] = market.ID
	}
	for i, params := range []map[string]any{
		{"channel": "ticker", "symbol": ids, "event_trigger": "bbo"},
		{"channel": "ohlc", "symbol": ids, "interval": c.minutes()},
	} {
		request := map[string]any{"method": "subscribe", "params": params, "req_id": i + 1}
		if err := conn.WriteJSON(request); err != nil {
			return nil, err
		}
	}
	return c.decode, nil
}

type frame struct {
	Channel   string
	Timestamp time.Time
	Data      json.RawMessage
	Error     string
	TimeOut   time.Time `json:"time_out"`
}

func (c *client) decode(text []byte) (barstream.Update, error) {
	var f frame
	if err := json.Unmarshal(text, &f); err != nil {
		return barstream.Update{}, err
	}
	switch f.Channel {
	case "ohlc":
		return c.decodeCandles(f)
	case "ticker":
		return decodeQuotes(f)
	case "status":
		return decodeStatus(f)
	}
	return barstream.Update{Time: f.TimeOut, Notice: retry.Printable(f.Error)}, nil
}

func (c *client) decodeCandles(f frame) (barstream.Update, error) {
	var rows []struct {
		Symbol   string
		Close    wire.Number
		Volume   *wire.Number
		Interval int
		Begin    time.Time `json:"interval_begin"`
	}
	if err := json.Unmarshal(f.Data, &rows); err != nil {
		return barstream.Update{}, err
	}
	update := barstream.Update{Time: f.Timestamp}
	for _, row := range rows {
		if row.Volume == nil || row.Interval != c.minutes() {
			return barstream.Update{}, errors.New("a candle is incomplete, or of another interval")
		}
		candle, err := wire.Candle(row.Symbol, row.Begin, c.Interval, row.Close, *row.Volume)
		if err != nil {
			return barstream.Update{}, err
		}
		if row.Begin.After(update.Time) {
			update.Time = row.Begin // the frame may have no time of its own
		}
		update.Candles = append(update.Candles, candle)
	}
	return update, nil
}

func decodeQuotes(f frame) (barstream.Update, error) {
	var rows []struct {
		Symbol    string
		Bid, Ask  wire.Number
		Timestamp time.Time
	}
	if err := json.Unmarshal(f.Data, &rows); err != nil {
		return barstream.Update{}, err
	}
	var update barstream.Update
	for _, row := range rows {
		update.Time = row.Timestamp
		sequence := max(row.Timestamp.UnixMicro(), 0)
		update.Quotes = append(update.Quotes, wire.Quote(row.Symbol, row.Bid, row.Ask, sequence))
	}
	return update, nil
}

func decodeStatus(f frame) (barstream.Update, error) {
	var rows []struct{ System string }
	if err := json.Unmarshal(f.Data, &rows); err != nil {
		return barstream.Update{}, err
	}
	var update barstream.Update
	for _, row := range rows {
		mode, err := restriction(row.System)
		if err != nil {
			return barstream.Update{}, err
		}
		update.Restriction = &mode
		if mode == "maintenance" {
			update.Reconnect = errors.New("the venue is down for maintenance")
		}
	}
	return update, nil
}
