package session

import (
	"encoding/json"
	"errors"
	"iter"
	"path/filepath"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// PlaceOf returns where a stored session is.
func PlaceOf(r *store.Reader) alarm.Place {
	return alarm.Place{Dir: filepath.Dir(r.Path()), Name: r.Name}
}

// Place returns where the session is. It is safe for concurrent use.
func (s *Session) Place() alarm.Place { return alarm.Place{Dir: s.dir, Name: s.name} }

// Alarms returns those that the committed rounds give cause for. It is safe for concurrent use.
func (s *Session) Alarms() []alarm.Alarm {
	state := s.committed.Load()
	if state == nil {
		return nil
	}
	alarms, _ := roundAlarms(s.Place(), s.header, state) // this process has decoded or encoded that state
	return alarms
}

func roundAlarms(place alarm.Place, header *store.Header, state *store.State) ([]alarm.Alarm, error) {
	if len(state.Trouble) == 0 || header.Kind != Portfolio {
		return nil, nil
	}
	log, logErr := incident.Read(state)
	account, accountErr := readAccount(state)
	if err := errors.Join(logErr, accountErr); err != nil {
		return nil, err
	}
	header = account.Amended.Terms.Header(header)
	return log.Alarms(incident.Subject{
		Removed: len(header.Assets) - len(Followed(header, state)),
		Place:   place, Symbols: account.Amended.Current(header.Assets),
		Prices: state.Marks, Books: state.Books,
	}), nil
}

// storedAlarms returns those of the rounds, and those that a process running the session has left word of.
func storedAlarms(r *store.Reader, running bool) ([]alarm.Alarm, error) {
	place := PlaceOf(r)
	alarms, err := roundAlarms(place, &r.Header, &r.State)
	for _, record := range place.Load() {
		kind := record.Kind
		if kind == alarm.Damaged || (kind.IsOutage() || kind == alarm.Ceiling || kind == alarm.Missing) &&
			running ||
			kind == alarm.Failure && !running {
			alarms = append(alarms, record.Alarm)
		}
	}
	return append([]alarm.Alarm{}, alarms...), err
}

// NewReviewer returns a stored portfolio, for instructions to be checked against.
func NewReviewer(r *store.Reader) (*amend.Reviewer, error) {
	account, accountErr := readAccount(&r.State)
	log, logErr := incident.Read(&r.State)
	pending, err := readInstructions(&r.State)
	return &amend.Reviewer{
		Reader: r, Header: account.Amended.Terms.Header(&r.Header), Amendments: account.Amended,
		Incidents: log, Pending: pending,
	}, errors.Join(accountErr, logErr, err)
}

// Amend stores the instruction, if any, that a function makes of the session as it stands. After an error
// that matches [ErrRefused] the session is as it was.
func (s *Session) Amend(decide func(*amend.Reviewer) (*amend.Instruction, error)) error {
	r, err := store.Open(s.dir, s.name)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	c, err := NewReviewer(r)
	if err != nil {
		return err
	}
	in, err := decide(c)
	if err != nil {
		return refusal{err}
	} else if in == nil {
		return nil
	}
	data, err := json.Marshal(in)
	if err != nil {
		return refusal{err}
	}
	return s.Instruct(data)
}

// storedRounds yields the rounds that this process has committed too.
func (s *Session) storedRounds(end int) iter.Seq2[*store.Round, error] {
	return func(yield func(*store.Round, error) bool) {
		r, err := store.Open(s.dir, s.name)
		if err != nil {
			yield(nil, err)
			return
		}
		defer r.Close() //nolint:errcheck // it was only read
		r.Rounds(0, end)(yield)
	}
}

// Symbols returns the names under which the assets trade now.
func (s *Session) Symbols() []string {
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.symbols()
	}
	return s.header.Assets
}

// Pending returns a portfolio's instructions for the next bar.
func (s *Session) Pending() []amend.Instruction {
	if p, ok := s.player.machine.(*portfolio); ok {
		return p.pending
	}
	return nil
}

// Complete returns a venue's bar as it is to be played: with what the instructions and the open questions say
// of it.
func (s *Session) Complete(bar feeds.Bar) feeds.Bar {
	p, ok := s.player.machine.(*portfolio)
	if !ok {
		return bar
	}
	for asset := range bar.Close {
		if p.incidents.Withholds(asset) {
			bar.Events = append(slices.Clip(bar.Events), feeds.Event{Kind: feeds.Questioned, Asset: asset})
		} else if p.incidents.Questions[asset].StopsTrades() {
			bar.Events = append(slices.Clip(bar.Events), feeds.Event{Kind: feeds.Restricted, Asset: asset})
		}
	}
	return amend.Attach(bar, p.pending)
}

// OtherEquity returns what the equity would be if all that is in doubt were decided the other way, or nil if
// nothing is.
func OtherEquity(state *store.State) *decimal.Decimal {
	log, _ := incident.Read(state) // what cannot be read is told elsewhere
	equity, doubted := log.Doubt(state.Books.Quantities, state.Marks)
	if doubted == nil {
		return nil
	}
	for i, quantity := range state.Books.Quantities {
		equity = equity.Add(quantity.Mul(state.Marks[i]))
	}
	return new(equity.Add(state.Books.Cash))
}

// ReportShortfalls lets an outside broker say, in its Mark, what the account lacks.
func (s *Session) ReportShortfalls(shortfalls map[int]incident.Shortfall) {
	if p, ok := s.player.machine.(*portfolio); ok {
		p.incidents.Shortfalls = shortfalls
	}
}

// BrokerNote returns what an outside broker last put in its [Outbox].
func (s *Session) BrokerNote() []byte { return s.writer.Pending() }
