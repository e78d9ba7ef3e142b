package ownstrategy

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

var _ strategy.Informed = (*file)(nil)

// What a row without a number may mean.
const (
	blankHolds = "hold"
	blankSells = "cash"
)

// A file trades each row of a table of weights once, and never before the end of the time that it names.
type file struct {
	path   string
	blank  string
	period period
	assets []string
	barred []string // see [confine]
	delay  int

	sheet   *sheet
	rows    []row // that are traded
	columns []int // the asset of each, len(assets) for cash, or −1 for one that is left out

	planned bool
	history *feeds.Table // that it was planned for
	heard   bool         // someone was told of the plan
	due     []time.Time  // of each row, or nil if the rows have no times or the bars are not known in advance
	live    *timing      // in the latter case

	// Of the decision in hand.
	chosen   *row
	weights  []float64 // with cash last
	held     []float64
	tradable bool

	bars   int       // seen since the opening
	last   time.Time // of the bar before
	finest int       // the least seconds between two bars, or 0 before the second
	traded time.Time // the mark of the last row

	// restored is the digest of the traded rows as it was saved, until it has been compared, or else 0.
	restored uint64
	digests  []uint64 // of the first so many rows, less one
}

func newFile(setting strategy.Setting, args strategy.Arguments) (strategy.Strategy, error) {
	f := &file{
		path: args["file"], blank: args["blank"], period: period(args["period"]),
		assets: assetsOf(setting), delay: setting.Delay,
	}
	if !slices.Contains([]string{unsaid, blankHolds, blankSells}, f.blank) {
		return nil, fmt.Errorf("blank=%s: want hold, for no trade, or cash, to sell everything", f.blank)
	}
	if !slices.Contains(periods, f.period) {
		return nil, fmt.Errorf("period=%s: want day, week, month, quarter, year or none", f.period)
	}
	f.weights = make([]float64, len(f.assets)+1)
	return f, f.load()
}

// load reads the file, unless it is as it was.
func (f *file) load() error {
	s, err := loadSheet(f.path)
	if err != nil || s == f.sheet {
		return err
	}
	columns, err := f.match(s)
	if err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	f.sheet = s
	f.columns = columns
	holds := func(r row) bool { return r.blank && f.blank != blankSells }
	f.rows = slices.DeleteFunc(slices.Clone(s.rows), holds)
	f.planned = false
	f.live = nil
	f.digests = nil
	return nil
}

// match finds each column's asset. A column without any weight, such as one of remarks, need not have one.
func (f *file) match(s *sheet) (columns []int, err error) {
	for column, name := range s.names {
		asset, err := locate(name, f.assets)
		switch {
		case err != nil && (s.used[column] || len(s.names) == 1):
			return nil, err
		case err != nil:
			asset = -1
		case s.words[name] != nil:
			return nil, s.words[name]
		case slices.Contains(columns, asset):
			other := s.names[slices.Index(columns, asset)]
			return nil, fmt.Errorf("the columns %s and %s are of one asset", other, name)
		}
		columns = append(columns, asset)
	}
	if slices.Max(columns) < 0 {
		return nil, fmt.Errorf("no column is that of an asset, such as %s", f.assets[0])
	}
	if f.period.widens() && !s.dated {
		return nil, fmt.Errorf("period=%s needs rows with dates", f.period)
	}
	return columns, s.fault
}

// firstAfter returns the index of the first row with a later mark.
func (f *file) firstAfter(mark time.Time) int {
	if mark.IsZero() {
		return 0
	}
	return sort.Search(len(f.rows), func(r int) bool { return f.rows[r].mark.After(mark) })
}

