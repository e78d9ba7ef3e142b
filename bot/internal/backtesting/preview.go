package backtesting

import (
	"context"

	"github.com/ballast/ballast/bot/internal/web/report"
)

// Preview is [Job.Run] for a page that draws the result itself. It writes nothing. If the job's input
// holds the prices already, it needs no paths, and sources names them all the same. A whole report needs
// [report.Samples] samples, and the curves alone need one.
func (j *Job) Preview(ctx context.Context, sources []string, samples int) (*Result, report.About, error) {
	r := run{Job: *j}
	r.Ledger = j.Ledger || j.NeedsLedger()
	r.PriceFiles = &r.Input.Options
	r.KnowsCalendar = true
	if err := r.prepare(); err != nil {
		return nil, report.About{}, err
	}
	r.Paths = sources
	r.options.Samples = samples
	outcome, err := r.replay(ctx)
	if err != nil {
		return nil, report.About{}, err
	}
	warnings := append(r.resolved.Mistimed(outcome.Data.Times), outcome.Warnings...)
	if err := r.Notifier.Warn(warnings...); err != nil {
		return nil, report.About{}, err
	}
	result := &Result{Report: outcome, Ledger: r.Ledger, Focus: r.focus()}
	result.Currency = r.resolved.Conversion.Label()
	if r.Luck {
		result.Luck, err = r.assess(ctx)
	}
	return result, r.about(), err
}
