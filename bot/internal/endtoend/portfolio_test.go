package endtoend

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/store"
)

// A session under every rule for a portfolio, stopped twice, must end as the backtest does.
func TestAReplayOfARealPortfolioEqualsItsBacktest(t *testing.T) {
	d := newTradingRig(t, 130)
	rules := strings.Fields("--holdings SYN1=30,SYN2=12.5 --balance 500 --rebalance weekly --relative-band 10% --cash-rate 3% " +
		"--whole-shares --min-order 20 --order-fee 0.5 --fee SYN3=0.3%,0.1% --delay 1")
	for name, more := range map[string]string{"saving": "-s ones-ogp-steady --deposit 500/monthly", "spending": "-s tco --deposit=-70/weekly"} {
		flags := slices.Concat(rules, strings.Fields(more))
		var report struct{ Results []map[string]any }
		d.must(json.Unmarshal([]byte(d.output(d.command(append([]string{"backtest", d.file, "--json", "--save", name + "-saved"}, flags...)...))), &report))
		d.output(d.replay(name, append(flags, "--rounds", "22")...))
		d.output(d.replay(name, append(flags, "--rounds", "51")...))
		var summary map[string]any
		d.must(json.Unmarshal([]byte(d.output(d.command("run", "--session", name, "--json"))), &summary))
		for _, key := range []string{"equity", "deposited", "irr", "wealth", "max_drawdown"} {
			if summary[key] != report.Results[0][key] || summary[key] == nil || summary[key] == "0" {
				t.Errorf("%s: %s is %v, and in the backtest %v", name, key, summary[key], report.Results[0][key])
			}
		}
		if d.contents(name) != d.contents(name+"-saved") {
			t.Errorf("%s is not what the backtest saved", name)
		}
	}
}

func TestAnAccountIsToldOfItsMoneyFirst(t *testing.T) {
	d := newTradingRig(t, 130)
	backtest := func(flags string) string {
		return d.output(d.command(append([]string{"backtest", d.file, "-s", "bah"}, strings.Fields(flags)...)...))
	}
	for flags, want := range map[string]string{
		"":                               "Sharpe, against ucrp, regret",
		"--buy-only":                     "Sharpe, paid in, against ucrp, regret",
		"--holdings SYN1=3":              "paid in, Sharpe",
		"--ledger --balance 500":         "paid in, Sharpe",
		"--deposit 5/9 --benchmark ucrp": "paid in, Sharpe, against ucrp",
		"--deposit 5/9 --diagnostics":    "paid in, Sharpe, regret",
	} {
		text := backtest(flags)
		parts := slices.DeleteFunc([]string{"paid in", "Sharpe", "against ucrp", "regret"},
			func(part string) bool { return !strings.Contains(text, part) })
		slices.SortFunc(parts, func(a, b string) int { return strings.Index(text, a) - strings.Index(text, b) })
		if got := strings.Join(parts, ", "); got != want {
			t.Errorf("%q prints %s, want %s", flags, got, want)
		}
	}
	d.output(d.replay("s", strings.Fields("-s ucrp --balance 2000 --deposit 100/10 --rounds 30 --invest-deposits")...))
	lines := strings.Split(d.output(d.command("sessions", "show", "s")), "\n")
	if !strings.HasPrefix(strings.Join(strings.Fields(lines[1]), " "), "paid in 2300.00") || !strings.HasPrefix(lines[2], "worth now") {
		t.Errorf("the session shows %q", lines)
	}
}

func TestAdviceFromAVenueTakesItsSymbolsFromTheHoldings(t *testing.T) {
	d := newTradingRig(t, 12)
	table := synthetic.Market(2, 2, 60)
	table.Assets = []string{"BTC", "ETH"}
	x, err := venue.Simulate(table, venue.SimulatorOptions{Venue: "kraken", History: 50})
	d.must(err)
	defer func() { d.must(x.Close()) }()
	var advice struct {
		Orders []struct{ Asset, Side string }
		After  map[string]float64 `json:"weights_after"`
		Cash   string             `json:"cash_before"`
	}
	text := d.output(d.command("advise", "--feed", "kraken", "--url", x.Request().URL, "--holdings", "BTC=10,ETH=0.1,USD=40", "-s", "ucrp", "--json"))
	d.must(json.Unmarshal([]byte(text), &advice))
	if fmt.Sprint(advice.Orders) != "[{BTC/USD sell} {ETH/USD buy}]" || math.Abs(advice.After["ETH/USD"]-0.5) > 1e-3 || advice.Cash != "40" {
		t.Errorf("got %s", text)
	}
	if names, _ := store.List(d.dir); len(names) > 0 {
		t.Errorf("it stored %v", names)
	}
}
