package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

// The memories, in rounds, of the averages of the series and of the size of the regression's error.
var (
	levelSpans = [...]float64{2, 4, 16, 64, 256}
	errorSpans = [...]float64{2, 8, 32, 256}
)

const (
	slowest = len(errorSpans) - 1

	recentFeatures = 4 + len(levelSpans)
	features       = recentFeatures + cycle.Periods*seasonFeatures

	recentSizes  = 2 + len(errorSpans)
	sizeFeatures = recentSizes + cycle.Periods

	// The ridges, in rounds. The size of an error is far noisier than the value.
	centreRidge, sizeRidge = 2, 16

	// An error of more than outlier times its expected size counts as no larger than that.
	outlier = 4

	// An excess of more than wildest times the tail counts as no larger, or one flood would set the margin for
	// days.
	wildest = 12

	// A change of more than abrupt times the usual is a jump: over six standard deviations of normal noise.
	abrupt = 8

	// leastSeen is how many rounds it takes to know what is usual.
	leastSeen = 8

	negligible = 1e-150
)

// A predictor forecasts one series for one horizon. It works in square roots, in which the noise of a count
// is even.
type predictor struct {
	// These two are its channel's.
	history *cycle.History
	rises   *rises

	seasons [cycle.Periods]season

	seen, scored, sinceJump, silent, astray float64 // counts of rounds

	recent       [3]float64 // the latest roots, newest first
	averages     [len(levelSpans)]float64
	stride       stride
	peak, trough float64 // of the values, slowly forgotten

	centre, size regression
	errors       [len(errorSpans)]float64
	misses       [experts]float64 // the mean size of an error, for the experts that have no other
	shortfall    float64          // the mean square of what the value exceeded its forecast by
	panel        panel

	// These regress the error on the correction that recurring jumps call for, in the rounds that have one.
	agreement, magnitude float64

	jumps jumps

	pending []prediction // a ring, with one for each round of the horizon
	turn    int
	latest  Distribution
}

// A prediction waits for its round.
type prediction struct {
	made   bool
	target int
	Distribution
	opinion

	inputs [features]float64
	sizes  [sizeFeatures]float64

	root, change float64 // the latest then, and the change from it that the regression expected
	usual        float64 // the mean size of the recent errors then
	correction   float64
	unaided      float64 // the upper bound, before any peak raised it
	jump         float64 // that the latest root had made, if it may yet prove a spike
}

func newPredictor(history *cycle.History, past *rises, horizon int) *predictor {
	return &predictor{
		history: history, rises: past, pending: make([]prediction, horizon),
		centre: newRegression(features, centreRidge), size: newRegression(sizeFeatures, sizeRidge),
		panel: newPanel(),
	}
}

func signedRoot(value float64) float64 { return math.Copysign(math.Sqrt(math.Abs(value)), value) }
func square(root float64) float64      { return root * math.Abs(root) }

// average moves a mean with the given memory towards its count-th value.
func average(mean *float64, value, memory, count float64) {
	if count < memory {
		memory = count
	}
	*mean = flushed(*mean + (value-*mean)/memory)
}

// observe learns from the value that the history has just been given, and forecasts anew.
func (c *predictor) observe(value float64) {
	// This slot holds the forecast that was made for this round, a horizon ago. It is scored, and then reused.
	p := &c.pending[c.turn]
	c.turn = (c.turn + 1) % len(c.pending)
	if math.IsNaN(value) {
		p.made = false
		c.awaitRun()
		return
	}
	root := signedRoot(value)
	// A forecast for a round that went missing teaches nothing, unless that is how the rounds keep coming.
	c.astray++
	if p.target == c.history.Len()-1 {
		c.astray = 0
	}
	if p.made && (c.astray == 0 || c.astray > float64(len(c.pending))) {
		c.learn(p, value, root)
	}
	jump := c.follow(value, root)
	c.predict(p, value, jump)
	p.jump = 0
	// A jump that no cycle foretold may be a spike, so the forecast allows for a return to the level before.
	if c.jumps.doubts(jump) && p.correction == 0 {
		p.jump = jump
		c.jumps.hedge(&p.Distribution, &c.latest, jump)
	}
	p.unaided = p.Upper()
	c.raiseToPeaks(&p.Distribution, p.target)
	c.latest = p.Distribution
}

