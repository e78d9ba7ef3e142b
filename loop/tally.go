package loop

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A BreachTally sums up the trades of a run in which one limit gave way.
type BreachTally struct {
	Trades int `json:"trades"`

	// Worst is the largest breach, which came in Round, at Time unless the bars have none.
	Worst Breach    `json:"worst"`
	Round int       `json:"round"`
	Time  time.Time `json:"time,omitzero"`
}

// TallyBreaches adds a round's breaches to a list with one tally for each limit, and returns that list.
func TallyBreaches(tallies []BreachTally, round *Round) []BreachTally {
	excess := func(b Breach) float64 { return math.Abs(b.Value - b.Bound) }
	for k, breach := range round.Breaches {
		sameLimit := func(other Breach) bool { return other.Limit == breach.Limit }
		i := slices.IndexFunc(tallies, func(tally BreachTally) bool { return sameLimit(tally.Worst) })
		if i < 0 {
			i = len(tallies)
			tallies = append(tallies, BreachTally{})
		}
		tally := &tallies[i]
		if !slices.ContainsFunc(round.Breaches[:k], sameLimit) {
			tally.Trades++
		}
		if excess(breach) > excess(tally.Worst) {
			*tally = BreachTally{tally.Trades, breach, round.Number, round.Bar.Time}
		}
	}
	return tallies
}

// String returns a sentence that lacks its subject.
func (t BreachTally) String() string {
	limit, when := "its own weights", fmt.Sprint("in round ", t.Round)
	if t.Worst.Limit != "" {
		limit = "--" + t.Worst.Limit
	}
	if !t.Time.IsZero() {
		when = "on " + units.FormatTime(t.Time)
	}
	return fmt.Sprintf("did not keep to %s in %s; at worst, %s, %s",
		limit, texttable.Count(t.Trades, "trade"), when, t.Worst)
}
