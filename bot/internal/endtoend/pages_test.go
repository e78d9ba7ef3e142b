package endtoend

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// Names that would do harm if a page took them for markup.
const (
	scriptName = "<script>"
	imageName  = "</script><img src=x onerror=alert(1)>"
)

// TestPagesInABrowser has the real binary write and serve pages, and looks at them in one Chromium.
func TestPagesInABrowser(t *testing.T) {
	rig := newTradingRig(t, 220)
	browser := startBrowser(t)
	prices, err := os.ReadFile(rig.file)
	rig.must(err)
	renamed := strings.NewReplacer("SYN1", scriptName, "SYN2", imageName).Replace(string(prices))
	rig.must(os.WriteFile(rig.file, []byte(renamed), 0o600))

	for _, c := range []struct {
		name string
		test func(*tradingRig, *tab)
	}{
		{"backtest", testBacktestPage}, {"extremes", testExtremePages}, {"allocation", testAllocationPage},
		{"sessions", testSessionPages}, {"live", testLivePage},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := *rig
			d.t, d.dir = t, t.TempDir()
			c.test(&d, newTab(browser, t))
		})
	}
}

// openReport runs a command with --report and --json, opens the one and returns the other.
func (d *tradingRig) openReport(b *tab, args ...string) (printed map[string]any, results []map[string]any) {
	d.t.Helper()
	path := filepath.Join(d.dir, "report.html")
	output := []byte(d.output(d.command(append(args, "--report", path, "--json")...)))
	var listed struct{ Results []map[string]any }
	d.must(json.Unmarshal(output, &printed))
	d.must(json.Unmarshal(output, &listed))
	b.open((&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String())
	return printed, listed.Results
}

func (b *tab) expectNamesAsText(selector string) {
	b.t.Helper()
	if names := b.text(selector); !slices.Contains(names, scriptName) || !slices.Contains(names, imageName) {
		b.t.Errorf("%s shows %q", selector, names)
	}
	b.await(`all("script").length === 3 && !one("img")`)
}

func block(id string) string { return fmt.Sprintf("[data-block=%s]", id) }

func row(id string, i int) string { return fmt.Sprintf("%s tbody tr:nth-child(%d)", block(id), i+1) }

func testBacktestPage(d *tradingRig, b *tab) {
	_, results := d.openReport(b, "backtest", d.file, "--max-jump", "5", "-s", "ones-ogp-plus", "-s", "ucrp", "-s", "best", "--luck")
	b.expectCharts("equity", "relative", "drawdown", "rolling-return", "rolling-volatility", "allocation", "turnover", "costs",
		"static-regret", "dynamic-regret", "experts", "predictor", "measure")
	for i, result := range results {
		b.expectFigures(row("comparison", i), 11, result)
		b.expectFigures(row("risks", i), 7, result)
		b.expectFigures(row("regrets", i), 4, result)
	}
	b.expectNamesAsText(block("allocation") + " .legend span")
	b.await(`one("#luck").textContent.includes("ones-ogp-plus") && one(".calendar td.gain")`)

	// By keyboard: read the last values, zoom in and out, pick a strategy, sort.
	b.do(chromedp.Focus(block("equity")+" .plot"), chromedp.KeyEvent(kb.End))
	b.await(`one(".readout").textContent.includes(%q) && one(".readout").textContent.includes("ucrp%.5g")`,
		d.table.Times[d.table.Rounds()].Format("2006-01-02"), results[1]["wealth"])
	b.do(chromedp.KeyEvent("+"))
	b.await(`!one(".reset").hidden`)
	b.do(chromedp.KeyEvent(kb.Escape))
	b.await(`one(".reset").hidden`)
	b.do(chromedp.Focus("[role=tab]"), chromedp.KeyEvent(kb.ArrowRight))
	b.await(`document.activeElement.ariaSelected === "true" && document.activeElement.textContent === "ucrp" && !one(%q)`, block("experts"))
	b.do(chromedp.Focus("button[data-focus=wealth]"), chromedp.KeyEvent(kb.Enter))
	b.await(`one(%q).textContent.startsWith("best") && document.activeElement.dataset.focus === "wealth"`, row("comparison", 0))

	// On a dark phone nothing sticks out sideways.
	b.do(chromedp.EmulateViewport(360, 700), chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}},
		})
		return err
	}))
	b.await(`document.documentElement.dataset.theme === "dark" && document.documentElement.scrollWidth <= 360`)
	b.expectCharts("equity", "relative", "drawdown", "rolling-return", "rolling-volatility", "allocation", "turnover", "costs", "static-regret", "dynamic-regret")
}

