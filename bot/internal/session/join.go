package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// ErrRevised matches the error of a file whose returns are not those that a session has played.
var ErrRevised = errors.New("its returns differ")

// A Joint is where a table of prices continues a portfolio.
type Joint struct {
	Table *feeds.Table // with the session's assets, in their order
	Bars  int          // of its feed, that lie before the first new one

	// Splits, unless nil, go with that bar. A vendor scales all earlier prices at each split or dividend, and
	// these scale the holdings the other way, so that their value stays.
	Splits []float64

	// Revised, unless nil, is the first return that differs. It matches [ErrRevised].
	Revised error
}

// Join finds where a table goes on from the session's last bar. It may begin later than the session, and its
// prices may have been adjusted anew.
func (s *Session) Join(ctx context.Context, table *feeds.Table) (Joint, error) {
	if s.Header() == nil {
		return Joint{Table: table}, nil
	}
	table, err := s.arrange(table)
	if err != nil {
		return Joint{}, err
	}
	joint := Joint{Table: table, Bars: s.state.Bars}
	fresh, sum, err := readBars(ctx, table, s.state.Bars)
	if err != nil || sum == s.state.Digest {
		return joint, err
	}
	r, err := store.Open(s.dir, s.name)
	if err != nil {
		return joint, err
	}
	defer r.Close() //nolint:errcheck // it was only read
	played, err := Table(r, 0)
	if err != nil {
		return joint, err
	}
	pairs, err := pairRows(played, fresh)
	if err != nil {
		return joint, err
	}
	joint.Bars = pairs[len(pairs)-1].fresh + 1
	overlap := overlap{played, fresh, pairs}
	return joint, overlap.scale(&joint, s.state.WarmUp)
}

// arrange returns a table with the session's columns. That of an asset which is removed and sold may be
// missing.
func (s *Session) arrange(table *feeds.Table) (*feeds.Table, error) {
	assets := s.Header().Assets
	if slices.Equal(table.Assets, assets) {
		return table, nil
	}
	unknown := func(name string) bool { return !slices.Contains(assets, name) }
	missing := func(asset int) bool { return !slices.Contains(table.Assets, assets[asset]) }
	if slices.ContainsFunc(table.Assets, unknown) ||
		slices.ContainsFunc(Followed(s.Header(), s.state), missing) {
		return nil, fmt.Errorf("it has the columns %q, and the session %q; 'sessions set' adds and removes "+
			"assets",
			table.Assets, assets)
	}
	arranged := *table
	arranged.Assets = assets
	arranged.Values = slices.Repeat([]float64{math.NaN()}, table.Rows()*len(assets))
	for from, name := range table.Assets {
		to := slices.Index(assets, name)
		for row := range table.Rows() {
			arranged.Row(row)[to] = table.Row(row)[from]
		}
	}
	return &arranged, nil
}

// readBars returns the times and closes of a table's feed, and the checksum of its first few bars.
func readBars(ctx context.Context, table *feeds.Table, first int) (bars *feeds.Table, sum uint64, err error) {
	bars = &feeds.Table{Assets: table.Assets}
	for feed := table.Feed(); ; {
		bar, err := feed.Next(ctx)
		if errors.Is(err, io.EOF) {
			return bars, sum, nil
		} else if err != nil {
			return nil, 0, err
		}
		if bars.Rows() < first {
			sum = digest(sum, &bar)
		}
		bars.Values = append(bars.Values, bar.Close...)
		if table.Times != nil {
			bars.Times = append(bars.Times, bar.Time)
		}
	}
}

// A pair is the rows of one bar in the two tables.
type pair struct{ played, fresh int }

// pairRows returns the bars that both tables have, of which the last is the session's last.
func pairRows(played, fresh *feeds.Table) (pairs []pair, err error) {
	switch {
	case (played.Times == nil) != (fresh.Times == nil):
		return nil, errors.New("the one has times, and the other has none")
	case played.Times == nil && fresh.Rows() < played.Rows():
		return nil, fmt.Errorf("it has %d bars, and the session has already played %d", fresh.Rows(),
			played.Rows())
	case played.Times == nil:
		for row := range played.Rows() {
			pairs = append(pairs, pair{row, row})
		}
		return pairs, nil
	}
	for row, at := range played.Times {
		if other, found := slices.BinarySearchFunc(fresh.Times, at, time.Time.Compare); found {
			pairs = append(pairs, pair{row, other})
		}
	}
	last := played.Rows() - 1
	if len(pairs) == 0 || pairs[len(pairs)-1].played != last {
		return nil, fmt.Errorf("it runs from %s to %s, and lacks the last bar that the session has already "+
			"played, of %s, by which its prices would be joined to those", units.FormatTime(fresh.Times[0]),
			units.FormatTime(fresh.Times[fresh.Rows()-1]), units.FormatTime(played.Times[last]))
	}
	// A vendor adds or drops a day now and then. More than that is a file of another interval.
	inPlayed := last - pairs[0].played + 1
	inFresh := pairs[len(pairs)-1].fresh - pairs[0].fresh + 1
	if most := max(inPlayed, inFresh); most-len(pairs) > max(most/10, 1) {
		return nil, fmt.Errorf("from %s on it has %d bars where the session has %d, and only %d are at the "+
			"same times",
			units.FormatTime(played.Times[pairs[0].played]), inFresh, inPlayed, len(pairs))
	}
	return pairs, nil
}

