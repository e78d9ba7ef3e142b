package advise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
)

// A user has accounts, and follows advice by hand.
type user struct {
	question Question
	table    *feeds.Table
	spec     string
	rules    broker.Rules
	weights  []float64
	accounts []string
	has      map[[2]string]decimal.Decimal // by account, and asset or "cash"
	withdraw decimal.Decimal
	file     string
}

func drawUser(random *rand.Rand, accounts int, dir string) *user {
	n := 2 + random.IntN(4)
	u := &user{
		table: synthetic.Market(random.Uint64(), n, 3), has: map[[2]string]decimal.Decimal{},
		file: filepath.Join(dir, "positions.csv"),
		rules: broker.Rules{
			Fee: 0.002 * float64(random.IntN(2)), Slippage: 0.001 * float64(random.IntN(2)),
			Account: broker.AccountRules{
				WholeShares: random.IntN(2) == 0, OrderFee: decimal.New(int64(random.IntN(3)/2), 0),
				MinOrder: decimal.New(int64(50*(random.IntN(3)/2)), 0),
			},
		},
	}
	for i := range u.table.Values {
		u.table.Values[i] = math.Round(u.table.Values[i]*float64(1+i%n*2)*30) / 100
	}
	var parts []string
	left := 20
	for i, asset := range u.table.Assets {
		share := left
		if i < n-1 {
			share = 1 + random.IntN(left/2)
		}
		left -= share
		u.weights = append(u.weights, float64(share)/20)
		parts = append(parts, fmt.Sprint(asset, "=", u.weights[i]))
	}
	u.spec = "crp:" + strings.Join(parts, ",")
	for k := range accounts {
		account := fmt.Sprint("A", k)
		u.accounts = append(u.accounts, account)
		u.has[[2]string{account, "cash"}] = decimal.New(int64(random.IntN(2)*random.IntN(4000)), 0)
		for i, asset := range u.table.Assets {
			units := random.IntN(2) * random.IntN(120)
			if i == k%n {
				units += int(4000 / u.prices()[i]) // worth more than any withdrawal
			}
			u.has[[2]string{account, asset}] = decimal.New(int64(5*units), -1)
		}
	}
	return u
}

