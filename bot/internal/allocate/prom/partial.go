package prom

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"

	"github.com/prometheus/client_golang/api"
)

// A partialityCheck warns of an answer that VictoriaMetrics has marked as partial. Other servers say that
// among their warnings, and the client reads only those.
type partialityCheck struct {
	api.Client
	warn func(warning string)
}

func (p partialityCheck) Do(ctx context.Context, r *http.Request) (*http.Response, []byte, error) {
	response, body, err := p.Client.Do(ctx, r)
	if err == nil && isPartial(body) {
		p.warn("the answer is partial (isPartial), as some of its storage has not replied")
	}
	return response, body, err
}

func isPartial(body []byte) bool {
	if !bytes.Contains(body, []byte(`"isPartial"`)) {
		return false // which spares decoding a large page twice
	}
	var answer struct {
		IsPartial bool `json:"isPartial"`
	}
	return json.Unmarshal(body, &answer) == nil && answer.IsPartial
}
