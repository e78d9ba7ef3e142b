package trading

import (
	"cmp"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

// BenchmarkSave stores a backtest of 40 assets and 4,169 rounds, as "backtest --save" does.
func BenchmarkSave(b *testing.B) {
	spec, err := strategy.Parse(request.DefaultStrategy)
	run := Backtest{Table: synthetic.Market(1, 40, 4169), Spec: spec, Portfolio: request.Resolved{
		Rules: broker.Rules{Fee: request.DefaultFee}, Balance: decimal.New(request.DefaultBalance, 0),
	}}
	b.ReportAllocs()
	for b.Loop() {
		if err = cmp.Or(err, run.Save(b.Context(), b.TempDir(), "s", 0)); err != nil {
			b.Fatal(err)
		}
	}
}
