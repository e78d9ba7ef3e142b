package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// ErrRevised matches the error of a file whose returns are not those that a session has played.
var ErrRevised = errors.New("its returns differ")

// A Joint is where a table of prices continues a portfolio.
type Joint struct {
	Table *feeds.Table // with the session's assets, in their order
	Bars  int          // of its feed, that lie before the first new one

	// Splits, unless nil, go with that bar. A vendor scales all earlier prices at each split or dividend, and
	// these scale the holdings the other way, so that their value stays.
	Splits []float64

	// Events go with it too. They end the assets that are removed and still held, if the table lacks them.
	Events []feeds.Event

	// Revised, unless nil, is the first return that differs and has not been accepted. It matches [ErrRevised].
	Revised error

	// Unadjusted holds, for each asset whose played prices have a step that the table has taken out, the new
	// shares per old one that would explain it.
	Unadjusted map[int]float64

	// Doubts says what else may be wrong with the books.
	Doubts []string
}

// Join finds where a table goes on from the session's last bar. It may begin later than the session, and its
// prices may have been adjusted anew. They are in each asset's own currency.
func (s *Session) Join(ctx context.Context, table *feeds.Table) (Joint, error) {
	s.joined = table
	if s.Header() == nil {
		return Joint{Table: table}, nil
	}
	table, err := s.Arrange(table)
	if err != nil {
		return Joint{}, err
	}
	joint := Joint{Table: table, Bars: s.state.Bars}
	fresh, sum, err := readBars(ctx, table, s.state.Bars)
	if err != nil || sum == s.state.Digest {
		return joint, err
	}
	r, err := store.Open(s.dir, s.name)
	if err != nil {
		return joint, err
	}
	defer r.Close() //nolint:errcheck // it was only read
	played, err := Table(r, 0)
	if err != nil {
		return joint, err
	}
	if s.Settings().Currency != "" {
		if err := unconvert(played, r); err != nil {
			return joint, err
		}
	}
	amended, err := Amendments(r)
	if err != nil {
		return joint, err
	}
	for _, asset := range s.Last().Withheld {
		played.Row(played.Rows() - 1)[asset] = math.NaN() // the books have not gone by it
	}
	shared := overlap{played: played, fresh: fresh, accepted: amended.Accepted}
	if err := shared.pairRows(s.Settings().Input["interval"] != nil); err != nil {
		return joint, err
	}
	joint.Bars = shared.next
	for _, asset := range Followed(s.Header(), s.state) {
		worth := s.state.Books.Quantities[asset].Mul(s.state.Marks[asset]).Round(2) // a split may leave dust
		if s.Header().Rules.Removes(asset) && !hasPrice(fresh, asset, 0) && worth.IsPositive() {
			joint.Events = append(joint.Events, feeds.Event{Kind: feeds.Delisted, Asset: asset})
		}
	}
	return joint, shared.scale(&joint, s.state.WarmUp)
}

// unconvert takes a session's prices back to their own currencies, so that a rate which came late, or was
// revised, is not taken for another return.
func unconvert(played *feeds.Table, r *store.Reader) error {
	const digits = 12 // fewer than a conversion keeps, so that a price gets its own decimals back
	row := 0
	for round, err := range r.Rounds(0, r.State.Bars) {
		if err != nil {
			return err
		}
		for _, event := range round.Bar.Events {
			if price := &played.Row(row)[event.Asset]; event.Kind == feeds.Converted {
				*price = fx.Round(*price/event.Amount, digits)
			}
		}
		row++
	}
	return nil
}

// Arrange returns a table with the session's columns. That of a removed asset may be missing.
func (s *Session) Arrange(table *feeds.Table) (*feeds.Table, error) {
	if s.Header() == nil {
		return table, nil
	}
	assets := s.Header().Assets
	if slices.Equal(table.Assets, assets) {
		return table, nil
	}
	unknown := func(name string) bool { return !slices.Contains(assets, name) }
	missing := func(asset int) bool {
		return !slices.Contains(table.Assets, assets[asset]) && !s.Header().Rules.Removes(asset)
	}
	if slices.ContainsFunc(table.Assets, unknown) ||
		slices.ContainsFunc(Followed(s.Header(), s.state), missing) {
		return nil, fmt.Errorf("it has the columns %q, and the session %q; 'sessions set' adds and removes "+
			"assets",
			table.Assets, assets)
	}
	arranged := *table
	arranged.Assets = assets
	arranged.Values = slices.Repeat([]float64{math.NaN()}, table.Rows()*len(assets))
	arranged.Currencies = make([]string, len(assets))
	for from, name := range table.Assets {
		to := slices.Index(assets, name)
		arranged.Currencies[to] = table.Currency(from)
		for row := range table.Rows() {
			arranged.Row(row)[to] = table.Row(row)[from]
		}
	}
	return &arranged, nil
}

// readBars returns the times and closes of a table's feed, and the checksum of its first few bars.
func readBars(ctx context.Context, table *feeds.Table, first int) (bars *feeds.Table, sum uint64, err error) {
	bars = &feeds.Table{Assets: table.Assets}
	for feed := table.Feed(); ; {
		bar, err := feed.Next(ctx)
		if errors.Is(err, io.EOF) {
			return bars, sum, nil
		} else if err != nil {
			return nil, 0, err
		}
		if bars.Rows() < first {
			sum = digest(sum, &bar)
		}
		bars.Values = append(bars.Values, bar.Close...)
		if table.Times != nil {
			bars.Times = append(bars.Times, bar.Time)
		}
	}
}