// Inform finds the newest row that is due. Past the last, it looks whether the file has grown.
func (f *file) Inform(ctx context.Context, now *strategy.Situation) error {
	a := attendantOf(ctx)
	f.chosen = nil
	f.count(now)
	if f.firstAfter(f.traded) == len(f.rows) && (a.Table == nil || a.Growing) {
		if err := f.load(); err != nil {
			return err
		}
	}
	if f.sheet.dated && now.Time.IsZero() {
		return fmt.Errorf("%s has times, and the prices have none", f.path)
	}
	if !f.planned || f.history != a.Table || !f.heard && a.notifier != nil {
		if err := f.plan(a, now); err != nil {
			return err
		}
	}
	due := f.dueRows(now.Time)
	if due <= f.firstAfter(f.traded) {
		return strategy.ErrNoTrade
	}
	f.chosen = &f.rows[due-1]
	f.held = append(f.held[:0], now.Held...)
	f.tradable = !now.Past && !now.Resting
	for column, asset := range f.columns {
		if f.barred == nil || asset < 0 || asset == len(f.assets) {
			continue
		}
		if err := checkBarred(f.assets[asset], f.chosen.weights[column], f.barred); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) count(now *strategy.Situation) {
	if now.Opening || f.bars > 0 {
		f.bars++
	}
	gap := int(now.Time.Unix() - f.last.Unix())
	if !f.last.IsZero() && (gap < f.finest || f.finest == 0) {
		f.finest = max(gap, 1)
	}
	f.last = now.Time
}

// dueRows returns how many rows are due at a bar, or were at an earlier one.
func (f *file) dueRows(now time.Time) int {
	switch {
	case !f.sheet.dated:
		return sort.Search(len(f.rows), func(r int) bool { return f.rows[r].round > f.bars })
	case f.due != nil && !now.After(f.history.Times[f.history.Rows()-1]):
		return sort.Search(len(f.rows), func(r int) bool { return f.due[r].After(now) })
	}
	// Daily bars have lost their time of day, so a row of 16:00 belongs to its date's. Among hourly bars that
	// would be hours of look-ahead, and the first bar does not show which they are.
	daily := !hasClock(now.UTC()) && (f.finest == 0 || float64(f.finest) >= units.Day.Seconds())
	if f.live == nil || f.live.daily != daily {
		f.live = new(newTiming(f.rows, f.period, daily, nil, nil, &remarks{}))
	}
	// On a venue, today's row is in the file before the rest of the day is known.
	realTime := f.heard && f.history == nil
	return sort.Search(len(f.rows), func(r int) bool {
		label := f.rows[r].label
		if realTime && !label.End.IsZero() && !namesPeriod(label) && !f.period.widens() {
			return label.Start.After(now)
		}
		unsure := f.finest == 0 && hasClock(label.Start)
		return f.live.earliest(label).After(now) || unsure && label.Start.After(now)
	})
}

// Decide gives the chosen row. The loop would spread the weight of an asset without a price over the others,
// which no row has asked for. So the weight of one that is not listed is left in cash, and the row comes
// again while it waits for a price.
func (f *file) Decide(x []float64, status []simplex.Status) {
	if f.chosen == nil {
		return
	}
	clear(f.weights)
	for column, asset := range f.columns {
		if asset >= 0 {
			f.weights[asset] = f.chosen.weights[column]
		}
	}
	waits := false
	for asset, state := range status[:min(len(status), len(f.assets))] {
		switch {
		case state == simplex.Excluded && f.weights[asset] > 0:
			f.weights[asset] = 0
			waits = waits || !f.tradable
		case state == simplex.Frozen && math.Abs(f.weights[asset]-f.held[asset]) > noise:
			waits = true
		}
	}
	if waits && f.tradable && f.delay == 0 {
		f.tradeAround(status)
	}
	copy(x, f.weights)
	if !waits {
		f.traded = f.chosen.mark
		f.restored = 0
	}
}

// tradeAround leaves the frozen assets as they are held, and cuts the others down to the room that is left.
func (f *file) tradeAround(status []simplex.Status) {
	room := 1.0
	weights := f.weights[:len(f.assets)]
	for asset := range weights {
		if status[asset] == simplex.Frozen {
			weights[asset] = 0
			room -= f.held[asset]
		}
	}
	wanted := vector.Sum(weights)
	if wanted > 0 && wanted > room {
		floats.Scale(max(room, 0)/wanted, weights)
	}
	for asset := range weights {
		if status[asset] == simplex.Frozen {
			weights[asset] = f.held[asset]
		}
	}
	f.weights[len(weights)] = 0
}

// digest sums up the rows that have been traded, whatever the order of the columns, and to six decimals.
func (f *file) digest() uint64 {
	traded := f.firstAfter(f.traded)
	for len(f.digests) < traded {
		r := f.rows[len(f.digests)]
		sum := uint64(r.mark.Unix())
		if len(f.digests) > 0 {
			sum += f.digests[len(f.digests)-1]
		}
		for column, weight := range r.weights {
			millionths := uint64(math.Round(weight * 1e6))
			if millionths == 0 {
				continue
			}
			cell := binary.LittleEndian.AppendUint64([]byte(strings.ToUpper(f.sheet.names[column])), millionths)
			hash := fnv.New64a()
			_, _ = hash.Write(binary.LittleEndian.AppendUint64(cell, uint64(r.mark.Unix()))) // it cannot fail
			sum += hash.Sum64()
		}
		f.digests = append(f.digests, sum)
	}
	if traded == 0 {
		return 0
	}
	return f.digests[traded-1]
}

func (f *file) Observe(loss.Loss) error           { return nil }
func (f *file) MarshalBinary() ([]byte, error)    { return state.Save(f.walk) }
func (f *file) UnmarshalBinary(data []byte) error { return state.Restore(data, f.walk) }

func (f *file) walk(c *state.Codec) {
	version := c.Version("a file of weights", 2)
	c.Int(&f.bars)
	c.Time(&f.last)
	c.Int(&f.finest)
	c.Time(&f.traded)
	digest := f.restored
	if digest == 0 && !c.Restoring() {
		digest = f.digest()
	}
	if version >= 2 {
		c.Uint64(&digest)
	}
	if c.Restoring() {
		f.restored = digest
		f.planned = false
	}
}