func testExtremePages(d *tradingRig, b *tab) {
	path := filepath.Join(d.dir, "relatives.csv")
	d.must(os.WriteFile(path, []byte("A,B\n"+strings.Repeat("1000,1000\n", 120)), 0o600))
	d.openReport(b, "backtest", path, "--input", "relatives", "--fee", "0", "-s", "bah", "--benchmark", "bah")
	b.expectCharts("equity", "drawdown", "rolling-return", "rolling-volatility", "allocation", "turnover", "costs", "static-regret", "dynamic-regret")
	b.do(chromedp.Focus(block("equity")+" .plot"), chromedp.KeyEvent(kb.End))
	b.await(`one(".readout").textContent === "Round 120bah1e360" && one("[data-key=wealth]").textContent === "1.00e+360"`)

	d.must(os.WriteFile(path, []byte("A\n1.1\n"), 0o600))
	d.openReport(b, "backtest", path, "--input", "relatives", "-s", "bah", "--benchmark", "bah")
	b.expectCharts("equity", "drawdown", "allocation", "turnover", "costs", "static-regret", "dynamic-regret")
}

func testAllocationPage(d *tradingRig, b *tab) {
	_, results := d.openReport(b, "allocate", d.file, "--loss", "tracking", "--switch-cost", "0.01", "-s", "ones-ogp", "-s", "bcrp")
	b.expectCharts("loss", "allocation", "losses", "turnover", "static-regret", "dynamic-regret", "experts", "measure")
	for i, result := range results {
		b.expectFigures(row("comparison", i), 7, result)
	}
	b.expectNamesAsText(block("allocation") + " .legend span")
}

func testSessionPages(d *tradingRig, b *tab) {
	const token = "a-token-for-the-test"
	_, address := d.startServing(d.command("serve", "--listen", "127.0.0.1:0", "--token", token))
	b.open(address + "?token=" + token)
	b.await(`one("#overview .notice").textContent.includes("no sessions") && location.search === ""`)

	d.output(d.replay("even", "-s", "ucrp", "--rounds", "12"))
	d.output(d.replay("held", "-s", "bah", "--rounds", "12"))
	summary, _ := d.openReport(b, "sessions", "show", "even")
	b.expectCharts("money", "equity", "drawdown", "allocation", "turnover", "costs", "static-regret", "dynamic-regret")
	evaluate[bool](b, `one("dd[data-key=wealth]").remove(); true`) // it reads as a return; the table has the wealth
	b.expectFigures(block("headline"), 5, summary)
	b.await(`Math.abs(one("td[data-key=wealth]").dataset.value - %v) < 1e-12`, summary["wealth"])
	b.expectNamesAsText(block("holdings") + " tbody th > span")

	b.open(address)
	b.do(chromedp.Click("[aria-label='Compare even']"), chromedp.Click("[aria-label='Compare held']"),
		chromedp.Click("[data-focus=compare]"))
	b.await(`one("h1").textContent === "Comparison of 2 sessions"`)
	b.expectCharts("equity", "drawdown", "allocation", "turnover", "costs")
	b.do(chromedp.Click("a[href='/sessions/even']"))
	b.await(`one("h1").textContent === "even" && one(%q).textContent === "12"`, row("fills", 0)+" [data-key=round]")
	b.do(chromedp.Focus("[data-focus=Oldest]"), chromedp.KeyEvent(kb.Enter))
	b.await(`all(%q).at(-1).textContent === "0" && one("#books .controls:not(:empty)").textContent.includes("Page 3 of 3")`, block("fills")+" td[data-key=round]")
}

func testLivePage(d *tradingRig, b *tab) {
	const rounds = `Number(one("dd[data-key=rounds]").dataset.value)`
	d.output(d.replay("live", "-s", "ucrp", "--rounds", "3"))
	stop, address := d.startServing(d.command("run", "--session", "live", "--pace", "1h", "--listen", "127.0.0.1:0"))
	b.open(address)
	b.await(`one("#connection").textContent === "Live" && one("dd[data-key=status]").textContent === "Healthy"`)
	b.expectNamesAsText(block("symbols") + " dt")
	evaluate[bool](b, `window.neverReloaded = true`)

	b.expected = "WebSocket connection to" // the browser itself logs each attempt that fails
	stop()
	b.await(`one("#connection").textContent === "Reconnecting" && !one("#outage").hidden`)
	listen := strings.Trim(strings.TrimPrefix(address, "http:"), "/")
	d.startServing(d.command("run", "--session", "live", "--pace", "700ms", "--listen", listen))
	b.await(`one("#connection").textContent === "Live" && one("#outage").hidden`)
	b.await(`%s > %v && window.neverReloaded`, rounds, evaluate[float64](b, rounds))
	b.await(`/^\d+ s ago$/.test(one("dd[data-key=data_age]").textContent)`)
	b.expectCharts("money", "equity", "drawdown", "allocation", "turnover", "costs")
}
