package amend

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/feeds"
)

// A source lists all that a share got on one day as one amount. That grows if a fund's capital gain is
// published after its dividend, and may be corrected either way.

// roundingYield is the share of the price within which two amounts of one dividend are the same.
const roundingYield = 1e-4

// paidAround adds up what has been booked for a share, by the Unix time of each ex-date near a listed one.
func (r *Reviewer) paidAround(l *Listing, first int) (map[int64]float64, error) {
	paid := map[int64]float64{}
	repairs := slices.DeleteFunc(slices.Clone(r.Repairs), func(repair Repair) bool {
		return repair.Action != Dividend || repair.Asset != l.Asset ||
			repair.Time.Sub(l.Time).Abs() > sameDividend
	})
	for _, repair := range repairs {
		paid[repair.Time.Unix()] += repair.Amount
	}
	from, to, err := r.around(l.Time, first, sameDividend)
	if err != nil {
		return nil, err
	}
	for round, err := range r.Rounds(from, to) {
		if err != nil {
			return nil, err
		}
		for _, event := range round.Bar.Events {
			// A repair that came before any price is played with a bar, and has been counted above.
			counted := slices.ContainsFunc(repairs, func(repair Repair) bool {
				return repair.From == 0 && repair.Amount == event.Amount && repair.Time.Equal(event.Time)
			})
			if event.Kind == feeds.Dividend && event.Asset == l.Asset && !counted &&
				event.Time.Sub(l.Time).Abs() <= sameDividend {
				paid[event.Time.Unix()] += event.Amount
			}
		}
	}
	return paid, nil
}

// pricesAround returns the index of the first bar that has priced an asset since a dividend, and its prices
// before and at that bar. from is that index, or 0 for the bar that is about to be played.
func (r *Reviewer) pricesAround(asset, from int, bar *feeds.Bar) (index int, before, after float64, _ error) {
	if from == 0 {
		return r.State.Bars, r.State.Marks[asset].InexactFloat64() / splitOf(bar, asset), bar.Close[asset], nil
	}
	round, roundErr := r.Round(from)
	before, err := r.priceBefore(asset, from)
	if err := errors.Join(err, roundErr); err != nil {
		return 0, 0, 0, err
	}
	return from, before, round.Bar.Close[asset], nil
}

// examineRevised holds a listed dividend to what has been booked for its day.
func (r *Reviewer) examineRevised(l *Listing, bar *feeds.Bar, first int, booked float64) (Finding, error) {
	from, err := r.firstBelieved(l.Asset, first)
	if err != nil {
		return Finding{}, err
	}
	index, before, after, err := r.pricesAround(l.Asset, from, bar)
	more := math.Round((l.Amount-booked)*1e10) / 1e10 // without the noise of the subtraction
	if err != nil || more == 0 || math.Abs(more) < roundingYield*before {
		return Finding{}, err
	}
	q := incident.Question{News: l.Event, From: index, Reason: fmt.Sprintf(
		"is now listed with a dividend of %.6g on %s, where %.6g was booked", l.Amount, day(l.Time), booked)}
	byOperator := slices.ContainsFunc(r.Repairs, func(repair Repair) bool {
		return repair.ID != "" && repair.Action == Dividend && repair.Asset == l.Asset &&
			repair.Time.Equal(l.Time)
	})
	// A whole multiple may be one payment listed twice, or restated for a reverse split.
	times := l.Amount / booked
	multiple := times > 1.5 && math.Abs(times-math.Round(times)) < 0.005
	switch {
	case byOperator:
		q.Reason += " by your word, which stands"
	case more < 0:
		q.Reason += fmt.Sprintf("; that stands, so the cash may be too high by %.6g for each share", -more)
	case l.Amount < visibleYield*before && !multiple, l.Amount < before && before-after > booked+more/2:
		in := &Instruction{Action: Dividend, Asset: l.Asset, Amount: more, Time: l.Time, From: from}
		return Finding{Instruction: in}, nil
	case math.IsNaN(after):
		return Finding{Keep: true}, nil
	default:
		q.Reason += fmt.Sprintf(", but its price went from %g to %g, which does not bear that out", before, after)
		q.Answers = []incident.Answer{answer("If it paid more (give what one share got besides)",
			"dividend", "AMOUNT")}
	}
	return r.ask(q), nil
}
