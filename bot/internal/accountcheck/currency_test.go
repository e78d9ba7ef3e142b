package accountcheck

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/request"
)

// A scenario's prices are all in the account's currency, so naming it, or a rate, must change nothing.
func init() {
	inEuros := func(s *scenario) []string {
		s.typed["currency"], s.typed["asset-currency"] = []string{"EUR"}, []string{"EUR"}
		return []string{"EUR"}
	}
	generators["currency"] = func(_ *rapid.T, s *scenario) []string { return inEuros(s) }
	generators["asset-currency"] = generators["currency"]
	generators["fx"] = func(_ *rapid.T, s *scenario) []string {
		inEuros(s)
		return []string{"EURUSD=1.1"}
	}
}

// The world knows what each currency is worth in gold on each day. The product is shown prices or returns, and
// pairs against any one currency, either way round and with days missing. Equal weights must then grow as they
// do when each price is valued by the last gold values that were shown.
func TestConversionAgreesWithAWorldOfGold(t *testing.T) {
	codes := []string{"EUR", "USD", "GBP", "JPY"}
	check(t, 60, 3000, func(t *rapid.T, dir string) {
		account, hub := pick(t, "account", codes...), pick(t, "hub", codes...)
		own := []string{pick(t, "A", "USD", "GBp", "JPY"), pick(t, "B", "EUR", "GBP", "USD")}
		returns := oneIn(t, 3, "returns")
		gold := map[string]float64{"EUR": 1.1, "USD": 1, "GBP": 1.3, "JPY": 0.008}
		pairs, rates, prices := [][2]string{}, "date", "date,A,B\n"
		for _, code := range codes {
			pair := pick(t, "way", [2]string{hub, code}, [2]string{code, hub})
			if code != hub {
				pairs = append(pairs, pair)
				rates += "," + pair[0] + pick(t, "mark", "", "/") + pair[1]
			}
		}
		level, worth, wealth := []float64{100, 40}, []float64{0, 0}, 1.0
		for day := range 8 {
			date := time.Date(2024, 3, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			if day == 0 || !oneIn(t, 3, "no rates") {
				for _, code := range codes {
					gold[code] *= pick(t, "move", 1.01, 0.98, 1.004)
				}
				rates += "\n" + date
				for _, pair := range pairs {
					rates += fmt.Sprint(",", gold[pair[0]]/gold[pair[1]])
				}
			}
			gold["GBp"] = gold["GBP"] / 100
			row, growth := date, 0.0
			for i := range level {
				move := pick(t, "return", 1.03, 0.99, 1.001)
				level[i] *= move
				row += fmt.Sprint(",", map[bool]float64{true: move, false: level[i]}[returns])
				now := level[i] * gold[own[i]] / gold[account]
				growth += now / worth[i] / 2
				worth[i] = now
			}
			if day > 0 {
				wealth *= growth
			}
			if day > 0 || !returns {
				prices += row + "\n"
			}
		}
		paths := []string{filepath.Join(dir, "prices.csv"), filepath.Join(dir, "rates.csv")}
		must(t, os.WriteFile(paths[0], []byte(prices), 0o600))
		must(t, os.WriteFile(paths[1], []byte(rates+"\n"), 0o600))
		s := scenario{typed: map[string][]string{
			"fee": {"0"}, "currency": {account}, "asset-currency": {"A=" + own[0], own[1]}, "fx": paths[1:],
		}}
		portfolio, _ := s.portfolio(t)
		job := backtesting.Job{
			Paths: paths[:1], Portfolio: *portfolio, Strategies: []string{"ucrp"}, Benchmark: "ucrp", Window: 5,
			Input: request.Input{Kind: map[bool]string{true: "relatives", false: "prices"}[returns]},
		}
		result, err := job.Run(context.Background())
		must(t, err)
		if got := math.Exp(float64(result.Results[0].LogWealth)); math.Abs(got/wealth-1) > 1e-11 {
			t.Fatalf("the wealth is %v, want %v\n%s%s", got, wealth, prices, rates)
		}
	})
}
