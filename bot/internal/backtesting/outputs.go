package backtesting

import (
	"io"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/loop"
)

// Outputs returns the paths of the files to write, some of which may be empty.
func (j *Job) Outputs() []string {
	return []string{j.ReturnsPath, j.WeightsPath, j.TracePath, j.ReportPath}
}

func (r *run) checkOutputs() error {
	outputs := r.Outputs()
	streamed := len(outputs) - len(roundfile.OnDisk(outputs...))
	switch {
	case streamed > 1:
		return request.Invalidf("only one of --returns, --weights, --trace and --report can be -, " +
			"which is standard output")
	case streamed > 0 && r.Stdout == nil:
		return request.Invalidf("- would be standard output, and this request has none")
	case roundfile.IsFrame(r.TracePath) || roundfile.IsFrame(r.ReportPath):
		return request.Invalidf("only --returns and --weights can be a .frame; --trace is JSON Lines, " +
			"and --report is HTML")
	}
	return nil
}

func (r *run) openRoundFiles() (roundfile.Files, error) {
	if r.history.Data.Rounds < 1 {
		return nil, nil // the replay says what is wrong
	}
	rules := r.options.Rules
	// A program reads a frame, and is served best by columns that do not depend on the settings.
	rules.WithCash = rules.WithCash || roundfile.IsFrame(r.WeightsPath)
	replay := roundfile.Replay{
		Specs: r.specs, Times: r.history.Data.Times, Names: loop.Coordinates(r.history.Data.Names, rules),
	}
	return replay.Open(r.WeightsPath, r.TracePath)
}

// writeResult writes the files that are made of the finished result.
func (r *run) writeResult(result *Result) error {
	if r.ReturnsPath != "" {
		if err := roundfile.ReturnsOf(result.Report).Write(r.ReturnsPath, r.Stdout); err != nil {
			return err
		}
	}
	if r.ReportPath == "" {
		return nil
	}
	shown := report.Backtest(result.Report, r.about(), result.Luck)
	return roundfile.Put(r.ReportPath, r.Stdout, func(w io.Writer) error { return page.Write(w, shown) })
}
