package backtest

import (
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

func TestWeightWithoutHistoryIsWarnedOf(t *testing.T) {
	table := synthetic.Market(1, 3, 40)
	table.Assets = []string{"A", "B", "NEW"}
	table.Times = nil
	for row := range 20 {
		table.Row(row)[2] = math.NaN()
	}
	for text, want := range map[string]string{
		"momentum:window=10,skip=0,top=1,rebalance=1":                "held NEW without the history to judge by, for 10 rounds and with up to 33%",
		"momentum:window=10,skip=0,top=1,rebalance=1,newcomers=wait": "",
		"momentum:window=60,skip=0":                                  "",
		"inverse-volatility:window=10":                               "held NEW without the history to judge by, for 10 rounds",
		"inverse-volatility:window=10,newcomers=wait":                "",
		"ucrp": "",
	} {
		spec, err := strategy.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		var seen newcomers
		_, err = Run(t.Context(), table, Named(spec), Options{SkipRegret: true, OnRound: func(o Opening) error {
			seen.follow(o.Strategy, o.Round-1, o.Weights)
			return nil
		}})
		got := strings.Join(seen.warnings(table.Assets, new(Describe(table))), "")
		if err != nil || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q, error %v", text, got, want, err)
		}
	}
}
