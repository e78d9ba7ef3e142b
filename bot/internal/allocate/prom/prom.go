// Package prom reads the rounds of an allocation from Prometheus, or from a server with the same API.
package prom

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	v1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

const (
	// pageRounds is well under the 11,000 points that a server gives of one series, and keeps a page of
	// thousands of series to tens of megabytes.
	pageRounds = 1000

	// A page of history may take as long as a server allows by default. The recent rounds, which are read
	// all the time, may not take much longer than one lasts, or an outage would go unnoticed.
	longestWait, shortestWait = 2 * time.Minute, 5 * time.Second
	recentRounds              = 20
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

// New returns a source.
func New(access Access, query string, every time.Duration) (*Source, error) {
	client, address, err := access.client()
	if err != nil {
		return nil, request.Invalid(err)
	}
	s := &Source{address: address, query: query, every: every, rounds: pageRounds}
	s.api = v1.NewAPI(partialityCheck{client, s.warn})
	return s, nil
}

// Warnings returns those that the server has given since the last call.
func (s *Source) Warnings() []string {
	warnings := s.warnings
	s.warnings = nil
	return warnings
}

func (s *Source) warn(warning string) {
	text := fmt.Sprintf("Prometheus warns: %.300s", warning)
	if !slices.Contains(s.warnings, text) {
		s.warnings = append(s.warnings, text)
	}
}

// Page returns the rounds that have any value, from one time to at most another, and the time of the round
// after those that it has looked for. An error marked as invalid is one in what was asked.
func (s *Source) Page(ctx context.Context, from, to time.Time) (*feeds.Table, time.Time, error) {
	for most := s.rounds; ; {
		rounds := min(int(to.Sub(from)/s.every)+1, most)
		matrix, err := s.ask(ctx, from, rounds)
		if err == nil {
			s.rounds = most
			page, err := tabulate(matrix, from, s.every, rounds)
			return page, from.Add(time.Duration(rounds) * s.every), err
		}
		if !tooMuch(err) || rounds == 1 || ctx.Err() != nil {
			return nil, from, s.explain(err)
		}
		most = rounds / 2
	}
}

func (s *Source) ask(ctx context.Context, from time.Time, rounds int) (model.Matrix, error) {
	wait := longestWait
	if rounds <= recentRounds {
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
		s.warn(warning)
	}
	matrix, ok := value.(model.Matrix)
	if !ok {
		return nil, fmt.Errorf("it answered with %T, not with series", value)
	}
	return matrix, nil
}

// statusOf returns the HTTP status of a refusal whose body the client has not read, or zero.
func statusOf(refusal *v1.Error) (status int) {
	_, code, _ := strings.Cut(refusal.Msg, " error: ")
	status, _ = strconv.Atoi(code)
	return status
}

// signsOfSize are how servers say, under other statuses than their own for it, that a page is too large.
var signsOfSize = []string{
	"too many samples", "too large", "too big", "maximum resolution", "timed out",
	"exceed", "larger than", "limit",
}

// tooMuch reports whether a server might answer for a shorter span. Each kind of server words that in its own
// way, so it holds of every refusal of the query but one of its syntax.
func tooMuch(err error) bool {
	refusal, ok := errors.AsType[*v1.Error](err)
	if !ok {
		return false
	}
	text := strings.ToLower(refusal.Msg + " " + refusal.Detail)
	switch statusOf(refusal) {
	case http.StatusRequestEntityTooLarge, http.StatusGatewayTimeout:
		return true
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusTooManyRequests:
		return false
	case 0:
		return !strings.Contains(text, "parse error")
	}
	return slices.ContainsFunc(signsOfSize, func(sign string) bool { return strings.Contains(text, sign) })
}

// reason returns what the server has said, on one line.
func reason(refusal *v1.Error) string {
	var body struct{ Error, Message string }
	detail := refusal.Detail
	if json.Unmarshal([]byte(detail), &body) == nil {
		detail = cmp.Or(body.Error, body.Message, detail)
	}
	text := refusal.Msg
	words := strings.Fields(detail)
	if len(words) > 0 {
		text += ": " + strings.Join(words, " ")
	}
	return texttable.Printable(fmt.Sprintf("%.400s", text))
}

func (s *Source) explain(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("the Prometheus at %s cannot be reached: %w", s.address, failure.Err)
	}
	refusal, ok := errors.AsType[*v1.Error](err)
	if !ok {
		return fmt.Errorf("the Prometheus at %s has failed: %w", s.address, err)
	}
	err = fmt.Errorf("the Prometheus at %s answers: %s", s.address, reason(refusal))
	passing := statusOf(refusal) == http.StatusRequestTimeout || statusOf(refusal) == http.StatusTooManyRequests
	if slices.Contains([]v1.ErrorType{v1.ErrBadData, v1.ErrExec, v1.ErrClient}, refusal.Type) && !passing {
		return request.Invalid(err)
	}
	return err
}
