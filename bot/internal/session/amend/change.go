package amend

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/store"
)

// Terms are the parts of a header that a change replaces. Assets are only ever appended, so that an index
// means the same in every round; one that is traded no more is marked in the rules.
type Terms struct {
	Assets   []string        `json:"assets"`
	Strategy string          `json:"strategy"`
	Rules    broker.Rules    `json:"rules"`
	Settings json.RawMessage `json:"settings"`
}

// Header returns a copy of one with the terms in it, or the same if they are nil.
func (t *Terms) Header(header *store.Header) *store.Header {
	if t == nil {
		return header
	}
	changed := *header
	changed.Assets = t.Assets
	changed.Strategy = t.Strategy
	changed.Rules = t.Rules
	changed.Settings = t.Settings
	return &changed
}

// A Change gives a portfolio other settings.
type Change struct {
	Terms
	Revised

	// Follows counts the changes that came before, and that this one was worked out from.
	Follows int `json:"follows"`
}

// Revised is what is remembered of a change.
type Revised struct {
	// Round is the first under the new settings, and After the time of the bar before it.
	Round int       `json:"round"`
	After time.Time `json:"after,omitzero"`

	Differences []Difference `json:"differences,omitempty"`

	// Transfer is money that is paid in once, or taken out if it is negative. It waits out any missed bars,
	// which lie before the change.
	Transfer decimal.Decimal `json:"transfer,omitzero"`
}

// A Difference is one setting before and after, much as it is typed.
type Difference struct {
	Flag string `json:"setting"`
	From string `json:"from"`
	To   string `json:"to"`
}

// String lists the differences for a person.
func (r *Revised) String() string {
	var phrases []string
	for _, d := range r.Differences {
		phrases = append(phrases, fmt.Sprintf("--%s from %s to %s", d.Flag, d.From, d.To))
	}
	switch r.Transfer.Sign() {
	case 1:
		phrases = append(phrases, "a deposit of "+r.Transfer.String())
	case -1:
		phrases = append(phrases, "a withdrawal of "+r.Transfer.Neg().String())
	}
	return strings.Join(phrases, "; ")
}

// Touches reports whether the change concerns any of some settings.
func (r *Revised) Touches(flags ...string) bool {
	return slices.ContainsFunc(r.Differences, func(d Difference) bool { return slices.Contains(flags, d.Flag) })
}

// Reshapes reports whether the change allows other allocations than before.
func (r *Revised) Reshapes() bool {
	return r.Touches("symbols", "with-cash", "min-weight", "max-weight")
}

// Earlier returns the values that a setting has had before changes, the oldest first.
func (a *Amendments) Earlier(flag string) (values []string) {
	for _, change := range a.Changes {
		for _, d := range change.Differences {
			if d.Flag == flag {
				values = append(values, d.From)
			}
		}
	}
	return values
}
