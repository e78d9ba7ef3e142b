package amend

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// A Reviewer checks and completes instructions against a stored portfolio on a venue.
type Reviewer struct {
	*store.Reader
	Amendments
	Incidents incident.Log
	Pending   []Instruction // given since the last bar
}

// visibleSplit is the least ratio that can be told from a bar's usual move.
const visibleSplit = 1.2

func logSize(ratio float64) float64 { return math.Abs(math.Log(ratio)) }

// explains reports whether a split accounts for most of a price's move.
func explains(ratio, move float64) bool { return logSize(move*ratio) < min(logSize(ratio)/2, math.Ln2) }

// Review completes an instruction of the operator's, or says why it cannot be followed.
func (r *Reviewer) Review(in Instruction) (Instruction, error) {
	if r.State.Bars <= r.State.WarmUp {
		return in, errors.New("it has not traded yet")
	}
	last, err := r.Round(r.State.Bars - 1)
	if err != nil {
		return in, err
	}
	symbol := r.Current(r.Header.Assets)[in.Asset]
	if slices.ContainsFunc(r.Pending, func(p Instruction) bool {
		return p.Asset == in.Asset && (p.Ratio > 0 || p.Action != Rename) && (in.Ratio > 0 || in.Action != Rename)
	}) {
		return in, fmt.Errorf("an instruction about %s is already waiting for the next bar", symbol)
	}
	_, jumped := r.Incidents.Jumps[in.Asset]
	_, short := r.Incidents.Shortfalls[in.Asset]
	switch {
	case in.Action == Real && !jumped:
		return in, fmt.Errorf("%s has no jump that waits to be confirmed", symbol)
	case in.Action == Shortfall && !short:
		return in, fmt.Errorf("no shortfall of %s waits to be confirmed", symbol)
	case in.Action == Settle && !slices.Contains(last.Frozen, in.Asset):
		return in, fmt.Errorf("%s had a price at the last bar, so it is not gone", symbol)
	case in.Action == Rename:
		err = r.checkRename(in, slices.Contains(last.Frozen, in.Asset) || jumped)
	}
	if err == nil && in.Ratio > 0 {
		err = r.placeSplit(&in, last)
	}
	return in, err
}

func (r *Reviewer) checkRename(in Instruction, troubled bool) error {
	symbols := r.Current(r.Header.Assets)
	_, currency, _ := strings.Cut(symbols[in.Asset], "/")
	base, newCurrency, _ := strings.Cut(in.Symbol, "/")
	switch {
	case slices.Contains(symbols, in.Symbol):
		return fmt.Errorf("the session already has %s", in.Symbol)
	case base == "" || newCurrency != currency:
		return fmt.Errorf("%s must be quoted in the same currency as %s", in.Symbol, symbols[in.Asset])
	case !troubled && len(symbols) > 1 && in.Symbol != r.Header.Assets[in.Asset]:
		// A session whose only symbol has ended gets no bar that would say so.
		return fmt.Errorf("%s had a price at the last bar; rename it once that has ended", symbols[in.Asset])
	}
	return nil
}

// placeSplit finds when the operator's split took effect.
func (r *Reviewer) placeSplit(in *Instruction, last *store.Round) error {
	symbol := r.Current(r.Header.Assets)[in.Asset]
	in.Time = last.Bar.Time
	if in.Action == Rename {
		return nil // the new symbol's price will show whether the ratio is right
	}
	if jump, jumped := r.Incidents.Jumps[in.Asset]; jumped && !jump.Believed {
		in.Time = jump.Since
		if !explains(in.Ratio, jump.To/jump.From) {
			return fmt.Errorf("%s went from %g to %g, which that ratio does not explain; it is written new:old, "+
				"and %s would", symbol, jump.From, jump.To, incident.LikelyRatio(jump.From/jump.To))
		}
		return nil
	}
	moved, err := r.findMove(in.Asset, in.Ratio)
	switch {
	case err != nil:
		return err
	case moved != nil:
		in.From, in.Time = moved.Index, moved.Bar.Time
	case !slices.Contains(last.Frozen, in.Asset):
		return fmt.Errorf("at no bar did %s move as that split would make it; the ratio is written new:old",
			symbol)
	}
	return nil
}

// findMove returns the last round that believed a move which the ratio explains, or nil.
func (r *Reviewer) findMove(asset int, ratio float64) (found *store.Round, err error) {
	if logSize(ratio) < logSize(visibleSplit) {
		return nil, nil
	}
	previous := math.NaN()
	for round, err := range r.Rounds(r.State.WarmUp, r.State.Bars) {
		if err != nil {
			return nil, err
		}
		bar := Bar(round, r.Repairs)
		previous /= splitOf(&bar, asset)
		if believed(round, asset) {
			if move := bar.Close[asset] / previous; explains(ratio, move) && logSize(move*ratio) < 0.25 {
				found = round
			}
			previous = bar.Close[asset]
		}
	}
	return found, nil
}

func believed(round *store.Round, asset int) bool {
	return round.Bar.Close[asset] > 0 && !slices.Contains(round.Frozen, asset)
}

// Translate returns the instruction that follows a venue's late news, or nil if the session needs none.
func (r *Reviewer) Translate(event feeds.Event) (*Instruction, error) {
	in := &Instruction{Action: Split, Asset: event.Asset, Ratio: event.Amount, Time: event.Time}
	first, err := r.firstSince(event.Time)
	if err != nil || first <= r.State.WarmUp {
		return nil, err // nothing was held yet, and a symbol of that time may have been another company's
	}
	switch event.Kind {
	case feeds.Renamed:
		in = &Instruction{Action: Rename, Asset: event.Asset, Symbol: event.Symbol}
		return in, r.checkRename(*in, true)
	case feeds.LateDividend:
		in.Action = Dividend
		in.Ratio = 0
		in.Amount = event.Amount
	}
	if r.Knows(*in) {
		return nil, nil
	}
	for round, err := range r.Rounds(first, r.State.Bars) {
		if err != nil || round.Index == first && told(&round.Bar, in) {
			return nil, err
		}
		if believed(round, in.Asset) {
			in.From = round.Index
			return in, r.checkMove(in, round)
		}
	}
	return in, nil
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

// told reports whether a bar came with the action.
func told(bar *feeds.Bar, in *Instruction) bool {
	if in.Action == Split {
		return splitOf(bar, in.Asset) != 1
	}
	return slices.ContainsFunc(bar.Events, func(e feeds.Event) bool {
		return e.Kind == feeds.Dividend && e.Asset == in.Asset && e.Time.Equal(in.Time)
	})
}

// checkMove refuses an action that the prices of its day contradict.
func (r *Reviewer) checkMove(in *Instruction, round *store.Round) error {
	for index := round.Index - 1; index >= 0; index-- {
		before, err := r.Round(index)
		if err != nil {
			return err
		} else if !believed(before, in.Asset) {
			continue
		}
		from, to := before.Bar.Close[in.Asset], round.Bar.Close[in.Asset]
		visible := in.Ratio > 0 && logSize(in.Ratio) >= logSize(visibleSplit)
		if in.Amount >= from || visible && !explains(in.Ratio, to/from) {
			return fmt.Errorf("the price went from %g to %g at %s, which does not bear it out",
				from, to, units.FormatTime(round.Bar.Time))
		}
		break
	}
	return nil
}
