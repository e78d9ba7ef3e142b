package workbench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/eod/eodtest"
)

func TestEachDeclaredSettingAndStrategyIsOffered(t *testing.T) {
	for _, setting := range request.Settings {
		if setting.Field != nil && !setting.NeedsQuotes && findField(setting.Name) == nil {
			t.Errorf("the page lacks --%s", setting.Name)
		}
	}
	r := newRig(t, Options{})
	form := r.form()
	var names []string
	for _, way := range ways() {
		names = append(names, way.Name)
		if way.Name != "endless" && way.Name != "greedy" {
			form.Portfolios[0].Strategy = way.Name
			r.good(wantResults, form)
		}
	}
	// The tests have registered "endless", as a user's own program would.
	if !slices.Equal(names[:3], []string{"crp", "ones-ogp-steady", "ones-ogp-blend"}) ||
		!slices.Contains(names, "endless") || slices.Contains(names, "external") || slices.Contains(names, "hpa") {
		t.Errorf("the strategies are %v", names)
	}
}

func TestABadEntryIsExplainedBesideItsField(t *testing.T) {
	r := newRig(t, Options{})
	base := r.form()
	base.Portfolios = append(base.Portfolios, Portfolio{Strategy: "ones-ogp-steady", Weights: "VTI 60 BND 40"})
	for _, c := range [][3]string{
		{"fee", "cheap", "cheap"}, {"balance", "10,000", "digits alone"}, {"deposit", "500/often", "often"},
		{"delay", "1.5", "not a number"}, {"currency", "euros", "EUR"}, {"max-weight", "XYZ=10%", "XYZ"},
		{"from", "soon", "soon"}, {"from", "2190", "no row"}, {"start", "2190", "2190"}, {"timezone", "Mars", "zone"},
		{"benchmark", "NOPE", "neither"}, {"cash-rate", "high", "2%"}, {"date-order", "sideways", "dmy"},
		{"portfolio.1.options", "vol=lots", "share"}, {"portfolio.1.options", "GLD=0.5", "no option"},
		{"portfolio.1.strategy", "crp", "same as Fixed (A)"}, {"deposit", "-4%/yearly", "not a share"},
		{"orders.cash", "lots", "amount"}, {"orders.holdings", "VTI", "quantity"}, {"orders.holdings", "XYZ 5", "XYZ"},
		{"orders.keep", "XYZ", "XYZ"},
	} {
		form := cloneForm(base)
		form.enter(c[0], c[1])
		answer := r.ask(wantedBy(c[0]), form)
		if len(answer.Problems) != 1 || answer.Problems[0].Field != c[0] || !strings.Contains(answer.Problems[0].Text, c[2]) ||
			answer.Sections != nil {
			t.Errorf("%s %q: %+v", c[0], c[1], answer.Problems)
		}
	}
	base.enter("max-weight", "50%")
	if problems := r.ask(wantResults, base).Problems; len(problems) != 1 || problems[0].Field != "portfolio.0.strategy" {
		t.Errorf("a cap below the first portfolio's weight: %+v", problems)
	}
}

// settle applies the fix of a label, which some remark must offer.
func (r *rig) settle(form *Form, remarks []Remark, label string) {
	r.t.Helper()
	for _, remark := range remarks {
		for _, fix := range remark.Fixes {
			if fix.Label == label {
				form.enter(fix.Field, fix.Text)
				return
			}
		}
	}
	r.t.Fatalf("nothing offers %q: %+v", label, remarks)
}

func TestEachDoubtComesWithWhatSettlesIt(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Portfolios[0].Weights = "VTI 60 BND 30"
	r.settle(form, r.ask(wantResults, form).Problems, "Keep 10% in cash")
	form.enter("fee", "0.1")
	r.settle(form, r.good(wantResults, form).Warnings, "Use 0.1%")
	if answer := r.good(wantResults, form); answer.Warnings != nil || !strings.Contains(answer.Command, "cash=0.1") {
		t.Errorf("%s: %+v", answer.Command, answer.Warnings)
	}

	form = r.form()
	form.Portfolios[0].Weights = ""
	form.Files = []string{r.upload("dates.csv", "date,A,B\n01/02/2024,100,50\n02/03/2024,101,51\n05/04/2024,102,50\n")}
	r.settle(form, r.ask(wantResults, form).Problems, "Use date-order dmy")
	if summary := r.good(wantResults, form).Prices.Summary; !strings.HasSuffix(summary, "2024-02-01 to 2024-04-05") {
		t.Error(summary)
	}

	table := synthetic.Market(3, 2, 60)
	for row := 20; row < 23; row++ {
		table.Row(row)[0] *= 100
	}
	form = r.form()
	form.Portfolios[0].Weights = ""
	form.Files = []string{r.upload("pence.csv", csvOf(table))}
	answer := r.ask(wantResults, form)
	if answer.Prices != nil {
		answer.Problems = answer.Prices.Warnings
	}
	r.settle(form, answer.Problems, "Use repair units")
	if warnings := r.good(wantResults, form).Prices.Warnings; warnings != nil {
		t.Errorf("%+v", warnings)
	}
}

