package blend

import (
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/simplex"
)

// A venue is where the members trade on paper: the costs and limits of the real portfolio, and what may be
// traded at this bar.
type venue struct {
	domain   simplex.Domain
	withCash simplex.Domain
	cashLeg  bool // the two are the same
	costs    []float64
	anchor   []float64

	opened bool // the warm-up is over
	closed bool // the real portfolio cannot trade at this bar

	// status has an entry for cash too. listing is the same, but that no asset in it is frozen.
	status, listing []simplex.Status
	restricted      bool // some status is not free
	restriction     simplex.Restriction
}

func newVenue(domain simplex.Domain, options *Options, anchor []float64) venue {
	v := venue{
		domain: domain, withCash: domain, cashLeg: options.CashLeg, anchor: anchor,
		costs:   make([]float64, len(anchor)),
		status:  make([]simplex.Status, len(anchor)),
		listing: make([]simplex.Status, len(anchor)),
	}
	if !v.cashLeg {
		v.withCash = domain.WithSlack()
	}
	copy(v.costs, options.Costs)
	return v
}

func (v *venue) assets() int { return len(v.anchor) - 1 }

// note lets the members trade in the warm-up, so that the mixer has learnt from them by the opening.
func (v *venue) note(now *situation.Situation) {
	v.closed = now.Resting || now.Past && v.opened
	v.opened = v.opened || !now.Past
}

// list takes the status of the coordinates. To the members, an asset that the anchor lacks is not listed.
func (v *venue) list(status []simplex.Status) {
	clear(v.status)
	copy(v.status, status)
	for i, weight := range v.anchor[:v.assets()] {
		if weight == 0 {
			v.status[i] = simplex.Excluded
		}
		v.listing[i] = v.status[i]
		if v.status[i] == simplex.Frozen {
			v.listing[i] = simplex.Free
		}
	}
	v.restricted = slices.ContainsFunc(v.status, func(s simplex.Status) bool { return s != simplex.Free })
}

// shown returns the status for a member's Decide.
func (v *venue) shown() []simplex.Status {
	if !v.restricted {
		return nil
	}
	return v.status[:v.domain.Len()]
}

// allowed narrows a domain to a status. It is valid until the next call.
func (v *venue) allowed(domain *simplex.Domain, status []simplex.Status, held []float64) *simplex.Domain {
	if !v.restricted {
		return domain
	}
	return v.restriction.Apply(domain, status[:domain.Len()], held)
}

// project moves a decision to the nearest allocation that is allowed, as the round loop does: one that leaves
// nothing in cash gets none, unless the caps force it.
func (v *venue) project(x []float64, status []simplex.Status, held []float64) {
	n := v.assets()
	if v.cashLeg || x[n] > rounding {
		v.allowed(&v.withCash, status, held).Project(x, x)
		return
	}
	v.allowed(&v.domain, status, held).Project(x[:n], x[:n])
	x[n] = max(1-vector.Sum(x[:n]), 0)
}

// fit moves the members' sum into the blend's own limits.
func (v *venue) fit(x []float64, limits *simplex.Domain) {
	allowed := v.allowed(limits, v.listing, nil)
	if !allowed.Contains(x, 1e-12) {
		allowed.Project(x, x)
	}
}

// tilt turns a change to equal weights into the like change to the anchor: each listed asset is held at the
// same multiple of its own weight, and a decision that was fully invested stays as invested as the anchor.
func (v *venue) tilt(x []float64) {
	n := v.assets()
	invested := 1 - v.anchor[n]
	var count, listed float64
	for i, weight := range v.anchor[:n] {
		if v.listing[i] == simplex.Excluded {
			x[i] = 0
			continue
		}
		count++
		listed += weight
		x[i] *= weight
	}
	total := vector.Sum(x[:n])
	scale := 0.0
	if total > 0 {
		scale = invested / total
	}
	if total > 0 && x[n] > rounding {
		scale = min(scale, count*invested/listed)
	}
	for i := range n {
		x[i] *= scale
	}
	x[n] = max(1-total*scale, 0)
}

func (v *venue) walk(c *state.Codec) {
	c.Bool(&v.opened, &v.closed)
	for i := range v.status {
		status := int(v.status[i])
		c.Count(&status, int(simplex.Excluded))
		v.status[i] = simplex.Status(status)
	}
}
