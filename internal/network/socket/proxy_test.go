package socket

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gorilla/websocket"
)

// A relay is a proxy that wants the password "secret", and leads to one server only.
type relay struct {
	server  string
	tunnels atomic.Int32
}

func (p *relay) pipe(client net.Conn) {
	defer func() { _ = client.Close() }()
	server, err := net.Dial("tcp", p.server)
	if err != nil {
		return
	}
	p.tunnels.Add(1)
	go func() { _, _ = io.Copy(server, client); _ = server.Close() }()
	_, _ = io.Copy(client, server)
}

func (p *relay) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	client, _, _ := http.NewResponseController(w).Hijack()
	r.Header.Set("Authorization", r.Header.Get("Proxy-Authorization"))
	if _, password, _ := r.BasicAuth(); password != "secret" || r.Method != http.MethodConnect || r.Host != p.server {
		fmt.Fprint(client, "HTTP/1.1 407\r\n\r\n")
		_ = client.Close()
		return
	}
	fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
	p.pipe(client)
}

// serveSOCKS answers one client, in the three exchanges of RFC 1928 and RFC 1929.
func (p *relay) serveSOCKS(listener net.Listener) {
	client, err := listener.Accept()
	if err != nil {
		return
	}
	in := bufio.NewReader(client)
	field := func(skip int) string {
		_, _ = in.Discard(skip)
		length, _ := in.ReadByte()
		text := make([]byte, length)
		_, _ = io.ReadFull(in, text)
		return string(text)
	}
	field(1)
	fmt.Fprint(client, "\x05\x02")
	field(1)
	if field(0) != "secret" {
		_ = client.Close()
		return
	}
	fmt.Fprint(client, "\x01\x00")
	_, _ = in.Discard(10) // a request for an IPv4 address
	fmt.Fprint(client, "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00")
	p.pipe(client)
}

func TestEveryKindOfProxyCarriesTheStream(t *testing.T) {
	address := serve(t, echo)
	p := &relay{server: strings.TrimPrefix(address, "ws://")}
	plain, secure := httptest.NewServer(p), httptest.NewTLSServer(p)
	defer plain.Close()
	defer secure.Close()
	socks, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socks.Close() }()
	go p.serveSOCKS(socks)
	go p.serveSOCKS(socks)

	for _, test := range []struct {
		scheme, password string
		proxy            net.Listener
		refusal          string
	}{
		{"http", "secret", plain.Listener, ""},
		{"https", "secret", secure.Listener, ""},
		{"socks5", "secret", socks, ""},
		{"socks5h", "secret", socks, ""},
		{"https", "mistaken", secure.Listener, "the proxy: HTTP 407"},
		{"ftp", "secret", plain.Listener, `not "ftp"`},
	} {
		dialer, before := websocket.Dialer{NetDialContext: new(net.Dialer).DialContext}, p.tunnels.Load()
		proxy := &url.URL{Scheme: test.scheme, User: url.UserPassword("me", test.password), Host: test.proxy.Addr().String()}
		err := useProxy(&dialer, proxy, secure.Client().Transport.(*http.Transport).TLSClientConfig)
		if err == nil {
			var ws *websocket.Conn
			ws, _, err = dialer.DialContext(t.Context(), address, nil) //nolint:bodyclose // it has none
			if err == nil {
				_ = ws.Close()
			}
		}
		if test.refusal == "" && (err != nil || p.tunnels.Load() != before+1) ||
			!strings.Contains(fmt.Sprint(err), test.refusal) || strings.Contains(fmt.Sprint(err), test.password) {
			t.Errorf("%s with %s: %v", test.scheme, test.password, err)
		}
	}
}
