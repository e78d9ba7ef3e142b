package stream

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/allocate/board"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
)

const day = 1440

var missing = math.NaN()

// shop has the settings of the manifest. A demand of 2,030 fills 23 of its replicas.
func shop() allocate.Problem {
	return allocate.Problem{
		Loss: allocate.Shortfall, UnitCost: allocate.DefaultUnitCost, NoCeiling: true, Dynamic: true, Every: 60,
		Named: allocate.Named{
			ReplicaCapacity: request.PerName{"": 100}, Utilization: request.PerName{"": 0.9}, Startup: request.PerName{"": 180},
			MinReplicas: request.PerName{"": 2}, MaxReplicas: request.PerName{"": 200},
		},
	}
}

func minuteOf(round int) time.Time {
	return epoch.Truncate(24 * time.Hour).Add(time.Duration(round) * time.Minute)
}

// play sends the rounds from first to before end, and returns their replies.
func play(t *testing.T, r *Responder, first, end int, api func(round int) float64) (replies []reply) {
	t.Helper()
	for round := first; round < end; round++ {
		replies = append(replies, send(t, r, `{"time":%d,"api":%v,"web":500}`, minuteOf(round).Unix(), api(round)))
	}
	return replies
}

// followed returns the replicas of a scaler that holds what it has while there is no answer.
func followed(replies []reply) (replicas []int) {
	current := 0
	for _, got := range replies {
		units, answered := got.Units["api"]
		if answered {
			current = units
		}
		replicas = append(replicas, current)
	}
	return replicas
}

func steadyBut(first, end int) func(int) float64 {
	return func(round int) float64 {
		if round >= first && round < end {
			return missing
		}
		return 2030
	}
}

func TestNoGapsMakeAJobOfAServiceThatIsAlwaysOn(t *testing.T) {
	const days = 5
	for seed := range uint64(testenv.Repeats(2, 30)) {
		random := rand.New(rand.NewPCG(seed, 3))
		demand := make([]float64, days*day)
		for round := range demand {
			demand[round] = 2000 + 1000*math.Sin(2*math.Pi*float64(round)/day) + 40*random.NormFloat64()
		}
		for gap := range 8 {
			first := day/2 + random.IntN(4*day)
			if gap < 3 {
				first = (gap+1)*day + 700 // and these come at the same time
			}
			copy(demand[first:], slices.Repeat([]float64{missing}, 20+random.IntN(100)))
		}
		replicas := followed(play(t, newResponder(t, plus, shop()), 0, len(demand), func(round int) float64 { return demand[round] }))
		for round := 1; round < len(demand); round++ {
			if math.IsNaN(demand[round]+demand[round-1]) && replicas[round] < replicas[round-1] {
				t.Fatalf("seed %d, round %d: from %d replicas to %d", seed, round, replicas[round-1], replicas[round])
			}
		}
	}
}

func TestAGapOverAPeakSpoilsNoLaterOne(t *testing.T) {
	replies := play(t, newResponder(t, plus, shop()), 0, 7*day, func(round int) float64 {
		switch {
		case round >= 4*day+480 && round < 4*day+660:
			return missing
		case round%day >= 540 && round%day < 570:
			return 3030
		}
		return 1030
	})
	for _, got := range replies[4*day+495 : 4*day+660] {
		if _, answered := got.Units["api"]; answered {
			t.Fatalf("in the gap: %+v", got)
		}
	}
	for _, d := range []int{5, 6} {
		ordered := followed(replies)[d*day+536 : d*day+569]
		if slices.Min(ordered) < 31 {
			t.Errorf("on day %d the peak gets %v", d, ordered)
		}
	}
}

func TestNoFloorLowersAServiceWithoutValues(t *testing.T) {
	for floor, want := range map[string]int{"5": 23, "api=5": 23, "api=23": 23, "40": 40} {
		problem := shop()
		if err := problem.Floors.Set(fmt.Sprintf("%s@%s/10m", floor, minuteOf(90).Format(time.RFC3339))); err != nil {
			t.Fatal(err)
		}
		replicas := followed(play(t, newResponder(t, plus, problem), 0, 120, steadyBut(60, 120)))
		if replicas[85] != 23 || replicas[86] != want || slices.Min(replicas[86:]) != want {
			t.Errorf("%s: got %v", floor, replicas[59:])
		}
		problem.Dynamic, problem.HoldMissing = false, true
		got := followed(play(t, newResponder(t, plus, problem), 0, 120, steadyBut(0, 120)))
		if slices.Max(got) > 0 {
			t.Errorf("%s: a service that was never seen gets %v", floor, got)
		}
	}
}

// The first rates after a gap are too low, since their window is not full.
func TestAServiceComesBackWithWhatItHad(t *testing.T) {
	for _, name := range []string{plus, "hpa:target=1", "reactive:rounds=5,margin=1", "repeat-last"} {
		for _, step := range []float64{0, 1} {
			problem := shop()
			problem.MaxStep = step
			replicas := followed(play(t, newResponder(t, name, problem), 0, 110, func(round int) float64 {
				if round >= 90 && round < 93 {
					return 300
				}
				return steadyBut(60, 90)(round)
			}))
			if slices.Min(replicas[59:]) < 23 {
				t.Errorf("%s, steps of %g: got %v", name, step, replicas[59:])
			}
		}
	}
}

