package simulator

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"
)

// alpacaPlaces is the precision of a quantity.
const alpacaPlaces = 9

// alpacaCryptoFee is taken from the asset received.
var alpacaCryptoFee = decimal.New(25, -4)

// An alpacaOrder is a market order, as it is asked for and as it is shown.
type alpacaOrder struct {
	ID          string           `json:"id"`
	Name        string           `json:"client_order_id"`
	Symbol      string           `json:"symbol"`
	Side        string           `json:"side"`
	Type        string           `json:"type"`
	TimeInForce string           `json:"time_in_force"`
	Quantity    *decimal.Decimal `json:"qty"`
	Notional    *decimal.Decimal `json:"notional"`
	Status      string           `json:"status"`
	Filled      decimal.Decimal  `json:"filled_qty"`
	MeanPrice   *decimal.Decimal `json:"filled_avg_price"`
	FilledAt    *time.Time       `json:"filled_at"`

	column int
	fault  Fault
	sticks bool // after a partial fill
}

func (o *alpacaOrder) ended() bool {
	return o.Status == "filled" || o.Status == "canceled" || o.Status == "rejected"
}

func (a *alpacaAccount) placeOrder(w http.ResponseWriter, r *http.Request) {
	o := &alpacaOrder{}
	if json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<16)).Decode(o) != nil {
		alpacaError(w, 40010000, "request body format is invalid")
		return
	}
	o.Filled = decimal.Zero
	o.MeanPrice = nil
	o.FilledAt = nil
	if code, why := a.fault(o); code != 0 {
		alpacaError(w, code, why)
		return
	}
	dice := a.dice(1<<62 + a.offers)
	a.offers++
	switch heads := dice.IntN(2) == 0; {
	case a.strikes(Partial, dice):
		o.fault, o.sticks = Partial, heads
	case !a.strikes(Reject, dice):
	case heads:
		alpacaError(w, 40310000, "trade denied")
		return
	default:
		o.fault = Reject
	}
	o.ID = strconv.Itoa(len(a.orders))
	o.Status = "accepted"
	if o.Name == "" {
		o.Name = "order-" + o.ID
	}
	a.orders = append(a.orders, o)
	a.working = append(a.working, o)
	a.byName[o.Name] = o
	reply(w, http.StatusOK, o)
}

// fault returns the code and the words with which an order is refused, or 0. It finds the order's column.
func (a *alpacaAccount) fault(o *alpacaOrder) (code int, why string) {
	const invalid, forbidden = 40010001, 40310000
	var known bool
	o.column, known = a.column(o.Symbol)
	if !known || a.price(a.Closed(), o.column) == 0 {
		return invalid, "asset not found, or not yet priced"
	}
	forces := []string{"day"}
	if a.stocks == nil {
		forces = []string{"gtc", "ioc"}
	}
	switch size := cmp.Or(o.Quantity, o.Notional); {
	case o.Type != "market" || o.Side != "buy" && o.Side != "sell" || !slices.Contains(forces, o.TimeInForce):
		return invalid, "invalid type, side or time_in_force"
	case len(o.Name) > 128:
		return invalid, "client_order_id must be no more than 128 characters"
	case (o.Quantity == nil) == (o.Notional == nil):
		return invalid, "one of qty and notional is required"
	case !size.IsPositive() || size.Exponent() < -alpacaPlaces || size.Exponent() > 18:
		return invalid, "the size must be positive, with at most 9 decimals"
	case (o.Notional != nil || !size.IsInteger()) && !a.fractionable(o.column):
		return forbidden, "asset " + o.Symbol + " is not fractionable"
	}
	least := decimal.New(1, 0)
	if a.currency == "USD" {
		least = decimal.New(10, 0)
	}
	cash, quantity := a.free(o.column)
	switch cost := a.rest(o).Mul(a.fillPrice(o, a.Closed())); {
	case o.Side == "buy" && cmp.Or(o.Notional, &cost).LessThan(least):
		return forbidden, "cost basis must be >= minimal amount of order " + least.String()
	case o.Side == "buy" && cost.GreaterThan(cash):
		return forbidden, "insufficient buying power"
	case o.Side == "sell" && a.rest(o).GreaterThan(quantity):
		return forbidden, "insufficient qty available for order"
	case a.byName[o.Name] != nil:
		return invalid, "client_order_id must be unique"
	}
	return 0, ""
}

