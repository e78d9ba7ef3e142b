package endtoend

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
)

// stockFloor trades three stocks whose total return is nil, whatever their corporate actions.
func stockFloor(t *testing.T, broker string, options venue.SimulatorOptions, flags ...string) *floor {
	options.Venue = "alpaca"
	return newFloor(t, flat(20, nil, "AAA", "BBB", "CCC"), options, append(flags, "--broker", broker)...)
}

// requireFlatHistory fails if the report's curves, or the prices of its hindsight, show any gain or loss.
func (f *floor) requireFlatHistory() {
	f.t.Helper()
	r, err := store.Open(f.dir, "s")
	f.must(err)
	defer func() { f.must(r.Close()) }()
	var h history.History
	f.must(h.Advance(f.t.Context(), r))
	table, err := session.Table(r, 0)
	f.must(err)
	for t, own := range h.Own.Curve().LogWealth {
		rival := h.Benchmarks[1].Curve().LogWealth[t]
		if math.Abs(own) > 0.002 || math.Abs(rival) > 0.002 || math.Abs(table.Row(t)[0]/table.Row(0)[0]-1) > 1e-6 {
			f.t.Fatalf("round %d: log wealth %g, buy and hold %g, prices %v", t, own, rival, table.Values)
		}
	}
}

// requireAccount fails unless the account holds just the books' shares, and has paid just what they have.
func (f *floor) requireAccount(s *session.Summary) {
	f.t.Helper()
	ask := (&alpacaTrial{tradingRig: f.tradingRig}).askAccount
	positions, account := ask(f.exchange, "positions"), ask(f.exchange, "account")
	for symbol, quantity := range s.Holdings {
		if !strings.Contains(positions, fmt.Sprintf(`"qty":"%s"`, quantity.Round(9))) {
			f.t.Errorf("the books hold %s of %s, and the account %s", quantity, symbol, positions)
		}
	}
	if !strings.Contains(account, fmt.Sprintf(`"cash":"%s"`, s.Cash.Add(decimal.New(90_000, 0)))) {
		f.t.Errorf("the books have %s in cash, and the account is %s", s.Cash, account)
	}
}

func TestALateSplitIsRepaired(t *testing.T) {
	for _, c := range []struct{ broker, split string }{
		{"paper", "AAA=4@4+2"}, {"alpaca", "AAA=4@4+2"}, {"paper", "AAA=0.25@4+2"}, {"paper", "AAA=10@4+2"},
		{"alpaca", "AAA=0.25@4+4"},
	} {
		t.Run(c.broker+c.split[4:7], func(t *testing.T) {
			f := stockFloor(t, c.broker, venue.SimulatorOptions{Splits: []string{c.split}}, "--max-drawdown", "15%")
			if s := f.playTo(4); s.Halted != (c.split == "AAA=4@4+2" && c.broker == "paper") || len(s.Alarms) != 1 {
				t.Fatalf("%+v", s)
			}
			f.playTo(5)
			f.kill() // a new feed tells of the split again
			f.start()
			s := f.playTo(9)
			f.requireWealth(s, 1)
			if s.Halted || s.MaxDrawdown > 0.002 || math.Abs(float64(s.Weights["AAA"])-1.0/3) > 0.01 {
				t.Errorf("%+v, %+v", s, s.Account)
			}
			if math.Abs(s.Deposited.InexactFloat64()) > 1e-4 || s.IRR > 0 {
				t.Errorf("nothing was taken out or gained, yet %s is deposited at an IRR of %g", s.Deposited, s.IRR)
			}
			if c.split != "AAA=10@4+2" && c.broker == "paper" { // the others were withheld meanwhile
				f.requireFlatHistory()
			}
			if c.broker == "alpaca" {
				f.requireAccount(s)
			}
		})
	}
}

func TestDividendsAndNewNamesCostNothing(t *testing.T) {
	f := stockFloor(t, "paper", venue.SimulatorOptions{
		Dividends: []string{"AAA=5@4", "AAA=4@6+2"}, StockDividends: []string{"BBB=0.1@5"}, Renames: []string{"CCC=NEW@7"},
	})
	f.playTo(8)
	f.kill()
	f.start()
	s := f.playTo(10)
	f.requireWealth(s, 1)
	f.requireFlatHistory()
	if fills := f.output(f.command("sessions", "export", "s", "fills")); strings.Count(fills, ",dividend,") != 2 ||
		s.Renamed["CCC"] != "NEW" || len(s.Frozen)+s.Missed > 0 {
		t.Errorf("%+v\n%s", s.Account, fills)
	}
}

