package stream

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/network/socket"
	"github.com/ballast/ballast/strategy"
)

func newResponder(tb testing.TB, name string, terms allocate.Problem) *Responder {
	spec, err := strategy.Parse(name)
	if err != nil {
		tb.Fatal(err)
	}
	return &Responder{
		Define: func(channels []string) (allocate.Problem, error) {
			problem, err := terms.For(channels)
			if err == nil {
				_, err = problem.Setting()
			}
			return problem, err
		},
		Holds: terms.Holds(),
		Start: func(problem allocate.Problem) (allocate.Player, error) { return allocate.New(problem, spec.New) },
	}
}

func problemFor(loss string, table *feeds.Table) allocate.Problem {
	return allocate.Problem{Loss: loss, Channels: table.Assets, Capacity: 70 * float64(len(table.Assets))}
}

func answer(tb testing.TB, r *Responder, line string) string {
	tb.Helper()
	reply, err := r.Answer(tb.Context(), []byte(line))
	if err != nil || !json.Valid(reply) || bytes.IndexByte(reply, '\n') != len(reply)-1 {
		tb.Fatalf("%q: reply %q, error %v", line, reply, err)
	}
	return strings.TrimSpace(string(reply))
}

// messagesOf returns a table's rows as objects, each with its newline.
func messagesOf(table *feeds.Table) (lines [][]byte) {
	for t := range table.Rows() {
		line := []byte("{")
		for i, value := range table.Row(t) {
			line = fmt.Appendf(line, "%q:%v,", table.Assets[i], value)
		}
		lines = append(lines, append(line[:len(line)-1], "}\n"...))
	}
	return lines
}

