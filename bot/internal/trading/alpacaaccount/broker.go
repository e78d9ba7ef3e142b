package alpacaaccount

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/store"
)

// lastOrders is how long a round that has begun to trade goes on after it is told to stop.
const lastOrders = 20 * time.Second

// orderPrefix begins the client id of every session's orders.
const orderPrefix = "ballast-"

// headroom is how much dearer than planned whole shares may fill, and still be within the cash.
var headroom = decimal.New(1005, -3)

var _ broker.Broker = (*Broker)(nil)

// A Broker trades for one session.
//
// Before it sends an order, the order's id and the round's bar are on the disk. After a crash that
// bar is played again, and each order is looked up before it is sent. Alpaca takes an id once only.
type Broker struct {
	*Account
	session *session.Session
	ledger  *broker.Ledger
	outbox  session.Outbox
	symbols []string
	crypto  bool

	instruments []feeds.Instrument

	note        note
	interrupted *round // found on the disk, and to be played first

	// Of the bar in hand.
	bar     bar
	held    []decimal.Decimal // in the account
	blocked []string          // why an asset must not be traded, or ""

	surplus []decimal.Decimal // as last reported

	unbought []bool // it is not to be bought, having been given up
	unlisted bool   // the account lists no position, and is worth more than its cash all the same
}

// Connect makes the open account the session's broker. It finishes a round that was cut short, which
// it passes to report, and then tells how the account differs from the books.
func (a *Account) Connect(
	ctx context.Context, s *session.Session, report func(*store.Round),
) (*Broker, error) {
	b := &Broker{Account: a, session: s, crypto: alpacaapi.IsCrypto(s.Symbols()[0])}
	b.followSymbols()
	err := s.Connect(func(ledger *broker.Ledger, outbox session.Outbox) (broker.Broker, error) {
		b.ledger, b.outbox = ledger, outbox
		return b, b.loadNote()
	})
	if err != nil {
		return nil, fmt.Errorf("session %s: %w", s.Name(), err)
	}
	if b.interrupted != nil {
		b.logger.Warn("finishing a round that was cut short")
		played, err := s.Step(ctx, b.interrupted.Bar.restored())
		if err != nil {
			return nil, err
		}
		b.interrupted = nil
		report(played)
	}
	return b, b.reportDifferences(ctx)
}

// followSymbols takes in the symbols that have been renamed or added.
func (b *Broker) followSymbols() {
	b.symbols = b.session.Symbols()
	b.instruments = b.session.Settings().Instruments
	for len(b.held) < len(b.symbols) {
		b.held = append(b.held, decimal.Zero)
		b.surplus = append(b.surplus, decimal.Zero)
		b.blocked = append(b.blocked, "")
		b.unbought = append(b.unbought, false)
	}
}

func (b *Broker) loadNote() (err error) {
	if len(b.outbox.Pending()) == 0 {
		b.note = note{Version: noteVersion, Account: b.opened.ID}
		return b.outbox.SavePending(b.note.encode())
	}
	b.note, err = readNote(b.outbox.Pending())
	if err == nil && b.note.Account != b.opened.ID {
		return errors.New("its holdings are in another Alpaca account than these keys open; " +
			"use that account's keys, or start a new session")
	}
	b.interrupted, b.note.Round = b.note.Round, nil
	if last := b.session.Last(); b.note.ComparedAt.IsZero() && last != nil {
		b.note.ComparedAt = last.Bar.Time // a note of the first release lacks it
	}
	return err
}

// Watch returns the feed to run the session on: one that shows the broker each bar, to be stored.
func (b *Broker) Watch(feed feeds.Live) feeds.Live { return watched{feed, b} }

type watched struct {
	feeds.Live
	broker *Broker
}

func (w watched) Next(ctx context.Context) (feeds.Bar, error) {
	next, err := w.Live.Next(ctx)
	w.broker.bar = storedBar(next)
	return next, err
}

// Mark implements [broker.Broker]. It books corrections, late fills, splits, and then what the account
// lacks. A paper account gets no dividends, so neither do the books.
func (b *Broker) Mark(ctx context.Context, market *broker.Market) (broker.Position, error) {
	b.followSymbols()
	defer b.reportShortfalls()
	bare := *market
	bare.Splits, bare.Dividends = nil, nil
	if b.interrupted != nil {
		bare.Corrections = nil // they are among what it has booked
	}
	if _, err := b.ledger.Mark(ctx, &bare); err != nil {
		return broker.Position{}, err
	}
	if b.interrupted != nil {
		// Should this release not ask to trade, the orders are still followed up.
		fallback := b.note
		fallback.Open = slices.Concat(b.note.Open, b.interrupted.Sells, b.interrupted.Buys)
		b.outbox.StagePending(fallback.encode())
		return b.ledger.Adjust(b.interrupted.Marked)
	}
	if err := b.bookLateFills(ctx); err != nil {
		return broker.Position{}, err
	}
	b.hearOperator()
	position, err := b.followActions(market)
	if err == nil && !market.Past {
		position, err = b.reconcile(ctx, market)
	}
	b.outbox.StagePending(b.note.encode())
	return position, err
}

