// Package webhook posts short messages to Slack, Discord or anything that takes their JSON, without
// ever making the sender wait.
//
// Whoever has a webhook's URL can post to it, so no error and no log line shows any part of it.
package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/release"
)

const (
	backlog        = 64
	mostAttempts   = 12 // which span a quarter of an hour or more
	firstPause     = time.Second
	longestPause   = 5 * time.Minute
	requestTimeout = 10 * time.Second

	// longestMessage leaves room under Discord's limit of 2,000 characters.
	longestMessage = 1900
)

// A Discord webhook is known by its host or, behind a relay, by its path.
var (
	discordHost = regexp.MustCompile(`(?i)(^|\.)discord(app)?\.com$`)
	discordPath = regexp.MustCompile(`/api(/v\d+)?/webhooks/\d+/[^/]+`)
)

// A Sender delivers messages in order, from a goroutine of its own.
type Sender struct {
	address string
	client  *http.Client
	log     *slog.Logger

	queue   chan letter
	abandon context.CancelFunc
	done    chan struct{}
}

type letter struct {
	message   string
	delivered func()
}

// Check returns an error unless the address can be posted to.
func Check(address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return errors.New("want a URL that begins with https:// or http://")
	}
	return nil
}

// Start returns a sender to an address that [Check] has passed. A nil transport means the default.
func Start(address string, transport http.RoundTripper, log *slog.Logger) *Sender {
	ctx, abandon := context.WithCancel(context.Background())
	s := &Sender{
		address: confirmed(address), log: log,
		queue: make(chan letter, backlog), abandon: abandon, done: make(chan struct{}),
		client: newClient(transport),
	}
	go func() {
		defer close(s.done)
		for next := range s.queue {
			if err := s.deliver(ctx, next.message); err != nil {
				s.log.Warn("a webhook message was not delivered", "cause", cause(err), "message", next.message)
			} else if next.delivered != nil {
				next.delivered()
			}
		}
	}()
	return s
}

func newClient(transport http.RoundTripper) *http.Client {
	return &http.Client{
		Transport: transport, Timeout: requestTimeout,
		// Following a redirect would hand the URL to another host, as the referrer.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// confirmed makes Discord answer only once it has stored a message. Otherwise it reports success for
// one that it then drops. Other addresses stay as they are, since a query may be signed.
func confirmed(address string) string {
	u, err := url.Parse(address)
	if err != nil || !discordHost.MatchString(u.Hostname()) && !discordPath.MatchString(u.Path) {
		return address
	}
	query := u.Query()
	query.Set("wait", "true")
	u.RawQuery = query.Encode()
	return u.String()
}

// Send queues a message and returns at once. If too many are waiting, the oldest makes room.
// It is for one goroutine, and must not be called after Close. Unless it is nil, delivered is called from
// another goroutine once the message has been accepted.
func (s *Sender) Send(message string, delivered func()) {
	if len(s.queue) == backlog {
		select {
		case oldest := <-s.queue:
			s.log.Warn("a webhook message was not delivered", "cause", "too many waiting",
				"message", oldest.message)
		default: // the queue has just drained
		}
	}
	s.queue <- letter{message, delivered}
}

// Close delivers what is waiting, but gives up after the given time.
func (s *Sender) Close(patience time.Duration) {
	close(s.queue)
	timer := time.AfterFunc(patience, s.abandon)
	<-s.done
	timer.Stop()
	s.abandon()
}

func (s *Sender) deliver(ctx context.Context, message string) error {
	pauses := retry.NewBackoff(firstPause, longestPause, 0)
	for attempt := 1; ; attempt++ {
		err := s.post(ctx, message)
		if err == nil || retry.Rejected(err) || attempt == mostAttempts {
			return err
		}
		if retry.Sleep(ctx, min(pauses.Next(err), longestPause)) != nil {
			return err
		}
	}
}

func (s *Sender) post(ctx context.Context, message string) error {
	body := bytes.NewReader(payload(message))
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.address, body)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	// Discord's firewall may turn away any other form, and Slack takes any.
	request.Header.Set("User-Agent",
		"DiscordBot (https://github.com/ballast/ballast, "+release.Version()+") Ballast")
	return send(s.client, request)
}

func send(client *http.Client, request *http.Request) error {
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close() //nolint:errcheck // nothing was written to it
	if response.StatusCode >= http.StatusMultipleChoices {
		return retry.FromResponse(response)
	}
	return nil
}

// payload serves both services: Slack reads "text" and Discord "content". Neither may take a name
// in the message for a mention.
func payload(message string) []byte {
	message = fmt.Sprintf("%.*s", longestMessage, message)
	body, _ := json.Marshal(map[string]any{ // strings always encode
		"text":             strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(message),
		"content":          message,
		"allowed_mentions": map[string][]string{"parse": {}},
	})
	return body
}

// cause explains an error in words of our own, since those of net/http and of servers quote the URL.
func cause(err error) string {
	if status := retry.Status(err); status != 0 {
		return (&retry.StatusError{Code: status}).Error()
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "the host's name cannot be resolved"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "the host's certificate is not trusted"
	}
	failure, ok := errors.AsType[net.Error](err)
	if ok && failure.Timeout() || errors.Is(err, context.Canceled) {
		return "no answer in time"
	}
	return "the connection failed"
}
