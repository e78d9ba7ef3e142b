package units

import (
	"testing"
	"time"
)

func TestRates(t *testing.T) {
	for _, text := range []string{"0.0007", "0.07%", "7bp", " 7 BPS", "7e-4"} {
		if rate, err := ParseRate(text); rate != 0.0007 || err != nil || FormatRate(rate) != "0.07%" {
			t.Errorf("%q: got %g, %v", text, rate, err)
		}
	}
	for _, text := range []string{"", "%", "NaN", "inf", "1,5%", "1%%"} {
		if _, err := ParseRate(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestIntervals(t *testing.T) {
	for text, want := range map[string]time.Duration{"30s": 30 * time.Second, "90m": 90 * time.Minute, "1d": Day, "2w": 14 * Day} {
		if got, err := ParseInterval(text); got != want || err != nil || FormatInterval(got) != text {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "h", "0h", "-1h", "1.5h", "1M", "99999999999w"} {
		if _, err := ParseInterval(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestPeriods(t *testing.T) {
	for text, want := range map[string][2]string{
		"2024":                   {"2024-01-01", "2024-12-31T23:59:59.999999999Z"},
		"2024-02":                {"2024-02-01", "2024-02-29T23:59:59.999999999Z"},
		"2024-03-01 09:30":       {"2024-03-01T09:30:00Z", "2024-03-01T09:30:00Z"},
		"2024-03-01T09:30+01:00": {"2024-03-01T08:30:00Z", "2024-03-01T08:30:00Z"},
	} {
		first, last, err := ParseSpan(text)
		if got := [2]string{FormatTime(first), FormatTime(last)}; got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if _, _, err := ParseSpan("01/02/2024"); err == nil {
		t.Error("an ambiguous date was accepted")
	}
}
