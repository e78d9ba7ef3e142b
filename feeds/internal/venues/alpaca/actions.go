package alpaca

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/url"
	"slices"
	"strings"
	"time"

	"cloud.google.com/go/civil"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/network/retry"
)

// An action is filed under the day on which it is processed, which for a dividend is the day of payment.
const daysBefore, daysAfter = 30, 90

// Actions also finds those that were filed under a symbol's former name.
func (s *stocks) Actions(
	ctx context.Context, symbols []string, from, to time.Time,
) ([]barstream.Action, error) {
	actions, err := s.listActions(ctx, symbols, from, to)
	if err != nil {
		return nil, err
	}
	for _, change := range actions {
		if !slices.Contains(symbols, change.NewSymbol) || slices.Contains(symbols, change.Symbol) {
			continue
		}
		former, err := s.listActions(ctx, []string{change.Symbol}, from, to)
		if err != nil {
			return nil, err
		}
		for _, action := range former {
			ours := action.Symbol == change.Symbol && !action.At.After(change.At)
			action.Symbol = change.NewSymbol
			if ours && action.NewSymbol == "" {
				actions = append(actions, action)
			}
		}
	}
	return merge(actions), nil
}

// A listing is the corporate actions of one reply. The SDK's own lacks currencies, capital gains and the new
// symbol of a reverse split.
type listing struct {
	ForwardSplits []split   `json:"forward_splits"`
	ReverseSplits []split   `json:"reverse_splits"`
	CashDividends []payment `json:"cash_dividends"`
	CapitalGains  []payment `json:"capital_gains_distributions"`

	StockDividends    []marketdata.StockDividend      `json:"stock_dividends"`
	NameChanges       []marketdata.NameChange         `json:"name_changes"`
	SpinOffs          []marketdata.SpinOff            `json:"spin_offs"`
	UnitSplits        []marketdata.UnitSplit          `json:"unit_splits"`
	CashMergers       []marketdata.CashMerger         `json:"cash_mergers"`
	StockMergers      []marketdata.StockAndCashMerger `json:"stock_mergers"`
	MixedMergers      []marketdata.StockAndCashMerger `json:"stock_and_cash_mergers"`
	Redemptions       []marketdata.Redemption         `json:"redemptions"`
	WorthlessRemovals []marketdata.WorthlessRemoval   `json:"worthless_removals"`
}

type split struct {
	Symbol    string
	NewSymbol string     `json:"new_symbol"`
	NewRate   float64    `json:"new_rate"`
	OldRate   float64    `json:"old_rate"`
	ExDate    civil.Date `json:"ex_date"`
}

type payment struct {
	Symbol, Currency string
	Rate             float64
	LongTerm         float64    `json:"long_term_rate"`
	ShortTerm        float64    `json:"short_term_rate"`
	ExDate           civil.Date `json:"ex_date"`
}

// listActions reads every page.
func (s *stocks) listActions(
	ctx context.Context, symbols []string, from, to time.Time,
) (actions []barstream.Action, err error) {
	const mostPages = 100
	query := url.Values{
		"symbols": {strings.Join(symbols, ",")}, "limit": {"1000"},
		"start": {civil.DateOf(from).AddDays(-daysBefore).String()},
		"end":   {civil.DateOf(to).AddDays(daysAfter).String()},
	}
	type reply struct {
		Actions *listing `json:"corporate_actions"`
		Next    string   `json:"next_page_token"`
	}
	for range mostPages {
		page, err := alpacaapi.Get[reply](ctx, s.data, "corporate actions",
			"/v1/corporate-actions?"+query.Encode())
		if err != nil {
			return nil, err
		}
		if page.Actions == nil {
			return nil, errors.New("corporate actions: the reply holds no list")
		}
		actions = append(actions, page.Actions.read()...)
		if page.Next == "" {
			return actions, nil
		}
		query.Set("page_token", page.Next)
	}
	return nil, errors.New("corporate actions: the list has no end")
}

func startOf(day civil.Date) time.Time { return day.In(NewYork()).UTC() }

