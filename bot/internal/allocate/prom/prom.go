// Package prom reads the rounds of an allocation from Prometheus, or from a server with the same API.
package prom

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/api"
	v1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
)

const (
	// pageRounds is well under the 11,000 points that a server gives of one series, and keeps a page of
	// thousands of series to tens of megabytes.
	pageRounds = 1000

	// A page of history may take as long as a server allows by default. One round may not take much longer
	// than it lasts, or an outage would go unnoticed.
	longestWait, shortestWait = 2 * time.Minute, 5 * time.Second
)

// A Source is one query, evaluated at even times. It is for one goroutine.
type Source struct {
	api     v1.API
	address string // without any password
	query   string
	every   time.Duration

	rounds   int // in a page, which shrinks if the server finds that too much
	warnings []string
}

// New returns a source. The address may hold a user and a password; a token is sent as a bearer's.
func New(address, token, query string, every time.Duration) (*Source, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, request.Invalidf("--prometheus takes an address such as http://localhost:9090")
	}
	user := u.User
	u.User = nil
	transport := credentials{u.Host, user, token}
	client, err := api.NewClient(api.Config{Address: u.String(), RoundTripper: transport})
	if err != nil {
		return nil, request.Invalid(err)
	}
	u.RawQuery = ""
	return &Source{
		api: v1.NewAPI(client), address: u.String(), query: query, every: every, rounds: pageRounds,
	}, nil
}

// credentials go to one host, and not to any that it redirects to.
type credentials struct {
	host  string
	user  *url.Userinfo
	token string
}

func (c credentials) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Host == c.host {
		r = r.Clone(r.Context())
		if c.token != "" {
			r.Header.Set("Authorization", "Bearer "+c.token)
		} else if c.user != nil {
			password, _ := c.user.Password()
			r.SetBasicAuth(c.user.Username(), password)
		}
	}
	return api.DefaultRoundTripper.RoundTrip(r)
}

// Warnings returns those that the server has given since the last call.
func (s *Source) Warnings() []string {
	warnings := s.warnings
	s.warnings = nil
	return warnings
}

// Page returns the rounds that have any value, from one time to at most another, and the time of the round
// after those that it has looked for. An error marked as invalid is one in what was asked.
func (s *Source) Page(ctx context.Context, from, to time.Time) (*feeds.Table, time.Time, error) {
	for {
		rounds := min(int(to.Sub(from)/s.every)+1, s.rounds)
		matrix, err := s.ask(ctx, from, rounds)
		if err == nil {
			page, err := tabulate(matrix, from, s.every, rounds)
			return page, from.Add(time.Duration(rounds) * s.every), err
		}
		if !tooMuch(err) || rounds == 1 || ctx.Err() != nil {
			return nil, from, s.explain(err)
		}
		s.rounds = rounds / 2
	}
}

func (s *Source) ask(ctx context.Context, from time.Time, rounds int) (model.Matrix, error) {
	wait := longestWait
	if rounds < 10 {
		wait = min(max(s.every/2, shortestWait), longestWait)
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	span := v1.Range{Start: from, End: from.Add(time.Duration(rounds-1) * s.every), Step: s.every}
	value, warnings, _, err := s.api.QueryRange(ctx, s.query, span)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		if text := fmt.Sprintf("Prometheus warns: %.300s", warning); !slices.Contains(s.warnings, text) {
			s.warnings = append(s.warnings, text)
		}
	}
	matrix, ok := value.(model.Matrix)
	if !ok {
		return nil, fmt.Errorf("it answered with %T, not with series", value)
	}
	return matrix, nil
}

// tooMuch reports whether a server might answer for a shorter span.
func tooMuch(err error) bool {
	refusal, ok := errors.AsType[*v1.Error](err)
	if !ok {
		return false
	}
	text := refusal.Msg + refusal.Detail
	return refusal.Type == v1.ErrTimeout || slices.ContainsFunc(
		[]string{"too many samples", "maximum resolution", "timed out", "exceeds the limit"},
		func(sign string) bool { return strings.Contains(text, sign) })
}

func (s *Source) explain(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("the Prometheus at %s cannot be reached: %w", s.address, failure.Err)
	}
	refusal, ok := errors.AsType[*v1.Error](err)
	if !ok {
		return fmt.Errorf("the Prometheus at %s has failed: %w", s.address, err)
	}
	err = fmt.Errorf("the Prometheus at %s answers: %.300s", s.address, refusal.Msg)
	passing := strings.HasSuffix(refusal.Msg, "408") || strings.HasSuffix(refusal.Msg, "429")
	if slices.Contains([]v1.ErrorType{v1.ErrBadData, v1.ErrExec, v1.ErrClient}, refusal.Type) && !passing {
		return request.Invalid(err)
	}
	return err
}
