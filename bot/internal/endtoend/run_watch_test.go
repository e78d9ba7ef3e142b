package endtoend

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// startServing starts a command, and returns the address that it prints and a function that kills it.
func (d *tradingRig) startServing(cmd *exec.Cmd) (kill func(), address string) {
	d.t.Helper()
	output, sink, err := os.Pipe()
	d.must(err)
	cmd.Stdout, cmd.Stderr = sink, sink
	d.must(cmd.Start())
	d.must(sink.Close())
	kill = sync.OnceFunc(func() { _, _, _ = cmd.Process.Kill(), cmd.Wait(), output.Close() })
	d.t.Cleanup(kill)
	var said string
	for lines := bufio.NewScanner(output); lines.Scan(); {
		said += lines.Text() + "\n"
		address = regexp.MustCompile(`http://127\.0\.0\.1:\d+/?`).FindString(said)
		if address != "" {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			return kill, address
		}
	}
	d.t.Fatalf("%v ended without serving:\n%s", cmd.Args, said)
	return nil, ""
}

// awaitReply asks for an address, under a host name unless that is empty, until the reply holds a text.
func (d *tradingRig) awaitReply(address, host, text string) (status int) {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		request, err := http.NewRequest(http.MethodGet, address, nil)
		d.must(err)
		request.Host = host
		reply, err := http.DefaultClient.Do(request)
		d.must(err)
		body, _ := io.ReadAll(reply.Body)
		d.must(reply.Body.Close())
		if strings.Contains(string(body), text) {
			return reply.StatusCode
		} else if time.Now().After(deadline) {
			d.t.Fatalf("%s never said %s: %.2000s", address, text, body)
		}
	}
}

// newChannel returns a webhook's address, and the messages posted to it, which it answers with a status.
func newChannel(t *testing.T, status int) (address string, messages chan string) {
	messages = make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body struct{ Content string }
		_ = json.NewDecoder(r.Body).Decode(&body)
		messages <- body.Content
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	return server.URL + "/hooks/hush-hush", messages
}

func TestARunReportsItsHealthAndMetrics(t *testing.T) {
	d := newTradingRig(t, 10)
	_, address := d.startServing(d.replay("s", "-s", "ucrp", "--pace", "1h", "--listen", "127.0.0.1:0", "--allow-host", "bots.example"))
	d.awaitReply(address+"metrics", "", `ballast_fills_total{session="s"} 3`)
	d.awaitReply(address+"metrics", "", `ballast_data_age_seconds{session="s",symbol="SYN1"}`)
	allowed, other := d.awaitReply(address+"healthz", "bots.example", `"status":"ok"`), d.awaitReply(address, "other.example", "--allow-host")
	if allowed != http.StatusOK || other != http.StatusForbidden {
		t.Errorf("got %d for the allowed host, and %d for another", allowed, other)
	}
}

// The venue is a server of the test's that has stopped answering, as after a restart in an outage.
func TestAnOutageFailsHealthAndReachesTheWebhook(t *testing.T) {
	d := newTradingRig(t, 30)
	_, exchange := d.startServing(d.command("replay", d.file, "--listen", "127.0.0.1:0", "--speed", "0.001", "--history", "12"))
	stop, _ := d.startServing(d.command("run", "--session", "s", "--feed", "binance", "--url", exchange, "--interval", "1d",
		"--symbols", "SYN3/USDT", "--warmup", "2", "--listen", "127.0.0.1:0"))
	stop()
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	t.Cleanup(silent.Close)

	hook, messages := newChannel(t, http.StatusNoContent)
	_, address := d.startServing(d.command("run", "--session", "s", "--url", silent.URL,
		"--listen", "127.0.0.1:0", "--stale-after", "50ms", "--webhook", hook, "--summary-at", farFromNow()))
	if status := d.awaitReply(address+"healthz", "", `"status":"stale"`); status != http.StatusServiceUnavailable {
		t.Errorf("stale data got %d", status)
	}
	if message := <-messages; !strings.Contains(message, "session s has an outage") {
		t.Errorf("got %q", message)
	}
}

// farFromNow is a time of day for the summary that keeps it out of a test.
func farFromNow() string { return time.Now().UTC().Add(12 * time.Hour).Format("15:04") }

func TestAHaltReachesAWebhookWhoseAddressStaysSecret(t *testing.T) {
	d := newTradingRig(t, 30)
	hook, messages := newChannel(t, http.StatusNotFound)
	run := d.replay("s", "-s", "ucrp", "--max-drawdown", "0.1%", "--summary-at", farFromNow())
	run.Env = append(run.Env, "BALLAST_WEBHOOK="+hook)
	said, err := run.CombinedOutput()
	d.must(err)
	if !regexp.MustCompile(`(?s)not delivered.*HTTP 404.*rounds +30,`).Match(said) || len(messages) != 1 {
		t.Fatalf("%d messages, and the run said:\n%s", len(messages), said)
	}
	if message := <-messages; !strings.Contains(message, "session s has halted at round") {
		t.Errorf("got %q", message)
	}
	stored, err := os.ReadFile(filepath.Join(d.dir, "s.db"))
	d.must(err)
	if strings.Contains(string(said)+string(stored), "hush-hush") {
		t.Error("the webhook's address is in the log or the store")
	}
}
