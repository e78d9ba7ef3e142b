package prom

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/model"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/internal/suggest"
)

// channelOf names a series by the values of its labels, in the order of their names and joined by slashes.
func channelOf(metric model.Metric) string {
	var values []string
	for _, label := range slices.Sorted(maps.Keys(metric)) {
		if label != model.MetricNameLabel {
			values = append(values, string(metric[label]))
		}
	}
	return cmp.Or(strings.Join(values, "/"), string(metric[model.MetricNameLabel]), "total")
}

// tabulate gives each series a column, in the order of their names. A value that is not finite is missing.
func tabulate(matrix model.Matrix, from time.Time, every time.Duration, rounds int) (*feeds.Table, error) {
	series := make(map[string]*model.SampleStream, len(matrix))
	for _, one := range matrix {
		name := channelOf(one.Metric)
		if other := series[name]; other != nil {
			return nil, request.Invalidf("the series %s and %s would both be channel %q; sum them by one label",
				other.Metric, one.Metric, name)
		} else if len(one.Histograms) > 0 {
			return nil, request.Invalidf("the series %s is a histogram; take its histogram_count", one.Metric)
		}
		series[name] = one
	}
	page := &feeds.Table{Assets: slices.Sorted(maps.Keys(series))}
	n, valued := len(series), make([]bool, rounds)
	values := slices.Repeat([]float64{math.NaN()}, n*rounds)
	for i, name := range page.Assets {
		for _, sample := range series[name].Values {
			t := int(sample.Timestamp.Time().Sub(from).Round(every) / every)
			value := float64(sample.Value)
			if t >= 0 && t < rounds && !math.IsNaN(value) && !math.IsInf(value, 0) {
				values[t*n+i], valued[t] = value, true
			}
		}
	}
	page.Values = values[:0]
	for t := range rounds {
		if valued[t] {
			page.Times = append(page.Times, from.Add(time.Duration(t)*every).UTC())
			page.Values = append(page.Values, values[t*n:(t+1)*n]...)
		}
	}
	return page, nil
}

// History returns all the rounds between two times as one table, with a column for every series.
func (s *Source) History(ctx context.Context, from, to time.Time) (*feeds.Table, error) {
	var pages []*feeds.Table
	columns := map[string]int{}
	rows := 0
	room := memory.Available()
	for next := from.Add(s.every - 1).Truncate(s.every); !next.After(to); {
		page, after, err := s.Page(ctx, next, to)
		if err != nil {
			return nil, err
		}
		next = after
		pages = append(pages, page)
		rows += page.Rows()
		for _, name := range page.Assets {
			columns[name] = 0
		}
		const bytesPerValue = 80 // with the copies that a comparison makes
		if need := int64(rows) * int64(len(columns)) * bytesPerValue; need > room {
			return nil, fmt.Errorf("%d series since --from need more than the %s of memory that is free; "+
				"take a shorter span or a longer --every", len(columns), memory.Format(room))
		}
	}
	if rows == 0 {
		return nil, fmt.Errorf("the query returns no series from the Prometheus at %s in that span", s.address)
	}
	table := &feeds.Table{Assets: slices.Sorted(maps.Keys(columns))}
	for i, name := range table.Assets {
		columns[name] = i
	}
	table.Values = slices.Repeat([]float64{math.NaN()}, rows*len(columns))
	for _, page := range pages {
		for t, at := range page.Times {
			for i, value := range page.Row(t) {
				table.Row(len(table.Times))[columns[page.Assets[i]]] = value
			}
			table.Times = append(table.Times, at)
		}
	}
	return table, nil
}

// Select returns the named columns of a history.
func Select(table *feeds.Table, channels []string) (*feeds.Table, error) {
	selected := &feeds.Table{Assets: channels, Times: table.Times}
	selected.Values = make([]float64, table.Rows()*len(channels))
	for i, name := range channels {
		column := slices.Index(table.Assets, name)
		if column < 0 {
			return nil, fmt.Errorf("the query returns no series %q%s", name, suggest.Hint(name, table.Assets))
		}
		for t := range table.Rows() {
			selected.Row(t)[i] = table.Row(t)[column]
		}
	}
	return selected, nil
}