// raiseToPeaks brings the forecast of a slot up to its peaks, and reports whether it has any.
func (c *predictor) raiseToPeaks(d *Distribution, target int) (foreseen bool) {
	for _, coming := range c.rises.foresee(target, c.history.Periods, square(c.recent[0])) {
		if coming.chance > 0 {
			coming.raise(d)
			foreseen = true
		}
	}
	return foreseen
}

// unaidedBound returns the upper bound for the round about to be observed, as it was without peaks, or zero.
func (c *predictor) unaidedBound() float64 {
	if c.due() == nil {
		return 0
	}
	return c.pending[c.turn].unaided
}

// awaitRun forecasts the next run of a job that has no values between them, once that is near. How the last
// one ended says nothing of it.
func (c *predictor) awaitRun() {
	now := c.history.Len() - 1
	for slot := now - baseRounds; slot < now; slot++ {
		if !math.IsNaN(c.history.At(slot)) {
			return
		}
	}
	var next Distribution
	if c.raiseToPeaks(&next, now+len(c.pending)) {
		c.latest = next
	}
}

// due returns the forecast that was made for the round about to be observed, or nil.
func (c *predictor) due() *Distribution {
	p := &c.pending[c.turn]
	if p.made {
		return &p.Distribution
	}
	return nil
}

// dropPending gives up the forecasts that wait for their rounds.
func (c *predictor) dropPending() {
	for i := range c.pending {
		c.pending[i].made = false
	}
}

// realign follows a history whose earlier cycles have just been moved.
func (c *predictor) realign() {
	c.dropPending()
	for k := range c.seasons {
		c.seasons[k] = season{period: c.seasons[k].period, miss: c.seasons[k].miss}
	}
	// The jobs that seemed to have stopped recurring had only moved.
	c.agreement, c.magnitude = 0, 0
}

func (c *predictor) learn(p *prediction, value, root float64) {
	c.scored++
	if p.jump != 0 {
		c.jumps.score(p.jump, root-p.root)
	}
	miss := root - p.root - p.change
	if p.correction != 0 {
		// The share of the correction that came true, clipped so that one wild round cannot rule the mean.
		const keep = 1 - 1.0/16
		c.agreement = keep*c.agreement + min(max(miss/p.correction, -1), 2)
		c.magnitude = keep*c.magnitude + 1
	}
	unaided := math.Abs(miss)
	miss = root - p.centres[regressed]
	size := math.Abs(miss)
	expected := p.scales[regressed]
	slow := c.errors[slowest]
	if slow <= negligible || expected <= negligible {
		// There is no error to go by yet, so this one sets the scale.
		expected, slow = size, size
	}
	if expected > negligible {
		// Calm rounds weigh more, and outliers less. Too little costs more than too much, so a miss
		// upwards counts for three downwards in the size to expect.
		weight := min(slow/expected, 100)
		c.centre.learn(p.inputs[:], root-p.root, weight*min(1, outlier*expected/unaided))
		c.size.learn(p.sizes[:], min(size+miss/2, 2*outlier*expected)-p.usual, weight)
	}
	// At first nothing is an outlier, since the usual is not known.
	size = min(size, max(outlier, errorSpans[slowest]/c.scored)*max(expected, slow))
	for k, span := range errorSpans {
		average(&c.errors[k], size, span, c.scored)
	}
	c.misses[steady] = c.errors[slowest]
	for _, j := range [...]int{seasonal, level, margin} {
		outcome := root
		if j == margin {
			outcome = value
		}
		average(&c.misses[j], math.Abs(outcome-p.centres[j]), errorSpans[slowest], c.scored)
	}
	// Only demand above the forecast goes unmet, so the tail is sized by that side alone.
	excess := max(value-p.Mean, 0)
	if p.tail > 0 {
		excess = min(excess, wildest*p.tail)
	}
	average(&c.shortfall, excess*excess, errorMemory, c.scored)
	// A long-run size that has just proved far too small says nothing of the shape of later errors.
	for _, j := range [...]int{steady, seasonal, level, margin} {
		p.scales[j] = max(p.scales[j], c.misses[j])
	}
	c.panel.learn(&p.opinion, value, root)
}

