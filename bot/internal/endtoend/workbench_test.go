package endtoend

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/workbench"
	"github.com/ballast/ballast/internal/eod/eodtest"
)

// A benchRig runs the real workbench, with a stand-in for the sources of prices. What is dropped on it also
// lies in the rig's folder, where its commands are run.
type benchRig struct {
	*tradingRig
	server       *exec.Cmd
	environment  []string
	temporary    string // where the uploads go
	address, key string
}

func newBenchRig(d *tradingRig, variables []string, flags ...string) *benchRig {
	d.t.Helper()
	source := eodtest.Start(d.table.Times[d.table.Rows()-1].Add(23 * time.Hour).Format(time.RFC3339))
	d.t.Cleanup(source.Close)
	for asset, ticker := range map[int]string{2: "VTI", 3: "BND", 0: "GC=F"} {
		var listing eodtest.Listing
		for row := 10; row < d.table.Rows(); row++ {
			listing.Days = append(listing.Days, eodtest.Day{Date: d.table.Times[row].Format(time.DateOnly), Close: d.table.Row(row)[asset]})
		}
		source.List(ticker, listing)
	}
	b := &benchRig{tradingRig: d, temporary: d.t.TempDir()}
	cache := d.t.TempDir()
	b.server = d.command(append([]string{"workbench", "--url", source.URL}, flags...)...)
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		b.server.Env = append(b.server.Env, name+"="+cache)
	}
	b.server.Env = append(append(b.server.Env, "TMPDIR="+b.temporary, "TMP="+b.temporary), variables...)
	b.environment = b.server.Env
	output, err := b.server.StdoutPipe()
	d.must(err)
	d.must(b.server.Start())
	d.t.Cleanup(func() { _, _ = b.server.Process.Kill(), b.server.Wait() })
	line, err := bufio.NewReader(output).ReadString('\n')
	d.must(err)
	b.address, b.key, _ = strings.Cut(strings.TrimSpace(line), "?token=")
	return b
}

func (b *benchRig) call(method, path string, body []byte, header ...string) (int, http.Header, []byte) {
	b.t.Helper()
	request, err := http.NewRequestWithContext(b.t.Context(), method, b.address+path, bytes.NewReader(body))
	b.must(err)
	request.Header.Set("Authorization", "Bearer "+b.key)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultTransport.RoundTrip(request)
	b.must(err)
	defer func() { _ = response.Body.Close() }()
	reply, err := io.ReadAll(response.Body)
	b.must(err)
	return response.StatusCode, response.Header, reply
}

func (b *benchRig) status(method, path string, header ...string) int {
	status, _, _ := b.call(method, path, nil, header...)
	return status
}

func (b *benchRig) write(name, content string) string {
	b.must(os.WriteFile(filepath.Join(b.dir, name), []byte(content), 0o600))
	return filepath.Join(b.dir, name)
}

func (b *benchRig) upload(name, content string) []string {
	b.write(name, content)
	b.call(http.MethodPost, "api/files?name="+url.QueryEscape(name), []byte(content))
	return []string{name}
}

func (b *benchRig) ask(wanted string, form *workbench.Form) (answer workbench.Answer) {
	b.t.Helper()
	body, _ := json.Marshal(form)
	_, _, reply := b.call(http.MethodPost, "api/"+wanted, body)
	if b.must(json.Unmarshal(reply, &answer)); answer.Problems != nil {
		b.t.Fatalf("%+v", answer.Problems)
	}
	return answer
}

// shell runs what the page shows, in the environment that the workbench has, and returns its last line's JSON.
func (b *benchRig) shell(lines, more string) (printed map[string]any) {
	b.t.Helper()
	if runtime.GOOS == "windows" {
		b.t.Skip("needs a POSIX shell")
	}
	cmd := exec.CommandContext(b.t.Context(), "sh", "-ec", strings.ReplaceAll(lines, "\n", " >/dev/null\n")+" --json "+more)
	cmd.Dir, cmd.Env = b.dir, b.environment
	b.must(json.Unmarshal([]byte(b.output(cmd)), &printed))
	return printed
}

