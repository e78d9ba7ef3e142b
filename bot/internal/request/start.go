package request

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A Start says where a replay's figures begin. The rows before that only warm the strategies up. The zero
// value is the first row.
type Start struct {
	Date   string // as typed
	Warmup int    // in bars
}

// Check finds what is wrong with a start, whatever the prices are.
func (s Start) Check(in *Input) error {
	if s.Warmup < 0 {
		return Invalidf("--warmup cannot be negative")
	}
	if s.Date == "" {
		return nil
	}
	first, last, err := units.ParseSpan(s.Date)
	if err != nil {
		return Invalidf("--start: %v", err)
	}
	span, err := in.Span()
	switch {
	case err != nil:
		return err
	case s.Warmup > 0:
		return Invalidf("give either --start or --warmup; beside --start, --from says where the warm-up begins")
	case last.Before(span.From):
		return Invalidf("--start %s is before --from %s, which says where the warm-up begins", s.Date, in.From)
	case !span.To.IsZero() && span.To.Before(first):
		return Invalidf("--to %s is before --start %s", in.To, s.Date)
	}
	return nil
}

// bars returns the length of the warm-up. The figures are then of the rows that --from would keep.
func (s Start) bars(table *feeds.Table, notifier Notifier) (int, error) {
	if s.Date == "" {
		if s.Warmup > 0 && s.Warmup >= table.Rounds() {
			return 0, Invalidf("--warmup %d leaves no round to play of the %s", s.Warmup,
				texttable.Count(table.Rounds()+1, "bar"))
		}
		return s.Warmup, nil
	}
	times := table.Times
	if len(times) == 0 {
		return 0, Invalidf("--start needs times, and the data has none; --warmup counts bars instead")
	}
	first, last, _ := units.ParseSpan(s.Date) // it has been checked
	row, _ := slices.BinarySearchFunc(times, first, time.Time.Compare)
	if row >= table.Rounds() {
		return 0, fmt.Errorf("--start %s leaves no round to play: the data runs from %s to %s", s.Date,
			units.FormatTime(times[0]), units.FormatTime(times[len(times)-1]))
	}
	if row > 0 {
		return row, nil
	}
	remark := fmt.Sprintf("--start %s: the data begins on %s, so the figures begin there, and no row warms "+
		"the strategies up", s.Date, units.FormatTime(times[0]))
	if times[0].Sub(last) > max(table.Spacing(), 7*units.Day) {
		return 0, notifier.Warn(remark)
	}
	notifier.Note(remark)
	return 0, nil
}
