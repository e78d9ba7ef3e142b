package eod

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/network/retry"
)

// Rates are a published series of numbers by date.
type Rates struct {
	Source       string        `json:"source"`       // for a person
	Observations []Observation `json:"observations"` // ascending, and never empty
}

// An Observation is a rate with the date that its publisher gives it.
type Observation struct {
	Date  time.Time       `json:"date"`
	Value decimal.Decimal `json:"value"`
}

// Last returns the newest observation.
func (r *Rates) Last() Observation { return r.Observations[len(r.Observations)-1] }

func (r *Rates) sound() bool {
	for i := 1; i < len(r.Observations); i++ {
		if !r.Observations[i].Date.After(r.Observations[i-1].Date) {
			return false
		}
	}
	return len(r.Observations) > 0
}

// A rateQuery asks a service for one series as CSV.
type rateQuery struct {
	service
	series, path string
	query        url.Values
	goodFor      time.Duration

	// pick returns each row's date and value, given all rows with their header.
	pick func(rows [][]string) ([][2]string, error)
}

func (q rateQuery) run(ctx context.Context, options Options) (*Rates, Origin, error) {
	c, err := newClient(q.service, options)
	if err != nil {
		return nil, Origin{}, err
	}
	defer c.Close()
	fresh := func(_ *Rates, age time.Duration) bool { return age < q.goodFor }
	return cached(ctx, c, q.series, fresh, func() (*Rates, error) {
		rates, err := q.download(ctx, c)
		switch status := retry.Status(err); {
		case err == nil:
			return rates, nil
		case status == http.StatusNotFound, status == http.StatusBadRequest, errors.Is(err, errNoData):
			return nil, failf(ErrUnknown, "%s has no rates for %s", c.Title(), q.series)
		}
		return nil, c.explain(err)
	})
}

func (q rateQuery) download(ctx context.Context, c *Client) (*Rates, error) {
	answer, err := c.get(ctx, q.path, q.query)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(answer.body, []byte("\ufeff")))).ReadAll()
	if err != nil {
		return nil, unreadablef("no table in %.60q", answer.body)
	}
	if len(rows) == 0 {
		return nil, errNoData
	}
	pairs, err := q.pick(rows)
	if err != nil {
		return nil, err
	}
	rates := &Rates{Source: c.Title()}
	for _, pair := range pairs {
		if slices.Contains([]string{"", ".", "NaN"}, pair[1]) {
			continue
		}
		date, dateErr := time.Parse(time.DateOnly, pair[0])
		value, valueErr := decimal.NewFromString(pair[1])
		if dateErr != nil || valueErr != nil {
			return nil, unreadablef("%q and %q are no date and rate", pair[0], pair[1])
		}
		rates.Observations = append(rates.Observations, Observation{date, value})
	}
	slices.SortFunc(rates.Observations, func(a, b Observation) int { return a.Date.Compare(b.Date) })
	switch {
	case rates.Observations == nil:
		return nil, errNoData
	case !rates.sound():
		return nil, unreadablef("it has two rates for one date")
	}
	return rates, nil
}
