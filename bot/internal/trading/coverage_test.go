package trading

import (
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

type warningText struct {
	request.Notifier
	text string
}

func (w *warningText) Warn(warnings ...string) error {
	w.text += strings.Join(warnings, "\n")
	return nil
}

func TestAFundThatStartsInTheWarmUpIsNotLate(t *testing.T) {
	table := synthetic.Market(1, 2, 10) // weekdays from Thursday 2015-01-01
	table.Row(0)[0] = math.NaN()
	table.Row(1)[0] = math.NaN()
	spec, err := strategy.Parse("crp:SYN1=0.6,SYN2=0.4")
	if err != nil {
		t.Fatal(err)
	}
	for warmup, late := range []bool{true, true, false} {
		heard := &warningText{}
		job := Job{Portfolio: request.Portfolio{Notifier: heard}, spec: spec}
		err := job.warnOfUncovered(table, warmup)
		if err != nil || late != strings.HasSuffix(heard.text, "--from 2015-01-05") || !late && heard.text != "" {
			t.Errorf("after a warm-up of %d: %q, %v", warmup, heard.text, err)
		}
	}
}
