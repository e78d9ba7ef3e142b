package stream

import (
	"strings"
	"testing"
)

func TestALimitOnStepsRaisesAnAlarmUnlessTheClimbIsBrief(t *testing.T) {
	for _, c := range []struct {
		name, flag  string
		step        int
		demand      float64
		rounds      int // for which that lasts
		first, last int // rounds with an alarm, or −1
	}{
		{"a surge", "max-step-up", 1, 6000, 80, 1, 53},
		{"in both directions", "max-step", 1, 6000, 80, 1, 53},
		{"a brief ramp", "max-step-up", 15, 6000, 80, -1, -1},
		{"within the headroom", "max-step-up", 1, 1150, 80, -1, -1},
		{"one reading", "max-step-up", 1, 6000, 1, -1, -1},
	} {
		for _, name := range []string{plus, "hpa"} {
			r := newResponder(t, name, shop())
			play(t, r, 0, 100, func(int) float64 { return 1000 })
			send(t, r, `{"set":{%q:%d}}`, c.flag, c.step)
			replies := play(t, r, 100, 180, func(round int) float64 {
				if round < 100+c.rounds {
					return c.demand
				}
				return 1000
			})
			first := -1
			last := -1
			for k, got := range replies {
				if !strings.Contains(strings.Join(got.Alarms, ""), `"api" is held back by --`+c.flag+" ") {
					continue
				}
				last = k
				if first < 0 {
					first = k
				}
			}
			if first != c.first || last > c.last || last < c.last-5 {
				t.Errorf("%s, %s: alarms from round %d to %d, want %d to %d", c.name, name, first, last, c.first, c.last)
			}
		}
	}
}
