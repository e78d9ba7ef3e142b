package session

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// noise is that of a vendor's arithmetic, as a share of a price.
const noise = 1e-4

// An overlap is the span that a session has played and a fresh table has too.
type overlap struct {
	played, fresh *feeds.Table
	accepted      int // how many played rows are known to differ from a later download

	pairs []pair
	next  int // the first fresh row after the played ones
}

// A pair is the rows of one bar in the two tables.
type pair struct{ played, fresh int }

// pairRows finds the bars that both tables have. A resampled file ends with a part of an interval, which the
// next download has whole.
func (o *overlap) pairRows(resampled bool) error {
	played, fresh := o.played, o.fresh
	switch {
	case (played.Times == nil) != (fresh.Times == nil):
		return errors.New("the one has times, and the other has none")
	case played.Times == nil && fresh.Rows() < played.Rows():
		return fmt.Errorf("it has %d bars, and the session has already played %d", fresh.Rows(), played.Rows())
	case played.Times == nil:
		for row := range played.Rows() {
			o.pairs = append(o.pairs, pair{row, row})
		}
		o.next = played.Rows()
		return nil
	}
	for row, at := range played.Times {
		other, found := slices.BinarySearchFunc(fresh.Times, at, time.Time.Compare)
		if found {
			o.pairs = append(o.pairs, pair{row, other})
		}
	}
	last := played.Rows() - 1
	o.next = sort.Search(fresh.Rows(), func(row int) bool { return fresh.Times[row].After(played.Times[last]) })
	completed := resampled && o.next < fresh.Rows()
	if len(o.pairs) == 0 && resampled {
		return fmt.Errorf("resampled by --interval, it shares no bar with the session, whose last is of %s; "+
			"let it begin two intervals before that", units.FormatTime(played.Times[last]))
	}
	if len(o.pairs) == 0 || o.pairs[len(o.pairs)-1].played != last && !completed {
		return fmt.Errorf("it runs from %s to %s, and lacks the last bar that the session has already "+
			"played, of %s, by which its prices would be joined to those", units.FormatTime(fresh.Times[0]),
			units.FormatTime(fresh.Times[fresh.Rows()-1]), units.FormatTime(played.Times[last]))
	}
	// A vendor adds or drops a day now and then. More than that is a file of another interval.
	inPlayed := last - o.pairs[0].played + 1
	inFresh := o.next - o.pairs[0].fresh
	most := max(inPlayed, inFresh)
	if resampled {
		most = inFresh
	}
	if most-len(o.pairs) > max(most/10, 1) {
		return fmt.Errorf("from %s on it has %d bars where the session has %d, and only %d are at the same times",
			units.FormatTime(played.Times[o.pairs[0].played]), inFresh, inPlayed, len(o.pairs))
	}
	return nil
}

// scale fills in the joint's splits, its doubts, and the first difference.
func (o *overlap) scale(joint *Joint, warmUp int) error {
	splits := make([]float64, len(o.fresh.Assets))
	earliest := math.MaxInt
	joint.Unadjusted = map[int]float64{}
	for asset, name := range o.played.Assets {
		readings := o.readings(asset)
		split, playedSplit := o.unadjusted(readings)
		if split > 0 {
			joint.Unadjusted[asset] = split
		}
		if differs := cmp.Or(o.firstRevision(readings), playedSplit); differs != nil &&
			differs.played < earliest {
			earliest = differs.played
			joint.Revised = differs.explain(o.played, name, warmUp)
		}
		if readings == nil && hasPrice(o.played, asset, 0) && hasPrice(o.fresh, asset, o.next) {
			return fmt.Errorf("it has no price of %s at any bar where the session has gone by one, so the two "+
				"cannot be joined; let it begin earlier", name)
		}
		if readings == nil {
			continue
		}
		ratio := o.continuation(asset, readings).ratio()
		if math.Abs(ratio-1) > 1e-12 {
			splits[asset] = ratio
			joint.Splits = splits
		}
		if len(readings) == 1 && !readings[0].unchanged() {
			joint.Doubts = append(joint.Doubts, fmt.Sprintf("its one price of %s that the session has too is %g, "+
				"and was %g. That is taken as an adjustment, but may be a correction; a file that begins a few "+
				"bars earlier shows which", name, readings[0].fresh, readings[0].played))
		}
		if missed := o.missedPrices(asset); missed >= longSilence {
			joint.Doubts = append(joint.Doubts, fmt.Sprintf("it has %d prices of %s that the session lacked. "+
				"If it took that for a delisting, the sale stands, and has missed those moves", missed, name))
		}
	}
	return nil
}

// longSilence is the least number of bars without a price that a table takes for a delisting.
const longSilence = 20

