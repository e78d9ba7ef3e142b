// Package socket is the websocket connection layer: [Dial] makes one guarded connection, and [Run]
// keeps one up for good.
//
// There is no queue of frames: a frame is read when the caller asks for one, so a slow caller
// slows the sender and memory stays bounded.
package socket

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"
	"golang.org/x/time/rate"

	"github.com/ballast/ballast/internal/network/connect"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/traffic"
)

const (
	handshakeTimeout = 15 * time.Second
	writeTimeout     = 10 * time.Second
	goodbyeTimeout   = 250 * time.Millisecond
)

// A Config describes a connection. Only the URL is required.
type Config struct {
	URL    string // ws:// or wss://
	Header http.Header

	// ReadTimeout ends a connection that has sent no frame, ping or pong for this long, counting
	// only the time spent in Read. Pings go out three times as often. Zero means 45 s.
	ReadTimeout time.Duration
	// MaxFrameBytes ends a connection that sends a longer message. Zero means 4 MiB.
	MaxFrameBytes int64
	// SendEvery is the least time between messages sent. Zero means no limit.
	SendEvery time.Duration
	// KeepAlive, if not nil, is sent as a text message with each ping.
	KeepAlive []byte

	// The rest concerns Run only.

	// DialEvery is the least time between attempts to connect. Zero means no limit.
	DialEvery time.Duration
	// MaxAge renews a connection before the server would cut it. Zero means never.
	MaxAge time.Duration
	// FirstBackoff and LongestBackoff bound the wait between attempts. Zero means 1 s and 1 min.
	FirstBackoff, LongestBackoff time.Duration
	// HealthyAfter is how long a connection must last to reset the backoff. Zero means 1 min.
	HealthyAfter time.Duration
	// Seed fixes the backoff's jitter. Zero draws a fresh one.
	Seed uint64
	// OnDown, if not nil, is told why an attempt failed or a connection ended.
	OnDown func(error)
	// Logger is told of each failure. Nil discards.
	Logger *slog.Logger
}

// A Conn is one connection. One goroutine may read while any others write.
type Conn struct {
	ws          *websocket.Conn
	recorder    *traffic.Recorder // may be nil
	readTimeout time.Duration
	ctx         context.Context
	cancel      context.CancelCauseFunc
	keeper      sync.WaitGroup

	sendMutex sync.Mutex
	sendRate  *rate.Limiter
}

// Dial connects once. The connection ends with the context, or with Close, which must be called.
func Dial(ctx context.Context, config Config) (*Conn, error) {
	address, err := url.Parse(config.URL)
	if err != nil || address.Host == "" || address.Scheme != "ws" && address.Scheme != "wss" {
		return nil, retry.Permanent(errors.New("a websocket address looks like ws://host:port/path"))
	}
	ws, err := handshake(ctx, *address, config.Header)
	recorder := traffic.From(ctx)
	recorder.Dial(address.RequestURI(), retry.Status(err), err)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", address.Host, err)
	}
	c := &Conn{
		ws:          ws,
		recorder:    recorder,
		readTimeout: cmp.Or(config.ReadTimeout, 45*time.Second),
		sendRate:    rate.NewLimiter(rate.Every(config.SendEvery), 1),
	}
	c.ctx, c.cancel = context.WithCancelCause(ctx)
	ws.SetReadLimit(cmp.Or(config.MaxFrameBytes, 4<<20))
	ws.SetPongHandler(func(string) error { return c.extendDeadline() })
	answer := ws.PingHandler()
	ws.SetPingHandler(func(payload string) error {
		return errors.Join(answer(payload), c.extendDeadline())
	})
	c.keeper.Go(func() { c.keepAlive(config.KeepAlive) })
	c.keeper.Go(c.closeWhenDone)
	return c, nil
}

