package simulator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/units"
)

// A tape is a price table laid on a venue's clock: one bar per row, with no time between them but
// the hours in which a stock market is closed.
type tape struct {
	prices   *feeds.Table // as traded
	quoted   *feeds.Table // the same, and the prices that are only quoted
	bases    []string     // each column's name on the exchange
	currency string
	interval time.Duration
	origin   time.Time    // the start of the first bar
	stocks   *stockMarket // nil round the clock
	// pauses holds, for each column, the rows that have a price while the next has none.
	pauses [][]int
}

// Prices returns the times and closes that table.Feed() delivers, as a table of prices.
func Prices(table *feeds.Table) (*feeds.Table, error) {
	if table.Rows() == 0 {
		return nil, errors.New("there are no prices to replay")
	}
	prices := table
	if table.Relatives {
		prices = &feeds.Table{Assets: table.Assets}
		feed := table.Feed()
		for range table.Rounds() + 1 {
			bar, err := feed.Next(context.Background())
			if err != nil {
				return nil, err
			}
			prices.Values = append(prices.Values, bar.Close...)
			if table.Times != nil {
				prices.Times = append(prices.Times, bar.Time)
			}
		}
	}
	for i, price := range prices.Values {
		if price <= 0 || math.IsInf(price, 0) {
			return nil, fmt.Errorf("%s costs %v in bar %d, which no venue can quote",
				prices.Assets[i%len(prices.Assets)], price, i/len(prices.Assets)+1)
		}
	}
	return prices, nil
}

func newTape(prices *feeds.Table, d dialect, interval time.Duration) (*tape, error) {
	t := &tape{prices: prices, interval: interval}
	t.bases, t.currency = nameSymbols(prices.Assets, d.currency)
	if interval == 0 {
		t.interval = nearestInterval(d.venue, prices)
	}
	if err := d.venue.CheckInterval(t.interval); err != nil {
		return nil, err
	}
	if !fits(prices, t.interval) {
		return nil, barstream.Invalidf("%d bars of that interval span centuries: choose a shorter one",
			prices.Rows())
	}
	firstEnd := time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)
	if prices.Times != nil && prices.Times[0].Year() > 1970 && prices.Times[0].Year() < 2100 {
		firstEnd = prices.Times[0]
	}
	t.origin = d.venue.Grid(t.interval).Back(firstEnd, 1)
	if t.currency == "" {
		t.stocks = newStockMarket(firstEnd, t.interval, prices.Rows())
	}
	return t, nil
}

// withhold completes the tape, taking the trades out of the cells that are only to be quoted.
func (t *tape) withhold(untraded func(cell int) bool) {
	t.quoted = t.prices
	t.pauses = make([][]int, len(t.bases))
	for cell, price := range t.quoted.Values {
		if math.IsNaN(price) || !untraded(cell) {
			continue
		}
		if t.prices == t.quoted {
			t.prices = &feeds.Table{Assets: t.quoted.Assets, Values: slices.Clone(t.quoted.Values)}
		}
		t.prices.Values[cell] = math.NaN()
	}
	for row := range t.rows() - 1 {
		next := t.prices.Row(row + 1)
		for column, price := range t.prices.Row(row) {
			if !math.IsNaN(price) && math.IsNaN(next[column]) {
				t.pauses[column] = append(t.pauses[column], row)
			}
		}
	}
}

// fits reports whether a time.Duration can span the table, with room to spare.
func fits(prices *feeds.Table, interval time.Duration) bool {
	return int64(prices.Rows()) < math.MaxInt64/2/int64(interval)
}

// nearestInterval returns the venue's longest interval that does not exceed the table's spacing.
func nearestInterval(venue barstream.Venue, prices *feeds.Table) time.Duration {
	chosen, spacing := time.Minute, prices.Spacing()
	for _, interval := range venue.Intervals {
		if interval <= spacing && fits(prices, interval) {
			chosen = interval
		}
	}
	return chosen
}

