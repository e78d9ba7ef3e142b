package accountcheck

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/strategy"
)

func ofOneTrade(setting request.Setting) bool { return !setting.WholeRun && setting.Name != "holdings" }

// A statement is what a user holds.
type statement struct {
	shares []decimal.Decimal
	cash   decimal.Decimal
}

func (h *statement) typed(assets []string) string {
	var items []string
	for i, asset := range assets {
		items = append(items, asset+"="+h.shares[i].String())
	}
	return strings.Join(items, ",")
}

func drawStatement(t *rapid.T, table *feeds.Table) *statement {
	h := &statement{cash: decimal.NewFromFloat(pick(t, "cash", 1000, 0, 90.5, 20_000, -500))}
	for i := range table.Assets {
		shares := pick(t, "shares", 0, 10, 3.5, 57, 400)
		if i == 0 {
			shares += 400
		}
		if last := table.Row(table.Rows() - 1)[i]; math.IsNaN(last) {
			shares = 0
		}
		h.shares = append(h.shares, decimal.NewFromFloat(shares))
	}
	return h
}

// advise returns nil if the cash that is asked for cannot be raised.
func (s *scenario) advise(t *rapid.T, table *feeds.Table, held *statement, buyOnly bool) (*advise.Advice, *listener) {
	portfolio, heard := s.portfolio(t)
	stated := portfolio.Stated
	portfolio.Stated = func(flag string) bool { return flag == "cash" || stated(flag) }
	portfolio.Holdings, portfolio.Cash = held.typed(s.assets), held.cash
	spec, err := strategy.Parse(s.strategy)
	must(t, err)
	market, err := advise.FromTable(t.Context(), table)
	must(t, err)
	question := advise.Question{Portfolio: portfolio, Spec: spec, BuyOnly: buyOnly, Now: s.bars[len(s.bars)-1].Time}
	advice, err := question.Answer(t.Context(), market)
	if errors.Is(err, broker.ErrEmptied) && held.cash.IsNegative() {
		return nil, nil
	}
	must(t, err)
	return advice, heard
}

func TestAdviceAddsUpAndLeavesNothingToDo(t *testing.T) {
	check(t, 1000, 100_000, func(t *rapid.T, dir string) {
		table := drawTable(t)
		s := newScenario(t, dir, barsOf(t, table), ofOneTrade)
		held := drawStatement(t, table)
		buyOnly := oneIn(t, 3, "buy only") && !held.cash.IsNegative()
		t.Logf("holding %s and %s, buy only %t", held.typed(s.assets), held.cash, buyOnly)
		advice, heard := s.advise(t, table, held, buyOnly)
		if advice == nil {
			return
		}
		after := s.followOrders(t, held, advice, buyOnly)
		s.requireLimitsOrWord(t, advice, heard.warnings)
		if buyOnly {
			s.requireCashInvested(t, advice)
		}
		if after.cash.IsNegative() {
			return
		}
		again, _ := s.advise(t, table, after, buyOnly)
		partOfTheWay := mentions(heard.notes, "part of the way")
		if (len(again.Orders) > 0) != partOfTheWay || partOfTheWay && s.maxTurnover == 0 {
			t.Fatalf("after %v, and the notes %q, it advises %v", advice.Orders, heard.notes, again.Orders)
		}
	})
}

// followOrders places the orders by hand, and holds the advice's own figures to the result.
func (s *scenario) followOrders(t *rapid.T, held *statement, advice *advise.Advice, buyOnly bool) *statement {
	after := &statement{slices.Clone(held.shares), held.cash}
	costs, bought := 0.0, false
	for _, order := range advice.Orders {
		i, quantity, slippage := slices.Index(s.assets, order.Asset), order.Quantity, s.slippage
		if order.Side == broker.Sell {
			quantity, slippage = quantity.Neg(), -slippage
		}
		value := order.Quantity.Mul(order.Price)
		fee := value.Mul(decimal.NewFromFloat(s.fees[i])).Add(decimal.NewFromFloat(s.orderFee))
		after.shares[i], after.cash = after.shares[i].Add(quantity), after.cash.Sub(quantity.Mul(order.Price)).Sub(fee)
		costs += fee.InexactFloat64() + value.InexactFloat64()*math.Abs(slippage)/(1+slippage)
		if order.Side == broker.Sell && (buyOnly || bought) || !fee.Equal(order.Fee) || !value.Equal(order.Value) ||
			value.InexactFloat64() < s.minOrder || s.wholeShares && !quantity.IsInteger() && !after.shares[i].IsZero() {
			t.Fatalf("the order %v breaks a rule, among %v", order, advice.Orders)
		}
		bought = order.Side == broker.Buy
	}
	for i, asset := range s.assets {
		if !after.shares[i].Equal(advice.HoldingsAfter[asset]) {
			t.Fatalf("the orders leave %v, and not %v", after.shares, advice.HoldingsAfter)
		}
	}
	if !after.cash.Equal(advice.CashAfter) || math.Abs(costs-advice.Costs.InexactFloat64()) > 1e-6 {
		t.Fatalf("the orders leave %s and cost %g, and not %s and %s", after.cash, costs, advice.CashAfter, advice.Costs)
	}
	return after
}

