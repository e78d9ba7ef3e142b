package workbench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/files"
)

func wantedBy(field string) string {
	if strings.HasPrefix(field, ordersPrefix) {
		return wantOrders
	}
	return wantResults
}

// Every field is given the path of a good file in each spelling, and must answer as it does once that is gone.
func TestNoFieldTellsWhetherAPathExists(t *testing.T) {
	r := newRig(t, Options{})
	base := r.form()
	base.Portfolios[0] = Portfolio{Strategy: "ones-ogp-blend"}
	base.Settings["to"] = "2199"
	base.Attached["deposit"] = []string{r.upload("pay.csv", "date,amount\n2100-01-15,100\n")} // so paths are in use
	path := filepath.Join(t.TempDir(), "secret=1.csv")
	relative, _ := filepath.Rel(r.Dir(), path)
	ids := []string{"portfolio.0.strategy", "portfolio.0.weights", "portfolio.0.options"}
	for _, field := range fields() {
		ids = append(ids, field.ID)
	}
	askAll := func() map[string]Answer {
		answers := map[string]Answer{}
		for _, id := range ids {
			for _, text := range []string{
				path, relative, "EURUSD=" + path, "index:file=" + path, "weights:file=" + relative,
				"members=ucrp+weights:file=" + path,
			} {
				form := cloneForm(base)
				form.enter(id, text)
				answer := r.ask(wantedBy(id), form)
				if answer.Problems == nil && !slices.Contains(namesInFiles, strings.TrimPrefix(id, ordersPrefix)) {
					t.Errorf("%s takes %s", id, text)
				}
				answers[id+" "+text] = answer
			}
		}
		for _, name := range []string{path, relative} {
			form := cloneForm(base)
			form.Files = []string{name}
			form.Attached["orders.holdings"] = []string{name}
			answers[name] = r.ask(wantOrders, form)
			if problems := answers[name].Problems; len(problems) != 2 {
				t.Errorf("%s as an upload: %+v", name, problems)
			}
		}
		return answers
	}
	if err := os.WriteFile(path, []byte("date,amount\n2020-01-15,1.25\n2020-02-15,1.5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	present := askAll()
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	for entry, absent := range askAll() {
		if !reflect.DeepEqual(absent, present[entry]) {
			t.Errorf("%s: %+v, and with the file %+v", entry, absent.Problems, present[entry].Problems)
		}
	}
}

// A name without a folder passes the look of it, so this is the guard of access alone.
func TestATypedNameIsNoFileEvenAmongTheUploads(t *testing.T) {
	r := newRig(t, Options{})
	base := r.form()
	base.Attached["deposit"] = []string{r.upload("pay.csv", "date,amount\n2100-01-15,100\n")}
	for id, texts := range map[string][]string{
		"deposit": {"pay.csv"}, "cash-rate": {"pay.csv"}, "fx": {"pay.csv", "EURUSD=pay.csv"},
		"holdings": {"pay.csv", "-"}, "orders.holdings": {"pay.csv", "-"},
		"benchmark": {"index:file=prices.csv,column=VTI", "weights:file=pay.csv"},
	} {
		for _, text := range texts {
			form := cloneForm(base)
			form.enter(id, text)
			if problems := r.ask(wantedBy(id), form).Problems; len(problems) != 1 || problems[0].Field != id {
				t.Errorf("%s %s: %+v", id, text, problems)
			}
		}
	}
}

func TestNoRequestRunsACommand(t *testing.T) {
	r := newRig(t, Options{})
	base := r.form()
	base.Portfolios[0] = Portfolio{Strategy: "ones-ogp-blend"}
	const external = "external:command=touch ran"
	for _, entry := range [][2]string{
		{"portfolio.0.strategy", external}, {"portfolio.0.strategy", "external"},
		{"portfolio.0.strategy", "ones-ogp-blend:members=ucrp+" + external},
		{"portfolio.0.options", "members=ucrp+" + external},
		{"portfolio.0.options", "members=ucrp+ones-ogp-blend:members=trend%2B" + external},
		{"portfolio.0.options", "members=ucrp+weights:file=prices.csv"},
		{"portfolio.0.weights", "members=ucrp+" + external},
		{"benchmark", external}, {"benchmark", "ones-ogp-blend:members=ucrp+" + external},
		{"strategy", external}, {"member", external},
	} {
		form := cloneForm(base)
		form.enter(entry[0], entry[1])
		for _, wanted := range []string{wantResults, wantLuck, wantReport, wantOrders} {
			problems := r.ask(wanted, form).Problems
			if (problems == nil || problems[0].Field != entry[0]) && (entry[0] != "benchmark" || wanted != wantOrders) {
				t.Errorf("%s with %s: %+v", wanted, entry, problems)
			}
		}
	}
	if files.Exists(filepath.Join(r.Dir(), "ran")) {
		t.Error("the command was run")
	}
	if err := vetStrategy(external, []string{"A", "B"}, false); err == nil {
		t.Error("the guard behind the list of strategies lets a command through")
	}
}

func TestFlagsOffTheListAreRefused(t *testing.T) {
	r := newRig(t, Options{})
	base := r.form()
	for _, flag := range strings.Fields("url feed symbols refresh report weights returns trace save output config dir " +
		"token reader key TIINGO_API_KEY orders.output orders.url") {
		typed := cloneForm(base)
		typed.Settings[flag] = "x"
		attached := cloneForm(base)
		attached.Attached[flag] = base.Files
		for _, form := range []*Form{typed, attached} {
			if problems := r.ask(wantedBy(flag), form).Problems; problems == nil || !strings.Contains(problems[0].Text, "no setting") {
				t.Errorf("%s: %+v", flag, problems)
			}
		}
	}
	for _, source := range [][2]string{{"kraken", "BTC"}, {"replay:prices.csv", "A"}, {"yahoo", r.options.URL}, {"yahoo", "../x"}} {
		form := cloneForm(base)
		form.Source, form.Feed, form.Tickers = fromTickers, source[0], source[1]
		if answer := r.ask(wantOrders, form); answer.Problems == nil || answer.Problems[0].Field != tickersField ||
			strings.Contains(answer.Problems[0].Text, "Yahoo") {
			t.Errorf("%s: %+v", source, answer.Problems)
		}
	}
	for _, body := range []string{`{"url": "x"}`, `{"tickers": "` + strings.Repeat("A", mostFormBytes) + `"}`, "["} {
		if code := r.call(http.MethodPost, "/api/results", []byte(body)).Code; code != http.StatusBadRequest {
			t.Errorf("%.20s: status %d", body, code)
		}
	}
	for _, count := range []int{0, mostPortfolios + 1} {
		form := cloneForm(base)
		form.Portfolios = slices.Repeat(form.Portfolios, count)
		if problems := r.ask(wantResults, form).Problems; problems == nil || !strings.Contains(problems[0].Text, "from 1 to 4") {
			t.Errorf("%d portfolios: %+v", count, problems)
		}
	}
}

func TestUploadsStayInTheirFolderAndWithinTheirRoom(t *testing.T) {
	r := newRig(t, Options{room: 100})
	send := func(name string, size int) int {
		return r.call(http.MethodPost, "/api/files?name="+url.QueryEscape(name), make([]byte, size)).Code
	}
	outside := filepath.Join(t.TempDir(), "x")
	for _, name := range []string{"", ".", "..", "../x", outside, `a\b`, "a/b", "a\nb", "\xff", strings.Repeat("n", 300)} {
		if send(name, 1) != http.StatusBadRequest {
			t.Errorf("%q was taken", name)
		}
	}
	if first, second := r.upload("a.csv", "1"), r.upload("a.csv", "2"); first != "a.csv" || second != "a (2).csv" {
		t.Errorf("two files of one name are called %s and %s", first, second)
	}
	if send("big", 99) != http.StatusBadRequest || send("fits", 98) != http.StatusOK || send("more", 1) != http.StatusBadRequest {
		t.Error("the room is not 100 bytes")
	}
	if err := os.WriteFile(outside, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	relative, _ := filepath.Rel(r.Dir(), outside)
	for _, name := range []string{"fits", outside, relative} {
		r.call(http.MethodDelete, "/api/files?name="+url.QueryEscape(name), nil)
	}
	if left, _ := os.ReadDir(r.Dir()); len(left) != 2 || !files.Exists(outside) || send("more", 1) != http.StatusOK {
		t.Errorf("the folder holds %v", left)
	}
}

func TestTheReadersLimitsHold(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	form.Files = []string{r.upload("wide.csv", strings.Repeat(strings.Repeat("1,", 50_001)+"1\n", 3))}
	if problems := r.ask(wantResults, form).Problems; problems == nil || problems[0].Field != pricesField ||
		!strings.Contains(problems[0].Text, "columns") {
		t.Errorf("%+v", problems)
	}
}

func TestWorkIsBoundedAndTheNextRequestIsServed(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	form := r.form()
	for name, want := range map[string]string{"endless": "takes longer", "greedy": "more memory"} {
		unbounded := cloneForm(form)
		unbounded.Portfolios[0].Strategy = name
		if name == "endless" {
			r.supervisor.patience = 50 * time.Millisecond
		}
		if problems := r.ask(wantResults, unbounded).Problems; problems == nil || !strings.Contains(problems[0].Text, want) {
			t.Errorf("%s: %+v", name, problems)
		}
		r.supervisor.patience = mostTime
		r.good(wantResults, form)
	}
}

func TestANewerRequestCancelsTheOneBefore(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	form := r.form()
	endless := cloneForm(form)
	endless.Portfolios[0].Strategy = "endless"
	status := make(chan int)
	go func() { status <- r.post(wantResults, endless).Code }()
	for !files.Exists(filepath.Join(r.Dir(), busyFile)) {
		time.Sleep(5 * time.Millisecond)
	}
	r.good(wantResults, form)
	if code := <-status; code != http.StatusConflict {
		t.Errorf("the first request ended with %d", code)
	}
}

func TestPagesDoNotCancelEachOther(t *testing.T) {
	r := newRig(t, Options{})
	form := r.form()
	answers := make(chan error)
	for page := range 4 {
		go func() {
			own := cloneForm(form)
			own.Settings["balance"] = fmt.Sprint(1000 + page)
			var answer Answer
			err := json.Unmarshal(r.post(fmt.Sprint("results?page=", page), own).Body.Bytes(), &answer)
			if !strings.Contains(answer.Command, "--balance "+own.Settings["balance"]) {
				err = fmt.Errorf("page %d got %q, %v", page, answer.Command, answer.Problems)
			}
			answers <- err
		}()
	}
	for range 4 {
		if err := <-answers; err != nil {
			t.Error(err)
		}
	}
}