// An overlap is the span that a session has played and a fresh table has too.
type overlap struct {
	played, fresh *feeds.Table
	pairs         []pair
}

// scale fills in the joint's splits, and the first difference.
func (o overlap) scale(joint *Joint, warmUp int) error {
	splits := make([]float64, len(o.fresh.Assets))
	earliest := math.MaxInt
	for asset, name := range o.played.Assets {
		ratio, differs := o.compare(asset)
		if differs != nil && differs.played < earliest {
			earliest = differs.played
			joint.Revised = differs.explain(o.played, name, warmUp)
		}
		if math.IsNaN(ratio) && o.straddles(asset) {
			return fmt.Errorf("it has no price of %s at any bar where the session has one, by which to join "+
				"the two", name)
		}
		if ratio > 0 && math.Abs(ratio-1) > 1e-12 {
			splits[asset] = ratio
			joint.Splits = splits
		}
	}
	return nil
}

// straddles reports whether the session has had a price for an asset, and the fresh table goes on with
// another.
func (o overlap) straddles(asset int) bool {
	priced := func(table *feeds.Table, first int) bool {
		for row := first; row < table.Rows(); row++ {
			if table.Row(row)[asset] > 0 {
				return true
			}
		}
		return false
	}
	return priced(o.played, 0) && priced(o.fresh, o.pairs[len(o.pairs)-1].fresh+1)
}

// A revision is a return that differs.
type revision struct {
	played       int // the row at which it ends
	old, revised float64
}

func (r *revision) explain(played *feeds.Table, asset string, warmUp int) error {
	round := store.Round{Index: r.played, Number: r.played - warmUp, WarmUp: r.played < warmUp}
	if played.Times != nil {
		round.Bar.Time = played.Times[r.played]
	}
	return fmt.Errorf("%w: at %s %s moves by %+.4g%% in it, and by %+.4g%% in the session",
		ErrRevised, locate(&round), asset, 100*(r.revised-1), 100*(r.old-1))
}

// compare returns an asset's played price over its fresh one, or NaN if no bar has both, and its first
// revision.
func (o overlap) compare(asset int) (ratio float64, first *revision) {
	const noise = 1e-4 // of a vendor's arithmetic, in a return
	oldStep, newStep := o.steps(asset)
	ratio = math.NaN()
	var old, fresh, before float64
	lastDiffers := false
	for _, p := range o.pairs {
		a, b := o.played.Row(p.played)[asset], o.fresh.Row(p.fresh)[asset]
		if !(a > 0 && b > 0) {
			continue
		}
		// Each of the four prices may be off by half of its last decimal.
		rounding := (oldStep/a + oldStep/old + newStep/b + newStep/fresh) / 2
		lastDiffers = old > 0 && math.Abs(math.Log(a/old*fresh/b)) > noise+rounding
		if lastDiffers && first == nil {
			first = &revision{p.played, a / old, b / fresh}
		}
		old = a
		fresh = b
		before = ratio
		ratio = a / b
	}
	// A last price that was taken before the close has been put right. The next round earns the difference.
	if lastDiffers {
		return before, first
	}
	return ratio, first
}

// steps returns the last decimal of an asset's prices in each table, which is a cent at most. The session's
// may have been scaled since they were read, and are then taken to have been as coarse as the fresh ones.
func (o overlap) steps(asset int) (played, fresh float64) {
	const coarsest, finest = 2, 12
	oldPlaces, newPlaces := coarsest, coarsest
	places := func(price float64) int {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(price, 'f', -1, 64), ".")
		return len(fraction)
	}
	for _, p := range o.pairs {
		oldPlaces = max(oldPlaces, places(o.played.Row(p.played)[asset]))
		newPlaces = max(newPlaces, places(o.fresh.Row(p.fresh)[asset]))
	}
	if oldPlaces > finest {
		oldPlaces = newPlaces
	}
	return math.Pow10(-oldPlaces), math.Pow10(-newPlaces)
}
