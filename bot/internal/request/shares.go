package request

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
)

// countsShares reports whether the result depends on what one share costs.
func (p *Portfolio) countsShares() bool {
	return slices.ContainsFunc(Settings, func(s Setting) bool { return s.CountsShares && s.Given(p) })
}

// asTraded returns the table with each close as it was on its day.
func (p *Prices) asTraded() *feeds.Table {
	table := p.Table
	table.Values = slices.Repeat([]float64{math.NaN()}, len(table.Values))
	for asset, h := range p.histories {
		for _, day := range p.used(h) {
			row, _ := slices.BinarySearchFunc(table.Times, day.Date, time.Time.Compare)
			table.Row(row)[asset] = day.Close
		}
	}
	return &table
}

// priceShares scales each asset's downloaded prices so that the one at the opening, which is a row, is what a
// share then cost. An adjusted price is less than that by all the later dividends and splits.
// Whole shares need every day's own close.
func (p *Portfolio) priceShares(adjusted *feeds.Table, in *Input, opening int) (*feeds.Table, error) {
	traded, err := in.narrow(in.traded)
	if err != nil {
		return nil, err
	}
	traded = traded.Between(timeOf(adjusted, 0), timeOf(adjusted, adjusted.Rows()-1))
	table := new(*adjusted)
	table.Values = slices.Clone(adjusted.Values)
	anchor := opening
	if p.Given.Account.WholeShares {
		anchor = 0 // the growth of the shares is counted from the first row
	}
	for asset := range table.Assets {
		var first, cost float64
		for row := anchor; row < table.Rows() && first == 0; row++ {
			price := table.Row(row)[asset]
			if price > 0 {
				first = price
				cost = traded.Row(row)[asset]
			}
		}
		for row := 0; row < table.Rows() && first != cost; row++ {
			price := &table.Row(row)[asset]
			*price = *price / first * cost
		}
	}
	if p.Given.Account.WholeShares {
		table.Splits = growthOfShares(table, traded)
		table.Values = traded.Values
	}
	p.Notifier.Note(fmt.Sprintf("shares are valued at what they cost on %s, and grow from there with their "+
		"dividends reinvested", timeOf(table, opening).Format(time.DateOnly)))
	return table, nil
}

// growthOfShares returns the factors by which splits and reinvested dividends add to a share, and 0 on other
// days. Both tables start at the same prices.
func growthOfShares(adjusted, traded *feeds.Table) []float64 {
	const rounding = 1e-4 // of the source's adjusted closes
	n := len(adjusted.Assets)
	shares := slices.Repeat([]float64{1}, n)
	factors := make([]float64, len(adjusted.Values))
	for i, price := range adjusted.Values {
		count := price / traded.Values[i]
		if factor := count / shares[i%n]; math.Abs(factor-1) > rounding {
			factors[i] = factor
			shares[i%n] = count
		}
	}
	return factors
}
