package advise

import (
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
)

func TestShelterChoosesWhereToSellAndNotWhat(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		u := drawUser(random, 2, t.TempDir())
		u.rules = broker.Rules{}
		u.withdraw = decimal.New(3000, 0)
		u.question.SellOnly = true
		plain := u.ask(t)
		u.question.Sheltered = []string{"A1"}
		for asset, got := range u.ask(t).HoldingsAfter {
			if want := plain.HoldingsAfter[asset]; got.Sub(want).Abs().GreaterThan(decimal.New(1, -3)) {
				t.Fatalf("%s of %s is left, want %s, for %+v", got, asset, want, u)
			}
		}
	}
}