func (l *listing) read() (actions []barstream.Action) {
	add := func(symbol string, day civil.Date, action barstream.Action) {
		action.Symbol = symbol
		action.At = startOf(day)
		actions = append(actions, action)
	}
	multiply := func(symbol string, day civil.Date, ratio float64) {
		if usable(ratio) && ratio != 1 {
			add(symbol, day, barstream.Action{Ratio: ratio})
		}
	}
	rename := func(old, name string, day civil.Date) {
		if name != "" && name != old { // the company's name alone may change
			add(old, day, barstream.Action{NewSymbol: name})
		}
	}
	for _, s := range slices.Concat(l.ForwardSplits, l.ReverseSplits) {
		multiply(s.Symbol, s.ExDate, s.NewRate/s.OldRate)
		rename(s.Symbol, s.NewSymbol, s.ExDate)
	}
	for _, d := range l.StockDividends {
		// Replies give a dividend of 5% both as 0.05 and as 1.05.
		if d.Rate > 0 && d.Rate <= 1 {
			d.Rate++
		}
		multiply(d.Symbol, d.ExDate, d.Rate)
	}
	for _, d := range slices.Concat(l.CashDividends, l.CapitalGains) {
		switch amount := cmp.Or(d.Rate, d.LongTerm+d.ShortTerm); {
		case !usable(amount):
		case d.Currency == "" || strings.EqualFold(d.Currency, "USD"):
			add(d.Symbol, d.ExDate, barstream.Action{Dividend: amount})
		default:
			news := feeds.Event{Kind: feeds.ForeignDividend, Amount: amount, Symbol: retry.Printable(d.Currency)}
			add(d.Symbol, d.ExDate, barstream.Action{News: news})
		}
	}
	for _, c := range l.NameChanges {
		rename(c.OldSymbol, c.NewSymbol, c.ProcessDate)
	}
	return append(actions, l.readReorganisations()...)
}

// readReorganisations returns the actions that leave a holder with something else.
func (l *listing) readReorganisations() (actions []barstream.Action) {
	add := func(kind feeds.EventKind, symbol string, day civil.Date, cash float64, other string,
		shares float64) {
		news := feeds.Event{Kind: kind, Price: max(cash, 0), Symbol: retry.Printable(other)}
		if usable(shares) {
			news.Amount = shares
		}
		actions = append(actions, barstream.Action{Symbol: symbol, At: startOf(day), News: news})
	}
	for _, s := range l.SpinOffs {
		add(feeds.SpunOff, s.SourceSymbol, s.ExDate, 0, s.NewSymbol, s.NewRate/s.SourceRate)
	}
	for _, u := range l.UnitSplits {
		add(feeds.Merged, u.OldSymbol, cmp.Or(u.EffectiveDate, u.ProcessDate), 0, u.NewSymbol,
			u.NewRate/u.OldRate)
	}
	for _, m := range l.CashMergers {
		add(feeds.Merged, m.AcquireeSymbol, cmp.Or(m.EffectiveDate, m.ProcessDate), m.Rate, "", 0)
	}
	for _, m := range slices.Concat(l.StockMergers, l.MixedMergers) {
		add(feeds.Merged, m.AcquireeSymbol, cmp.Or(m.EffectiveDate, m.ProcessDate), m.CashRate, m.AcquirerSymbol,
			m.AcquirerRate/m.AcquireeRate)
	}
	for _, r := range l.Redemptions {
		add(feeds.Merged, r.Symbol, r.ProcessDate, r.Rate, "", 0)
	}
	for _, w := range l.WorthlessRemovals {
		add(feeds.Merged, w.Symbol, w.ProcessDate, 0, "", 0)
	}
	return actions
}

// merge drops repeats, and joins a symbol's actions of one kind on one day, such as a special dividend
// and the regular one. A dividend in a foreign currency gives way to one in dollars.
func merge(actions []barstream.Action) (merged []barstream.Action) {
	seen := map[barstream.Action]bool{}
	for _, action := range actions {
		inDollars := func(other barstream.Action) bool {
			return other.Symbol == action.Symbol && other.At.Equal(action.At) && other.Dividend > 0
		}
		if seen[action] || action.News.Kind == feeds.ForeignDividend && slices.ContainsFunc(actions, inDollars) {
			continue
		}
		seen[action] = true
		i := slices.IndexFunc(merged, func(other barstream.Action) bool {
			return other.Symbol == action.Symbol && other.At.Equal(action.At) &&
				(other.Ratio > 0) == (action.Ratio > 0) && (other.Dividend > 0) == (action.Dividend > 0) &&
				other.News.Kind == action.News.Kind
		})
		if i < 0 {
			merged = append(merged, action)
		} else if math.Abs(merged[i].Ratio*action.Ratio-1) > 1e-6 { // else it is one split, both ways
			merged[i].Ratio *= action.Ratio
			merged[i].Dividend += action.Dividend
		}
	}
	return merged
}
