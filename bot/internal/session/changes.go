package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// CurrentHeader returns a stored session's header as it stands after any changes to a portfolio's settings.
func CurrentHeader(r *store.Reader) (*store.Header, error) {
	amended, err := Amendments(r)
	return amended.Terms.Header(&r.Header), err
}

// ChangesOf returns the changes that a portfolio's round came after.
func ChangesOf(round *store.Round) (changes []*amend.Change) {
	for _, data := range round.Instructions {
		if in, err := amend.Decode(data, len(round.Bar.Close)); err == nil && in.Action == amend.Set {
			changes = append(changes, in.Change)
		}
	}
	return changes
}

func outside(text string) bool {
	spec, err := strategy.Parse(text)
	return err == nil && ownstrategy.Outside(spec)
}

// Pad returns values followed by so much filler that they have some length. Nil stays nil.
func Pad[T any](values []T, length int, filler T) []T {
	if values == nil || len(values) >= length {
		return values
	}
	return append(slices.Clip(values), slices.Repeat([]T{filler}, length-len(values))...)
}

// newLoop returns one for the present header. A strategy outside Ballast may name a removed asset, so it is
// still told of that.
func (p *portfolio) newLoop(
	build loop.Builder, rules broker.Rules, through broker.Broker,
) (*loop.Loop, error) {
	if !outside(p.header.Strategy) {
		build = loop.WithoutRemoved(build, rules)
	}
	return loop.NewPortfolio(p.header.Assets, rules, p.header.Strategy, build, through)
}

// adopt takes a header, with a ledger and a loop for it that have seen no bar. It reports whether the
// strategy is the very same as before, as one outside Ballast is if it can be.
func (p *portfolio) adopt(header *store.Header) (sameStrategy bool, err error) {
	settings, err := PortfolioSettings(header)
	if err != nil {
		return false, err
	}
	ledger, err := broker.NewLedger(settings.Instruments, settings.Balance, RulesOf(header), settings.Band)
	if err != nil {
		return false, err
	}
	old, oldLoop := p.header, p.loop
	p.header = header
	p.settings = settings
	*p.ledger = *ledger // an outside broker has the pointer
	if old != nil && old.Strategy != header.Strategy {
		p.build = p.builderOf(header)
	}
	build := p.build
	sameStrategy = old != nil && outside(header.Strategy) && SameCoordinates(old, header)
	if sameStrategy {
		build = func(strategy.Setting) (strategy.Strategy, error) { return oldLoop.Strategy(), nil }
	}
	next, err := p.newLoop(build, RulesOf(header), p)
	if err != nil {
		p.terms = -1 // so that a restoring begins anew
		return false, err
	}
	p.loop = next
	if oldLoop != nil && !sameStrategy {
		err = oldLoop.Close()
	}
	return sameStrategy, err
}

// SameCoordinates reports whether two headers have one strategy decide on the same vector, equally long
// ahead.
func SameCoordinates(a, b *store.Header) bool {
	return a.Strategy == b.Strategy && len(a.Assets) == len(b.Assets) && a.Rules.WithCash == b.Rules.WithCash &&
		a.Rules.Delay == b.Rules.Delay
}

