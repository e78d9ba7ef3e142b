package endtoend

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

var screenshot = flag.Bool("screenshot", false, "write docs/workbench.png anew")

const settled = `one("#figures .plot") && !one("[aria-busy=true]")`

func fieldNamed(id string) string { return fmt.Sprintf("[id='field-%s']", id) }

// drop drags a file from the desktop onto an element.
func (b *tab) drop(selector, path string) {
	b.t.Helper()
	at := evaluate[[2]float64](b, fmt.Sprintf(`one(%q).scrollIntoView({ block: "center" });
		const box = one(%[1]q).getBoundingClientRect(); [box.x + 20, box.y + box.height / 2]`, selector))
	b.do(chromedp.Func(func(ctx context.Context, _ *chromedp.Target) (err error) {
		for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
			if err == nil {
				_, err = chromedp.Call(ctx, input.DispatchDragEvent, input.DispatchDragEventParams{
					Type: kind, X: at[0], Y: at[1],
					Data: &input.DragData{Items: []*input.DragDataItem{}, Files: []string{path}, DragOperationsMask: 1},
				})
			}
		}
		return err
	}))
	b.await(`all(".files :is(span, input)").some((name) => (name.value ?? name.textContent) === %q) && %s`, filepath.Base(path), settled)
}

// retype replaces a field's text by keyboard.
func (b *tab) retype(id, text string) {
	b.t.Helper()
	b.do(chromedp.Focus(fieldNamed(id)))
	evaluate[bool](b, `document.activeElement.select(); true`)
	b.do(chromedp.KeyEvent(text))
	b.await(settled)
}

func (b *tab) press(selector string) {
	b.t.Helper()
	b.do(chromedp.Focus(selector), chromedp.KeyEvent(kb.Enter))
	b.await(settled)
}

// download presses a button, and returns the file that the browser has saved in a folder.
func (b *tab) download(selector, dir, name string) string {
	b.t.Helper()
	b.do(chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
		return err
	}))
	b.press(selector)
	for deadline := time.Now().Add(browserPatience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if text, _ := os.ReadFile(filepath.Join(dir, name)); len(text) > 0 {
			return string(text)
		}
	}
	b.t.Fatalf("%s was not saved", name)
	return ""
}

func (b *tab) preferTheme(theme string) {
	b.do(chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
		})
		return err
	}))
}

// expectShownBy compares the page's figures with those of a command for the backtest.
func (r *benchRig) expectShownBy(b *tab, command string) {
	b.t.Helper()
	results := r.shell(command, "")["results"].([]any)
	for i, result := range results {
		figures := result.(map[string]any)
		evaluate[bool](b, `all("#figures td[data-key=gain]").forEach((cell) => cell.removeAttribute("data-key")); true`)
		b.expectFigures(row("accounts", i), 3, figures)
		b.await(`all("td[data-key=depth]").some((cell) => Math.abs(cell.dataset.value - %v) < 1e-12)`, figures["max_drawdown"])
	}
	b.await(`all("[data-block=accounts] tbody tr").length === %d`, len(results))
}

