package livecheck

import (
	"hash/fnv"
	"math/rand/v2"
	"time"
)

// dice are the only source of chance. Everything is drawn before the bot starts, so that neither the order
// nor the number of its requests changes the world.
type dice struct{ *rand.Rand }

func newDice(name string) dice {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name)) // a hash takes anything
	return dice{rand.New(rand.NewPCG(hash.Sum64(), 0))}
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) between(least, most float64) float64 { return least + (most-least)*d.Float64() }

func (d dice) duration(least, most time.Duration) time.Duration {
	return least + scale(max(most-least, 0), d.Float64())
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
