package alpacaaccount

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
)

// Under partial fills, rejections, lost replies and refusals, the books must be the account's to the
// last digit, in stocks and in coins with their fees, and never by way of an adjustment.
func TestTheBooksAreTheAccountsUnderFaults(t *testing.T) {
	for _, suffix := range []string{"", "/USD"} {
		t.Run("AAA"+suffix, func(t *testing.T) {
			faults := "partial=20%,reject=15%,lost=15%,429=5%,503=5%,retry-after=0"
			r := newRig(t, seesaw(25, suffix), venue.SimulatorOptions{Faults: faults, Seed: 3})
			for row := range 25 {
				if round := r.play(row); round.Journal.Marked != 0 {
					t.Fatalf("row %d: %+v", row, round.Journal)
				}
			}
			r.requireAccount()
			r.requireLogged("filled in part", "rejected: HTTP 403", "not filled: rejected", "a new order: HTTP 502")
			books := r.session.State().Books
			cash, err := r.owner.spendable(t.Context(), false)
			r.must(err)
			if !cash.Sub(books.Cash).Equal(decimal.New(91000, 0)) || books.Fees.IsZero() != (suffix == "") {
				t.Errorf("the account has %s, and the books %+v", cash, books)
			}
		})
	}
}

func TestSellsEndAndCashIsReadBeforeAnyBuy(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.play(0)
	r.calls = nil
	round := r.play(1)
	sequence := regexp.MustCompile(`^GET /v2/positions\nGET /v2/clock\n(POST \S+ sell accepted\n){2}(GET \S+ sell \w+\n)*GET \S+ sell filled\n` +
		`GET /v2/account +ACTIVE\nGET /v2/clock\nPOST \S+ buy accepted\n(GET \S+ buy new\n)*GET \S+ buy filled$`)
	if calls := strings.Join(r.calls, "\n"); !sequence.MatchString(calls) {
		t.Error(calls)
	}
	for _, weight := range round.Weights {
		if math.Abs(weight-1.0/3) > 0.002 || !r.session.State().Books.Quantities[2].IsInteger() {
			t.Errorf("weights %v of %v", round.Weights, r.session.State().Books)
		}
	}
}

func TestBuysAreCutToTheAccountsCash(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.byHand(alpaca.Buy, 3, 9700)
	if round := r.play(0); round.Cash.LessThan(decimal.New(6000, 0)) || len(round.Journal.Entries) != 3 {
		t.Errorf("%+v", round)
	}
	r.requireAccount(0, 0, 0, 9700)
	r.must(r.start(t.Context()))
	r.requireLogged("the account has less cash than the session")
}

func TestWhatTheSessionDidNotBuyIsReportedAndLeftAlone(t *testing.T) {
	r := newRig(t, seesaw(6, ""), venue.SimulatorOptions{})
	r.byHand(alpaca.Buy, 0, 200)
	r.byHand(alpaca.Buy, 3, 5)
	r.must(r.start(t.Context()))
	r.requireLogged("differences=1 left_alone=DDD", "symbol=AAA account=200 session=0")
	for row := range 6 {
		r.play(row)
	}
	r.requireAccount(200, 0, 0, 5)
	if warnings := strings.Count(r.log.String(), "holds more"); warnings != 1 {
		t.Errorf("%d warnings", warnings)
	}
}

// The account got the money, so the session keeps it.
func TestASaleByHandIsBookedOnceItLastsAtNoGainOrLoss(t *testing.T) {
	table := seesaw(7, "")
	for row := range table.Rows() {
		copy(table.Row(row), table.Row(0))
	}
	r := newRig(t, table, venue.SimulatorOptions{Interval: 24 * time.Hour})
	before := r.play(0)
	r.byHand(alpaca.Sell, 1, 40)
	r.must(r.start(t.Context()))
	r.requireLogged(`msg="the account holds less than the session" symbol=BBB`)
	for row := 1; row < lastingRounds; row++ {
		if round := r.play(row); round.Journal.Marked != 0 || len(r.session.Alarms()) != 1 {
			t.Fatalf("%+v, %+v", round, r.session.Alarms())
		}
	}
	after := r.play(lastingRounds)
	if entry := after.Journal.Entries[0]; entry.Action != broker.Adjustment || entry.Quantity.String() != "-40" || after.Journal.Marked != 1 ||
		math.Abs(after.LogWealth-before.LogWealth) > 1e-4 {
		t.Errorf("%+v", after)
	}
	// What its owner has sold is not bought again until they say so.
	held := r.session.State().Books.Quantities[1]
	r.play(lastingRounds + 1)
	if now := r.session.State().Books.Quantities[1]; !now.Equal(held) || held.IntPart() != 19 || len(r.session.Alarms()) != 1 {
		t.Errorf("%s became %s, with %+v", held, now, r.session.Alarms())
	}
	r.must(r.session.Instruct([]byte(`{"action":"shortfall","asset":1}`)))
	if last := r.play(lastingRounds + 2); last.Weights[1] < 0.33 || len(r.session.Alarms()) != 0 {
		t.Errorf("%+v, with %+v", last, r.session.Alarms())
	}
	r.requireAccount()
}

// Whether the empty replies pass or last, nothing is bought a second time.
func TestEmptyPositionsNeverAddExposure(t *testing.T) {
	for _, rounds := range []int{1, 8} {
		t.Run(fmt.Sprint(rounds), func(t *testing.T) {
			r := newRig(t, seesaw(12, ""), venue.SimulatorOptions{Interval: 24 * time.Hour})
			r.play(0)
			r.tamperWith("positions", func(string) string { return "[]" })
			r.play(1)
			if len(r.session.Alarms()) != 3 || !r.session.Alarms()[0].Critical {
				t.Errorf("%+v", r.session.Alarms())
			}
			for row := 2; row <= rounds; row++ {
				r.play(row)
			}
			r.tamperWith("", nil)
			last := r.play(rounds + 1)
			cash, err := r.owner.spendable(t.Context(), false)
			r.must(err)
			if cash.LessThan(decimal.New(91000, 0)) || math.Abs(last.LogWealth) > 0.2 {
				t.Errorf("the account has %s left, after %+v", cash, last)
			}
			r.verify()
			r.requireAccount()
		})
	}
}

// The account lists other positions, so nothing shows that its reply is wrong, and the shares are given up.
func TestSharesThatReturnAreTakenBack(t *testing.T) {
	r := newRig(t, seesaw(12, ""), venue.SimulatorOptions{Interval: 24 * time.Hour})
	opening := r.play(0)
	held := r.session.State().Books.Quantities
	r.tamperWith("positions", func(string) string { return `[{"symbol":"OTHER","qty":"1"}]` })
	for row := 1; row <= 6; row++ {
		r.play(row)
	}
	state := r.session.State()
	if other := session.OtherEquity(state); r.session.Last().Equity.IntPart() > 4000 || other.IntPart() < 8900 || len(r.session.Alarms()) != 3 {
		t.Fatalf("equity %s or %s, with %+v", r.session.Last().Equity, other, r.session.Alarms())
	}
	r.tamperWith("", nil)
	r.must(r.start(t.Context()))
	last := r.play(7)
	truth := opening.Cash.InexactFloat64()
	for i, quantity := range held {
		truth += quantity.InexactFloat64() * last.Bar.Close[i]
	}
	if math.Abs(last.Equity.InexactFloat64()/truth-1) > 1e-3 || math.Abs(9000*math.Exp(last.LogWealth)/truth-1) > 1e-3 || len(r.session.Alarms()) > 0 {
		t.Errorf("the truth is %g, and not %+v, with %+v", truth, last, r.session.Alarms())
	}
	r.verify()
	r.requireAccount()
}

func TestAnInterruptedBarKeepsItsEvents(t *testing.T) {
	events := []feeds.Event{{Kind: feeds.Dividend, Asset: 1, Amount: 0.5}}
	n, err := readNote(note{Round: &round{Bar: storedBar(feeds.Bar{Events: events})}}.encode())
	if err != nil || !slices.Equal(n.Round.Bar.restored().Events, events) {
		t.Errorf("%+v, %v", n.Round, err)
	}
}

func TestOneEmptyListOfPositionsWritesNothingOff(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.play(0)
	glitched := false
	r.tamperWith("positions", func(reply string) string {
		if !glitched {
			glitched, reply = true, "[]"
		}
		return reply
	})
	if round := r.play(1); round.Journal.Marked != 0 {
		t.Errorf("%+v", round.Journal)
	}
	r.requireAccount()
}

func TestASplitIsNoLossWhetherOrNotTheAccountFollowsIt(t *testing.T) {
	for _, follows := range []bool{true, false} {
		t.Run(fmt.Sprint(follows), func(t *testing.T) {
			table, options := seesaw(12, ""), venue.SimulatorOptions{}
			options.Interval = 24 * time.Hour
			if follows {
				options.Splits = []string{"AAA=4@2"}
			}
			for row := 1; row < 12 && !follows; row++ {
				table.Row(row)[0] /= 4
			}
			r := newRig(t, table, options)
			r.play(0)
			inNewShares := func(bar *feeds.Bar) {
				if follows {
					bar.Close[0] /= 4
				}
			}
			round := r.play(1, inNewShares, func(bar *feeds.Bar) { bar.Splits = []float64{4, 0, 0} })
			if want := map[bool]string{false: skipSplit}[follows]; round.LogWealth < 0.04 || whySkipped(round, 0) != want {
				t.Errorf("%+v", round)
			}
			for row := 2; row < 12; row++ {
				round = r.play(row, inNewShares)
				if round.LogWealth < 0 {
					t.Fatalf("%+v", round)
				}
			}
			r.requireAccount()
			if (whySkipped(round, 0) == "") != follows || (len(r.session.Alarms()) == 0) != follows {
				t.Errorf("still %s", whySkipped(round, 0))
			}
		})
	}
}

func TestAnOrderThatWillNotEndIsBookedOnceItHas(t *testing.T) {
	r := newRig(t, seesaw(4, ""), venue.SimulatorOptions{})
	r.tamperWith("orders", func(reply string) string {
		if strings.Contains(reply, "BBB") {
			return strings.Replace(reply, `"filled"`, `"pending_cancel"`, 1)
		}
		return reply
	})
	if round := r.play(0); len(round.Journal.Entries) != 2 {
		t.Fatalf("%+v", round.Journal)
	}
	if round := r.play(1); whySkipped(round, 1) != skipOpen {
		t.Fatalf("%+v", round.Journal)
	}
	r.tamperWith("", nil)
	r.must(r.start(t.Context()))
	if round := r.play(2); round.Journal.Marked != 1 || round.Journal.Entries[0].Action != broker.Buy || len(r.broker.note.Open) != 0 {
		t.Fatalf("%+v", round.Journal)
	}
	r.requireAccount()
}

// cutShort takes the disk from the bot at a reply, which leaves the store as a crash there would.
func (r *rig) cutShort(row int, at string) {
	r.Helper()
	r.tamperWith("orders", func(reply string) string {
		if strings.Contains(reply, at) {
			_ = r.session.Close() // so that nothing more reaches the disk
		}
		return reply
	})
	if r.try(row) == nil {
		r.Fatal("the round was committed")
	}
	r.tamperWith("", nil)
}

func TestARestartTooLateBooksWhatFilledAndSendsNoMore(t *testing.T) {
	r := newRig(t, seesaw(5, ""), venue.SimulatorOptions{Interval: time.Hour})
	r.play(0)
	r.cutShort(1, `"sell"`)
	r.Advance(4)
	r.must(r.start(t.Context()))
	round := r.session.Last()
	if round.Number != 1 || len(round.Journal.Entries) != 2 || whySkipped(round, 1) != skipLate {
		t.Fatalf("%+v", round)
	}
	r.requireAccount()
	round = r.play(3)
	if whySkipped(round, 1) != "" || len(r.broker.note.Open) != 0 {
		t.Errorf("%+v", round.Journal)
	}
	r.requireAccount()
}

func TestNoOrderIsSentToAClosedMarket(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.tamperWith("clock", func(reply string) string { return strings.Replace(reply, `"is_open":true`, `"is_open":false`, 1) })
	if round := r.play(0); whySkipped(round, 0) != skipLate || strings.Contains(fmt.Sprint(r.calls), "POST") {
		t.Errorf("%+v after %v", round.Journal, r.calls)
	}
}

func TestARiseInPriceDoesNotOverspendOnAFractionableAsset(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	round := r.play(0, func(bar *feeds.Bar) { bar.Close[0] *= 0.5 })
	if spent := round.Journal.Entries[0].Cash.InexactFloat64(); spent < -3000 || spent > -2950 {
		t.Errorf("%+v", round.Journal)
	}
	r.requireAccount()
}

func TestWholeSharesBeyondTheSessionsCashLeaveNoDebt(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	round := r.play(0, func(bar *feeds.Bar) { bar.Close[2] *= 0.9 })
	r.verify()
	if round.Cash.IsNegative() || round.Cash.GreaterThan(decimal.New(1, 0)) || round.LogWealth > -0.03 {
		t.Errorf("%+v", round)
	}
	r.requireLogged("the rest is left to the account")
}

// The rig's session is stored with a minimum of $1. Its second round wants buys of $5, $20 and $20.
func TestNoBuyOfCryptoBelowTenDollarsIsSent(t *testing.T) {
	table := &feeds.Table{Assets: []string{"A/USD", "B/USD", "C/USD"}, Values: []float64{100, 100, 100, 100.5, 100, 100}}
	r := newRig(t, table, venue.SimulatorOptions{})
	r.play(0)
	r.calls = nil
	if round := r.play(1); whySkipped(round, 0) != skipSmall || len(round.Journal.Entries) != 2 || strings.Count(strings.Join(r.calls, " "), "POST") != 2 {
		t.Errorf("%+v, after %v", round.Journal, r.calls)
	}
	r.requireAccount()
}

func TestARequestThatIsAlwaysRejectedIsGivenUp(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.must(r.owner.Open(t.Context(), false))
	_, err := read(t.Context(), r.owner, "an order", func(sdk *alpaca.Client) (*alpaca.Order, error) { return sdk.GetOrder("none") })
	if !strings.Contains(fmt.Sprint(err), "HTTP 404") {
		t.Errorf("got %v", err)
	}
}

func TestAReplacedOrderIsFollowed(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.tamperWith("by_client_order_id", func(reply string) string {
		if strings.Contains(reply, "AAA") { // its id is 0
			return `{"id":"old","status":"replaced","replaced_by":"0","filled_qty":"0"}`
		}
		return reply
	})
	if round := r.play(0); len(round.Journal.Entries) != 3 {
		t.Errorf("%+v", round.Journal)
	}
	r.requireAccount()
}

func TestAccountsThatCannotServeAreRefused(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	for want, change := range map[string][2]string{
		"another Alpaca account": {`"local"`, `"other"`},
		"is not active":          {`"ACTIVE"`, `"ACCOUNT_CLOSED"`},
		"blocked or suspended":   {`"trading_blocked":false`, `"trading_blocked":true`},
	} {
		r.tamperWith("account", func(reply string) string { return strings.Replace(reply, change[0], change[1], 1) })
		if err := r.start(t.Context()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	r.tamperWith("account", func(reply string) string { return strings.Replace(reply, "ACTIVE", "PAPER_ONLY", 1) })
	r.must(r.start(t.Context()))
	r.must(r.owner.Open(t.Context(), false))
	if r.owner.Admit([]string{"ETH/BTC"}, decimal.New(1, 0)) == nil || r.owner.Admit(nil, decimal.New(100001, 0)) == nil ||
		r.owner.Admit([]string{"ETH/USD"}, decimal.New(100000, 0)) != nil {
		t.Error("wrongly admitted or refused")
	}
}

func TestRecordedReplies(t *testing.T) {
	recording := func(name string) func(string) string {
		reply := testenv.Read(t, "data", "frames", "alpaca", "rest_"+name+".200.json")
		return func(string) string { return string(reply) }
	}
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.tamperWith("account", recording("account"))
	if cash, err := r.broker.spendable(t.Context(), false); err != nil || cash.String() != "103160" {
		t.Errorf("cash, not margin: %v, %v", cash, err)
	}
	r.tamperWith("positions", recording("positions"))
	if held, err := r.broker.positions(t.Context()); err != nil || fmt.Sprint(held) != "map[FB:-100]" {
		t.Errorf("positions: %v, %v", held, err)
	}
	r.play(0)
	for name, want := range map[string]string{
		"order_get": "500 25.07 false", "order_new": "0 0 true", "order_fractional": "0 0 true", "order_notional": "0 0 true",
	} {
		r.tamperWith("orders", recording(name))
		ticket := &ticket{order: order{ID: r.session.Last().Journal.Entries[0].Note}}
		r.must(r.broker.refresh(t.Context(), ticket))
		if quantity, price := ticket.fill(); fmt.Sprint(quantity, price, ticket.working()) != want {
			t.Errorf("%s: %v at %v", name, quantity, price)
		}
	}
}

func TestAShortPositionIsNotCovered(t *testing.T) {
	r := newRig(t, seesaw(3, ""), venue.SimulatorOptions{})
	r.tamperWith("positions", func(string) string { return `[{"symbol":"BBB","qty":"-100","side":"short"}]` })
	if round := r.play(0); whySkipped(round, 1) != skipShort || len(round.Journal.Entries) != 2 {
		t.Errorf("%+v", round.Journal)
	}
}

// The note is stored, so this text must stay readable.
func TestAStoredNoteIsRead(t *testing.T) {
	const order = `{"Action":"buy","Asset":1,"Quantity":"2.5","Skipped":"","id":"x","before":"1","notional":"20"}`
	const stored = `{"version":1,"account":"a","open":[` + order + `],"split_at":{"1":"2024-01-02T20:50:00Z"},"round":{` +
		`"bar":{"time":"2024-01-03T20:50:00Z","close":[0,7],"quotes":[{"Bid":0,"Ask":0},{"Bid":6,"Ask":8}],"splits":[0,2],"gap":1},` +
		`"marked":[{"Action":"split","Asset":1,"Quantity":"1","Cash":"0","Price":"0","Fee":"0","Note":"n"}],` +
		`"sells":[],"buys":[` + order + `],"funded":true}}`
	n, err := readNote([]byte(stored))
	if err != nil || string(n.encode()) != stored || !math.IsNaN(n.Round.Bar.restored().Close[0]) {
		t.Errorf("%s, %v", n.encode(), err)
	}
	if _, err := readNote([]byte(`{"version":2}`)); !errors.Is(err, store.ErrNewer) {
		t.Error(err)
	}
}
