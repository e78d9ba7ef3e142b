package livecheck

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

const (
	// fillDelay is how long the account takes over an order.
	fillDelay = 400 * time.Millisecond

	// coinFee is taken from what an order for coins receives.
	coinFee = 0.0025
)

// An order is a market order, as Alpaca shows it.
type order struct {
	ID          string           `json:"id"`
	ClientID    string           `json:"client_order_id"`
	Symbol      string           `json:"symbol"`
	Side        string           `json:"side"`
	Quantity    *decimal.Decimal `json:"qty"`
	Notional    *decimal.Decimal `json:"notional"`
	Status      string           `json:"status"`
	SubmittedAt time.Time        `json:"submitted_at"`
	Filled      decimal.Decimal  `json:"filled_qty"`
	Price       *decimal.Decimal `json:"filled_avg_price"`
	FilledAt    *time.Time       `json:"filled_at"`

	listing *listing
}

func (o *order) isOpen() bool { return o.Status == "new" || o.Status == "partially_filled" }

func (a *account) answerOrders(r *http.Request, now time.Time) reply {
	if r.Method == http.MethodPost {
		return a.receive(r, now)
	}
	if r.URL.Path == "/v2/orders" {
		return ok(a.listOrders(r.URL.Query()))
	}
	id := cmp.Or(r.URL.Query().Get("client_order_id"), strings.TrimPrefix(r.URL.Path, "/v2/orders/"))
	found := a.findOrder(id)
	switch {
	case found == nil:
		return alpacaError(http.StatusNotFound, 40410000, "order not found")
	case r.Method != http.MethodDelete:
		return ok(*found)
	case !found.isOpen():
		return alpacaError(http.StatusUnprocessableEntity, 42210000, "the order has ended")
	}
	found.Status = "canceled"
	return reply{http.StatusNoContent, ""}
}

// findOrder takes either of an order's ids.
func (a *account) findOrder(id string) *order {
	for _, o := range slices.Backward(a.orders) {
		if o.ID == id || o.ClientID == id {
			return o
		}
	}
	return nil
}

// listOrders returns the newest first.
func (a *account) listOrders(query url.Values) []order {
	listed := []order{}
	status := cmp.Or(query.Get("status"), "open")
	limit := cmp.Or(int(integer(query, "limit")), 50)
	for _, o := range slices.Backward(a.orders) {
		named := !query.Has("symbols") || slices.Contains(strings.Split(query.Get("symbols"), ","), o.Symbol)
		if named && len(listed) < limit && (status == "all" || o.isOpen() == (status == "open")) {
			listed = append(listed, *o)
		}
	}
	return listed
}

// receive takes a new order. Each fault has two forms, and the asset decides which, so that the number of
// requests before it does not.
func (a *account) receive(r *http.Request, now time.Time) reply {
	o := &order{}
	if err := json.NewDecoder(r.Body).Decode(o); err != nil || (o.Quantity == nil) == (o.Notional == nil) {
		return alpacaError(http.StatusUnprocessableEntity, 40010001, "an order needs qty or notional")
	}
	a.onOrder()
	o.listing = a.find(o.Symbol, a.symbol, now)
	if refused := a.objection(o, now); refused != nil {
		return *refused
	}
	losing := a.fault(repliesLost, nil, now) != nil
	if losing && o.listing.index%2 == 1 && !a.dropped[o.ClientID] {
		a.dropped[o.ClientID] = true
		return reply{}
	}
	a.accept(o, now)
	a.schedule(now.Add(fillDelay), func(at time.Time) { a.work(o, at) })
	if losing {
		return reply{}
	}
	return ok(*o)
}