// nameSymbols turns any asset names into distinct ones of capitals and digits. If all of them end
// in one currency, as BTC/USD, BTC-USD and BTCUSD do, that is the quote currency.
func nameSymbols(assets []string, usual string) (bases []string, currency string) {
	plain := func(name string) string {
		return strings.Map(func(r rune) rune {
			if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, strings.ToUpper(name))
	}
	for _, asset := range assets {
		bases = append(bases, plain(asset))
	}
	suffix := plain(assets[0][strings.LastIndexAny(assets[0], "/-_")+1:])
	currency = usual
	for _, candidate := range []string{suffix, "USDT", "USDC", "USD"} {
		lacks := func(base string) bool { return base == candidate || !strings.HasSuffix(base, candidate) }
		if len(candidate) >= 3 && !slices.ContainsFunc(bases, lacks) {
			currency = candidate
			for i := range bases {
				bases[i] = strings.TrimSuffix(bases[i], candidate)
			}
			break
		}
	}
	// Kraken's client would take its REST names for other assets.
	taken := map[string]bool{"": true, "XBT": true, "XDG": true}
	for i := range bases {
		for taken[bases[i]] {
			bases[i] += "X" + strconv.Itoa(i+1)
		}
		taken[bases[i]] = true
	}
	return bases, strings.Replace(currency, "XBT", "BTC", 1)
}

func (t *tape) rows() int { return t.prices.Rows() }

// symbol returns a column's name as a user types it.
func (t *tape) symbol(column int) string {
	return strings.TrimSuffix(t.bases[column]+"/"+t.currency, "/")
}

func (t *tape) start(row int) time.Time {
	if t.stocks != nil {
		return t.stocks.bars[row].start
	}
	return t.origin.Add(time.Duration(row) * t.interval)
}

func (t *tape) end(row int) time.Time {
	if t.stocks != nil && row >= 0 {
		return t.stocks.bars[row].end
	}
	return t.start(row + 1)
}

// clock returns the exchange's time while a row's bar is open. It stands still, far enough into the
// bar for the one before to have settled, and jumps when the bar closes.
func (t *tape) clock(row int) time.Time { return t.start(row).Add(min(5*time.Second, t.interval/2)) }

// rowsStarting returns the rows first to end−1 whose bars start between two times, both included,
// and have opened by the time that the given row is open.
func (t *tape) rowsStarting(from, to time.Time, open int) (first, end int) {
	step := t.interval.Milliseconds()
	rowsBefore := func(milli int64) int {
		return int(min(max((milli-t.origin.UnixMilli()+step-1)/step, 0), int64(open+1)))
	}
	first = rowsBefore(from.UnixMilli())
	return first, max(first, rowsBefore(to.UnixMilli()+1))
}

func (t *tape) traded(row, column int) bool {
	return row >= 0 && row < t.rows() && !math.IsNaN(t.prices.Row(row)[column])
}

// lastTraded returns the latest row, up to the given one, in which a column has a price, or −1.
func (t *tape) lastTraded(row, column int) int {
	row = min(row, t.rows()-1)
	if t.traded(row, column) {
		return row
	}
	earlier, _ := slices.BinarySearch(t.pauses[column], row)
	if earlier == 0 {
		return -1
	}
	return t.pauses[column][earlier-1]
}

// lastPrice returns a column's latest price by the end of a row, or 0 before its first.
func (t *tape) lastPrice(row, column int) float64 {
	row = t.lastTraded(row, column)
	if row < 0 {
		return 0
	}
	return t.prices.Row(row)[column]
}

// A candle is a bar's figures, with prices as text that reads back to the same bits.
type candle struct {
	start                  time.Time
	open, high, low, close string
	trades                 int  // each of one unit, so also the volume
	listed                 bool // the symbol has had a price
}

// candle returns a bar as it stands while the given row is open. A bar has one trade at the last
// price as it opens and one at its close as it ends, so that no reply tells of a price to come.
func (t *tape) candle(row, column, open int) candle {
	first := t.lastPrice(row-1, column)
	last, trades := first, 0
	if t.traded(min(row, t.rows()-1), column) && first > 0 { // the bar after the last opens too
		trades++
	}
	if t.traded(row, column) && row < open {
		last = t.lastPrice(row, column)
		trades++
		if first == 0 {
			first = last
		}
	}
	c := candle{start: t.start(row), open: text(first), close: text(last), trades: trades, listed: last > 0}
	c.low, c.high = c.open, c.close
	if first > last {
		c.low, c.high = c.close, c.open
	}
	return c
}

// halfSpread is the distance of the bid and the ask from the last price.
const halfSpread = 0.0001

// middle returns the middle of the quote while a row is open. After a row without a price the book is
// empty, and that is 0.
func (t *tape) middle(open, column int) float64 {
	if open == 0 || math.IsNaN(t.quoted.Row(open - 1)[column]) {
		return 0
	}
	return t.quoted.Row(open - 1)[column]
}

// quote returns the bid and ask while a row is open.
func (t *tape) quote(open, column int) (bid, ask string, ok bool) {
	price := t.middle(open, column)
	return text(touch(price, -1)), text(touch(price, +1)), price > 0
}

// touch returns the ask for side +1 and the bid for −1, to ten digits.
func touch(price, side float64) float64 {
	digits := strconv.FormatFloat(price*(1+side*halfSpread), 'e', 9, 64)
	rounded, _ := strconv.ParseFloat(digits, 64) // it was just written
	return rounded
}

func text(price float64) string { return strconv.FormatFloat(price, 'f', -1, 64) }

// onlyInterval is the complaint about a request for any other.
func (t *tape) onlyInterval() string {
	return "this exchange serves " + units.FormatInterval(t.interval) + " bars only"
}
