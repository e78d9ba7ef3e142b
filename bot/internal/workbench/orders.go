package workbench

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ballast/ballast/bot/internal/commands/advisecmd"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

// orders takes the holdings to the portfolio that the form follows.
func (t *task) orders() error {
	follow := t.form.Follow
	if follow < 0 || follow >= len(t.form.Portfolios) {
		return errors.New("choose one of the portfolios for the orders")
	}
	question := advisecmd.Embed(t.cmd)
	t.enter(question.Portfolio)
	if t.failed() {
		return nil
	}
	assets := t.tickers()
	var table *feeds.Table
	if t.form.Source != fromTickers {
		err := t.readFiles(&question.Input.Input)
		if err == nil {
			table, err = question.Input.Input.Load(console.Notifier(t.cmd), nil)
		}
		if err != nil {
			t.failOnPrices(err)
			return nil
		}
		assets = table.Assets
	}
	t.vet(assets)
	t.allowCash(assets, question.Portfolio)
	chosen := &t.form.Portfolios[follow]
	if t.pricesHoldings() && strings.TrimSpace(chosen.Weights) == "" {
		chosen.Weights = strings.Join(assets, " ") // or the holdings would get equal shares too
	}
	understood := t.understand(follow, assets, question.Portfolio.Given.WithCash)
	if t.form.Source == fromTickers && !t.failed() {
		t.enterSymbols(question.Portfolio, &understood)
	}
	if t.failed() {
		return nil
	}
	t.set(flagValue{flag: "strategy", text: understood.Spec})
	advice, err := question.Advise(t.cmd, t.call.paths, table)
	if err != nil {
		field := ordersPrefix + "holdings"
		if request.IsInvalid(err) {
			field = ""
		}
		t.fail(field, err)
		return nil
	}
	var file strings.Builder
	if err := advice.WriteCSV(&file); err != nil {
		return err
	}
	t.doubtIndex(advice)
	t.doubtSwitches()
	t.answer.File = file.String()
	t.answer.Sections = report.Advice(advice)
	return t.conclude(advice)
}

func (t *task) pricesHoldings() bool {
	return t.form.Source == fromTickers && t.form.PriceHoldings != ""
}

// enterSymbols says what to download. Left to itself, the command takes the assets that the weights name, and
// prices the other holdings without letting them shorten the history.
func (t *task) enterSymbols(portfolio *request.Portfolio, understood *Understood) {
	tickers := t.tickers()
	if t.pricesHoldings() {
		symbols, err := portfolio.Symbols(nil, []string{understood.Spec}, "")
		if err == nil && symbols.Named != nil {
			return
		}
		others := without(symbols.Held, tickers)
		if len(others) > 0 {
			t.answer.Warnings = append(t.answer.Warnings, Remark{Text: fmt.Sprintf("%s takes no weights, so for "+
				"these orders it also chooses among %s", understood.Label, texttable.List(others, mostTickers))})
		}
		tickers = append(tickers, others...)
	}
	t.set(flagValue{flag: "symbols", text: strings.Join(tickers, ","), field: tickersField})
}

// doubtSwitches tells of a rule that the backtest keeps to and the orders, which have their own switch, do
// not.
func (t *task) doubtSwitches() {
	for _, field := range fields() {
		isOn := func(id string) bool { return t.form.Settings[id] == switchedOn }
		if field.Group == ordersGroup && isOn(field.Flag) && !isOn(field.ID) {
			t.answer.Warnings = append(t.answer.Warnings, Remark{
				Text:  "the backtest has " + field.Flag + " on, and these orders do not",
				Fixes: []Fix{{Label: "Turn it on for the orders", Field: field.ID, Text: switchedOn}},
			})
		}
	}
}

// doubtIndex tells of a column that the backtest has set aside as its index, since advice has no benchmark.
func (t *task) doubtIndex(advice *advise.Advice) {
	column, isIndex := strings.CutPrefix(strings.TrimSpace(t.form.Settings["benchmark"]), "index:")
	column = strings.TrimPrefix(column, "column=")
	if isIndex && advice.Targets[column] > 0 {
		t.answer.Warnings = append(t.answer.Warnings, t.remarks([]string{
			column + " is the backtest's index, and yet these orders hold it; name the others with --assets",
		})...)
	}
}
