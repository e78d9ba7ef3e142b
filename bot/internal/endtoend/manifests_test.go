package endtoend

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Ballast runs with the manifest's own arguments, and is asked as the scaled object would ask it.
func TestTheManifestsFitEachOther(t *testing.T) {
	d := newTradingRig(t, 12)
	find := func(file, pattern string) (found []string) {
		text, err := os.ReadFile("../../../examples/keda/" + file)
		d.must(err)
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			found = append(found, match[1])
		}
		return found
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{"service":"api"},"values":[[%s,"1"]]}]}}`, r.FormValue("end"))
	}))
	t.Cleanup(server.Close)
	args := append([]string{"allocate"}, find("ballast.yaml", `(?m)^ +- (--[^#\n]*[^#\s])`)...)
	_, address := d.startServing(d.command(append(args, "--prometheus", server.URL, "--history=0", "--dir", d.dir, "--listen=127.0.0.1:0")...))
	d.awaitReply(address+"units/api", "", `"units":2`) // its least

	host, route, _ := strings.Cut(find("scaledobjects.yaml", `url: http://(\S+)`)[0], "/")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address+route, nil)
	d.must(err)
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	d.must(err)
	d.must(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		t.Errorf("%s/%s answers %s", host, route, response.Status)
	}
}
