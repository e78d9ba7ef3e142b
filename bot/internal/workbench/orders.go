package workbench

import (
	"errors"
	"strings"

	"github.com/ballast/ballast/bot/internal/commands/advisecmd"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/feeds"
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
	understood := t.understand(follow, assets, question.Portfolio.Given.WithCash)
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
	t.answer.File = file.String()
	t.answer.Sections = report.Advice(advice)
	return t.conclude(advice)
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
