package session

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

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

// difference names the first part in which two records of one bar differ, or returns "". It passes over the
// parts that have been changed.
func difference(a, b *store.Round, tolerance float64, changed Parts) string {
	near := func(a, b float64) bool {
		return sameFloat(a, b) || tolerance > 0 && scalar.EqualWithinAbsOrRel(a, b, tolerance, tolerance)
	}
	allNear := func(a, b []float64) bool { return slices.EqualFunc(a, b, near) }
	compares := func(part Parts) bool { return changed&part == 0 }
	switch {
	case a.Number != b.Number || a.WarmUp != b.WarmUp || a.EntriesBefore != b.EntriesBefore:
		return "the numbering"
	case !slices.Equal(a.Assets, b.Assets) || compares(Reading) && a.Bar.Gap != b.Bar.Gap:
		return "the channels, or the rounds missing before it"
	case !sameReading(a, b):
		return "which assets could be traded"
	case compares(Decisions) && !allNear(a.Decision, b.Decision):
		return "the strategy's decision"
	case compares(Wealth) && a.Halted != b.Halted || !allNear(a.Target, b.Target):
		return "the target after the risk limits"
	case !slices.EqualFunc(a.Journal.Orders, b.Journal.Orders, sameOrder):
		return "the orders"
	case !sameEntries(a, b):
		return "the fills"
	case !a.Cash.Equal(b.Cash) || !a.Equity.Equal(b.Equity) || !a.Fees.Equal(b.Fees):
		return "the balances"
	case !allNear(a.Weights, b.Weights):
		return "the weights held"
	case !allNear(a.Figures, b.Figures), compares(Wealth) &&
		(!near(a.LogWealth, b.LogWealth) || !near(a.Turnover, b.Turnover) || !near(a.Cost, b.Cost)):
		return "the round's figures"
	}
	return ""
}

func sameReading(a, b *store.Round) bool {
	return slices.Equal(a.Frozen, b.Frozen) && slices.Equal(a.Withheld, b.Withheld)
}

// sameSplit reports whether two rounds of an allocation put the same in force, and pay for the same move.
func sameSplit(a, b *store.Round) bool {
	return floats.EqualApprox(a.Weights, b.Weights, Tolerance) && agree(a.Turnover, b.Turnover)
}

func sameEntries(a, b *store.Round) bool {
	return a.Journal.Marked == b.Journal.Marked &&
		slices.EqualFunc(a.Journal.Entries, b.Journal.Entries, sameEntry)
}

func sameFloat(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func sameOrder(a, b broker.Order) bool {
	return a.Action == b.Action && a.Asset == b.Asset && a.Skipped == b.Skipped && a.Quantity.Equal(b.Quantity)
}

func sameEntry(a, b broker.Entry) bool {
	return a.Action == b.Action && a.Asset == b.Asset && a.Note == b.Note &&
		a.Quantity.Equal(b.Quantity) && a.Price.Equal(b.Price) && a.Fee.Equal(b.Fee) && a.Cash.Equal(b.Cash)
}