func TestOnlyRealValuesAreOffered(t *testing.T) {
	for message, want := range map[string]string{
		"pass --decimal point or comma":                      "[point comma]",
		"left out (--layout wide reads every column)":        "[wide]",
		"pass --price-column 'Adj Close' or --missing=-1":    "[Adj Close -1]",
		"pass --missing=0, which books no loss":              "[0]",
		"pass --price-column with its header":                "[]",
		"they look like returns, but --input is prices":      "[]",
		"give earlier rates, or --from 2020-01-02":           "[2020-01-02]",
		"give --fx USDCAD=RATE, or --fx FILE, or --fx ecb":   "[ ecb]",
		"as it would be with --bankrupt; see --report x.htm": "[true]",
	} {
		var texts []string
		for _, fix := range (&task{form: &Form{Source: fromFiles}}).fixes(message) {
			texts = append(texts, fix.Text)
		}
		if texts == nil || fmt.Sprint(texts) != want {
			t.Errorf("%s: offers %q, want %s", message, texts, want)
		}
	}
}

func TestPricesAreReadOnceAndAnewWhenTheyChange(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	first := r.good(wantResults, form)
	path := filepath.Join(r.Dir(), form.Files[0])
	info, _ := os.Stat(path)
	if err := os.WriteFile(path, make([]byte, info.Size()), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Chtimes(path, info.ModTime(), info.ModTime()); err != nil {
		t.Fatal(err)
	}
	form.enter("to", "2199")
	if again := r.good(wantResults, form); string(again.Figures) != string(first.Figures) {
		t.Error("the cached prices give other figures")
	}
	if err := os.Chtimes(path, time.Now(), info.ModTime().Add(time.Second)); err != nil {
		t.Fatal(err)
	}
	if r.ask(wantResults, form).Problems == nil {
		t.Error("a changed file was not read again")
	}
}

func TestAMissingTickerCanBeDownloadedToo(t *testing.T) {
	source := eodtest.Start("2024-03-01T23:00:00Z")
	defer source.Close()
	for _, ticker := range []string{"VTI", "BND", "GLD"} {
		source.List(ticker, eodtest.Listing{Days: []eodtest.Day{{Date: "2024-02-28", Close: 100}, {Date: "2024-02-29", Close: 101}}})
	}
	r := newRig(t, Options{Setup: Setup{URL: source.URL}})
	form := r.form()
	form.Source, form.Feed, form.Tickers = fromTickers, "yahoo", "vti"
	r.settle(form, r.ask(wantResults, form).Problems, "Download BND too")
	form.enter("assets", "VTI")
	if warnings := r.good(wantResults, form).Warnings; len(warnings) != 1 || warnings[0].Field != "assets" {
		t.Errorf("a setting for files is passed over with %+v", warnings)
	}
	form.enter("orders.holdings", "VTI 5, GLD 2")
	answer := r.good(wantOrders, form)
	for _, request := range source.Requests() {
		if strings.Contains(request.URL.String(), "GLD") {
			t.Error("a holding was sent to the source unasked")
		}
	}
	before := r.good(wantResults, form).Figures
	r.settle(form, answer.Warnings, "Download the holdings' prices")
	if after := r.good(wantResults, form).Figures; string(after) != string(before) {
		t.Error("pricing a holding has changed the backtest")
	}
	for way, buysIt := range map[string]bool{"crp": false, "ones-ogp-steady": false, "bah": true} {
		form.Portfolios[0] = Portfolio{Strategy: way}
		answer = r.good(wantOrders, form)
		var advice advise.Advice
		if err := json.Unmarshal(answer.Figures, &advice); err != nil || len(advice.Unpriced) > 0 {
			t.Fatalf("%s: %v, %v", way, advice.Unpriced, err)
		}
		warned := strings.Contains(fmt.Sprint(answer.Warnings), "also chooses among GLD")
		if advice.Targets["GLD"] > 0 != buysIt || warned != buysIt {
			t.Errorf("%s aims at %v, with %+v", way, advice.Targets, answer.Warnings)
		}
	}
}

func TestCashInOnePortfolioStaysOutOfAnother(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Portfolios = []Portfolio{{Strategy: "crp", Weights: "VTI 60 BND 30 cash 10"}, {Strategy: "crp"}}
	answer := r.good(wantResults, form)
	if spec := answer.Portfolios[1].Spec; spec != "crp:VTI=0.333334,BND=0.333333,GLD=0.333333" {
		t.Errorf("equal weights are %s", spec)
	}
	form.Portfolios[0].Weights = "VTI 60 BND 40"
	if command := r.good(wantResults, form).Command; strings.Contains(command, "with-cash") {
		t.Errorf("cash has stayed an asset: %s", command)
	}
}

func TestOrdersSayWhereTheyDepartFromTheBacktest(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.enter("orders.holdings", "VTI 500")
	form.enter("buy-only", "true")
	r.settle(form, r.good(wantOrders, form).Warnings, "Turn it on for the orders")
	if file := r.good(wantOrders, form).File; strings.Contains(file, "sell") {
		t.Error(file)
	}
}

func TestTheTotalToConfirmAddsUpAndCopiesAreDoubted(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Files = []string{r.upload("flat.csv", "date,VTI,BND\n2024-01-02,99,51\n2024-01-03,101,49\n2024-01-04,100,50\n")}
	form.Attached["orders.holdings"] = []string{
		r.upload("ira.csv", "Symbol,Quantity\nVTI,10\n"), r.upload("ira (1).csv", "Symbol,Quantity\nVTI,5\n"),
	}
	form.enter("orders.cash", "ira=100, ira (1)=-400")
	answer := r.good(wantOrders, form)
	if title := answer.Sections[0].Blocks[0].Title; !strings.HasPrefix(title, "You hold 1,200.00") {
		t.Error(title)
	}
	if !strings.Contains(fmt.Sprint(answer.Warnings), "two downloads of one account") {
		t.Errorf("%+v", answer.Warnings)
	}
}

func TestAnExportAmongThePricesIsSentToTheOrders(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	prices := form.Files[0]
	held := r.upload("held.csv", "Symbol,Quantity,Last Price\nVTI,10,250\nBND,5,72\n")
	for _, form.Files = range [][]string{{prices, held}, {held, prices}, {held}} {
		problems := r.ask(wantResults, form).Problems
		if !strings.Contains(fmt.Sprint(problems), "held.csv lists holdings") || problems[0].Fixes[0].File != held {
			t.Errorf("%q: %+v", form.Files, problems)
		}
	}
}

func TestAnothersCashChangesNoPortfolioUnannounced(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Portfolios = append(form.Portfolios, Portfolio{})
	for _, way := range []string{fixedStrategy, steadyStrategy, "ones-ogp-blend", "bah"} {
		form.Portfolios[1].Strategy = way
		var equities []string
		var warned []bool
		for _, form.Portfolios[0].Weights = range []string{"VTI 60 BND 40", "VTI 60 BND 30 cash 10"} {
			answer := r.good(wantResults, form)
			equities = append(equities, answer.Sections[0].Blocks[0].Stats[2].Text)
			warned = append(warned, strings.Contains(fmt.Sprint(answer.Warnings), "weights name cash"))
		}
		if warned[0] || equities[0] != equities[1] && !warned[1] {
			t.Errorf("%s is worth %q, with warnings %v", way, equities, warned)
		}
	}
}

func TestAPlaceholderIsNotOfferedAsADate(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Files = []string{r.upload("longer.csv", csvOf(synthetic.Market(3, 3, 450)))}
	form.Portfolios[0] = Portfolio{Strategy: "ones-ogp-blend"}
	if warnings := fmt.Sprint(r.good(wantResults, form).Warnings); strings.Contains(warnings, "Use start DATE") ||
		!strings.Contains(warnings, "Set start…") {
		t.Error(warnings)
	}
}

func TestWithdrawalsStandApartAndEndTheSpan(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.enter("balance", "1000")
	form.enter("deposit", "-400/monthly")
	answer := r.good(wantResults, form)
	blocks := answer.Sections[0].Blocks
	_, end, _ := strings.Cut(blocks[0].Stats[0].Note, "to ")
	if end != "2015-03-31" || !strings.Contains(fmt.Sprint(answer.Warnings), "Fixed (A) ended early: on 2015-04-01") {
		t.Errorf("the span ends on %s, but %+v", end, answer.Warnings)
	}
	row := blocks[2].Table.Rows[0]
	if row[1].Text != "1,000.00" || row[2].Text != "800.00" {
		t.Errorf("it started with %s and took out %s", row[1].Text, row[2].Text)
	}
}

func TestRenamingAFileRenamesItsFund(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	fund := r.upload("HistoricalData_1.csv", "Date,Close\n2024-01-02,10\n2024-01-03,11\n2024-01-04,12\n")
	rename := func(name, to string) bool {
		return r.call(http.MethodPost, "/api/rename?"+url.Values{"name": {name}, "to": {to}}.Encode(), nil).Code == http.StatusOK
	}
	for _, names := range [][2]string{{fund, "../VTI.csv"}, {fund, "PRICES.csv"}, {fund, ""}, {"../none", "VTI.csv"}} {
		if rename(names[0], names[1]) {
			t.Errorf("%q is allowed", names)
		}
	}
	if !rename(fund, "VTI.csv") {
		t.Fatal("VTI.csv is refused")
	}
	form.Files = []string{"VTI.csv"}
	form.Portfolios[0].Weights = "VTI 100"
	r.good(wantResults, form)
}

func TestWarningsUseThePagesNames(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Portfolios[0].Strategy = "momentum"
	if warnings := r.good(wantResults, form).Warnings; !strings.Contains(fmt.Sprint(warnings), "momentum (A) never had") {
		t.Errorf("%+v", warnings)
	}
}

func TestTheOrdersFileHoldsNoFormula(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.enter("orders.cash", "")
	form.Attached["orders.holdings"] = []string{r.upload("held.csv", "Account,Symbol,Quantity\n=1+1,GLD,10\n@cmd,VTI,5\n")}
	if file := r.good(wantOrders, form).File; !strings.Contains(file, ",'=1+1,") || strings.Contains(file, ",@") {
		t.Error(file)
	}
}

// BenchmarkChange times one change of the form, from the request to the whole answer, on 14 assets over 19
// years with four portfolios. The page draws the results before it asks about luck.
func BenchmarkChange(b *testing.B) {
	table := synthetic.Market(1, 14, 19*252)
	var weights []string
	for i, asset := range table.Assets {
		weights = append(weights, fmt.Sprint(asset, " ", 6+2*(i/6-i/12)))
	}
	for _, c := range []struct{ wanted, rebalance string }{
		{wantResults, "yearly"}, {wantResults, "monthly"}, {wantResults, "daily"}, {wantOrders, "yearly"},
	} {
		b.Run(c.wanted+"/"+c.rebalance, func(b *testing.B) {
			r := newRig(b, Options{})
			form := sampleForm()
			form.Source, form.Files = fromFiles, []string{r.upload("prices.csv", csvOf(table))}
			form.Portfolios = nil
			for _, name := range []string{"crp", "ones-ogp-steady", "ones-ogp-blend", "momentum"} {
				form.Portfolios = append(form.Portfolios, Portfolio{Strategy: name, Weights: strings.Join(weights, ", ")})
			}
			form.enter("rebalance", c.rebalance)
			form.enter("orders.cash", "10000")
			r.good(c.wanted, form)
			worker := r.supervisor.worker.cmd
			changes := 1
			for ; b.Loop(); changes++ {
				form.enter("deposit", fmt.Sprint(500+changes, "/monthly"))
				r.good(c.wanted, form)
			}
			r.supervisor.endWorker()
			used := worker.ProcessState.UserTime() + worker.ProcessState.SystemTime()
			b.ReportMetric(float64(used.Milliseconds())/float64(changes), "cpu-ms/op")
		})
	}
}
