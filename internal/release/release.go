// Package release tells which build of Ballast is running.
package release

import (
	"runtime"
	"runtime/debug"
)

const module = "github.com/ballast/ballast"

// Platform is the system and the processor, as linux/amd64.
const Platform = runtime.GOOS + "/" + runtime.GOARCH

// Version returns the version of Ballast that the Go toolchain stamped into the binary, which may be
// a user's own program.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, built := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if built.Path == module && built.Replace == nil && built.Version != "" && built.Version != "(devel)" {
				return built.Version
			}
		}
	}
	return "devel"
}

// Revision numbers the rules by which rounds are decided and booked. A correction that could change a stored
// round raises it, and says what it changed in a session.Correction. No rule depends on it.
const Revision = 3
