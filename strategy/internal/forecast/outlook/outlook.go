// Package outlook forecasts each of several channels some rounds ahead, as a distribution.
//
// A ridge regression on the recent rounds and on past cycles gives the centre, and a second one the size
// of its error. Five plainer experts stand beside them, and the quantiles of all are mixed by what they
// would have cost. Channels share nothing, so one can join or leave without disturbing the others.
package outlook

import (
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

// largest keeps a square root within a float32, and a sum of squares finite.
const largest = 1e60

// Size returns about how many bytes an outlook comes to hold.
func Size(channels, delay int) int64 { return int64(channels) * (100_000 + 1_200*int64(delay)) }

// An Outlook forecasts a list of channels.
type Outlook struct {
	channels []*channel
	searcher cycle.Searcher
}

// New returns an outlook for the round that comes delay rounds after the next.
func New(channels, delay int) *Outlook {
	o := &Outlook{channels: make([]*channel, channels)}
	for i := range o.channels {
		o.channels[i] = newChannel(delay+1, i)
	}
	return o
}

// Len returns the number of channels.
func (o *Outlook) Len() int { return len(o.channels) }

// Observe learns from a round. NaN leaves a channel's forecast as it is.
func (o *Outlook) Observe(values []float64, round *fleet.Round) {
	for i, c := range o.channels {
		value := min(max(values[i], -largest), largest)
		c.history.Skip(round.Skipped)
		c.history.Add(signedRoot(value))
		c.history.Review(round.Interval, &o.searcher)
		c.observe(value)
	}
}

// Seen reports whether a channel has had a value.
func (o *Outlook) Seen(channel int) bool { return o.channels[channel].seen > 0 }

// Active reports whether a channel's latest value was not zero.
func (o *Outlook) Active(channel int) bool { return o.Seen(channel) && o.channels[channel].silent == 0 }

// Latest returns a channel's newest forecast, which is read-only. It is zero before the first value.
func (o *Outlook) Latest(channel int) *Distribution { return &o.channels[channel].latest }

// Due returns the forecast that was made for the round about to be observed, or nil.
func (o *Outlook) Due(channel int) *Distribution {
	c := o.channels[channel]
	if p := &c.pending[c.turn]; p.made {
		return &p.Distribution
	}
	return nil
}

// Weights returns each expert's weight, as a mean over the channels.
func (o *Outlook) Weights() (weights [len(ExpertNames)]float64) {
	count := 0.0
	for i, c := range o.channels {
		if i > 0 && c.seen == 0 {
			continue
		}
		count++
		for j, weight := range &c.panel.weights {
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
			if s := &c.seasons[k]; s.rounds > 0 {
				votes[s.period]++
				if votes[s.period] > votes[periods[k]] {
					periods[k] = s.period
				}
			}
		}
	}
	return periods
}

// Inherit takes over the channels that stay from an outlook with the same delay, which is then spent.
func (o *Outlook) Inherit(old *Outlook, from []int) { fleet.Carry(o.channels, old.channels, from) }

// Walk saves or restores the state.
func (o *Outlook) Walk(c *state.Codec) {
	c.Version("outlook", 1)
	for _, channel := range o.channels {
		channel.walk(c)
	}
}