func (s *scenario) requireLimitsOrWord(t *rapid.T, advice *advise.Advice, warnings []string) {
	if (s.strategy == "erratic:pace=4" || s.strategy == "bah" || s.strategy == "ones-ogp-steady") && len(advice.Orders) == 0 {
		return // it may have asked for no trade
	}
	warnings = slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool {
		return !strings.Contains(warning, "where --m")
	})
	for i, asset := range s.assets {
		weight := advice.WeightsAfter[asset]
		beyond := max(weight-s.caps[i], s.floors[i]-weight) - limitTolerance
		if math.Abs(beyond) > 1e-9 && (beyond > 0) != mentions(warnings, asset+" is left at") {
			t.Fatalf("%s is left at %g, with the warnings %q", asset, weight, warnings)
		}
	}
}

// requireCashInvested fails if cash stays idle while an asset lies below its band.
func (s *scenario) requireCashInvested(t *rapid.T, advice *advise.Advice) {
	equity, spare := advice.Equity.InexactFloat64(), 0.0
	for _, asset := range s.assets {
		spare += advice.Targets[asset] - advice.WeightsAfter[asset]
	}
	for _, asset := range s.assets {
		lack := advice.Targets[asset] - advice.WeightsAfter[asset]
		outOfBand := lack > max(s.band, s.relativeBand*advice.Targets[asset])+0.01
		if outOfBand && spare*equity > 2 && !s.wholeShares && s.minOrder+s.orderFee+s.maxTurnover == 0 {
			t.Fatalf("%g stays idle, with %v for %v", spare*equity, advice.WeightsAfter, advice.Targets)
		}
	}
}

// Advice is the opening trade of a session that has warmed up on the same history.
func TestAdviceAgreesWithASession(t *testing.T) {
	check(t, 60, 20_000, func(t *rapid.T, dir string) {
		table := drawTable(t)
		for i, price := range table.Row(table.Rows() - 1) { // advice brings a recent price forward
			table.Row(table.Rows() - 1)[i] = map[bool]float64{true: 40, false: price}[math.IsNaN(price)]
		}
		s := newScenario(t, dir, barsOf(t, table), ofOneTrade)
		held := drawStatement(t, table)
		held.cash = held.cash.Abs()
		if s.typed["min-order"] == nil {
			s.typed["min-order"] = []string{"0"}
		}
		advice, _ := s.advise(t, table, held, false)
		s.typed["holdings"] = []string{held.typed(s.assets) + ",cash=" + held.cash.String()}
		s.replay(t, table, "s", table.Rounds(), 0)
		summary, _ := s.stored(t, "s")
		opened := &statement{cash: summary.Cash}
		for _, asset := range s.assets {
			opened.shares = append(opened.shares, summary.Holdings[asset])
		}
		// Where the session's trade leaves something to do, the advice has that netted in.
		delete(s.typed, "holdings")
		rest, _ := s.advise(t, table, opened, false)
		if len(rest.Orders) > 0 {
			return
		}
		// Netting can also cancel what is left to do, as a share that its own fee makes too many.
		s.typed["holdings"] = []string{opened.typed(s.assets) + ",cash=" + opened.cash.String()}
		s.replay(t, table, "again", table.Rounds(), 0)
		if again, _ := s.stored(t, "again"); !again.Fees.IsZero() {
			return
		}
		for asset, shares := range summary.Holdings {
			if shares.Sub(advice.HoldingsAfter[asset]).Abs().GreaterThan(decimal.New(1, -4)) {
				t.Fatalf("the session holds %v, and the advice leads to %v", summary.Holdings, advice.HoldingsAfter)
			}
		}
	})
}
