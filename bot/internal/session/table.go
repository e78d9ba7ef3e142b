package session

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// Table returns the closes of the bars from the index first on. From r.State.WarmUp, they span the
// rounds that were traded. Closes are adjusted for later splits and dividends, and those that waited
// for the operator are left out. Every channel that the session has had gets a column.
func Table(r *store.Reader, first int) (*feeds.Table, error) {
	columns, err := allColumns(context.Background(), r)
	if err != nil {
		return nil, err
	}
	amended, err := Amendments(r)
	if err != nil {
		return nil, err
	}
	table := &feeds.Table{Assets: columns.Names}
	confirms := RulesOf(&r.Header).ConfirmJumps
	timed := true
	for round, err := range r.Rounds(first, r.State.Bars) {
		if err != nil {
			return nil, err
		}
		timed = timed && !round.Bar.Time.IsZero()
		table.Times = append(table.Times, round.Bar.Time)
		table.Values = append(table.Values, columns.Spread(round, round.Bar.Close, math.NaN())...)
		for i := 0; i < len(round.Withheld) && confirms; i++ {
			table.Row(table.Rows() - 1)[round.Withheld[i]] = math.NaN()
		}
		adjust(table, amend.Bar(round, amended.Repairs))
	}
	if !timed {
		table.Times = nil
	}
	return table, nil
}

// adjust brings a table in line with the bar in its last row.
func adjust(table *feeds.Table, bar feeds.Bar) {
	const leastPayment = 1e-12 // stands for nothing, which is no price
	last := table.Rows() - 1
	divide := func(asset int, by float64) {
		for row := range last {
			table.Row(row)[asset] /= by
		}
	}
	for asset, ratio := range bar.Splits {
		if ratio > 0 {
			divide(asset, ratio)
		}
	}
	for _, event := range bar.Events {
		price, before := &table.Row(last)[event.Asset], math.NaN()
		for row := last - 1; row >= 0 && math.IsNaN(before); row-- {
			before = table.Row(row)[event.Asset]
		}
		switch paid := event.Kind == feeds.Dividend && event.Amount < before; {
		case event.Kind == feeds.Settled:
			*price = max(event.Amount, before*leastPayment)
		case paid && math.IsNaN(*price):
			divide(event.Asset, before/(before-event.Amount))
		case paid:
			divide(event.Asset, 1 + event.Amount / *price)
		}
	}
}

// Believed returns a stored bar without the prices that its session withheld. Played under
// [WithoutJumpGuard], such bars are read as the session read them, whatever its rules were at the time.
func Believed(bar feeds.Bar, withheld []int) feeds.Bar {
	if len(withheld) > 0 {
		bar.Close = slices.Clone(bar.Close)
	}
	for _, asset := range withheld {
		bar.Close[asset] = math.NaN()
	}
	return bar
}

// WithoutJumpGuard returns rules that believe every price.
func WithoutJumpGuard(rules broker.Rules) broker.Rules {
	rules.MaxJump = 0
	rules.ConfirmJumps = false
	return rules
}
