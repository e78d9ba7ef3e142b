package eod

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/units"
)

var yahooSource = priceSource{
	service: service{
		name: Yahoo, title: "Yahoo", host: "https://query1.finance.yahoo.com", callEvery: 500 * time.Millisecond,
		otherWays: "Try again later, or use --feed tiingo with a free key in TIINGO_API_KEY, --feed alpaca " +
			"with the keys of a paper account, or a file of prices",
	},
	spelling: "a listing outside the US has its exchange behind it, as VWCE.DE or VWRL.L",
	download: downloadYahoo,
}

// yahooSettle covers a closing auction, and quotes that are delayed by up to half an hour.
const yahooSettle = 45 * time.Minute

type yahooChart struct {
	Meta      yahooMeta
	Timestamp []int64
	Events    struct {
		Dividends, CapitalGains, Splits map[string]yahooEvent
	}
	Indicators struct {
		Quote    []struct{ Close []float64 } // a null is left as 0
		AdjClose []struct{ AdjClose []float64 }
	}
}

type yahooMeta struct {
	Currency, InstrumentType, ExchangeTimezoneName, DataGranularity string

	GMTOffset            int
	CurrentTradingPeriod struct{ Regular struct{ Start, End int64 } }
}

type yahooEvent struct {
	Date                           int64
	Amount, Numerator, Denominator float64
}

// downloadYahoo always asks up to the present, since only the later splits tell what a close was at the time.
func downloadYahoo(ctx context.Context, c *Client, symbol string, from time.Time) (*History, error) {
	answer, err := c.get(ctx, "/v8/finance/chart/"+url.PathEscape(symbol), url.Values{
		"period1":  {strconv.FormatInt(from.Unix(), 10)},
		"period2":  {strconv.FormatInt(c.options.Now().Add(2*units.Day).Unix(), 10)},
		"interval": {"1d"}, "events": {"div|split|capitalGain"}, "includeAdjustedClose": {"true"},
	})
	if err != nil {
		return nil, err
	}
	return parseYahoo(answer)
}

func parseYahoo(answer reply) (*History, error) {
	var document struct {
		Chart *struct {
			Result []yahooChart
			Error  struct{ Code, Description string }
		}
	}
	switch err := json.Unmarshal(answer.body, &document); {
	case err != nil || document.Chart == nil:
		return nil, unreadablef("no chart in %.60q", answer.body)
	case len(document.Chart.Result) > 0:
		return document.Chart.Result[0].history(answer.sent)
	case slices.Contains([]string{"", "Not Found", "Bad Request"}, document.Chart.Error.Code):
		return nil, errNoData
	}
	return nil, unreadablef("%s: %s", document.Chart.Error.Code, document.Chart.Error.Description)
}

func (chart *yahooChart) history(asOf time.Time) (*History, error) {
	if length := chart.Meta.DataGranularity; length != "" && length != "1d" {
		return nil, unreadablef("its bars are of %s, and not of a day", length)
	}
	h := &History{Hours: chart.Meta.hours(), AsOf: asOf}
	var err error
	if h.Days, err = chart.days(h.Hours.location()); err != nil {
		return nil, err
	}
	for _, day := range h.Days[max(len(h.Days)-7, 0):] { // some exchanges work on Sundays
		h.Hours.Weekends = h.Hours.Weekends || !h.Hours.Trades(day.Date)
	}
	unit, known := currency.Parse(chart.Meta.Currency)
	h.Currency = unit.Code
	if !known {
		h.Currency = strings.ToUpper(chart.Meta.Currency)
	}
	if unit.PerMajor > 1 {
		h.QuotedIn = chart.Meta.Currency
	}
	if currency.HasMinorUnit(unit.Code) {
		mendUnits(h.Days)
	}
	chart.attachEvents(h)
	h.undoSplits(unit)
	h.fillAdjusted()
	return h, nil
}

// hours takes an exchange whose close is not given to trade until midnight.
func (m *yahooMeta) hours() Hours {
	hours := Hours{Zone: m.ExchangeTimezoneName, Offset: m.GMTOffset, Close: units.Day, Settle: yahooSettle,
		Weekends: m.InstrumentType == "CRYPTOCURRENCY"}
	if regular := m.CurrentTradingPeriod.Regular; regular.End > regular.Start {
		hour, minute, _ := time.Unix(regular.End, 0).In(hours.location()).Clock()
		hours.Close = cmp.Or(time.Duration(hour)*time.Hour+time.Duration(minute)*time.Minute, units.Day)
	}
	if m.InstrumentType == "MUTUALFUND" { // until its value is struck, the day repeats the one before
		hours.Settle = max(units.Day-hours.Close, yahooSettle)
	}
	return hours
}

