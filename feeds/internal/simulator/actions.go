package simulator

import (
	"cmp"
	"iter"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
)

// An ActionKind names a corporate action, as the flag that asks for it does.
type ActionKind string

// The kinds, and what an action's amount is in each.
const (
	Split         ActionKind = "split"          // new shares per old share
	Dividend      ActionKind = "dividend"       // cash for each share
	StockDividend ActionKind = "stock-dividend" // further shares for each share
	Rename        ActionKind = "rename"
)

// An Action befalls a stock from the day of a row. The table's prices are total returns, in the shares
// from before all actions.
type Action struct {
	Kind      ActionKind
	Symbol    string
	Amount    float64
	NewSymbol string
	Row       int
	Late      int // if positive, it is listed only once so many bars have closed after that row's
}

type action struct {
	Action
	column int
	at     time.Time // the open of its first day
	shares float64   // what one share becomes
	drop   float64   // the factor by which the price falls
}

var actionForm = regexp.MustCompile(`^([^=]+)=([^@]+)@(\d{1,9})(?:\+(\d{1,9}))?$`)

// ParseActions reads actions such as SPY=4@120, whose bars count from 1, or SPY=4@120+3 for a late one.
func ParseActions(kind ActionKind, texts []string) (actions []Action, err error) {
	for _, text := range texts {
		a := Action{Kind: kind}
		parts := actionForm.FindStringSubmatch(strings.ToUpper(text))
		if parts != nil && kind != Rename {
			a.Amount, err = strconv.ParseFloat(parts[2], 64)
		}
		if parts == nil || err != nil {
			value := map[ActionKind]string{Split: "4", Dividend: "1.5", StockDividend: "0.05", Rename: "NEW"}[kind]
			return nil, barstream.Invalidf("a %s is written as SPY=%s@120, not %q", kind, value, text)
		}
		a.Symbol = parts[1]
		if kind == Rename {
			a.NewSymbol = parts[2]
		}
		a.Row, _ = strconv.Atoi(parts[3])  // they are digits
		a.Late, _ = strconv.Atoi(parts[4]) // or absent
		a.Row--
		actions = append(actions, a)
	}
	return actions, nil
}

// enact turns the tape's prices into those at which the shares trade.
func (t *tape) enact(actions []Action) error {
	if len(actions) == 0 {
		return nil
	}
	prices := *t.prices
	prices.Values = slices.Clone(prices.Values)
	t.prices = &prices
	// A dividend is paid on the shares that the earlier actions have left.
	actions = slices.Clone(actions)
	slices.SortStableFunc(actions, func(a, b Action) int { return a.Row - b.Row })
	for _, given := range actions {
		a, err := t.place(given)
		if err != nil {
			return err
		}
		t.stocks.actions = append(t.stocks.actions, a)
		for row := range t.rows() {
			if !t.start(row).Before(a.at) {
				prices.Row(row)[a.column] /= a.drop
			}
		}
	}
	return nil
}

func (t *tape) place(given Action) (action, error) {
	a := action{Action: given, column: slices.Index(t.bases, given.Symbol), shares: 1, drop: 1}
	switch {
	case t.stocks == nil:
		return a, barstream.Invalidf("only stocks split, pay dividends and change names, and only the dialect " +
			"of alpaca has them")
	case a.column < 0:
		return a, barstream.Invalidf("there is no %q for a %s: the stocks are %s",
			a.Symbol, a.Kind, strings.Join(t.bases, ", "))
	case a.Row < 1 || a.Row >= t.rows():
		return a, barstream.Invalidf("a %s needs a bar from 2 to %d", a.Kind, t.rows())
	case a.Kind == Rename && slices.Contains(t.bases, a.NewSymbol):
		return a, barstream.Invalidf("%s cannot be renamed %s, which is taken", a.Symbol, a.NewSymbol)
	case a.Kind != Rename && (!(a.Amount > 0) || math.IsInf(a.Amount, 0)):
		return a, barstream.Invalidf("a %s needs an amount above 0", a.Kind)
	}
	a.at = t.stocks.today(t.start(a.Row)).Open
	switch a.Kind {
	case Split:
		a.shares, a.drop = a.Amount, a.Amount
	case StockDividend:
		a.shares = 1 + a.Amount
		a.drop = 1 + a.Amount
	case Dividend:
		first := a.Row
		for first > 0 && !t.start(first-1).Before(a.at) {
			first--
		}
		price := t.prices.Row(first)[a.column]
		if !(price > a.Amount) {
			return a, barstream.Invalidf("a dividend of %s needs a price above it on its first day", a.Symbol)
		}
		a.drop = price / (price - a.Amount)
	}
	return a, nil
}

// between yields the actions of a column that take effect after one time, and by another.
func (t *tape) between(column int, from, to time.Time) iter.Seq[action] {
	return func(yield func(action) bool) {
		for i := 0; t.stocks != nil && i < len(t.stocks.actions); i++ {
			if a := t.stocks.actions[i]; a.column == column && a.at.After(from) && !a.at.After(to) && !yield(a) {
				return
			}
		}
	}
}

// sharesSince returns how many shares one share of a column has become between two times, and the factor
// by which actions have lowered its price.
func (t *tape) sharesSince(column int, from, to time.Time) (shares, drop float64) {
	shares, drop = 1, 1
	for a := range t.between(column, from, to) {
		shares *= a.shares
		drop *= a.drop
	}
	return shares, drop
}

// symbolAt returns the name that a column has at a time.
func (t *tape) symbolAt(column int, at time.Time) string {
	symbol := t.symbol(column)
	for a := range t.between(column, time.Time{}, at) {
		symbol = cmp.Or(a.NewSymbol, symbol)
	}
	return symbol
}

func (a *alpacaServer) corporateActions(w http.ResponseWriter, r *http.Request) {
	listed := map[string][]object{}
	asked := strings.Split(r.FormValue("symbols"), ",")
	for i := 0; a.stocks != nil && i < len(a.stocks.actions); i++ {
		action := a.stocks.actions[i]
		date := action.at.Format(time.DateOnly)
		symbol := a.symbolAt(action.column, action.at.Add(-time.Second))
		kind, record := action.record(symbol)
		record["process_date"], record["ex_date"] = date, date
		known := action.Late == 0 || a.Closed() > action.Row+action.Late
		if known && (slices.Contains(asked, symbol) || slices.Contains(asked, action.NewSymbol)) &&
			date >= r.FormValue("start") && date <= r.FormValue("end") &&
			(r.FormValue("types") == "" || strings.Contains(r.FormValue("types"), kind)) {
			listed[kind+"s"] = append(listed[kind+"s"], record)
		}
	}
	reply(w, http.StatusOK, object{"corporate_actions": listed, "next_page_token": nil})
}

// record returns Alpaca's name for the kind of action, and its fields but for the dates.
func (a *action) record(symbol string) (kind string, fields object) {
	switch {
	case a.Kind == Rename:
		return "name_change", object{"old_symbol": symbol, "new_symbol": a.NewSymbol}
	case a.Kind == Dividend:
		return "cash_dividend", object{"symbol": symbol, "rate": a.Amount}
	case a.Kind == StockDividend:
		return "stock_dividend", object{"symbol": symbol, "rate": a.shares}
	case a.Amount < 1:
		return "reverse_split", object{"symbol": symbol, "new_rate": a.Amount, "old_rate": 1}
	}
	return "forward_split", object{"symbol": symbol, "new_rate": a.Amount, "old_rate": 1}
}
