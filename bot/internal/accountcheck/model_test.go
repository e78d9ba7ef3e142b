package accountcheck

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// play runs a scenario on the ledger, and calls visit with each round, or with the error that ends the run.
// Before every other bar, the loop and the ledger are made anew from their saved state.
func (s *scenario) play(t *rapid.T, visit func(*feeds.Bar, *loop.Round, *broker.Ledger, error)) {
	portfolio, _ := s.portfolio(t)
	resolved, err := portfolio.Resolve(s.assets, true)
	must(t, err)
	spec, err := strategy.Parse(s.strategy)
	must(t, err)
	build := func() (*loop.Loop, *broker.Ledger) {
		ledger, err := broker.NewLedger(broker.FileInstruments(s.assets), resolved.Balance, resolved.Rules, 0)
		must(t, err)
		player, err := loop.NewPortfolio(s.assets, resolved.Rules, s.strategy, spec.New, ledger)
		must(t, err)
		return player, ledger
	}
	player, ledger := build()
	for i := range s.bars {
		if i%2 == 1 {
			saved, err := player.MarshalBinary()
			books, funding := ledger.Books(), ledger.Funding()
			player, ledger = build()
			ledger.RestoreFunding(funding)
			must(t, errors.Join(err, player.UnmarshalBinary(saved), ledger.Restore(books)))
		}
		round, err := player.Step(t.Context(), s.bars[i])
		if !errors.Is(err, broker.ErrEmptied) {
			must(t, err)
		}
		visit(&s.bars[i], round, ledger, err)
		if err != nil {
			return
		}
	}
}

func TestTheLedgerAgreesWithANaiveAccount(t *testing.T) {
	check(t, 1500, 100_000, func(t *rapid.T, dir string) {
		s := newScenario(t, dir, drawLiveBars(t), everySetting)
		p := &naivePlanner{naive: newNaive(t, s)}
		s.play(t, p.compare)
	})
}

// compare plays a bar, and holds the product's round and books to it.
func (p *naivePlanner) compare(bar *feeds.Bar, round *loop.Round, ledger *broker.Ledger, emptied error) {
	journal, interest := ledger.Journal(), rat(0)
	for _, entry := range journal.Entries {
		if entry.Action == broker.Interest {
			interest = entry.Cash.Rat()
		}
	}
	solvent := p.mark(bar, interest)
	if emptied != nil || !solvent {
		if emptied == nil || solvent && p.canRaise(bar) {
			p.Fatalf("round %d: the error is %v, and the account solvent: %t", p.round, emptied, solvent)
		}
		return
	}
	if drawdown := 1 - p.wealth/p.peak; p.maxDrawdown > 0 && !p.halted {
		p.halted = drawdown >= p.maxDrawdown
		if math.Abs(drawdown-p.maxDrawdown) < 1e-9 {
			p.halted = round.Halted
		}
	}
	decision := slices.Clone(round.Decision)
	if p.strategy == "erratic:pace=4" && len(p.decisions)%4 != 0 {
		decision = nil
	}
	target := p.target(bar, decision)
	if p.round < 0 {
		return
	}
	p.near("the wealth before trading", math.Exp(round.Before.LogWealth), p.wealth, 1e-9)
	p.compareTargets(round, target)

	// The product's target is taken from here on, since an asset is left alone only at exactly its weight.
	trade := p.book(bar, round.Target, journal.Entries)
	trade.held = round.Before.Weights
	books, funding := ledger.Books(), ledger.Funding()
	for i, asset := range p.assets {
		p.same("the holding of "+asset, books.Quantities[i], p.shares[i])
		p.near("the weight of "+asset, round.Trade.After.Weights[i], trade.after[i], 1e-9)
	}
	p.same("the cash", books.Cash, p.cash)
	p.same("the sum of the fees", books.Fees, p.fees)
	p.same("the equity", ledger.Equity(), p.equity())
	p.same("the sum of the deposits", funding.Deposited(), p.paidIn)
	p.same("the withdrawal that waits", funding.Owed, p.owed)
	p.near("the wealth", math.Exp(round.Trade.After.LogWealth), p.wealth, 1e-9)
	p.near("the turnover", round.Trade.Turnover, trade.turnover, 1e-9)
	p.near("the cost", round.Trade.Cost, trade.cost, 1e-9)
	if round.Target == nil {
		return
	}
	if p.owed.Sign() > 0 && p.canRaise(bar) {
		p.Fatalf("round %d: a withdrawal of %g waits, though sales could raise it", p.round, float(p.owed))
	}
	trade.judgeSales()
	trade.judgeOrders()
	trade.judgeLimits(round.Breaches)
}