// missedPrices counts the fresh prices of an asset since the session's last.
func (o *overlap) missedPrices(asset int) (count int) {
	for _, p := range slices.Backward(o.pairs) {
		if o.played.Row(p.played)[asset] > 0 {
			break
		}
		if o.fresh.Row(p.fresh)[asset] > 0 {
			count++
		}
	}
	return count
}

func hasPrice(table *feeds.Table, asset, firstRow int) bool {
	for row := firstRow; row < table.Rows(); row++ {
		if table.Row(row)[asset] > 0 {
			return true
		}
	}
	return false
}

// A reading is one asset's two prices at a bar.
type reading struct {
	row           int // among the played
	played, fresh float64
	rounding      float64 // by which their ratio may be off, as a share
}

func (r reading) ratio() float64 { return r.played / r.fresh }

func (r reading) agrees(other reading) bool {
	return math.Abs(math.Log(r.ratio()/other.ratio())) <= noise+r.rounding+other.rounding
}

func (r reading) unchanged() bool { return r.agrees(reading{played: 1, fresh: 1}) }

func (o *overlap) readings(asset int) (all []reading) {
	playedStep, freshStep := o.steps(asset)
	for _, p := range o.pairs {
		played := o.played.Row(p.played)[asset]
		fresh := o.fresh.Row(p.fresh)[asset]
		if played > 0 && fresh > 0 {
			// Each price may be off by half of its last decimal.
			all = append(all, reading{p.played, played, fresh, (playedStep/played + freshStep/fresh) / 2})
		}
	}
	return all
}

// continuation returns the reading in whose units the fresh prices go on. A vendor may adjust only the last
// few rows for a split.
func (o *overlap) continuation(asset int, readings []reading) reading {
	likely, last := likeliest(readings), readings[len(readings)-1]
	if !amend.Moved(last.fresh/likely.fresh) || amend.Moved(last.played/likely.played) {
		return likely
	}
	for row := o.next; row < o.fresh.Rows(); row++ {
		price := o.fresh.Row(row)[asset]
		if math.Abs(math.Log(price/last.fresh)) < math.Abs(math.Log(price/likely.fresh)) {
			return last
		} else if price > 0 {
			break
		}
	}
	return likely
}

// likeliest returns the reading that shows how the prices have been scaled. Any one price may have been
// corrected instead, so it is the latest that most of the last few agree with. In a tie it is one that shows
// no change, or else the earlier, since the last price may have been taken before the close.
func likeliest(readings []reading) reading {
	const voters = 5
	recent := readings[max(len(readings)-voters, 0):]
	var best reading
	mostVotes := 0.0
	for _, candidate := range recent {
		votes := 0.0
		if candidate.unchanged() {
			votes += 0.5
		}
		for _, other := range recent {
			if candidate.agrees(other) {
				votes++
			}
		}
		if votes > mostVotes || mostVotes > 0 && candidate.agrees(best) {
			best = candidate
			mostVotes = max(votes, mostVotes)
		}
	}
	return best
}

// unadjusted returns the factor of the steps in the played prices that the fresh ones do not have, and the
// last of them, or 0 and nil. A price that is wrong in one row, and right in the next, makes two steps that
// cancel.
func (o *overlap) unadjusted(readings []reading) (factor float64, last *revision) {
	factor = 1
	for k := 1; k < len(readings); k++ {
		from, to := readings[k-1], readings[k]
		played, fresh := to.played/from.played, to.fresh/from.fresh
		if amend.Moved(fresh/played) && math.Abs(math.Log(played)) > math.Abs(math.Log(fresh)) {
			factor *= fresh / played
			last = &revision{to.row, played, fresh}
		}
	}
	if !amend.Moved(factor) {
		return 0, nil
	}
	return roundRatio(factor), last
}

// roundRatio returns the ratio of small whole numbers that a factor is near, or else the factor.
func roundRatio(factor float64) float64 {
	const mostOld = 10
	for old := 1.0; old <= mostOld; old++ {
		size := max(factor, 1/factor)
		whole := math.Round(size*old) / old
		if math.Abs(whole/size-1) < 10*noise {
			return math.Pow(whole, math.Copysign(1, factor-1))
		}
	}
	return factor
}

func (o *overlap) firstRevision(readings []reading) *revision {
	for k := 1; k < len(readings); k++ {
		from, to := readings[k-1], readings[k]
		if from.row >= o.accepted && !to.agrees(from) {
			return &revision{to.row, to.played / from.played, to.fresh / from.fresh}
		}
	}
	return nil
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

// steps returns the last decimal of an asset's prices in each table, which is a cent at most. The session's
// may have been scaled since they were read, and are then taken to have been as coarse as the fresh ones.
func (o *overlap) steps(asset int) (played, fresh float64) {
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
