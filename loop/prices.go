package loop

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// leastPayment stands for a total loss, since a loss needs a positive relative and a sale a price.
const leastPayment = 1e-12

// mostRelative bounds a price relative and its inverse, so that squared gradients stay in range.
// A price beyond it is an error, or with the jump guard is never believed.
const mostRelative = 1e50

var _ Source = (*prices)(nil)

// prices reads bars of prices as a portfolio's losses.
//
// An asset without a price keeps its last one and is frozen. One not listed, yet or any longer, is
// excluded, and its weight is spread evenly over the rest. So that the loss agrees with that,
// strategies are told that it earned the mean of the rest.
type prices struct {
	names        []string
	maxJump      float64
	confirmJumps bool
	maxSpread    float64
	pays         []float64

	started bool
	opened  bool // an earlier bar could be traded
	assets  []listing

	observation Observation
	loss        loss.LogWealth
	status      []simplex.Status
	quotes      []feeds.Quote
	provenJumps []int // the assets whose withheld jump this bar has made part of the books
}

// A listing is what is remembered of one asset, besides its last price.
type listing struct {
	listed   bool
	crashing bool // its last move was a steep fall, and was believed
	doubt
}

// newPrices returns the source for the named assets, under the rules' cash leg and jump guard.
func newPrices(names []string, rules broker.Rules) *prices {
	n := len(names)
	coordinates := len(Coordinates(names, rules))
	p := &prices{
		names:        names,
		maxJump:      rules.MaxJump,
		confirmJumps: rules.ConfirmJumps,
		maxSpread:    rules.MaxSpread,
		pays:         rules.DelistingPays,
		assets:       make([]listing, n),
		status:       make([]simplex.Status, coordinates),
	}
	p.loss.Relatives = slices.Repeat([]float64{1}, coordinates)
	p.observation.Market = broker.Market{
		Prices:    slices.Repeat([]float64{math.NaN()}, n),
		Relatives: make([]float64, n),
		Frozen:    make([]bool, n),
	}
	return p
}

// Read implements [Source].
func (p *prices) Read(bar *feeds.Bar) (*Observation, error) {
	bar, err := p.withoutEnded(bar)
	if err == nil {
		err = p.check(bar)
	}
	if err != nil {
		return nil, err
	}
	o := &p.observation
	o.Market.Time = bar.Time
	o.Market.Splits = bar.Splits
	o.Withheld = o.Withheld[:0]
	p.provenJumps = p.provenJumps[:0]
	o.Market.Past = bar.Past
	o.Loss = nil
	o.Status = nil
	if p.started {
		o.Loss = &p.loss
	}
	p.started = true
	p.hear(bar)

	for i := range p.assets {
		asset := &p.assets[i]
		wasListed := asset.listed
		relative, priced := p.accept(bar, i)
		if priced {
			*asset = listing{listed: true, crashing: p.confirmJumps && relative < 1 && p.steep(relative)}
		} else {
			relative = p.miss(bar, i)
		}
		p.status[i] = simplex.Free
		if !priced || bar.Events != nil && bar.Event(feeds.Restricted, i) != nil {
			p.status[i] = asset.status()
			o.Status = p.status
		}
		o.Market.Relatives[i], p.loss.Relatives[i] = relative, relative
		o.Market.Frozen[i] = p.status[i] == simplex.Frozen || math.IsNaN(o.Market.Prices[i])
		if !wasListed {
			p.loss.Relatives[i] = math.NaN()
		}
	}
	if len(p.loss.Relatives) > len(p.assets) {
		p.loss.Relatives[len(p.assets)] = 1 // the loop adds any interest on cash
	}
	fillWithMean(p.loss.Relatives)
	o.Market.Quotes = p.believableQuotes(bar.Quotes)
	p.opened = p.opened || !bar.Past
	return o, nil
}

func (p *prices) check(bar *feeds.Bar) error {
	for i, price := range bar.Close {
		if bar.Relatives == nil && (price <= 0 || price > math.MaxFloat64) {
			return fmt.Errorf("%s has the price %g, which is not positive and finite", p.names[i], price)
		}
		if relative := p.relative(bar, i); p.maxJump == 0 && beyond(relative, mostRelative) {
			return fmt.Errorf("%s moves by a factor of %g in one bar, which no market does", p.names[i], relative)
		}
	}
	return nil
}

// relative returns the growth of asset i since its last price, or NaN if it lacks either price.
func (p *prices) relative(bar *feeds.Bar, i int) float64 {
	if bar.Relatives != nil {
		return bar.Relatives[i]
	}
	return bar.Close[i] / (p.observation.Market.Prices[i] / split(bar, i))
}

