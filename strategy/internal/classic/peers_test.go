package classic_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy/simplex"
)

var researchSets = []string{"djia", "msci", "sp500", "nyse_o"}

const universal = "universal-portfolios"

func readMarket(tb testing.TB, name string) market {
	tb.Helper()
	reading, err := pricefile.Read([]string{testenv.Path(tb, "data", "classic", name+".csv")}, pricefile.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return relativesOf(reading.Table)
}

// A peerRun names a final wealth that another implementation reached.
type peerRun struct{ peer, set, strategy, fee string }

func (r peerRun) wealth(t *testing.T) float64 {
	t.Helper()
	file, err := os.Open(testenv.Path(t, "reference", "peers.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	found := slices.IndexFunc(rows, func(row []string) bool { return peerRun{row[0], row[1], row[2], row[4]} == r })
	if found < 0 {
		t.Fatalf("%v: there is no such run", r)
	}
	theirs, err := strconv.ParseFloat(rows[found][5], 64)
	if err != nil {
		t.Fatal(err)
	}
	return theirs
}

// agree fails the test unless ours is within a relative tolerance of the peer's wealth.
func (r peerRun) agree(t *testing.T, ours, tolerance float64) {
	t.Helper()
	theirs, report := r.wealth(t), t.Logf
	if within := math.Abs(ours/theirs-1) <= tolerance; !within {
		report = t.Errorf
	}
	report("%v: ours %.6g, theirs %.6g, off by %.2g, allowed %g", r, ours, theirs, ours/theirs-1, tolerance)
}

func TestWealthMatchesTheAuthorsPrograms(t *testing.T) {
	for _, set := range researchSets {
		rounds := readMarket(t, set)
		for _, c := range []struct {
			spec, peer, strategy string
			tolerance            float64
		}{
			{"eg", "OLPS", "eg", 1e-6},
			{"ons", "OLPS", "ons", 1e-6},
			{"pamr", "OLPS", "pamr", 1e-6},
			{"olmar", "OLPS", "olmar1", 1e-6},
			{"olmar2", "OLPS", "olmar2", 1e-6},
			{"rmr", "OLPS", "rmr", 1e-6},
			{"ppt", "laizhr", "PPT", 1e-6},
			{"rprt", "laizhr", "RPRT", 1e-6},
		} {
			if c.spec == "ons" && set == "nyse_o" {
				continue // the peer has no result there
			}
			if c.spec == "ppt" && set == "msci" {
				continue // see TestPPTDiffersOnlyWhereEveryAssetIsAtItsPeak
			}
			peerRun{c.peer, set, c.strategy, "0"}.agree(t, wealth(playFreely(t, c.spec, rounds), rounds), c.tolerance)
		}
	}
}

// Twice on msci every forecast is 1. We stay put. The authors' program centres the forecast with a
// matrix product, and takes its full step along the rounding error. So its wealth must be one that
// some other weights in those two rounds lead to.
func TestPPTDiffersOnlyWhereEveryAssetIsAtItsPeak(t *testing.T) {
	rounds := readMarket(t, "msci")
	decisions := playFreely(t, "ppt", rounds)
	ours := wealth(decisions, rounds)
	least, most := ours, ours
	for _, round := range []int{13, 871} {
		if !slices.Equal(decisions[round], decisions[round-1]) {
			t.Errorf("the weights move after round %d", round)
		}
		growth := floats.Dot(decisions[round], rounds[round])
		least *= floats.Min(rounds[round]) / growth
		most *= floats.Max(rounds[round]) / growth
	}
	run := peerRun{"laizhr", "msci", "PPT", "0"}
	if theirs := run.wealth(t); theirs < least || theirs > most {
		t.Errorf("their wealth %g is not between %g and %g", theirs, least, most)
	}
	run.agree(t, ours, 0.028)
}

// asUniversalSees returns a set as universal-portfolios had it: as prices, with a first round in
// which nothing moves.
func asUniversalSees(t *testing.T, set string) market {
	rounds := readMarket(t, set)
	rounds[0] = repeat(1, len(rounds[0]))
	return rounds
}

// universalWealth keeps the books as universal-portfolios does: the first purchase is free, the fee
// is subtracted from the round's growth, and what is not invested is cash.
func universalWealth(decisions [][]float64, rounds market, fee float64) float64 {
	total, held := 1.0, make([]float64, len(rounds[0]))
	for t, relatives := range rounds {
		growth := floats.Dot(decisions[t], relatives) + 1 - floats.Sum(decisions[t])
		if t == 0 {
			copy(held, decisions[0])
		}
		total *= growth - fee*floats.Distance(decisions[t], held, 1)
		floats.Scale(1/growth, floats.MulTo(held, decisions[t], relatives))
	}
	return total
}

func TestWealthMatchesUniversalPortfolios(t *testing.T) {
	for _, set := range researchSets {
		rounds := asUniversalSees(t, set)
		for _, c := range []struct {
			spec, strategy string
			fee, tolerance float64
		}{
			{"wmamr", "WMAMR", 0, 1e-6},
			{"tco", "TCO1", 0, 1e-6},
			{"tco", "TCO1", 0.001, 1e-6},
			{"tco", "TCO1", 0.0025, 1e-6},
			{"tco:variant=2", "TCO2", 0, 1e-6},
			{"tco:variant=2", "TCO2", 0.001, 1e-6},
			{"tco:variant=2", "TCO2", 0.0025, 1e-6},
			{"up", "UP", 0, 0.01}, // the random samples differ
		} {
			decisions := play(t, build(t, c.spec, simplex.New(len(rounds[0])), c.fee), rounds)
			run := peerRun{universal, set, c.strategy, strconv.FormatFloat(c.fee, 'g', -1, 64)}
			run.agree(t, universalWealth(decisions, rounds, c.fee), c.tolerance)
		}
	}
}

// Three rules differ from universal-portfolios on purpose. Their plain versions, which are ours
// unless told otherwise, must come to its wealth once they follow its conventions. What is left has
// a cause of its own, noted below.
func TestConventionsExplainTheOtherDifferences(t *testing.T) {
	for _, set := range researchSets[:testenv.Repeats(3, len(researchSets))] {
		rounds := asUniversalSees(t, set)
		check := func(strategy string, decisions [][]float64, tolerance float64) {
			peerRun{universal, set, strategy, "0"}.agree(t, universalWealth(decisions, rounds, 0), tolerance)
		}
		if set == "nyse_o" {
			check("Anticor", plainAnticor(rounds, 30, true), 0.01) // rounding breaks ties between means
			check("CWMR", plainCWMR(t, rounds, -0.5, 0.95, cwmrKind{scaled: true, slip: true}), 0.1)
			continue
		}
		check("Anticor", plainAnticor(rounds, 30, true), 1e-6)
		check("CWMR", plainCWMR(t, rounds, -0.5, 0.95, cwmrKind{scaled: true, slip: true}), 0.06) // its Σ is singular but for rounding
		check("CORN", plainCORN(rounds, 5, 0.1, len(rounds), true), 0.03)                         // its solver stops early
	}
}

// One slip is the whole of the gap: without it, the CWMR of universal-portfolios is ours. So is that of the
// authors' toolbox, OLPS, at its own φ = 2 and ε = 0.5.
func TestCWMRAgreesWithItsPeersButForOneSlip(t *testing.T) {
	for _, set := range researchSets[:testenv.Repeats(3, len(researchSets))] {
		rounds := readMarket(t, set)
		ours := wealth(playFreely(t, "cwmr", rounds), rounds)
		for peer, c := range map[string]struct {
			decisions [][]float64
			tolerance float64
		}{
			universal: {plainCWMR(t, rounds, -0.5, 0.95, cwmrKind{scaled: true}), 0.002},
			"OLPS":    {plainCWMR(t, rounds, 0.5, distuv.UnitNormal.CDF(2), cwmrKind{linear: true}), 0.02},
		} {
			theirs := wealth(c.decisions, rounds)
			t.Logf("%s by the rule of %s: %.4g, ours %.4g", set, peer, theirs, ours)
			if !(math.Abs(ours/theirs-1) < c.tolerance) {
				t.Fail()
			}
		}
	}
}

// The rules that have no exact peer are held to the wealth that docs/reference/strategies.md reports.
func TestWealthIsAsDocumented(t *testing.T) {
	documented := map[string][]float64{
		"cwmr":    {0.6831, 17.34, 5.903, 6.365e15},
		"anticor": {1.739, 1.295, 3.807, 1.313e5},
		"corn":    {0.7905, 10.89, 5.459, 5.320e10},
	}
	for i, set := range researchSets {
		rounds := readMarket(t, set)
		for spec, want := range documented {
			if got := wealth(playFreely(t, spec, rounds), rounds); !(math.Abs(got/want[i]-1) < 1e-3) {
				t.Errorf("%s on %s: got %.4g, want %.4g", spec, set, got, want[i])
			}
		}
	}
}
