package amend

import (
	"fmt"

	"github.com/ballast/ballast/internal/units"
)

// Describe says what the instruction does, given the symbols before it.
func (in *Instruction) Describe(symbols []string) string {
	switch in.Action {
	case Set:
		return "the settings change: " + in.Change.String()
	case Accept:
		return "a file is accepted whose earlier returns differ"
	}
	text := map[Action]string{
		Real:      "has really moved, and its price is believed",
		Split:     fmt.Sprintf("has split, %g new for 1 old", in.Ratio),
		Dividend:  fmt.Sprintf("has paid a dividend of %g", in.Amount),
		Rename:    "now trades as " + in.Symbol,
		Settle:    fmt.Sprintf("is gone, and is settled at %g a unit at the next bar", in.Amount),
		Shortfall: "is held as the account says, and the books follow at the next bar",
	}[in.Action]
	if in.Action == Ask {
		text = in.Question.Reason
	}
	if in.SpinOff {
		text = fmt.Sprintf("has spun off shares worth %g for each, which are booked as if sold", in.Amount)
	}
	if in.Action == Rename && in.Ratio > 0 {
		text += fmt.Sprintf(", %g new for 1 old", in.Ratio)
	}
	if in.From > 0 {
		text += ", as of " + units.FormatTime(in.Time) + "; the books, the drawdown and any halt are corrected " +
			"at the next bar"
	}
	return symbols[in.Asset] + " " + text
}
