package endtoend

import (
	"encoding/json"
	"strconv"
	"sync"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ballast/ballast/internal/eod/eodtest"
)

func init() { scriptCommands["sources"] = commandSources }

// standIns holds each script's server.
var standIns sync.Map

// commandSources stands in for the sources of prices and rates, at $URL:
//
//	sources start FILE TIME   serves the listings in a file of JSON, with the clock at a time
//	sources time TIME         sets the clock
//	sources later TIME        sets it once the next listing has been served
//	sources reply PATH FILE   answers a path with a file
//	sources fail STATUS       answers every call so, or no longer for 0
func commandSources(ts *testscript.TestScript, _ bool, args []string) {
	if args[0] == "start" {
		startSources(ts, args[1], args[2])
		return
	}
	stored, _ := standIns.Load(ts)
	server := stored.(*eodtest.Server)
	switch args[0] {
	case "time":
		server.SetTime(args[1])
	case "later":
		server.SetTimeLater(args[1])
	case "reply":
		server.Reply(args[1], ts.ReadFile(args[2]))
	case "fail":
		status, err := strconv.Atoi(args[1])
		ts.Check(err)
		server.Fail(status)
	default:
		ts.Fatalf("unknown action %q", args[0])
	}
}

func startSources(ts *testscript.TestScript, file, now string) {
	var listings map[string]eodtest.Listing
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &listings))
	server := eodtest.Start(now)
	ts.Defer(server.Close)
	for symbol, listing := range listings {
		server.List(symbol, listing)
	}
	standIns.Store(ts, server)
	ts.Setenv("URL", server.URL)
	ts.Setenv("KEY", eodtest.Key)
	for _, variable := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		ts.Setenv(variable, ts.MkAbs("cache"))
	}
}
