package eod

import (
	"context"
	"net/url"
	"regexp"
	"strings"
	"time"
)

var fred = service{
	name: "fred", title: "FRED", host: "https://fred.stlouisfed.org",
	otherWays: "Try again later, or give a file of dated rates, or one yearly rate such as 2%",
}

var fredSeries = regexp.MustCompile(`^[A-Z0-9_]{1,50}$`)

// FRED returns a series such as FEDFUNDS, in its own unit, which for an interest rate is percent.
func FRED(ctx context.Context, series string, options Options) (*Rates, Origin, error) {
	series = strings.ToUpper(strings.TrimSpace(series))
	if !fredSeries.MatchString(series) {
		return nil, Origin{}, failf(ErrInvalid, "%q is not a series at FRED, such as FEDFUNDS", series)
	}
	return rateQuery{
		service: fred, series: series, path: "/graph/fredgraph.csv", query: url.Values{"id": {series}},
		goodFor: completeGoodFor,
		pick: func(rows [][]string) (pairs [][2]string, err error) {
			if header := rows[0]; len(header) != 2 || !strings.HasSuffix(strings.ToLower(header[0]), "date") {
				return nil, unreadablef("the header %.60q is not that of one series", strings.Join(header, ","))
			}
			for _, row := range rows[1:] {
				pairs = append(pairs, [2]string(row))
			}
			return pairs, nil
		},
	}.run(ctx, options)
}

// Known returns the first day after the period of each observation. FRED dates the average of a month, a
// quarter or a year at its first day, and that of a week at its last.
func (r *Rates) Known() []time.Time {
	months := r.monthsApart()
	known := make([]time.Time, len(r.Observations))
	for i, observation := range r.Observations {
		known[i] = observation.Date.AddDate(0, 0, 1)
		if months > 0 {
			known[i] = observation.Date.AddDate(0, months, 0)
		}
	}
	return known
}

// monthsApart returns the length of a period in months, or 0 if the series is by day or by week.
func (r *Rates) monthsApart() int {
	least, previous := 1, 0
	for i, observation := range r.Observations {
		year, month, day := observation.Date.Date()
		if day != 1 {
			return 0
		}
		index := 12*year + int(month)
		if i == 1 || i > 1 && index-previous < least {
			least = index - previous
		}
		previous = index
	}
	return min(least, 12)
}
