package ownstrategy

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
)

// trivial reads each bar, and puts everything into the first asset.
const trivial = `import json, sys
for line in sys.stdin:
    print(json.dumps({"weights": {next(iter(json.loads(line)["prices"])): 1}}), flush=True)
`

func BenchmarkPython(b *testing.B) {
	path := filepath.Join(b.TempDir(), "trivial.py")
	if err := os.WriteFile(path, []byte(trivial), 0o600); err != nil {
		b.Fatal(err)
	}
	for _, program := range []string{path, "../../../examples/python/dip.py"} {
		spec, err := strategy.Parse(fmt.Sprintf(`external:command="%s" "%s"`, testenv.Python(b), program))
		if err != nil {
			b.Fatal(err)
		}
		for _, assets := range []int{2, 10, 36} {
			b.Run(fmt.Sprint(filepath.Base(program), "/", assets, " assets"), func(b *testing.B) { benchmarkRounds(b, spec, assets) })
		}
	}
}

func benchmarkRounds(b *testing.B, spec strategy.Spec, assets int) {
	const rounds = 20_000
	table := synthetic.Market(1, assets, rounds)
	for b.Loop() {
		if _, err := backtest.Run(b.Context(), table, []backtest.Contender{{New: Builder(spec, true)}}, backtest.Options{SkipRegret: true}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(rounds*b.N)/b.Elapsed().Seconds(), "rounds/s")
}