func (p *naivePlanner) compareTargets(round *loop.Round, target []float64) {
	if round.Halted != p.halted {
		p.Fatalf("round %d: halted %t at a drawdown of %g", p.round, round.Halted, 1-p.wealth/p.peak)
	}
	held := round.Before.Weights
	if p.strategy == "ones-ogp-steady" && !p.halted && target != nil && !p.between {
		// It has the last word on a trade.
		p.capped = p.maxTurnover > 0
		return
	}
	if p.tied {
		p.capped = p.maxTurnover > 0 && round.Target != nil && distance(round.Target, held) > p.maxTurnover-1e-9
		return
	}
	// A weight exactly at its limit may be taken for either side of it, and gives no trade on both.
	orHeld := func(weights []float64) []float64 {
		return map[bool][]float64{true: held, false: weights}[weights == nil]
	}
	if distance(orHeld(round.Target), orHeld(target)) > 1e-7 {
		p.Fatalf("round %d: the target is %v, want %v, from %v", p.round, round.Target, target, held)
	}
}

// canRaise reports whether selling all that can be sold would clearly pay what is owed.
func (a *naive) canRaise(bar *feeds.Bar) bool {
	cash := float(a.cash)
	for i, shares := range a.shares {
		value := float(times(shares, a.fillPrice(bar, i, false)))
		if !a.frozen[i] && value > a.minOrder*(1+1e-6) {
			cash += max(value*(1-a.scenario.fees[i])-a.orderFee, 0)
		}
	}
	return cash > float(a.owed)+1e-3
}

// Where every bar is traded to the same weights, money that comes and goes changes the costs and nothing else.
func TestFlowsChangeWealthOnlyByTheirCosts(t *testing.T) {
	check(t, 200, 100_000, func(t *rapid.T, dir string) {
		bars := drawLiveBars(t)
		for row := range bars {
			bars[row].Past, bars[row].Events = false, nil
			for i, price := range bars[row].Close {
				bars[row].Close[i] = map[bool]float64{true: 50, false: price}[math.IsNaN(price)]
			}
			bars[row].Quotes = nil
		}
		s := newScenario(t, dir, bars, func(setting request.Setting) bool {
			return slices.Contains(strings.Fields("fee slippage delay with-cash cash-rate min-weight max-weight holdings"), setting.Name)
		})
		s.strategy, s.typed["max-jump"] = pick(t, "strategy", "ucrp", "erratic"), []string{"0"}
		alike := len(bars)
		beforeCosts := func() (logWealth []float64) {
			costs := 0.0
			s.play(t, func(_ *feeds.Bar, round *loop.Round, _ *broker.Ledger, emptied error) {
				if emptied == nil {
					// An asset that happens to be exactly at its target bears none of the costs, and so drifts.
					for i, target := range round.Target {
						if target > 0 && target == round.Before.Weights[i] && round.Trade.Cost > 0 {
							alike = min(alike, len(logWealth)+1)
						}
					}
					costs += math.Log1p(-round.Trade.Cost)
					logWealth = append(logWealth, round.Trade.After.LogWealth-costs)
				}
			})
			return logWealth
		}
		without := beforeCosts()
		s.typed["deposit"] = generators["deposit"](t, s)
		for round, with := range beforeCosts() {
			if round < alike && math.Abs(with-without[round]) > 1e-4 {
				t.Fatalf("round %d: log wealth before costs is %g with %v, and %g without", round, with, s.typed["deposit"], without[round])
			}
		}
	})
}
