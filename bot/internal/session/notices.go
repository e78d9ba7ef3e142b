package session

import (
	"fmt"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// notices words what a round has booked, declined or changed, other than by a trade or an answer. Each is a
// clause of which the session is the subject.
func notices(
	instructions []amend.Instruction, journal *broker.Journal, firstNames, symbols []string,
) (clauses []string) {
	const followed = "has followed the venue's list of corporate actions: "
	for _, in := range instructions {
		switch {
		case in.Action == amend.Ask && in.Question.Answers == nil:
			clauses = append(clauses, "has not booked a corporate action: "+in.Describe(symbols))
		case in.Action == amend.Set:
			clauses = append(clauses, "has changed its settings: "+in.Change.String())
		case in.Action == amend.Accept:
			clauses = append(clauses, "has gone on with a file whose earlier returns differ")
		case in.ID == "" && in.Action == amend.Rename: // the symbols already have the new name
			clauses = append(clauses, followed+in.Describe(firstNames))
		case in.ID == "" && in.Action != amend.Ask:
			clauses = append(clauses, followed+in.Describe(symbols))
		}
	}
	for _, entry := range journal.Entries {
		// A rounding in an outside account moves no money, and is not worth a message.
		if entry.Action != broker.Adjustment || entry.Asset < 0 || entry.Cash.IsZero() {
			continue
		}
		verb := "given up"
		if entry.Quantity.IsPositive() {
			verb = "taken back"
		}
		clauses = append(clauses, fmt.Sprintf("has %s %s of %s, for %s: %s", verb, entry.Quantity.Abs(),
			symbols[entry.Asset], texttable.Money(entry.Cash.Abs(), entry.Cash.Abs()), entry.Note))
	}
	return clauses
}

// Endings words what a file's bar has done with the assets whose prices end. Each is a clause of which the
// session is the subject.
func Endings(bar *feeds.Bar, header *store.Header) (clauses []string) {
	for _, event := range bar.Events {
		switch pays := header.Rules.DelistingPays; {
		case event.Kind == feeds.Worthless:
			clauses = append(clauses, "has booked "+header.Assets[event.Asset]+" as a total loss")
		case event.Kind != feeds.Delisted:
		case pays == nil:
			clauses = append(clauses, "has taken "+header.Assets[event.Asset]+
				" as delisted, since its prices end, and sold it at the last one")
		default:
			clauses = append(clauses, fmt.Sprintf("has taken %s as delisted, since its prices end, and got %s of "+
				"the last one", header.Assets[event.Asset], units.FormatRate(pays[event.Asset])))
		}
	}
	return clauses
}
