package livecheck

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A dialect is a way to run the bot against a venue.
type dialect struct {
	feed      string
	currency  string
	stocks    bool
	outside   bool // the orders go to the Alpaca account
	intervals []time.Duration
}

func (d dialect) String() string {
	name := d.feed
	if d.stocks {
		name += " stocks"
	} else if d.feed == "alpaca" {
		name += " coins"
	}
	if d.outside {
		name += " with the account"
	}
	return name
}

func dialects() []dialect {
	const m, h = time.Minute, time.Hour
	alpaca := []time.Duration{m, 5 * m, 15 * m, 30 * m, h, day}
	binance := []time.Duration{m, 3 * m, 15 * m, h, 4 * h, 12 * h, day}
	return []dialect{
		{feed: "binance", currency: "USDT", intervals: binance},
		{feed: "binance-us", currency: "USDT", intervals: binance},
		{feed: "kraken", currency: "USD", intervals: []time.Duration{m, 5 * m, 15 * m, h, 4 * h, day}},
		{feed: "coinbase", currency: "USD", intervals: []time.Duration{m, 5 * m, 30 * m, h, 6 * h, day}},
		{feed: "alpaca", currency: "USD", intervals: alpaca},
		{feed: "alpaca", currency: "USD", intervals: alpaca, outside: true},
		{feed: "alpaca", currency: "USD", intervals: alpaca, stocks: true},
		{feed: "alpaca", currency: "USD", intervals: alpaca, stocks: true, outside: true},
	}
}

// openingBalance is each session's, in the quote currency.
const openingBalance = 10_000

// settings are those of the session.
type settings struct {
	interval    time.Duration
	strategy    string
	warmup      int
	maxDrawdown float64 // zero for none
	band        float64
	deposit     float64  // each time
	otherFlags  []string // that the checks need not know of
}

// flags returns the settings of the portfolio as they are typed.
func (s *settings) flags() []string {
	flags := slices.Clone(s.otherFlags)
	if s.maxDrawdown > 0 {
		flags = append(flags, fmt.Sprintf("--max-drawdown=%.0f%%", 100*s.maxDrawdown))
	}
	if s.band > 0 {
		flags = append(flags, fmt.Sprintf("--band=%.0f%%", 100*s.band))
	}
	if s.deposit > 0 {
		flags = append(flags, fmt.Sprintf("--deposit=%g/7", s.deposit))
	}
	return flags
}

// A downtime is a span in which the bot does not run.
type downtime struct {
	span
	killed bool
}

// An episode is a spell of trouble, and then a calm that is long enough for everything to be put right.
type episode struct {
	span
	calmFrom time.Time

	// doubtful holds the assets whose data gives the bot cause to ask the operator.
	doubtful map[*asset]bool
	// honest says that nothing goes wrong at the venue, so that there is no outage either.
	honest bool
}

// A scenario is a world, a session in it, and when that is run.
type scenario struct {
	world
	settings
	name string

	episodes  []episode
	downtimes []downtime

	// operatorDelay is how long the operator leaves an alarm alone, while the trouble lasts.
	operatorDelay time.Duration

	kinds []string // of all that was planned
	story []string // a line for each
}

func (s *scenario) start() time.Time { return s.episodes[0].from }

func (s *scenario) end() time.Time { return s.episodes[len(s.episodes)-1].to }

// downAt returns a downtime that covers an instant, a kill before any other, or nil.
func (s *scenario) downAt(t time.Time) (found *downtime) {
	for i, d := range s.downtimes {
		if d.has(t) && (found == nil || d.killed) {
			found = &s.downtimes[i]
		}
	}
	return found
}

// hides reports whether a downtime keeps one process from both seeing a slide and playing its bar.
func (s *scenario) hides(d downtime, slide span) bool {
	bar := s.calendar.bars(slide, s.interval)[0]
	// A stream may take two minutes to come back, and a round as long to be played.
	return span{slide.from.Add(-2 * time.Minute), bar.to.Add(2 * time.Minute)}.overlaps(d.span)
}

func (s *scenario) String() string {
	var assets []string
	for _, a := range s.assets {
		name := s.symbol(a.listings[0])
		if a.thin {
			name += " (thin)"
		}
		assets = append(assets, name)
	}
	lines := []string{
		fmt.Sprintf("%s, %v, strategy %q, warm-up %d %s", s.dialect, s.interval, s.strategy, s.warmup,
			strings.Join(s.flags(), " ")),
		fmt.Sprintf("%s; the operator waits %v", strings.Join(assets, ", "), s.operatorDelay),
	}
	return strings.Join(append(lines, s.story...), "\n")
}

