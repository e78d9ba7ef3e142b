package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/retry"
)

const (
	keysAdvice   = "Make new keys in the paper account's dashboard, and export both."
	reportAdvice = "Run this again with --record FILE, and attach the file to a bug report."
)

func refusesKeys(err error) bool {
	return retry.IsPermanent(err) && retry.Status(err) != http.StatusUnavailableForLegalReasons
}

// fail turns an error into a finding.
func (e *exam) fail(err error) Finding {
	finding := Finding{Status: failed, Detail: err.Error(), Advice: reportAdvice}
	_, throttled := retry.Throttled(err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, unreachable := errors.AsType[net.Error](err)
	switch status := retry.Status(err); {
	case errors.Is(err, barstream.ErrInvalid):
		finding.Advice = "Correct --symbols."
	case status == http.StatusUnavailableForLegalReasons:
		finding.Advice = "The venue does not serve this region."
		if e.Venue.Instead != "" {
			finding.Advice += " Try --feed " + e.Venue.Instead + "."
		}
	case throttled:
		finding.Advice = "This address is over the venue's rate limit. Stop other bots on it, and try later."
	case status == http.StatusProxyAuthRequired:
		finding.Advice = "Give the proxy's user and password in HTTPS_PROXY."
	case refusesKeys(err):
		finding.Advice = "Check that the keys and the plan allow this, and that any proxy is spelled rightly."
	case status == http.StatusForbidden:
		finding.Advice = "A firewall or a rate limit refuses this address. Try later, or from another network."
	case status >= http.StatusInternalServerError:
		finding.Advice = "The venue is in trouble. Look at its status page, and try again later."
	case retry.Rejected(err) && e.URL != "":
		finding.Advice = "Check that --url speaks this venue's dialect, and serves this --interval."
	case untrusted:
		finding.Advice = "Check this machine's date and certificates, and whether a proxy opens its connections."
	case unreachable, errors.Is(err, context.DeadlineExceeded):
		finding.Advice = "Check the network, the firewall, HTTPS_PROXY, and --url if you gave one."
	}
	return finding
}
