package loop

import (
	"math"

	"github.com/ballast/ballast/feeds"
)

// A doubt is what the jump guard remembers of an asset whose price it has withheld.
type doubt struct {
	doubted  bool
	lasting  bool    // more than one price has been withheld
	vouched  bool    // someone has confirmed the jump
	withheld float64 // the latest such price
}

func (p *prices) absurd(ratio float64) bool { return p.maxJump > 0 && beyond(ratio, p.maxJump) }

func beyond(ratio, factor float64) bool { return ratio > factor || ratio < 1/factor }

func logSize(ratio float64) float64 { return math.Abs(math.Log(ratio)) }

// steep reports whether a move is one that only a crash or a squeeze makes: half as large as an absurd one.
func (p *prices) steep(ratio float64) bool { return p.absurd(ratio * ratio) }

// doubts reports whether to withhold asset i's price, which is a multiple of the last one believed.
//
// Where nobody can be asked, the price after a withheld one is believed. Otherwise a jump that lasts may
// be a redenomination. Units change once and in one step, so further steep moves show that a jump was real.
func (p *prices) doubts(bar *feeds.Bar, i int, relative float64) bool {
	asset := &p.assets[i]
	if !asset.doubted {
		crashGoesOn := asset.crashing && relative < 1
		return p.absurd(relative) && !crashGoesOn && !p.gradual(bar, i)
	}
	step := bar.Close[i] / asset.withheld
	jump := relative / step
	goesOn := p.steep(step) && (step < 1) == (jump < 1)
	switch {
	case !p.confirmJumps || !p.opened:
		return false
	case asset.vouched:
		return p.absurd(step) && p.absurd(relative) && !goesOn
	case goesOn && (step < 1 && !asset.lasting || logSize(jump) < 3*logSize(step)):
		// But for a second fall at once, the step must be of the jump's order. A new unit may well double.
		return false
	}
	returned := !p.absurd(relative) && logSize(relative) < logSize(step)
	return !returned
}

// gradual reports whether the feed has seen asset i move to its close without a step that is absurd.
func (p *prices) gradual(bar *feeds.Bar, i int) bool {
	path := bar.Event(feeds.Gradual, i)
	last := p.observation.Market.Prices[i] / split(bar, i)
	return path != nil && !p.absurd(path.Amount) && !p.absurd(path.Price/last)
}

// borneOut reports whether a price, which is a multiple of the last one believed, lies nearer to the withheld
// one.
func (d *doubt) borneOut(price, relative float64) bool {
	return d.doubted && logSize(price/d.withheld) < logSize(relative)
}

// explain drops the doubt if a split accounts for most of the jump from the last price.
func (d *doubt) explain(last, ratio float64) {
	if jump := d.withheld / last; d.doubted && logSize(jump*ratio) < logSize(jump)/2 {
		*d = doubt{}
	}
}

// takeVouched values asset i at its withheld price, if that is confirmed and the bar has none. It returns the
// relative.
func (p *prices) takeVouched(bar *feeds.Bar, i int) float64 {
	asset, price := &p.assets[i], &p.observation.Market.Prices[i]
	relative := asset.withheld / split(bar, i) / *price
	if !asset.vouched || !math.IsNaN(bar.Close[i]) || beyond(relative, mostRelative) {
		return 1
	}
	*price *= relative
	asset.doubt = doubt{}
	p.provenJumps = append(p.provenJumps, i)
	return relative
}
