package backtesting

import (
	"context"

	"github.com/ballast/ballast/bot/internal/web/report"
)

// Preview is [Job.Run] for a page that draws the result itself. The prices have been read into the job's
// input already, so the job needs no paths, and sources only names them. It writes nothing.
func (j *Job) Preview(ctx context.Context, sources []string) (*Result, report.About, error) {
	r := run{Job: *j}
	r.Ledger = j.Ledger || j.NeedsLedger()
	r.PriceFiles = &r.Input.Options
	if err := r.prepare(); err != nil {
		return nil, report.About{}, err
	}
	r.Paths = sources
	r.options.Samples = report.Samples
	outcome, err := r.replay(ctx)
	if err != nil {
		return nil, report.About{}, err
	}
	if err := r.Notifier.Warn(append(r.resolved.Mistimed(outcome.Data.Times), outcome.Warnings...)...); err != nil {
		return nil, report.About{}, err
	}
	result := &Result{Report: outcome, Ledger: r.Ledger, Focus: r.focus()}
	result.Currency = r.resolved.Conversion.Label()
	if r.Luck {
		result.Luck, err = r.assess(ctx)
	}
	return result, r.about(), err
}
