package advise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
)

type listener struct{ warnings []string }

func (l *listener) Note(string)        {}
func (l *listener) Warnings() []string { return l.warnings }
func (l *listener) Warn(warnings ...string) error {
	l.warnings = append(l.warnings, warnings...)
	return nil
}

type asking struct {
	table    *feeds.Table
	spec     string
	rules    broker.Rules
	buyOnly  bool
	warnings []string
}

func (a *asking) ask(t *testing.T, holdings string, cash decimal.Decimal) *Advice {
	t.Helper()
	spec, err := strategy.Parse(a.spec)
	if err != nil {
		t.Fatal(err)
	}
	market, err := FromTable(t.Context(), a.table)
	if err != nil {
		t.Fatal(err)
	}
	var heard listener
	stated := func(flag string) bool {
		return flag == "cash" || flag == "min-order" && a.rules.Account.MinOrder.IsPositive()
	}
	question := Question{
		Portfolio: &request.Portfolio{Stated: stated, Notifier: &heard, Given: a.rules, Holdings: holdings, Cash: cash},
		Spec:      spec, BuyOnly: a.buyOnly, Now: time.Date(2024, 1, 11, 0, 0, 0, 0, time.UTC),
	}
	advice, err := question.Answer(t.Context(), market)
	if err != nil {
		t.Fatal(err)
	}
	a.warnings = heard.warnings
	return advice
}

func orders(a *Advice) (text string) {
	for _, o := range a.Orders {
		text += fmt.Sprintf("%s %s %s; ", o.Side, o.Quantity.Round(4), o.Asset)
	}
	return text + "cash " + a.CashAfter.StringFixed(2)
}

func twoFunds() *feeds.Table {
	first := time.Date(2024, 1, 9, 0, 0, 0, 0, time.UTC)
	return &feeds.Table{Assets: []string{"VTI", "BND"}, Times: []time.Time{first, first.AddDate(0, 0, 1)}, Values: []float64{199, 51, 200, 50}}
}

func TestOrdersByHand(t *testing.T) {
	whole := broker.Rules{Account: broker.AccountRules{WholeShares: true}}
	for _, c := range []struct {
		asking
		holdings string
		cash     int64
		want     string
	}{
		{asking{}, "VTI=40,BND=20", 1000, "sell 10 VTI; buy 60 BND; cash 0.00"},
		{asking{}, "VTI=30,BND=80", 0, "cash 0.00"},
		{asking{buyOnly: true}, "VTI=40,BND=20", 1000, "buy 20 BND; cash 0.00"},
		// The cash moves BND by less than the band, but BND is 19 points from its target.
		{asking{buyOnly: true, rules: broker.Rules{Band: 0.05}}, "VTI=38,BND=42", 300, "buy 6 BND; cash 0.00"},
		{asking{buyOnly: true, rules: broker.Rules{Band: 0.05}}, "VTI=30,BND=78", 100, "cash 100.00"},
		// Sharing the fee on BND would call for the sale of a little VTI.
		{asking{buyOnly: true, rules: broker.Rules{Fee: 0.25}}, "VTI=29,BND=0", 4200, "buy 67.2 BND; cash 0.00"},
		{asking{}, "VTI=30,BND=80", -1000, "sell 3 VTI; sell 8 BND; cash 0.00"},
		// 690 and 460 are wanted. Rounding down alone would leave 100 idle.
		{asking{rules: whole}, "", 1150, "buy 3 VTI; buy 10 BND; cash 50.00"},
		{asking{rules: whole}, "VTI=3.5,cash=450", 0, "buy 9 BND; cash 0.00"},
	} {
		c.table, c.spec = twoFunds(), "crp:VTI=0.6,BND=0.4"
		if got := orders(c.ask(t, c.holdings, decimal.New(c.cash, 0))); got != c.want || c.warnings != nil {
			t.Errorf("%s and %d: got %s, want %s; warned of %q", c.holdings, c.cash, got, c.want, c.warnings)
		}
	}
}

func TestWhatHasNoPriceOrAnOldOneIsNamed(t *testing.T) {
	a := asking{table: twoFunds(), spec: "ucrp"}
	a.table.Times[0], a.table.Times[1], a.table.Values[3] = a.table.Times[0].AddDate(0, 0, -20), a.table.Times[1].AddDate(0, 0, -20), math.NaN()
	advice := a.ask(t, "vti=1,ARKK=5", decimal.Zero)
	for _, want := range []string{"no price for the holding of 5 ARKK", "of 2023-12-21, 21 days old", "BND is of 2023-12-20, 22 days old"} {
		if !strings.Contains(strings.Join(a.warnings, "\n"), want) {
			t.Errorf("%q lacks %q", a.warnings, want)
		}
	}
	if !slices.Equal(advice.Unpriced, []string{"ARKK"}) || len(advice.Orders) != 2 {
		t.Errorf("got %+v", advice)
	}
}

func TestAdviceOnItsOwnResultIsToDoNothing(t *testing.T) {
	random, trials := rand.New(rand.NewPCG(1, 2)), testenv.Repeats(400, 20_000)
	for trial := range trials {
		n := 2 + random.IntN(7)
		a := asking{
			table: synthetic.Market(uint64(trial), n, 30), buyOnly: random.IntN(4) == 0,
			spec: []string{"ucrp", "ones-ogp-steady", "ones-ogp-plus", "olmar", "inverse-volatility:window=9"}[random.IntN(5)],
			rules: broker.Rules{Fee: 0.002 * float64(random.IntN(2)), Account: broker.AccountRules{
				WholeShares: random.IntN(2) == 0, MinOrder: decimal.New(int64(50*random.IntN(2)), 0), OrderFee: decimal.New(int64(random.IntN(2)), 0),
			}},
		}
		var held []string
		for _, asset := range a.table.Assets {
			held = append(held, fmt.Sprint(asset, "=", random.IntN(3)*random.IntN(60)))
		}
		first := a.ask(t, strings.Join(held, ","), decimal.New(int64(100+random.IntN(3000)), 0))
		cash, weights := first.CashBefore, make([]float64, n)
		for i, o := range first.Orders {
			cash = cash.Sub(o.Fee)
			if o.Side == broker.Sell {
				cash = cash.Add(o.Value)
			} else {
				cash = cash.Sub(o.Value)
			}
			if cash.IsNegative() || o.Side == broker.Sell && (a.buyOnly || i > 0 && first.Orders[i-1].Side == broker.Buy) ||
				o.Value.LessThan(a.rules.Account.MinOrder) || a.rules.Account.WholeShares && !o.Quantity.IsInteger() {
				t.Fatalf("trial %d, %+v: %s", trial, a.rules, orders(first))
			}
		}
		for i, asset := range a.table.Assets {
			held[i], weights[i] = asset+"="+first.HoldingsAfter[asset].String(), first.Targets[asset]
		}
		idle := first.CashAfter.InexactFloat64() - (1-floats.Sum(weights))*first.Equity.InexactFloat64()
		if a.rules.Account.MinOrder.IsZero() && idle > 2*slices.Max(a.table.Row(30)) || !cash.Equal(first.CashAfter) {
			t.Errorf("trial %d, %s, %+v: %g is idle after %s", trial, a.spec, a.rules.Account, idle, orders(first))
		}
		if again := a.ask(t, strings.Join(held, ","), first.CashAfter); len(again.Orders) > 0 {
			t.Errorf("trial %d, %s, buy-only %t, fee %g, %v: %s, and then %s", trial, a.spec, a.buyOnly, a.rules.Fee, a.rules.Account, orders(first), orders(again))
		}
	}
}