func TestTheFormsOfAMessage(t *testing.T) {
	r := newResponder(t, "repeat-last", allocate.Problem{Loss: allocate.Tracking, Units: 4, Capacity: 8})
	const (
		named = `"weights":{"é,\"":0.25,"b":0.75},"units":{"é,\"":1,"b":3},"amounts":{"é,\"":2,"b":6},`
		bare  = `"weights":[0.25,0.75],"units":[1,3],"amounts":[2,6],`
		still = `"loss":0,"total_loss":0.0625`
		day   = `"time":"2024-03-01T00:00:0`
	)
	for _, c := range [][2]string{
		{"\ufeff" + `{"é,\"":1,"b":3}`, `{"round":1,` + named + `"loss":0.0625,"total_loss":0.0625}`},
		{` { "b" : "6" , "\u00e9,\"" : 2e0 } ` + "\r", `{"round":2,` + named + still + `}`},
		{`[0, 0]`, `{"round":3,` + bare + still + `}`},
		{`{"time":"2024-03-01T01:00:00+01:00","values":[1,3]}`, `{"round":4,` + day + `0Z",` + bare + still + `}`},
		{`{"timestamp":1709251201,"b":3,"é,\"":1}`, `{"round":5,` + day + `1Z",` + named + still + `}`},
		{`{"values":{"b":3,"é,\"":1},"time":1709251201000}`, `{"round":5,` + day + `1Z",` + named + still + `,"repeated":true}`},
		{`{"query":true}`, `{"round":5,` + day + `1Z",` + named + still + `}`},
	} {
		if got := answer(t, r, c[0]); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

var badLines = [][2]string{
	{"", "empty"},
	{"api,web", "not JSON"},
	{`{"api":1,"web":2`, "not JSON"},
	{`[1,2][3,4]`, "not JSON"},
	{`7`, "want {"},
	{`{}`, "no values"},
	{`[]`, "no values"},
	{`[1,null]`, "value 2 has null"},
	{`[1,[2]]`, "not a finite number"},
	{`[1,1e999]`, "not a finite number"},
	{`{"api":"NaN","web":2}`, "not a finite number"},
	{`[1,1e31]`, "beyond"},
	{`{"api":-1,"web":2}`, "no negative values"},
	{`{"api":1,"api":1,"web":2}`, "given twice"},
	{`{"api":1,"values":[1,2]}`, "belongs inside"},
	{`{"query":true,"api":1}`, "takes no values"},
	{`{"api":NaN,"web":2}`, "--hold-missing"},
	{`{"set":{"units":3},"api":1}`, "line of its own"},
	{`{"time":"noon","values":[1,2]}`, "not a time"},
	{`{"time":-5,"values":[1,2]}`, "neither ISO 8601"},
	{"[" + strings.Repeat(" ", longestLine) + "1,2]", "longer than"},
}

func TestABadLineChangesNothing(t *testing.T) {
	r := newResponder(t, allocate.DefaultStrategy, allocate.Problem{Loss: allocate.Tracking, Units: 5})
	refuses := func(cases ...[2]string) {
		for _, c := range cases {
			got := answer(t, r, c[0])
			if !strings.Contains(got, c[1]) || !strings.HasSuffix(got, fmt.Sprintf(`"line":%d}`, r.Lines)) {
				t.Errorf("%.50q: got %s, want an error with %q", c[0], got, c[1])
			}
		}
	}
	refuses(append(badLines, [2]string{`{"query":true}`, "no split"}, [2]string{`{"":1}`, "no name"})...)
	if r.player != nil {
		t.Fatal("a bad line fixed the channels")
	}
	answer(t, r, `{"time":100,"api":1,"web":2}`)
	before, _ := r.player.(*allocate.Allocator).MarshalBinary()
	refuses(badLines...)
	refuses([][2]string{
		{`[1,2,3]`, "3 values for 2 channels"},
		{`{"api":1}`, `\"web\" has no value`},
		{`{"api":1,"wbe":2}`, `no channel \"wbe\"`},
		{`{"set":{"unit":3}}`, "did you mean units"},
		{`{"set":{"units":2.5}}`, "cannot be set to 2.5"},
		{`{"set":{"units":0}}`, "more than 0"},
		{`{"set":{"capacity":null}}`, "cannot be set to null"},
		{`{"set":{"min_weight":2}}`, "for 2 of 5 units, write 40%"},
		{`{"set":{"min_weight":"70%"}}`, "no split meets"},
		{`{"set":{"max_weight":{"wbe":0.5}}}`, "nothing is named"},
		{`{"set":{"unit_cost":0.1}}`, "fixed at the start"},
		{`{"set":{"leave":["api","web"]}}`, "from 1 to"},
		{`{"set":{"join":["api"]}}`, "given twice"},
		{`{"set":32}`, "takes settings"},
		{`{"time":99,"values":[1,2]}`, "not after"},
		{`{"time":100,"values":[5,5]}`, "not after"},
	}...)
	if after, _ := r.player.(*allocate.Allocator).MarshalBinary(); !bytes.Equal(before, after) || r.Played != 1 {
		t.Error("a bad line changed the state")
	}
}

// FuzzMessage checks the cutting of a line against encoding/json, and that any line gets a valid reply.
func FuzzMessage(f *testing.F) {
	for _, c := range badLines[:len(badLines)-1] {
		f.Add(c[0])
	}
	f.Add(`{"a\\":1,"}":"2","time":5,"` + "\xff" + `":3}`)
	f.Add(`{"time":"9999-12-31T23:59:59-10:00","values":{"a":1}}`)
	f.Fuzz(func(t *testing.T, line string) {
		r := newResponder(t, "repeat-last", allocate.Problem{Loss: allocate.Linear, Units: 3})
		answer(t, r, line)
		var want map[string]json.RawMessage
		if json.Unmarshal([]byte(line), &want) != nil || want == nil {
			return
		}
		got := map[string][]byte{}
		for key, value := range items(bytes.TrimSpace([]byte(line))) {
			got[string(key)] = value
		}
		for key, value := range want {
			if len(got) != len(want) || !bytes.Equal(got[key], value) {
				t.Fatalf("cut into %q, want %q", got, want)
			}
		}
	})
}

// Each line is sent only after the reply to the one before, so a reply held back would hang the test.
func TestAPipeAnswersAtOnceAndAsAFileDoes(t *testing.T) {
	table := synthetic.Demand(synthetic.Seasonal, 3, 100, 1)
	problem := problemFor(allocate.Shortfall, table)
	problem.SwitchCost, problem.Units = 5, 40
	r := newResponder(t, allocate.DefaultStrategy, problem)
	in, send := io.Pipe()
	replies, out := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- r.ServePipe(ctx, in, out) }()

	var last struct {
		Round     int
		TotalLoss float64 `json:"total_loss"`
		Units     map[string]int
	}
	decoder, tooLong := json.NewDecoder(replies), []byte(strings.Repeat("x", 2*longestLine)+"\n")
	for _, line := range slices.Insert(messagesOf(table), 50, tooLong) {
		if _, err := send.Write(line); err != nil || decoder.Decode(&last) != nil {
			t.Fatal("no reply:", err)
		}
	}
	specs, _ := request.ParseStrategies([]string{allocate.DefaultStrategy})
	report, err := allocate.Compare(t.Context(), table, problem, specs, allocate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := report.Results[0]
	if last.Round != 100 || last.TotalLoss != float64(want.Loss) || last.Units["channel2"] != want.Units[1] {
		t.Errorf("the pipe ends at %+v, and the file at %v and %v", last, want.Loss, want.Units)
	}
	cancel()
	if err := errors.Join(<-ended, send.Close()); !errors.Is(err, context.Canceled) || r.Refused != 1 {
		t.Errorf("stopped with %v, having refused %d", err, r.Refused)
	}
}

func TestASocketOutlivesALostConnection(t *testing.T) {
	scripts, heard := make(chan []string, 2), make(chan string, 10)
	scripts <- []string{`[1,3]`, `nonsense`}
	scripts <- []string{`{"error":"what?"}`, `[1,1]`}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, request, nil)
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		for _, line := range <-scripts {
			_ = conn.WriteMessage(websocket.TextMessage, []byte(line))
			if !strings.Contains(line, "error") {
				_, reply, _ := conn.ReadMessage()
				heard <- string(reply)
			}
		}
		if len(scripts) == 0 {
			_ = conn.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, ""))
			_, _, _ = conn.ReadMessage()
		}
	}))
	defer server.Close()
	var out strings.Builder
	config := socket.Config{URL: "ws" + strings.TrimPrefix(server.URL, "http"), FirstBackoff: time.Millisecond}
	if err := newResponder(t, "repeat-last", allocate.Problem{Loss: allocate.Tracking}).ServeSocket(t.Context(), config, &out); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`{"round":1,"weights":[0.25,0.75]`, `{"error":"not JSON`, `{"round":2,"weights":[0.5,0.5]`} {
		if got := <-heard; !strings.HasPrefix(got, want) || !strings.Contains(out.String(), got+"\n") {
			t.Errorf("the server heard %s, want %s...; the output is %s", got, want, out.String())
		}
	}
}

