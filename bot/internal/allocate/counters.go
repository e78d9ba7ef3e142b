package allocate

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

// counterRises is how often a channel must have risen, and never fallen, to look like a counter. A rate has
// noise, and even a smooth morning at hourly rounds is half as long.
const counterRises = 24

// countRises follows a channel from its first value: it returns −1 once that has fallen or been reported.
func countRises(rises int, before, value float64) int {
	const reset = 0.1 // a process that restarts counts from zero again
	switch {
	case rises < 0 || rises >= counterRises || value < before && value > reset*before:
		return -1
	case value < before:
		return 0
	case value > before:
		return rises + 1
	}
	return rises
}

// Counters returns a warning if the latest round has made some channel look like a counter.
func (b *Books) Counters() []string {
	var names []string
	for i, rises := range b.rises {
		if rises == counterRises && !b.Held[i] {
			names = append(names, b.Problem.Channels[i])
		}
	}
	return b.Problem.counterWarning(names)
}

// Counters returns a warning if a column of the table all but never falls.
func (p *Problem) Counters(table *feeds.Table) []string {
	var names []string
	for i, name := range table.Assets {
		rises := 0
		falls := 0
		before := math.NaN()
		for t := range table.Rows() {
			value := table.Row(t)[i]
			if value > before {
				rises++
			} else if value < before {
				falls++
			}
			if !math.IsNaN(value) {
				before = value
			}
		}
		if rises >= counterRises*(1+2*falls) {
			names = append(names, name)
		}
	}
	return p.counterWarning(names)
}

func (p *Problem) counterWarning(names []string) []string {
	if len(names) == 0 || p.Loss != Tracking && p.Loss != Shortfall {
		return nil
	}
	return []string{fmt.Sprintf("channel %s keeps rising, as a counter does; "+
		"if it is one, give its rate instead, such as rate(requests_total[2m])", nameFirst(names))}
}

// nameFirst quotes the first of some channels, whose names come from outside, and counts the others.
func nameFirst(channels []string) string {
	quoted := append([]string{fmt.Sprintf("%.80q", channels[0])}, channels[1:]...)
	return texttable.List(quoted, 1)
}