// A recipe says what to draw a scenario from.
type recipe struct {
	name  string // which seeds the dice
	kinds []kind

	// alone has just the one kind happen, once, to a plain session that holds every asset.
	alone  bool
	length length
}

// A length says how many episodes a scenario has, and for how much of them the bot runs.
type length int

const (
	brief    length = iota // one, and only the hours in which something happens
	long                   // several, and also the first day
	unbroken               // one, and all of it
)

func drawScenario(r recipe) *scenario {
	random := newDice(r.name)
	s := &scenario{name: r.name}
	var kinds []kind
	for len(kinds) == 0 {
		// Stocks come up twice as often, since they have twice the faults.
		s.dialect = pick(random, append(dialects(), dialects()[6:]...)...)
		s.interval = pick(random, s.dialect.intervals...)
		kinds = slices.DeleteFunc(slices.Clone(r.kinds), func(k kind) bool { return !k.suits(s) })
	}
	s.drawSettings(random, r.alone)
	s.drawAssets(random, r.alone)

	start := time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC).Add(random.duration(0, 350*day))
	// No episode begins in the second half, which is longer than any can last.
	horizon := span{start, start.Add(200 * day)}
	if s.interval < 15*time.Minute {
		horizon.to = start.Add(40 * day)
	}
	s.calendar = coinCalendar()
	if s.dialect.stocks {
		s.calendar = drawStockCalendar(random, span{start.Add(-120 * day), horizon.to.Add(30 * day)})
	}
	p := &planner{scenario: s, dice: random, recipe: r, bars: s.calendar.bars(horizon, s.interval)}
	p.planEpisodes(kinds)

	// The tape reaches back over the warm-up, and over nights and holidays for stocks.
	history := time.Duration(s.warmup+5) * s.interval
	if s.dialect.stocks {
		history = 2*history + 6*day
	}
	for _, a := range s.assets {
		s.recordTape(random, a, span{s.start().Add(-history), s.end().Add(time.Hour)})
	}
	return s
}

func (s *scenario) drawSettings(random dice, plain bool) {
	s.warmup = pick(random, 0, 5, 30)
	s.operatorDelay = pick(random, time.Minute, 10*time.Minute, 2*s.interval, 100*day)
	if plain {
		s.strategy = "ucrp"
		return
	}
	s.strategy = pick(random, "", "", "ucrp", "ucrp", "bah", "eg", "olmar", "inverse-volatility")
	if s.strategy == "olmar" {
		// It turns the whole portfolio over in most rounds, and a venue's own fee would soon leave nothing.
		s.otherFlags = append(s.otherFlags, "--fee=0.05%")
	}
	if random.oneIn(3) {
		s.maxDrawdown = pick(random, 0.15, 0.3)
	}
	if random.oneIn(4) {
		s.otherFlags = append(s.otherFlags, "--rebalance="+pick(random, "3", "daily", "weekly"))
	}
	if random.oneIn(4) {
		s.band = pick(random, 0.01, 0.03)
	}
	if random.oneIn(4) && !s.dialect.outside {
		s.deposit = pick(random, 50.0, 500)
	}
	if random.oneIn(6) {
		s.otherFlags = append(s.otherFlags, "--with-cash")
	}
}

func (s *scenario) drawAssets(random dice, plain bool) {
	names := []string{"BTC", "ETH", "SOL", "DOGE", "ARB"}
	prices := []float64{61_000, 2_400, 140, 0.12, 1.7}
	if s.dialect.stocks {
		names = []string{"IDX", "BOND", "TECH", "BANK", "MINE"}
		prices = []float64{520, 91, 240, 38, 17}
	}
	count := 3
	if !plain {
		count += random.IntN(3)
	}
	for i := range count {
		a := &asset{index: i, first: prices[i]}
		// The first asset always trades, as some market of a venue does.
		a.thin = i > 0 && !plain && random.oneIn(4)
		a.wholeShares = s.dialect.stocks && i > 2 && random.oneIn(2)
		a.listings = []*listing{{asset: a, name: names[i], span: span{to: never}}}
		s.assets = append(s.assets, a)
	}
}
