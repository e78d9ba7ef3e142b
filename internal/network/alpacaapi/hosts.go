package alpacaapi

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"strings"
)

// The only Alpaca host that is given orders, and the one that is never contacted.
const (
	paperHost = "paper-api.alpaca.markets"
	moneyHost = "api.alpaca.markets"
)

// TradingURL returns the base URL of the trading API, which is the paper host or lies on loopback.
// The override, or failing that Alpaca's environment variable, may name which.
func TradingURL(override string) (string, error) {
	text, origin := override, "--url"
	if text == "" {
		text = strings.TrimSpace(os.Getenv(hostVariable))
		origin = hostVariable
	}
	if text == "" {
		return "https://" + paperHost, nil
	}
	base, err := parse(text)
	switch {
	case err != nil:
		return "", fmt.Errorf("%s %w", origin, err)
	case loopback(base):
		return strings.TrimSuffix(base.String(), "/v2"), nil
	case hostname(base) == paperHost:
		return "https://" + paperHost, nil
	}
	return "", fmt.Errorf("%s names %s, and Ballast's orders go only to https://%s or to loopback",
		origin, base.Host, paperHost)
}

// CheckDataURL refuses a stand-in for Alpaca's hosts to which the keys must not be sent.
func CheckDataURL(override string) error {
	base, err := parse(override)
	if err == nil && base.Scheme != "https" && !loopback(base) {
		err = fmt.Errorf("would send the keys to %s unencrypted; use https, or loopback", base.Host)
	}
	if err != nil {
		return fmt.Errorf("--url %w", err)
	}
	return nil
}

// parse returns a base URL as http or https. Its errors continue a sentence about where that came from.
func parse(text string) (*url.URL, error) {
	base, err := url.Parse(text)
	if err == nil {
		base.Scheme = strings.Replace(base.Scheme, "ws", "http", 1)
	}
	switch {
	case err != nil || base.Host == "" || base.User != nil || base.Scheme != "http" && base.Scheme != "https":
		return nil, errors.New("must look like http://127.0.0.1:9001 or https://" + paperHost)
	case hostname(base) == moneyHost:
		return nil, fmt.Errorf("names Alpaca's real-money host, and Ballast trades on paper only; "+
			"leave it out, and use the keys of a paper account (https://%s)", paperHost)
	}
	return &url.URL{Scheme: base.Scheme, Host: base.Host, Path: strings.TrimRight(base.Path, "/")}, nil
}

func hostname(base *url.URL) string { return strings.ToLower(strings.TrimSuffix(base.Hostname(), ".")) }

func loopback(base *url.URL) bool {
	address, err := netip.ParseAddr(base.Hostname())
	return err == nil && address.IsLoopback() || base.Hostname() == "localhost"
}
