package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ballast/ballast/bot/internal/web/page"
)

// A guard lets through only requests that name this server, that come from its own pages or from no page,
// that carry the token if there is one, and that read unless the server takes input.
type guard struct {
	access Access
	next   http.Handler

	ticket atomic.Pointer[string] // stands in for the token once; nil if there is none
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", page.Policy()+"; frame-ancestors 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")

	reads := r.Method == http.MethodGet || r.Method == http.MethodHead
	switch {
	case !g.knows(r.Host):
		http.Error(w, "This server does not answer to that host name. Add it with --allow-host.",
			http.StatusForbidden)
	case !sameOrigin(r):
		http.Error(w, "This server does not answer other sites' pages.", http.StatusForbidden)
	case !reads && !g.access.TakesInput:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "This server only reads.", http.StatusMethodNotAllowed)
	case reads && g.access.Token != "" && g.redeems(r.URL.Query().Get("token")):
		g.admit(w, r)
	case g.access.Token != "" && !g.authorised(r):
		header.Set("WWW-Authenticate", "Bearer")
		http.Error(w, "This server needs its token. Add ?token=... to the address once, "+
			"or send the header Authorization: Bearer ...", http.StatusUnauthorized)
	default:
		g.next.ServeHTTP(w, r)
	}
}

// knows stops DNS rebinding, by which a stranger's page reaches us under a name of the stranger's.
// A numeric address cannot be rebound. Any port will do, since a tunnel changes it.
func (g *guard) knows(hostAndPort string) bool {
	host := (&url.URL{Host: hostAndPort}).Hostname()
	own, _, _ := net.SplitHostPort(g.access.Address)
	if _, err := netip.ParseAddr(host); isLoopback(host) || err == nil && !isLoopback(own) {
		return true
	}
	return host != "" && slices.ContainsFunc(append([]string{own}, g.access.Hosts...),
		func(name string) bool { return strings.EqualFold(name, host) })
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

func sameOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	u, err := url.Parse(origin)
	return origin == "" || err == nil && strings.EqualFold(u.Host, r.Host)
}

func (g *guard) authorised(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") {
		return equalSecrets(strings.TrimLeft(token, " "), g.access.Token)
	}
	expected := g.cookie()
	cookie, err := r.Cookie(expected.Name)
	return err == nil && equalSecrets(cookie.Value, expected.Value)
}

// redeems reports whether a secret is the token or the ticket, which it then uses up.
func (g *guard) redeems(secret string) bool {
	ticket := g.ticket.Load()
	if ticket != nil && equalSecrets(secret, *ticket) {
		return g.ticket.CompareAndSwap(ticket, nil)
	}
	return equalSecrets(secret, g.access.Token)
}

// admit swaps the token in an address for a cookie, so that it stays out of links and screenshots.
func (g *guard) admit(w http.ResponseWriter, r *http.Request) {
	http.SetCookie(w, g.cookie())
	query := r.URL.Query()
	query.Del("token")
	// Two leading slashes would name another host.
	target := url.URL{Path: "/" + strings.TrimLeft(r.URL.Path, "/"), RawQuery: query.Encode()}
	http.Redirect(w, r, target.String(), http.StatusSeeOther)
}

// cookie derives from the token alone, so it outlives a restart. So does its name, because browsers
// share cookies among the ports of a host, where several bots may run.
func (g *guard) cookie() *http.Cookie {
	value := sha256.Sum256([]byte("ballast cookie " + g.access.Token))
	name := sha256.Sum256(value[:])
	return &http.Cookie{
		Name: fmt.Sprintf("ballast_%x", name[:4]), Value: fmt.Sprintf("%x", value),
		Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
	}
}

func equalSecrets(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