func split(bar *feeds.Bar, i int) float64 {
	if bar.Splits != nil && bar.Splits[i] > 0 {
		return bar.Splits[i]
	}
	return 1
}

// accept takes asset i's price from the bar, unless it is missing or absurd.
func (p *prices) accept(bar *feeds.Bar, i int) (relative float64, priced bool) {
	asset, last := &p.assets[i], p.observation.Market.Prices
	relative = p.relative(bar, i)
	priced = !math.IsNaN(bar.Close[i])
	dividend := 0.0
	if dividends := p.observation.Market.Dividends; dividends != nil && dividends[i] > 0 {
		dividend = dividends[i]
		relative *= 1 + dividend/bar.Close[i]
	}
	doubted := priced && (asset.listed && p.doubts(bar, i, relative) || beyond(relative, mostRelative))
	if doubted {
		asset.doubt = doubt{doubted: true, lasting: asset.doubted, withheld: bar.Close[i]}
	}
	if doubted || priced && asset.listed && bar.Events != nil && bar.Event(feeds.Questioned, i) != nil {
		priced = false
		p.observation.Withheld = append(p.observation.Withheld, i)
	}
	if !priced {
		last[i] = last[i]/split(bar, i) - dividend
		return 1, false
	}
	if asset.borneOut(bar.Close[i], relative) {
		p.provenJumps = append(p.provenJumps, i)
	}
	last[i] = bar.Close[i]
	if math.IsNaN(relative) {
		return 1, true
	}
	return relative, true
}

// miss notes a bar without a price for asset i. It returns its relative, which is 1 unless the asset is paid
// out, or its last jump has just been confirmed.
func (p *prices) miss(bar *feeds.Bar, i int) (relative float64) {
	asset, price := &p.assets[i], &p.observation.Market.Prices[i]
	if settlement := bar.Event(feeds.Settled, i); settlement != nil && asset.listed {
		paid := max(settlement.Amount, *price*leastPayment)
		if asset.borneOut(paid, paid / *price) {
			p.provenJumps = append(p.provenJumps, i)
		}
		return asset.payOut(price, settlement.Amount / *price)
	}
	relative = 1
	switch {
	case !asset.listed:
		return 1
	case bar.Event(feeds.Worthless, i) != nil:
		relative = 0
	case bar.Event(feeds.Delisted, i) == nil:
		return p.takeVouched(bar, i)
	case p.pays != nil:
		relative = p.pays[i]
	}
	if asset.doubted { // no next price will confirm a last crash, and it must not be dodged
		relative *= min(asset.withheld / *price, 1)
	}
	return asset.payOut(price, relative)
}

// payOut ends a listing at a multiple of its last price, and returns that multiple.
func (l *listing) payOut(price *float64, relative float64) float64 {
	relative = max(relative, leastPayment)
	l.listed = false
	l.doubt = doubt{}
	*price = *price * relative
	return relative
}

func (l *listing) status() simplex.Status {
	if l.listed {
		return simplex.Frozen
	}
	return simplex.Excluded
}

// believableQuotes drops quotes that are crossed, so that such an asset fills at its close. Without a limit
// on the spread, for orders to wait by, it also drops those that are absurd or have one side only.
func (p *prices) believableQuotes(quotes []feeds.Quote) []feeds.Quote {
	if quotes == nil {
		return nil
	}
	p.quotes = append(p.quotes[:0], quotes...)
	for i, quote := range quotes {
		price := p.observation.Market.Prices[i]
		sound := quote.Bid >= 0 && quote.Bid <= math.MaxFloat64 && quote.Ask <= math.MaxFloat64 &&
			(quote.Ask == 0 || quote.Bid <= quote.Ask)
		remote := min(quote.Bid, quote.Ask) == 0 || p.absurd(quote.Bid/price) || p.absurd(quote.Ask/price)
		if !sound || remote && p.maxSpread == 0 {
			p.quotes[i] = feeds.Quote{}
		}
	}
	return p.quotes
}

// fillWithMean replaces each NaN with the mean of the other values, or with 1 if there are none.
func fillWithMean(values []float64) {
	sum, known := 0.0, 0
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			known++
		}
	}
	if known == len(values) {
		return
	}
	if known == 0 {
		sum, known = 1, 1
	}
	for i, v := range values {
		if math.IsNaN(v) {
			values[i] = sum / float64(known)
		}
	}
}

// Walk implements [Source].
func (p *prices) Walk(c *state.Codec) {
	c.Bool(&p.started)
	c.Floats(p.observation.Market.Prices)
	for i := range p.assets {
		asset := &p.assets[i]
		c.Bool(&asset.listed, &asset.doubted)
		c.Float(&asset.withheld)
		c.Bool(&asset.lasting, &asset.vouched, &asset.crashing)
	}
	c.Bool(&p.opened)
}
