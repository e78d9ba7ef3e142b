package stream

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/request"
)

type reply struct {
	Round, Skipped           int
	Error                    string
	Units                    map[string]int
	Weights, Forecast, Upper map[string]float64
	Held, Warnings, Alarms   []string
	Repeated                 bool
}

func send(t *testing.T, r *Responder, format string, args ...any) (got reply) {
	t.Helper()
	line := fmt.Sprintf(format, args...)
	if text := answer(t, r, line); json.Unmarshal([]byte(text), &got) != nil || got.Error != "" {
		t.Fatalf("%s: got %s", line, text)
	}
	return got
}

func replicas() allocate.Problem {
	return allocate.Problem{Loss: allocate.Shortfall, Capacity: 4000, Units: 40, UnitCost: 0.05}
}

// night is a demand that only a forecast which has kept its past can foresee.
func night(t int) int { return 150 + 800*(t%12/11) }

func TestChannelsJoinAndLeaveWithoutDisturbingTheOthers(t *testing.T) {
	for _, problem := range []allocate.Problem{replicas(), {Loss: allocate.Tracking, Units: 40, Delay: 1}} {
		alone := newResponder(t, allocate.DefaultStrategy, problem)
		problem.Dynamic, problem.LeaveAfter, problem.Named.MinWeight = true, 3, request.PerName{"new": 0.25}
		r := newResponder(t, allocate.DefaultStrategy, problem)
		for round := range 130 {
			values := fmt.Sprintf(`"a":%d,"b":300`, night(round))
			want := send(t, alone, `{%s}`, values)
			if round >= 100 && round < 110 {
				values += `,"new":20`
			}
			got := send(t, r, `{%s}`, values)
			if got.Forecast["a"] != want.Forecast["a"] || problem.Elastic() && got.Units["a"] != want.Units["a"] {
				t.Fatalf("%s, round %d: %+v, and alone %+v", problem.Loss, round, got, want)
			}
			units, present := got.Units["new"]
			if present != (round >= 100 && round < 113) || present && units != 10 || (got.Held != nil) != (present && round >= 110) {
				t.Fatalf("%s, round %d: %+v", problem.Loss, round, got)
			}
			if away := got.Units["a"] - want.Units["a"]; round > 115 && (away < -1 || away > 1) {
				t.Fatalf("%s, round %d: %v, and alone %v", problem.Loss, round, got.Units, want.Units)
			}
		}
	}
}

func TestAChannelThatCannotJoinVoidsNoRound(t *testing.T) {
	r := newResponder(t, "hpa", allocate.Problem{
		Loss: allocate.Tracking, Units: 2, Dynamic: true, Named: allocate.Named{MinWeight: request.PerName{"": 0.01}},
	})
	var warned []string
	r.Warn = func(warnings ...string) error { warned = append(warned, warnings...); return nil }
	send(t, r, `{"a":1}`)
	send(t, r, `{"a":1,"b":1,"c":1}`)
	got := send(t, r, `{"a":1,"b":1,"c":1}`)
	if got.Round != 3 || len(got.Units) != 2 || len(warned) != 1 || !slices.Equal(got.Warnings, warned) ||
		!strings.Contains(warned[0], `"c" cannot join`) {
		t.Errorf("got %+v, and the warnings %q", got, warned)
	}
	for _, line := range []string{`{"a":1,"d":-1}`, `{"d":1,"d":2}`, `{"":1}`, `[1,2,3]`} {
		if got := answer(t, r, line); !strings.Contains(got, `"error"`) || r.books().Rounds != 3 {
			t.Errorf("%s: got %s", line, got)
		}
	}
}

