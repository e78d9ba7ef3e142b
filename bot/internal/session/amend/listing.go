package amend

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// A venue's list of corporate actions has held splits that never happened, splits on two days or the wrong
// way round, and dividends in yen. So an action is booked only if the price agrees with it.

const (
	// visibleYield is the least dividend, as a share of the price, that can be told from a bar's usual move.
	visibleYield = 0.04

	// sameDividend is how near in time two equal dividends are one. Some funds pay every week.
	sameDividend = 4 * units.Day
)

// A Listing is a corporate action that has yet to be booked or declined. A split has the kind
// [feeds.LateSplit], and a dividend [feeds.LateDividend], whenever it is told.
type Listing struct {
	feeds.Event
	Timely bool // no stored bar is later

	searched bool // the stored rounds have been
	booked   bool // they have such a split already
	priced   bool // there has been a price since its day
}

// Instruction returns the one that books a split or a dividend as it is listed.
func (l *Listing) Instruction() Instruction {
	if l.Kind == feeds.LateSplit {
		return Instruction{Action: Split, Asset: l.Asset, Ratio: l.Amount, Time: l.Time}
	}
	return Instruction{Action: Dividend, Asset: l.Asset, Amount: l.Amount, Time: l.Time}
}

// A Finding says what to do about a listing.
type Finding struct {
	Instruction *Instruction // to be stored, unless nil
	WithBar     bool         // it is played with the bar, as it is listed
	Keep        bool         // a later price may yet bear it out
}

// Examine holds a listing to the stored prices, and to those of the bar that is about to be played.
func (r *Reviewer) Examine(l *Listing, bar *feeds.Bar) (Finding, error) {
	first, err := r.firstSince(l.Time)
	if err == nil && first > 0 && first <= r.State.WarmUp && l.Kind == feeds.LateSplit {
		return r.askAboutOpening(l.Event, first)
	}
	if err != nil || first <= r.State.WarmUp {
		return Finding{}, err // nothing was held yet, and a symbol of that time may have been another company's
	}
	switch l.Kind {
	case feeds.Renamed:
		in := &Instruction{Action: Rename, Asset: l.Asset, Symbol: l.Symbol}
		return Finding{Instruction: in}, r.checkRename(*in, true)
	case feeds.LateSplit:
		return r.examineSplit(l, bar, first)
	case feeds.LateDividend:
		return r.examineDividend(l, bar, first)
	}
	from, err := r.firstBelieved(l.Asset, first)
	return r.askAbout(l.Event, from), err
}

// fitsClosely is explains for a day or a direction that the venue has not vouched for.
func fitsClosely(ratio, move float64) bool { return logSize(move*ratio) < min(logSize(ratio)/4, 0.15) }

// ratioFor returns the listed ratio or its inverse, if either accounts for a move, and else 0.
func ratioFor(listed, move float64, onItsDay bool) float64 {
	switch {
	case onItsDay && explains(listed, move), fitsClosely(listed, move):
		return listed
	case fitsClosely(1/listed, move):
		return 1 / listed
	}
	return 0
}

func (r *Reviewer) examineSplit(l *Listing, bar *feeds.Bar, first int) (Finding, error) {
	in := new(l.Instruction())
	if r.Knows(*in) {
		return Finding{}, nil
	}
	if logSize(l.Amount) < logSize(visibleSplit) {
		return r.examineSmall(l, in, first, incident.ListingSlack)
	}
	if !l.searched {
		if err := r.searchRounds(l, in, first); err != nil || in.From > 0 && !l.booked {
			return Finding{Instruction: in}, err
		}
	}
	move := bar.Close[l.Asset] * splitOf(bar, l.Asset) / r.State.Marks[l.Asset].InexactFloat64()
	onItsDay := !l.priced
	current := onItsDay || bar.Time.Sub(l.Time) <= incident.ListingSlack
	in.From = 0
	in.Ratio = ratioFor(l.Amount, move, onItsDay)
	_, asked := r.Incidents.Questions[l.Asset]
	switch {
	case in.Ratio == l.Amount && l.Timely && !asked:
		return Finding{WithBar: true}, nil
	case in.Ratio > 0 && current && (onItsDay || !l.booked && bar.Event(feeds.Gradual, l.Asset) == nil):
		return Finding{Instruction: in}, nil
	case l.booked || splitOf(bar, l.Asset) != 1:
		return Finding{}, nil // it is listed twice
	case onItsDay && math.IsNaN(move):
		return Finding{Keep: true}, nil
	}
	l.priced = true
	finding := r.declineSplit(l.Event, move, onItsDay)
	finding.Keep = current
	return finding, nil
}

// searchRounds looks around a listed day for a move that was believed, and that the split explains. It puts
// that in the instruction.
func (r *Reviewer) searchRounds(l *Listing, in *Instruction, first int) error {
	l.searched = true
	from, to, err := r.around(l.Time, first, incident.ListingSlack)
	if err != nil {
		return err
	}
	previous, err := r.priceBefore(l.Asset, from)
	if err != nil {
		return err
	}
	for round, err := range r.Rounds(from, to) {
		if err != nil {
			return err
		}
		split := splitOf(new(Bar(round, r.Repairs)), l.Asset)
		l.booked = l.booked || math.Abs(logSize(split)-logSize(l.Amount)) < 0.1
		if round.Index > from {
			previous /= split
		}
		if !believed(round, l.Asset) {
			continue
		}
		onItsDay := round.Index >= first && !l.priced
		l.priced = l.priced || onItsDay
		if ratio := ratioFor(l.Amount, round.Bar.Close[l.Asset]/previous, onItsDay); ratio > 0 {
			in.Ratio = ratio
			in.From = round.Index
		}
		previous = round.Bar.Close[l.Asset]
	}
	return nil
}

