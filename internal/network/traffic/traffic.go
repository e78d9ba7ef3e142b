// Package traffic records what passes between Ballast and a venue, as lines of JSON that are fit for a
// public bug report. A recorder travels in a context, where packages rest and socket find it.
package traffic

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"sync"
	"time"
)

// A Kind says what an event is.
type Kind string

// The kinds of events.
const (
	Call     Kind = "call" // a GET and its reply
	Dial     Kind = "dial" // a websocket's handshake
	Sent     Kind = "sent"
	Received Kind = "received"
	Note     Kind = "note" // what the program was asked, or has concluded
)

// An Event is one line of a recording. Headers and hosts are not kept.
type Event struct {
	Time   time.Time `json:"time"`
	Kind   Kind      `json:"kind"`
	Path   string    `json:"path,omitempty"` // with its query
	Status int       `json:"status,omitempty"`
	Error  string    `json:"error,omitempty"`
	Body   string    `json:"body,omitempty"`
}

// mostBytes bounds the reply that is held in order to be recorded.
const mostBytes = 64 << 20

// private matches the JSON fields that open or name an account.
var private = regexp.MustCompile(`"(key|secret|id|account_number)"\s*:\s*"(?:[^"\\]|\\.)*"`)

// A Recorder writes events. It is safe for concurrent use, and a nil one records nothing.
type Recorder struct {
	scrub func(string) string

	mutex sync.Mutex
	lines *json.Encoder
	err   error
}

// NewRecorder returns a recorder that passes every text through scrub, which takes the secrets out.
func NewRecorder(w io.Writer, scrub func(string) string) *Recorder {
	lines := json.NewEncoder(w)
	lines.SetEscapeHTML(false)
	return &Recorder{scrub: scrub, lines: lines}
}

type contextKey struct{}

// With returns a context whose calls and connections are recorded.
func With(ctx context.Context, r *Recorder) context.Context {
	return context.WithValue(ctx, contextKey{}, r)
}

// From returns a context's recorder, or nil.
func From(ctx context.Context) *Recorder {
	r, _ := ctx.Value(contextKey{}).(*Recorder)
	return r
}

// Call records the outcome of a request, and returns it with the body still to be read.
func (r *Recorder) Call(path string, response *http.Response, err error) (*http.Response, error) {
	event := Event{Kind: Call, Path: path}
	if err == nil {
		var body []byte
		body, err = io.ReadAll(http.MaxBytesReader(nil, response.Body, mostBytes))
		_ = response.Body.Close() // it was only read
		response.Body = io.NopCloser(bytes.NewReader(body))
		event.Status = response.StatusCode
		event.Body = string(body)
	}
	r.record(event, err)
	if err != nil {
		return nil, err
	}
	return response, nil
}

// Dial records a handshake, with the status that refused it, if any.
func (r *Recorder) Dial(path string, status int, err error) {
	r.record(Event{Kind: Dial, Path: path, Status: status}, err)
}

// Frame records a message, or a note.
func (r *Recorder) Frame(kind Kind, message []byte) {
	if r != nil { // spares a live stream the copy
		r.record(Event{Kind: kind, Body: string(message)}, nil)
	}
}

func (r *Recorder) record(event Event, err error) {
	if r == nil {
		return
	}
	if err != nil {
		event.Error = r.scrub(err.Error())
	}
	event.Path = r.scrub(event.Path)
	event.Body = private.ReplaceAllString(r.scrub(event.Body), `"$1":"[hidden]"`)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	event.Time = time.Now().UTC()
	r.err = cmp.Or(r.err, r.lines.Encode(event))
}

// Err returns the first failure to write.
func (r *Recorder) Err() error {
	if r == nil {
		return nil
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.err
}
