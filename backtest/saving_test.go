package backtest_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
)

// Each account opens with 500 in A and 500 in B. A then rises to 700, and one amount arrives.
func TestWhereADepositGoes(t *testing.T) {
	const days = "2024-01-02 2024-01-03 2024-01-04"
	rising := dated(days, 10, 10, 14, 10, 14, 10)
	unpriced := dated(days, 10, 10, 14, math.NaN(), 14, 10)
	type rules = broker.Rules
	invest := broker.AccountRules{InvestDeposits: true}
	buyOnly := broker.AccountRules{BuyOnly: true}
	for name, c := range map[string]struct {
		table  *feeds.Table
		rules  rules
		amount int64
		want   []float64 // the money in A and B
	}{
		"it waits for the calendar":    {rising, rules{Rebalance: "yearly"}, 100, []float64{700, 500}},
		"to what is underweight":       {rising, rules{Rebalance: "yearly", Account: invest}, 100, []float64{700, 600}},
		"then to both":                 {rising, rules{Rebalance: "yearly", Account: invest}, 400, []float64{800, 800}},
		"whatever the delay":           {rising, rules{Rebalance: "yearly", Delay: 5, Account: invest}, 100, []float64{700, 600}},
		"over two bars of turnover":    {rising, rules{Rebalance: "yearly", MaxTurnover: 0.05, Account: invest}, 100, []float64{700, 600}},
		"once its asset has a price":   {unpriced, rules{Rebalance: "yearly", Account: invest}, 100, []float64{700, 600}},
		"a wide band leaves it idle":   {rising, rules{Band: 0.2}, 100, []float64{700, 500}},
		"unless it is to be invested":  {rising, rules{Band: 0.2, Account: invest}, 100, []float64{700, 600}},
		"it saves the sale":            {rising, rules{Band: 0.05, Account: invest}, 100, []float64{700, 600}},
		"or is too small for that":     {rising, rules{Band: 0.02, Account: invest}, 100, []float64{650, 650}},
		"buy-only does not sell":       {rising, rules{Account: buyOnly}, 100, []float64{700, 600}},
		"and keeps to the calendar":    {rising, rules{Rebalance: "yearly", Account: buyOnly}, 100, []float64{700, 500}},
		"but pays a withdrawal evenly": {rising, rules{Account: buyOnly}, -120, []float64{630, 450}},
	} {
		c.rules.Account.Holdings = []decimal.Decimal{decimal.NewFromInt(50), decimal.NewFromInt(50)}
		c.rules.Account.Deposits = []broker.DatedAmount{{Time: day("2024-01-03"), Amount: decimal.NewFromInt(c.amount)}}
		result := run(t, c.table, onLedger(c.rules, 0), "ucrp").Results[0]
		floats.Scale(result.Equity.InexactFloat64(), result.Weights)
		if !floats.EqualApprox(result.Weights, c.want, 1e-5) || result.PaidIn.IntPart() != 1000+c.amount {
			t.Errorf("%s: it holds %v of %s paid in, want %v", name, result.Weights, result.PaidIn, c.want)
		}
	}
}

func TestACapThatBuyOnlyCannotMendIsToldOf(t *testing.T) {
	rules := broker.Rules{MaxWeights: []float64{0.55, 1}, Account: broker.AccountRules{BuyOnly: true}}
	warnings := run(t, dated("", 10, 10, 15, 10), onLedger(rules, 1000), "ucrp").Warnings
	want := "A is left at 60.0%, where --max-weight is 55%, because --buy-only sells nothing"
	if len(warnings) != 1 || !strings.HasSuffix(warnings[0], want) {
		t.Errorf("got %q", warnings)
	}
}

func TestAWeightedAssetThatIsMissingIsWarnedOf(t *testing.T) {
	const months = "2026-01-01 2026-02-01 2026-03-01 2026-04-01"
	none := math.NaN()
	late := dated(months, none, 1, none, 1, 1, 1, 1, 1)
	for _, c := range []struct {
		table          *feeds.Table
		strategy, want string
	}{
		{late, "crp:A=0.8,B=0.2", "use --from 2026-03-01"},
		{late, "crp:weights=0.8/0.2", "use --from 2026-03-01"},
		{late, "ones-ogp-steady:A=0.8,B=0.2,vol=10%", "use --from 2026-03-01"},
		{late.Slice(2, 4), "crp:A=0.8,B=0.2", ""},
		{late.Slice(0, 2), "crp:A=0.8,B=0.2", "no row has a price for all of its assets"},
		{late, "crp:B=1", ""},
		{late, "crp:A=0,B=1", ""},
		{late, "ucrp", ""},
		{late, "ones-ogp-steady:vol=10%", ""},
		{dated(months, none, 1, 1, none, 1, 1, 1, 1), "crp:A=0.8,B=0.2", "use --from 2026-03-01"},
		{dated("", none, 1, 1, 1, 1, 1), "crp:A=0.8,B=0.2", "start the file at row 2"},
		{dated(months, 1, 1, 1, 1, 1, none, 1, none), "crp:A=0.8,B=0.2", "use --to 2026-02-01"},
		{dated("2026-01-01 2026-01-02 2026-01-05", 1, 1, 1, 1, 1, none), "crp:A=0.8,B=0.2", ""},
	} {
		warnings := run(t, c.table, backtest.Options{SkipRegret: true}, c.strategy).Warnings
		found := slices.ContainsFunc(warnings, func(warning string) bool { return strings.Contains(warning, c.want) })
		if found != (c.want != "") {
			t.Errorf("%s on %v: got %q, want %q", c.strategy, c.table.Values, warnings, c.want)
		}
	}
	monthly := backtest.Options{Rules: broker.Rules{Rebalance: "monthly"}, Benchmark: &contenders(t, "ucrp")[0]}
	if warnings := run(t, late, monthly, "crp:B=1").Warnings; warnings != nil {
		t.Errorf("an asset without a weight gives %q", warnings)
	}
}