// yahooDate returns the day that begins at a time. Where the clocks have changed, Yahoo may put a midnight
// at 23:00 of the day before.
func yahooDate(seconds int64, zone *time.Location) time.Time {
	t := time.Unix(seconds, 0).In(zone)
	if t.Format(time.TimeOnly) == "23:00:00" {
		t = t.Add(2 * time.Hour)
	}
	return dateIn(t, zone)
}

// days returns the closes as Yahoo has them: in the unit of the quotes, and in today's shares.
func (chart *yahooChart) days(zone *time.Location) (days []Day, err error) {
	if len(chart.Timestamp) == 0 || len(chart.Indicators.Quote) == 0 {
		return nil, errNoData
	}
	closes := chart.Indicators.Quote[0].Close
	adjusted := make([]float64, len(closes))
	if given := chart.Indicators.AdjClose; len(given) > 0 && given[0].AdjClose != nil {
		adjusted = given[0].AdjClose
	}
	if len(closes) != len(chart.Timestamp) || len(adjusted) != len(closes) {
		return nil, unreadablef("%d times, %d closes and %d adjusted ones", len(chart.Timestamp), len(closes),
			len(adjusted))
	}
	for i, seconds := range chart.Timestamp {
		if closes[i] > 0 {
			date := yahooDate(seconds, zone)
			days = append(days, Day{Date: date, Close: asWritten(closes[i]), Adjusted: adjusted[i]})
		}
	}
	if days == nil {
		return nil, errNoData
	}
	return lastOfEachDate(days), nil
}

// asWritten returns 129.04 for 129.0399932861328, which is what single precision has made of it.
func asWritten(price float64) float64 {
	if float64(float32(price)) != price {
		return price
	}
	written, _ := strconv.ParseFloat(strconv.FormatFloat(price, 'g', -1, 32), 64)
	return written
}

// attachEvents gives each event to the first day with a close that it has affected.
func (chart *yahooChart) attachEvents(h *History) {
	zone := h.Hours.location()
	each := func(events map[string]yahooEvent, attach func(day int, event yahooEvent)) {
		seen := map[time.Time]yahooEvent{}
		for _, key := range slices.Sorted(maps.Keys(events)) {
			event := events[key]
			date := yahooDate(event.Date, zone)
			event.Date = 0
			day, exact := h.Search(date)
			announced := day == len(h.Days) && date.After(dateIn(h.AsOf, zone))
			if (day > 0 || exact) && !announced && seen[date] != event {
				attach(day, event)
			}
			seen[date] = event
		}
	}
	each(chart.Events.Splits, func(day int, event yahooEvent) {
		split := &h.PendingSplit
		if day < len(h.Days) {
			split = &h.Days[day].Split
		}
		if event.Numerator > 0 && event.Denominator > 0 && event.Numerator != event.Denominator {
			*split = cmp.Or(*split, 1) * event.Numerator / event.Denominator
		}
	})
	each(chart.Events.Dividends, func(day int, event yahooEvent) {
		if day < len(h.Days) && event.Amount > 0 {
			h.Days[day].Dividend += event.Amount
		}
	})
	each(chart.Events.CapitalGains, func(day int, event yahooEvent) {
		if day < len(h.Days) && event.Amount > 0 && !h.dividendIncludes(day, event.Amount) {
			h.Days[day].Dividend += event.Amount
		}
	})
}

// dividendIncludes reports whether a fund's capital gain is part of the day's dividend already, as Yahoo
// lists some. Only the fall of the price can tell, and only for a gain beyond a day's usual move.
func (h *History) dividendIncludes(day int, gain float64) bool {
	const usualMove = 0.02
	dividend := h.Days[day].Dividend
	if day == 0 || dividend < gain || gain < usualMove*h.Days[day].Close {
		return false
	}
	fall := h.Days[day-1].Close - h.Days[day].Close
	return math.Abs(fall-dividend) < math.Abs(fall-dividend-gain)
}

// undoSplits turns closes and dividends in today's shares into those of their day, and all into the major
// unit.
func (h *History) undoSplits(unit currency.Unit) {
	later := cmp.Or(h.PendingSplit, 1)
	for i := len(h.Days) - 1; i >= 0; i-- {
		day := &h.Days[i]
		if later != 1 {
			day.Close = asWritten(float64(float32(day.Close * later))) // it has no more digits than that
			day.Dividend = asWritten(float64(float32(day.Dividend * later)))
		}
		day.Close = unit.InMajor(day.Close)
		day.Adjusted = unit.InMajor(day.Adjusted)
		day.Dividend = unit.InMajor(day.Dividend)
		later *= cmp.Or(day.Split, 1)
	}
}
