package session

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

var _ Amendable = (*portfolio)(nil)

// A portfolio is also the loop's broker, so that the one behind it can be chosen later.
type portfolio struct {
	broker.Broker
	ledger *broker.Ledger
	loop   *loop.Loop

	// header is origin after so many changes as terms counts. build makes its strategy, and builderOf
	// another's.
	origin, header *store.Header
	terms          int
	settings       Settings
	build          loop.Builder
	builderOf      func(*store.Header) loop.Builder

	amended   amend.Amendments
	pending   []amend.Instruction // for the next bar
	incidents incident.Log
	breaches  []loop.Breach     // of the last round
	notices   []string          // likewise
	marks     []decimal.Decimal // as restored, until the ledger is marked

	// A repair reads the stored rounds, and restates the player's totals.
	stored func(end int) iter.Seq2[*store.Round, error]
	totals *store.Totals
}

// accountState is what a portfolio has besides its books. The funding is nil if there has been nothing
// but the opening balance.
type accountState struct {
	*broker.Funding
	Amended amend.Amendments `json:"amended,omitzero"`
}

func newPortfolio(header *store.Header, build loop.Builder) (Machine, error) {
	p := &portfolio{ledger: &broker.Ledger{}, origin: header, build: build}
	p.builderOf = func(changed *store.Header) loop.Builder { return builderOf(changed, strategy.Spec{}) }
	if _, err := p.adopt(header); err != nil {
		return nil, err
	}
	p.Broker = p.ledger
	if p.settings.Broker != Paper {
		p.Broker = unconnected(p.settings.Broker)
	}
	return p, nil
}

// Journal lets the loop say why a limit gave way.
func (p *portfolio) Journal() broker.Journal { return p.ledger.Journal() }

func (p *portfolio) Loop() *loop.Loop { return p.loop }

func (p *portfolio) symbols() []string { return p.amended.Current(p.header.Assets) }

// Mark has the books corrected as the instructions since the last bar require.
func (p *portfolio) Mark(ctx context.Context, market *broker.Market) (broker.Position, error) {
	p.marks = nil
	if !p.amended.Transfer.IsZero() && (!market.Past || p.runsDry(market)) {
		market.Deposit = market.Deposit.Add(p.amended.Transfer)
		p.amended.Transfer = decimal.Decimal{}
	}
	if len(p.pending) == 0 {
		return p.Broker.Mark(ctx, market)
	}
	corrected := *market
	var err error
	if corrected.Corrections, _, err = p.corrections(); err != nil {
		return broker.Position{}, err
	}
	return p.Broker.Mark(ctx, &corrected)
}

// runsDry reports whether a bar's withdrawal would empty the account, so that a deposit cannot wait for a
// later one.
func (p *portfolio) runsDry(market *broker.Market) bool {
	books := p.ledger.Books()
	left := books.Cash.Add(market.Deposit).Sub(p.ledger.Funding().Owed).InexactFloat64()
	for i, quantity := range books.Quantities {
		if quantity.IsPositive() {
			left += quantity.InexactFloat64() * market.Prices[i]
		}
	}
	return left <= 0 && p.amended.Transfer.IsPositive()
}

func (p *portfolio) lastMarks() []decimal.Decimal {
	if p.marks != nil {
		return p.marks
	}
	return p.ledger.Marks()
}

func (p *portfolio) Save(state *store.State) (err error) {
	state.Books = p.ledger.Books()
	state.Marks = p.lastMarks()
	if p.amended.Terms != nil {
		state.Assets = p.header.Assets
		state.Settings = p.header.Settings
	}
	account := accountState{Amended: p.amended}
	funding := p.ledger.Funding()
	if !p.header.Rules.Account.IsZero() || len(funding.Transfers) > 0 || p.amended.Terms != nil {
		account.Funding = &funding
	}
	if account.Funding != nil || !p.amended.IsZero() {
		if state.Broker, err = json.Marshal(account); err != nil {
			return err
		}
	}
	state.Trouble, err = p.incidents.Encode()
	return err
}

func (p *portfolio) Restore(state *store.State) error {
	account, err := readAccount(state)
	if err != nil {
		return err
	}
	if changes := len(account.Amended.Changes); changes != p.terms {
		if _, err := p.adopt(account.Amended.Terms.Header(p.origin)); err != nil {
			return err
		}
		p.terms = changes
	}
	if account.Funding != nil {
		p.ledger.RestoreFunding(*account.Funding)
	}
	if p.incidents, err = incident.Read(state); err != nil {
		return err
	}
	if p.pending, err = readInstructions(state); err != nil {
		return err
	}
	p.amended = account.Amended
	p.marks = state.Marks
	p.shiftLots()
	return p.ledger.Restore(state.Books)
}

func readAccount(state *store.State) (account accountState, err error) {
	if len(state.Broker) > 0 &&
		(json.Unmarshal(state.Broker, &account) != nil || !account.Amended.Fits(len(state.Marks))) {
		return account, fmt.Errorf("%w: its funding and amendments cannot be decoded", store.ErrDamaged)
	}
	return account, nil
}

// Amendments returns what instructions have made of a stored session. One that does not trade has none.
func Amendments(r *store.Reader) (amend.Amendments, error) {
	if r.Header.Kind != Portfolio {
		return amend.Amendments{}, nil
	}
	account, err := readAccount(&r.State)
	return account.Amended, err
}

func readInstructions(state *store.State) (instructions []amend.Instruction, err error) {
	for _, data := range state.Instructions {
		in, err := amend.Decode(data, len(state.Marks))
		if err != nil {
			return nil, err
		}
		instructions = append(instructions, in)
	}
	return instructions, nil
}

func (p *portfolio) Describe(round *loop.Round, record *store.Round) {
	journal, books := p.ledger.Journal(), p.ledger.Books()
	if p.terms > 0 {
		record.Assets = p.header.Assets
	}
	record.Journal = journal
	record.Cash = books.Cash
	record.Fees = books.Fees
	record.Equity = p.ledger.Equity()
	p.notices = notices(p.pending, &journal, p.header.Assets, p.symbols())
	p.pending = nil
	p.breaches = round.Breaches
	if round.WarmUp {
		return
	}
	p.notices = append(p.notices, Endings(&round.Bar, p.header)...)
	p.incidents.Breaches = loop.TallyBreaches(p.incidents.Breaches, round)
	p.incidents.FollowBalance(record)
	p.incidents.FollowDoubts(round)
	if p.settings.OnVenue() {
		p.incidents.FollowPrices(round)
		p.incidents.FollowWaits(round, journal.Orders, p.loop.Waits)
	}
	if p.settings.Broker != Paper {
		p.incidents.FollowOrders(record)
	}
}

// Breaches returns the limits that gave way in the round that a portfolio has just played.
func (s *Session) Breaches() []loop.Breach {
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.breaches
	}
	return nil
}

// Owed returns the withdrawal that a portfolio has yet to pay, for lack of a price to sell at.
func (s *Session) Owed() decimal.Decimal {
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.ledger.Funding().Owed
	}
	return decimal.Zero
}

// Settings returns a portfolio's, which are read-only.
func (s *Session) Settings() Settings {
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.settings
	}
	return Settings{}
}
