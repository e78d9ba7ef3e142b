package request

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// A Download asks a source such as Yahoo for daily prices, adjusted for splits and dividends.
type Download struct {
	Feed    string
	Symbols Symbols
	Sources Sources
	Access  Access

	// ForOrders scales each history so that its last price is what a share costs. Closes that are hours apart
	// are then no look-ahead, and a young holding does not shorten the others' history.
	ForOrders bool

	// Rows, unless zero, keeps only so many of the last.
	Rows int
}

// slack is a weekend with holidays, by which a history may differ from the span that was asked for.
const slack = 7 * units.Day

// Run returns the prices within a span, from the first day on which all the symbols have one.
func (d *Download) Run(ctx context.Context, span Span) (*Prices, error) {
	if err := d.Access.checkDownload(d.Feed); err != nil {
		return nil, err
	}
	client, err := eod.Open(d.Feed, d.Sources.options())
	if err != nil {
		return nil, InvalidIf(eod.ErrInvalid, err)
	}
	defer client.Close()
	p := &Prices{Source: client.Title()}
	if err := d.fetch(ctx, client, span, p); err != nil {
		return nil, InvalidIf(eod.ErrInvalid, err)
	}
	if err := d.chooseDates(p, span); err != nil {
		return nil, err
	}
	p.tabulate(d.ForOrders)
	p.remark()
	if !d.ForOrders {
		p.LookAhead = eod.ClosesApart(p.Table.Assets, p.histories)
	}
	return p, nil
}

func (d *Download) fetch(ctx context.Context, client *eod.Client, span Span, p *Prices) error {
	need := eod.Need{Through: span.To.Truncate(units.Day), Present: d.ForOrders}
	var unknown error
	for i, symbol := range d.Symbols.All() {
		history, origin, err := client.History(ctx, symbol, need)
		if errors.Is(err, eod.ErrUnknown) && i >= len(d.Symbols.Named) {
			unknown = err
			p.Notes = append(p.Notes, err.Error()) // the holding gets a warning when it is priced
			continue
		} else if err != nil {
			return err
		}
		p.Table.Assets = append(p.Table.Assets, symbol)
		p.histories = append(p.histories, history)
		p.origins = append(p.origins, origin)
	}
	if p.histories == nil {
		return fmt.Errorf("%w; --alias NAME=TICKER names a holding as the source does", unknown)
	}
	return nil
}

// chooseDates sets the table's times.
func (d *Download) chooseDates(p *Prices, span Span) error {
	all := eod.Dates(p.histories)
	dates := slices.DeleteFunc(slices.Clone(all), func(date time.Time) bool {
		return date.Before(span.From) || !span.To.IsZero() && date.After(span.To)
	})
	if len(dates) == 0 {
		return fmt.Errorf("no day lies within --from and --to: the prices run from %s to %s",
			units.FormatTime(all[0]), units.FormatTime(all[len(all)-1]))
	}
	if d.Rows > 0 {
		dates = dates[max(len(dates)-d.Rows, 0):]
	}
	needed := p.histories
	if d.ForOrders && len(d.Symbols.Named) > 0 {
		needed = needed[:len(d.Symbols.Named)]
	}
	start := slices.IndexFunc(dates, func(date time.Time) bool {
		return !slices.ContainsFunc(needed, func(h *eod.History) bool {
			_, priced := h.Search(date)
			return !priced
		})
	})
	if start < 0 {
		return fmt.Errorf("there is no day with a price of every symbol%s: %s",
			phraseIf(!span.From.IsZero() || !span.To.IsZero(), " within --from and --to"), p.extents())
	}
	p.Table.Times = dates[start:]
	p.tellStart(needed, dates[0], span.From)
	return nil
}

// tellStart names the symbol that cuts the others short. That is a warning if more was asked for.
func (p *Prices) tellStart(needed []*eod.History, first, from time.Time) {
	youngest := 0
	for i, h := range needed {
		if h.Days[0].Date.After(needed[youngest].Days[0].Date) {
			youngest = i
		}
	}
	start := p.Table.Times[0]
	text := fmt.Sprintf("the prices start on %s, when all the symbols have one, since %s has none before %s",
		units.FormatTime(start), p.Table.Assets[youngest], units.FormatTime(needed[youngest].Days[0].Date))
	switch listed := needed[youngest].Days[0].Date; {
	case !from.IsZero() && listed.Sub(from) > slack && !listed.Before(first):
		p.Warnings = append(p.Warnings, text+"; --from "+units.FormatTime(start)+" asks for no more")
	case listed.After(first):
		p.Notes = append(p.Notes, text)
	}
}

func (p *Prices) extents() string {
	var extents []string
	for i, h := range p.histories {
		extents = append(extents, fmt.Sprintf("%s runs from %s to %s", p.Table.Assets[i],
			units.FormatTime(h.Days[0].Date), units.FormatTime(h.Last().Date)))
	}
	return strings.Join(extents, ", ")
}