func (u *user) askOf(t *testing.T, text string) (*Advice, error) {
	t.Helper()
	spec, err := strategy.Parse(u.spec)
	if err != nil {
		t.Fatal(err)
	}
	market, err := FromTable(t.Context(), u.table)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(u.file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	q := u.question
	q.Spec = spec
	q.Portfolio = &request.Portfolio{
		Stated: func(flag string) bool {
			return flag == "cash" || flag == "min-order" && u.rules.Account.MinOrder.IsPositive()
		},
		Notifier: &listener{}, Access: request.FullAccess(), Given: u.rules, Holdings: u.file, Cash: u.withdraw.Neg(),
	}
	for _, given := range q.AccountCash {
		q.Portfolio.Cash = q.Portfolio.Cash.Add(given.Amount)
	}
	return q.Answer(t.Context(), market)
}

func (u *user) ask(t *testing.T) *Advice {
	t.Helper()
	text := "account,symbol,quantity\n"
	for _, account := range u.accounts {
		for _, asset := range append([]string{"cash"}, u.table.Assets...) {
			text += fmt.Sprintf("%s,%s,%s\n", account, asset, u.has[[2]string{account, asset}])
		}
	}
	advice, err := u.askOf(t, text)
	if err != nil {
		t.Fatalf("%v, for %+v", err, u)
	}
	return advice
}

// follow places the orders one by one, and fails if an account cannot.
func (u *user) follow(t *testing.T, advice *Advice) {
	t.Helper()
	for _, o := range advice.Orders {
		asset, cash := [2]string{o.Account, o.Asset}, [2]string{o.Account, "cash"}
		units := o.Quantity
		if o.Side == broker.Sell {
			units = units.Neg()
		}
		u.has[asset] = u.has[asset].Add(units)
		u.has[cash] = u.has[cash].Sub(units.Mul(o.Price)).Sub(o.Fee)
		if !slices.Contains(u.accounts, o.Account) || u.has[asset].IsNegative() || o.Side == broker.Buy && u.has[cash].IsNegative() ||
			o.Value.LessThan(u.rules.Account.MinOrder) || u.rules.Account.WholeShares && !units.IsInteger() && !u.has[asset].IsZero() {
			t.Fatalf("cannot place %+v of %+v, for %+v", o, advice.Orders, u)
		}
	}
	for _, account := range advice.Accounts {
		cash := [2]string{account.Account, "cash"}
		u.has[cash] = u.has[cash].Sub(account.Withdrawn)
		u.withdraw = u.withdraw.Sub(account.Withdrawn)
	}
	total := decimal.Zero
	for _, account := range u.accounts {
		cash := [2]string{account, "cash"}
		u.has[cash] = u.has[cash].Sub(u.withdraw)
		u.withdraw = decimal.Zero
		total = total.Add(u.has[cash])
		if u.has[cash].IsNegative() {
			t.Fatalf("%s is left in debt by %+v, for %+v", account, advice.Orders, u)
		}
	}
	if !total.Equal(advice.CashAfter) || total.GreaterThan(decimal.New(1, 0)) && len(advice.CashReasons) == 0 {
		t.Fatalf("%s is left, and the advice is %+v", total, advice)
	}
}

func (u *user) requireNothingMore(t *testing.T, first *Advice) {
	t.Helper()
	if again := u.ask(t); len(again.Orders) > 0 {
		t.Fatalf("%s, and then %s, for %+v", orders(first), orders(again), u)
	}
}

func (u *user) String() string {
	q := &u.question
	return fmt.Sprintf("%s at %v with %v less %s, fee %g, slippage %g, %v, buy-only %t, sell-only %t, keep %v, sheltered %v",
		u.spec, u.prices(), u.has, u.withdraw, u.rules.Fee, u.rules.Slippage, u.rules.Account, q.BuyOnly, q.SellOnly, q.Keep, q.Sheltered)
}

func (u *user) prices() []float64 { return u.table.Row(u.table.Rows() - 1) }

func TestAccountsSpendOnlyTheirOwnAndReachTheTargets(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(3, 4)), t.TempDir()
	for range testenv.Repeats(60, 1500) {
		u := drawUser(random, 2+random.IntN(3), dir)
		switch random.IntN(5) {
		case 0:
			u.question.BuyOnly = true
		case 1:
			u.withdraw = decimal.New(int64(random.IntN(1000)), 0)
		case 2:
			u.has[[2]string{"A0", "cash"}] = decimal.New(-int64(random.IntN(500)), 0)
		}
		if random.IntN(2) == 0 {
			u.question.Sheltered = []string{"a1"}
		}
		advice := u.ask(t)
		u.follow(t, advice)
		// Each account may be left with less than its smallest order.
		grain := 2 + u.rules.Account.MinOrder.InexactFloat64() + 2*u.rules.Account.OrderFee.InexactFloat64()
		if u.rules.Account.WholeShares {
			grain += slices.Max(u.prices())
		}
		for i, asset := range u.table.Assets {
			off := math.Abs(advice.WeightsAfter[asset]-u.weights[i]) * advice.Equity.InexactFloat64()
			if off > grain*float64(len(u.accounts)) && !u.question.BuyOnly {
				t.Fatalf("%s is %g from its target after %s, for %+v", asset, off, orders(advice), u)
			}
		}
		if slices.ContainsFunc(advice.Orders, func(o Order) bool { return o.Side == broker.Sell }) && u.question.BuyOnly {
			t.Fatalf("--buy-only advises %s", orders(advice))
		}
		u.requireNothingMore(t, advice)
	}
}

func TestAccountsLeaveNothingToDoUnderBandsAndLearners(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(9, 10)), t.TempDir()
	for range testenv.Repeats(40, 800) {
		u := drawUser(random, 2+random.IntN(2), dir)
		u.rules.Band = 0.03 * float64(random.IntN(2))
		u.spec = []string{u.spec, "ones-ogp-steady", "ones-ogp-plus", "bah"}[random.IntN(4)]
		u.question.BuyOnly = random.IntN(4) == 0
		advice := u.ask(t)
		u.follow(t, advice)
		u.requireNothingMore(t, advice)
	}
}

