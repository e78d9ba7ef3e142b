package session

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
)

// A Summary is where a session stands, as `sessions show --json` prints it.
type Summary struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Strategy string `json:"strategy"`
	Running  bool   `json:"running"`
	Halted   bool   `json:"halted"`

	Rounds   int             `json:"rounds"`
	WarmUp   int             `json:"warmup_bars"`
	Missed   int             `json:"missed_bars"`
	Gaps     int             `json:"gaps"`
	First    *time.Time      `json:"first"` // of the opening bar; nil without one, or without times
	Last     *time.Time      `json:"last"`
	Turnover backtest.Figure `json:"turnover"` // the mean of a round

	*Account // nil without a ledger

	Assets  []string                   `json:"assets"`
	Weights map[string]backtest.Figure `json:"weights"`

	// Units holds an allocation's weights in whole units, and Refused counts its bad lines.
	Units   map[string]int `json:"units,omitempty"`
	Refused store.Refusals `json:"refused_lines,omitzero"`

	// Totals holds the sum over all rounds of each of the kind's own figures.
	Totals map[string]backtest.Figure `json:"totals,omitempty"`

	// Alarms holds the trouble that stands. It is never nil.
	Alarms []alarm.Alarm `json:"alarms"`

	// Migrations tells from which rounds the session went on under later rules than it was created with.
	Migrations []store.Migration `json:"migrations,omitempty"`

	// KeptFrom is the oldest round of a session that has been pruned.
	KeptFrom int `json:"kept_from_round,omitempty"`

	// Place is where the session is, for the commands that are shown to a person.
	Place alarm.Place `json:"-"`

	Rules    broker.Rules    `json:"rules"`
	Settings json.RawMessage `json:"settings"`
	Created  time.Time       `json:"created"`
	Updated  time.Time       `json:"updated"`
}

// An Account is the part of a summary that a portfolio has.
type Account struct {
	Feed   string `json:"feed"`
	Broker string `json:"broker"`

	// Currency, unless empty, is the one that all figures have been converted to.
	Currency string `json:"currency,omitempty"`

	Wealth      backtest.Figure `json:"wealth"` // equity over the opening equity, weighted by time
	MaxDrawdown backtest.Figure `json:"max_drawdown"`
	Balance     decimal.Decimal `json:"balance"`
	Equity      decimal.Decimal `json:"equity"`
	Cash        decimal.Decimal `json:"cash"`
	Fees        decimal.Decimal `json:"fees"`

	Opening   decimal.Decimal `json:"opening_equity"` // the balance, and any holdings
	Deposited decimal.Decimal `json:"deposited"`      // since then, less the withdrawals
	PaidIn    decimal.Decimal `json:"paid_in"`        // the sum of those two
	IRR       backtest.Figure `json:"irr"`

	Fills   int `json:"fills"` // the entries in the books, but for deposits, interest and dividends
	Skipped int `json:"skipped_orders"`

	Holdings map[string]decimal.Decimal  `json:"holdings"`
	Prices   map[string]*decimal.Decimal `json:"prices"` // nil before an asset's first

	// Frozen lists the assets that had no usable price at the last bar, and are valued at an older one. Those
	// in Restricted had one, but could not be traded.
	Frozen     []string `json:"frozen"`
	Restricted []string `json:"restricted,omitempty"`

	// OtherEquity, unless nil, is the equity if all that is in doubt were decided the other way.
	OtherEquity *decimal.Decimal `json:"other_equity,omitempty"`
	givenUp     decimal.Decimal  // the part of that which has left the books

	// Renamed holds the present symbol of each asset that has had another.
	Renamed map[string]string `json:"renamed,omitempty"`

	// Breaches tells of each limit that has given way in some trade.
	Breaches []loop.BreachTally `json:"breaches,omitempty"`

	// Removed lists the assets that are traded no more, and Changes the changes of settings.
	Removed []string        `json:"removed,omitempty"`
	Changes []amend.Revised `json:"changes,omitempty"`

	// Pending counts the instructions that take effect at the next bar.
	Pending int `json:"pending_instructions,omitempty"`
}

// Summarize describes a stored session. It reads two rounds, however many there are.
func Summarize(r *store.Reader) (*Summary, error) {
	state := &r.State
	header, err := CurrentHeader(r)
	if err != nil {
		return nil, err
	}
	s := &Summary{
		Name: r.Name, Kind: header.Kind, Strategy: header.Strategy, Running: r.Running(),
		WarmUp: state.WarmUp, Missed: state.Missed, Gaps: state.Gaps,
		Assets: header.Assets, Totals: named(header.Figures, state.Figures),
		Rules: RulesOf(header), Settings: header.Settings, Created: header.Created, Updated: state.Updated,
		Migrations: r.Migrations(), KeptFrom: r.Pruned(), Place: PlaceOf(r),
	}
	last := &store.Round{Weights: make([]float64, len(header.Assets))}
	if state.Bars > state.WarmUp {
		first, err := r.Round(state.WarmUp)
		if err != nil {
			return nil, err
		}
		if last, err = r.Round(state.Bars - 1); err != nil {
			return nil, err
		}
		s.First = timeOf(first)
		s.Last = timeOf(last)
	}
	s.Rounds = last.Number
	s.Halted = last.Halted && !state.Lifting
	s.stand(state, last)
	s.Turnover = backtest.Figure(state.Turnover / float64(s.Rounds))
	s.Alarms, err = storedAlarms(r, s.Running)
	if err != nil || header.Kind != Portfolio {
		return s, err
	}
	s.Account, err = summarizeAccount(header, state, s.First, last)
	return s, err
}

