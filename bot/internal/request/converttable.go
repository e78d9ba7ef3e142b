package request

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/units"
)

// Quote returns what a table says of its prices.
func Quote(table *feeds.Table) Quoted {
	q := Quoted{Assets: table.Assets, Currencies: table.Currencies, Clocked: clocked(table)}
	q.Relatives = table.Relatives
	q.LastTime = timeOf(table, table.Rows()-1)
	q.Last = slices.Repeat([]float64{math.NaN()}, len(table.Assets))
	for asset := range q.Last {
		for row := table.Rows() - 1; row >= 0 && math.IsNaN(q.Last[asset]) && !table.Relatives; row-- {
			q.Last[asset] = table.Row(row)[asset]
		}
	}
	return q
}

// clocked reports whether a table's times are moments. So are the midnights of pairs as a venue names them,
// since its daily bars are labelled with their end.
func clocked(table *feeds.Table) bool {
	isPair := func(asset string) bool { return strings.Contains(asset, "/") && currency.OfListing(asset) != "" }
	return fx.Clocked(table.Times) || slices.ContainsFunc(table.Assets, isPair)
}

// Converted is a table in the account's currency.
type Converted struct {
	*Conversion
	Table *feeds.Table
	Own   *feeds.Table // the same rows in each asset's own currency

	warmup int // bars before the opening
}

// Convert brings a table that an input has loaded into one currency, or says why it cannot be. The holdings
// are valued at its first row or, for orders, at its last.
func (p *Portfolio) Convert(table *feeds.Table, in *Input, forOrders bool) (*Converted, error) {
	return p.convertFrom(Start{}, table, in, forOrders)
}

// convertFrom is Convert with the holdings valued at a later row.
func (p *Portfolio) convertFrom(start Start, table *feeds.Table, in *Input, forOrders bool,
) (*Converted, error) {
	q := Quote(table)
	q.Downloaded = in.downloaded
	q.Early = in.early
	q.Synthetic = in.Reading == nil
	if in.Reading != nil {
		q.Clocked = clocked(in.Reading.Table)
	}
	c, err := p.Denominate(q)
	if err != nil {
		return nil, err
	}
	if !forOrders {
		c.history = table
		if in.Reading != nil && slices.Equal(in.Reading.Table.Assets, table.Assets) {
			c.history = in.Reading.Table // which --to has not cut short
		}
	}
	// Orders need only the last row, and a download has no start of its own.
	own, err := c.Cover(c.MajorUnits(table), forOrders || in.downloaded && in.From == "")
	if err != nil {
		return nil, err
	}
	warmup, err := start.bars(own, p.Notifier)
	if err != nil {
		return nil, err
	}
	if in.downloaded && !forOrders && p.countsShares() {
		if own, err = p.priceShares(own, in, warmup); err != nil {
			return nil, err
		}
	}
	opening := timeOf(own, 0)
	if own.Relatives && own.Times != nil {
		opening = in.before(own)
	}
	c.At = opening
	if warmup > 0 && own.Times != nil {
		c.At = backtest.Describe(own).Times[warmup]
	}
	if forOrders {
		c.At = timeOf(own, own.Rows()-1)
	}
	converted, err := c.convert(own, opening)
	return &Converted{c, converted, own, warmup}, err
}

func timeOf(table *feeds.Table, row int) time.Time {
	if row < 0 || row >= len(table.Times) {
		return time.Time{}
	}
	return table.Times[row]
}

// before returns when the first return of a table that the input has loaded began.
func (in *Input) before(table *feeds.Table) time.Time {
	whole := table
	if in.Reading != nil {
		whole = in.Reading.Table
	}
	span, _ := in.Span() // the table was loaded with it
	if row, _ := slices.BinarySearchFunc(whole.Times, span.From, time.Time.Compare); row > 0 {
		return whole.Times[row-1]
	}
	first := whole.Times[0]
	const month = 30.44 * float64(units.Day)
	if months := int(math.Round(float64(whole.Spacing()) / month)); months > 0 && first.Day() > 25 {
		return time.Date(first.Year(), first.Month()+1-time.Month(months), 0, 0, 0, 0, 0, time.UTC)
	}
	return first.Add(-whole.Spacing())
}