func TestSellOnlyRaisesTheAmountWithTheLeastSelling(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(5, 6)), t.TempDir()
	for range testenv.Repeats(60, 1500) {
		u := drawUser(random, 1+random.IntN(3), dir)
		u.question.SellOnly = true
		u.withdraw = decimal.New(int64(1+random.IntN(1000)), 0)
		for _, account := range u.accounts {
			u.withdraw = u.withdraw.Add(u.has[[2]string{account, "cash"}])
		}
		advice := u.ask(t)
		u.follow(t, advice)
		for _, o := range advice.Orders {
			// What is left over would not pay for leaving out one lot, or else the order.
			lot := decimal.New(1, -6)
			if u.rules.Account.WholeShares {
				lot = decimal.New(1, 0)
			}
			spared := lot.Mul(o.Price)
			if o.Value.Sub(spared).LessThanOrEqual(decimal.Max(u.rules.Account.MinOrder, decimal.New(1, 0))) {
				spared = o.Value
			}
			if o.Side != broker.Sell || advice.CashAfter.GreaterThanOrEqual(spared) {
				t.Fatalf("%s sells more than it must, for %+v", orders(advice), u)
			}
		}
		u.requireNothingMore(t, advice)
	}
}

func TestWhatIsKeptIsLeftAloneAndTheRestKeepsItsProportions(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(7, 8)), t.TempDir()
	for range testenv.Repeats(60, 1500) {
		u := drawUser(random, 1+random.IntN(2), dir)
		kept := u.table.Assets[len(u.weights)-1]
		u.question.Keep = []string{kept}
		u.withdraw = decimal.New(int64(random.IntN(2)*random.IntN(800)), 0)
		u.question.SellOnly = random.IntN(4) == 0
		advice := u.ask(t)
		u.follow(t, advice)
		if slices.ContainsFunc(advice.Orders, func(o Order) bool { return o.Asset == kept }) {
			t.Fatalf("%s trades %s", orders(advice), kept)
		}
		exact := !u.question.SellOnly && !u.rules.Account.WholeShares && u.rules.Account.MinOrder.Add(u.rules.Account.OrderFee).IsZero()
		scale := (1 - advice.WeightsAfter[kept]) / (1 - u.weights[len(u.weights)-1])
		for i, asset := range u.table.Assets[:len(u.weights)-1] {
			if exact && math.Abs(advice.WeightsAfter[asset]-scale*u.weights[i]) > 1e-3 {
				t.Fatalf("%s leaves %v, for %+v", orders(advice), advice.WeightsAfter, u)
			}
		}
		u.requireNothingMore(t, advice)
	}
}

