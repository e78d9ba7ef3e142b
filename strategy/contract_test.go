package strategy_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// This file is the contract that every strategy in the catalogue keeps, in each setting that it takes.

// A subject is a strategy of the catalogue, for portfolios or for a loss that it has never heard of.
type subject struct {
	entry     strategy.Entry
	portfolio bool
}

func forEverySubject(t *testing.T, test func(*testing.T, subject)) {
	for _, entry := range strategy.Catalogue() {
		if entry.Hindsight {
			continue
		}
		if !entry.ResourceOnly {
			t.Run(entry.Name, func(t *testing.T) { test(t, subject{entry, true}) })
		}
		if !entry.PortfolioOnly {
			t.Run(entry.Name+"/custom-loss", func(t *testing.T) { test(t, subject{entry, false}) })
		}
	}
}

func (s subject) build(t *testing.T, domain simplex.Domain) strategy.Strategy {
	t.Helper()
	n, text := domain.Len(), s.entry.Name
	if text == "crp" {
		text += map[int]string{1: ":weights=1", 4: ":weights=0.1/0.2/0.3/0.4"}[n]
	}
	built, err := strategy.New(text, strategy.Setting{
		Domain: domain, Portfolio: s.portfolio, Costs: slices.Repeat([]float64{0.001}, n),
	})
	if err != nil {
		t.Fatal(err)
	}
	return built
}

// distanceLoss is ½‖x − target‖².
type distanceLoss []float64

func (d distanceLoss) Value(x []float64) (total float64) {
	for i := range x {
		total += (x[i] - d[i]) * (x[i] - d[i]) / 2
	}
	return total
}

func (d distanceLoss) Gradient(dst, x []float64) {
	for i := range x {
		dst[i] = x[i] - d[i]
	}
}

// observe hands over the row in a buffer that is then spoilt, since no strategy may keep a loss.
func (s subject) observe(t *testing.T, built strategy.Strategy, row []float64) {
	t.Helper()
	buffer := slices.Clone(row)
	var l loss.Loss = distanceLoss(buffer)
	if s.portfolio {
		l = &loss.LogWealth{Relatives: buffer}
	}
	if err := built.Observe(l); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(buffer, row) {
		t.Fatal("the strategy changed the loss")
	}
	for i := range buffer {
		buffer[i] = math.NaN()
	}
}

// decisions plays the rows, and checks that every decision is feasible.
func (s subject) decisions(t *testing.T, domain simplex.Domain, rows [][]float64) (all [][]float64) {
	t.Helper()
	built := s.build(t, domain)
	for round, row := range rows {
		x := slices.Repeat([]float64{math.NaN()}, domain.Len())
		built.Decide(x, nil)
		feasible := domain.Contains(x, 1e-9)
		if withCash := domain.WithSlack(); slices.Contains([]string{"ones-ogp-steady", "ones-ogp-blend", "momentum", "trend"}, strings.Split(s.entry.Name, ":")[0]) {
			feasible = withCash.Contains(append(slices.Clone(x), 1-floats.Sum(x)), 1e-9)
		}
		if !feasible {
			t.Fatalf("round %d: %v is not feasible", round+1, x)
		}
		all = append(all, x)
		s.observe(t, built, row)
	}
	return all
}

// market returns seeded relatives, each passed through change.
func market(seed uint64, n, rounds int, change func(round, asset int, relative float64) float64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 3))
	rows := make([][]float64, rounds)
	for round := range rows {
		for asset := range n {
			relative := math.Exp(0.03 * random.NormFloat64())
			if change != nil {
				relative = change(round, asset, relative)
			}
			rows[round] = append(rows[round], relative)
		}
	}
	return rows
}

// shock replaces one relative in the middle of a run; asset −1 stands for all.
func shock(at int, factor float64) func(int, int, float64) float64 {
	return func(round, asset int, relative float64) float64 {
		if round == 70 && (asset == at || at < 0) {
			return factor
		}
		return relative
	}
}

func TestEveryStrategySurvivesHardMarkets(t *testing.T) {
	limited, _ := simplex.NewLimited(4, []float64{0.1, 0, 0.05, 0}, []float64{0.3, 0.4, 1, 0.5})
	markets := map[string][][]float64{
		"ordinary":        market(1, 4, 100, nil),
		"constant prices": market(1, 4, 100, func(int, int, float64) float64 { return 1 }),
		"one crashes":     market(1, 4, 100, shock(1, 0.001)),
		"all crash":       market(1, 4, 100, shock(-1, 0.001)),
		"one jumps":       market(1, 4, 100, shock(2, 100)),
		"with cash": market(1, 4, 100, func(_, asset int, relative float64) float64 {
			return []float64{relative, relative, relative, 1}[asset]
		}),
		"beyond float64": market(1, 4, 200, func(_, asset int, relative float64) float64 {
			return relative * []float64{100, 0.01, 1, 1}[asset]
		}),
	}
	forEverySubject(t, func(t *testing.T, s subject) {
		s.decisions(t, simplex.New(1), market(1, 1, 80, nil))
		for name, rows := range markets {
			t.Run(name, func(t *testing.T) {
				s.decisions(t, simplex.New(4), rows)
				s.decisions(t, limited, rows)
			})
		}
	})
}

