package classic_test

import (
	"testing"

	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// BenchmarkRound times one decision and observation at 36 assets, once every window is full.
func BenchmarkRound(b *testing.B) {
	const assets, warmUp = 36, 1500
	rounds := seededMarket(1, assets, 5651)
	for _, spec := range specs {
		b.Run(spec, func(b *testing.B) {
			s := build(b, spec, simplex.New(assets), 0.001)
			play(b, s, rounds[:warmUp])
			weights, round := make([]float64, assets), &loss.LogWealth{}
			b.ReportAllocs()
			for t := warmUp; b.Loop(); t++ {
				s.Decide(weights, nil)
				round.Relatives = rounds[t%len(rounds)]
				if err := s.Observe(round); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkReview times a month of 500 assets, which has one review, once the window is full.
func BenchmarkReview(b *testing.B) {
	const assets, warmUp, month = 500, 1300, 21
	rounds := seededMarket(1, assets, 2*warmUp)
	for _, spec := range []string{"risk-parity", "hrp", "mean-variance"} {
		b.Run(spec, func(b *testing.B) {
			s := build(b, spec, simplex.New(assets), 0.001)
			weights := make([]float64, assets)
			t := 0
			observe := func(count int) {
				for range count {
					if err := s.Observe(&loss.LogWealth{Relatives: rounds[t%len(rounds)]}); err != nil {
						b.Fatal(err)
					}
					t++
				}
			}
			observe(warmUp)
			for b.Loop() {
				observe(month)
				s.Decide(weights, nil)
			}
		})
	}
}
