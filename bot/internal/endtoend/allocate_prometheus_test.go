package endtoend

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A prometheus is a real server, which scrapes nothing but one of the test's.
type prometheus struct {
	*tradingRig
	folder, address string
	stop            func()
}

// newPrometheus gives it a past of more seconds than one query may have points.
func newPrometheus(d *tradingRig, target string) *prometheus {
	for _, program := range []string{"prometheus", "promtool"} {
		if _, err := exec.LookPath(program); err != nil && os.Getenv("BALLAST_REQUIRE_PROMETHEUS") == "" {
			d.t.Skipf("needs %s", program)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	d.must(err)
	d.must(listener.Close())
	p := &prometheus{tradingRig: d, folder: d.t.TempDir(), address: listener.Addr().String()}
	var past strings.Builder
	for service, demand := range map[string]int{"api": 420, "web": 130} {
		for ago := int64(12_000); ago >= 60; ago -= 10 {
			fmt.Fprintf(&past, "demand{service=%q} %d %d\n", service, demand, time.Now().Unix()-ago)
		}
	}
	config := fmt.Sprintf("scrape_configs: [{job_name: test, scrape_interval: 200ms, static_configs: [{targets: [%q]}]}]", target)
	d.must(os.WriteFile(filepath.Join(p.folder, "config.yml"), []byte(config), 0o600))
	d.must(os.WriteFile(filepath.Join(p.folder, "past"), []byte(past.String()+"# EOF\n"), 0o600))
	d.output(exec.Command("promtool", "tsdb", "create-blocks-from", "openmetrics", filepath.Join(p.folder, "past"), filepath.Join(p.folder, "data")))
	p.start()
	return p
}

func (p *prometheus) start() {
	cmd := exec.Command("prometheus", "--config.file=config.yml", "--storage.tsdb.path=data",
		"--web.listen-address="+p.address, "--query.lookback-delta=15s")
	cmd.Dir = p.folder
	p.must(cmd.Start())
	p.stop = sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	p.t.Cleanup(p.stop)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", p.address); err == nil {
			p.must(conn.Close())
			break
		} else if time.Now().After(deadline) {
			p.t.Fatal("Prometheus did not start: ", err)
		}
	}
	p.awaitReply("http://"+p.address+"/-/ready", "", "is Ready")
}

