package strategy_test

import (
	"fmt"
	"log"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Two assets take turns to gain 5%, and neither may exceed 80% of the portfolio.
func ExampleNew() {
	domain, err := simplex.NewLimited(2, nil, []float64{0.8, 0.8})
	if err != nil {
		log.Fatal(err)
	}
	s, err := strategy.New("ones-ogp-plus", strategy.Setting{
		Domain: domain, Portfolio: true, Costs: []float64{0.001, 0.001},
	})
	if err != nil {
		log.Fatal(err)
	}
	turns := [][]float64{{1.05, 1 / 1.05}, {1 / 1.05, 1.05}}
	weights := make([]float64, 2)
	for round := range 500 {
		s.Decide(weights, nil)
		if round >= 498 {
			fmt.Printf("holds %.2f before %.2f\n", weights, turns[round%2])
		}
		if err := s.Observe(&loss.LogWealth{Relatives: turns[round%2]}); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// holds [0.80 0.20] before [1.05 0.95]
	// holds [0.20 0.80] before [0.95 1.05]
}
