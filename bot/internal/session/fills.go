package session

import (
	"sort"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A Fill is an entry of the books, as people read it.
type Fill struct {
	Round  int           `json:"round"`
	Time   *time.Time    `json:"time"`
	Symbol string        `json:"symbol"` // empty where only cash changes
	Side   broker.Action `json:"side"`

	// Quantity is positive in a buy or a sell, and otherwise the change to the holding.
	Quantity   decimal.Decimal `json:"quantity"`
	Price      decimal.Decimal `json:"price"`
	Fee        decimal.Decimal `json:"fee"`
	CashChange decimal.Decimal `json:"cash_change"`
	Note       string          `json:"note"`

	// These give the price in the asset's own currency, if it was converted.
	LocalPrice    *decimal.Decimal `json:"local_price,omitempty"`
	LocalCurrency string           `json:"local_currency,omitempty"`
}

// RoundFills returns the entries of one round.
func RoundFills(header *store.Header, round *store.Round) []Fill {
	names := round.Assets
	if names == nil {
		names = header.Assets
	}
	fills := make([]Fill, len(round.Journal.Entries))
	for i, e := range round.Journal.Entries {
		fills[i] = Fill{
			Round: round.Number, Time: timeOf(round), Side: e.Action,
			Quantity: e.Quantity, Price: e.Price, Fee: e.Fee, CashChange: e.Cash, Note: e.Note,
		}
		if e.Asset >= 0 {
			fills[i].Symbol = names[e.Asset]
		}
		if converted := round.Bar.Event(feeds.Converted, e.Asset); converted != nil && e.Price.IsPositive() {
			fills[i].LocalPrice = new(decimal.NewFromFloat(fx.Round(e.Price.InexactFloat64()/converted.Amount, 10)))
			fills[i].LocalCurrency = converted.Symbol
		}
		if e.Action == broker.Sell {
			fills[i].Quantity = e.Quantity.Neg()
		}
	}
	return fills
}

// Fills returns the entries numbered from first to end−1, oldest first, of the r.State.Entries that
// there are. The time taken hardly depends on the length of the session.
func Fills(r *store.Reader, first, end int) ([]Fill, error) {
	first = max(first, 0)
	end = min(end, r.State.Entries)
	fills := []Fill{}
	for next, from := first, 0; next < end; next = first + len(fills) {
		var err error
		from += sort.Search(r.State.Bars-from, func(i int) bool {
			round, readErr := r.Round(from + i)
			if readErr != nil {
				err = readErr
				return true
			}
			return round.EntriesBefore+len(round.Journal.Entries) > next
		})
		if err != nil {
			return nil, err
		}
		round, err := r.Round(from)
		if err != nil {
			return nil, err
		}
		all := RoundFills(&r.Header, round)
		fills = append(fills, all[max(next-round.EntriesBefore, 0):min(end-round.EntriesBefore, len(all))]...)
		from++
	}
	return fills, nil
}
