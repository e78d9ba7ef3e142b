package trading

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/feeds/venue"
)

// Columns is the key in a stored way of reading that names the columns to read, whatever the flags say.
const Columns = "columns"

// openReplay serves the session's file, or the demo market, from after its last bar.
func (j *Job) openReplay(
	ctx context.Context, s *session.Session, settings *session.Settings,
) (feeds.Live, error) {
	table, name, err := j.replayedTable(s, settings)
	if err != nil {
		return nil, err
	}
	if table, err = s.Arrange(table); err != nil {
		return nil, fmt.Errorf("%s does not continue session %s: %w", name, s.Name(), err)
	}
	table, conversion, err := j.denominateTable(s, settings, table)
	if err != nil {
		return nil, err
	}
	joint, err := s.Join(ctx, table)
	if err == nil && joint.Revised != nil && !j.Update {
		err = fmt.Errorf("%w. The stored rounds stay in any case; to go on with this file, add --update",
			joint.Revised)
	}
	if err != nil {
		return nil, fmt.Errorf("%s does not continue session %s: %w", name, s.Name(), err)
	}
	options := venue.ReplayOptions{
		Resume: venue.Position{Bars: joint.Bars}, Warmup: joint.Bars +
			settings.Warmup, Pace: j.Pace, Logger: j.Logger,
	}
	if s.Header() != nil {
		options.Warmup = joint.Bars + max(settings.Warmup-s.State().Bars, 0)
	}
	if options.Warmup > max(joint.Table.Rounds(), joint.Bars) {
		return nil, request.Invalidf("--warmup %d leaves nothing to trade of the %d bars of %s",
			settings.Warmup, joint.Table.Rounds()+1, name)
	}
	if FeedKind(settings.Feed) == DemoFeed {
		options.Pace = max(options.Pace, 1)
	}
	if FeedKind(settings.Feed) == DemoFeed && !j.Stated("pace") {
		options.Pace = demoPace
	}
	if s.Header() == nil {
		if err := j.warnOfUncovered(table, settings.Warmup); err != nil {
			return nil, err
		}
	}
	if err := j.warnOfJoint(&joint, name); err != nil {
		return nil, err
	}
	if err := j.acceptRevision(ctx, s, &joint); err != nil {
		return nil, err
	}
	j.noteScaling(&joint, name)
	feed, err := venue.Replay(ctx, joint.Table, options)
	if err != nil {
		return nil, err
	}
	return &convertingFeed{Live: &joined{feed, &joint}, job: j, session: s, conversion: conversion}, nil
}

const demoPace = time.Second

func (j *Job) replayedTable(
	s *session.Session, settings *session.Settings,
) (_ *feeds.Table, name string, _ error) {
	if FeedKind(settings.Feed) == DemoFeed {
		return synthetic.Demo(), "the demo market", nil
	}
	_, path, _ := strings.Cut(settings.Feed, ":")
	if path == "" || path == "-" && j.Feed == "" {
		return nil, "", request.Invalidf("session %s was not made from one file, so say where its prices are, "+
			"with --feed replay:FILE", j.Name)
	}
	if s.Header() == nil || s.Header().Rules.Removed == nil {
		table, err := j.UI.ReadTable(path, settings.Input)
		return table, path, err
	}
	followed, traded := followedSymbols(s), active(s.Symbols(), &s.Header().Rules)
	table, err := j.UI.ReadTable(path, withColumns(settings.Input, followed))
	if err != nil && len(traded) < len(followed) { // the file may have dropped an asset that is yet to be sold
		table, err = j.UI.ReadTable(path, withColumns(settings.Input, traded))
	}
	return table, path, err
}

// acceptRevision stores that returns differ, so that the next download is not refused for the same ones.
// First it repairs each split that the session has played as a gain or a loss, and joins the file anew.
func (j *Job) acceptRevision(ctx context.Context, s *session.Session, joint *session.Joint) (err error) {
	if joint.Revised == nil || joint.Bars > joint.Table.Rounds() {
		return nil
	}
	for _, asset := range slices.Sorted(maps.Keys(joint.Unadjusted)) {
		in := amend.Instruction{Action: amend.Split, Asset: asset, Ratio: joint.Unadjusted[asset], ID: newID()}
		err := s.Amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
			in, err = stored.Review(in)
			if err != nil || in.From == 0 { // the session has believed no such move
				return nil, err
			}
			return &in, nil
		})
		if err != nil && !errors.Is(err, session.ErrRefused) {
			return err
		}
		if err == nil && in.From > 0 {
			j.Logger.Warn("by the new file, " + in.Describe(s.Symbols()))
		}
	}
	if *joint, err = s.Join(ctx, joint.Table); err != nil {
		return err
	}
	return s.Amend(func(*amend.Reviewer) (*amend.Instruction, error) {
		return &amend.Instruction{Action: amend.Accept}, nil
	})
}

func withColumns(input map[string][]string, columns []string) map[string][]string {
	chosen := map[string][]string{Columns: columns}
	maps.Copy(chosen, input)
	return chosen
}

// noteScaling says how a file that was adjusted anew is joined to the session, if it has a new bar.
func (j *Job) noteScaling(joint *session.Joint, name string) {
	if joint.Bars > joint.Table.Rounds() {
		return
	}
	const mostNamed = 5
	var scaled []string
	for asset, ratio := range joint.Splits {
		if ratio > 0 && math.Abs(ratio-1) > 1e-5 && len(scaled) < mostNamed {
			scaled = append(scaled, fmt.Sprintf("%s by %.6g", joint.Table.Assets[asset], ratio))
		}
	}
	if scaled != nil {
		j.Notifier.Note(fmt.Sprintf("the prices in %s have been adjusted anew, so holdings are multiplied "+
			"to keep their value, as %s", name, strings.Join(scaled, ", ")))
	}
}

// warnOfJoint says what does not fit in such a file.
func (j *Job) warnOfJoint(joint *session.Joint, name string) error {
	if joint.Bars > joint.Table.Rounds() {
		return nil
	}
	var warnings []string
	if joint.Revised != nil {
		warnings = append(warnings, fmt.Sprintf("the session goes on with %s, though %v", name, joint.Revised))
	}
	for _, doubt := range joint.Doubts {
		warnings = append(warnings, fmt.Sprintf("the session goes on with %s, though %s", name, doubt))
	}
	if warnings == nil {
		return nil
	}
	return j.Notifier.Warn(warnings...)
}

// joined is a feed whose first bar has what a joint adds to it.
type joined struct {
	feeds.Live
	joint *session.Joint // nil after that bar
}

func (j *joined) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := j.Live.Next(ctx)
	if err == nil && j.joint != nil {
		bar.Splits = j.joint.Splits
		bar.Events = slices.Concat(bar.Events, j.joint.Events)
		j.joint = nil
	}
	return bar, err
}
