package session

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"math"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// Save stores a table as a new session, all of it or nothing. The session is the one that a replay
// of the table's closes would have made, and a replay of a longer table can continue it. Each check is shown
// the last round, and may refuse the session.
func Save(
	ctx context.Context, dir, name string, options Options, header store.Header, table *feeds.Table,
	checks ...func(last *store.Round) error,
) error {
	return SaveFeed(ctx, dir, name, options, header, table.Feed(), checks...)
}

// SaveFeed is [Save] for the bars of a feed that ends.
func SaveFeed(
	ctx context.Context, dir, name string, options Options, header store.Header, feed feeds.Feed,
	checks ...func(last *store.Round) error,
) (err error) {
	s, err := Open(dir, name, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if err := s.draft(header); err != nil {
		return err
	}
	if err := s.RunInBatches(ctx, closes{feed}); err != nil {
		return err
	}
	for _, check := range checks {
		if err := check(s.Last()); err != nil {
			return err
		}
	}
	return s.writer.Publish()
}

// closes is a feed as a venue would deliver it, without relatives.
type closes struct{ feeds.Feed }

func (c closes) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := c.Feed.Next(ctx)
	bar.Relatives = nil
	return bar, err
}

// digest extends a checksum of bars by the time and the closes of one more.
func digest(sum uint64, bar *feeds.Bar) uint64 {
	const missing = math.MaxUint64 // for every NaN, whatever its bits
	data := make([]byte, 0, 8*(len(bar.Close)+2))
	data = binary.LittleEndian.AppendUint64(data, uint64(bar.Time.Unix()))
	data = binary.LittleEndian.AppendUint64(data, uint64(bar.Time.Nanosecond()))
	for _, value := range bar.Close {
		bits := math.Float64bits(value)
		if math.IsNaN(value) {
			bits = missing
		}
		data = binary.LittleEndian.AppendUint64(data, bits)
	}
	return crc64.Update(sum, crc64.MakeTable(crc64.ECMA), data)
}

// CheckRows returns an error, naming the first difference, unless a table without the opening bar begins with
// exactly the rounds that the session had when it was opened. Its columns are matched by name.
func (s *Session) CheckRows(ctx context.Context, table *feeds.Table) error {
	stored := s.writer.Stored()
	if stored == nil {
		return nil
	}
	columns := NewColumns(&store.Header{Assets: table.Assets})
	for round, err := range stored.Rounds(1, min(stored.State.Bars, table.Rows()+1)) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		row, at := table.Row(round.Index-1), time.Time{}
		if table.Times != nil {
			at = table.Times[round.Index-1]
		}
		if !at.Equal(round.Bar.Time) {
			return fmt.Errorf("its round %d is at %s, and the session's at %s",
				round.Number, units.FormatTime(at), units.FormatTime(round.Bar.Time))
		}
		names := round.Assets
		if names == nil {
			names = s.header.Assets
		}
		for i, name := range names {
			value := math.NaN()
			if column, has := columns.index[name]; has {
				value = row[column]
			}
			if !sameFloat(value, round.Bar.Close[i]) {
				return fmt.Errorf("at %s it has %v for %s, and the session %v",
					locate(round), value, name, round.Bar.Close[i])
			}
		}
	}
	return nil
}
