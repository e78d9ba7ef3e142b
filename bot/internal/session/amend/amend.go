// Package amend holds what changes a portfolio between two bars: the operator's word on an asset, and the
// corporate actions that a venue lists late. Its types are stored, as JSON.
package amend

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// An Action is what an instruction says of its asset.
type Action string

// The actions.
const (
	Real      Action = "real"      // its jump was a move of the market
	Split     Action = "split"     // each unit has become Ratio units
	Dividend  Action = "dividend"  // each unit has earned Amount
	Rename    Action = "rename"    // it trades as Symbol, with Ratio units for each if that is set
	Settle    Action = "settle"    // it is gone, and pays Amount for each unit
	Shortfall Action = "shortfall" // the outside account is right to hold less of it
	Ask       Action = "ask"       // there is news of it that is not booked; see Question
	Set       Action = "set"       // it concerns no one asset, but the settings; see Change
	Accept    Action = "accept"    // nor does this: a replay goes on with a file whose earlier returns differ
)

// An Instruction is carried out at the bar after it was given.
type Instruction struct {
	Action Action  `json:"action"`
	Asset  int     `json:"asset"`
	Ratio  float64 `json:"ratio,omitzero"`
	Amount float64 `json:"amount,omitzero"`
	Symbol string  `json:"symbol,omitzero"`

	// SpinOff says that a dividend is the value of new shares, which are not followed.
	SpinOff bool `json:"spin_off,omitzero"`

	Question *incident.Question `json:"question,omitempty"`
	Change   *Change            `json:"change,omitempty"`

	// ID is set if the operator gave it, and lets the command see that it has arrived.
	ID string `json:"id,omitzero"`

	// Time is when a split or a dividend took effect, and From the index of the first bar whose price was
	// believed without it. From is 0 if there has been no such bar.
	Time time.Time `json:"time,omitzero"`
	From int       `json:"from,omitzero"`
}

// Decode reads an instruction for a portfolio of so many assets.
func Decode(data json.RawMessage, assets int) (in Instruction, err error) {
	if err := json.Unmarshal(data, &in); err != nil {
		return in, err
	}
	switch {
	case !slices.Contains([]Action{Real, Split, Dividend, Rename, Settle, Shortfall, Ask, Set, Accept},
		in.Action):
		return in, fmt.Errorf("the instruction %q: %w", in.Action, store.ErrNewer)
	case in.Asset < 0 || in.Asset >= assets || in.Ratio < 0 || in.Amount < 0 || in.From < 0,
		in.Action == Ask && (in.Question == nil || in.Question.News.Asset != in.Asset),
		in.Action == Set && (in.Change == nil || len(in.Change.Assets) == 0):
		return in, fmt.Errorf("the instruction %s does not fit the session", data)
	}
	return in, nil
}

// Explains reports whether the instruction accounts for what has happened to its asset's price or units.
func (in *Instruction) Explains() bool {
	return in.SpinOff || slices.Contains([]Action{Real, Split, Rename, Settle}, in.Action)
}

// Amendments are what instructions have made of a portfolio.
type Amendments struct {
	// Symbols holds the present names of the assets that were renamed.
	Symbols map[int]string `json:"symbols,omitempty"`

	// LotShifts holds the powers of ten by which redenominations have multiplied the assets' lots.
	LotShifts map[int]int32 `json:"lot_shifts,omitempty"`

	Repairs []Repair `json:"repairs,omitempty"`

	// Terms, unless nil, replace the header's, and Changes tells how that came about.
	Terms   *Terms    `json:"terms,omitempty"`
	Changes []Revised `json:"changes,omitempty"`

	// Transfer is the money of changes that waits for a bar which is not missed.
	Transfer decimal.Decimal `json:"transfer,omitzero"`

	// Accepted counts the bars whose returns a replay's file has been allowed to differ in.
	Accepted int `json:"accepted,omitzero"`

	// LastID is that of the operator's last instruction.
	LastID string `json:"last_id,omitempty"`
}

// IsZero reports whether nothing has been amended.
func (a *Amendments) IsZero() bool {
	return len(a.Symbols)+len(a.Repairs)+len(a.Changes)+a.Accepted == 0 && a.LastID == ""
}

// Fits reports whether the amendments suit a portfolio of so many assets.
func (a *Amendments) Fits(assets int) bool {
	fits := !slices.ContainsFunc(a.Repairs, func(r Repair) bool { return r.Asset < 0 || r.Asset >= assets })
	fits = fits && (a.Terms == nil || len(a.Terms.Assets) == assets)
	for asset := range a.LotShifts {
		fits = fits && asset >= 0 && asset < assets
	}
	return fits
}

// Current returns the names under which the assets trade now.
func (a *Amendments) Current(assets []string) []string {
	if len(a.Symbols) == 0 {
		return assets
	}
	symbols := slices.Clone(assets)
	for i := range symbols {
		if renamed, ok := a.Symbols[i]; ok {
			symbols[i] = renamed
		}
	}
	return symbols
}

// Knows reports whether a split or a dividend that the venue lists has been booked by an instruction.
func (a *Amendments) Knows(listed Instruction) bool {
	slack := 30 * units.Day
	if listed.Action == Dividend {
		slack = incident.ListingSlack // some funds pay every month
	}
	return slices.ContainsFunc(a.Repairs, func(r Repair) bool {
		if r.Asset != listed.Asset || (r.Ratio > 0) != (listed.Ratio > 0) {
			return false
		}
		// The operator knows neither the venue's date nor, perhaps, its ratio to the last digit.
		size := cmp.Or(r.Ratio, r.Amount) / cmp.Or(listed.Ratio, listed.Amount)
		alike := math.Abs(math.Log(size)) < 0.1 && r.Time.Sub(listed.Time).Abs() < slack
		return r.Time.Equal(listed.Time) || r.ID != "" && alike
	})
}

// Attach returns the bar with what the instructions since the last one say of it.
func Attach(bar feeds.Bar, instructions []Instruction) feeds.Bar {
	for _, in := range instructions {
		event := feeds.Event{Asset: in.Asset, Amount: in.Amount, Time: in.Time}
		switch {
		case in.From > 0: // the books are corrected, and the prices are right already
		case in.Ratio > 0:
			bar = withSplit(bar, in.Asset, in.Ratio)
		case in.Action == Real:
			event.Kind = feeds.Confirmed
		case in.Action == Settle:
			event.Kind = feeds.Settled
		case in.Action == Dividend:
			event.Kind = feeds.Dividend
		}
		if event.Kind != "" {
			bar.Events = append(slices.Clip(bar.Events), event)
		}
		if in.SpinOff && in.From == 0 {
			bar.Events = append(bar.Events, feeds.Event{Kind: feeds.Confirmed, Asset: in.Asset})
		}
	}
	return bar
}

func withSplit(bar feeds.Bar, asset int, ratio float64) feeds.Bar {
	splits := make([]float64, len(bar.Close))
	copy(splits, bar.Splits)
	splits[asset] = cmp.Or(splits[asset], 1) * ratio
	bar.Splits = splits
	return bar
}
