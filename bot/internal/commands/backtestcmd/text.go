package backtestcmd

import (
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// resultText words a result for the terminal.
type resultText struct{ *backtesting.Result }

func (r resultText) text(diagnostics bool) string {
	sections := []string{r.heading()}
	switch {
	case r.Focus.Money:
		sections = append(sections, r.accounts(), r.performance())
	case r.Ledger:
		sections = append(sections, r.performance(), r.accounts())
	default:
		sections = append(sections, r.performance())
	}
	if r.Focus.Compares() {
		sections = append(sections, r.againstBenchmark())
	}
	if !r.Focus.Money || r.Focus.Regret || diagnostics {
		sections = append(sections, r.regret())
	}
	for _, result := range r.Results {
		if diagnostics && result.Insight != nil {
			sections = append(sections, console.InsightText(result.Strategy, result.Insight))
		}
	}
	if len(r.Luck) > 0 {
		sections = append(sections, luck.Text(r.Luck))
	}
	return strings.Join(sections, "\n")
}

func (r resultText) heading() string {
	var text strings.Builder
	if r.Data.Synthetic {
		text.WriteString("A synthetic market, not real prices. To test your own: ballast backtest FILE\n")
	}
	text.WriteString(texttable.Count(r.Data.Assets, "asset") + ", " + texttable.Count(r.Data.Rounds, "round"))
	if r.Data.First == nil {
		fmt.Fprintf(&text, ", no dates (%.0f bars a year assumed)", r.Data.BarsPerYear)
	} else {
		fmt.Fprintf(&text, ", %s to %s (%.1f bars a year)",
			units.FormatTime(*r.Data.First), units.FormatTime(*r.Data.Last), r.Data.BarsPerYear)
	}
	if r.Data.Warmup > 0 {
		text.WriteString(", after a warm-up of " + texttable.Count(r.Data.Warmup, "bar"))
	}
	fills := "Ideal fills"
	if r.Ledger {
		fills = "Paper ledger"
	}
	if r.Currency != "" {
		fills += " in " + r.Currency
	}
	return text.String() + "\n" + strings.Join(append([]string{fills}, request.Describe(&r.Rules)...),
		", ") + "\n"
}

func (r resultText) performance() string {
	percent := func(f backtest.Figure) string { return texttable.Percent(float64(f), 1) }
	ratio := func(f backtest.Figure) string { return texttable.Fixed(float64(f), 2) }
	table := texttable.New("strategy", "wealth", "CAGR", "vol", "Sharpe ± se", "Sortino", "drawdown", "Calmar",
		"turnover", "costs", "orders/yr")
	notes := "Wealth and costs are multiples of the starting value. Turnover is per round."
	hindsight, remarks := "", ""
	for _, result := range r.Results {
		sharpe := ratio(result.Sharpe)
		if result.Sharpe.Defined() {
			sharpe += " ± " + ratio(result.SharpeError)
		}
		table.Add(markHindsight(&result), texttable.Wealth(float64(result.LogWealth)), percent(result.CAGR),
			percent(result.Volatility), sharpe, ratio(result.Sortino), percent(result.MaxDrawdown),
			ratio(result.Calmar), texttable.Percent(float64(result.Turnover), 2),
			texttable.Fixed(float64(result.Costs), 3), texttable.Fixed(float64(result.OrdersPerYear), 0))
		if result.Hindsight {
			hindsight = " * Chosen in hindsight."
		}
		if result.Halted {
			remarks += fmt.Sprintf("%s reached the maximum drawdown of %s, sold all and halted.\n",
				result.Strategy, units.FormatRate(r.Rules.MaxDrawdown))
		}
	}
	if withheld := r.Results[0].Withheld; withheld > 0 {
		remarks += fmt.Sprintf("%s moved more than %g-fold, and counted as missing for one bar (--max-jump).\n",
			texttable.Count(withheld, "price"), r.Rules.MaxJump)
	}
	return table.String() + notes + hindsight + "\n" + remarks
}

func (r resultText) accounts() string {
	table := texttable.New("account", "paid in", "worth now", "gain", "IRR")
	for _, result := range r.Results {
		money := func(amount decimal.Decimal) string { return texttable.Money(amount, result.Equity) }
		table.Add(markHindsight(&result), money(*result.PaidIn), money(result.Equity),
			money(result.Equity.Sub(*result.PaidIn)), texttable.Percent(float64(result.IRR), 1))
	}
	return table.String() + "Paid in is the opening balance and the deposits, less any withdrawals. " +
		"IRR is the yearly return on that money.\n" +
		"All other returns are weighted by time, so a deposit is no gain.\n"
}

func (r resultText) againstBenchmark() string {
	percent := func(f backtest.Figure) string { return texttable.Percent(float64(f), 1) }
	ratio := func(f backtest.Figure) string { return texttable.Fixed(float64(f), 2) }
	table := texttable.New("against "+r.Benchmark.Strategy, "alpha", "beta", "tracking error",
		"information ratio")
	for _, result := range r.Results {
		table.Add(markHindsight(&result),
			percent(result.Alpha), ratio(result.Beta), percent(result.TrackingError),
			ratio(result.InformationRatio))
	}
	return table.String()
}

func markHindsight(result *backtest.Result) string {
	if result.Hindsight {
		return result.Strategy + " *"
	}
	return result.Strategy
}

func (r resultText) regret() string {
	figure := func(f backtest.Figure) string { return texttable.Fixed(float64(f), 2) }
	table := texttable.New("regret", "static", "bound", "dynamic", "bound")
	for _, result := range r.Results {
		table.Add(markHindsight(&result),
			figure(result.Static), figure(result.StaticBound), figure(result.Dynamic), figure(result.DynamicBound))
	}
	return table.String() + fmt.Sprintf(
		"Regret is the log wealth, before costs, by which a strategy trails the best constant weights:\n"+
			"for the whole span (static), or for each %s (dynamic; path length P_T = %.1f).\n",
		texttable.Count(r.Dynamic.Window, "round"), r.Dynamic.PathLength)
}