func TestTheWorkbenchInABrowser(t *testing.T) {
	d := newTradingRig(t, 220)
	b := newTab(startBrowser(t), t)
	r := newBenchRig(d, nil, "--no-open")
	text, err := os.ReadFile(d.file)
	d.must(err)
	d.output(d.replay("stored", "-s", "ucrp", "--rounds", "3"))
	b.do(chromedp.EmulateViewport(1280, 800))
	b.open(r.address + "?token=" + r.key)

	// It opens on the sample, in the order in which an investor asks.
	b.await(settled + ` && location.search === "" && one("#luck .notice").textContent.startsWith("Steady (B)")`)
	b.expectCharts("money", "drawdown")
	b.await(`all("#outcome section").map(({ id }) => id).join() === "results,falls,years,luck"`)
	b.await(`all(":is(input, select, textarea):not([hidden])").every((input) => input.labels.length || input.ariaLabel)`)

	// A file is dropped. Its warning is shown, and its names stay text.
	const fileName = "my 'prices' & more.csv"
	b.drop("#portfolios h2", r.write(fileName, strings.NewReplacer("SYN1", scriptName, "SYN2", imageName).Replace(string(text))))
	b.await(`one("#reading .remark.warning").textContent.includes(%q) && one("[value=files]").checked`, imageName)
	b.expectNamesAsText("#reading .chip")

	// Weights that fall short are explained, and the old result stays, also after a reload.
	b.retype("portfolio.0.weights", "<SCRIPT> 60 syn3 20")
	before := b.text(block("headline"))
	for range 2 {
		b.await(`one("[id='remarks-portfolio.0.weights']").textContent.includes("80%%") && one("#figures.old") &&
			one("#state").textContent.includes("Old result") && one(%q).ariaInvalid === "true"`, fieldNamed("portfolio.0.weights"))
		b.await(`one("#save-report").ariaDisabled === "true" && %s`, settled)
		if kept := b.text(block("headline")); !slices.Equal(kept, before) {
			t.Errorf("the old result is %q, want %q", kept, before)
		}
		b.do(chromedp.Reload())
	}
	b.await(settled)
	b.press(".portfolio .fix")
	b.await(`one(".portfolio .shares").textContent === "<script> 75%%SYN3 25%%" && !one(".old")`)
	if slices.Equal(before, b.text(block("headline"))) {
		t.Error("the result has not followed the weights")
	}

	// A blend is added, and settings are changed, one of them among those folded away.
	b.press("#add-portfolio")
	b.await(`all("[data-block=headline] dt").at(-1).textContent === "Blend (C)"`)
	b.retype("deposit", "250")
	b.press("#more > summary")
	b.press("#more details:has([id=field-slippage]) > summary")
	b.retype("slippage", "7bp")
	command := b.text("#backtest-command")[0]
	if !strings.Contains(command, "--slippage 7bp") || !strings.Contains(command, "--deposit 250/monthly") {
		t.Error(command)
	}
	r.expectShownBy(b, command)

	// The holdings are checked first, and then the orders come by account.
	positions := r.write("positions.csv", "Account,Symbol,Quantity\nRoth IRA,SYN4,50\n"+imageName+",SYN3,80\n")
	b.drop("#portfolios h2", positions) // which takes prices
	b.await(`one("#remarks-prices .fix") && %s`, settled)
	b.press("#remarks-prices .fix")
	b.await(`one("#orders-form .files li") && !one(".old") && %s`, settled)
	b.press("#orders-form .files .remove")
	b.await(`!one("[data-block=holdings]") && %s`, settled)
	b.drop("#orders-form .drop", positions)
	b.await(`one("[data-block=holdings]").textContent.includes(%q) && !one("#trades")`, imageName)
	b.press("#confirm-holdings")
	b.do(chromedp.Reload())
	b.await(settled)
	if titles := b.text("#trades .card > h3"); !slices.Equal(titles, []string{"Orders in " + imageName, "Orders in Roth IRA", "Weights"}) {
		t.Fatalf("the orders are under %q", titles)
	}
	b.await(`all("script").length === 3 && !one("img") && one("#backtest-command").textContent === %q`, command)
	saved := b.download("#save-orders", d.dir, "orders.csv")
	advice := r.shell(b.text("#advise-command")[0], "-o printed.csv")
	if printed, _ := os.ReadFile(filepath.Join(d.dir, "printed.csv")); string(printed) != saved || !strings.Contains(saved, "SYN4,sell,50,") {
		t.Errorf("the page saves\n%sand the command writes\n%s", saved, printed)
	}
	b.await(`all("#trades td[data-key=side]").length === %d`, len(advice["orders"].([]any)))

	// The saved settings give the same, and the report is a whole one.
	b.download("#save-config", d.dir, "ballast.toml")
	lines := strings.Split(b.text("#config-command")[0], "\n")
	r.expectShownBy(b, lines[0])
	if again := r.shell(lines[1], ""); fmt.Sprint(again) != fmt.Sprint(advice) {
		t.Errorf("with the config, the advice is %v, want %v", again, advice)
	}
	if report := b.download("#save-report", d.dir, "report.html"); !strings.Contains(report, "Skill or luck") {
		t.Error("the report has no verdict")
	}

	// Other holdings have to be checked again.
	b.retype("orders.holdings", "SYN3 1")
	b.await(`one("#confirm-holdings") && !one("#trades")`)

	// On a dark phone nothing sticks out sideways, even with everything unfolded.
	b.press("#confirm-holdings")
	evaluate[bool](b, `all("details").forEach((fold) => { fold.open = true; }); true`)
	b.preferTheme("dark")
	b.do(chromedp.EmulateViewport(360, 700))
	b.await(`document.documentElement.dataset.theme === "dark" && document.documentElement.scrollWidth <= 360`)
	b.await(`one("#menu").scrollWidth <= one("#menu").clientWidth`)
	b.expectCharts("money", "drawdown")

	// Tickers are downloaded at Enter.
	b.do(chromedp.Focus("[value=files]"), chromedp.KeyEvent(kb.ArrowLeft))
	b.retype("tickers", "vti bnd"+kb.Enter)
	b.await(`all("#reading .chip").map((chip) => chip.textContent).join() === "VTI,BND" && one("#figures.old")`)

	// Figures without names stay with their assets when the prices come in another order.
	b.retype("portfolio.0.weights", "60/40")
	b.retype("tickers", "bnd vti"+kb.Enter)
	b.await(`one(%q).value === "VTI 60, BND 40"`, fieldNamed("portfolio.0.weights"))

	b.do(chromedp.Focus("a[href='/sessions/']"), chromedp.KeyEvent(kb.Enter))
	b.await(`one("a[href='/sessions/stored']")`)
	b.do(chromedp.Focus("a[href='/sessions/stored']"), chromedp.KeyEvent(kb.Enter))
	b.await(`one("h1").textContent === "stored" && one("#menu a").pathname === "/sessions/"`)
}

func TestTheWorkbenchsScreenshot(t *testing.T) {
	if !*screenshot {
		t.Skip("it writes to the docs, so it needs -screenshot")
	}
	d := newTradingRig(t, 12)
	b := newTab(startBrowser(t), t)
	r := newBenchRig(d, nil, "--no-open")
	b.do(chromedp.EmulateViewport(1320, 950, chromedp.EmulateScale(1.5)))
	b.preferTheme("light")
	b.open(r.address + "?token=" + r.key)
	b.await(settled)
	b.press("#add-portfolio")
	b.expectCharts("money", "drawdown")
	evaluate[bool](b, `document.activeElement.blur(); true`)
	b.await(`document.getAnimations().length === 0`)
	picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	d.must(err)
	d.must(os.WriteFile(filepath.Join("..", "..", "..", "docs", "workbench.png"), picture, 0o600))
}