// expectSame compares all the JSON of an answer, and its warnings, with that of its command and of its config.
func (b *benchRig) expectSame(answer workbench.Answer, more string) {
	b.t.Helper()
	var want map[string]any
	b.must(json.Unmarshal(answer.Figures, &want))
	warnings := []any{}
	if answer.Prices != nil {
		answer.Warnings = append(answer.Prices.Warnings, answer.Warnings...)
	}
	for _, warning := range answer.Warnings {
		text := warning.Text
		for _, portfolio := range answer.Portfolios { // the page has its own names for them
			text = strings.Replace(text, portfolio.Label, portfolio.Spec, 1)
		}
		warnings = append(warnings, text)
	}
	want["warnings"] = warnings
	b.write("ballast.toml", answer.Config)
	for _, command := range []string{answer.Command, answer.ConfigCommand} {
		got := b.shell(command, more)
		for key := range got {
			if !reflect.DeepEqual(got[key], want[key]) || len(got) != len(want) {
				b.t.Errorf("%s\ngives %s: %.900v\nand the page has %.900v", command, key, fmt.Sprint(got[key]), fmt.Sprint(want[key]))
			}
		}
	}
}

func TestTheWorkbenchsCommandAndConfigGiveItsFigures(t *testing.T) {
	d := newTradingRig(t, 160)
	config := filepath.Join(d.dir, "own.toml")
	d.must(os.WriteFile(config, []byte("slippage = \"1%\"\n"), 0o600))
	b := newBenchRig(d, []string{"BALLAST_FEE=3%", "BALLAST_CONFIG=" + config}, "--no-open")
	text, err := os.ReadFile(d.file)
	d.must(err)
	const odd = `Joe's "big" $fund`
	prices := strings.NewReplacer("SYN1", `"Joe's ""big"" $fund"`, "SYN2", "S&P 500").Replace(string(text))
	day := func(row int) string { return d.table.Times[row].Format(time.DateOnly) }
	files := b.upload("-my 'prices' $HOME.csv", prices)
	three := func(weights string) []workbench.Portfolio {
		return []workbench.Portfolio{
			{Strategy: "crp", Weights: weights}, {Strategy: "ones-ogp-steady", Weights: weights, Options: "vol=8%"},
			{Strategy: "ones-ogp-blend", Weights: weights, Options: "members=ucrp+momentum"},
		}
	}
	for name, form := range map[string]*workbench.Form{
		"the sample": {
			Source: "sample", Portfolios: three("stocks 60 bonds 40")[:2], Follow: 1,
			Settings: map[string]string{"from": "2025", "deposit": "-50/monthly", "orders.cash": "-100", "orders.holdings": "GOLD 20\ncash 5"},
		},
		"dropped files": {
			Source: "files", Files: files, Portfolios: three(odd + " 70, s&p 500 30"), Follow: 2,
			Settings: map[string]string{
				"rebalance": "month-end", "start": day(30), "fee": "S&P 500=0.3%,5bp", "invest-deposits": "true",
				"deposit": "100/weekly", "missing": "it's gone\n..", "orders.sheltered": "Roth IRA",
				"orders.cash": "Joe's=500\nRoth IRA=20", "orders.whole-shares": "true",
			},
			Attached: map[string][]string{
				"deposit":         b.upload("pay in.csv", "date,amount\n"+day(50)+",250\n"),
				"orders.holdings": b.upload("held (1).csv", "Account,Symbol,Quantity\nRoth IRA,SYN3,40\nJoe's,S&P 500,7\nJoe's,AAPL,1\n"),
			},
		},
		"an index, holdings and a currency": {
			Source: "files", Files: files, Portfolios: []workbench.Portfolio{{Strategy: "crp"}},
			Settings: map[string]string{
				"assets": "SYN3,S&P 500", "benchmark": "SYN4", "holdings": "SYN3 10", "warmup": "20", "interval": "1w",
				"currency": "EUR", "asset-currency": "USD", "fx": "EURUSD=1.1", "orders.cash": "900",
			},
		},
		"tickers": {
			Source: "tickers", Feed: "yahoo", Tickers: "vti, bnd gc=f",
			Portfolios: append(three("60% VTI 40% bnd")[1:], workbench.Portfolio{Strategy: "crp", Weights: "GC=F 10 VTI 90"}),
			Settings:   map[string]string{"deposit": "100/monthly", "orders.holdings": "VTI 10, BND 5"},
		},
		"a ticker as the index": {
			Source: "tickers", Feed: "yahoo", Tickers: "VTI", Portfolios: []workbench.Portfolio{{Strategy: "trend"}},
			Settings: map[string]string{"benchmark": "BND", "orders.cash": "1000"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			own, rig := *b, *d
			own.tradingRig, rig.t = &rig, t
			quick, whole := own.ask("results", form), own.ask("luck", form)
			own.expectSame(whole, "")
			if !bytes.HasPrefix(whole.Figures, bytes.Split(bytes.TrimSuffix(quick.Figures, []byte("}")), []byte(`,"currency"`))[0]) ||
				quick.Command != whole.Command {
				t.Error("the results change once luck is added")
			}
			orders := own.ask("orders", form)
			own.expectSame(orders, "-o orders.csv")
			if file, _ := os.ReadFile(filepath.Join(d.dir, "orders.csv")); string(file) != orders.File {
				t.Errorf("the command writes\n%sand the page\n%s", file, orders.File)
			}
		})
	}
}

