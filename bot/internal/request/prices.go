package request

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// Prices are the outcome of a [Download].
type Prices struct {
	Table  feeds.Table // a row for each date, at 00:00 UTC
	Source string      // for a person

	Notes, Warnings []string
	LookAhead       string // a warning for whoever trades on the rows, or ""

	histories []*eod.History
	origins   []eod.Origin
}

// tabulate fills the table, whose assets and times are set.
func (p *Prices) tabulate(forOrders bool) {
	table := &p.Table
	table.Values = slices.Repeat([]float64{math.NaN()}, len(table.Times)*len(table.Assets))
	for asset, h := range p.histories {
		table.Currencies = append(table.Currencies, h.Currency)
		days := p.used(h)
		for _, day := range days {
			price := day.Adjusted
			if forOrders {
				price = price / days[len(days)-1].Adjusted * shareCost(h, days[len(days)-1])
			}
			row, _ := slices.BinarySearchFunc(table.Times, day.Date, time.Time.Compare)
			table.Row(row)[asset] = price
		}
	}
}

// shareCost returns a day's close. The last one is for a share of today, which may have been split since.
func shareCost(h *eod.History, day eod.Day) float64 {
	if day.Date.Equal(h.Last().Date) {
		return day.Close / cmp.Or(h.PendingSplit, 1)
	}
	return day.Close
}

// used returns a history's days that lie within the table's times.
func (p *Prices) used(h *eod.History) []eod.Day {
	first, _ := h.Search(p.Table.Times[0])
	end, _ := h.Search(p.last().AddDate(0, 0, 1))
	return h.Days[first:end]
}

func (p *Prices) last() time.Time { return p.Table.Times[len(p.Table.Times)-1] }

// remark says where the prices came from, and what is doubtful about them.
func (p *Prices) remark() {
	var cached, stale []string
	var outage, unsaved eod.Origin
	for i, origin := range p.origins {
		symbol := p.Table.Assets[i]
		if origin.Cached {
			cached = append(cached, symbol)
		}
		if origin.Outage != "" {
			stale = append(stale, symbol)
			if outage.Outage == "" || origin.Fetched.Before(outage.Fetched) {
				outage = origin
			}
		}
		if origin.Unsaved != nil {
			unsaved = origin
		}
		p.remarkOn(symbol, p.histories[i])
	}
	provenance := fmt.Sprintf("the prices are from %s, adjusted for splits and dividends, from %s to %s",
		p.Source, units.FormatTime(p.Table.Times[0]), units.FormatTime(p.last()))
	if cached != nil {
		provenance += "; the cache had " + strings.Join(cached, ", ")
	}
	notes, _ := cacheRemarks("the prices", unsaved)
	_, warnings := cacheRemarks("the prices of "+strings.Join(stale, ", "), outage)
	p.Notes = slices.Concat([]string{provenance}, p.Notes, notes)
	p.Warnings = append(warnings, p.Warnings...)
}

func (p *Prices) remarkOn(symbol string, h *eod.History) {
	if h.QuotedIn != "" {
		p.Notes = append(p.Notes, fmt.Sprintf("%s is quoted in %s, and has been converted to %s", symbol,
			h.QuotedIn, h.Currency))
	}
	if last := h.Last().Date; p.last().Sub(last) > slack {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the prices of %s end on %s, before the others; it may have "+
			"been renamed or delisted", symbol, units.FormatTime(last)))
	}
	mended := slices.DeleteFunc(slices.Clone(p.used(h)), func(day eod.Day) bool { return !day.Mended })
	if len(mended) > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s is off by a factor of 100 on %d of its days, from %s "+
			"to %s, as if in another unit, and has been rescaled", symbol, len(mended),
			units.FormatTime(mended[0].Date), units.FormatTime(mended[len(mended)-1].Date)))
	}
	p.warnOfFlaws(symbol, p.used(h))
}

var flawTexts = []struct {
	flaw eod.Flaw
	text string
}{
	{eod.Misadjusted, "the adjusted close of %s contradicts its close, dividend and split %s, and has been " +
		"worked out from those"},
	{eod.Hundredfold, "the dividend of %s is 100 times too large %s, as if in another unit, and has " +
		"been rescaled"},
	{eod.LargeDividend, "the dividend of %s is far more than its close falls by %s, so its returns may be " +
		"overstated; check it against another source"},
	{eod.TinyDividend, "the dividend of %s is under 0.03%% of its price %s; if it is 100 times too small, " +
		"as in another unit, its returns are understated"},
}

// warnOfFlaws passes over the first day, since no return leads up to it.
func (p *Prices) warnOfFlaws(symbol string, days []eod.Day) {
	for _, kind := range flawTexts {
		var dates []string
		for i, day := range days {
			if i > 0 && day.Flaw == kind.flaw {
				dates = append(dates, units.FormatTime(day.Date))
			}
		}
		if dates == nil {
			continue
		}
		when := "on " + dates[0]
		if len(dates) > 1 {
			when = fmt.Sprintf("on %d days from %s to %s", len(dates), dates[0], dates[len(dates)-1])
		}
		p.Warnings = append(p.Warnings, fmt.Sprintf(kind.text, symbol, when))
	}
}

// WriteCSV writes a column for each asset, and then their currency. If they have several, each gets a column
// such as "VTI currency".
func (p *Prices) WriteCSV(w io.Writer) error {
	table := &p.Table
	header := []any{"time"}
	for _, asset := range table.Assets {
		header = append(header, asset)
	}
	var currencies []any
	shared := len(slices.Compact(slices.Clone(table.Currencies))) == 1
	for asset, code := range table.Currencies {
		switch {
		case code == "" || shared && asset > 0:
			continue
		case shared:
			header = append(header, "currency")
		default:
			header = append(header, table.Assets[asset]+" currency")
		}
		currencies = append(currencies, code)
	}
	file := csvfile.NewWriter(w)
	err := file.Write(header...)
	for i, date := range table.Times {
		row := []any{date.Format(time.DateOnly)}
		for _, price := range table.Row(i) {
			row = append(row, phraseIf(!math.IsNaN(price), strconv.FormatFloat(price, 'f', -1, 64)))
		}
		err = cmp.Or(err, file.Write(append(row, currencies...)...))
	}
	return cmp.Or(err, file.Flush())
}
