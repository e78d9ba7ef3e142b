package barstream

import "time"

// A venueClock estimates the venue's time, so that a wrong local clock does no harm and a replay
// can run at any speed. An estimate only ever prompts a question to the venue: it closes no bar.
type venueClock struct {
	verified time.Time // the last answer over REST
	venue    time.Time // the last reading, from REST or from a frame
	local    time.Time // when that was taken
}

func (c *venueClock) at(now time.Time) time.Time {
	// The wall clock, unlike the monotonic one, keeps running while the machine sleeps.
	return c.venue.Add(max(now.Round(0).Sub(c.local.Round(0)), now.Sub(c.local)))
}

// observe takes a frame's time. Frames may be late, so it only moves the clock on.
func (c *venueClock) observe(venue, now time.Time) {
	if venue.After(c.at(now)) {
		c.venue, c.local = venue, now
	}
}

// verify takes the venue's answer, which also undoes a frame with a wild time.
func (c *venueClock) verify(venue, now time.Time) {
	c.verified = venue
	c.venue = venue
	c.local = now
}
