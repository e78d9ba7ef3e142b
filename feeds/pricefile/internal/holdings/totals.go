package holdings

import (
	"slices"
	"strconv"
)

// A figure is what a row says that it is worth.
type figure struct {
	line            int
	worth           float64
	currency        string // unless it is in the account's
	isCash, isTotal bool
}

func (r *reader) recordFigure(l line, counted bool) {
	f := figure{
		line: l.row.Line, worth: l.value.InexactFloat64(), currency: inDollars(l.currency()),
		isCash: l.isCash(), isTotal: l.isTotal(counted),
	}
	if l.has(baseValue) {
		f.worth = r.numbers.peek(l.text(baseValue))
		f.currency = ""
	}
	if f.worth != 0 && (f.isTotal || f.isCash || counted || l.mayBeHeld()) {
		l.figures = append(l.figures, f)
	}
}

// checkTotals warns of a total that no run of the rows above it adds up to, with their cash or without. Rows
// have then been lost, or counted twice.
func (r *reader) checkTotals(held []*table) {
	const mostTotals = 100 // each looks back over all the rows
	parts := map[int]bool{}
	for _, line := range r.leftOut[asParts] {
		parts[line] = true
	}
	var figures []figure
	currencies := map[string]bool{}
	for _, t := range held {
		for _, f := range t.figures {
			if !parts[f.line] {
				figures = append(figures, f)
				currencies[f.currency] = true
			}
		}
	}
	delete(currencies, "")
	if len(currencies) > 1 || len(r.leftOut[asEarlier]) > 0 || len(r.leftOut[asTotals]) > mostTotals {
		return
	}
	for i, total := range figures {
		if !total.isTotal || !slices.ContainsFunc(figures[:i], func(f figure) bool { return !f.isTotal }) {
			continue
		}
		if sum, found := sumToTotal(figures[:i], total.worth); !found {
			r.warn("line %d states a total of %s, and the rows above it add up to %s, so some are missing or "+
				"counted twice", total.line, spellMoney(total.worth), spellMoney(sum))
		}
	}
}

// sumToTotal looks for rows that add up to a total, from just above it back to the top or to another total.
// If there are none, it returns the sum of the nearest such run.
func sumToTotal(above []figure, total float64) (sum float64, found bool) {
	const tolerance = 0.01
	all, securities := 0.0, 0.0
	for i, f := range slices.Backward(above) {
		if f.isTotal {
			continue
		}
		all += f.worth
		if !f.isCash {
			securities += f.worth
		}
		if i > 0 && !above[i-1].isTotal {
			continue
		}
		if near(all, total, tolerance) || near(securities, total, tolerance) {
			return total, true
		}
		if sum == 0 {
			sum = all
		}
	}
	return sum, false
}

func spellMoney(amount float64) string { return strconv.FormatFloat(amount, 'f', 2, 64) }