func TestARenamedStockIsFollowedInTheAccount(t *testing.T) {
	for name, rename := range map[string]string{"listed": "AAA=ZZZ@4", "unlisted": "AAA=ZZZ@4+99"} {
		t.Run(name, func(t *testing.T) {
			f := stockFloor(t, "alpaca", venue.SimulatorOptions{Renames: []string{rename}})
			f.playTo(9)
			if name == "unlisted" {
				f.apply(f.requireAlarm(alarm.Frozen, http.StatusOK, "the account no longer lists"), "rename", "ZZZ")
			}
			s := f.playTo(11)
			f.requireWealth(s, 1)
			f.requireAccount(s)
		})
	}
}

func TestASplitThatTheAccountNeverAppliesInventsNoCash(t *testing.T) {
	for name, last := range map[string]int{"lasts": 9, "confirmed": 4} {
		t.Run(name, func(t *testing.T) {
			f := stockFloor(t, "alpaca", venue.SimulatorOptions{Splits: []string{"AAA=4@4"}, Faults: "no-split"})
			f.playTo(3)
			if message := f.requireAlarm(alarm.Shortfall, http.StatusOK, "has not followed a split"); name == "confirmed" {
				f.apply(message, "shortfall", "")
			}
			s := f.playTo(last)
			if name == "lasts" {
				f.requireMessage("given up 99.98")
				f.apply(s.Alarms[0].Remedies[0].Command, "shortfall", "")
				s = f.playTo(last + 1)
			}
			f.requireWealth(s, 1)
			if math.Abs(s.Deposited.InexactFloat64()+2490) > 20 {
				t.Errorf("%+v", s.Account)
			}
			f.requireAccount(s)
		})
	}
}

func TestAnActionThatIsListedAfterItsStockWasRemovedIsRepaired(t *testing.T) {
	options := venue.SimulatorOptions{Splits: []string{"AAA=0.75@4+4"}, Dividends: []string{"BBB=3@4+4"}}
	f := stockFloor(t, "paper", options)
	f.playTo(5)
	f.output(f.command("sessions", "set", "s", "--remove", "AAA,BBB"))
	s := f.playTo(11)
	f.requireWealth(s, 1)
	if s.Weights["CCC"] < 0.999 {
		t.Errorf("it holds %v", s.Weights)
	}
}

func TestTheOtherEquityOfAnUnlistedSplitCountsOnlyTheSharesThatItConcerns(t *testing.T) {
	f := stockFloor(t, "paper", venue.SimulatorOptions{Splits: []string{"AAA=2@4+10"}})
	if s := f.playTo(6); s.OtherEquity == nil || math.Abs(s.OtherEquity.InexactFloat64()-10_000) > 20 {
		t.Errorf("the equity is %s, or else %v", s.Equity, s.OtherEquity)
	}
}

func TestAnOrderThatTheAccountHasNotFilledIsTriedAgain(t *testing.T) {
	for _, faults := range []string{"partial=60%", "reject=60%"} {
		for _, flags := range []string{"-s bah", "--rebalance yearly"} {
			t.Run(faults+" "+flags, func(t *testing.T) {
				f := stockFloor(t, "alpaca", venue.SimulatorOptions{Faults: faults, Seed: 1}, strings.Fields(flags)...)
				if f.summary().Cash.InexactFloat64() < 1000 {
					t.Fatal("the opening has filled whole")
				}
				s := f.playTo(16)
				for symbol, weight := range s.Weights {
					if math.Abs(float64(weight)-1.0/3) > 0.015 { // CCC comes in whole shares, of 1% each
						t.Errorf("%s has %g", symbol, weight)
					}
				}
			})
		}
	}
}

func TestASplitThatTheAccountLacksIsNotHiddenBySharesOfItsOwner(t *testing.T) {
	f := stockFloor(t, "alpaca", venue.SimulatorOptions{Splits: []string{"AAA=2@5"}, Faults: "no-split"})
	order := `{"symbol":"AAA","qty":"100","side":"buy","type":"market","time_in_force":"day"}`
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, f.exchange.Request().URL+"/v2/orders", strings.NewReader(order))
	f.must(err)
	request.Header.Set("APCA-API-KEY-ID", testenv.AlpacaKey)
	request.Header.Set("APCA-API-SECRET-KEY", testenv.AlpacaSecret)
	response, err := http.DefaultClient.Do(request)
	f.must(err)
	f.must(response.Body.Close())
	if s := f.playTo(5); len(s.Alarms) != 1 || s.Alarms[0].Kind != alarm.Shortfall {
		t.Fatalf("%+v", s.Alarms)
	}
	f.output(f.command("sessions", "set", "s", "--remove", "AAA"))
	f.playTo(14)
	if positions := (&alpacaTrial{tradingRig: f.tradingRig}).askAccount(f.exchange, "positions"); !strings.Contains(positions, `"qty":"100"`) {
		t.Errorf("the account holds %s", positions)
	}
}