func TestTheWorkbenchsReportIsTheCommands(t *testing.T) {
	b := newBenchRig(newTradingRig(t, 80), nil, "--no-open")
	text, err := os.ReadFile(b.file)
	b.must(err)
	form := &workbench.Form{
		Source: "files", Files: b.upload("mine.csv", string(text)), Settings: map[string]string{"balance": "5000"},
		Portfolios: []workbench.Portfolio{{Strategy: "crp"}, {Strategy: "ones-ogp-blend"}},
	}
	b.shell(b.ask("results", form).Command, "--report report.html")
	if file, _ := os.ReadFile(filepath.Join(b.dir, "report.html")); string(file) != b.ask("report", form).File {
		t.Error("the two differ")
	}
}

func TestTheWorkbenchIsGuardedAndLeavesNothing(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs signals, and a stand-in for xdg-open")
	}
	d := newTradingRig(t, 12)
	opened := filepath.Join(d.dir, "opened")
	d.must(os.WriteFile(filepath.Join(d.dir, "xdg-open"), []byte("#!/bin/sh\necho \"$1\" >'"+opened+"'\n"), 0o700))
	keys := map[string]bool{}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		b := newBenchRig(d, []string{"PATH=" + d.dir})
		if len(b.key) < 16 || keys[b.key] || !strings.HasPrefix(b.address, "http://127.0.0.1:") {
			t.Fatalf("it serves %s with the token %q", b.address, b.key)
		}
		keys[b.key] = true
		for _, route := range []string{"GET ", "GET sessions/", "POST api/results", "POST api/files?name=a", "DELETE api/files",
			"POST api/rename"} {
			method, path, _ := strings.Cut(route, " ")
			got := []int{
				b.status(method, path, "Authorization", ""), b.status(method, path, "Host", "other.example"),
				b.status(method, path, "Origin", "http://127.0.0.1:1"),
			}
			if !reflect.DeepEqual(got, []int{401, 403, 403}) {
				t.Errorf("%s without the token, under another name and from another page: %v", route, got)
			}
		}
		_, header, _ := b.call(http.MethodGet, "", nil)
		if policy := header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") ||
			strings.Contains(policy, "unsafe") || !strings.Contains(policy, "frame-ancestors 'none'") {
			t.Error(policy)
		}

		var invitation []byte
		for ; !bytes.HasPrefix(invitation, []byte(b.address)); time.Sleep(5 * time.Millisecond) {
			invitation, _ = os.ReadFile(opened)
		}
		ticket := strings.TrimSpace(string(invitation[len(b.address):]))
		if strings.Contains(ticket, b.key) || b.status("GET", ticket, "Authorization", "") != 303 ||
			b.status("GET", ticket, "Authorization", "") != 401 {
			t.Errorf("the browser's address %s is not good exactly once", invitation)
		}

		b.upload("held.csv", "Symbol,Quantity\nGOLD,1\n")
		b.ask("results", &workbench.Form{Source: "sample", Portfolios: []workbench.Portfolio{{Strategy: "bah"}}})
		before, _ := filepath.Glob(filepath.Join(b.temporary, "*", "held.csv"))
		d.must(b.server.Process.Signal(signal))
		d.must(b.server.Wait())
		if after, _ := os.ReadDir(b.temporary); len(before) != 1 || len(after) > 0 {
			t.Errorf("%v: there was %v, and %v is left", signal, before, after)
		}
	}
}