// MajorUnits returns a table without the pence and the like that a flag has named.
func (c *Conversion) MajorUnits(table *feeds.Table) *feeds.Table {
	major := table
	for asset, unit := range c.own {
		if unit.PerMajor <= 1 || table.Relatives {
			continue
		}
		if major == table {
			major = new(*table)
			major.Values = slices.Clone(table.Values)
		}
		for row := range major.Rows() {
			major.Row(row)[asset] = unit.InMajor(major.Row(row)[asset])
		}
	}
	return major
}

// Cover refuses a table with prices from before the first rates or, if that is allowed, cuts those rows off.
func (c *Conversion) Cover(table *feeds.Table, cut bool) (*feeds.Table, error) {
	first, lacking := 0, 0
	for asset := range table.Assets {
		for row := 0; c.Foreign(asset) && row < table.Rows() && !c.HasRate(asset, timeOf(table, row)); row++ {
			if row >= first && !math.IsNaN(table.Row(row)[asset]) {
				first = row + 1
				lacking = asset
			}
		}
	}
	if first == 0 {
		return table, c.warnOfMonths(table)
	}
	_, err := c.Rate(lacking, timeOf(table, first-1))
	if first == table.Rows() {
		return nil, err
	}
	from := units.FormatTime(table.Times[first])
	if !cut {
		return nil, fmt.Errorf("%w; give earlier rates, or --from %s", err, from)
	}
	c.note("the prices are used from %s, since no rate of %s was known before", from, c.Own(lacking))
	return table.Slice(first, table.Rows()), nil
}

// warnOfMonths tells of rows that are dated by their month, whose values are usually those of its end.
func (c *Conversion) warnOfMonths(table *feeds.Table) error {
	dated := slices.ContainsFunc(c.used, func(code string) bool { return !c.routes[code].Start().IsZero() })
	if !dated || len(table.Times) < 3 || slices.ContainsFunc(table.Times, func(t time.Time) bool {
		return t.Day() != 1
	}) {
		return nil
	}
	return c.warn("each row is dated the first of a month, and gets the exchange rate of that day; if it " +
		"stands for the month's end, date it so")
}

// convert multiplies a price by its rate, and a relative by the rate's own relative since the value before.
func (c *Conversion) convert(own *feeds.Table, opening time.Time) (*feeds.Table, error) {
	c.lastRates = make([]float64, len(own.Assets))
	if len(c.routes) == 0 {
		return own, nil
	}
	table := new(*own)
	table.Values = slices.Clone(own.Values)
	table.Currencies = slices.Repeat([]string{c.Currency}, len(own.Assets))
	for asset := range table.Assets {
		since, begun := opening, false
		for row := 0; c.Foreign(asset) && row < table.Rows(); row++ {
			at, value := timeOf(table, row), &table.Row(row)[asset]
			if math.IsNaN(*value) {
				if !begun {
					since = at
				}
				continue
			}
			rate, err := c.Rate(asset, at)
			if err != nil {
				return nil, err
			}
			c.lastRates[asset] = rate
			if table.Relatives {
				earlier, err := c.Rate(asset, since)
				if err != nil {
					return nil, fmt.Errorf("a return needs the rate at its start too: %w; give earlier rates, or "+
						"--from %s", err, units.FormatTime(timeOf(table, min(row+1, table.Rows()-1))))
				}
				rate /= earlier
			}
			*value = fx.Apply(*value, rate)
			since = at
			begun = true
		}
	}
	return table, nil
}

// LastRate returns the rate of an asset's last price, or 0 if there is none.
func (c *Conversion) LastRate(asset int) float64 {
	if c.lastRates != nil && c.lastRates[asset] > 0 {
		return c.lastRates[asset]
	}
	rate, _ := c.routes[c.Own(asset)].Rate(c.moment(asset, c.quoted.LastTime))
	return rate
}

// Downloaded reports whether rates may have come from the ECB without being asked for.
func (c *Conversion) Downloaded() bool { return c != nil && c.quoted.Downloaded && len(c.routes) > 0 }
