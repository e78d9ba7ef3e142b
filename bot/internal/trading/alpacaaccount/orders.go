package alpacaaccount

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/skipped"
)

const (
	// sendableFor is how long after its bar an order may be sent. Later its prices are gone.
	sendableFor = 8 * time.Minute
	// closeMargin keeps an order from reaching a closed market, where it would wait for the next day.
	closeMargin = 30 * time.Second
	// leastLooks gives an order its chance even if the waiting time went on something else.
	leastLooks = 5

	skipLate  = "too late to send"
	skipSmall = skipped.Notional
)

// A ticket follows one order.
type ticket struct {
	order
	attempted bool // it was not skipped from the start

	// doubtful says that a request for it went, or may have gone, unanswered. That Alpaca does not
	// know the order then proves nothing, since the request may still be on its way.
	doubtful bool

	// chain is the order as last seen, followed by those that have replaced it.
	chain []*alpaca.Order
}

func (o order) wanted() bool { return o.Skipped == "" }

func newTickets(orders []order, doubtful bool) []*ticket {
	tickets := make([]*ticket, len(orders))
	for i, o := range orders {
		tickets[i] = &ticket{order: o, attempted: o.wanted(), doubtful: doubtful && o.wanted()}
	}
	return tickets
}

func (t *ticket) placed() bool { return len(t.chain) > 0 }

func (t *ticket) last() *alpaca.Order { return t.chain[len(t.chain)-1] }

// working reports whether Alpaca has the order, and may fill more of it.
func (t *ticket) working() bool {
	final := []string{"filled", "canceled", "expired", "rejected"}
	return t.placed() && !slices.Contains(final, t.last().Status)
}

// fill returns the quantity filled, and its mean price.
func (t *ticket) fill() (quantity, price decimal.Decimal) {
	const places = 9
	value := decimal.Zero
	for _, link := range t.chain {
		if link.FilledQty.IsPositive() {
			price = *link.FilledAvgPrice
			quantity = quantity.Add(link.FilledQty)
			value = value.Add(link.FilledQty.Mul(price))
		}
	}
	if !value.Equal(quantity.Mul(price)) {
		price = value.DivRound(quantity, places)
	}
	return quantity, price
}

// refresh reads the ticket's order, and any that has replaced it.
func (a *Account) refresh(ctx context.Context, t *ticket) error {
	link, err := a.lookUp(ctx, t.ID)
	if err != nil || link == nil {
		return err
	}
	const longestChain = 20
	t.chain = []*alpaca.Order{link}
	for link.Status == "replaced" && link.ReplacedBy != nil && len(t.chain) < longestChain {
		next := *link.ReplacedBy
		link, err = read(ctx, a, "an order", func(sdk *alpaca.Client) (*alpaca.Order, error) {
			order, err := sdk.GetOrder(next)
			return order, checkOrder(order, err)
		})
		if err != nil {
			return err
		}
		t.chain = append(t.chain, link)
	}
	return nil
}

// sendAll sends the orders that Alpaca does not have yet, while there is time.
func (b *Broker) sendAll(ctx context.Context, tickets []*ticket, barTime time.Time) error {
	deadline, err := b.deadline(ctx, barTime)
	for i := 0; i < len(tickets) && err == nil; i++ {
		if t := tickets[i]; t.wanted() {
			err = b.persist(ctx, func() error { return b.send(ctx, t, deadline) })
		}
	}
	return err
}

// deadline returns until when a bar's orders may be sent. It is on the local wall clock, which keeps
// running while the machine sleeps.
func (b *Broker) deadline(ctx context.Context, barTime time.Time) (deadline time.Time, err error) {
	err = b.persist(ctx, func() error {
		asked := time.Now().Round(0)
		clock, err := b.host.Clock(ctx)
		if err != nil || !b.crypto && !clock.IsOpen {
			return err
		}
		left := barTime.Add(sendableFor).Sub(clock.Timestamp)
		if !b.crypto {
			left = min(left, clock.NextClose.Sub(clock.Timestamp)-closeMargin)
		}
		deadline = asked.Add(left)
		return nil
	})
	return deadline, err
}

// send makes one attempt to have the order placed, or skipped with a reason.
func (b *Broker) send(ctx context.Context, t *ticket, deadline time.Time) error {
	if t.doubtful {
		if err := b.refresh(ctx, t); err != nil || t.placed() {
			return err
		}
	}
	if !time.Now().Before(deadline) {
		t.Skipped = skipLate
		return nil
	}
	request := alpaca.PlaceOrderRequest{
		Symbol: b.symbols[t.Asset], Side: alpaca.Side(t.Action), Qty: &t.Quantity,
		Type: alpaca.Market, TimeInForce: alpaca.Day, ClientOrderID: t.ID,
	}
	if t.Notional != nil {
		request.Qty, request.Notional = nil, t.Notional
	}
	if b.crypto {
		request.TimeInForce = alpaca.GTC
	}
	placed, err := alpacaapi.Trading(ctx, b.host, "a new order",
		func(sdk *alpaca.Client) (*alpaca.Order, error) {
			order, err := sdk.PlaceOrder(request)
			return order, checkOrder(order, err)
		})
	switch refusal, _ := errors.AsType[*retry.StatusError](err); {
	case err == nil:
		t.chain = []*alpaca.Order{placed}
	case retry.IsPermanent(err) || !retry.Rejected(err):
		t.doubtful = true
		return err
	default: // a repeated id is refused with the same code as other faults
		if err := b.refresh(ctx, t); err != nil || t.placed() {
			return err
		}
		t.Skipped = "rejected: " + b.host.Keys.Scrub(refusal.Error())
	}
	return nil
}

// finishAll waits for the orders to end, cancels those that do not, and waits for that. An order
// that outlasts it all is left working.
func (b *Broker) finishAll(ctx context.Context, tickets []*ticket) error {
	if err := b.await(ctx, tickets, false); err != nil {
		return err
	}
	return b.await(ctx, tickets, true)
}

func (b *Broker) await(ctx context.Context, tickets []*ticket, cancelling bool) error {
	pace, began := b.pace(), time.Now()
	for looks := 0; looks < leastLooks || time.Since(began) < pace.patience; looks++ {
		if !slices.ContainsFunc(tickets, (*ticket).working) {
			break
		}
		if cancelling {
			b.cancel(ctx, tickets)
		}
		err := retry.Sleep(ctx, pace.poll)
		for i := 0; i < len(tickets) && err == nil; i++ {
			if tickets[i].working() {
				err = b.refresh(ctx, tickets[i])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// cancel asks for the working orders to be cancelled. What came of that shows in their status, so
// after a failure the next look tells whether to ask again.
func (b *Broker) cancel(ctx context.Context, tickets []*ticket) {
	for _, t := range tickets {
		if !t.working() || t.last().Status == "pending_cancel" {
			continue
		}
		_, err := alpacaapi.Trading(ctx, b.host, "cancelling an order", func(sdk *alpaca.Client) (any, error) {
			return nil, sdk.CancelOrder(t.last().ID)
		})
		if err != nil {
			b.logger.Warn("could not cancel an order", "order", t.ID, "cause", err)
		}
	}
}
