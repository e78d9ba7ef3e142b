package allocate

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

var patterns = []synthetic.Pattern{synthetic.Smooth, synthetic.Noisy, synthetic.Seasonal, synthetic.Switching}

// problemFor sizes a problem to a table: capacity just meets mean demand, and traffic is 60% of the
// servers' mean rate.
func problemFor(name string, table *feeds.Table) Problem {
	problem := Problem{Loss: name, Channels: table.Assets}
	switch meanTotal := floats.Sum(table.Values) / float64(table.Rows()); name {
	case Shortfall:
		problem.Capacity = meanTotal
		for i := range table.Assets {
			problem.UnmetCosts = append(problem.UnmetCosts, float64(1+i%3))
		}
	case Queue:
		problem.Capacity = 0.6 * meanTotal
	case Utility:
		problem.Capacity = 20
	}
	return problem
}

func mustParse(tb testing.TB, text string) strategy.Spec {
	tb.Helper()
	spec, err := strategy.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	return spec
}

// totalAfter returns a strategy's loss, leaving aside the first rounds.
func totalAfter(t *testing.T, skipped int, table *feeds.Table, problem Problem, name string) (total float64) {
	t.Helper()
	a, err := New(problem, mustParse(t, name).New)
	if err == nil {
		err = Open(t.Context(), a, timeOf(table, 0))
	}
	for row := 0; row < table.Rows() && err == nil; row++ {
		err = a.Play(t.Context(), feeds.Bar{Time: timeOf(table, row), Close: table.Row(row)})
		if row >= skipped {
			total += a.Last.Loss()
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return total
}

// rivals returns the totals of repeating the last round and of the best moving average in hindsight.
func rivals(t *testing.T, skipped int, table *feeds.Table, problem Problem) (repeat, average float64) {
	average = math.Inf(1)
	for _, span := range []int{2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 2048} {
		average = min(average, totalAfter(t, skipped, table, problem, fmt.Sprint("moving-average:span=", span)))
	}
	return totalAfter(t, skipped, table, problem, "repeat-last"), average
}

// A contest is forecast against the better of the two rules, over several seeds.
type contest struct {
	repeat, average, plus float64 // mean totals
	mean, worst           float64 // of the excess over the better rule, as a share of its total's size
}

// runContest prices a whole move, ‖x − h‖₁ = 2, at so many rounds of an even split's excess loss over the
// best average. That makes moving matter alike under every loss.
func runContest(t *testing.T, name string, pattern synthetic.Pattern, moveRounds float64) contest {
	const channels, skipped = 8, 100
	seeds, rounds := testenv.Repeats(1, 10), testenv.Repeats(1500, 3000)
	c := contest{worst: math.Inf(-1)}
	for seed := range seeds {
		table := synthetic.Demand(pattern, channels, rounds, uint64(seed+1))
		problem := problemFor(name, table)
		repeat, average := rivals(t, skipped, table, problem)
		if moveRounds > 0 {
			excess := totalAfter(t, skipped, table, problem, "ucrp") - average
			problem.SwitchCost = moveRounds / 2 * math.Abs(excess) / float64(rounds-skipped)
			repeat, average = rivals(t, skipped, table, problem)
		}
		plus, rival := totalAfter(t, skipped, table, problem, DefaultStrategy), min(repeat, average)
		excess, share := (plus-rival)/math.Abs(rival), 1/float64(seeds)
		c = contest{
			c.repeat + share*repeat, c.average + share*average, c.plus + share*plus,
			c.mean + share*excess, max(c.worst, excess),
		}
	}
	return c
}

// TestAgainstTheRulesOfThumb prints the first table of docs/reference/allocate-results.md when it is thorough.
func TestAgainstTheRulesOfThumb(t *testing.T) {
	text := texttable.New("loss", "<demand", "repeat-last", "best average", "forecast", "mean", "worst")
	for _, name := range Losses() {
		for _, pattern := range append(patterns, synthetic.Steps) {
			c := runContest(t, name, pattern, 0)
			text.Add(name, string(pattern), fmt.Sprintf("%.7g", c.repeat), fmt.Sprintf("%.7g", c.average),
				fmt.Sprintf("%.7g", c.plus), fmt.Sprintf("%+.3f%%", 100*c.mean), fmt.Sprintf("%+.3f%%", 100*c.worst))
			mustWin := pattern == synthetic.Smooth || pattern == synthetic.Seasonal
			if good := c.worst <= 0.05 && (!mustWin || c.worst < 0); !good {
				t.Errorf("%s on %s demand is %+.3f%% from the better rule", name, pattern, 100*c.worst)
			}
		}
	}
	t.Log("\n" + text.String())
}

// TestHarderContests prints the second table. These have no target, only a guard against a collapse.
func TestHarderContests(t *testing.T) {
	if testenv.Repeats(0, 1) == 0 {
		t.Skip("slow: set BALLAST_THOROUGH")
	}
	text := texttable.New(append([]string{"demand"}, Losses()...)...)
	for i, pattern := range append([]synthetic.Pattern{synthetic.Spiky, synthetic.Sparse}, patterns...) {
		row, moveRounds := []string{string(pattern)}, 0.0
		if i >= 2 {
			row[0], moveRounds = row[0]+", switch cost", 4
		}
		for _, name := range Losses() {
			c := runContest(t, name, pattern, moveRounds)
			row = append(row, fmt.Sprintf("%+.1f%% (%+.1f%%)", 100*c.mean, 100*c.worst))
			if good := c.mean < 0.2; !good {
				t.Errorf("%s on %s is %+.1f%% from the better rule", name, row[0], 100*c.mean)
			}
		}
		text.Add(row...)
	}
	t.Log("\n" + text.String())
}

func TestMentions(t *testing.T) {
	reading, err := pricefile.Read([]string{testenv.Path(t, "data", "demand", "mentions.csv")},
		pricefile.Options{Input: pricefile.Observations})
	if err != nil {
		t.Fatal(err)
	}
	table, problem := reading.Table, problemFor(Tracking, reading.Table)
	for name, want := range map[string]float64{"ones-ogp:bound=2": 232.201600224, "ones-ogp-huber:bound=2": 228.854396018} {
		if got := totalAfter(t, 0, table, problem, name); math.Abs(got-want) > 1e-8 {
			t.Errorf("%s totals %.9f, and an independent implementation %.9f", name, got, want)
		}
	}
	repeat, average := rivals(t, 0, table, problem)
	plus := totalAfter(t, 0, table, problem, "forecast")
	t.Logf("repeat-last %.2f, best average %.2f, forecast %.2f", repeat, average, plus)
	if plus > 190 {
		t.Error("forecast totals more than 190")
	}
}