// follow updates the averages, and returns the size of a jump, or zero. They begin again at one, since what
// came before says nothing of the new level. The regression learns whether jumps last.
func (c *predictor) follow(value, root float64) (jump float64) {
	if c.seen > 0 {
		switch now, confirmed := c.stride.abrupt(root, c.recent[0], c.averages[1]); {
		case now:
			jump = root - c.recent[0]
			c.sinceJump = 0
		case confirmed:
			// The round before was the jump, so the averages begin again from there.
			c.sinceJump, c.recent[1] = 1, c.recent[0]
			for k := range c.averages {
				c.averages[k] = c.recent[0]
			}
		}
	}
	c.seen++
	c.sinceJump++
	if c.sinceJump == 1 {
		c.recent = [...]float64{root, root, root}
	}
	c.recent = [...]float64{root, c.recent[0], c.recent[1]}
	for k, span := range levelSpans {
		average(&c.averages[k], root, span, c.sinceJump)
	}
	const keep = 1 - 1.0/cycle.Capacity
	c.peak = max(flushed(keep*c.peak), value)
	c.trough = min(flushed(keep*c.trough), value)
	c.silent++
	if value != 0 {
		c.silent = 0
	}
	return jump
}

func (c *predictor) predict(p *prediction, value, jump float64) {
	root, slow := c.recent[0], c.errors[slowest]
	p.made = true
	p.root = root
	p.usual = (c.errors[1] + c.errors[2] + slow) / 3
	clear(p.inputs[:])
	clear(p.sizes[:])
	// The regression forecasts a change, so every input is a distance from the latest root. With all its
	// coefficients at zero it repeats the last value.
	p.inputs[0] = c.recent[1] - root
	p.inputs[1] = c.recent[2] - root
	p.inputs[2] = jump
	surprise := root - c.averages[1]
	if surprise != 0 {
		// A large surprise may last where a small one is noise.
		p.inputs[3] = surprise * math.Abs(surprise) / (math.Abs(surprise) + 3*slow)
	}
	for k, mean := range &c.averages {
		p.inputs[4+k] = mean - root
	}
	cyclic, recurring := c.readSeasons(p)
	p.change = c.centre.predict(p.inputs[:])

	// A job that runs once a week is forgotten by the regression in between, so it is added here.
	centre, shift := root+p.change, 0.0
	p.correction = 0
	if math.Abs(recurring) > abrupt*p.usual && (recurring-p.change)*recurring > 0 {
		p.correction = recurring - p.change
		shift = p.correction * min(max((c.agreement+1)/(c.magnitude+1), 0), 1)
	}
	centre += shift

	// A second regression forecasts the size of the first one's error, as a distance from the usual size.
	p.sizes[0] = p.usual
	p.sizes[1] = math.Abs(p.change + shift)
	for k, size := range &c.errors {
		p.sizes[2+k] = size - p.usual
	}
	expected := max(p.usual+c.size.predict(p.sizes[:]), p.usual/3)
	p.centres = [experts]float64{
		regressed: centre, steady: centre, seasonal: cyclic,
		level: c.averages[len(levelSpans)-1], latest: root, margin: value,
	}
	if p.correction != 0 {
		// Experts that cannot know of a recurring job are told of it, or they would outvote it.
		p.centres[level] = centre
		p.centres[latest] = centre
		p.centres[margin] = square(centre)
		if (cyclic-root)/recurring < 0.5 { // it goes by another period
			p.centres[seasonal] = centre
		}
	}
	p.scales = c.misses
	p.scales[regressed], p.scales[latest] = expected, c.errors[2]
	c.publish(p, shift <= 0 && cyclic <= c.averages[2])
}