func TestAnAutoscalerOnARealPrometheus(t *testing.T) {
	d := newTradingRig(t, 12)
	var services atomic.Value
	services.Store("demand{service=\"api\"} 820\ndemand{service=\"web\"} 130\n")
	target := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		fmt.Fprint(w, services.Load())
	}))
	t.Cleanup(target.Close)
	server := newPrometheus(d, target.Listener.Addr().String())
	allocate := func(more ...string) *exec.Cmd {
		return d.command(append([]string{
			"allocate", "--prometheus", "http://" + server.address, "--query", "sum by (service) (demand)", "--every", "1s",
			"--loss", "shortfall", "--capacity", "2000", "--units", "20", "--unit-cost", "0.05", "--delay", "1",
		}, more...)...)
	}

	var report struct {
		Data    struct{ Rounds int }
		Results []struct {
			UnitHours float64 `json:"unit_hours"`
		}
	}
	d.must(json.Unmarshal([]byte(d.output(allocate("--from", "4h", "-s", "hpa", "--json"))), &report))
	if hours := report.Results[0].UnitHours; report.Data.Rounds < 11_900 || hours < 8*3.3 || hours > 8*3.4 {
		t.Errorf("8 units for 200 minutes came to %+v", report)
	}
	if said, err := allocate("--query", "sum(").CombinedOutput(); err == nil || !strings.Contains(string(said), "parse error") {
		t.Errorf("a bad query: %v, %s", err, said)
	}

	live := []string{"--session", "web", "--history", "20m", "--listen", "127.0.0.1:0"}
	kill, address := d.startServing(allocate(live...))
	d.awaitReply(address+"units", "", `"units":{"api":9,"web":2}`)
	services.Store(services.Load().(string) + "demand{service=\"shop.eu\"} 250\n")
	d.awaitReply(address+"units/shop.eu", "", `"units":3`)
	d.awaitReply(address+"metrics", "", `ballast_desired_units{channel="shop.eu",session="web"} 3`)
	d.awaitReply(address+"healthz", "", `"status":"ok"`)

	d.output(d.command("sessions", "set", "web", "--min-replicas", "api=12"))
	d.awaitReply(address+"units/api", "", `"units":12`)
	d.output(d.command("sessions", "set", "web", "--min-replicas", "api=0", "--max-replicas", "api=5"))
	d.awaitReply(address+"healthz", "", `"kind":"ceiling","symbol":"api"`)
	d.output(d.command("sessions", "set", "web", "--max-replicas", "api=20"))
	d.awaitReply(address+"healthz", "", `"status":"ok"`)

	server.stop()
	if status := d.awaitReply(address+"healthz", "", `"status":"stale"`); status != http.StatusServiceUnavailable {
		t.Errorf("an outage got %d", status)
	}
	kill()
	kill, address = d.startServing(allocate(live...))
	if status := d.awaitReply(address+"units", "", `"web":2,"shop.eu":3}`); status != http.StatusOK {
		t.Errorf("the last answer got %d", status)
	}
	server.start()
	d.awaitReply(address+"healthz", "", `"status":"ok"`)
	kill()

	// Another query is refused. With --update it is taken, and if the server refuses it, the last answer
	// stands.
	other := append(live, "--query", "sum(")
	if said, err := allocate(other...).CombinedOutput(); err == nil || !strings.Contains(string(said), "--query is sum by") {
		t.Errorf("another query: %v, %s", err, said)
	}
	kill, address = d.startServing(allocate(append(other, "--update", "--delay", "2")...))
	d.awaitReply(address+"healthz", "", "parse error")
	d.awaitReply(address+"units/web", "", `"units":2`)
	kill()
	d.output(allocate("--session", "web", "--update", "--rounds", "1", "--retain", "10m"))

	var before, after struct{ Round int }
	d.must(json.Unmarshal([]byte(d.output(allocate("--session", "web", "--rounds", "1"))), &before))
	time.Sleep(3 * time.Second)
	d.must(json.Unmarshal([]byte(d.output(allocate("--session", "web", "--rounds", "1"))), &after))
	if before.Round < 1100 || after.Round < before.Round+3 {
		t.Errorf("it went from round %d to %d, and must learn the past and fill the gap", before.Round, after.Round)
	}
	got := d.output(d.command("sessions", "verify", "web", "--json"))
	if !strings.Contains(got, `"exact": true`) || !strings.Contains(got, "kept_from_round") {
		t.Errorf("got %s", got)
	}
}

func TestRefusedLinesShowInHealthAndMetrics(t *testing.T) {
	d := newTradingRig(t, 12)
	cmd := d.command("allocate", "--units", "4", "--session", "s", "--listen", "127.0.0.1:0", "-s", "repeat-last")
	lines, err := cmd.StdinPipe()
	d.must(err)
	_, address := d.startServing(cmd)
	_, folder := d.startServing(d.command("serve", "--listen", "127.0.0.1:0"))
	for _, c := range []struct {
		lines, route, want string
		status             int
	}{
		{"", address + "units", "no answer yet", http.StatusServiceUnavailable},
		{`{"a":1,"b":3}`, address + "units", `"units":{"a":1,"b":3}`, http.StatusOK},
		{"", address + "units/c", "no channel", http.StatusNotFound},
		{`{"a":1,"b":3,"c":1}`, address + "healthz", `"status":"degraded","reason":"it has refused 1 line`, http.StatusOK},
		{"x y", address + "healthz", "refused 3 lines", http.StatusServiceUnavailable},
		{"", address + "metrics", `ballast_refused_lines_total{session="s"} 3`, http.StatusOK},
		{"", folder + "metrics", `ballast_refused_lines_total{session="s"} 3`, http.StatusOK},
		{"", folder + "healthz", "refused 3 lines", http.StatusOK},
		{`{"set":{"units":8}}`, folder + "metrics", `ballast_desired_units{channel="b",session="s"} 6`, http.StatusOK},
		{`[1,1]`, address + "healthz", `"status":"ok"`, http.StatusOK},
		{"", address, "4 units", http.StatusOK},
	} {
		for line := range strings.FieldsSeq(c.lines) {
			_, err := io.WriteString(lines, line+"\n")
			d.must(err)
		}
		if status := d.awaitReply(c.route, "", c.want); status != c.status {
			t.Errorf("%+v: got %d", c, status)
		}
	}
}
