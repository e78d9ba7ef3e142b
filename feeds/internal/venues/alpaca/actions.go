package alpaca

import (
	"context"
	"slices"
	"time"

	"cloud.google.com/go/civil"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/alpacaapi"
)

// An action is filed under the day on which it is processed, which for a dividend is the day of payment.
const daysBefore, daysAfter = 30, 90

// Actions also finds those that were filed under a symbol's former name.
func (s *stocks) Actions(
	ctx context.Context, symbols []string, from, to time.Time,
) ([]barstream.Action, error) {
	listed, err := s.listActions(ctx, symbols, from, to)
	if err != nil {
		return nil, err
	}
	actions := readActions(&listed)
	for _, change := range listed.NameChanges {
		if !slices.Contains(symbols, change.NewSymbol) || slices.Contains(symbols, change.OldSymbol) {
			continue
		}
		former, err := s.listActions(ctx, []string{change.OldSymbol}, from, to)
		if err != nil {
			return nil, err
		}
		for _, action := range readActions(&former) {
			ours := action.Symbol == change.OldSymbol && !action.At.After(startOf(change.ProcessDate))
			action.Symbol = change.NewSymbol
			if ours && action.NewSymbol == "" {
				actions = append(actions, action)
			}
		}
	}
	return merge(actions), nil
}

func (s *stocks) listActions(
	ctx context.Context, symbols []string, from, to time.Time,
) (marketdata.CorporateActions, error) {
	request := marketdata.GetCorporateActionsRequest{
		Symbols: symbols,
		Types:   []string{"forward_split", "reverse_split", "stock_dividend", "cash_dividend", "name_change"},
		Start:   civil.DateOf(from).AddDays(-daysBefore), End: civil.DateOf(to).AddDays(daysAfter),
	}
	return alpacaapi.Data(ctx, s.data, "corporate actions",
		func(sdk *marketdata.Client) (marketdata.CorporateActions, error) {
			return sdk.GetCorporateActions(request)
		})
}

func startOf(day civil.Date) time.Time { return day.In(NewYork()).UTC() }

func readActions(listed *marketdata.CorporateActions) (actions []barstream.Action) {
	split := func(symbol string, first civil.Date, ratio float64) {
		if usable(ratio) && ratio != 1 {
			actions = append(actions, barstream.Action{Symbol: symbol, At: startOf(first), Ratio: ratio})
		}
	}
	for _, s := range listed.ForwardSplits {
		split(s.Symbol, s.ExDate, s.NewRate/s.OldRate)
	}
	for _, s := range listed.ReverseSplits {
		split(s.Symbol, s.ExDate, s.NewRate/s.OldRate)
	}
	for _, d := range listed.StockDividends {
		// Replies give a dividend of 5% both as 0.05 and as 1.05.
		if d.Rate > 0 && d.Rate <= 1 {
			d.Rate++
		}
		split(d.Symbol, d.ExDate, d.Rate)
	}
	for _, d := range listed.CashDividends {
		if usable(d.Rate) {
			actions = append(actions, barstream.Action{Symbol: d.Symbol, At: startOf(d.ExDate), Dividend: d.Rate})
		}
	}
	for _, c := range listed.NameChanges {
		if c.NewSymbol != "" && c.NewSymbol != c.OldSymbol { // the company's name alone may change
			actions = append(actions,
				barstream.Action{Symbol: c.OldSymbol, At: startOf(c.ProcessDate), NewSymbol: c.NewSymbol})
		}
	}
	return actions
}

// merge drops repeats, and joins a symbol's actions of one kind on one day, such as a special dividend
// and the regular one.
func merge(actions []barstream.Action) (merged []barstream.Action) {
	seen := map[barstream.Action]bool{}
	for _, action := range actions {
		if seen[action] {
			continue
		}
		seen[action] = true
		i := slices.IndexFunc(merged, func(other barstream.Action) bool {
			return other.Symbol == action.Symbol && other.At.Equal(action.At) &&
				(other.Ratio > 0) == (action.Ratio > 0) && (other.Dividend > 0) == (action.Dividend > 0)
		})
		if i < 0 {
			merged = append(merged, action)
		} else {
			merged[i].Ratio *= action.Ratio
			merged[i].Dividend += action.Dividend
		}
	}
	return merged
}
