package amend

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/store"
)

// A Reviewer checks and completes instructions against a stored portfolio.
type Reviewer struct {
	*store.Reader
	Header *store.Header // as it stands after any changes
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
	if in.Action == Set {
		return in, r.placeChange(in.Change, last)
	}
	symbol := r.Current(r.Header.Assets)[in.Asset]
	if slices.ContainsFunc(r.Pending, func(p Instruction) bool {
		return p.Asset == in.Asset && p.movesBooks() && in.movesBooks()
	}) {
		return in, fmt.Errorf("an instruction about %s is already waiting for the next bar", symbol)
	}
	_, jumped := r.Incidents.Jumps[in.Asset]
	_, short := r.Incidents.Shortfalls[in.Asset]
	_, asked := r.Incidents.Questions[in.Asset]
	switch {
	case in.Action == Dividend:
		err = r.placeDividend(&in, last)
	case in.Action == Real && !jumped && !asked:
		return in, fmt.Errorf("%s has no jump that waits to be confirmed", symbol)
	case in.Action == Shortfall && !short:
		return in, fmt.Errorf("no shortfall of %s waits to be confirmed", symbol)
	case in.Action == Settle && !slices.Contains(last.Frozen, in.Asset):
		return in, fmt.Errorf("%s had a price at the last bar, so it is not gone", symbol)
	case in.Action == Rename:
		err = r.checkRename(in, slices.Contains(last.Frozen, in.Asset) || jumped || asked)
	}
	if err == nil && in.Ratio > 0 {
		err = r.placeSplit(&in, last)
	}
	return in, err
}

func (in *Instruction) movesBooks() bool {
	return in.Ratio > 0 || !slices.Contains([]Action{Rename, Ask, Set, Accept}, in.Action)
}

func (r *Reviewer) placeChange(change *Change, last *store.Round) error {
	if change.Follows != len(r.Changes) {
		return errors.New("its settings have been changed meanwhile; give the command again")
	}
	change.Round = last.Number + 1
	change.After = last.Bar.Time
	return nil
}

// placeDividend finds the first bar of the operator's dividend: by its ex-date, or else by the question or
// the jump that it explains.
func (r *Reviewer) placeDividend(in *Instruction, last *store.Round) (err error) {
	question, asked := r.Incidents.Questions[in.Asset]
	_, jumped := r.Incidents.Jumps[in.Asset]
	from := question.From
	switch {
	case in.Time.After(last.Bar.Time):
		return fmt.Errorf("it has yet to play a bar of %s", day(in.Time))
	case !in.Time.IsZero():
		if from, err = r.firstSince(in.Time); err != nil {
			return err
		}
		if from <= r.State.WarmUp || !r.heldBefore(in.Asset, from) {
			return fmt.Errorf("it held none of %s before %s", r.Current(r.Header.Assets)[in.Asset], day(in.Time))
		}
		if from, err = r.firstBelieved(in.Asset, from); err != nil {
			return err
		}
	case asked || jumped:
		in.Time = cmp.Or(question.News.Time, last.Bar.Time)
	default:
		return errors.New("the shares that were entitled depend on the ex-date, so give that after the amount, " +
			"as " + day(last.Bar.Time))
	}
	price := r.State.Marks[in.Asset].InexactFloat64()
	if from > 0 && from < r.State.Bars {
		in.From = from
		if price, err = r.priceBefore(in.Asset, from); err != nil {
			return err
		}
	}
	if !(in.Amount < price) {
		return fmt.Errorf("a share cost %g before, so it cannot have brought %g", price, in.Amount)
	}
	return nil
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
	for round, err := range r.Rounds(0, r.State.Bars) { // the opening may have gone by a price of the warm-up
		if err != nil {
			return nil, err
		}
		bar := Bar(round, r.Repairs)
		previous /= splitOf(&bar, asset)
		if believed(round, asset) {
			move := bar.Close[asset] / previous
			if round.Index > r.State.WarmUp && explains(ratio, move) && logSize(move*ratio) < 0.25 {
				found = round
			}
			previous = bar.Close[asset]
		}
	}
	return found, nil
}

func believed(round *store.Round, asset int) bool {
	return asset < len(round.Bar.Close) && round.Bar.Close[asset] > 0 && !slices.Contains(round.Withheld, asset)
}

// priceBefore returns the last price believed before the bar with some index, in that bar's units, or NaN.
func (r *Reviewer) priceBefore(asset, index int) (float64, error) {
	splits := 1.0
	for at := min(index, r.State.Bars-1); at >= 0; at-- {
		round, err := r.Round(at)
		if err != nil {
			return 0, err
		}
		if at < index && believed(round, asset) {
			return round.Bar.Close[asset] / splits, nil
		}
		splits *= splitOf(new(Bar(round, r.Repairs)), asset)
	}
	return math.NaN(), nil
}
