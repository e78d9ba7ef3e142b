package allocate

import (
	"strings"

	"github.com/ballast/ballast/strategy"
)

// DefaultStrategy is played where the user names none.
const DefaultStrategy = "forecast"

// formerName builds the same strategy, for any loss but a portfolio's. Results and sessions show whichever
// name was given.
const formerName = "ones-ogp-plus"

// trueName returns the spec with [DefaultStrategy] in place of its former name.
func trueName(spec strategy.Spec) strategy.Spec {
	if spec.Entry().Name != formerName {
		return spec
	}
	_, arguments, _ := strings.Cut(spec.String(), ":")
	renamed, err := strategy.Parse(DefaultStrategy + ":" + arguments)
	if err != nil {
		return spec
	}
	return renamed
}
