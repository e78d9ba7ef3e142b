package prom

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/common/model"

	"github.com/ballast/ballast/bot/internal/request"
)

func sourceOf(t *testing.T, user string, handler http.HandlerFunc) *Source {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	source, err := New(Access{Address: strings.Replace(server.URL, "//", "//"+user, 1)}, "q", time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return source
}

// The server gives each series its minute as its value. One begins late, and minute 7 is not a number.
func TestHistoryComesInPagesThatTheServerAllows(t *testing.T) {
	source := sourceOf(t, "me:hush@", func(w http.ResponseWriter, r *http.Request) {
		first, _ := strconv.Atoi(r.FormValue("start"))
		last, _ := strconv.Atoi(r.FormValue("end"))
		if _, password, _ := r.BasicAuth(); password != "hush" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		} else if last-first > 300*60 {
			w.WriteHeader(http.StatusUnprocessableEntity)
			fmt.Fprint(w, `{"status":"error","errorType":"execution","error":"query processing would load too many samples"}`)
			return
		}
		var series []string
		for name, since := range map[string]int{"web": 0, "api": 700 * 60} {
			var points []string
			for at := max(first, since); at <= last; at += 60 {
				points = append(points, strings.Replace(fmt.Sprintf(`[%d,"%d"]`, at, at/60), `"7"`, `"NaN"`, 1))
			}
			if points != nil {
				series = append(series, fmt.Sprintf(`{"metric":{"service":%q},"values":[%s]}`, name, strings.Join(points, ",")))
			}
		}
		fmt.Fprintf(w, `{"status":"success","warnings":["partial"],"data":{"resultType":"matrix","result":[%s]}}`, strings.Join(series, ","))
	})
	table, err := source.History(t.Context(), time.Unix(30, 0), time.Unix(1200*60+30, 0))
	if err != nil || table.Rows() != 1199 || !slices.Equal(table.Assets, []string{"api", "web"}) || len(source.Warnings()) != 1 {
		t.Fatalf("got %v and %+v", err, table)
	}
	for row, at := range table.Times {
		if minute, values := float64(at.Unix())/60, table.Row(row); values[1] != minute || math.IsNaN(values[0]) != (minute < 700) {
			t.Fatalf("minute %g has %v", minute, values)
		}
	}
}

func TestOnlyAFaultInTheRequestIsInvalid(t *testing.T) {
	const twice = `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{"a":"x"},"values":[]},{"metric":{"b":"x"},"values":[]}]}}`
	for _, c := range []struct {
		status     int
		body, want string
		invalid    bool
	}{
		{400, `{"status":"error","errorType":"bad_data","error":"parse error"}`, "parse error", true},
		{401, "", "401", true}, {429, "", "429", false}, {503, "starting", "503", false},
		{200, "<html>", "answers", false}, {200, twice, `both be channel "x"`, true},
	} {
		source := sourceOf(t, "me:hush@", func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		_, _, err := source.Page(t.Context(), time.Unix(0, 0), time.Unix(60, 0))
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "hush") || request.IsInvalid(err) != c.invalid {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestAnAnswerThatIsMarkedPartialIsWarnedOf(t *testing.T) {
	for mark, want := range map[string]int{`"isPartial":true,`: 1, `"isPartial": false,`: 0, "": 0} {
		source := sourceOf(t, "", func(w http.ResponseWriter, _ *http.Request) {
			const data = `{"resultType":"matrix","result":[{"metric":{"a":"isPartial"},"values":[[0,"1"]]}]}`
			fmt.Fprintf(w, `{"status":"success",%s"data":%s}`, mark, data)
		})
		page, _, err := source.Page(t.Context(), time.Unix(0, 0), time.Unix(60, 0))
		warnings := source.Warnings()
		if err != nil || page.Rows() != 1 || len(warnings) != want || want > 0 && !strings.Contains(warnings[0], "partial") {
			t.Errorf("%s: got %v and %q", mark, err, warnings)
		}
	}
}

func TestChannelNames(t *testing.T) {
	for want, metric := range map[string]model.Metric{
		"api": {"__name__": "load", "service": "api"}, "prod/api": {"service": "api", "namespace": "prod"},
		"load": {"__name__": "load"}, "total": {},
	} {
		if got := channelOf(metric); got != want {
			t.Errorf("%v is named %q", metric, got)
		}
	}
}
