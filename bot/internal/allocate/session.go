package allocate

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// Kind is the kind of a session that allocates a resource.
const Kind = "allocation"

func init() {
	session.Register(Kind, newMachine,
		// The times of the rounds tell how many are missing.
		session.Correction{Revision: 2, Changed: session.Reading},
		// The default strategy forecasts. Sessions of the earlier revisions know it only by its former name.
		session.Correction{Revision: 2, Changed: session.Decisions, Concerns: session.Plays(formerName)},
		// Where capacity may idle, a decrease acts at once and waits for the window. Steps count from the first
		// order.
		session.Correction{Revision: 3, Changed: session.Targets},
		// Orders cover every round until they are ready, and the forecasts follow a change of the clocks.
		session.Correction{Revision: 3, Changed: session.Decisions, Concerns: looksAhead},
	)
}

func looksAhead(header *store.Header) bool {
	problem, err := StoredProblem(header)
	return session.Plays(formerName)(header) ||
		err == nil && problem.Scales() && session.Plays("seasonal")(header)
}

// Header returns the header of a new session. Its figures are each round's loss, and the part of that
// which was paid for moving. Where it chooses how much to provision, the rest of the [Account] follows.
func Header(problem Problem, spec strategy.Spec) (store.Header, error) {
	problem.Revision = release.Revision
	figures := []string{"loss", "switch_cost"}
	if problem.Loss == Shortfall && problem.Elastic() {
		figures = append(figures, "demand", "unmet", "allocated")
	}
	settings, err := json.Marshal(problem)
	return store.Header{
		Kind: Kind, Assets: problem.Channels, Strategy: spec.String(), Settings: settings, Figures: figures,
	}, err
}

// StoredProblem returns the problem that a session began with.
func StoredProblem(header *store.Header) (Problem, error) {
	return ReadProblem(header.Kind, header.Settings)
}

// ReadProblem returns the problem in a session's settings.
func ReadProblem(kind string, settings json.RawMessage) (problem Problem, err error) {
	if kind != Kind {
		return problem, fmt.Errorf("its kind is %s, not %s", kind, Kind)
	}
	if err := json.Unmarshal(settings, &problem); err != nil {
		return problem, fmt.Errorf("its settings cannot be read: %w", err)
	}
	problem.Revision = cmp.Or(problem.Revision, 1) // the first release did not say
	return problem, nil
}

// A machine is an allocator as a session sees it. The loop's state holds the books, so only the problem
// is left to save, once that has changed.
type machine struct {
	allocator *Allocator
	header    *store.Header
	changed   json.RawMessage // the problem, or nil while it is the header's
}

var _ session.Amendable = (*machine)(nil)

func newMachine(header *store.Header, build loop.Builder) (session.Machine, error) {
	problem, err := StoredProblem(header)
	if err != nil {
		return nil, err
	}
	allocator, err := New(problem, build)
	return &machine{allocator: allocator, header: header}, err
}

func (m *machine) Loop() *loop.Loop { return m.allocator.Loop }

func (m *machine) Save(state *store.State) error {
	books := m.allocator.Books
	state.Settings = m.changed
	if m.changed != nil {
		state.Assets = books.Problem.Channels
	}
	state.Units = slices.Clone(books.Units)
	for i := range state.Units {
		// A scaler may follow these, so a service that has no answer shows what it last had.
		if !books.Answers(i) {
			state.Units[i] = books.replicas(books.followed(i))
		}
	}
	if m.changed != nil || len(books.pending) > 1 {
		state.Ordered = slices.Clone(books.Weights)
	}
	return nil
}

func (m *machine) Restore(state *store.State) error {
	if bytes.Equal(state.Settings, m.changed) {
		return nil
	}
	settings := state.Settings
	if settings == nil {
		settings = m.header.Settings
	}
	problem, err := ReadProblem(Kind, settings)
	if err != nil {
		return err
	}
	allocator, err := New(problem, m.allocator.build)
	if err == nil {
		err = m.allocator.Close()
		m.allocator, m.changed = allocator, state.Settings
	}
	return err
}

