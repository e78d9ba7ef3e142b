package request_test

import (
	"maps"
	"testing"

	"github.com/ballast/ballast/bot/internal/request"
)

// A decimal comma would otherwise make a fee of 0,1% into 0 and then 1%.
func TestOneTextGivesEachNameOneRate(t *testing.T) {
	for _, text := range []string{"0,1%", "5,5%", "A=1%,B=2%,A=3%"} {
		var rates request.PerName
		if err := rates.Set(text); err == nil {
			t.Errorf("%s was read as %v", text, rates)
		}
	}
	var rates request.PerName
	for _, text := range []string{"A=1%,2%", "3%"} {
		if err := rates.Set(text); err != nil {
			t.Fatal(err)
		}
	}
	if want := (request.PerName{"A": 0.01, "": 0.03}); !maps.Equal(rates, want) {
		t.Errorf("a later flag should replace only what it names: got %v, want %v", rates, want)
	}
}
