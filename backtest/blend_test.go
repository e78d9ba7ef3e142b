package backtest_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

const blend = "ones-ogp-blend"

func blendOf(t *testing.T, text string, members ...string) string {
	t.Helper()
	specs := make([]strategy.Spec, len(members))
	var err error
	for i := 0; i < len(members) && err == nil; i++ {
		specs[i], err = strategy.Parse(members[i])
	}
	if err == nil {
		text, err = strategy.WithMembers(text, specs...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// ragged has an asset that is listed late, one with a gap, and one that is delisted.
func ragged() *feeds.Table {
	table := synthetic.Market(7, 5, 700)
	for row := range table.Rows() {
		for asset, absent := range []bool{row < 90, row >= 355 && row < 375, row >= 500} {
			if absent {
				table.Row(row)[asset] = math.NaN()
			}
		}
	}
	return table
}

func runAfter(t *testing.T, history *feeds.Table, warmup int, options backtest.Options, names ...string) []backtest.Result {
	t.Helper()
	players := contenders(t, names...)
	for i := range players {
		players[i] = players[i].WarmedUp(history)
	}
	options.SkipRegret = true
	report, err := backtest.Run(context.Background(), history.Slice(warmup, history.Rows()), players, options)
	if err != nil {
		t.Fatal(err)
	}
	return report.Results
}

// The blend's paper books are written apart from the round loop and the ideal broker, and must agree with them.
func TestEachMemberEarnsWhatItWouldAlone(t *testing.T) {
	members := []string{
		"ucrp", "bah", steady, "trend", "momentum:window=3mo,top=2", "olmar", "ones-ogp-plus",
		blendOf(t, blend+":by=ucrp", "ucrp", "momentum:window=2mo,top=1"),
	}
	for name, rules := range map[string]broker.Rules{
		"fees":      {Fees: []float64{0.001, 0.01, 0, 0.002, 0.003}, Slippage: 0.0005, CashRate: 0.05},
		"delay":     {Fee: 0.002, Delay: 3},
		"monthly":   {Fee: 0.002, Delay: 1, Rebalance: "monthly"},
		"month-end": {Fee: 0.002, Rebalance: "month-end"},
		"cash leg":  {Fee: 0.002, WithCash: true, CashRate: 0.05},
		"limits":    {Fee: 0.002, MinWeights: []float64{0, 0, 0, 0.1, 0}, MaxWeights: []float64{0.3, 0.3, 0.3, 0.3, 0.3}},
	} {
		for _, warmup := range []int{0, 300} {
			results := runAfter(t, ragged(), warmup, backtest.Options{Rules: rules},
				append(slices.Clone(members), blendOf(t, blend, members...))...)
			for j, member := range results[len(members)].Blend.Members {
				if alone := results[j].LogWealth; !(math.Abs(float64(member.LogWealth-alone)) < 1e-9) {
					t.Errorf("%s, after %d bars: %s has %.10f, and alone %.10f", name, warmup, member.Strategy, member.LogWealth, alone)
				}
			}
		}
	}
}

// adversary returns prices whose leader changes now and then, with moves from tiny to huge.
func adversary(random *rand.Rand, assets, rounds int) *feeds.Table {
	table := &feeds.Table{Assets: []string{"A", "B", "C", "D"}[:assets], Relatives: true}
	size := math.Pow(10, -3*random.Float64())
	noise := random.Float64()
	lasting := 1 + random.IntN(rounds)/(1+random.IntN(40))
	for round := range rounds {
		for asset := range assets {
			move := noise * random.NormFloat64()
			if round/lasting%assets == asset {
				move++
			}
			table.Values = append(table.Values, math.Exp(size*move))
		}
	}
	return table
}

func TestABlendsRegretIsWithinItsBoundAtEveryBar(t *testing.T) {
	nearest := 0.0
	for seed := range uint64(testenv.Repeats(40, 1000)) {
		random := rand.New(rand.NewPCG(seed, 27))
		history := adversary(random, 2+random.IntN(3), 150)
		var members []string
		for _, asset := range history.Assets {
			members = append(members, "crp:"+asset+"=1")
		}
		by := []string{"ones-ogp-plus", "ones-ogp"}[seed%2]
		text := blendOf(t, fmt.Sprintf("%s:by=%s,every=%d", blend, by, random.IntN(4)), members...)
		rules := broker.Rules{Fee: 0.01 * random.Float64(), Delay: random.IntN(3)}
		result := runAfter(t, history, 50*random.IntN(2), backtest.Options{Rules: rules, Samples: 150}, text)[0]
		for _, sample := range result.Samples {
			b := sample.Blend()
			if !(b.Static <= b.StaticBound+1e-9 && b.Dynamic <= b.DynamicBound+1e-9 && b.Static <= b.Dynamic+1e-9) {
				t.Fatalf("seed %d, round %d: %+v", seed, sample.Round, b.Regret)
			}
		}
		nearest = max(nearest, float64(result.Blend.Static/result.Blend.StaticBound))
	}
	if nearest < 0.1 {
		t.Errorf("no regret was above %.3f of its bound, so a wrong one would pass", nearest)
	}
}

// With members that each hold one asset for free, the mix is the mixer itself, run on those assets.
func TestTheMixerIsTheStrategyOfItsName(t *testing.T) {
	table := synthetic.Market(5, 3, 200)
	table.Row(0)[0] *= 1.05 // so that the first bar is a round too
	for _, by := range []string{"ones-ogp-plus", "ones-ogp", "ucrp"} {
		text := blendOf(t, blend+":every=1,by="+by, "crp:SYN1=1", "crp:SYN2=1", "crp:SYN3=1")
		results := run(t, table, backtest.Options{SkipRegret: true}, text, by, "best").Results
		mix := results[0].Blend
		near(t, by, mix.LogWealth, float64(results[1].LogWealth), 1e-8)
		near(t, by+"'s regret", mix.Static, float64(results[2].LogWealth-results[1].LogWealth), 1e-8)
		if bounded := by != "ucrp"; mix.StaticBound.Defined() != bounded || mix.DynamicBound.Defined() != bounded {
			t.Errorf("%s has the bounds %+v", by, mix.Regret)
		}
	}
}

func TestMembersThatBeginAlikeLeaveTheBoundUseful(t *testing.T) {
	for seed := range uint64(4) {
		options := backtest.Options{Rules: broker.Rules{Fee: 0.001}, SkipRegret: true}
		for _, result := range run(t, synthetic.Market(seed, 1+int(seed%2), 1000), options, blend, blend+":by=ones-ogp").Results {
			if bound := result.Blend.StaticBound; !(bound < 30) {
				t.Errorf("seed %d: %s has the bound %g", seed, result.Strategy, bound)
			}
		}
	}
}

func TestOppositeTradesOfMembersCancel(t *testing.T) {
	// A and B take turns to rise, so one member always buys what the other sells.
	table := &feeds.Table{Assets: []string{"A", "B"}}
	for row := range 200 {
		table.Values = append(table.Values, 100+float64(row%2), 101-float64(row%2))
	}
	members := []string{"momentum:window=3,skip=0,top=1,rebalance=1", "pamr"}
	options := backtest.Options{Rules: broker.Rules{Fee: 0.001}, SkipRegret: true}
	results := run(t, table, options, members[0], members[1], blendOf(t, blend+":by=ucrp,every=1", members...)).Results
	if results[0].Orders < 380 || results[1].Orders < 380 || results[2].Orders > 10 {
		t.Errorf("the members have %d and %d orders, and the blend %d", results[0].Orders, results[1].Orders, results[2].Orders)
	}
}

func TestABlendKeepsToTheUsersWeights(t *testing.T) {
	table := synthetic.Market(1, 4, 1500)
	for _, rules := range []broker.Rules{{Fee: 0.001, Delay: 2}, {Fee: 0.001, WithCash: true}} {
		for keys, want := range map[string]float64{
			"": 0.25, ",near=10%": 0.1, ",near=0": 0, ",members=olmar+bah": 0.25, ",max_cash=10%": 0.25,
		} {
			var furthest, mostCash float64
			for round, weights := range weightsOf(t, table, rules, blend+":SYN1=0.6,SYN2=30%,cash=0.1"+keys) {
				cash := 1 - floats.Sum(weights)
				distance := (floats.Distance(weights, []float64{0.6, 0.3, 0, 0}, 1) + math.Abs(cash-0.1)) / 2
				furthest = max(furthest, distance)
				mostCash = max(mostCash, cash)
				if weights[2]+weights[3] != 0 || round == 0 && keys == "" && distance > 1e-12 {
					t.Fatalf("%q holds %v in round %d", keys, weights, round)
				}
			}
			if furthest > want+1e-9 || furthest < want/2 || strings.Contains(keys, "max_cash") && mostCash > 0.105 {
				t.Errorf("%q strayed by %g, with up to %g in cash", keys, furthest, mostCash)
			}
		}
	}
}

func TestABlendKeepsToLimitsAndListings(t *testing.T) {
	table := ragged()
	rules := broker.Rules{Fee: 0.001, Delay: 1, MaxWeights: []float64{0.4, 0.4, 0.4, 0.4, 0.25}}
	weights := weightsOf(t, table, rules, blend+":members=ucrp+bah+momentum")
	for round, held := range weights {
		if held[4] > 0.25+1e-9 || round < 90 && held[0] != 0 || round > 540 && held[2] != 0 {
			t.Fatalf("round %d holds %v", round, held)
		}
	}
	if weights[95][0] < 0.1 || floats.Sum(weights[560]) < 0.95 {
		t.Errorf("after the listing it holds %v, and after the delisting %v", weights[95], weights[560])
	}
}

func TestABlendResumesBitForBitAtAnyBar(t *testing.T) {
	table := ragged()
	for _, text := range []string{blend + ":SYN1=0.5,SYN2=0.3,SYN3=0.2", blendOf(t, blend+":by=ones-ogp", "bah", "trend:window=20", blend+":members=ucrp")} {
		rules := broker.Rules{Fee: 0.001, Delay: 2, CashRate: 0.03, Rebalance: "weekly"}
		play := func(resumeEvery int) (decisions []float64, saved []byte) {
			through := broker.NewIdealUnder(len(table.Assets), rules)
			feed := backtest.WarmupFeed(table.Feed(), 100)
			var player *loop.Loop
			var err error
			for row := range table.Rows() {
				if row%resumeEvery == 0 {
					if row > 0 {
						saved, _ = player.MarshalBinary()
					}
					player, err = loop.NewPortfolio(table.Assets, rules, text, contenders(t, text)[0].New, through)
					if err == nil && row > 0 {
						err = player.UnmarshalBinary(saved)
					}
				}
				bar, _ := feed.Next(t.Context())
				round, stepErr := player.Step(t.Context(), bar)
				if err != nil || stepErr != nil {
					t.Fatal(err, stepErr)
				}
				decisions = append(decisions, round.Decision...)
			}
			saved, _ = player.MarshalBinary()
			return decisions, saved
		}
		wantDecisions, wantState := play(table.Rows())
		decisions, state := play(7)
		if !slices.Equal(decisions, wantDecisions) || !slices.Equal(state, wantState) {
			t.Errorf("%s goes on otherwise after a restoring", text)
		}
	}
}

func TestTheMixerLearnsAtAnyBarLength(t *testing.T) {
	for _, barsPerYear := range []int{12, 52, 365, 24 * 365} {
		table := weather(1, 2, barsPerYear, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0).Slice(0, 120)
		for row := range table.Rows() {
			table.Row(row)[0] *= math.Exp(0.02 * float64(row))
		}
		text := blendOf(t, blend+":by=ones-ogp", "crp:A=1", "crp:B=1")
		result := run(t, table, backtest.Options{SkipRegret: true}, text).Results[0]
		if result.Blend.Members[0].Share < 0.95 || result.Weights[0] < 0.85 {
			t.Errorf("at %d bars a year: %+v, and it holds %v", barsPerYear, result.Blend.Members, result.Weights)
		}
	}
}

func TestABlendKeepsItsPromisesOnTheTwelveMarkets(t *testing.T) {
	markets, _ := filepath.Glob(testenv.Path(t, "data", "markets", "*.csv"))
	modern, _ := filepath.Glob(testenv.Path(t, "data", "modern", "*.csv"))
	var gains, drawdowns, growths, orders []float64
	for _, path := range slices.Concat(markets, modern) {
		if strings.HasPrefix(filepath.Base(path), "crypto") {
			continue
		}
		table := readMarket(t, path)
		options := backtest.Options{Rules: broker.Rules{Fee: 0.001, Delay: 1, CashRate: 0.02}, SkipRegret: true}
		results := run(t, table, options, blend, "ucrp").Results
		own := &results[0]
		equal := &results[1]
		gains = append(gains, float64(own.Sharpe-equal.Sharpe))
		drawdowns = append(drawdowns, float64(own.MaxDrawdown/equal.MaxDrawdown))
		growths = append(growths, float64(own.CAGR-equal.CAGR))
		orders = append(orders, float64(own.OrdersPerYear)/float64(len(table.Assets)))
	}
	if len(gains) != 12 {
		t.Fatalf("found %d markets", len(gains))
	}
	median := func(values []float64) float64 { return stat.Mean(slices.Sorted(slices.Values(values))[5:7], nil) }
	gain := stat.Mean(gains, nil)
	t.Logf("Sharpe gain %.3f, drawdown ratio %.3f, growth %.4f, orders %.1f", gain, median(drawdowns), median(growths), median(orders))
	if gain < 0.045 || median(drawdowns) > 0.8 || median(growths) < -0.005 || median(orders) > 6 {
		t.Error("want at least 0.045, at most 0.8, at least -0.005 and at most 6")
	}
}