// Reconcile puts the totals back as they were stored, since today's rules may have charged some rounds
// otherwise.
func (m *machine) Reconcile(totals *store.Totals) {
	total := &m.allocator.Total
	figures := []*float64{&total.Charged, &total.Switching, &total.Demand, &total.Unmet, &total.Allocated}
	for k, figure := range figures {
		if k < len(totals.Figures) {
			*figure = totals.Figures[k]
		}
	}
	total.Charged -= total.Switching // the first figure is the whole loss
}

func (m *machine) Apply(instruction json.RawMessage) error {
	var change Change
	err := json.Unmarshal(instruction, &change)
	if err == nil {
		err = m.allocator.Change(change)
	}
	if err == nil {
		m.changed, err = json.Marshal(m.allocator.Problem)
	}
	return err
}

func (m *machine) Describe(_ *loop.Round, record *store.Round) {
	books, last := m.allocator.Books, &m.allocator.Last
	figures := []float64{last.Loss(), last.Switching, last.Demand, last.Unmet, last.Allocated}
	record.Figures = figures[:min(len(m.header.Figures), len(figures))]
	record.Number = books.Rounds // the loop counts from the last change
	if !slices.Equal(books.Problem.Channels, m.header.Assets) {
		record.Assets = books.Problem.Channels
	}
}

// Stored is the [Player] that commits each round to a session of this [Kind].
type Stored struct{ *session.Session }

func (s Stored) allocator() *Allocator { return s.Machine().(*machine).allocator }

// Play implements [Player]. The round is on the disk when it returns, unless it is one of a batch.
func (s Stored) Play(ctx context.Context, bar feeds.Bar) error {
	_, err := s.Step(ctx, bar)
	return err
}

// Change implements [Player]. It tries the change out first, since undoing one restores the whole state.
func (s Stored) Change(change Change) error {
	trial, _, err := s.allocator().successor(change)
	if err != nil {
		return err
	}
	instruction, err := json.Marshal(change)
	if err = cmp.Or(err, trial.Close()); err != nil {
		return err
	}
	return s.Instruct(instruction)
}

// Standing implements [Player].
func (s Stored) Standing() *Books { return s.allocator().Books }

// Continue plays the rows of a table that the session has not played yet. The table must have passed
// [Prepare], and must begin with the rounds that the session had when it was opened.
func (s Stored) Continue(ctx context.Context, table *feeds.Table) error {
	rounds := s.Standing().Rounds
	if rounds > table.Rows() {
		return fmt.Errorf("the file does not continue session %s: it has %s, and the session %d",
			s.Name(), texttable.Count(table.Rows(), "round"), rounds)
	}
	if err := s.CheckRows(ctx, table); err != nil {
		return fmt.Errorf("the file does not continue session %s: %w", s.Name(), err)
	}
	return s.Batch(func() error {
		rows := Rows{Table: table}
		err := Open(ctx, s, timeOf(table, 0))
		for row := rounds; row < table.Rows() && err == nil; row++ {
			err = ctx.Err()
			if err == nil {
				_, err = rows.Round(row, s.Standing()).Play(ctx, s) // a comparison makes the same complaints
			}
		}
		return err
	})
}

// StoredHistory returns a session's rounds, with a column for every channel that it has had, and the
// changes that were made before each.
func StoredHistory(r *store.Reader) (*feeds.Table, map[int][]Change, error) {
	table, err := session.Table(r, 1) // the opening bar has no observation
	if err != nil {
		return nil, nil, err
	}
	changes, err := storedChanges(r)
	return table, changes, err
}

func storedChanges(r *store.Reader) (map[int][]Change, error) {
	changes := map[int][]Change{}
	if r.State.Settings == nil {
		return changes, nil
	}
	for round, err := range r.Rounds(0, r.State.Bars) {
		if err == nil {
			err = addChanges(changes, round.Index-max(r.Pruned(), 1), round.Instructions)
		}
		if err != nil {
			return nil, err
		}
	}
	return changes, nil
}

func addChanges(changes map[int][]Change, row int, instructions []json.RawMessage) error {
	for _, instruction := range instructions {
		var change Change
		if err := json.Unmarshal(instruction, &change); err != nil {
			return fmt.Errorf("an instruction before round %d cannot be read: %w", row+1, err)
		}
		changes[row] = append(changes[row], change)
	}
	return nil
}