func (a *account) objection(o *order, now time.Time) *reply {
	invalid := func(message string) *reply {
		return new(alpacaError(http.StatusUnprocessableEntity, 40010001, message))
	}
	forbidden := func(message string) *reply {
		return new(alpacaError(http.StatusForbidden, 40310000, message))
	}
	switch l := o.listing; {
	case a.findOrder(o.ClientID) != nil:
		return invalid("client_order_id must be unique")
	case l == nil || a.saysHalted(l, now):
		return invalid("the asset is not tradable")
	case l.wholeShares && (o.Quantity == nil || !o.Quantity.IsInteger()):
		return invalid("the asset is not fractionable")
	case l.index%2 == 0 && a.fault(ordersRejected, l.asset, now) != nil:
		return forbidden("a wash trade is suspected")
	case o.Side == "sell" && a.quantityOf(o, now).GreaterThan(a.positions[l.index]):
		return forbidden("the position is too small")
	case o.Side == "buy" && a.quantityOf(o, now).Mul(a.priceOf(o, now)).GreaterThan(a.cash):
		return forbidden("the buying power is too small")
	}
	return nil
}

func (a *account) accept(o *order, now time.Time) {
	o.ID = fmt.Sprintf("order-%d", len(a.orders))
	o.Status = "new"
	o.SubmittedAt = now
	a.orders = append(a.orders, o)
}

// priceOf returns the side of the book that an order takes. A stock fills at the best price of all
// exchanges, whatever the book of the one whose quotes the bot sees.
func (a *account) priceOf(o *order, now time.Time) decimal.Decimal {
	book := a.book(o.listing.asset, now)
	if a.dialect.stocks {
		book = a.ordinaryBook(o.listing.asset, now)
	}
	if o.Side == "sell" {
		return decimal.NewFromFloat(significant(book.bid, 7))
	}
	return decimal.NewFromFloat(significant(book.ask, 7))
}

func (a *account) quantityOf(o *order, now time.Time) decimal.Decimal {
	if o.Quantity != nil {
		return *o.Quantity
	}
	quantity, _ := o.Notional.QuoRem(a.priceOf(o, now), quantityPlaces)
	return quantity
}

// work fills an order, unless its market is not trading. Then it stays open until it is cancelled.
func (a *account) work(o *order, now time.Time) {
	if !o.isOpen() || a.suspended(o.listing, now) || !a.calendar.isOpen(now) {
		return
	}
	if a.fault(ordersRejected, o.listing.asset, now) != nil {
		o.Status = "rejected"
		return
	}
	quantity := a.quantityOf(o, now)
	o.Status = "filled"
	if f := a.fault(fillsPartial, nil, now); f != nil {
		quantity = quantity.Mul(decimal.NewFromFloat(f.size)).Truncate(quantityPlaces)
		o.Status = "partially_filled"
	}
	if o.listing.wholeShares {
		quantity = quantity.Floor()
	}
	a.execute(o, quantity, now)
	a.fills = append(a.fills, fill{
		at: now, asset: o.listing.asset, side: o.Side,
		quantity: quantity.InexactFloat64(), price: o.Price.InexactFloat64(),
	})
}

func (a *account) execute(o *order, quantity decimal.Decimal, now time.Time) {
	o.Filled = quantity
	o.Price = new(a.priceOf(o, now))
	o.FilledAt = &now
	kept := decimal.NewFromInt(1)
	if !a.dialect.stocks {
		kept = decimal.NewFromFloat(1 - coinFee)
	}
	change := quantity.Mul(kept).Truncate(quantityPlaces)
	cash := quantity.Mul(*o.Price).Neg()
	if o.Side == "sell" {
		change = quantity.Neg()
		cash = cash.Neg().Mul(kept)
	}
	held := o.listing.asset
	a.positions[held.index] = a.positions[held.index].Add(change)
	a.cash = a.cash.Add(cash)
	a.movements = append(a.movements, movement{
		at: now, asset: held, shares: change.InexactFloat64() / held.units(now), cash: cash.InexactFloat64(),
	})
}

func (a *account) sellByHand(sale handSale) {
	l := sale.asset.listingAt(sale.at)
	quantity := a.positions[l.index].Mul(decimal.NewFromFloat(sale.share)).Truncate(quantityPlaces)
	if l.wholeShares {
		quantity = quantity.Floor()
	}
	if quantity.IsZero() || a.suspended(l, sale.at) {
		return
	}
	o := &order{ClientID: "by-hand-" + stamp(sale.at), Symbol: a.symbol(l), Side: "sell", listing: l}
	o.Quantity = &quantity
	a.accept(o, sale.at)
	o.Status = "filled"
	a.execute(o, quantity, sale.at)
}
