// Package roundfile writes what strategies did in each round of a replay: their returns, their weights, or
// their inner state.
package roundfile

import (
	"errors"
	"io"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// An output has a row for each round of each strategy. Strategies run side by side, so add may be called
// concurrently for different ones.
type output interface {
	add(*backtest.Opening) error
	write(io.Writer) error
	close() error
}

type file struct {
	path string
	output
}

// Files are the outputs of one replay.
type Files []file

// A Replay is what the files are about.
type Replay struct {
	Specs []strategy.Spec
	Times []time.Time // as [backtest.Data] has them

	// Names are those of the assets. One more is that of cash, which is what they leave of 1.
	Names []string
}

// New is [Replay.Open] for a table that is played whole.
func New(weights, trace string, table *feeds.Table, specs []strategy.Spec, rules broker.Rules,
) (Files, error) {
	if table.Rounds() < 1 {
		return nil, nil
	}
	replay := Replay{Specs: specs, Times: backtest.Describe(table).Times}
	replay.Names = loop.Coordinates(table.Assets, rules)
	return replay.Open(weights, trace)
}

// Open prepares the files at two paths, either of which may be empty. The caller must close them.
func (r *Replay) Open(weights, trace string) (outputs Files, err error) {
	var spooled []*lines
	if IsFrame(weights) {
		outputs = append(outputs, file{weights, newWeightsFrame(r)})
	} else if weights != "" {
		spooled = append(spooled, newWeightsLines(r))
		outputs = append(outputs, file{weights, spooled[0]})
	}
	if trace != "" {
		traced := newTraceLines(r)
		spooled = append(spooled, traced)
		outputs = append(outputs, file{trace, traced})
	}
	for _, text := range spooled {
		if err := text.open(len(r.Specs)); err != nil {
			return nil, errors.Join(err, outputs.Close())
		}
	}
	return outputs, nil
}

// Add notes the opening of a round. It suits [backtest.Options.OnRound].
func (outputs Files) Add(opening backtest.Opening) error {
	for _, file := range outputs {
		if err := file.add(&opening); err != nil {
			return err
		}
	}
	return nil
}

// AddLastTrades notes the trade that a ledger makes at the last bar, which opens no round.
func (outputs Files) AddLastTrades(report *backtest.Report) {
	for i, result := range report.Results {
		if result.Emptied == "" {
			// The buffers keep any error for Write.
			_ = outputs.Add(backtest.Opening{Contender: i, Round: report.Data.Rounds + 1, Weights: result.Weights})
		}
	}
}

// Write puts each file in its place, whole.
func (outputs Files) Write() error { return outputs.Put(nil) }

// Put is Write with a standard output, as the function [Put] takes it.
func (outputs Files) Put(stdout io.Writer) error {
	for _, file := range outputs {
		if err := Put(file.path, stdout, file.write); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary files.
func (outputs Files) Close() (err error) {
	for _, file := range outputs {
		err = errors.Join(err, file.close())
	}
	return err
}