// readSeasons sets the seasons' features. It returns the forecast of the one that has missed least, and the
// largest change that keeps recurring.
func (c *predictor) readSeasons(p *prediction) (forecast, recurring float64) {
	target := c.history.Ahead(len(c.pending))
	least := math.Inf(1)
	p.target = target
	forecast = c.averages[2]
	for k, period := range c.history.Periods {
		s, first := &c.seasons[k], recentFeatures+k*seasonFeatures
		if period != s.period {
			// The search has found another period, so what was learnt of the old one is dropped.
			*s = season{period: period}
			c.centre.forget(first, first+seasonFeatures)
			c.size.forget(recentSizes+k, recentSizes+k+1)
			for i := range c.pending {
				clear(c.pending[i].inputs[first : first+seasonFeatures])
				c.pending[i].sizes[recentSizes+k] = 0
			}
		}
		r := s.read(p.inputs[first:], c.history, p.root, target)
		if !r.known {
			continue
		}
		if s.miss < least {
			forecast, least = r.forecast, s.miss
		}
		if math.Abs(r.recurring) > math.Abs(recurring) {
			recurring = r.recurring
		}
		if !math.IsNaN(r.scatter) {
			p.sizes[recentSizes+k] = r.scatter - p.usual
		}
	}
	return forecast, recurring
}

// publish turns the experts' centres and scales into a distribution. quiet says that no cycle expects a rise.
func (c *predictor) publish(p *prediction, quiet bool) {
	// No forecast goes beyond twice what has been seen, whatever a burst after a calm does to a fit.
	least, most := 2*c.trough, 2*c.peak
	c.panel.advise(&p.Distribution.quantiles, &p.opinion, least, most)
	// The mean of a square exceeds the square of the mean by the variance, which is π/2 of a mean size squared.
	centre := p.centres[regressed]
	size := min(p.scales[regressed], p.scales[steady])
	if c.trough < 0 || c.silent > leastSeen {
		size = min(size, math.Abs(centre)) // errors on both sides of zero cancel, and silence has none
	} else {
		centre = max(centre, 0)
	}
	p.Mean = min(max(square(centre)+math.Copysign(math.Pi/2*size*size, centre), least), most)
	// Until there are errors to go by, the size of the channel stands in for them.
	guess := p.Mean / (2 + c.scored)
	p.tail = math.Sqrt(c.shortfall + guess*guess)
	// After n rounds of nothing, the chance of any demand is about 2/n.
	for l := 0; quiet && l < levels && (1-probabilities[l])*c.silent > 2; l++ {
		p.Distribution.quantiles[l] = 0
	}
}

func (c *predictor) walk(codec *state.Codec) {
	for k := range c.seasons {
		c.seasons[k].walk(codec)
	}
	codec.Float(&c.seen, &c.scored, &c.sinceJump, &c.silent, &c.astray, &c.peak, &c.trough,
		&c.shortfall, &c.agreement, &c.magnitude)
	codec.Floats(c.recent[:], c.averages[:], c.errors[:], c.misses[:])
	c.centre.walk(codec)
	c.size.walk(codec)
	c.panel.walk(codec)
	c.jumps.walk(codec)
	c.stride.walk(codec)
	c.latest.walk(codec)
	codec.Count(&c.turn, len(c.pending)-1)
	for i := range c.pending {
		p := &c.pending[i]
		codec.Bool(&p.made)
		codec.Int(&p.target)
		p.Distribution.walk(codec)
		p.opinion.walk(codec)
		codec.Floats(p.inputs[:], p.sizes[:])
		codec.Float(&p.root, &p.change, &p.usual, &p.correction, &p.jump)
	}
}
