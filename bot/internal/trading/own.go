package trading

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// ownBroker names, in a header, a broker that a Go program supplies.
const ownBroker = "own"

// Own is a session whose parts a Go program supplies; bot.Session describes the fields.
type Own struct {
	Dir, Name   string
	Strategy    string
	Instruments []feeds.Instrument
	Balance     decimal.Decimal
	Rules       broker.Rules
	Feed        feeds.Feed
	Broker      func(*broker.Ledger) (broker.Broker, error)
	OnRound     func(*store.Round)
	OnMigration func(store.Migration)
}

// Run creates or resumes the session, and plays it.
func (o *Own) Run(ctx context.Context) (err error) {
	if o.Feed == nil {
		return errors.New("the session has no feed")
	}
	spec, err := strategy.Parse(o.Strategy)
	if err == nil {
		spec, err = ownstrategy.Anchor(spec)
	}
	if err != nil {
		return err
	}
	settings := session.Settings{
		Feed: OwnFeed, Broker: session.Paper, Balance: o.Balance, Instruments: o.Instruments,
	}
	if o.Broker != nil {
		settings.Broker = ownBroker
	}
	given := request.Resolved{Rules: o.Rules, Assets: settings.Symbols(), Balance: o.Balance}
	if err := o.Rules.CheckFor(len(given.Assets)); err != nil {
		return err
	}
	header, err := newHeader(spec, &given, settings)
	if err != nil {
		return err
	}
	s, err := session.Open(o.Dir, o.Name, session.Options{Trusted: spec, OnMigration: o.OnMigration})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if s.Header() == nil {
		err = s.Create(header)
	} else {
		d := request.Differences{Stated: func(string) bool { return true }} // a program states everything
		d.Compare("instruments", strings.Join(s.Header().Assets, ","), strings.Join(header.Assets, ","))
		err = compareWithStored(&d, s.Header(), spec, settings.Broker, &given)
		err = cmp.Or(err, d.ProgramErr(o.Name))
	}
	if err == nil && o.Broker != nil {
		err = s.Connect(func(ledger *broker.Ledger, _ session.Outbox) (broker.Broker, error) {
			own, err := o.Broker(ledger)
			return &booked{Broker: own, ledger: ledger}, err
		})
	}
	if err != nil {
		return err
	}
	return s.Run(ctx, &continuing{Feed: o.Feed, last: s.Last()}, 0, o.OnRound)
}

// continuing is a feed without the bars that a session has played.
type continuing struct {
	feeds.Feed
	last   *store.Round // of the session, until the feed is past it
	passed int
	time   time.Time // of the last bar handed on
}

func (c *continuing) Next(ctx context.Context) (feeds.Bar, error) {
	for {
		bar, err := c.Feed.Next(ctx)
		if err != nil {
			return bar, err
		}
		if c.last == nil || bar.Time.After(c.last.Bar.Time) {
			return bar, c.follow(&bar)
		}
		c.passed++
		if bar.Time.Equal(c.last.Bar.Time) && (!bar.Time.IsZero() || c.passed > c.last.Index) {
			same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
			if !slices.EqualFunc(bar.Close, c.last.Bar.Close, same) {
				return bar, fmt.Errorf("the feed does not continue the session: its last prices were %v, not %v",
					c.last.Bar.Close, bar.Close)
			}
			c.last, c.time = nil, bar.Time
		}
	}
}

// follow refuses a bar that is out of order, which would be played as if it were new.
func (c *continuing) follow(bar *feeds.Bar) error {
	if !bar.Time.After(c.time) && !c.time.IsZero() {
		return fmt.Errorf("the feed's bar of %s does not follow that of %s",
			units.FormatTime(bar.Time), units.FormatTime(c.time))
	}
	c.last, c.time = nil, bar.Time
	return nil
}

// booked makes sure that a program's broker keeps its books in the session's ledger, which is what is stored.
type booked struct {
	broker.Broker
	ledger *broker.Ledger
}

var errOwnBooks = errors.New("the broker's position is not the ledger's: it must book its fills in the " +
	"ledger that it was given")

func (b *booked) Mark(ctx context.Context, market *broker.Market) (broker.Position, error) {
	position, err := b.Broker.Mark(ctx, market)
	return position, cmp.Or(err, b.check(&position))
}

func (b *booked) Rebalance(ctx context.Context, target []float64) (broker.Trade, error) {
	trade, err := b.Broker.Rebalance(ctx, target)
	return trade, cmp.Or(err, b.check(&trade.After))
}

func (b *booked) check(position *broker.Position) error {
	books := b.ledger.Books()
	marks := b.ledger.Marks()
	equity := b.ledger.Equity().InexactFloat64()
	if len(position.Weights) != len(marks) {
		return errOwnBooks
	}
	for i, weight := range position.Weights {
		booked := books.Quantities[i].Mul(marks[i]).InexactFloat64() / equity
		if agrees := math.Abs(booked-weight) < 1e-9; !agrees {
			return errOwnBooks
		}
	}
	return nil
}
