package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

// longestHorizon bounds what a saved state may ask for.
const longestHorizon = 1 << 16

// A channel forecasts one series: for the round in which a new replica would be ready, and, if that is
// another, for the first round that would miss one that is taken away.
type channel struct {
	history    cycle.History
	predictors []*predictor // the far one first
	incidents  incidents
	rises      rises // none unless it is a service

	// due is the far forecast that had been made for the latest round, if wasDue.
	due    Distribution
	wasDue bool
}

// horizons are in rounds after the latest.
type horizons struct{ far, near int }

func newChannel(h horizons, stagger int) *channel {
	c := &channel{history: cycle.History{Stagger: stagger}}
	c.predictors = []*predictor{newPredictor(&c.history, &c.rises, h.far)}
	if h.near != h.far {
		c.predictors = append(c.predictors, newPredictor(&c.history, &c.rises, h.near))
	}
	return c
}

func (c *channel) far() *predictor  { return c.predictors[0] }
func (c *channel) near() *predictor { return c.predictors[len(c.predictors)-1] }

func (c *channel) horizons() horizons { return horizons{len(c.far().pending), len(c.near().pending)} }

func (c *channel) observe(value float64, round *fleet.Round, searcher *cycle.Searcher) {
	due := c.far().due()
	c.wasDue = due != nil
	if c.wasDue {
		c.due = *due
	}
	c.history.Skip(round.Skipped + round.Shift)
	if round.Skipped+round.Shift > cycle.Capacity {
		c.rises = nil // the slots no longer tell how long ago they were
	}
	c.incidents.ended = false
	if round.Services != nil && !math.IsNaN(value) {
		c.screen(value, round.Interval)
	}
	c.add(value, math.IsNaN(value), round, searcher)
}

// add learns from the next slot. blank says that its round took place without a value.
func (c *channel) add(value float64, blank bool, round *fleet.Round, searcher *cycle.Searcher) {
	isService := round.Services != nil
	if blank && isService {
		c.history.AddBlank()
	} else {
		c.history.Add(signedRoot(value))
	}
	c.history.Review(round.Interval, searcher)
	if isService { // where the whole is handed out, raising one forecast would take from the others
		c.rises.note(c.far(), value)
	}
	if round.Interval > 0 {
		c.followClocks()
	}
	for _, p := range c.predictors {
		p.observe(value)
	}
}

func (c *channel) followClocks() {
	end, shift := c.history.FollowClocks()
	if shift == 0 {
		return
	}
	c.rises.move(end, shift)
	for _, p := range c.predictors {
		p.realign()
	}
}

// relearnt returns a channel that has learnt this one's history for other horizons, or at another interval.
// stretch is the new interval over the old.
func (c *channel) relearnt(h horizons, round *fleet.Round, stretch float64, s *cycle.Searcher) *channel {
	next := newChannel(h, c.history.Stagger)
	last := c.history.Len() - 1
	kept := min(c.history.Len(), cycle.Capacity)
	for ago := min(int(float64(kept)/stretch), cycle.Capacity) - 1; ago >= 0; ago-- {
		slot := last - int(math.Round(float64(ago)*stretch))
		next.add(square(c.history.At(slot)), c.history.Blank(slot), round, s)
	}
	return next
}

func (c *channel) walkPredictors(codec *state.Codec) {
	for _, p := range c.predictors {
		p.walk(codec)
	}
}

func (c *channel) walk(codec *state.Codec, layout int) {
	c.history.Walk(codec)
	c.walkPredictors(codec)
	if layout > 1 {
		c.incidents.walk(codec)
		c.rises.walk(codec)
		for i := range c.far().pending {
			codec.Float(&c.far().pending[i].unaided)
		}
	}
}
