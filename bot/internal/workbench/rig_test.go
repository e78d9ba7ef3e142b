package workbench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

const (
	workerVariable = "WORKBENCH_TEST_WORKER"
	testMemory     = 256 << 20
	busyFile       = "busy"
)

// TestMain makes the test binary a worker too, with two strategies that no limit but a process's can stop.
func TestMain(m *testing.M) {
	strategy.Register(strategy.Entry{Name: "endless"}, func(strategy.Setting, strategy.Arguments) (strategy.Strategy, error) {
		_ = os.WriteFile(busyFile, nil, 0o600)
		time.Sleep(time.Hour)
		return nil, io.EOF
	})
	strategy.Register(strategy.Entry{Name: "greedy"}, func(strategy.Setting, strategy.Arguments) (strategy.Strategy, error) {
		kept := make([]byte, 2*testMemory)
		time.Sleep(time.Hour)
		return nil, fmt.Errorf("%d", kept[0])
	})
	if os.Getenv(workerVariable) == "" {
		os.Exit(m.Run())
	}
	if err := Work(context.Background(), os.Stdin, os.Stdout, testMemory); err != nil {
		os.Exit(1)
	}
}

// A rig is a workbench with a real worker.
type rig struct {
	*Workbench
	t testing.TB
}

func newRig(t testing.TB, options Options) *rig {
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cache := t.TempDir()
	options.Sessions = t.TempDir()
	options.Worker = func() *exec.Cmd {
		cmd := exec.Command(program)
		cmd.Env = append(os.Environ(), workerVariable+"=1", "XDG_CACHE_HOME="+cache, "HOME="+cache, "LocalAppData="+cache)
		cmd.Stderr = os.Stderr
		return cmd
	}
	if options.URL == "" {
		nothing := httptest.NewServer(http.NotFoundHandler())
		t.Cleanup(nothing.Close)
		options.URL = nothing.URL
	}
	w, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := w.Close(); err != nil {
			t.Error(err)
		}
	})
	return &rig{w, t}
}

func (r *rig) call(method, address string, body []byte) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	r.ServeHTTP(response, httptest.NewRequestWithContext(r.t.Context(), method, address, bytes.NewReader(body)))
	return response
}

func (r *rig) upload(name, content string) string {
	r.t.Helper()
	response := r.call(http.MethodPost, "/api/files?name="+url.QueryEscape(name), []byte(content))
	var reply struct{ Name string }
	if err := json.Unmarshal(response.Body.Bytes(), &reply); err != nil || reply.Name == "" {
		r.t.Fatalf("uploading %s: %s", name, response.Body)
	}
	return reply.Name
}

func (r *rig) post(wanted string, form *Form) *httptest.ResponseRecorder {
	body, _ := json.Marshal(form)
	return r.call(http.MethodPost, "/api/"+wanted, body)
}

func (r *rig) ask(wanted string, form *Form) (answer Answer) {
	r.t.Helper()
	if err := json.Unmarshal(r.post(wanted, form).Body.Bytes(), &answer); err != nil {
		r.t.Fatal(err)
	}
	return answer
}

func (r *rig) good(wanted string, form *Form) Answer {
	r.t.Helper()
	answer := r.ask(wanted, form)
	if answer.Problems != nil {
		r.t.Fatalf("problems: %+v", answer.Problems)
	}
	return answer
}

func csvOf(table *feeds.Table) string {
	var text strings.Builder
	text.WriteString("date," + strings.Join(table.Assets, ","))
	for row, day := range table.Times {
		text.WriteString("\n" + day.Format(time.DateOnly))
		for _, price := range table.Row(row) {
			fmt.Fprintf(&text, ",%.4f", price)
		}
	}
	return text.String() + "\n"
}

// form returns a good one, on an upload with the assets VTI, BND and GLD.
func (r *rig) form() *Form {
	table := synthetic.Market(3, 3, 120)
	table.Assets = []string{"VTI", "BND", "GLD"}
	return &Form{
		Source: fromFiles, Files: []string{r.upload("prices.csv", csvOf(table))},
		Portfolios: []Portfolio{{Strategy: "crp", Weights: "VTI 60 BND 40"}},
		Settings:   map[string]string{"orders.cash": "1000"}, Attached: map[string][]string{},
	}
}

func cloneForm(form *Form) (clone *Form) {
	text, _ := json.Marshal(form)
	_ = json.Unmarshal(text, &clone)
	return clone
}

// enter types a text as the page does.
func (f *Form) enter(field, text string) {
	var index int
	var part string
	if _, err := fmt.Sscanf(field, "portfolio.%d.%s", &index, &part); err == nil {
		p := &f.Portfolios[index]
		*map[string]*string{"strategy": &p.Strategy, "weights": &p.Weights, "options": &p.Options}[part] = text
	} else if field == tickersField {
		f.Tickers = text
	} else if field == priceHoldings {
		f.PriceHoldings = text
	} else {
		f.Settings[field] = text
	}
}