func TestAccountsAndGainsByHand(t *testing.T) {
	const (
		both = "Account Number,Account Name,Symbol,Quantity\n1,Taxable,VTI,40\n2,Roth IRA,VTI,10\n"
		lots = "Symbol,Date Acquired,Quantity,Cost Basis,Price\nVTI,2024-01-02,35,7700,200\nVTI,2015-01-02,15,1500,200\n"
	)
	for _, c := range []struct {
		question   Question
		withdraw   int64
		text, want string
	}{
		{Question{}, 0, both, "1: sell 20 VTI; 1: buy 80 BND"},
		{Question{Sheltered: []string{"ira"}}, 0, both, "1: sell 10 VTI; 2: sell 10 VTI; 1: buy 40 BND; 2: buy 40 BND"},
		{Question{PoolAccounts: true}, 0, both, ": sell 20 VTI; : buy 80 BND"},
		{Question{BuyOnly: true, AccountCash: []pricefile.Balance{{Account: "2", Amount: decimal.New(500, 0)}}}, 0, both, "2: buy 10 BND"},
		{Question{SellOnly: true, Sheltered: []string{"2"}}, 500, both, "2: sell 2.5 VTI"},
		{Question{Sheltered: []string{"ISA"}}, 0, both, `--sheltered: no account is named "ISA"; the holdings have 1 Taxable, 2 Roth IRA`},
		{Question{}, 0, lots, ": sell 20 VTI gains 1400; : buy 80 BND"}, // 15 at 100, and 5 at 220
		{Question{}, 0, "Symbol,Quantity,Average Cost\nVTI,40,100\nVTI,10,200\n", ": sell 20 VTI gains 1600; : buy 80 BND"},
		{Question{SellOnly: true}, 1000, "VTI,32\nBND,92\n", ": sell 2 VTI; : sell 12 BND"},
		{Question{SellOnly: true, Keep: []string{"bnd"}}, 1000, "VTI,32\nBND,92\n", ": sell 5 VTI"},
		{Question{Keep: []string{"VTI"}}, 5000, "VTI,32\nBND,92\n", "what --keep leaves to be sold is worth 4600.00, and does not raise 5000"},
		{Question{SellOnly: true, Keep: []string{"VTI"}}, 4600, "VTI,32\nBND,92\n", "does not raise 4600"},
		{Question{Sheltered: []string{"2"}}, 1000, "Account,Symbol,Quantity\n1,VTI,27\n1,BND,52\n1,cash,1000\n2,cash,1000\n", "2: buy 20 BND"},
		{Question{Keep: []string{"VTX"}}, 0, lots, `--keep: no asset is named "VTX"`},
	} {
		u := user{
			question: c.question, table: twoFunds(), spec: "crp:VTI=0.6,BND=0.4", withdraw: decimal.New(c.withdraw, 0),
			file: filepath.Join(t.TempDir(), "positions.csv"),
		}
		advice, err := u.askOf(t, c.text)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			}
			continue
		}
		var got []string
		for _, o := range advice.Orders {
			text := fmt.Sprintf("%s: %s %s %s", o.Account, o.Side, o.Quantity.Round(4), o.Asset)
			if o.Gain != nil {
				text += " gains " + o.Gain.Round(2).String()
			}
			got = append(got, text)
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%+v: got %q, want %s", c.question, got, c.want)
		}
	}
}

func TestIdleCashAndEqualWeightsAreExplained(t *testing.T) {
	const fixed = "crp:VTI=0.6,BND=0.4"
	for _, c := range []struct {
		asking
		want  string
		equal bool
	}{
		{asking{spec: "ones-ogp-steady:VTI=0.6,BND=0.4", buyOnly: true}, "asks for no trade", false},
		{asking{spec: fixed, buyOnly: true, rules: broker.Rules{Band: 0.05}}, "within its band", false},
		{asking{spec: fixed, rules: broker.Rules{Account: broker.AccountRules{WholeShares: true}}}, "whole share", false},
		{asking{spec: fixed, rules: broker.Rules{Account: broker.AccountRules{MinOrder: decimal.New(500, 0)}}}, "below the minimum", false},
		{asking{spec: fixed, rules: broker.Rules{MaxTurnover: 0.001}}, "--max-turnover", false},
		{asking{spec: fixed}, "", false},
		{asking{spec: "ucrp"}, "", true},
	} {
		c.table = twoFunds()
		advice := c.ask(t, "VTI=30,BND=80", decimal.New(130, 0))
		got := strings.Join(advice.CashReasons, "; ")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || advice.EqualWeights != c.equal {
			t.Errorf("%s, %+v: got %q and %t", c.spec, c.rules, got, advice.EqualWeights)
		}
	}
}

func TestCashThatCannotBeRaisedIsStillOwed(t *testing.T) {
	u := user{
		question: Question{SellOnly: true}, table: twoFunds(), spec: "ucrp", withdraw: decimal.New(1200, 0),
		file: filepath.Join(t.TempDir(), "positions.csv"),
	}
	u.table.Times[0] = u.table.Times[0].AddDate(0, 0, -20)
	u.table.Values[2] = math.NaN() // so VTI cannot be sold
	advice, err := u.askOf(t, "VTI,32\nBND,20\n")
	if err != nil || orders(advice) != "sell 20 BND; cash -200.00" {
		t.Errorf("got %+v, error %v", advice, err)
	}
}
