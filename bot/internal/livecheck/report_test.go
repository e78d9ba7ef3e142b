package livecheck

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ballast/ballast/store"
)

var tailLines = flag.Int("tail", 30, "how many lines of the bot's log a failure shows")

// A rule is named for what breaking it looks like.
type rule string

const (
	falseEquity      rule = "false equity"
	falseReturn      rule = "false return"
	farFill          rule = "far fill"
	phantomSale      rule = "phantom sale"
	wrongBooks       rule = "wrong books"
	lastingAlarm     rule = "lasting alarm"
	falseHalt        rule = "false halt"
	noRounds         rule = "no rounds"
	unsoundFile      rule = "unsound file"
	needlessQuestion rule = "needless question"
	unreadCrash      rule = "unread crash"
	falseAlarm       rule = "false alarm"
	uncleanStop      rule = "unclean stop"
	unaskedExit      rule = "unasked exit"
	unsoldHalt       rule = "unsold halt"
	forgottenOrder   rule = "forgotten order"
	boughtAgain      rule = "bought again"
	silentBooking    rule = "silent booking"
)

// A violation is the first time in a scenario that a rule was broken.
type violation struct {
	rule    rule
	what    string
	context string
}

func (a *auditor) fail(broken rule, format string, args ...any) {
	if a.hasFailed(broken) {
		return
	}
	what := stamp(time.Now()) + " " + fmt.Sprintf(format, args...)
	context := []string{
		"In force:\n" + a.describeFaults(), "Truth against the books:\n" + a.describeBooks(),
		"Log:\n" + a.journal.tail(*tailLines),
	}
	a.violations = append(a.violations, violation{broken, what, strings.Join(context, "\n")})
}

func (a *auditor) hasFailed(broken rule) bool {
	return slices.ContainsFunc(a.violations, func(v violation) bool { return v.rule == broken })
}

// booksAreLost reports whether a further episode would only show the same failure again.
func (a *auditor) booksAreLost() bool {
	return slices.ContainsFunc([]rule{wrongBooks, lastingAlarm, noRounds, unsoundFile}, a.hasFailed)
}

func (a *auditor) describeFaults() string {
	var lines []string
	for _, f := range a.faults {
		// A round is judged a little after it was played.
		if f.overlaps(span{time.Now().Add(-time.Minute), time.Now().Add(1)}) {
			lines = append(lines, "  "+f.String())
		}
	}
	if lines == nil {
		return "  no passing fault"
	}
	return strings.Join(lines, "\n")
}

func (a *auditor) describeBooks() (text string) {
	r, err := store.Open(a.place.Dir, a.place.Name)
	if err != nil {
		return "  " + err.Error()
	}
	defer r.Close() //nolint:errcheck // it was only read
	t := a.truth
	for i, booked := range r.State.Books.Quantities {
		held := a.assets[i]
		text += fmt.Sprintf("  %-5s %.8g at %.6g, against %.8g at %.6g\n", held.name(),
			t.shares[i]*held.units(t.asOf), held.price(t.asOf), booked.InexactFloat64(),
			r.State.Marks[i].InexactFloat64())
	}
	return text + fmt.Sprintf("  cash  %.2f, against %.2f", t.cash, r.State.Books.Cash.InexactFloat64())
}

func (s *simulation) describeRound(round *store.Round) string {
	text := fmt.Sprintf("round %d of %s: equity %.2f, wealth %.4f, closes %.5g", round.Number,
		stamp(round.Bar.Time), round.Equity.InexactFloat64(), math.Exp(round.LogWealth), round.Bar.Close)
	if round.Bar.Past {
		text += ", missed"
	}
	if round.Halted {
		text += ", halted"
	}
	for _, i := range round.Frozen {
		text += ", " + s.assets[i].name() + " frozen"
	}
	for _, entry := range round.Journal.Entries {
		text += fmt.Sprintf("; %s %.2f", entry.Action, entry.Cash.Abs().InexactFloat64())
		if entry.Asset >= 0 {
			text += fmt.Sprintf(" for %.4g %s", entry.Quantity.InexactFloat64(), s.assets[entry.Asset].name())
		}
	}
	return text
}

// coverage counts what has been simulated.
type coverage struct {
	span, uptime                 time.Duration
	rounds, alarmedRounds, fills int
	kills, stops, answers        int
	dueTrades                    int // that waited for a book, or for prices in a halt
}

// A census sums up many scenarios. It is safe for concurrent use.
type census struct {
	mutex sync.Mutex
	coverage
	scenarios int
	dialects  map[string]int
	kinds     map[string]int
	failures  map[rule][]string // the names of the scenarios
}

func newCensus() *census {
	return &census{dialects: map[string]int{}, kinds: map[string]int{}, failures: map[rule][]string{}}
}

func (c *census) add(s *scenario, covered coverage, violations []violation) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.scenarios++
	c.span += covered.span
	c.uptime += covered.uptime
	c.rounds += covered.rounds
	c.alarmedRounds += covered.alarmedRounds
	c.fills += covered.fills
	c.kills += covered.kills
	c.stops += covered.stops
	c.answers += covered.answers
	c.dueTrades += covered.dueTrades
	c.dialects[s.dialect.String()]++
	for _, name := range s.kinds {
		c.kinds[name]++
	}
	for _, v := range violations {
		c.failures[v.rule] = append(c.failures[v.rule], s.name)
	}
}

func (c *census) String() string {
	lines := []string{
		fmt.Sprintf("%d scenarios over %.0f days, with the bot running for %.1f", c.scenarios,
			c.span.Hours()/24, c.uptime.Hours()/24),
		fmt.Sprintf("%d rounds, of which %d were false under an alarm; %d fills, and %d trades that had to wait",
			c.rounds, c.alarmedRounds, c.fills, c.dueTrades),
		fmt.Sprintf("%d kills, %d clean stops, %d answers", c.kills, c.stops, c.answers),
		"dialects: " + counts(c.dialects),
		"events: " + counts(c.kinds),
	}
	for _, broken := range slices.Sorted(maps.Keys(c.failures)) {
		const mostNamed = 12
		names := slices.Sorted(slices.Values(c.failures[broken]))
		lines = append(lines, fmt.Sprintf("%s in %d, as in %s", broken, len(names),
			strings.Join(names[:min(len(names), mostNamed)], ", ")))
	}
	return strings.Join(lines, "\n")
}

func counts(byName map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		parts = append(parts, fmt.Sprintf("%s %d", name, byName[name]))
	}
	return strings.Join(parts, ", ")
}
