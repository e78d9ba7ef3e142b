// Package fleet holds what an allocation knows of a round beyond its loss. A strategy that can use it has
// the method Brief(*Round), which is called before each Observe.
package fleet

import "time"

// A Round is read-only, and valid until Observe returns. The zero value says nothing.
type Round struct {
	// Values holds the observations as they were sent, with NaN for a channel that sent none.
	Values []float64

	// InForce holds the shares that the round was charged on, after all limits and rounding.
	InForce []float64

	// Idle says that the last coordinate is not a channel, but what is left unallocated.
	Idle bool

	// Target, unless zero, is the share of the demand that may go unmet.
	Target float64

	// Units is the number of whole units that the resource comes in, or zero.
	Units int

	// Interval is the time between rounds, or zero if that is not known.
	Interval time.Duration

	// Skipped counts the rounds missing just before this one. A negative count takes back rounds that a
	// wrong time had skipped.
	Skipped int

	// Shift counts the rounds by which the local clocks have just been put forward, or back if negative.
	Shift int

	// Services has an entry for each channel where demand is met from capacity that may idle. Elsewhere it
	// is nil.
	Services []Service

	// Dormant, unless nil, marks the services that have long had no value, and are not expected back yet. They
	// claim nothing of the pool, and what is known of them stays as it is.
	Dormant []bool

	// Floors, unless nil, holds the share of the pool that a planned event claims for each service, or zero.
	// The caller raises the order to it, so a strategy need only leave the room.
	Floors []float64

	// Conversions, unless nil, holds a factor for each channel whose values are in another unit from this round
	// on, and zero for the others. An old value times the factor is in the new unit.
	Conversions []float64
}

// IsDormant reports whether a coordinate is a service that is marked so.
func (r *Round) IsDormant(i int) bool { return i < len(r.Dormant) && r.Dormant[i] }

// Floor returns the share that a planned event claims for a coordinate, or zero.
func (r *Round) Floor(i int) float64 {
	if i >= len(r.Floors) {
		return 0
	}
	return r.Floors[i]
}

// Conversion returns a coordinate's factor to its new unit, and whether it has one.
func (r *Round) Conversion(i int) (factor float64, converted bool) {
	if i >= len(r.Conversions) {
		return 0, false
	}
	return r.Conversions[i], r.Conversions[i] != 0
}

// A Service is how one channel's replicas behave.
type Service struct {
	// Start is the rounds until more of them serve, and Stop those until fewer do, which is no more.
	Start, Stop int

	// Capacity is the demand that the whole pool would serve, were it all this channel's. Utilization is the
	// part of that which is to be used.
	Capacity, Utilization float64
}

// Usable returns the demand that the whole pool would serve at the target utilisation.
func (s Service) Usable() float64 { return s.Capacity * s.Utilization }

// Lead returns for how many rounds an order is paid for before it serves.
func (s Service) Lead() int { return s.Start - s.Stop }

// A Need is what a strategy would give a channel if there were no ceiling, in the unit of its demand.
type Need struct {
	Now, Usual float64

	// Foreseen is Now without what is only ordered to see whether a full service has more demand.
	Foreseen float64

	// Customary is the most demand that the rounds which an order covers had a day or a week before.
	Customary float64
}

// Flooded reports whether the channel needs far more than it usually does.
func (n Need) Flooded() bool { return n.Now > 2*n.Usual }

// Joined stands, in a list of where each channel was before a change, for one that is new.
const Joined = -1

// Carry copies into dst what old holds for each channel that stays, and leaves the rest alone.
func Carry[T any](dst, old []T, from []int) {
	for i, j := range from[:min(len(from), len(dst))] {
		if j != Joined && j < len(old) {
			dst[i] = old[j]
		}
	}
}