func (a *alpacaAccount) fillPrice(o *alpacaOrder, open int) decimal.Decimal {
	if o.Side == "buy" {
		return decimal.NewFromFloat(touch(a.price(open, o.column), +1))
	}
	return decimal.NewFromFloat(touch(a.price(open, o.column), -1))
}

// rest returns the quantity that an order has yet to fill, at the present price.
func (a *alpacaAccount) rest(o *alpacaOrder) decimal.Decimal {
	if o.Notional == nil {
		return o.Quantity.Sub(o.Filled)
	}
	spent := o.Filled.Mul(*cmp.Or(o.MeanPrice, &decimal.Zero))
	quantity, _ := o.Notional.Sub(spent).QuoRem(a.fillPrice(o, a.Closed()), alpacaPlaces)
	return quantity
}

// workOrders moves each working order one step on.
func (a *alpacaAccount) workOrders(open int) {
	for _, o := range a.working {
		places := int32(0)
		if a.fractionable(o.column) {
			places = alpacaPlaces
		}
		half, _ := a.rest(o).QuoRem(decimal.New(2, 0), places)
		switch {
		case o.Status == "pending_cancel":
			o.Status = "canceled"
		case o.fault == Reject:
			o.Status = "rejected"
		case o.Status == "accepted":
			o.Status = "new"
		case o.fault == Partial && o.Status == "new" && half.IsPositive():
			a.fill(o, half, open, "partially_filled")
		case !o.sticks:
			a.fill(o, a.rest(o), open, "filled")
		}
	}
	a.working = slices.DeleteFunc(a.working, (*alpacaOrder).ended)
}

func (a *alpacaAccount) fill(o *alpacaOrder, quantity decimal.Decimal, open int, status string) {
	price := a.fillPrice(o, open)
	coins, cash := quantity, quantity.Mul(price)
	if o.Side == "buy" {
		if a.stocks == nil {
			coins = coins.Sub(coins.Mul(alpacaCryptoFee).RoundUp(alpacaPlaces))
		}
		a.cash = a.cash.Sub(cash)
		a.held[o.column] = a.held[o.column].Add(coins)
	} else {
		if a.stocks == nil {
			cash = cash.Sub(cash.Mul(alpacaCryptoFee))
		}
		a.cash = a.cash.Add(cash)
		a.held[o.column] = a.held[o.column].Sub(coins)
	}
	if o.MeanPrice != nil && !o.MeanPrice.Equal(price) {
		price = o.Filled.Mul(*o.MeanPrice).Add(quantity.Mul(price)).Div(o.Filled.Add(quantity))
	}
	o.Filled = o.Filled.Add(quantity)
	o.MeanPrice = &price
	o.Status = status
	o.FilledAt = new(a.now(open))
}

// find returns the order that a request names, or replies that there is none.
func (a *alpacaAccount) find(w http.ResponseWriter, r *http.Request) *alpacaOrder {
	o := a.byName[r.FormValue("client_order_id")]
	if i, err := strconv.Atoi(r.PathValue("id")); err == nil && i >= 0 && i < len(a.orders) {
		o = a.orders[i]
	}
	if o == nil {
		alpacaError(w, 40410000, "order not found")
	}
	return o
}

func (a *alpacaAccount) showOrder(w http.ResponseWriter, r *http.Request) {
	if o := a.find(w, r); o != nil {
		reply(w, http.StatusOK, o)
	}
}

func (a *alpacaAccount) cancelOrder(w http.ResponseWriter, r *http.Request) {
	switch o := a.find(w, r); {
	case o == nil:
	case o.ended():
		alpacaError(w, 42210000, "order is already in "+o.Status+" state")
	default:
		o.Status = "pending_cancel"
		w.WriteHeader(http.StatusNoContent)
	}
}

// listOrders lists the newest first.
func (a *alpacaAccount) listOrders(w http.ResponseWriter, r *http.Request) {
	orders, status := []*alpacaOrder{}, r.FormValue("status")
	for _, o := range slices.Backward(a.orders) {
		if len(orders) < int(min(integer(r, "limit", 50), 500)) &&
			(status == "all" || o.ended() == (status == "closed")) {
			orders = append(orders, o)
		}
	}
	reply(w, http.StatusOK, orders)
}
