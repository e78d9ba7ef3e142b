package livecheck

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/network/connect"
)

// examine returns what the doctor makes of a busy market at noon in New York, under a fault unless it is nil.
func examine(t *testing.T, d dialect, trouble *fault) (findings []venue.Finding) {
	noon := time.Date(2026, 3, 11, 12, 0, 0, 0, newYork).UTC()
	within := span{noon.Add(-20 * time.Minute), noon.Add(2 * time.Minute)}
	random := newDice("doctor")
	s := &scenario{world: world{dialect: d, calendar: coinCalendar()}}
	if d.stocks {
		s.calendar = calendar{{noon.Add(-150 * time.Minute), noon.Add(4 * time.Hour)}}
	}
	// The tape's pace follows the interval, and the doctor listens for only a few seconds.
	s.interval = 15 * time.Second
	s.drawAssets(random, true)
	request := venue.Request{Venue: d.feed, Interval: time.Minute, URL: venueURL}
	for _, a := range s.assets {
		s.recordTape(random, a, within)
		request.Symbols = append(request.Symbols, s.symbol(a.listings[0]))
	}
	if trouble != nil {
		s.faults = []*fault{{effect: trouble.effect, size: trouble.size, span: within}}
	}
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(noon))
		wires := newNetwork(newExchange(&s.world, newAccount(&s.world, func() {})))
		var err error
		findings, err = venue.Check(connect.With(t.Context(), wires.dial), request, nil)
		if err != nil {
			t.Error(err)
		}
		_ = wires.Close() // it cannot fail
		time.Sleep(time.Minute)
	})
	return findings
}

func passes(findings []venue.Finding) bool {
	return !slices.ContainsFunc(findings, func(f venue.Finding) bool { return f.Status != "passed" })
}

// TestDoctor has the doctor pass each dialect while it is sound, which also shows that the world speaks it,
// and object to what would spoil or block a session's rounds.
func TestDoctor(t *testing.T) {
	for _, d := range dialects() {
		if d.outside {
			continue // the doctor knows of no broker
		}
		t.Run(d.String(), func(t *testing.T) {
			t.Parallel()
			if findings := examine(t, d, nil); !passes(findings) {
				t.Errorf("a sound venue does not pass: %+v", findings)
			}
			troubles := []fault{{effect: falseQuotes, size: 1.4}, {effect: venueDown}}
			if d.stocks {
				// A wide quote is usual on the one exchange that is free, and the last trade stands in for it.
				troubles = append(troubles, fault{effect: listUnreadable, size: 200})
			} else {
				troubles = append(troubles, fault{effect: wideSpread, size: 0.4}, fault{effect: bidGone, size: 0.25})
			}
			for _, trouble := range troubles {
				if findings := examine(t, d, &trouble); passes(findings) {
					t.Errorf("the doctor passes with %s (%g): %+v", trouble.effect, trouble.size, findings)
				}
			}
		})
	}
}