func TestNoChangeOfSettingsLowersAServiceWithoutValues(t *testing.T) {
	for name, change := range map[string]func(*allocate.Problem){
		"a longer patience": func(p *allocate.Problem) { p.LeaveAfter = 1000 },
		"fixed channels":    func(p *allocate.Problem) { p.Dynamic, p.HoldMissing = false, true },
		"a larger pool":     func(p *allocate.Problem) { p.LeaveAfter, p.NoCeiling, p.Units = 1000, false, 5000 },
		"larger replicas":   func(p *allocate.Problem) { p.LeaveAfter, p.Named.ReplicaCapacity = 1000, request.PerName{"": 1e4} },
	} {
		r, problem := newResponder(t, plus, shop()), shop()
		play(t, r, 0, 90, steadyBut(60, 100))
		change(&problem)
		if err := r.player.Change(allocate.Change{Settings: &problem}); err != nil {
			t.Fatal(err)
		}
		got := followed(append([]reply{send(t, r, `{"query":true}`)}, play(t, r, 90, 100, steadyBut(60, 100))...))
		if slices.Min(got) != 23 {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestAServiceThatIsAwayLeavesThePoolToTheOthers(t *testing.T) {
	for _, name := range []string{plus, "hpa:target=1", "seasonal:target=1"} {
		problem := shop()
		problem.NoCeiling, problem.Units = false, 35
		r := newResponder(t, name, problem)
		play(t, r, 0, 90, steadyBut(60, 90))
		got := send(t, r, `{"time":%d,"web":2600}`, minuteOf(90).Unix())
		if got.Units["web"] < 29 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func watched(r *Responder) (notes *[]string) {
	notes = new([]string)
	r.Board = board.New(alarm.Place{Dir: "d", Name: "web"}, store.Refusals{}, time.Hour, false)
	r.Notify = func(text string) { *notes = append(*notes, text) }
	return notes
}

func health(r *Responder) (status monitor.Status) {
	r.Board.Check(&status)
	return status
}

func TestAnAlarmStandsWhileAServiceIsNotScaled(t *testing.T) {
	r := newResponder(t, plus, shop())
	notes := watched(r)
	for round := range 130 {
		got := play(t, r, round, round+1, steadyBut(60, 120))[0]
		status, lost := health(r), round >= 75 && round < 120
		if (status.Condition == monitor.Degraded) != (round >= 60 && round < 120) || (len(got.Alarms) == 1) != lost ||
			lost && (status.Alarms[0].Kind != alarm.Missing || !strings.Contains(status.Alarms[0].Advice()[0], "set web --leave api")) {
			t.Fatalf("round %d: %+v, and %+v", round, got, status)
		}
	}
	if want := []string{`alarm: "api" has no values, so it is not being scaled`}; !slices.Equal(*notes, want) {
		t.Errorf("got %q", *notes)
	}
}

func TestAJobThatKeepsItsScheduleRaisesNoAlarm(t *testing.T) {
	replies := play(t, newResponder(t, plus, shop()), 540, 5*day, func(round int) float64 {
		if round%day/60 == 9 {
			return 2030
		}
		return missing
	})
	for round := 2*day + 536; round < 5*day; round++ {
		got, running := replies[round-540], round%day >= 536 && round%day < 615
		if got.Alarms != nil || running && got.Units["api"] < 23 || !running && got.Units["api"] != 2 {
			t.Fatalf("in minute %d: %+v", round%day, got)
		}
	}
}

// An archive is a server whose series "old" ended after the first day.
type archive struct{ warnings []string }

func (a *archive) Page(_ context.Context, from, to time.Time) (*feeds.Table, time.Time, error) {
	page := &feeds.Table{Assets: []string{"api", "old"}}
	for at := from; !at.After(to); at = at.Add(time.Minute) {
		row := []float64{2030, missing}
		if a.warnings != nil {
			row[0] = 200
		}
		if at.Before(minuteOf(day)) {
			row[1] = 500
		}
		page.Times = append(page.Times, at)
		page.Values = append(page.Values, row...)
	}
	return page, to.Add(time.Minute), nil
}

func (a *archive) Warnings() []string { return a.warnings }

func TestAFirstAnswerRestsOnCompleteDataAndOnLivingServices(t *testing.T) {
	r, server := newResponder(t, plus, shop()), &archive{[]string{"Prometheus warns: partial response"}}
	watched(r)
	poll := Poll{Server: server, Every: time.Minute, History: 36 * time.Hour, Dynamic: true, Logger: slog.New(slog.DiscardHandler)}
	f := newFollower(r, poll, io.Discard)
	routes := http.NewServeMux()
	r.Board.Routes(routes)
	for k, want := range []string{"no answer yet", "no answer yet", `"api"`} {
		if k == 2 {
			server.warnings = nil
		}
		if failure, err := f.catchUp(t.Context(), minuteOf(2*day+60+k).Add(5*time.Second)); failure != nil || err != nil {
			t.Fatal(failure, err)
		}
		got := httptest.NewRecorder()
		routes.ServeHTTP(got, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/units/api", http.NoBody))
		status := health(r)
		if !strings.Contains(got.Body.String(), want) || (status.Condition == monitor.Degraded) != (k < 2) || status.Alarms != nil {
			t.Errorf("query %d: %s, and %+v", k, got.Body, status)
		}
	}
	if r.books().Units[0] < 23 {
		t.Errorf("got %v", r.books().Units)
	}
}
