package session

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Machine is the working part of a session of some kind.
type Machine interface {
	// Loop returns the round loop, which only Restore and Apply may replace. The session saves it, and
	// restores it after the machine.
	Loop() *loop.Loop

	// Save puts the broker's state in state.Broker, or in state.Books and state.Marks, sharing no
	// memory with it, and also what instructions have changed. Restore reads it back.
	Save(state *store.State) error
	Restore(state *store.State) error

	// Describe adds what is the kind's own to the record of the round just played: one figure for
	// each name in the header, or a ledger's journal and balances. It must be deterministic.
	Describe(round *loop.Round, record *store.Round)
}

// An Amendable machine takes instructions between two rounds.
type Amendable interface {
	Machine

	// Apply carries out an instruction, in JSON of the kind's own. It must be deterministic.
	Apply(instruction json.RawMessage) error
}

// A reconciler keeps totals of its own, which after a migration must again be the stored ones.
type reconciler interface{ Reconcile(*store.Totals) }

// A Kind builds, from a header and the maker of its strategy, a machine that has seen no bar.
type Kind func(header *store.Header, build loop.Builder) (Machine, error)

type registration struct {
	build       Kind
	corrections []Correction
}

var kinds = map[string]registration{Portfolio: {newPortfolio, portfolioCorrections}}

// Register adds a kind, with the corrections that its rules have had. Call it from an init function. The name
// is part of the stored format.
func Register(name string, kind Kind, corrections ...Correction) {
	kinds[name] = registration{kind, corrections}
}

// A player turns a machine's rounds into records. Running and verifying share it.
type player struct {
	machine Machine
	build   loop.Builder
	totals  store.Totals
	lifting bool
	applied []json.RawMessage // since the last bar
	refused store.Refusals
}

func newPlayer(header *store.Header, build loop.Builder) (*player, error) {
	kind, known := kinds[header.Kind]
	if !known {
		return nil, fmt.Errorf("its kind is %q: %w", header.Kind, store.ErrNewer)
	}
	machine, err := kind.build(header, build)
	p := &player{
		machine: machine, build: build, totals: store.Totals{Figures: make([]float64, len(header.Figures))},
	}
	if account, ok := machine.(*portfolio); ok {
		account.totals = &p.totals
	}
	return p, err
}

// changeWith says how to make the strategy that a change of a portfolio's settings names.
func (p *player) changeWith(builderOf func(*store.Header) loop.Builder) {
	if account, ok := p.machine.(*portfolio); ok {
		account.builderOf = builderOf
	}
}

// readFrom tells the player where the rounds that it has played are stored.
func (p *player) readFrom(stored func(end int) iter.Seq2[*store.Round, error]) {
	if account, ok := p.machine.(*portfolio); ok {
		account.stored = stored
	}
}

// builderOf returns the maker of the strategy that a header names. A stored command is run only if it is that
// of the trusted strategy.
func builderOf(header *store.Header, trusted strategy.Spec) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		spec, err := strategy.Parse(header.Strategy)
		if errors.Is(err, strategy.ErrUnknown) {
			return nil, fmt.Errorf("this binary lacks its strategy, %q; use the program that registers it",
				header.Strategy)
		} else if err != nil {
			return nil, err
		}
		return ownstrategy.Builder(spec, ownstrategy.Command(spec) == ownstrategy.Command(trusted))(setting)
	}
}

func (p *player) restore(state *store.State) error {
	if err := p.machine.Restore(state); err != nil {
		return err
	}
	if err := p.machine.Loop().UnmarshalBinary(state.Loop); err != nil {
		return err
	}
	p.adopt(state)
	return nil
}

// adopt takes from a state what is not the machine's.
func (p *player) adopt(state *store.State) {
	p.totals = state.Totals
	p.lifting = false
	p.applied = slices.Clip(state.Instructions)
	p.totals.Figures = slices.Clone(state.Figures)
	p.refused = state.Refused
	if state.Lifting {
		p.lift()
	}
}

