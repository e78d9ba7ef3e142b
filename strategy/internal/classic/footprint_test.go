package classic_test

import (
	"runtime"
	"strings"
	"testing"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

func allocated(work func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// A strategy must refuse less than twice what it allocates, before it allocates that, and must not ask for
// more than sixteen times as much. A new one that has no footprint fails here.
func TestWhatCannotFitIsRefusedBeforehand(t *testing.T) {
	const n, linear = 600, 40 * 600 * 8 // bytes in a few dozen vectors
	for _, spec := range specs {
		switch name, _, _ := strings.Cut(spec, ":"); name {
		case "wmamr", "olmar", "rmr", "ppt", "rprt", "anticor", "inverse-volatility", "minimum-variance":
			spec += ":window=500"
		case "tco":
			spec = "tco:variant=2,window=500"
		case "up":
			spec += ":eval_points=1000"
		}
		setting := strategy.Setting{Domain: simplex.New(n), Portfolio: true}
		var err error
		try := func() { _, err = strategy.New(spec, setting) }
		size := allocated(try)
		if size < linear {
			continue
		}
		setting.Memory = 2 * (size - linear)
		if spent := allocated(try); spent > linear || err == nil || !strings.Contains(err.Error(), "with 600 assets it needs") {
			t.Errorf("%s takes %d bytes; given %d it spent %d and returned %v", spec, size, setting.Memory, spent, err)
		}
		setting.Memory = 16 * size
		try()
		if err != nil {
			t.Errorf("%s takes %d bytes, and returned %v", spec, size, err)
		}
	}
}
