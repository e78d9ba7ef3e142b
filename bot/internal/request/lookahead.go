package request

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
)

// ForecastNothing reports whether some strategies all have fixed weights, or buy and hold.
func ForecastNothing(strategies ...string) bool {
	return len(strategies) > 0 && !slices.ContainsFunc(strategies, func(text string) bool {
		name, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
		return !slices.Contains([]string{"crp", "ucrp", "bah"}, name)
	})
}

// excuseClosesApart drops the warning of closes that are hours apart, if no strategy could use them.
func (in *Input) excuseClosesApart(reading *pricefile.Reading) {
	reading.Warnings = slices.DeleteFunc(reading.Warnings, func(warning string) bool {
		return in.NoForecasts && strings.Contains(warning, "yet they share a row")
	})
}
