// Package eod downloads end-of-day series that need no broker's account: prices from Yahoo and Tiingo,
// interest rates from FRED, and exchange rates from the ECB. It keeps them in a cache.
//
// A date is midnight UTC of the day that it names, wherever the exchange is.
package eod

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// The sources of prices, by the names that --feed takes.
const (
	Yahoo  = "yahoo"
	Tiingo = "tiingo"
)

// Feeds returns the names of the sources of prices.
func Feeds() []string { return []string{Yahoo, Tiingo} }

// IsFeed reports whether a name, in any letter case, is that of a source of prices.
func IsFeed(name string) bool {
	_, known := priceSources[strings.ToLower(name)]
	return known
}

// A service is a host, and what to tell a user whom it turns away.
type service struct {
	name, title string
	host        string
	callEvery   time.Duration
	keyVariable string // in the environment, if it needs a key
	otherWays   string
}

type priceSource struct {
	service
	spelling string // how it wants symbols, for one that it does not know

	// download returns the days from a date to the present, with any that is unfinished.
	download func(ctx context.Context, c *Client, symbol string, from time.Time) (*History, error)
}

var priceSources = map[string]priceSource{Yahoo: yahooSource, Tiingo: tiingoSource}

// The kinds of error that another attempt cannot mend.
var (
	ErrInvalid = errors.New("invalid request") // matches all of them
	ErrUnknown = errors.New("unknown symbol")
	ErrKey     = errors.New("no valid key")
)

type requestError struct {
	error
	kind error
}

func (e requestError) Is(target error) bool { return target == e.kind || target == ErrInvalid }

func failf(kind error, format string, args ...any) error {
	return requestError{fmt.Errorf(format, args...), kind}
}

var (
	shareClass  = regexp.MustCompile(`^([A-Z]+)[. ]([ABC])$`)
	validSymbol = regexp.MustCompile(`^[A-Z0-9^][A-Z0-9^=.&_-]{0,39}$`)
)

// Spell returns a symbol as both sources write it: BRK-B for BRK.B, and BTC-USD for btc/usd.
func Spell(symbol string) string {
	symbol = strings.ToUpper(strings.TrimSpace(symbol))
	return strings.ReplaceAll(shareClass.ReplaceAllString(symbol, "$1-$2"), "/", "-")
}
