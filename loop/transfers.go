package loop

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/state"
)

// Time-weighted wealth leaves a transfer out by the factor before/after, of the equity around it. While a
// jump is withheld, both hold the asset at its old price. If the jump proves real, each such factor is
// redone.

// A transfer is one that was made while a jump was withheld.
type transfer struct {
	before, after float64
	gains         []float64 // what each asset's jump would add to both
}

type transfers []transfer

// note remembers the round's transfer, if it was weighed against a price in doubt.
func (ts *transfers) note(round *Round, source *prices) {
	if round.Market.Deposit.IsZero() || !source.confirmJumps {
		return
	}
	equity := round.Before.Equity
	gains := make([]float64, len(source.assets))
	for i, asset := range source.assets {
		if asset.doubted {
			gains[i] = round.Before.Weights[i] * equity * (asset.withheld/round.Market.Prices[i] - 1)
		}
	}
	amount := round.Market.Deposit.InexactFloat64()
	made := transfer{equity - amount, equity, gains}
	if round.Before.Owing {
		made = transfer{equity, equity + amount, gains}
	}
	if made.inDoubt() {
		*ts = append(*ts, made)
	}
}

func (t *transfer) inDoubt() bool {
	return slices.ContainsFunc(t.gains, func(gain float64) bool { return gain != 0 })
}

// settle returns what the doubts that have just ended add to the log wealth.
func (ts *transfers) settle(source *prices) (restatement float64) {
	for k := range *ts {
		t := &(*ts)[k]
		for i, gain := range t.gains {
			if source.assets[i].doubted {
				continue
			}
			t.gains[i] = 0
			if slices.Contains(source.provenJumps, i) && min(t.before, t.after)+gain > 0 {
				restatement += math.Log1p(gain/t.before) - math.Log1p(gain/t.after)
				t.before += gain
				t.after += gain
			}
		}
	}
	*ts = slices.DeleteFunc(*ts, func(t transfer) bool { return !t.inDoubt() })
	return restatement
}

func (ts *transfers) walk(c *state.Codec, assets int) {
	state.List(c, (*[]transfer)(ts), func(t *transfer) {
		c.Float(&t.before, &t.after)
		c.Series(&t.gains)
		c.Require(len(t.gains) <= assets, "a transfer concerns too many assets")
	})
}
