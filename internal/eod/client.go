package eod

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/release"
)

const (
	attempts     = 3
	firstBackoff = time.Second

	// longestWait is the most that a user is kept waiting because a service asks for it.
	longestWait = 5 * time.Second

	maxReplyBytes = 64 << 20
)

// Options say how to reach a service, and where to keep its replies.
type Options struct {
	URL      string           // if set, replaces the service's host
	CacheDir string           // empty keeps nothing
	Refresh  bool             // download even what the cache has fresh
	Now      func() time.Time // the local clock; nil means time.Now
}

// A Client calls one service. It is not safe for concurrent use.
type Client struct {
	service
	source  priceSource // zero for a service of rates
	options Options
	rest    *rest.Client
	key     string
	local   bool

	outage error // why the last download that the cache stood in for has failed
}

// Open returns a client of a source of prices. It contacts nothing.
func Open(feed string, options Options) (*Client, error) {
	source, known := priceSources[strings.ToLower(feed)]
	if !known {
		return nil, failf(ErrInvalid, "%q is no source of daily prices; those are %s", feed,
			strings.Join(Feeds(), " and "))
	}
	c, err := newClient(source.service, options)
	if err != nil {
		return nil, err
	}
	c.source = source
	return c, nil
}

func newClient(s service, options Options) (*Client, error) {
	c := &Client{service: s, options: options}
	if options.Now == nil {
		c.options.Now = time.Now
	}
	if options.URL != "" {
		base, err := url.Parse(options.URL)
		if err != nil || base.Host == "" || base.User != nil {
			return nil, errURL
		}
		scheme, known := schemes[base.Scheme]
		if !known {
			return nil, errURL
		}
		c.host = scheme + "://" + base.Host + strings.TrimRight(base.EscapedPath(), "/")
		c.local = base.Hostname() == "localhost" || net.ParseIP(base.Hostname()).IsLoopback()
	}
	if c.local {
		c.callEvery = 0
	}
	if err := c.readKey(); err != nil {
		return nil, err
	}
	c.rest = rest.New(c.host, c.callEvery)
	return c, nil
}

// schemes includes those of a venue's stream, since one URL stands for every host of a command.
var schemes = map[string]string{"http": "http", "ws": "http", "https": "https", "wss": "https"}

var errURL = failf(ErrInvalid, "the URL must look like http://127.0.0.1:9001 or https://host/prefix")

func (c *Client) readKey() error {
	if c.keyVariable == "" {
		return nil
	}
	c.key = strings.TrimSpace(os.Getenv(c.keyVariable))
	switch {
	case c.key == "":
		return failf(ErrKey, "%s needs a key, which is free: export it as %s. %s", c.title, c.keyVariable,
			c.otherWays)
	case strings.ContainsFunc(c.key, func(r rune) bool { return r <= ' ' || r > unicode.MaxASCII }):
		return failf(ErrKey, "%s has a space or another character that no key has", c.keyVariable)
	case strings.HasPrefix(c.host, "http:") && !c.local:
		return failf(ErrInvalid, "the key in %s would travel unencrypted; use an https URL", c.keyVariable)
	}
	return nil
}

// Title names the service for a person, with any address that stands in for it.
func (c *Client) Title() string {
	if address, err := url.Parse(c.host); err == nil && c.options.URL != "" {
		return c.title + " at " + address.Host
	}
	return c.title
}

// Local reports whether the host is on this machine, and so has no limit on calls.
func (c *Client) Local() bool { return c.local }

// Keyed reports whether the service needs a key.
func (c *Client) Keyed() bool { return c.key != "" }

// Scrub takes the key out of a text.
func (c *Client) Scrub(text string) string {
	if c.key == "" {
		return text
	}
	return strings.ReplaceAll(text, c.key, "[key]")
}

// Close drops the connections.
func (c *Client) Close() { c.rest.Close() }

// A reply is the body of a successful call.
type reply struct {
	body []byte
	sent time.Time // on the service's clock, so that a wrong local one cannot make a day final
}

// get makes a call, and repeats it a few times if it may yet succeed.
func (c *Client) get(ctx context.Context, path string, query url.Values) (reply, error) {
	first := firstBackoff
	if c.local {
		first /= 50
	}
	backoff := retry.NewBackoff(first, longestWait, 0)
	for attempt := 1; ; attempt++ {
		answer, err := c.getOnce(ctx, path, query)
		wait, _ := retry.Throttled(err)
		if err == nil || attempt == attempts || retry.Rejected(err) || wait > longestWait {
			return answer, err
		}
		if err := retry.Sleep(ctx, backoff.Next(err)); err != nil {
			return reply{}, err
		}
	}
}

func (c *Client) getOnce(ctx context.Context, path string, query url.Values) (reply, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.host+path+"?"+query.Encode(), nil)
	if err != nil {
		return reply{}, err
	}
	request.Header.Set("User-Agent", "ballast/"+release.Version())
	if c.key != "" {
		request.Header.Set("Authorization", "Token "+c.key)
	}
	response, err := c.rest.HTTP().Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // the whole query would bury the cause
	}
	if err != nil {
		return reply{}, err
	}
	defer func() { _ = response.Body.Close() }()
	sent, err := http.ParseTime(response.Header.Get("Date"))
	if err != nil {
		sent = c.options.Now()
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxReplyBytes))
	return reply{[]byte(c.Scrub(string(body))), sent}, err
}

// An outageError says why a service gives nothing at present.
type outageError struct {
	cause   error
	summary string
	advice  string
}

func (e outageError) Error() string { return e.summary + ". " + e.advice }
func (e outageError) Unwrap() error { return e.cause }

// explain prepares the failure of a download for the user.
func (c *Client) explain(err error) error {
	status := retry.Status(err)
	cause := c.Scrub(err.Error())
	if refusal, ok := errors.AsType[*retry.StatusError](err); ok && c.key != "" {
		cause = (&retry.StatusError{Code: refusal.Code}).Error() // its words may quote a part of the key
	}
	denied := status == http.StatusUnauthorized || status == http.StatusForbidden
	_, throttled := retry.Throttled(err)
	summary := fmt.Sprintf("%s cannot be reached (%s)", c.Title(), cause)
	switch {
	case errors.Is(err, ErrInvalid), errors.Is(err, context.Canceled):
		return err
	case denied && c.key != "":
		return failf(ErrKey, "%s refuses the key in %s (%s). %s", c.Title(), c.keyVariable, cause, c.otherWays)
	case denied, throttled && status < http.StatusInternalServerError:
		summary = fmt.Sprintf("%s refuses this client for now (%s)", c.Title(), cause)
	case status != 0, errors.Is(err, errUnreadable):
		summary = fmt.Sprintf("%s has failed (%s)", c.Title(), cause)
	}
	return outageError{err, summary, c.otherWays}
}

var errUnreadable = errors.New("unreadable reply")

func unreadablef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errUnreadable, retry.Printable(fmt.Sprintf(format, args...)))
}
