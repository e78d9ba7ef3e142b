package broker

import "math"

// A band says which assets are near enough to their targets to be left alone.
type band struct {
	absolute, relative float64
	floors, caps       []float64
}

func newBand(rules *Rules) band {
	floors, caps := rules.Limits()
	return band{rules.Band, rules.RelativeBand, floors, caps}
}

// LeftAlone reports of each asset whether it is at its target, or near enough for the band to excuse it.
func (r *Rules) LeftAlone(target, held []float64) []bool {
	reasons := make([]string, len(held))
	for i := range held {
		if math.Abs(target[i]-held[i]) < negligible && (target[i] > 0 || held[i] == 0) {
			reasons[i] = atTarget
		}
	}
	b := newBand(r)
	b.apply(reasons, target, held)
	alone := make([]bool, len(held))
	for i, reason := range reasons {
		alone[i] = reason != ""
	}
	return alone
}

// limits returns the floor and the cap of asset i.
func (b *band) limits(i int) (floor, limit float64) {
	floor, limit = 0, 1
	if b.floors != nil {
		floor = b.floors[i]
	}
	if b.caps != nil {
		limit = b.caps[i]
	}
	return floor, limit
}

func (b *band) width(target float64) float64 {
	if b.relative == 0 || b.absolute > 0 && b.absolute < b.relative*target {
		return b.absolute
	}
	return b.relative * target
}

// excuses reports whether asset i need not trade. The band never excuses leaving an asset altogether,
// nor a weight beyond its limits.
func (b *band) excuses(i int, target, held float64) bool {
	return math.Abs(target-held) < b.width(target) && target > 0 &&
		(b.floors == nil || held >= b.floors[i]) && (b.caps == nil || held <= b.caps[i])
}

// apply gives the band as the reason to skip each asset that it excuses, and that has no reason yet.
//
// The band applies to cash too, and is waived when cash would be left outside it. Otherwise many small
// weights, each within the band of nothing, would never be bought, and an asset that has fallen out of
// its band could not be paid for. The band of cash is the narrowest of those that have been left, or
// else the widest of all.
func (b *band) apply(skipped []string, target, held []float64) {
	if b.absolute == 0 && b.relative == 0 {
		return
	}
	spareCash := 0.0
	widest := 0.0
	narrowestLeft := math.Inf(1)
	for i := range held {
		width := b.width(target[i])
		widest = max(widest, width)
		if skipped[i] != "" {
			continue
		}
		if b.excuses(i, target[i], held[i]) {
			skipped[i] = skipBand
			spareCash = spareCash + target[i] - held[i]
		} else if width > 0 && math.Abs(target[i]-held[i]) >= negligible {
			narrowestLeft = min(narrowestLeft, width)
		}
	}
	for i, reason := range skipped {
		if reason == skipBand && math.Abs(spareCash) >= min(widest, narrowestLeft) {
			skipped[i] = ""
		}
	}
}
