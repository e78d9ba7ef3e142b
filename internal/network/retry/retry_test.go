package retry

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

func TestBackoffDoublesWithSeededJitter(t *testing.T) {
	a, twin, other := NewBackoff(time.Second, 8*time.Second, 1), NewBackoff(time.Second, 8*time.Second, 1), NewBackoff(time.Second, 8*time.Second, 2)
	for _, step := range []time.Duration{1, 2, 4, 8, 8} {
		wait := a.Next(nil)
		if wait < step*time.Second/2 || wait > step*time.Second || wait != twin.Next(nil) || wait == other.Next(nil) {
			t.Errorf("step %d: %v", step, wait)
		}
	}
	a.Reset()
	if a.Next(nil) > time.Second {
		t.Error("no reset")
	}
	if wait := a.Next(After(time.Hour, errors.New("banned"))); wait != time.Hour {
		t.Errorf("asked for an hour, waits %v", wait)
	}
}

func TestRepliesAreClassified(t *testing.T) {
	for _, test := range []struct {
		code                int
		retryAfter          string
		wait                time.Duration
		permanent, rejected bool
	}{
		{429, "7", 7 * time.Second, false, false},
		{429, "NaN", defaultThrottle, false, false},
		{418, "1e99", longestThrottle, false, false},
		{503, "Mon, 01 Jan 2024 00:02:00 GMT", 2 * time.Minute, false, false},
		{503, "", 0, false, false},
		{400, "", 0, false, true},
		{451, "", 0, true, true},
	} {
		err := FromResponse(&http.Response{
			StatusCode: test.code,
			Header:     http.Header{"Retry-After": {test.retryAfter}, "Date": {"Mon, 01 Jan 2024 00:00:00 GMT"}},
			Body:       io.NopCloser(strings.NewReader(`{"msg":"go\u001baway"}`)),
		})
		if wait, _ := Throttled(err); wait != test.wait || IsPermanent(err) != test.permanent || Rejected(err) != test.rejected ||
			Status(err) != test.code || !strings.HasSuffix(err.Error(), ": go away") {
			t.Errorf("%+v: %v, wait %v", test, err, wait)
		}
	}
}
