// Package outlook forecasts each of several channels some rounds ahead, as a distribution.
//
// A ridge regression on the recent rounds and on past cycles gives the centre, and a second one the size
// of its error. Five plainer experts stand beside them, and the quantiles of all are mixed by what they
// would have cost. A service's forecast is then raised to any sharp rise that keeps a schedule (peak.go).
// Channels share nothing, so one can join or leave without disturbing the others.
package outlook

import (
	"math"
	"time"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

// largest keeps a square root within a float32, and a sum of squares finite.
const largest = 1e60

// Size returns about how many bytes an outlook comes to hold.
func Size(channels, delay int) int64 { return int64(channels) * (110_000 + 1_200*int64(delay)) }

// An Outlook forecasts a list of channels.
type Outlook struct {
	channels []*channel
	horizon  int // of a channel that is no service
	interval time.Duration
	searcher cycle.Searcher
}

// New returns an outlook for the round that comes delay rounds after the next.
func New(channels, delay int) *Outlook {
	o := &Outlook{channels: make([]*channel, channels), horizon: delay + 1}
	for i := range o.channels {
		o.channels[i] = newChannel(horizons{o.horizon, o.horizon}, i)
	}
	return o
}

// Len returns the number of channels.
func (o *Outlook) Len() int { return len(o.channels) }

// Observe learns from a round. NaN leaves a channel's forecast as it is.
func (o *Outlook) Observe(values []float64, round *fleet.Round) {
	o.interval = round.Interval
	o.aim(round, 1)
	for i, c := range o.channels {
		factor, converted := round.Conversion(i)
		if converted {
			c.history.Scale(math.Sqrt(factor)) // it holds square roots
			c = c.relearnt(c.horizons(), round, 1, &o.searcher)
			o.channels[i] = c
		}
		c.observe(min(max(values[i], -largest), largest), round, &o.searcher)
	}
}

// aim gives each channel the horizons of its service. stretch is the round's interval over the histories'.
func (o *Outlook) aim(round *fleet.Round, stretch float64) {
	for i, c := range o.channels {
		wanted := horizons{o.horizon, o.horizon}
		if i < len(round.Services) {
			wanted = horizons{round.Services[i].Start + 1, round.Services[i].Stop + 1}
		}
		if wanted != c.horizons() || stretch != 1 {
			o.channels[i] = c.relearnt(wanted, round, stretch, &o.searcher)
		}
	}
}

// Seen reports whether a channel has had a value.
func (o *Outlook) Seen(channel int) bool { return o.channels[channel].far().seen > 0 }

// Active reports whether a channel's latest value was not zero.
func (o *Outlook) Active(channel int) bool {
	return o.Seen(channel) && o.channels[channel].far().silent == 0
}

// Latest returns a channel's newest forecast for the round in which a new replica would be ready. It is
// read-only, and zero before the first value.
func (o *Outlook) Latest(channel int) *Distribution { return &o.channels[channel].far().latest }

// Near is Latest for the first round that would miss a replica that is taken away.
func (o *Outlook) Near(channel int) *Distribution { return &o.channels[channel].near().latest }

// Due returns what Latest had said of the round just observed, or nil.
func (o *Outlook) Due(channel int) *Distribution {
	c := o.channels[channel]
	if c.wasDue {
		return &c.due
	}
	return nil
}

// Incident reports whether the round just observed is part of what may prove an outage, a flood or an absurd
// sample, and whether it has ended one, which is then forgotten.
func (o *Outlook) Incident(channel int) (open, ended bool) {
	in := &o.channels[channel].incidents
	return in.open(), in.ended
}

// BeforeOutage returns about what a channel had before an outage that has not ended yet, or zero.
func (o *Outlook) BeforeOutage(channel int) float64 {
	in := &o.channels[channel].incidents
	if in.open() && !in.past[len(in.past)-1].rising {
		return in.level
	}
	return 0
}

// Customary returns the most that a channel had a day or a week before the rounds that an order now covers.
func (o *Outlook) Customary(channel int) (most float64) {
	c := o.channels[channel]
	now := c.history.Len() - 1
	for _, period := range c.history.Periods[:cycle.Other] {
		for ahead := 0; ahead <= c.horizons().far && ahead < period; ahead++ {
			value := square(c.history.At(now + ahead - period))
			if value > most {
				most = value
			}
		}
	}
	return most
}

// Weights returns each expert's weight, as a mean over the channels.
func (o *Outlook) Weights() (weights [len(ExpertNames)]float64) {
	count := 0.0
	for i, c := range o.channels {
		if i > 0 && c.far().seen == 0 {
			continue
		}
		count++
		for j, weight := range &c.far().panel.weights {
			weights[j] += (weight - weights[j]) / count
		}
	}
	return weights
}

// SeasonWeight returns the weight of the expert that goes by past cycles alone.
func (o *Outlook) SeasonWeight() float64 { return o.Weights()[seasonal] }

// Periods returns, for each kind of cycle, the length that most channels have seen repeat, or zero.
func (o *Outlook) Periods() (periods [cycle.Periods]int) {
	for k := range periods {
		votes := map[int]int{}
		for _, c := range o.channels {
			s := &c.far().seasons[k]
			if s.rounds > 0 {
				votes[s.period]++
				if votes[s.period] > votes[periods[k]] {
					periods[k] = s.period
				}
			}
		}
	}
	return periods
}

// Inherit takes over the channels that stay from another outlook, which is then spent. The round tells of the
// problem as it now is.
func (o *Outlook) Inherit(old *Outlook, from []int, round *fleet.Round) {
	fleet.Carry(o.channels, old.channels, from)
	stretch := 1.0
	if old.interval > 0 && round.Interval > 0 {
		stretch = float64(round.Interval) / float64(old.interval)
	}
	o.interval = round.Interval
	o.aim(round, stretch)
}

// Walk saves or restores the state.
func (o *Outlook) Walk(c *state.Codec) {
	layout := c.Version("outlook", 2)
	if layout > 1 {
		interval := uint64(o.interval)
		c.Uint64(&interval)
		o.interval = time.Duration(interval)
	}
	for i, channel := range o.channels {
		h := horizons{o.horizon, o.horizon} // all that the first layout knew
		if layout > 1 {
			h = channel.horizons()
			c.Count(&h.far, longestHorizon)
			c.Count(&h.near, longestHorizon)
			c.Require(h.far > 0 && h.near > 0, "a forecast has no horizon")
		}
		if c.Restoring() && c.OK() {
			o.channels[i] = newChannel(h, i)
		}
		o.channels[i].walk(c, layout)
	}
}