// Young reports whether the session is too short for a yearly figure to mean anything.
func (s *Summary) Young() bool {
	const season = 90 * units.Day
	if s.First == nil || s.Last == nil {
		return s.Rounds < units.UndatedBarsPerYear/4
	}
	return s.Last.Sub(*s.First) < season
}

// OtherWealth returns the wealth that goes with OtherEquity, which must not be nil. Units that have been
// given up count as withdrawn, so they change no wealth.
func (a *Account) OtherWealth() float64 {
	return float64(a.Wealth) * a.OtherEquity.Sub(a.givenUp).InexactFloat64() / a.Equity.InexactFloat64()
}

// Shown returns the assets but for those that are removed and sold.
func (s *Summary) Shown() []string {
	return slices.DeleteFunc(slices.Clone(s.Assets), func(asset string) bool {
		return s.Account != nil && slices.Contains(s.Removed, asset) && s.Holdings[asset].IsZero()
	})
}

// CheckFile replaces what the alarms say of damage with what is found now. That takes about a second for
// each gigabyte, so a very large file is left to the run's own checks and to [Verify].
func (s *Summary) CheckFile(ctx context.Context, r *store.Reader) error {
	const largest = 1 << 30
	if info, err := os.Stat(r.Path()); err != nil || info.Size() > largest {
		return nil
	}
	damage, err := PlaceOf(r).Scrub(ctx)
	s.Alarms = slices.DeleteFunc(s.Alarms, func(a alarm.Alarm) bool { return a.Kind == alarm.Damaged })
	if damage != nil {
		s.Alarms = append(s.Alarms, *damage)
	}
	return err
}

// stand fills in what instructions may have changed since the header, and since the last round.
func (s *Summary) stand(state *store.State, last *store.Round) {
	weights := last.Weights
	if state.Settings != nil {
		s.Assets, s.Settings = state.Assets, state.Settings
	}
	if state.Ordered != nil {
		weights = state.Ordered
	}
	s.Weights = named(s.Assets, Pad(weights, len(s.Assets), 0))
	s.Refused = state.Refused
	if state.Units != nil {
		s.Units = make(map[string]int, len(state.Units))
	}
	for i, units := range state.Units {
		s.Units[s.Assets[i]] = units
	}
}

func summarizeAccount(
	header *store.Header, state *store.State, first *time.Time, last *store.Round,
) (*Account, error) {
	settings, err := PortfolioSettings(header)
	if err != nil {
		return nil, err
	}
	a := &Account{
		Feed: settings.Feed, Broker: settings.Broker, Currency: settings.Currency,
		Wealth:      backtest.Figure(math.Exp(last.LogWealth)),
		MaxDrawdown: backtest.Figure(drawdown(&state.Totals, last.LogWealth)),
		Balance:     settings.Balance, Equity: state.Books.Cash, Cash: state.Books.Cash, Fees: state.Books.Fees,
		Fills: state.Entries - state.CashEntries, Skipped: state.Skipped,
		Holdings: map[string]decimal.Decimal{}, Prices: map[string]*decimal.Decimal{}, Frozen: []string{},
	}
	for i, quantity := range state.Books.Quantities {
		asset, price := header.Assets[i], state.Marks[i]
		a.Equity = a.Equity.Add(quantity.Mul(price))
		a.Holdings[asset], a.Prices[asset] = quantity, nil
		if header.Rules.Removes(i) {
			a.Removed = append(a.Removed, asset)
		}
		if price.IsPositive() {
			a.Prices[asset] = &price
		}
		if slices.Contains(last.Frozen, i) && ValuedAtOlderPrice(last, i) {
			a.Frozen = append(a.Frozen, asset)
		} else if slices.Contains(last.Frozen, i) {
			a.Restricted = append(a.Restricted, asset)
		}
	}
	a.OtherEquity = OtherEquity(state)
	incidents, err := incident.Read(state)
	if err != nil {
		return nil, err
	}
	a.Breaches = incidents.Breaches
	for i, mark := range state.Marks {
		a.givenUp = a.givenUp.Add(incidents.Shortfalls[i].Withdrawn.Mul(mark))
	}
	account, err := readAccount(state)
	a.Renamed = map[string]string{}
	a.Pending = len(state.Instructions)
	a.Changes = account.Amended.Changes
	for i, symbol := range account.Amended.Current(header.Assets) {
		if symbol != header.Assets[i] {
			a.Renamed[header.Assets[i]] = symbol
		}
	}
	funding := account.Funding
	if funding == nil {
		funding = &broker.Funding{Opening: settings.Balance,
			Years: float64(last.Number) / units.UndatedBarsPerYear}
		if first != nil {
			funding.Years = units.YearsBetween(*first, last.Bar.Time)
		}
	}
	a.Opening = funding.Opening
	a.Deposited = funding.Deposited()
	a.PaidIn = a.Opening.Add(a.Deposited)
	a.IRR = backtest.Figure(funding.IRR(a.Equity))
	return a, err
}

func named(names []string, values []float64) map[string]backtest.Figure {
	figures := make(map[string]backtest.Figure, len(names))
	for i, name := range names {
		figures[name] = backtest.Figure(values[i])
	}
	return figures
}

func timeOf(round *store.Round) *time.Time {
	if round.Bar.Time.IsZero() {
		return nil
	}
	return &round.Bar.Time
}

// ValuedAtOlderPrice reports whether a round had no price for an asset, or did not believe it.
func ValuedAtOlderPrice(round *store.Round, asset int) bool {
	return !(round.Bar.Close[asset] > 0) || slices.Contains(round.Withheld, asset)
}
