package memory

import (
	"math"
	"runtime/debug"
	"testing"
)

func TestTheRuntimesLimitCounts(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(200e6))
	if got := Available(); got < 100e6 || got >= 200e6 {
		t.Errorf("%s are available under a limit of 200 MB", Format(got))
	}
}

func TestFormat(t *testing.T) {
	if got := Format(750e6) + ", " + Format(3249e6); got != "750 MB, 3.2 GB" {
		t.Error(got)
	}
}

func TestConfineSetsALimitAndKeepsALowerOne(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	Confine()
	if debug.SetMemoryLimit(50e6) == math.MaxInt64 {
		t.Error("no limit was set")
	}
	Confine()
	if debug.SetMemoryLimit(-1) != 50e6 {
		t.Error("the limit was raised")
	}
}
