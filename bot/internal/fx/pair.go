package fx

import (
	"regexp"
	"strings"

	"github.com/ballast/ballast/internal/currency"
)

// A Pair is quoted as the market does: EURUSD is the dollars that one euro costs.
type Pair struct{ Base, Quote string }

func (p Pair) String() string { return p.Base + p.Quote }

// Inverse returns the pair the other way round.
func (p Pair) Inverse() Pair { return Pair{p.Quote, p.Base} }

var (
	pairName  = regexp.MustCompile(`^(?i:FX|C:|\^)?(\pL{3})(?:[-/_.: ]|(?i: to ))?(\pL{3})(?:$|[^\pL\d])`)
	yahooName = regexp.MustCompile(`^(\pL{3})=[Xx]$`) // it leaves out a base of USD
)

// ParsePair reads a name such as EURUSD, EUR/USD or EURUSD=X, and reports whether it is one.
func ParsePair(name string) (Pair, bool) {
	name = strings.TrimSpace(name)
	codes := pairName.FindStringSubmatch(yahooName.ReplaceAllString(name, "USD$1"))
	if codes == nil {
		return Pair{}, false
	}
	pair := Pair{majorCode(codes[1]), majorCode(codes[2])}
	return pair, pair.Base != "" && pair.Quote != "" && pair.Base != pair.Quote
}

// majorCode returns "" for what is no currency, or a fraction of one.
func majorCode(text string) string {
	unit, _ := currency.Parse(text)
	if unit.PerMajor != 1 {
		return ""
	}
	return unit.Code
}
