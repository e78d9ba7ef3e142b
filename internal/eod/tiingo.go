package eod

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"strings"
	"time"
)

var tiingoSource = priceSource{
	service: service{
		name: Tiingo, title: "Tiingo", host: "https://api.tiingo.com", callEvery: 200 * time.Millisecond,
		keyVariable: "TIINGO_API_KEY",
		otherWays: "Its free plan allows 50 calls an hour, and a symbol takes one. The other ways are --feed " +
			"yahoo, which needs no key, --feed alpaca with the keys of a paper account, and a file of prices",
	},
	spelling: "it has US stocks and funds, and --feed yahoo has those of other countries",
	download: downloadTiingo,
}

// tiingoHours allow for the exchanges' corrections, which Tiingo takes until 20:00.
var tiingoHours = Hours{Zone: "America/New_York", Close: 16 * time.Hour, Settle: 4 * time.Hour}

func downloadTiingo(ctx context.Context, c *Client, symbol string, from time.Time) (*History, error) {
	answer, err := c.get(ctx, "/tiingo/daily/"+url.PathEscape(symbol)+"/prices",
		url.Values{"startDate": {from.Format(time.DateOnly)}, "format": {"json"}})
	if err != nil {
		return nil, err
	}
	h, err := parseTiingo(answer)
	// Its Chinese shares go by their number, and are not in dollars.
	if err == nil && strings.Trim(symbol, "0123456789") == "" {
		h.Currency = ""
	}
	return h, err
}

func parseTiingo(answer reply) (*History, error) {
	var rows []struct {
		Date                                  string
		Close, AdjClose, DivCash, SplitFactor float64
	}
	if err := json.Unmarshal(answer.body, &rows); err != nil {
		// It tells of a spent allowance in words, and with the status of success.
		return nil, unreadablef("no prices in %.200q", answer.body)
	}
	var days []Day
	for _, row := range rows {
		day, _, _ := strings.Cut(row.Date, "T") // the time is always midnight UTC
		date, err := time.Parse(time.DateOnly, day)
		if err != nil {
			return nil, unreadablef("%q is no date", row.Date)
		}
		days = append(days, Day{Date: date, Close: row.Close, Adjusted: row.AdjClose, Dividend: row.DivCash,
			Split: row.SplitFactor})
	}
	h := &History{Currency: "USD", Hours: tiingoHours, AsOf: answer.sent}
	split, dividend := 1.0, 0.0 // since the last close
	for _, day := range lastOfEachDate(days) {
		ratio := cmp.Or(max(day.Split, 0), 1)
		split *= ratio
		dividend = dividend/ratio + max(day.Dividend, 0)
		if day.Close <= 0 {
			continue
		}
		day.Split = unlessOne(split)
		day.Dividend = dividend
		h.Days = append(h.Days, day)
		split = 1
		dividend = 0
	}
	if h.Days == nil {
		return nil, errNoData
	}
	h.PendingSplit = unlessOne(split)
	h.fillAdjusted()
	return h, nil
}

func unlessOne(ratio float64) float64 {
	if ratio == 1 {
		return 0
	}
	return ratio
}