// change carries the books and the loop over to other settings.
func (p *portfolio) change(change *amend.Change) error {
	old, oldLoop := p.header, p.loop
	if len(change.Assets) < len(old.Assets) || !slices.Equal(change.Assets[:len(old.Assets)], old.Assets) {
		return errors.New("the new settings are for other assets")
	}
	n := len(change.Assets)
	books, funding := p.ledger.Books(), p.ledger.Funding()
	funding.Years = oldLoop.Years() // which is not stored for an account without transfers
	books.Quantities = Pad(books.Quantities, n, decimal.Zero)
	p.marks = Pad(p.lastMarks(), n, decimal.Zero)
	learnt, err := p.saveBuiltIn()
	if err != nil {
		return err
	}
	sameStrategy, err := p.adopt(change.Header(old))
	if err != nil {
		return err
	}
	p.amended.Terms = &change.Terms
	p.amended.Changes = append(slices.Clip(p.amended.Changes), change.Revised)
	p.amended.Transfer = p.amended.Transfer.Add(change.Transfer)
	p.terms = len(p.amended.Changes)
	p.ledger.RestoreFunding(funding)
	p.shiftLots()

	// A built-in strategy is made for its costs and limits. If those differ, it learns anew from the stored
	// bars.
	teacher := oldLoop
	switch {
	case sameStrategy:
	case outside(change.Strategy):
		teacher = nil
	case change.Reshapes() || change.Touches("strategy", "fee", "slippage", "delay"):
		teacher, err = p.relearn(p.amended.Repairs)
	default:
		err = p.loop.Strategy().UnmarshalBinary(learnt)
	}
	p.loop.TakeOver(oldLoop, teacher)
	if change.Reshapes() || change.Touches("strategy") {
		p.loop.Rebalance()
	}
	for asset, quantity := range books.Quantities {
		if change.Rules.Removes(asset) && quantity.IsPositive() {
			p.loop.Exit(asset)
		} else if change.Rules.Removes(asset) {
			p.incidents.Forget(asset)
		}
	}
	return cmp.Or(err, p.ledger.Restore(books))
}

// saveBuiltIn returns the state of the strategy, or nil for one outside Ballast.
func (p *portfolio) saveBuiltIn() ([]byte, error) {
	if outside(p.header.Strategy) {
		return nil, nil
	}
	return p.loop.Strategy().MarshalBinary()
}

// relearn gives a built-in strategy the state that it would have, had it always had the present settings and
// never seen a false move. It returns the loop in which it was taught.
func (p *portfolio) relearn(repairs []amend.Repair) (*loop.Loop, error) {
	teacher, err := p.teach(context.Background(), p.build, repairs) // it never waits
	if err != nil {
		return nil, fmt.Errorf("showing the strategy the stored bars: %w", err)
	}
	learnt, err := teacher.Strategy().MarshalBinary()
	if err = errors.Join(err, teacher.Close()); err != nil {
		return nil, err
	}
	return teacher, p.loop.Strategy().UnmarshalBinary(learnt)
}

// teach shows a new strategy the stored bars, with the targets that were traded.
func (p *portfolio) teach(
	ctx context.Context, build loop.Builder, repairs []amend.Repair,
) (*loop.Loop, error) {
	n := len(p.header.Assets)
	teacher, err := p.newLoop(build, WithoutJumpGuard(p.header.Rules), broker.NewIdeal(n, 0))
	if err != nil {
		return nil, err
	}
	for round, err := range p.stored(p.totals.Bars) {
		if err == nil {
			bar := Widen(Believed(amend.Bar(round, repairs), round.Withheld), n)
			_, err = teacher.Repeat(ctx, bar, Pad(round.Target, n, 0))
		}
		if err != nil {
			return nil, errors.Join(err, teacher.Close())
		}
	}
	return teacher, nil
}

// Widen returns a bar from before some assets were added, without a price for those.
func Widen(bar feeds.Bar, assets int) feeds.Bar {
	bar.Close = Pad(bar.Close, assets, math.NaN())
	bar.Relatives = Pad(bar.Relatives, assets, math.NaN())
	bar.Quotes = Pad(bar.Quotes, assets, feeds.Quote{})
	bar.Splits = Pad(bar.Splits, assets, 0)
	return bar
}

// Followed returns the assets whose prices a portfolio needs: all but those that are removed and sold.
func Followed(header *store.Header, state *store.State) (assets []int) {
	for i := range header.Assets {
		if !header.Rules.Removes(i) || state.Books.Quantities[i].IsPositive() {
			assets = append(assets, i)
		}
	}
	return assets
}
