// Package rest calls a venue's REST API within its rate limit.
package rest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/ballast/ballast/internal/network/connect"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/traffic"
)

// LocalHeader is set on the local exchange's replies. That exchange has no rate limit, and may run
// far faster than the clock.
const LocalHeader = "Ballast-Local-Exchange"

const (
	callTimeout = 30 * time.Second
	// maxReplyBytes leaves room for Binance's list of all markets, the longest reply by far.
	maxReplyBytes = 64 << 20
)

// A Client calls one host. It makes one attempt per call, and is safe for concurrent use.
type Client struct {
	base      string
	transport *http.Transport
	limiter   *rate.Limiter
	local     atomic.Bool

	mutex       sync.Mutex
	bannedUntil time.Time
	banCause    error
}

// New returns a client for the base URL that starts at most one call in each period.
func New(base string, period time.Duration) *Client {
	return &Client{
		base:    base,
		limiter: rate.NewLimiter(rate.Every(period), 1),
		transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			DialContext:         connect.Dial,
			ForceAttemptHTTP2:   true,
			HTTP2:               &http.HTTP2Config{SendPingTimeout: callTimeout},
			MaxIdleConnsPerHost: 4,
			IdleConnTimeout:     time.Minute,
		},
	}
}

// Base returns the URL to which paths are appended.
func (c *Client) Base() string { return c.base }

// Local reports whether the host has turned out to be the local exchange.
func (c *Client) Local() bool { return c.local.Load() }

// HTTP returns a client under the same limits, for use by a venue's SDK. It follows no redirects,
// and returns every status but 2xx as an error of package retry.
func (c *Client) HTTP() *http.Client { return &http.Client{Transport: c, Timeout: callTimeout} }

// RoundTrip waits for its turn and sends the request. While a Retry-After is in force it fails at
// once instead, with the time left, so that the caller can get on with other work.
func (c *Client) RoundTrip(request *http.Request) (*http.Response, error) {
	if !c.Local() {
		if err := c.limiter.Wait(request.Context()); err != nil {
			return nil, err
		}
	}
	if err := c.ban(); err != nil {
		return nil, err
	}
	response, err := c.transport.RoundTrip(request)
	if recorder := traffic.From(request.Context()); recorder != nil {
		response, err = recorder.Call(strings.TrimPrefix(request.URL.String(), c.base), response, err)
	}
	if err != nil {
		return nil, err
	}
	if response.Header.Get(LocalHeader) != "" {
		c.local.Store(true)
	}
	if response.StatusCode/100 == 2 {
		return response, nil
	}
	defer func() { _ = response.Body.Close() }()
	return nil, c.Heed(retry.FromResponse(response))
}

func (c *Client) ban() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if left := time.Until(c.bannedUntil); left > 0 {
		return retry.After(left, c.banCause)
	}
	return nil
}

// Heed holds back all calls for as long as err asks, if it does, and returns it.
func (c *Client) Heed(err error) error {
	if wait, ok := retry.Throttled(err); ok {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if until := time.Now().Add(wait); until.After(c.bannedUntil) {
			c.bannedUntil, c.banCause = until, err
		}
	}
	return err
}

// Get decodes the JSON at a path into reply.
func (c *Client) Get(ctx context.Context, path string, query url.Values, reply any) error {
	address := c.base + path
	if len(query) > 0 {
		address += "?" + query.Encode()
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return retry.Permanent(err)
	}
	response, err := c.HTTP().Do(request)
	if err != nil {
		if failure, ok := errors.AsType[*url.Error](err); ok {
			err = failure.Err // the whole query would bury the cause
		}
		return fmt.Errorf("GET %s%s: %w", request.URL.Host, path, err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxReplyBytes))
	if err == nil {
		err = json.Unmarshal(body, reply)
	}
	if err != nil {
		return fmt.Errorf("GET %s%s: unreadable reply: %w", request.URL.Host, path, err)
	}
	return nil
}

// Close drops the idle connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }
