package livecheck

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shopspring/decimal"
)

// spareCash is what the account has besides the session's balance.
const spareCash = 15_000

// quantityPlaces is the precision of Alpaca's quantities.
const quantityPlaces = 9

// An account is the paper account at Alpaca. It has no clock of its own, and catches up when it is asked.
type account struct {
	*world
	onOrder func() // is called as each order arrives

	mutex     sync.Mutex
	cash      decimal.Decimal
	positions []decimal.Decimal // by the asset's index
	spunOff   []object          // positions in other companies
	orders    []*order
	dropped   map[string]bool // the client ids of requests that were lost on their way
	agenda    []appointment   // in order of time

	// These wait for the checks to collect them.
	movements []movement
	fills     []fill
}

// An appointment is something that the account will do at a time.
type appointment struct {
	at time.Time
	do func(at time.Time)
}

func newAccount(w *world, onOrder func()) *account {
	a := &account{
		world: w, onOrder: onOrder, dropped: map[string]bool{},
		cash: decimal.NewFromInt(openingBalance + spareCash), positions: make([]decimal.Decimal, len(w.assets)),
	}
	for _, held := range w.assets {
		for _, act := range held.actions {
			a.schedule(act.at, func(time.Time) { a.follow(held, act) })
		}
	}
	for _, sale := range w.handSales {
		a.schedule(sale.at, func(time.Time) { a.sellByHand(sale) })
	}
	return a
}

func (a *account) schedule(at time.Time, do func(time.Time)) {
	a.agenda = append(a.agenda, appointment{at, do})
	slices.SortStableFunc(a.agenda, func(x, y appointment) int { return x.at.Compare(y.at) })
}

func (a *account) catchUp(now time.Time) {
	for len(a.agenda) > 0 && !a.agenda[0].at.After(now) {
		next := a.agenda[0]
		a.agenda = a.agenda[1:]
		next.do(next.at)
	}
}

// collect returns what has happened in the account since the last call.
func (a *account) collect(now time.Time) ([]movement, []fill) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.catchUp(now)
	movements := a.movements
	fills := a.fills
	a.movements = nil
	a.fills = nil
	return movements, fills
}

// follow applies a corporate action. A paper account is paid no dividends.
func (a *account) follow(held *asset, act *action) {
	position := a.positions[held.index]
	quantity := position.InexactFloat64()
	switch {
	case act.ratio > 0:
		a.split(held, act)
	case act.kind == payout:
		a.positions[held.index] = decimal.Zero
		a.cash = a.cash.Add(position.Mul(decimal.NewFromFloat(act.cash)))
		a.movements = append(a.movements, movement{
			at: act.at, asset: held, shares: -quantity / held.units(act.at), proceeds: quantity * act.cash,
		})
	case act.kind == spinOff && position.IsPositive():
		a.spunOff = append(a.spunOff, object{
			"symbol": held.listingAt(act.at).name + "S", "qty": position, "side": "long",
			"current_price": numeral(act.cash),
		})
		a.movements = append(a.movements, movement{at: act.at, asset: held, proceeds: quantity * act.cash})
	}
}

func (a *account) split(held *asset, act *action) {
	position := a.positions[held.index]
	change := position.Mul(decimal.NewFromFloat(act.ratio)).Round(quantityPlaces).Sub(position)
	deliver := func(time.Time) { a.positions[held.index] = a.positions[held.index].Add(change) }
	if act.appliedAt.Equal(act.at) {
		deliver(act.at)
		return
	}
	shares := change.InexactFloat64() / held.units(act.at)
	if act.appliedAt.Equal(never) {
		a.movements = append(a.movements, movement{at: act.at, asset: held, shares: -shares, forfeited: shares})
		return
	}
	a.movements = append(a.movements, movement{at: act.at, asset: held, shares: -shares, delayed: shares})
	a.schedule(act.appliedAt, func(at time.Time) {
		deliver(at)
		a.movements = append(a.movements, movement{at: at, asset: held, shares: shares, delayed: -shares})
	})
}

func (a *account) answer(r *http.Request, now time.Time) reply {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.catchUp(now)
	switch {
	case r.URL.Path == "/v2/account":
		return ok(object{
			"id": "account", "status": "ACTIVE", "cash": a.cash,
			"buying_power": a.cash, "non_marginable_buying_power": a.cash,
		})
	case r.URL.Path == "/v2/positions":
		return ok(a.listPositions(now))
	case strings.HasPrefix(r.URL.Path, "/v2/orders"):
		return a.answerOrders(r, now)
	}
	return refusal(http.StatusNotFound)
}

func (a *account) listPositions(now time.Time) []object {
	listed := append([]object{}, a.spunOff...)
	for i, held := range a.assets {
		if a.positions[i].IsPositive() && a.fault(positionsEmpty, held, now) == nil {
			listed = append(listed, object{
				"symbol": strings.ReplaceAll(a.symbol(held.listingAt(now)), "/", ""), "side": "long",
				"qty": a.positions[i], "qty_available": a.positions[i], "current_price": numeral(held.price(now)),
			})
		}
	}
	return listed
}
