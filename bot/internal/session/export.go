package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/store"
)

// Sheets lists what [Export] can write.
func Sheets() []string { return []string{"rounds", "fills", "weights", "orders", "bars", "changes"} }

// CheckSheet returns an error unless [Sheets] has the name.
func CheckSheet(name string) error {
	if slices.Contains(Sheets(), name) {
		return nil
	}
	return fmt.Errorf("there is no %q to export, only %s%s",
		name, strings.Join(Sheets(), ", "), suggest.Hint(name, Sheets()))
}

// A sheet turns each round into rows. After its columns it may have a group of one cell per asset,
// which JSON nests under a key, so that no asset's name can collide with a column's.
type sheet struct {
	columns []string
	group   string
	rows    func(round *store.Round) [][]any
	warmUp  bool // whether it includes those bars
}

// Export writes one of the [Sheets], as CSV or as a JSON array, in constant memory. It goes on past
// damaged bars, so that they take no others with them, and then returns an error that counts them.
func Export(ctx context.Context, w io.Writer, r *store.Reader, name string, asJSON bool) error {
	columns, err := allColumns(ctx, r)
	if err != nil {
		return err
	}
	header, _ := CurrentHeader(r) // damage must not keep the rounds from being saved
	sheet, err := newSheet(header, name, columns)
	if err != nil {
		return fmt.Errorf("session %s: %w", r.Name, err)
	}
	out := newRowWriter(w, sheet, columns.Names, asJSON)
	first := r.State.WarmUp
	if sheet.warmUp {
		first = 0
	}
	write := func(round *store.Round) error { return out.write(sheet.rows(round)) }
	lost, err := eachSound(ctx, r, first, write)
	if err != nil && !errors.Is(err, store.ErrDamaged) {
		return err
	}
	if unwritten := out.finish(); unwritten != nil || err == nil {
		return unwritten
	}
	return fmt.Errorf("%w; %d of %d bars cannot be read", err, lost, r.State.Bars)
}

// eachSound visits the rounds from an index on. It goes on past those that are damaged, and then returns
// their number and the first one's error.
func eachSound(ctx context.Context, r *store.Reader, next int, visit func(*store.Round) error,
) (lost int, damage error) {
	next = max(next, r.Pruned())
	for next < r.State.Bars {
		for round, err := range r.Rounds(next, r.State.Bars) {
			next++
			if errors.Is(err, store.ErrDamaged) {
				damage = cmp.Or(damage, err)
				lost++
				err = nil
			} else if err == nil {
				err = visit(round)
			}
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return lost, err
			}
		}
	}
	return lost, damage
}

func newSheet(header *store.Header, name string, columns *Columns) (sheet, error) {
	switch name {
	case "rounds":
		return roundsSheet(header), nil
	case "weights":
		rows := func(r *store.Round) [][]any { return columns.cells([]any{r.Number, timeOf(r)}, r, r.Weights) }
		return sheet{columns: []string{"round", "time"}, group: "weights", rows: rows}, nil
	case "bars":
		rows := func(r *store.Round) [][]any { return columns.cells([]any{timeOf(r)}, r, r.Bar.Close) }
		return sheet{columns: []string{"time"}, group: "values", rows: rows, warmUp: true}, nil
	}
	if err := CheckSheet(name); err != nil {
		return sheet{}, err
	}
	if header.Kind != Portfolio {
		return sheet{}, fmt.Errorf("it does not trade, so it has no %s; export rounds, weights or bars", name)
	}
	switch name {
	case "fills":
		return fillsSheet(header), nil
	case "changes":
		return changesSheet(), nil
	}
	return ordersSheet(header), nil
}

func withFloats(row []any, values []float64) []any {
	for _, value := range values {
		row = append(row, value)
	}
	return row
}

func roundsSheet(header *store.Header) sheet {
	if header.Kind != Portfolio {
		return sheet{
			columns: append([]string{"round", "time", "turnover"}, header.Figures...),
			rows: func(r *store.Round) [][]any {
				return [][]any{withFloats([]any{r.Number, timeOf(r), r.Turnover}, r.Figures)}
			},
		}
	}
	names := func(assets []int) string {
		listed := make([]string, len(assets))
		for i, asset := range assets {
			listed[i] = header.Assets[asset]
		}
		return strings.Join(listed, " ")
	}
	return sheet{
		columns: []string{
			"round", "time", "wealth", "equity", "cash", "fees", "turnover", "cost", "fills",
			"missed", "gap", "halted", "lifted", "frozen", "withheld",
		},
		rows: func(r *store.Round) [][]any {
			return [][]any{{
				r.Number, timeOf(r), math.Exp(r.LogWealth), r.Equity, r.Cash, r.Fees, r.Turnover, r.Cost,
				len(r.Journal.Entries), r.Bar.Past, r.Bar.Gap, r.Halted, r.Lifted, names(r.Frozen), names(r.Withheld),
			}}
		},
	}
}

func fillsSheet(header *store.Header) sheet {
	columns := []string{"round", "time", "symbol", "side", "quantity", "price", "fee", "cash_change", "note"}
	settings, _ := PortfolioSettings(header) // any other kind has no currency
	if settings.Currency != "" {
		columns = append(columns, "local_price", "local_currency")
	}
	return sheet{
		columns: columns,
		warmUp:  true, // an outside account may be adjusted to before the first trade
		rows: func(r *store.Round) (rows [][]any) {
			for _, f := range RoundFills(header, r) {
				row := []any{
					f.Round, f.Time, f.Symbol, string(f.Side), f.Quantity, f.Price, f.Fee, f.CashChange, f.Note,
					*cmp.Or(f.LocalPrice, &f.Price), cmp.Or(f.LocalCurrency, settings.Currency),
				}
				rows = append(rows, row[:len(columns)])
			}
			return rows
		},
	}
}

func ordersSheet(header *store.Header) sheet {
	return sheet{
		columns: []string{"round", "time", "symbol", "side", "quantity", "skipped"},
		rows: func(r *store.Round) (rows [][]any) {
			for _, o := range r.Journal.Orders {
				symbol := header.Assets[o.Asset]
				rows = append(rows, []any{r.Number, timeOf(r), symbol, string(o.Action), o.Quantity, o.Skipped})
			}
			return rows
		},
	}
}

func changesSheet() sheet {
	return sheet{
		columns: []string{"round", "time", "setting", "from", "to"},
		rows: func(r *store.Round) (rows [][]any) {
			for _, change := range ChangesOf(r) {
				for _, d := range change.Differences {
					rows = append(rows, []any{r.Number, timeOf(r), d.Flag, d.From, d.To})
				}
				if !change.Transfer.IsZero() {
					rows = append(rows, []any{r.Number, timeOf(r), "transfer", "", change.Transfer})
				}
			}
			return rows
		},
	}
}
