package session

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// ErrDiverged matches the error of a session whose file is sound, but whose rounds come out
// differently when they are played again.
var ErrDiverged = errors.New("playing the stored bars again gives another result")

// Verify checks the file, rebuilds the balances from the entries alone, and re-derives every decision
// and the final state from the stored bars, bit for bit. It calls progress, unless nil, now and then.
func Verify(ctx context.Context, r *store.Reader, progress func(done, total int)) error {
	return verify(ctx, r, progress, 0)
}

// VerifyLoosely is for a session from another processor or release. The file and the books must be
// exact, and the decisions within the [Tolerance]. It takes the fills as given.
func VerifyLoosely(ctx context.Context, r *store.Reader, progress func(done, total int)) error {
	return verify(ctx, r, progress, Tolerance)
}

// A Verdict says how far a session that passed could be verified.
type Verdict struct {
	// Loose says that it is from another release or processor, and passed only [VerifyLoosely].
	Loose bool

	// Unchecked, unless empty, says why the decisions were taken as given.
	Unchecked string
}

// Examine verifies a session as strictly as its origin allows.
func Examine(ctx context.Context, r *store.Reader, progress func(done, total int)) (Verdict, error) {
	var verdict Verdict
	if replay, err := NewReplay(&r.Header); err == nil {
		verdict.Unchecked = replay.Unchecked
	}
	err := Verify(ctx, r, progress)
	foreign := r.Header.Release != release.Version() || r.Header.Platform != release.Platform
	verdict.Loose = foreign && errors.Is(err, ErrDiverged)
	if verdict.Loose {
		err = VerifyLoosely(ctx, r, progress)
	}
	return verdict, err
}