// save returns the present state, which shares no memory with the player.
func (p *player) save() (*store.State, error) {
	state, err := p.saveStanding()
	if err == nil {
		state.Loop, err = p.machine.Loop().MarshalBinary()
	}
	return state, err
}

// saveStanding leaves out the state of the loop.
func (p *player) saveStanding() (*store.State, error) {
	state := &store.State{Totals: p.totals, Lifting: p.lifting, Instructions: p.applied, Refused: p.refused}
	state.Figures = slices.Clone(state.Figures)
	return state, p.machine.Save(state)
}

func (p *player) lift() {
	p.machine.Loop().LiftHalt()
	p.lifting = true
}

func (p *player) apply(instructions ...json.RawMessage) error {
	for _, instruction := range instructions {
		machine, amendable := p.machine.(Amendable)
		if !amendable {
			return errors.New("a session of this kind takes no instructions")
		}
		if err := machine.Apply(instruction); err != nil {
			return err
		}
		p.applied = append(slices.Clip(p.applied), instruction)
		if p.lifting {
			p.lift() // a replay lifts after it has applied
		}
	}
	return nil
}

// applyMissing applies those of a round's instructions that a restored state does not reflect. The others
// come first among them.
func (p *player) applyMissing(instructions []json.RawMessage) error {
	return p.apply(instructions[min(len(p.applied), len(instructions)):]...)
}

// record returns a lasting record of the round just played, and adds it to the totals.
func (p *player) record(round *loop.Round) *store.Round {
	r := &store.Round{
		Index: p.totals.Bars, Number: round.Number, EntriesBefore: p.totals.Entries,
		WarmUp: round.WarmUp, Halted: round.Halted, Lifted: p.lifting, Instructions: p.applied,
		Bar: round.Bar, Withheld: slices.Clone(round.Withheld),
		Decision: slices.Clone(round.Decision), Target: slices.Clone(round.Target),
		Weights:   slices.Clone(round.Trade.After.Weights),
		LogWealth: round.Trade.After.LogWealth, Turnover: round.Trade.Turnover, Cost: round.Trade.Cost,
	}
	bar := &r.Bar
	bar.Close = slices.Clone(bar.Close)
	bar.Relatives = slices.Clone(bar.Relatives)
	bar.Quotes = slices.Clone(bar.Quotes)
	bar.Splits = slices.Clone(bar.Splits)
	bar.Events = slices.Clone(bar.Events)
	for i, frozen := range round.Market.Frozen {
		if frozen {
			r.Frozen = append(r.Frozen, i)
		}
	}
	p.machine.Describe(round, r)
	p.lifting = false
	p.applied = nil
	p.refused.InARow = 0
	accumulate(&p.totals, r)
	// As in a backtest, a trade's cost belongs to the round that it opens.
	if !round.Unsure() {
		followWealth(&p.totals, round.Before.LogWealth)
	}
	return r
}

func followWealth(t *store.Totals, logWealth float64) {
	t.Peak = max(t.Peak, logWealth)
	t.MaxDrawdown = drawdown(t, logWealth)
}

// drawdown returns the deepest so far, given the present wealth.
func drawdown(t *store.Totals, logWealth float64) float64 {
	return max(t.MaxDrawdown, -math.Expm1(logWealth-t.Peak))
}

func accumulate(t *store.Totals, r *store.Round) {
	t.Bars++
	if r.WarmUp {
		t.WarmUp++
	} else {
		if r.Bar.Past {
			t.Missed++
		}
		t.Gaps += r.Bar.Gap
	}
	t.Entries += len(r.Journal.Entries)
	for _, entry := range r.Journal.Entries {
		if entry.Action == broker.Deposit || entry.Action == broker.Interest || entry.Action == broker.Dividend {
			t.CashEntries++
		}
	}
	for _, order := range r.Journal.Orders {
		if order.Skipped != "" {
			t.Skipped++
		}
	}
	t.Turnover += r.Turnover
	for i, figure := range r.Figures {
		if !math.IsNaN(figure) {
			t.Figures[i] += figure
		}
	}
	t.Digest = digest(t.Digest, &r.Bar)
}