// examineSmall takes the venue's word for an action too small to show in the price, unless it is a repeat.
func (r *Reviewer) examineSmall(
	l *Listing, in *Instruction, first int, slack time.Duration,
) (Finding, error) {
	repeat, err := r.repeats(in, first, slack)
	if err != nil || repeat {
		return Finding{}, err
	}
	if l.Timely {
		return Finding{WithBar: true}, nil
	}
	in.From, err = r.firstBelieved(l.Asset, first)
	return Finding{Instruction: in}, err
}

func (r *Reviewer) examineDividend(l *Listing, bar *feeds.Bar, first int) (Finding, error) {
	paid, err := r.paidAround(l, first)
	if err != nil {
		return Finding{}, err
	}
	if booked := paid[l.Time.Unix()]; booked > 0 {
		return r.examineRevised(l, bar, first, booked)
	}
	for _, booked := range paid {
		if math.Abs(booked-l.Amount) < 1e-9*l.Amount {
			return Finding{}, nil // it is listed on two days, and may have been booked in parts
		}
	}
	in := new(l.Instruction())
	if r.Knows(*in) {
		return Finding{}, nil
	}
	finding, err := r.examineSmall(l, in, first, sameDividend)
	if err != nil || finding == (Finding{}) {
		return finding, err
	}
	index, before, after, err := r.pricesAround(l.Asset, in.From, bar)
	if err != nil {
		return Finding{}, err
	}
	switch {
	case l.Amount < visibleYield*before, l.Amount < before && before-after > l.Amount/2:
		return finding, nil
	case math.IsNaN(after):
		return Finding{Keep: true}, nil
	}
	reason := fmt.Sprintf("is listed with a dividend of %g on %s, but its price went from %g to %g, "+
		"which does not bear that out", l.Amount, day(l.Time), before, after)
	return r.ask(incident.Question{News: l.Event, Reason: reason, From: index, Answers: dividendAnswers()}), nil
}

// repeats reports whether the rounds near a listed day have the same action.
func (r *Reviewer) repeats(in *Instruction, first int, slack time.Duration) (bool, error) {
	for _, earlier := range r.Repairs {
		if earlier.Asset == in.Asset && earlier.Ratio == in.Ratio && earlier.Amount == in.Amount &&
			earlier.Time.Sub(in.Time).Abs() <= slack {
			return true, nil
		}
	}
	from, to, err := r.around(in.Time, first, slack)
	if err != nil {
		return false, err
	}
	for round, err := range r.Rounds(from, to) {
		if err != nil || told(round, in, slack) {
			return err == nil, err
		}
	}
	return false, nil
}

// told reports whether a round came with the action.
func told(round *store.Round, in *Instruction, slack time.Duration) bool {
	if in.Action == Split {
		return splitOf(&round.Bar, in.Asset) == in.Ratio
	}
	paid := round.Bar.Event(feeds.Dividend, in.Asset)
	return paid != nil && paid.Amount == in.Amount && paid.Time.Sub(in.Time).Abs() <= slack
}

// around returns the span of the traded rounds near a time. It includes the first since then, if there is
// one.
func (r *Reviewer) around(at time.Time, first int, slack time.Duration) (from, to int, err error) {
	from, fromErr := r.firstSince(at.Add(-slack))
	to, toErr := r.firstSince(at.Add(slack))
	return max(from, r.State.WarmUp+1), min(max(to, first+1), r.State.Bars), errors.Join(fromErr, toErr)
}

// firstSince returns the index of the first bar that is not before a time.
func (r *Reviewer) firstSince(at time.Time) (index int, err error) {
	index = sort.Search(r.State.Bars, func(i int) bool {
		round, readErr := r.Round(i)
		err = errors.Join(err, readErr)
		return readErr != nil || !round.Bar.Time.Before(at)
	})
	return index, err
}

// LastSale returns the time of the last sale of an asset, or the zero time if there has been none since
// another.
func (r *Reviewer) LastSale(asset int, since time.Time) (at time.Time, _ error) {
	first, err := r.firstSince(since)
	if err != nil {
		return at, err
	}
	sells := func(entry broker.Entry) bool { return entry.Asset == asset && entry.Action == broker.Sell }
	for round, err := range r.Rounds(first, r.State.Bars) {
		if err != nil {
			return at, err
		}
		if slices.ContainsFunc(round.Journal.Entries, sells) {
			at = round.Bar.Time
		}
	}
	return at, nil
}

// firstBelieved returns the index of the first bar from some one on that priced an asset, or 0.
func (r *Reviewer) firstBelieved(asset, first int) (int, error) {
	for round, err := range r.Rounds(first, r.State.Bars) {
		if err != nil {
			return 0, err
		}
		if believed(round, asset) {
			return round.Index, nil
		}
	}
	return 0, nil
}
