package endtoend

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/texttable"
)

// The client does what the manual says: after a crash it sends again all that was not answered. Every reply
// must be the one that a run without a session gives, whenever the process was killed.
func TestKillsChangeNoAllocation(t *testing.T) {
	d, kills := newTradingRig(t, 12), testenv.Repeats(6, 100)
	table := synthetic.Demand(synthetic.Seasonal, 3, 12*kills, 1)
	var lines []string
	for round := range table.Rows() {
		values, _ := json.Marshal(table.Row(round))
		lines = append(lines, fmt.Sprintf(`{"time":%d,"values":%s}`+"\n", 60*(round+1), values))
	}
	terms := strings.Fields("allocate --loss shortfall --capacity 300 --units 30 --switch-cost 2")
	whole := d.command(terms...)
	whole.Stdin = strings.NewReader(strings.Join(lines, ""))
	want := strings.Split(d.output(whole), "\n")

	random, answered := rand.New(rand.NewPCG(1, 8)), 0
	for life := 0; answered < len(lines); life++ {
		cmd := d.command(append(terms, "--session", "killed")...)
		cmd.Stdin = strings.NewReader(strings.Join(lines[answered:], ""))
		stdout, err := cmd.StdoutPipe()
		d.must(err)
		d.must(cmd.Start())
		replies, before, killAt := bufio.NewScanner(stdout), answered, answered+random.IntN(8)
		for killed := life >= kills; ; answered++ {
			if !killed && answered == killAt {
				time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond) // any moment will do
				killed, _ = true, cmd.Process.Kill()                            // it may have ended
			}
			if !replies.Scan() {
				break
			}
			if got := strings.Replace(replies.Text(), `,"repeated":true`, "", 1); got != want[answered] {
				t.Fatalf("after %d kills, line %d:\n got %s\nwant %s", life, answered+1, got, want[answered])
			}
		}
		if err := cmd.Wait(); life >= kills && (err != nil || answered == before) {
			t.Fatalf("it did not resume: %v", err)
		}
	}
	if got := d.output(d.command("sessions", "verify", "killed")); !strings.Contains(got, texttable.Count(len(lines), "round")) {
		t.Errorf("want %d rounds, got %s", len(lines), got)
	}
}

func TestAllocateOverAWebsocket(t *testing.T) {
	d, heard := newTradingRig(t, 12), make(chan string, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		for conn.WriteMessage(websocket.TextMessage, []byte(`{"a":1,"b":3}`)) == nil {
			_, reply, err := conn.ReadMessage()
			if err != nil {
				return
			}
			heard <- string(reply) + "\n"
		}
	}))
	defer server.Close()
	got := d.output(d.command("allocate", "ws"+strings.TrimPrefix(server.URL, "http"), "-s", "repeat-last", "--rounds", "2"))
	const want = `{"round":1,"weights":{"a":0.25,"b":0.75},"loss":0.0625,"total_loss":0.0625}
{"round":2,"weights":{"a":0.25,"b":0.75},"loss":0,"total_loss":0.0625}
`
	if sent := <-heard + <-heard; got != want || sent != want {
		t.Errorf("it printed\n%ssent\n%swant\n%s", got, sent, want)
	}
}
