package session

import (
	"io"
	"slices"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// Parts is a set of the parts of a round, in the order in which they are worked out.
type Parts uint

// The parts that a correction may change.
const (
	Reading   Parts = 1 << iota // which prices are believed, what can be traded, and which rounds are missing
	Decisions                   // the strategy's
	Entries                     // what is booked before the decision, such as deposits
	Wealth                      // weighted by time, with the halt, the turnover and the cost
	Targets                     // after the delay, the calendar and the limits
	Orders                      // made of the targets; their fills are audited instead
)

// A Correction says what a revision of the rules changed. No round is played by it. It tells verifying which
// differences from an earlier round are expected, and a migration whether the strategy must learn anew.
type Correction struct {
	Revision int
	Changed  Parts

	// Concerns, unless nil, reports whether a session can have met the corrected rule at all.
	Concerns func(*store.Header) bool
}

var portfolioCorrections = []Correction{
	// A jump that lasts waits for the operator, and only the feed says that an asset is delisted.
	{Revision: 2, Changed: Reading},

	// A crash that goes on is believed.
	{Revision: 3, Changed: Reading, Concerns: func(header *store.Header) bool {
		return RulesOf(header).ConfirmJumps
	}},

	// ones-ogp-steady is fully invested in a calm.
	{Revision: 3, Changed: Decisions | Targets, Concerns: Plays("ones-ogp-steady")},

	// An asset at its target is left alone.
	{Revision: 2, Changed: Orders},

	// Orders are sized so that the rules which bend them keep to each other.
	{Revision: 3, Changed: Orders, Concerns: bendsOrders},

	// An order that an outside account has not filled is tried again.
	{Revision: 3, Changed: Targets, Concerns: func(header *store.Header) bool {
		settings, err := PortfolioSettings(header)
		return err != nil || settings.Broker != Paper
	}},

	// On a venue, an asset that a withdrawal has had to spare is sold later.
	{Revision: 3, Changed: Targets, Concerns: func(header *store.Header) bool {
		return RulesOf(header).ConfirmJumps && withdraws(header)
	}},

	// The shares that a late split owes get the dividends paid meanwhile.
	{Revision: 3, Changed: Entries, Concerns: func(header *store.Header) bool {
		settings, err := PortfolioSettings(header)
		return err != nil || settings.Feed == "alpaca" && settings.Broker == Paper
	}},

	// The costs of a sale that raises a withdrawal fall on the whole account.
	{Revision: 3, Changed: Wealth, Concerns: withdraws},

	// A move that the turnover limit has shortened goes on, a lifted halt returns to the last decision, and a
	// holder invests new money by its own mix.
	{Revision: 3, Changed: Targets, Concerns: func(header *store.Header) bool {
		return header.Rules.MaxTurnover > 0 || header.Rules.MaxDrawdown > 0 || holds(header)
	}},
}

func bendsOrders(header *store.Header) bool {
	settings, err := PortfolioSettings(header)
	rules := &header.Rules
	return err != nil || settings.OnVenue() || settings.Band > 0 || rules.RelativeBand > 0 ||
		!rules.Account.IsZero()
}

func withdraws(header *store.Header) bool {
	account := &header.Rules.Account
	takes := func(deposit broker.DatedAmount) bool { return deposit.Amount.IsNegative() }
	return account.Deposit.IsNegative() || slices.ContainsFunc(account.Deposits, takes)
}

// holds reports whether the strategy is a [strategy.Holder].
func holds(header *store.Header) bool {
	setting, err := loop.PortfolioSetting(header.Assets, header.Rules)
	if err != nil {
		return false
	}
	spec, err := strategy.Parse(header.Strategy)
	if err != nil || ownstrategy.Outside(spec) {
		return false
	}
	built, _ := spec.New(setting) // one that cannot be built is refused where it is needed
	if closer, ok := built.(io.Closer); ok {
		defer closer.Close() //nolint:errcheck // it has played nothing
	}
	_, holder := built.(strategy.Holder)
	return holder
}

// Plays returns a [Correction.Concerns] for the sessions of one strategy.
func Plays(name string) func(*store.Header) bool {
	return func(header *store.Header) bool {
		spec, err := strategy.Parse(header.Strategy)
		return err == nil && spec.Entry().Name == name
	}
}

// changedSince returns the parts of a session's rounds that today's rules may work out otherwise than
// those of a revision did.
func changedSince(revision int, header *store.Header) (changed Parts) {
	for _, correction := range kinds[header.Kind].corrections {
		if correction.Revision > revision && (correction.Concerns == nil || correction.Concerns(header)) {
			changed |= correction.Changed
		}
	}
	return changed
}