func verify(ctx context.Context, r *store.Reader, progress func(done, total int), tolerance float64) error {
	if err := r.Check(); err != nil {
		return err
	}
	replay, err := NewReplay(&r.Header)
	if err != nil {
		return fmt.Errorf("session %s: %w", r.Name, err)
	}
	defer func() { _ = replay.player.machine.Loop().Close() }() // the verdict does not depend on it
	replay.tolerance = tolerance
	// The state is read now, since a running session may replace its checkpoint.
	var resumed *store.State
	var unresumable error
	if replay.Unchecked == "" {
		resumed, r, unresumable = resave(r)
	}
	// The books come first, so that they are vouched for even if the strategy has changed since.
	if r.Header.Kind == Portfolio {
		if err := audit(ctx, r); err != nil {
			return err
		}
	}
	err = replay.Advance(ctx, r, func(record *store.Round, _ *loop.Round, _ strategy.Strategy) error {
		if progress != nil && record.Index%256 == 0 {
			progress(record.Index, r.State.Bars)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if unresumable != nil {
		return fmt.Errorf("session %s cannot be resumed: %w", r.Name, unresumable)
	}
	return replay.checkState(r, cmp.Or(resumed, &r.State))
}

// resave restores a session and saves it again, since an older release may have laid the same state out
// differently. It returns the reader that the state belongs to.
func resave(r *store.Reader) (*store.State, *store.Reader, error) {
	p, err := newPlayer(&r.Header, builderOf(&r.Header))
	if err != nil {
		return nil, r, err
	}
	var state *store.State
	_, loaded, err := p.load(r)
	if err == nil {
		state, err = p.save()
	}
	return state, cmp.Or(loaded, r), errors.Join(err, p.machine.Loop().Close())
}

// audit adds up the entries from the opening balance, with no strategy or planner involved.
func audit(ctx context.Context, r *store.Reader) error {
	settings, err := PortfolioSettings(&r.Header)
	if err != nil {
		return err
	}
	unbalanced := func(where string, why any) error {
		return fmt.Errorf("session %s: the books do not balance at %s: %v", r.Name, where, why)
	}
	books := broker.NewBooks(len(r.Header.Assets), settings.Balance)
	for round, err := range r.Rounds(0, r.State.Bars) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		for _, entry := range round.Journal.Entries {
			if err := books.Post(entry); err != nil {
				return unbalanced(locate(round), err)
			}
		}
		if !books.Cash.Equal(round.Cash) || !books.Fees.Equal(round.Fees) {
			return unbalanced(locate(round), fmt.Sprintf("the fills give cash of %s and fees of %s, not %s and %s",
				books.Cash, books.Fees, round.Cash, round.Fees))
		}
	}
	if !books.Equal(r.State.Books) {
		return unbalanced("the end", "the stored holdings are not the sum of the fills")
	}
	return nil
}

// checkState compares the stored state with the replay's.
func (p *Replay) checkState(r *store.Reader, stored *store.State) error {
	if p.tolerance > 0 {
		return nil
	}
	if err := p.player.apply(r.State.Instructions...); err != nil {
		return diverged(r, "in the last instruction: %v", err)
	}
	if r.State.Lifting {
		p.player.lift()
	}
	derived, err := p.player.save()
	switch {
	case err != nil:
		return err
	case p.Unchecked == "" && !bytes.Equal(stored.Loop, derived.Loop) ||
		!bytes.Equal(stored.Broker, derived.Broker):
		return diverged(r, "in the final state of the strategy")
	case !slices.Equal(r.State.Assets, derived.Assets) || !bytes.Equal(stored.Settings, derived.Settings):
		return diverged(r, "in the final settings")
	case r.State.Ordered != nil && !slices.Equal(r.State.Ordered, derived.Ordered) ||
		r.State.Units != nil && !slices.Equal(r.State.Units, derived.Units):
		return diverged(r, "in the last split")
	case !slices.EqualFunc(r.State.Marks, derived.Marks, decimal.Decimal.Equal):
		return diverged(r, "in the final prices")
	case fmt.Sprint(stored.Totals) != fmt.Sprint(derived.Totals): // shortest exact forms, NaN included
		return diverged(r, "in the totals")
	}
	return nil
}

func diverged(r *store.Reader, format string, args ...any) error {
	return fmt.Errorf("session %s: %w %s", r.Name, ErrDiverged, fmt.Sprintf(format, args...))
}

// locate names a round for a person.
func locate(round *store.Round) string {
	name := fmt.Sprintf("round %d", round.Number)
	if round.WarmUp {
		name = fmt.Sprintf("warm-up bar %d", round.Index+1)
	}
	if round.Bar.Time.IsZero() {
		return name
	}
	return name + " (" + units.FormatTime(round.Bar.Time) + ")"
}

// difference names the first part in which two records of one bar differ, or returns "".
func difference(a, b *store.Round, tolerance float64) string {
	near := func(a, b float64) bool {
		return sameFloat(a, b) || tolerance > 0 && scalar.EqualWithinAbsOrRel(a, b, tolerance, tolerance)
	}
	allNear := func(a, b []float64) bool { return slices.EqualFunc(a, b, near) }
	switch {
	case a.Number != b.Number || a.WarmUp != b.WarmUp || a.EntriesBefore != b.EntriesBefore:
		return "the numbering"
	case !slices.Equal(a.Assets, b.Assets) || a.Bar.Gap != b.Bar.Gap:
		return "the channels, or the rounds missing before it"
	case !slices.Equal(a.Frozen, b.Frozen) || !slices.Equal(a.Withheld, b.Withheld):
		return "which assets could be traded"
	case !allNear(a.Decision, b.Decision):
		return "the strategy's decision"
	case a.Halted != b.Halted || !allNear(a.Target, b.Target):
		return "the target after the risk limits"
	case !slices.EqualFunc(a.Journal.Orders, b.Journal.Orders, sameOrder):
		return "the orders"
	case a.Journal.Marked != b.Journal.Marked ||
		!slices.EqualFunc(a.Journal.Entries, b.Journal.Entries, sameEntry):
		return "the fills"
	case !a.Cash.Equal(b.Cash) || !a.Equity.Equal(b.Equity) || !a.Fees.Equal(b.Fees):
		return "the balances"
	case !allNear(a.Weights, b.Weights):
		return "the weights held"
	case !near(a.LogWealth, b.LogWealth) || !near(a.Turnover, b.Turnover) ||
		!near(a.Cost, b.Cost) || !allNear(a.Figures, b.Figures):
		return "the round's figures"
	}
	return ""
}

func sameFloat(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func sameOrder(a, b broker.Order) bool {
	return a.Action == b.Action && a.Asset == b.Asset && a.Skipped == b.Skipped && a.Quantity.Equal(b.Quantity)
}

func sameEntry(a, b broker.Entry) bool {
	return a.Action == b.Action && a.Asset == b.Asset && a.Note == b.Note &&
		a.Quantity.Equal(b.Quantity) && a.Price.Equal(b.Price) && a.Fee.Equal(b.Fee) && a.Cash.Equal(b.Cash)
}