// Rebalance implements [broker.Broker]: it sells, waits, reads the cash again, buys, and waits.
func (b *Broker) Rebalance(ctx context.Context, target []float64) (broker.Trade, error) {
	r := b.interrupted
	if r == nil {
		if err := ctx.Err(); err != nil {
			return broker.Trade{}, err
		}
		r = b.plan(target)
	}
	ctx, cancel := outlast(ctx, lastOrders)
	defer cancel()
	tally := b.newTally()
	if err := b.trade(ctx, r, r.Sells, tally); err != nil {
		return broker.Trade{}, err
	}
	if err := b.fund(ctx, r, tally.books.Cash); err != nil {
		return broker.Trade{}, err
	}
	if err := b.trade(ctx, r, r.Buys, tally); err != nil {
		return broker.Trade{}, err
	}
	b.note.Open = append(b.note.Open, tally.open...)
	b.outbox.StagePending(b.note.encode())
	return b.ledger.Settle(tally.orders, tally.entries)
}

func (b *Broker) plan(target []float64) *round {
	sells, buys := b.ledger.Plan(b.withoutGivenUp(target))
	name := func(planned []broker.Order) []order {
		orders := make([]order, len(planned))
		for i, o := range planned {
			if o.Skipped == "" {
				o.Skipped = b.blocked[o.Asset]
			}
			orders[i] = order{Order: o, ID: b.orderID(o.Asset), Before: b.held[o.Asset]}
		}
		return orders
	}
	return &round{Bar: b.bar, Marked: b.ledger.Journal().Entries, Sells: name(sells), Buys: name(buys)}
}

// orderID names the one order that an asset may have at the bar in hand. The time of the session's
// creation tells it from an earlier one of the same name.
func (b *Broker) orderID(asset int) string {
	created := strconv.FormatInt(b.session.Header().Created.UnixNano(), 36)
	return orderPrefix + fmt.Sprintf("%s-%s-%d-%d", b.session.Name(), created, b.bar.Time.UnixMilli(), asset)
}

// fund cuts the buys to the cash that both the session and the account have.
func (b *Broker) fund(ctx context.Context, r *round, cash decimal.Decimal) error {
	if r.Funded || !slices.ContainsFunc(r.Buys, order.wanted) {
		return nil
	}
	for _, open := range b.note.Open {
		if open.Action == broker.Buy {
			cash = cash.Sub(open.Quantity.Mul(b.ledger.Marks()[open.Asset]))
		}
	}
	spendable, err := b.spendable(ctx, b.crypto)
	if err != nil {
		return err
	}
	buys := make([]broker.Order, len(r.Buys))
	for i, buy := range r.Buys {
		buys[i] = buy.Order
	}
	b.ledger.Afford(buys, decimal.Min(cash, spendable).Div(headroom))
	for i, buy := range buys {
		r.Buys[i].Order = buy
		r.Buys[i].Notional = b.notional(buy, r.Bar)
		if b.tooSmall(r.Buys[i]) {
			r.Buys[i].Skipped, r.Buys[i].Notional = skipSmall, nil
		}
	}
	r.Funded = true
	return nil
}

// tooSmall reports whether Alpaca would refuse a buy of crypto. The plan does not see to that, since it
// allows for slippage, and a stored session may have a lower minimum.
func (b *Broker) tooSmall(buy order) bool {
	value := buy.Quantity.Mul(b.ledger.Marks()[buy.Asset])
	return b.crypto && buy.wanted() &&
		cmp.Or(buy.Notional, &value).LessThan(decimal.New(alpacaapi.LeastCryptoBuy, 0))
}

// notional returns the cash to spend on a buy, or nil if it must be a quantity. An order for an amount
// stays within the session's cash however the price moves before it fills.
func (b *Broker) notional(buy broker.Order, at bar) *decimal.Decimal {
	const cents = 2
	one := decimal.New(1, 0)
	price := b.ledger.Marks()[buy.Asset]
	if at.Quotes != nil && at.Quotes[buy.Asset].Ask > 0 { // no more than the plan allowed for
		price = decimal.Min(price, decimal.NewFromFloat(at.Quotes[buy.Asset].Ask))
	}
	amount := buy.Quantity.Mul(price).Truncate(cents)
	if !b.instruments[buy.Asset].LotStep.LessThan(one) || amount.LessThan(one) {
		return nil
	}
	return &amount
}

// trade stores the round, sends some of its orders, and adds what becomes of them to the tally.
func (b *Broker) trade(ctx context.Context, r *round, orders []order, tally *tally) error {
	tickets := newTickets(orders, b.interrupted != nil)
	if slices.ContainsFunc(orders, order.wanted) {
		stored := b.note
		stored.Round = r
		if err := b.outbox.SavePending(stored.encode()); err != nil {
			return err
		}
		if err := b.sendAll(ctx, tickets, r.Bar.Time); err != nil {
			return err
		}
		if err := b.finishAll(ctx, tickets); err != nil {
			return err
		}
	}
	return b.book(ctx, tickets, tally)
}

// outlast returns a context that ends a while after its parent.
func outlast(parent context.Context, while time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	release := context.AfterFunc(parent, func() { time.AfterFunc(while, cancel) })
	return ctx, func() {
		release()
		cancel()
	}
}
