package workbench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// The fields that are no flags.
const (
	pricesField   = "prices"
	tickersField  = "tickers"
	priceHoldings = "orders.download"
)

const (
	// SampleName is the upload that the workbench starts with.
	SampleName = "ballast-sample.csv"

	mostTickers = 50
)

// A Setup is what the workbench's own command line gives to every job.
type Setup struct {
	URL string // replaces the hosts of prices and rates

	// Unheeded names the variables of the environment that a command would take for flags.
	Unheeded []string
}

// A task is the work on one form, for one command.
type task struct {
	form  *Form
	setup Setup
	cache *priceCache

	cmd    *cobra.Command // holds the job's flags and its warnings, and is never run
	stderr *bytes.Buffer
	call   call
	answer Answer

	cashImplied bool // --with-cash is on only because some weights name cash
}

// newCommand returns one without flags of its own, and what it writes as notes. It reads no environment.
func newCommand(ctx context.Context) (*cobra.Command, *bytes.Buffer) {
	cmd := &cobra.Command{}
	stderr := &bytes.Buffer{}
	cmd.SetContext(console.CollectWarnings(ctx))
	cmd.SetIn(strings.NewReader(""))
	cmd.SetOut(stderr)
	cmd.SetErr(stderr)
	cmd.Flags().Bool("json", false, "")
	cmd.Flags().Bool("strict", false, "")
	return cmd, stderr
}

