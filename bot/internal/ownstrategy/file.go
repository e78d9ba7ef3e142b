package ownstrategy

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

var _ strategy.Informed = (*file)(nil)

// A file trades each row of a table of weights once, at the first bar that is not before it.
type file struct {
	path     string
	assets   []string
	modified time.Time
	dated    bool
	rows     []row

	bars   int       // seen since the opening
	last   time.Time // of the bar before
	finest int       // the least seconds between two bars, or 0 before the second
	traded time.Time // the mark of the last row
	due    []float64
}

// A row is marked with its time or, in a file without times, with a second for each round from the
// zero time on.
type row struct {
	mark    time.Time
	date    time.Time // as daily prices with the same time would be labelled
	weights []float64 // with cash last
}

func roundMark(round int) time.Time { return time.Time{}.Add(time.Duration(round) * time.Second) }

func newFile(setting strategy.Setting, args strategy.Arguments) (strategy.Strategy, error) {
	f := &file{path: args["file"], assets: assetsOf(setting)}
	return f, f.load()
}

// load reads the file, unless it is as it was.
func (f *file) load() error {
	info, err := os.Stat(f.path)
	if err != nil || info.ModTime().Equal(f.modified) && f.rows != nil {
		return err
	}
	table, err := readWeights(f.path, true)
	if err != nil {
		return err
	}
	if f.rows, err = f.arrange(table); err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	if slices.ContainsFunc(table.Times, hasClock) {
		if byDate, err := readWeights(f.path, false); err == nil && len(byDate.Times) == len(f.rows) {
			for r, date := range byDate.Times {
				f.rows[r].date = date
			}
		}
	}
	f.modified = info.ModTime()
	f.dated = table.Times != nil
	return nil
}

func hasClock(t time.Time) bool { return !t.Equal(t.Truncate(units.Day)) }

// roundColumn numbers the rows of a file without times, from 1.
const roundColumn = "round"

func readWeights(path string, keepClock bool) (*feeds.Table, error) {
	options := pricefile.Options{Input: pricefile.Observations, KeepClock: keepClock}
	reading, err := pricefile.Read([]string{path}, options)
	if err != nil {
		return nil, err
	}
	if len(reading.Warnings) > 0 {
		return nil, fmt.Errorf("%s cannot be trusted as weights: %s", path, reading.Warnings[0])
	}
	return reading.Table, nil
}

func (f *file) arrange(table *feeds.Table) ([]row, error) {
	rows := make([]row, table.Rows())
	for r := range rows {
		rows[r] = (row{mark: roundMark(r + 1),
			weights: make([]float64, len(f.assets)+1)})
		if table.Times != nil {
			rows[r].mark = table.Times[r]
		}
	}
	for column, name := range table.Assets {
		asset, err := locate(name, f.assets)
		numbers := err != nil && table.Times == nil && strings.EqualFold(name, roundColumn)
		if err != nil && !numbers {
			return nil, err
		}
		for r := range rows {
			if value := table.Row(r)[column]; numbers {
				rows[r].mark = roundMark(int(value))
			} else if !math.IsNaN(value) {
				rows[r].weights[asset] = value
			}
		}
	}
	for r := range rows {
		where := fmt.Sprint("row ", r+1)
		if table.Times != nil {
			where = "the row of " + units.FormatTime(rows[r].mark)
		}
		if r > 0 && !rows[r].mark.After(rows[r-1].mark) {
			return nil, fmt.Errorf("%s does not follow the one before it", where)
		}
		if err := settle(rows[r].weights, f.assets); err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		}
	}
	return rows, nil
}

// Inform finds the newest row that is due. Past the last, it looks whether the file has grown.
func (f *file) Inform(_ context.Context, now *strategy.Situation) error {
	if now.Opening || f.bars > 0 {
		f.bars++
	}
	if !f.rows[len(f.rows)-1].mark.After(f.traded) {
		if err := f.load(); err != nil {
			return err
		}
	}
	mark := roundMark(f.bars)
	if f.dated && now.Time.IsZero() {
		return fmt.Errorf("%s has times, and the prices have none", f.path)
	} else if f.dated {
		mark = now.Time
	}
	if gap := int(now.Time.Unix() - f.last.Unix()); !f.last.IsZero() && (gap < f.finest || f.finest == 0) {
		f.finest = max(gap, 1)
	}
	f.last = now.Time
	// Daily bars have lost their time of day, so a row of 16:00 belongs to its date's. Among hourly bars
	// that would be hours of look-ahead.
	daily := float64(f.finest) >= units.Day.Seconds() && !hasClock(now.Time)
	due := sort.Search(len(f.rows), func(r int) bool {
		if daily && !f.rows[r].date.IsZero() {
			return f.rows[r].date.After(mark)
		}
		return f.rows[r].mark.After(mark)
	})
	if due == 0 || !f.rows[due-1].mark.After(f.traded) {
		return strategy.ErrNoTrade
	}
	f.traded = f.rows[due-1].mark
	f.due = f.rows[due-1].weights
	return nil
}

func (f *file) Decide(x []float64, _ []simplex.Status) { copy(x, f.due) }
func (f *file) Observe(loss.Loss) error                { return nil }
func (f *file) MarshalBinary() ([]byte, error)         { return state.Save(f.walk) }
func (f *file) UnmarshalBinary(data []byte) error      { return state.Restore(data, f.walk) }

func (f *file) walk(c *state.Codec) {
	c.Version("a file of weights", 1)
	c.Int(&f.bars)
	c.Time(&f.last)
	c.Int(&f.finest)
	c.Time(&f.traded)
}
