package trading

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/shopspring/decimal"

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
}

// Run creates or resumes the session, and plays it.
func (o *Own) Run(ctx context.Context) (err error) {
	header, err := o.header()
	if err != nil {
		return err
	}
	s, err := session.Open(o.Dir, o.Name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if s.Header() == nil {
		err = s.Create(header)
	} else {
		err = o.agree(s.Header(), &header)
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

func (o *Own) header() (store.Header, error) {
	if o.Feed == nil {
		return store.Header{}, errors.New("the session has no feed")
	}
	specs, err := request.ParseStrategies([]string{o.Strategy})
	if err != nil {
		return store.Header{}, err
	}
	settings := session.Settings{Feed: OwnFeed, Balance: o.Balance, Instruments: o.Instruments}
	if o.Broker != nil {
		settings.Broker = ownBroker
	}
	return session.PortfolioHeader(specs[0], o.Rules, settings)
}

// agree refuses to resume a session under other settings than its own.
func (o *Own) agree(stored, given *store.Header) error {
	was, wasErr := session.PortfolioSettings(stored)
	is, isErr := session.PortfolioSettings(given)
	wasSpec, wasSpecErr := strategy.Parse(stored.Strategy)
	isSpec, isSpecErr := strategy.Parse(given.Strategy)
	given.Rules.Revision = stored.Rules.Revision
	wasRules, wasRulesErr := json.Marshal(stored.Rules)
	isRules, isRulesErr := json.Marshal(given.Rules)
	if err := errors.Join(wasErr, isErr, wasSpecErr, isSpecErr, wasRulesErr, isRulesErr); err != nil {
		return err
	}
	switch {
	case !wasSpec.Same(isSpec):
		return o.differs("strategy", wasSpec)
	case !slices.Equal(stored.Assets, given.Assets):
		return o.differs("instruments", stored.Assets)
	case !was.Balance.Equal(is.Balance):
		return o.differs("balance", was.Balance)
	case was.Broker != is.Broker:
		return o.differs("broker", was.Broker)
	case !bytes.Equal(wasRules, isRules):
		return o.differs("rules", string(wasRules))
	}
	return nil
}

func (o *Own) differs(what string, stored any) error {
	return fmt.Errorf("session %s was created with the %s %v, and resumes with no other", o.Name, what, stored)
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
