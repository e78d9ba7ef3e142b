package eod

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

// A History is one symbol's finished days, with prices in whole units of its currency.
type History struct {
	Currency string `json:"currency"`           // empty if the source does not say
	QuotedIn string `json:"quoted_in,omitzero"` // the source's minor unit, such as GBp, if it used one
	Hours    Hours  `json:"hours"`
	Days     []Day  `json:"days"` // ascending, and never empty

	// PendingSplit is the new shares per old share that have taken effect after the last day, or 0.
	PendingSplit float64 `json:"pending_split,omitzero"`

	AsOf time.Time `json:"as_of"` // on the source's clock
}

// A Day is one close, with the corporate actions that have taken effect since the close before.
type Day struct {
	Date     time.Time `json:"date"`
	Close    float64   `json:"close"`    // as it traded
	Adjusted float64   `json:"adjusted"` // for the later splits and dividends

	Split    float64 `json:"split,omitzero"`    // new shares per old share, or 0
	Dividend float64 `json:"dividend,omitzero"` // for each share after the split

	// Mended says that the source's price was off by a factor of 100.
	Mended bool `json:"mended,omitzero"`

	Flaw Flaw `json:"flaw,omitzero"`
}

// Last returns the newest day.
func (h *History) Last() Day { return h.Days[len(h.Days)-1] }

// Search returns the index of the first day that is not before a date, and whether it is of that date.
func (h *History) Search(date time.Time) (int, bool) {
	return slices.BinarySearchFunc(h.Days, date, func(day Day, date time.Time) int {
		return day.Date.Compare(date)
	})
}

func (h *History) sound() bool {
	for i, day := range h.Days {
		if day.Close <= 0 || day.Adjusted <= 0 || i > 0 && !day.Date.After(h.Days[i-1].Date) {
			return false
		}
	}
	return len(h.Days) > 0
}

// earliest is before any source's first price.
var earliest = time.Date(1900, time.January, 1, 0, 0, 0, 0, time.UTC)

// Download returns a symbol's history from a date on, or all of it for the zero time. It does not use the
// cache.
func (c *Client) Download(ctx context.Context, symbol string, from time.Time) (*History, error) {
	spelled := Spell(symbol)
	if !validSymbol.MatchString(spelled) {
		return nil, failf(ErrUnknown, "%q is no ticker; %s", symbol, c.source.spelling)
	}
	h, err := c.source.download(ctx, c, spelled, cmp.Or(from, earliest))
	switch status := retry.Status(err); {
	case status == http.StatusNotFound, status == http.StatusBadRequest, errors.Is(err, errNoData):
		return nil, failf(ErrUnknown, "%s has no prices of %s; %s", c.Title(), symbol, c.source.spelling)
	case err != nil:
		return nil, c.explain(err)
	}
	h.dropUnfinished()
	if len(h.Days) == 0 {
		return nil, failf(ErrUnknown, "%s has no finished day of %s yet", c.Title(), symbol)
	}
	h.reconcile()
	return h, nil
}

var errNoData = errors.New("no data")

func (h *History) dropUnfinished() {
	for len(h.Days) > 0 && h.AsOf.Before(h.Hours.Final(h.Last().Date)) {
		if split := h.Last().Split; split > 0 {
			h.PendingSplit = cmp.Or(h.PendingSplit, 1) * split
		}
		h.Days = h.Days[:len(h.Days)-1]
	}
}

// A Need says how recent a history has to be.
type Need struct {
	Through time.Time // the last date that is used; zero means the last that there is

	// Present says that orders follow from it, so that this morning's split must be known.
	Present bool
}

// These say how long a history is taken from the cache.
const (
	lackingGoodFor  = 15 * time.Minute // it lacks a day that is due, perhaps for a holiday
	presentGoodFor  = time.Hour
	completeGoodFor = 12 * time.Hour
	pastGoodFor     = 7 * units.Day // it reaches beyond the days that are used
)

// History returns a symbol's whole history, from the cache if that will do.
func (c *Client) History(ctx context.Context, symbol string, need Need) (*History, Origin, error) {
	fresh := func(h *History, age time.Duration) bool {
		switch last := h.Last().Date; {
		case !need.Through.IsZero() && !last.Before(need.Through):
			return age < pastGoodFor
		case !h.AsOf.Add(age).Before(h.Hours.NextFinal(last)):
			return age < lackingGoodFor && !c.local && h.AsOf.After(h.Hours.NextFinal(last))
		case need.Present:
			return age < presentGoodFor
		}
		return age < completeGoodFor
	}
	return cached(ctx, c, Spell(symbol), fresh, func() (*History, error) {
		return c.Download(ctx, symbol, time.Time{})
	})
}

// Dates returns, in order, each date on which any of the histories has a close.
func Dates(histories []*History) (dates []time.Time) {
	for _, h := range histories {
		for _, day := range h.Days {
			dates = append(dates, day.Date)
		}
	}
	slices.SortFunc(dates, time.Time.Compare)
	return slices.CompactFunc(dates, time.Time.Equal)
}

// lastOfEachDate puts days in order. Of those with one date it keeps the last, which is the newest word.
func lastOfEachDate(days []Day) (kept []Day) {
	slices.SortStableFunc(days, func(a, b Day) int { return a.Date.Compare(b.Date) })
	for i, day := range days {
		if i+1 == len(days) || !days[i+1].Date.Equal(day.Date) {
			kept = append(kept, day)
		}
	}
	return kept
}

// fillAdjusted works out the adjusted closes that the source lacks, from the day after each:
// factor(t−1) = factor(t) · (1/split − dividend/close(t−1)), where adjusted = factor · close.
func (h *History) fillAdjusted() {
	factor := 1 / cmp.Or(h.PendingSplit, 1)
	for i := len(h.Days) - 1; i >= 0; i-- {
		day := &h.Days[i]
		if day.Adjusted <= 0 {
			day.Adjusted = day.Close * factor
		}
		factor = day.Adjusted / day.Close / cmp.Or(day.Split, 1)
		if i == 0 {
			return
		}
		if yield := day.Dividend * cmp.Or(day.Split, 1) / h.Days[i-1].Close; yield < 1 {
			factor *= 1 - yield
		}
	}
}
