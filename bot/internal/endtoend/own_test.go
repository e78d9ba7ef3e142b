package endtoend

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ballast/ballast/backtest"
)

// program is a user's strategy, which behaves as its argument says. It counts bars, so it has a state.
func program() {
	fmt.Fprintln(os.Stderr, "the program has started")
	for lines, bar := bufio.NewScanner(os.Stdin), 0; lines.Scan(); bar++ {
		fault, _ := os.ReadFile("fault")
		switch answer := strings.TrimSpace(string(fault)); {
		case os.Args[1] == "echo":
			fmt.Fprintln(os.Stderr, lines.Text())
		case os.Args[1] == "random":
			fmt.Printf("{\"weights\": {\"A\": %g}}\n", float64(os.Getpid()%97)/100) // it differs in each start
			continue
		case bar != 3 || answer == "":
		case answer == "crash":
			os.Exit(7)
		case answer == "hang":
			time.Sleep(time.Minute)
		default:
			fmt.Println(answer)
			continue
		}
		if bar%3 == 1 {
			fmt.Println(`{"weights": null}`)
		} else {
			fmt.Printf("{\"weights\": {\"A\": %g, \"B\": 0.25}}\n", float64(bar%7)/10)
		}
	}
}

func init() {
	// same-wealth A B compares the first results of two backtests, to within a ledger's rounding to lots.
	scriptCommands["same-wealth"] = func(ts *testscript.TestScript, _ bool, files []string) {
		var a, b backtest.Report
		ts.Check(errors.Join(json.Unmarshal([]byte(ts.ReadFile(files[0])), &a), json.Unmarshal([]byte(ts.ReadFile(files[1])), &b)))
		if apart := math.Abs(float64(a.Results[0].LogWealth - b.Results[0].LogWealth)); apart > 1e-9 || a.Results[0].LogWealth == 0 {
			ts.Fatalf("%v and %v", a.Results[0].Wealth, b.Results[0].Wealth)
		}
	}
}