func handshake(ctx context.Context, address url.URL, header http.Header) (*websocket.Conn, error) {
	// The dialer heeds a context's deadline, but not its cancellation while it awaits the reply.
	release := func() bool { return false }
	defer func() { release() }()
	dialer := websocket.Dialer{
		HandshakeTimeout: handshakeTimeout,
		ReadBufferSize:   32 << 10,
		NetDialContext: func(dialing context.Context, network, address string) (net.Conn, error) {
			conn, err := connect.Dial(dialing, network, address)
			if err == nil {
				release = context.AfterFunc(ctx, func() { _ = conn.Close() })
			}
			return conn, err
		},
	}
	asHTTP := address
	asHTTP.Scheme = strings.Replace(address.Scheme, "ws", "http", 1)
	proxy, err := http.ProxyFromEnvironment(&http.Request{URL: &asHTTP})
	if proxy != nil {
		err = useProxy(&dialer, proxy, nil)
	}
	if err != nil {
		return nil, retry.Permanent(err)
	}
	ws, response, err := dialer.DialContext(ctx, address.String(), header)
	if response != nil {
		defer func() { _ = response.Body.Close() }()
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && response != nil:
		return nil, retry.FromResponse(response)
	}
	return ws, err
}

func (c *Conn) extendDeadline() error {
	return c.ws.SetReadDeadline(time.Now().Add(c.readTimeout))
}

// keepAlive ignores errors: the reader finds out about a broken connection, and says more.
func (c *Conn) keepAlive(message []byte) {
	for retry.Sleep(c.ctx, c.readTimeout/3) == nil {
		_ = c.ws.WriteControl(websocket.PingMessage, nil, time.Now().Add(writeTimeout))
		if message != nil {
			_ = c.Write(message)
		}
	}
}

func (c *Conn) closeWhenDone() {
	<-c.ctx.Done()
	goodbye := websocket.FormatCloseMessage(websocket.CloseNormalClosure, "")
	_ = c.ws.WriteControl(websocket.CloseMessage, goodbye, time.Now().Add(goodbyeTimeout))
	_ = c.ws.Close()
}

// A ClosedError says that the server closed the connection in good order. It matches io.EOF.
type ClosedError struct{ Reason string }

func (e *ClosedError) Error() string {
	if e.Reason == "" {
		return "the server closed the connection"
	}
	return "the server closed the connection: " + e.Reason
}

func (e *ClosedError) Unwrap() error { return io.EOF }

// Read waits for the next message, which is the caller's to keep. Any error ends the connection.
func (c *Conn) Read() ([]byte, error) {
	_ = c.extendDeadline() // fails only on a closed connection, as the read then does
	_, frame, err := c.ws.ReadMessage()
	if err == nil {
		c.recorder.Frame(traffic.Received, frame)
		return frame, nil
	}
	if c.ctx.Err() != nil {
		return nil, context.Cause(c.ctx)
	}
	if closed, ok := errors.AsType[*websocket.CloseError](err); ok {
		if closed.Code == websocket.CloseNormalClosure || closed.Code == websocket.CloseNoStatusReceived {
			return nil, &ClosedError{Reason: retry.Printable(closed.Text)}
		}
	}
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		return nil, fmt.Errorf("the server was silent for %v", c.readTimeout)
	}
	return nil, fmt.Errorf("connection lost: %s", retry.Printable(err.Error()))
}

// Write sends a text message, waiting for its turn under SendEvery.
func (c *Conn) Write(message []byte) error {
	c.sendMutex.Lock()
	defer c.sendMutex.Unlock()
	if err := c.sendRate.Wait(c.ctx); err != nil {
		return err
	}
	c.recorder.Frame(traffic.Sent, message)
	_ = c.ws.SetWriteDeadline(time.Now().Add(writeTimeout)) // only stores the time
	return c.ws.WriteMessage(websocket.TextMessage, message)
}

// WriteJSON sends a value as one text message.
func (c *Conn) WriteJSON(value any) error {
	message, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return c.Write(message)
}

// Drop ends the connection from any goroutine, and makes Read return the cause.
func (c *Conn) Drop(cause error) { c.cancel(cause) }

// Close ends the connection, and returns once its goroutines have.
func (c *Conn) Close() {
	c.cancel(net.ErrClosed)
	c.keeper.Wait()
}
