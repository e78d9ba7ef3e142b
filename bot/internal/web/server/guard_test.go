package server

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

const token = "0123456789abcdef"

// ask puts a request straight to the guard, so no address in these tests is ever bound or dialled.
func ask(access Access, method, target string, header ...string) *httptest.ResponseRecorder {
	request, reply := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	(&guard{access: access, next: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})}).ServeHTTP(reply, request)
	return reply
}

func TestOnlyLoopbackMayGoWithoutAToken(t *testing.T) {
	for _, c := range []struct{ address, token, want string }{
		{DefaultAddress, "", ""},
		{"localhost:0", "", ""},
		{"[::1]:80", "", ""},
		{":8080", "", "needs a token"},
		{"0.0.0.0:8080", "", "needs a token"},
		{"[::]:8080", "", "needs a token"},
		{"bots.example:8080", "", "needs a token"},
		{":8080", token, ""},
		{":8080", "short", "at least 16"},
		{"8080", "", "a host and a port"},
		{"localhost:99999", "", "a host and a port"},
	} {
		err := Access{Address: c.address, Token: c.token}.Check()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with token %q: got %v, want %q", c.address, c.token, err, c.want)
		}
	}
}

func TestGuard(t *testing.T) {
	local := Access{Address: DefaultAddress}
	public := Access{Address: ":8080", Token: token, Hosts: []string{"bots.example"}}
	input := Access{Address: DefaultAddress, Token: token, TakesInput: true}
	bearer := []string{"Authorization", "Bearer " + token}
	for _, c := range []struct {
		access         Access
		method, target string
		header         []string
		want           int
	}{
		{local, "GET", "http://127.0.0.1:8080/", nil, 200},
		{local, "HEAD", "http://[::1]:8080/", nil, 200},
		{local, "GET", "http://LocalHost:9999/", nil, 200},
		{local, "GET", "http://other.example:8080/", nil, 403},
		{local, "GET", "http://localhost.other.example/", nil, 403},
		{local, "GET", "http://192.0.2.1:8080/", nil, 403},
		{local, "GET", "http://localhost:8080/", []string{"Origin", "http://localhost:8080"}, 200},
		{local, "GET", "http://localhost:8080/", []string{"Origin", "http://localhost:8081"}, 403},
		{local, "GET", "http://localhost:8080/", []string{"Origin", "https://other.example"}, 403},
		{local, "GET", "http://localhost:8080/", []string{"Origin", "null"}, 403},
		{local, "POST", "http://localhost:8080/", nil, 405},
		{local, "DELETE", "http://localhost:8080/sessions/a", nil, 405},
		{public, "GET", "http://192.0.2.1:8080/healthz", nil, 401},
		{public, "GET", "http://localhost:8080/", nil, 401},
		{public, "GET", "http://192.0.2.1:8080/?token=wrong", nil, 401},
		{public, "GET", "http://192.0.2.1:8080/", []string{"Authorization", "Bearer wrong"}, 401},
		{public, "GET", "http://192.0.2.1:8080/", bearer, 200},
		{public, "GET", "http://192.0.2.1:8080/", []string{"Authorization", "bearer  " + token}, 200},
		{public, "GET", "http://192.0.2.1:8080/", []string{"Authorization", "bearer " + strings.ToUpper(token)}, 401},
		{public, "GET", "http://192.0.2.1:8080/", []string{"Authorization", "Basic " + token}, 401},
		{public, "GET", "http://bots.example/", bearer, 200},
		{public, "GET", "http://other.example/", bearer, 403},
		{public, "POST", "http://bots.example/", bearer, 405},
		{input, "POST", "http://localhost:8080/", bearer, 200},
		{input, "POST", "http://localhost:8080/", nil, 401},
		{input, "POST", "http://localhost:8080/?token=" + token, nil, 401},
		{input, "POST", "http://other.example/", bearer, 403},
		{input, "DELETE", "http://localhost:8080/", append([]string{"Origin", "http://localhost:8081"}, bearer...), 403},
	} {
		reply := ask(c.access, c.method, c.target, c.header...)
		if reply.Code != c.want || !strings.Contains(reply.Header().Get("Content-Security-Policy"), "frame-ancestors") {
			t.Errorf("%s %s %q on %s: got %d, want %d; %v", c.method, c.target, c.header, c.access.Address, reply.Code, c.want, reply.Header())
		}
	}
}

func TestATokenInTheAddressBecomesACookie(t *testing.T) {
	access := Access{Address: DefaultAddress, Token: token}
	reply := ask(access, "GET", "http://localhost//compare?session=a&token="+token)
	cookie, target := reply.Header().Get("Set-Cookie"), reply.Header().Get("Location")
	if target != "/compare?session=a" || strings.Contains(cookie, token) || !strings.Contains(cookie, "HttpOnly") {
		t.Fatalf("sent to %q with the cookie %q", target, cookie)
	}
	cookie, _, _ = strings.Cut(cookie, ";")
	for sent, want := range map[string]int{cookie: 200, cookie + "0": 401} {
		if got := ask(access, "GET", "http://localhost/", "Cookie", sent).Code; got != want {
			t.Errorf("cookie %s: got %d, want %d", sent, got, want)
		}
	}
}

func TestAServerThatTakesInputNeedsATokenOnLoopbackToo(t *testing.T) {
	if (Access{Address: DefaultAddress, TakesInput: true}).Check() == nil {
		t.Error("it may go without")
	}
}
