package request

import (
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/feeds"
)

// Prices describes a table that the input has loaded, with any warm-up, for [ownstrategy.Attend].
func (in *Input) Prices(table *feeds.Table) ownstrategy.Prices {
	prices := ownstrategy.Prices{Table: table, Timezone: in.Timezone}
	reading := in.Reading
	if reading == nil {
		return prices
	}
	if len(reading.Sources) > 0 && !in.downloaded {
		prices.Path = reading.Sources[0].File
	}
	times := reading.Table.Times
	if len(times) > 0 {
		prices.First = times[0]
		prices.Last = times[len(times)-1]
	}
	return prices
}