func TestAMissingValueHoldsItsChannel(t *testing.T) {
	problem := replicas()
	problem.HoldMissing = true
	r := newResponder(t, allocate.DefaultStrategy, problem)
	before := send(t, r, `{"time":60,"a":500,"NaN":500}`)
	for k, missing := range []string{``, `,"NaN":null`, `,"NaN":NaN`, `,"NaN":"NaN"`} {
		got := send(t, r, `{"time":%d,"a":%d%s}`, 120+60*k, 900+200*k, missing)
		if got.Round != 2+k || got.Units["NaN"] != before.Units["NaN"] || got.Units["a"] < 9 || !slices.Equal(got.Held, []string{"NaN"}) {
			t.Errorf("%s: got %+v after %+v", missing, got, before)
		}
	}
	if got := send(t, r, `{"time":300,"a":1500}`); !got.Repeated {
		t.Errorf("the same line again: %+v", got)
	}
	if got := answer(t, r, `{"a":1,"c":1}`); !strings.Contains(got, "--dynamic-channels") {
		t.Errorf("an unknown channel: %s", got)
	}
}

func TestSetIsAnsweredWithTheNewSplit(t *testing.T) {
	for _, name := range []string{allocate.DefaultStrategy, "repeat-last", "hpa:target=1", "seasonal:target=1"} {
		r := newResponder(t, name, replicas())
		for range 5 {
			send(t, r, `{"a":600,"b":200}`)
		}
		for _, c := range []struct {
			set, warning string
			a, b         int
		}{
			{`"units":80,"capacity":8000`, "", 6, 2},
			{`"min-weight":{"b":"5%"}`, "", 6, 4},
			{`"max_weights":"a=0.05"`, "", 4, 4},
			{`"min_weight":0,"max_weight":1`, "", 6, 2},
			{`"units":160`, "a unit now serves 50, not 100", 12, 4},
			{`"units":4,"capacity":400`, "", 3, 1},
		} {
			got := send(t, r, `{"set":{%s}}`, c.set)
			if want := map[string]int{"a": c.a, "b": c.b}; got.Round != 5 || !maps.Equal(got.Units, want) ||
				!strings.Contains(fmt.Sprint(got.Warnings), c.warning) || (c.warning == "") != (got.Warnings == nil) {
				t.Errorf("%s, %s: got %+v, want %v", name, c.set, got, want)
			}
		}
	}
	for _, name := range []string{allocate.DefaultStrategy, "ogd"} {
		r := newResponder(t, name, allocate.Problem{Loss: allocate.Tracking, Units: 8})
		for range 200 {
			send(t, r, `{"a":3,"b":1}`)
		}
		if got := send(t, r, `{"set":{"units":32}}`); got.Units["a"] != 24 || got.Units["b"] != 8 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestOneFarFutureTimeBlocksNothing(t *testing.T) {
	for _, wrong := range []int{3600 * 200, 1e10} {
		r := newResponder(t, allocate.DefaultStrategy, replicas())
		for round := range 150 {
			at := 3600 * round
			if round == 100 {
				at = wrong
			}
			got := send(t, r, `{"time":%d,"a":%d}`, at+1, night(round))
			if warned := len(got.Warnings) > 0; warned != (round == 101) {
				t.Fatalf("round %d: %+v", round, got)
			}
			if next := float64(night(round + 1)); round > 102 && math.Abs(got.Forecast["a"]/next-1) > 0.2 {
				t.Fatalf("after time %d, round %d: it expects %.0f, and %.0f comes", wrong, round, got.Forecast["a"], next)
			}
		}
	}
}

func TestACounterAndAGapGetAWarning(t *testing.T) {
	r := newResponder(t, "repeat-last", replicas())
	var warned []string
	r.Warn = func(warnings ...string) error { warned = append(warned, warnings...); return nil }
	for round := range 100 {
		if got := send(t, r, `{"time":%d,"rate":%d,"total":%d}`, 60*(1+round+round/40), night(round), 500*round); got.Skipped != map[int]int{40: 1, 80: 1}[round] {
			t.Errorf("round %d: %+v", round, got)
		}
	}
	if len(warned) != 2 || !strings.Contains(warned[0], `"total" keeps rising`) || !strings.Contains(warned[1], "1 round missing") {
		t.Errorf("got %q", warned)
	}
}