// BenchmarkPipe sends ten named channels through the system's pipes: as fast as they are taken, or each
// line only after the reply to the one before.
func BenchmarkPipe(b *testing.B) {
	table := synthetic.Demand(synthetic.Seasonal, 10, 8192, 1)
	lines := messagesOf(table)
	for _, name := range allocate.Losses() {
		b.Run(name, func(b *testing.B) { benchmarkPipe(b, problemFor(name, table), lines, false) })
	}
	b.Run("tracking in lockstep", func(b *testing.B) { benchmarkPipe(b, problemFor(allocate.Tracking, table), lines, true) })
}

func benchmarkPipe(b *testing.B, problem allocate.Problem, lines [][]byte, lockstep bool) {
	in, send, err := os.Pipe()
	replies, out, otherErr := os.Pipe()
	if err != nil || otherErr != nil {
		b.Fatal(err, otherErr)
	}
	r, ended := newResponder(b, allocate.DefaultStrategy, problem), make(chan error)
	go func() { ended <- errors.Join(r.ServePipe(b.Context(), in, out), in.Close(), out.Close()) }()
	reader, writer := bufio.NewReader(replies), bufio.NewWriterSize(send, 1<<16)
	if !lockstep {
		go func() { _, _ = io.Copy(io.Discard, replies) }()
	}
	b.ResetTimer()
	for round := range b.N {
		_, _ = writer.Write(lines[round%len(lines)])
		if lockstep { // the last flush reports any error
			_ = writer.Flush()
			_, _ = reader.ReadSlice('\n')
		}
	}
	if err := errors.Join(writer.Flush(), send.Close(), <-ended, replies.Close()); err != nil || r.Played != b.N {
		b.Fatalf("played %d of %d: %v", r.Played, b.N, err)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "rounds/s")
}
