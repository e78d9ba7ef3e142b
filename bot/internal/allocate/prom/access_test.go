package prom

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

const noSeries = `{"status":"success","data":{"resultType":"matrix","result":[]}}`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAHostedServerWithHeadersATokenFileAndCertificates(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	writePEM := func(name, kind string, data []byte) {
		write(name, string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})))
	}
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour)}
	client := must(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))

	heard := make(chan string, 1)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		heard <- r.Header.Get("X-Scope-OrgID") + " " + r.Header.Get("Authorization")
		fmt.Fprint(w, noSeries)
	}))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool()}
	server.TLS.ClientCAs.AddCert(must(x509.ParseCertificate(client)))
	server.StartTLS()
	defer server.Close()

	writePEM("ca.pem", "CERTIFICATE", server.Certificate().Raw)
	writePEM("client.pem", "CERTIFICATE", client)
	writePEM("client.key", "EC PRIVATE KEY", must(x509.MarshalECPrivateKey(key)))
	write("http.yml", `
authorization: {credentials_file: token}
tls_config: {ca_file: ca.pem, cert_file: client.pem, key_file: client.key}
http_headers: {X-Scope-OrgID: {values: [shop]}}`)
	access := Access{Address: server.URL, ConfigFile: filepath.Join(dir, "http.yml")}
	source := must(New(access, "q", time.Minute))
	for _, token := range []string{"first", "second"} {
		write("token", token+"\n")
		if _, _, err := source.Page(t.Context(), time.Unix(0, 0), time.Unix(0, 0)); err != nil {
			t.Fatal(err)
		}
		got := <-heard
		if got != "shop Bearer "+token {
			t.Errorf("the server heard %q", got)
		}
	}

	access.Token = "another"
	if _, err := New(access, "q", time.Minute); err == nil || !strings.Contains(err.Error(), "give one") {
		t.Errorf("two tokens: %v", err)
	}
	write("http.yml", "headers: {a: b}")
	if _, err := New(access, "q", time.Minute); err == nil || !strings.Contains(err.Error(), "field headers not found") {
		t.Errorf("a wrong key: %v", err)
	}
}

func TestAPageThatIsTooLargeIsHalvedAndTheReasonShown(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{413, "request entity\ntoo large", "413: request entity too large"},
		{422, `{"status":"error","errorType":"execution","error":"the query hit the max number of chunks"}`, "max number of chunks"},
		{400, `{"status":"error","errorType":"bad_data","error":"too many points"}`, "too many points"},
		{500, `{"error":"received message larger than max"}`, "500: received message larger than max"},
		{504, "upstream", "504: upstream"},
	} {
		for _, allowed := range []int{100, 0} {
			source := sourceOf(t, "", func(w http.ResponseWriter, r *http.Request) {
				rounds := (must(strconv.Atoi(r.FormValue("end")))-must(strconv.Atoi(r.FormValue("start"))))/60 + 1
				if rounds > allowed {
					w.WriteHeader(c.status)
					fmt.Fprint(w, c.body)
					return
				}
				fmt.Fprint(w, noSeries)
			})
			_, next, err := source.Page(t.Context(), time.Unix(0, 0), time.Unix(1e6, 0))
			if allowed > 0 && (err != nil || next.Unix() != 62*60) {
				t.Errorf("%d: got to %d, with %v", c.status, next.Unix(), err)
			}
			if allowed == 0 && (!strings.Contains(fmt.Sprint(err), c.want) || source.rounds != pageRounds) {
				t.Errorf("%d: got %v, and pages of %d from now on", c.status, err, source.rounds)
			}
		}
	}
}