func notesIn(stderr *bytes.Buffer) (notes []string) {
	for line := range strings.Lines(stderr.String()) {
		note, isNote := strings.CutPrefix(strings.TrimSpace(line), "note: ")
		if isNote && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

func (t *task) failed() bool { return len(t.answer.Problems) > 0 }

// set gives a flag a value, in the job and in the call alike.
func (t *task) set(value flagValue) {
	err := t.cmd.Flags().Set(value.flag, value.text)
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		err = invalid.Unwrap()
	}
	if _, ok := errors.AsType[*strconv.NumError](err); ok {
		err = fmt.Errorf("%q is not a number that fits here", value.text)
	}
	if err != nil {
		t.fail(value.field, err)
		return
	}
	t.call.values = append(t.call.values, value)
}

func (t *task) switchOn(flag string) { t.set(flagValue{flag: flag, text: switchedOn, isSwitch: true}) }

// enter sets the flags from the form, but for the strategies, which depend on the prices.
func (t *task) enter(portfolio *request.Portfolio) {
	for _, id := range slices.Sorted(maps.Keys(t.form.Settings)) {
		if findField(id) == nil {
			t.fail(id, fmt.Errorf("the page has no setting %q", id))
		}
	}
	for _, id := range slices.Sorted(maps.Keys(t.form.Attached)) {
		if field := findField(id); field == nil || !field.TakesFile {
			t.fail(id, fmt.Errorf("the page has no setting %q that takes a file", id))
		}
	}
	t.enterSource()
	for _, field := range fields() {
		switch {
		case !field.belongsTo(t.call.command):
		case t.applies(&field):
			t.enterText(&field)
			t.enterUploads(&field)
		case t.form.Settings[field.ID] != "":
			t.answer.Warnings = append(t.answer.Warnings,
				Remark{Field: field.ID, Text: "this is for dropped files of prices, so it is left out"})
		}
	}
	hasUploads := slices.ContainsFunc(t.call.values, func(value flagValue) bool { return value.isUpload })
	portfolio.Access = request.Access{UsePaths: hasUploads, Download: true}
	portfolio.Sources.URL = t.setup.URL
	if t.setup.URL != "" && (t.form.Source == fromTickers || portfolio.Downloads()) {
		t.set(flagValue{flag: "url", text: t.setup.URL})
	}
}

// applies keeps the way of reading the user's prices from the sample and from a download.
func (t *task) applies(field *Field) bool {
	if field.Group != readingGroup || t.form.Source == fromFiles {
		return true
	}
	// These two also settle a file of deposits or rates.
	return (field.Flag == "date-order" || field.Flag == "decimal") && slices.ContainsFunc(t.call.values,
		func(value flagValue) bool { return value.isUpload && value.flag != "holdings" })
}

func (t *task) tickers() []string {
	return strings.FieldsFunc(strings.ToUpper(t.form.Tickers), func(r rune) bool {
		return r == ',' || r == ';' || unicode.IsSpace(r)
	})
}

func (t *task) enterSource() {
	switch t.form.Source {
	case fromSample:
		t.call.paths = []string{SampleName}
	case fromFiles:
		if len(t.form.Files) == 0 {
			t.fail(pricesField, errors.New("drop a file of prices"))
		}
		for _, name := range t.form.Files {
			path, err := uploadPath(name)
			if err != nil {
				t.fail(pricesField, err)
			}
			t.call.paths = append(t.call.paths, path)
		}
	case fromTickers:
		tickers := t.tickers()
		symbols := strings.Join(tickers, ",")
		if err := checkText(symbols); err != nil {
			t.fail(tickersField, err)
		} else if len(tickers) == 0 || len(tickers) > mostTickers {
			t.fail(tickersField, fmt.Errorf("type from 1 to %d tickers, as VTI, BND", mostTickers))
		} else if !eod.IsFeed(t.form.Feed) {
			t.fail(tickersField, fmt.Errorf("the source must be %s", strings.Join(eod.Feeds(), " or ")))
		} else {
			t.set(flagValue{flag: "feed", text: t.form.Feed, field: tickersField})
			if t.call.command != adviseCommand { // for which they depend on the holdings
				t.set(flagValue{flag: "symbols", text: symbols, field: tickersField})
			}
		}
	default:
		t.fail(pricesField, errors.New("the prices must be the sample, files or tickers"))
	}
}

func (t *task) enterText(field *Field) {
	lines := []string{t.form.Settings[field.ID]}
	if field.Repeats {
		lines = strings.Split(lines[0], "\n")
	}
	if field.Flag == "cash" { // its box has one line, and an amount has no space after a comma
		lines = strings.Split(strings.Join(lines, ", "), ", ")
	}
	for _, line := range lines {
		text := strings.TrimSpace(strings.ReplaceAll(line, "\t", " "))
		problem := field.respell(text, strings.TrimSpace(t.form.Settings["currency"]))
		if problem != nil {
			t.answer.Problems = append(t.answer.Problems, *problem)
			continue
		}
		err := field.check(text)
		if err == nil && field.Flag == "holdings" {
			text, err = spellHoldings(text)
		}
		switch {
		case err != nil:
			t.fail(field.ID, err)
		case text == "", field.Switch && text == "false":
		default:
			isSwitch := field.Switch && text == switchedOn
			t.set(flagValue{flag: field.Flag, text: text, field: field.ID, isSwitch: isSwitch})
			t.doubtRate(field, text)
		}
	}
}

// doubtRate spells out a rate without its sign, since one who types 0.1 for a fee may well mean 0.1%.
func (t *task) doubtRate(field *Field, text string) {
	rate, err := strconv.ParseFloat(text, 64)
	if !field.isRate || err != nil || rate < 0.01 || t.call.command == adviseCommand {
		return
	}
	t.answer.Warnings = append(t.answer.Warnings, Remark{
		Field: field.ID, Text: fmt.Sprintf("%s without a %% sign is read as %s", text, units.FormatRate(rate)),
		Fixes: []Fix{{Label: "Use " + text + "%", Field: field.ID, Text: text + "%"}},
	})
}

func (t *task) enterUploads(field *Field) {
	names := t.form.Attached[field.ID]
	if !field.Repeats && len(names) > 0 && (len(names) > 1 || t.cmd.Flags().Changed(field.Flag)) {
		t.fail(field.ID, errors.New("give either a value or one file"))
		return
	}
	if field.Flag == "holdings" {
		t.doubtCopies(field, names)
	}
	for _, name := range names {
		path, err := uploadPath(name)
		if err != nil {
			t.fail(field.ID, err)
			continue
		}
		t.set(flagValue{flag: field.Flag, text: path, field: field.ID, isUpload: true})
	}
}

// vet reads what was typed with no access at all, before a job that may read the uploads does.
func (t *task) vet(assets []string) {
	for _, value := range t.call.values {
		if value.isUpload || value.field == "" {
			continue
		}
		if err := vetSetting(t.cmd, value, assets); err != nil {
			t.fail(value.field, err)
		}
	}
}

// allowCash counts cash as an asset for as long as some fixed weights name it, which they cannot do
// otherwise.
func (t *task) allowCash(assets []string, portfolio *request.Portfolio) {
	namesCash := func(p Portfolio) bool {
		words, problem := scanWeights("", p.Weights, assets)
		return p.Strategy == fixedStrategy && problem == nil && slices.Contains(words.names, cashName)
	}
	if !portfolio.Given.WithCash && slices.ContainsFunc(t.form.Portfolios, namesCash) {
		t.switchOn("with-cash")
		t.cashImplied = true
	}
}

// doubtCash tells of a portfolio that another's cash may change, since the command has one --with-cash for
// all. Fixed and steady keep to their own weights.
func (t *task) doubtCash(index int) {
	name := t.form.Portfolios[index].Strategy
	if t.cashImplied && name != fixedStrategy && name != steadyStrategy {
		t.answer.Warnings = append(t.answer.Warnings, *problemf(portfolioField(index, "strategy"),
			"another portfolio's weights name cash, which makes it an asset here too and may change this one's "+
				"figures and orders"))
	}
}

// understand returns what one of the form's portfolios stands for, or else notes its problem.
func (t *task) understand(index int, assets []string, withCash bool) Understood {
	understood, problem := understand(index, t.form.Portfolios[index], assets, withCash)
	if problem == nil {
		if err := vetStrategy(understood.Spec, assets, withCash); err != nil {
			part := "weights"
			if understood.Weights == nil {
				part = "strategy"
			}
			problem = problemf(portfolioField(index, part), "%v", err)
		}
	}
	if problem == nil {
		t.doubtCash(index)
		return understood
	}
	if problem.ticker != "" && t.form.Source == fromTickers {
		problem.Fixes = append(problem.Fixes, t.addTicker(problem.ticker))
	}
	t.answer.Problems = append(t.answer.Problems, *problem)
	return Understood{}
}

// conclude adds the figures, the job's remarks beyond those on the prices, and the ways to repeat the call.
func (t *task) conclude(figures any) (err error) {
	if t.answer.Figures, err = json.Marshal(figures); err != nil {
		return err
	}
	var told Prices
	if t.answer.Prices != nil {
		told = *t.answer.Prices
	}
	t.answer.Warnings = append(t.answer.Warnings, t.remarks(without(console.Warnings(t.cmd), told.warnings))...)
	t.answer.Notes = t.remarks(without(notesIn(t.stderr), told.notes))
	t.answer.Command = t.call.shell(false, t.setup.Unheeded)
	t.answer.ConfigCommand = t.call.shell(true, t.setup.Unheeded)
	t.answer.Config, err = t.call.config()
	return err
}

func without(texts, told []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return slices.Contains(told, text) })
}