// All the rounds lie in one array, and each loss is a slice of it that can be stretched over those to
// come. A strategy that does so, or that keeps the slice, decides otherwise when they are replaced.
func seesTheFuture(t *testing.T, s subject, build func() strategy.Strategy) bool {
	const n, fork = 4, 80
	play := func(later uint64) (decisions []float64) {
		tape := slices.Concat(slices.Concat(market(2, n, fork, nil), market(later, n, 20, nil))...)
		built, x := build(), make([]float64, n)
		for round := range fork {
			var l loss.Loss = distanceLoss(tape[round*n : (round+1)*n])
			if s.portfolio {
				l = &loss.LogWealth{Relatives: tape[round*n : (round+1)*n]}
			}
			built.Decide(x, nil)
			if err := built.Observe(l); err != nil {
				t.Fatal(err)
			}
			decisions = append(decisions, x...)
		}
		built.Decide(x, nil)
		return append(decisions, x...)
	}
	return !slices.Equal(play(3), play(4))
}

// A peeker plays the next round's relatives.
type peeker struct {
	strategy.Strategy
	next []float64
}

func (p *peeker) Decide(x []float64, _ []simplex.Status) { copy(x, p.next) }

func (p *peeker) Observe(l loss.Loss) error {
	seen := l.(*loss.LogWealth).Relatives
	p.next = seen[len(seen) : 2*len(seen)]
	return nil
}

// Whether the loop hands out anything too early is tested in package backtest.
func TestEveryStrategyIgnoresTheFuture(t *testing.T) {
	if !seesTheFuture(t, subject{portfolio: true}, func() strategy.Strategy { return &peeker{} }) {
		t.Fatal("a strategy that peeks goes unnoticed")
	}
	forEverySubject(t, func(t *testing.T, s subject) {
		if seesTheFuture(t, s, func() strategy.Strategy { return s.build(t, simplex.New(4)) }) {
			t.Error("other prices later changed a decision made earlier")
		}
	})
}

func save(t *testing.T, s strategy.Strategy) []byte {
	t.Helper()
	data, err := s.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEveryStrategyResumesBitForBit(t *testing.T) {
	rows, domain := market(4, 4, 90, shock(0, 3)), simplex.New(4)
	forEverySubject(t, func(t *testing.T, s subject) {
		want := s.decisions(t, domain, rows)
		built := s.build(t, domain)
		resume := func() {
			data := save(t, built)
			built = s.build(t, domain)
			if err := built.UnmarshalBinary(data); err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(save(t, built), data) {
				t.Fatal("the restored state is not the saved one")
			}
			clear(data) // a store's bytes do not outlive their transaction
		}
		x := make([]float64, 4)
		for round, row := range rows {
			if round%7 == 0 {
				resume()
			}
			built.Decide(x, nil)
			if !slices.Equal(x, want[round]) {
				t.Fatalf("round %d: %v after resuming, %v without", round+1, x, want[round])
			}
			if round%11 == 0 {
				resume()
			}
			s.observe(t, built, row)
		}
	})
}

func TestEveryStrategyRefusesStateThatDoesNotFit(t *testing.T) {
	forEverySubject(t, func(t *testing.T, s subject) {
		data := save(t, s.build(t, simplex.New(4)))
		if s.build(t, simplex.New(1)).UnmarshalBinary(data) == nil {
			t.Error("the state of four assets was restored into one")
		}
		for _, damaged := range [][]byte{nil, data[:len(data)/2], data[:len(data)-1], append(slices.Clone(data), 0)} {
			if s.build(t, simplex.New(4)).UnmarshalBinary(damaged) == nil {
				t.Errorf("%d bytes were accepted in place of %d", len(damaged), len(data))
			}
		}
	})
}

func TestHindsightCannotBeBuiltWithoutTheFuture(t *testing.T) {
	for _, name := range []string{"best", "bcrp"} {
		_, err := strategy.New(name, strategy.Setting{Domain: simplex.New(2), Portfolio: true})
		if !errors.Is(err, strategy.ErrHindsight) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryEngineParameterChangesTheResult(t *testing.T) {
	rows := market(5, 4, 100, nil)
	last := func(text string) []float64 {
		return subject{strategy.Entry{Name: text}, true}.decisions(t, simplex.New(4), rows)[len(rows)-1]
	}
	for _, pair := range [][2]string{
		{"ones-ogp", "ones-ogp:bound=2"},
		{"ones-ogp", "ones-ogp:predictor=last-loss"},
		{"ones-ogp", "ones-ogp:predictor=none"},
		{"ones-ogp:predictor=none", "ones-ogp:predictor=regression"},
		{"ones-ogp", "ones-ogp-huber"},
		{"ones-ogp-huber", "ones-ogp-huber:bound=2"},
		{"ones-ogp-variation", "ones-ogp-variation:bound=2"},
		{"ones-ogp-variation", "ones-ogp-variation:smoothness=10"},
		{"ones-ogp-plus", "ones-ogp-plus:caution=0.1"},
		{"ader", "ader:bound=2"},
		{"ogd", "ogd:bound=2"},
	} {
		if slices.Equal(last(pair[0]), last(pair[1])) {
			t.Errorf("%s decides as %s does", pair[1], pair[0])
		}
	}
}
