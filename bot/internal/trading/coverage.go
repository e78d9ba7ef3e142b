package trading

import (
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
)

// warnOfUncovered warns, as a backtest does, if the rows that a new session replays after its warm-up lack an
// asset to which the strategy gives a weight.
func (j *Job) warnOfUncovered(table *feeds.Table, warmup int) error {
	traded := table.Slice(min(warmup, table.Rows()-1), table.Rows())
	for _, warning := range backtest.Uncovered(j.spec, traded) {
		if err := j.Notifier.Warn(j.spec.String() + " " + warning); err != nil {
			return err
		}
	}
	return nil
}
