package allocate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// A Round is one observation of the channels, on its way to a player.
type Round struct {
	Time time.Time

	// Values follows the order of the player's channels, with NaN for one that has none.
	Values []float64

	// Newcomers names the channels that the player does not have, and NewValues holds theirs.
	Newcomers []string
	NewValues []float64

	// Positional says that the values came without names, so that no channel can leave.
	Positional bool

	// Doubtful says that they came with a warning, so that nothing is to be taken away on their word.
	Doubtful bool
}

// Reset empties the round for some number of channels, keeping its memory.
func (r *Round) Reset(at time.Time, channels int) {
	*r = Round{Time: at, Values: slices.Grow(r.Values[:0], channels)[:channels], NewValues: r.NewValues[:0]}
	for i := range r.Values {
		r.Values[i] = math.NaN()
	}
}

// Welcome adds a newcomer, unless it has no value.
func (r *Round) Welcome(name string, value float64) {
	if !math.IsNaN(value) {
		r.Newcomers = append(r.Newcomers, name)
		r.NewValues = append(r.NewValues, value)
	}
}

func noValues(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// Open gives a player the bar that opens its first round, unless it has had that.
func Open(ctx context.Context, p Player, at time.Time) error {
	if books := p.Standing(); !books.opened {
		return p.Play(ctx, feeds.Bar{Time: at, Close: noValues(len(books.Problem.Channels))})
	}
	return nil
}

// Play has a player, which has been opened, play a round whose values have been checked. Where channels are
// dynamic, they first join and leave. It returns a complaint for those that cannot, which voids no round.
func (r *Round) Play(ctx context.Context, p Player) (complaints []string, err error) {
	books, values := p.Standing(), r.Values
	if books.Problem.Dynamic && !r.Positional {
		if complaints, err = r.muster(p); err != nil {
			return nil, err
		}
	}
	if now := p.Standing(); now != books {
		byName := make(map[string]float64, len(now.Problem.Channels))
		for i, name := range slices.Concat(books.Problem.Channels, r.Newcomers) {
			if i < len(r.Values) {
				byName[name] = r.Values[i]
			} else {
				byName[name] = r.NewValues[i-len(r.Values)]
			}
		}
		values = make([]float64, len(now.Problem.Channels))
		for i, name := range now.Problem.Channels {
			values[i] = byName[name]
		}
	}
	bar := feeds.Bar{Time: r.Time, Close: values}
	if r.Doubtful {
		bar.Events = []feeds.Event{doubt}
	}
	return complaints, p.Play(ctx, bar)
}

// muster makes as much of the change in the channels as the limits allow.
func (r *Round) muster(p Player) (complaints []string, err error) {
	gone, away := r.absentees(p.Standing())
	change := func(join, leave []string) error {
		if len(join)+len(leave) == 0 {
			return nil
		}
		return p.Change(Change{Join: join, Leave: leave, WithRound: true})
	}
	if err := change(r.Newcomers, gone); !errors.Is(err, ErrImpossible) {
		return nil, err
	}
	gone = append(gone, away...) // they may be what leaves no room
	if err := change(nil, gone); errors.Is(err, ErrImpossible) {
		complaints = append(complaints, fmt.Sprintf("channel %.80q cannot leave, and is held: %v", gone[0], err))
	} else if err != nil {
		return nil, err
	}
	for _, name := range r.Newcomers {
		if err := change([]string{name}, nil); errors.Is(err, ErrImpossible) {
			complaint := fmt.Sprintf("channel %.80q cannot join, and gets nothing: %v", name, err)
			return append(complaints, complaint), nil
		} else if err != nil {
			return nil, err
		}
	}
	return complaints, nil
}

// absentees returns the channels that are to leave, and the services that are only away. Where names come and
// go, so many of those would pile up that the longest away leave too.
func (r *Round) absentees(books *Books) (gone, away []string) {
	const leastRoom = 64
	var resting []int
	patience := books.Problem.patience(books.roundLength())
	for i, rounds := range books.absent {
		switch {
		case !math.IsNaN(r.Values[i]):
		case rounds >= patience:
			gone = append(gone, books.Problem.Channels[i])
		case books.away(i):
			resting = append(resting, i)
		}
	}
	slices.SortStableFunc(resting, func(i, j int) int { return cmp.Compare(books.absent[i], books.absent[j]) })
	room := max(len(books.absent)-len(resting), leastRoom)
	for k, i := range resting {
		if k < room {
			away = append(away, books.Problem.Channels[i])
		} else {
			gone = append(gone, books.Problem.Channels[i])
		}
	}
	return gone, away
}

// Repeats reports whether a round is the latest over again, as after a lost reply.
func (b *Books) Repeats(r *Round) bool {
	if r.Time.IsZero() || !r.Time.Equal(b.Time) {
		return false
	}
	for i, value := range r.Values {
		if held := math.IsNaN(value); held != b.Held[i] || !held && value != b.observed[i] {
			return false
		}
	}
	return true
}

// CheckTime returns an error unless a round at that time may follow the latest. One that is earlier may, with
// a warning, if it shows that the latest lay far in the future: of the rounds before, or of the present.
func (b *Books) CheckTime(at, now time.Time) (warnings []string, err error) {
	if at.IsZero() || at.After(b.Time) {
		return nil, nil
	}
	tomorrow := now.Add(units.Day)
	if at.Before(b.Time) && (b.clock.Corrects(at) || b.Time.After(tomorrow) && at.Sub(now).Abs() < units.Day) {
		return []string{fmt.Sprintf("the time of the last round, %s, lay far in the future; going on from %s",
			units.FormatTime(b.Time), units.FormatTime(at))}, nil
	}
	return nil, fmt.Errorf("the time %s is not after that of the last round, %s",
		units.FormatTime(at), units.FormatTime(b.Time))
}

// Rows reads a table as the rounds of a player, matching its columns to the channels by name.
type Rows struct {
	Table *feeds.Table

	books    *Books // that the places are for
	channels []int  // of each column, or −1
	round    Round
}

// Places returns the channel of each column, or −1 for none.
func (r *Rows) Places(books *Books) []int {
	if books != r.books {
		index := books.Problem.Index()
		r.books, r.channels = books, r.channels[:0]
		for _, name := range r.Table.Assets {
			channel, known := index[name]
			if !known {
				channel = -1
			}
			r.channels = append(r.channels, channel)
		}
	}
	return r.channels
}

// Round returns a row, valid until the next call.
func (r *Rows) Round(row int, books *Books) *Round {
	r.round.Reset(timeOf(r.Table, row), len(books.Problem.Channels))
	values := r.Table.Row(row)
	for column, channel := range r.Places(books) {
		if channel >= 0 {
			r.round.Values[channel] = values[column]
		} else {
			r.round.Welcome(r.Table.Assets[column], values[column])
		}
	}
	return &r.round
}

func timeOf(table *feeds.Table, row int) time.Time {
	if table.Times == nil {
		return time.Time{}
	}
	return table.Times[row]
}

// Index returns the place of each channel.
func (p *Problem) Index() map[string]int {
	index := make(map[string]int, len(p.Channels))
	for i, name := range p.Channels {
		index[name] = i
	}
	return index
}

// Present returns the names of the columns that have a value in a row.
func Present(table *feeds.Table, row int) (names []string) {
	for i, value := range table.Row(row) {
		if !math.IsNaN(value) {
			names = append(names, table.Assets[i])
		}
	}
	return names
}
