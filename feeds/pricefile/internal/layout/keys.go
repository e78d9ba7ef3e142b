package layout

import (
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// HeaderRows returns how many rows stand above the first of data, or −1 if there is none.
func HeaderRows(rows []Row) int { return findBody(rows) }

// keys returns the columns that the names of folders have added after the files' own. They may give a
// row's time or its asset, but never a value.
func (t *table) keys() []column { return t.columns[t.firstKey():] }

func (t *table) firstKey() int { return max(len(t.columns)-len(t.options.Keys), 0) }

func isCalendar(c column) bool {
	return c.class == date || c.role >= vocabulary.Time && c.role <= vocabulary.Day
}

// nameKeys names the keys also where the files have no header, and sets those of the calendar aside if the
// files have their own times. A key such as load_date need not be the time of a price.
func (t *table) nameKeys() {
	keys := t.keys()
	for i := range keys {
		keys[i].header = t.options.Keys[i]
		keys[i].role = vocabulary.RoleOf(keys[i].header)
		t.plan.Labels[keys[i].index] = keys[i].header
	}
	dated := len(keys) > 0 && slices.ContainsFunc(t.columns[:t.firstKey()], func(c column) bool {
		return c.class == date || t.holdsNumberedTimes(c) && len(c.cells[0]) >= len("20240102")
	})
	for i, key := range keys {
		if dated && t.options.Time == "" && isCalendar(key) && vocabulary.Fold(key.header) != "hour" {
			keys[i] = column{index: key.index, header: key.header, taken: true, told: true}
		}
	}
}

// reserveKeys keeps keys that are numbers from passing for values, and returns the innermost that may name
// the assets, or −1.
func (t *table) reserveKeys() (symbol int) {
	symbol = -1
	likelier := []vocabulary.Role{vocabulary.Unknown, vocabulary.WeakSymbol, vocabulary.Symbol}
	rank := func(c column) int { return slices.Index(likelier, c.role) }
	keys := t.keys()
	for i, key := range keys {
		if key.mayHoldValues() && rank(key) >= 0 && (symbol < 0 || rank(key) >= rank(t.columns[symbol])) {
			symbol = key.index
		}
		if key.class != text {
			keys[i].taken = true
			keys[i].told = true
		}
	}
	return symbol
}

// likeliestSymbolOrKey is likeliestSymbol for a table that may have keys. A table is partitioned by its
// assets more often than by anything else, so a key needs less support than a column does.
func (t *table) likeliestSymbolOrKey(key int) int {
	own := t.likeliestSymbol()
	if key < 0 || own >= 0 && t.columns[own].role == vocabulary.Symbol {
		return own
	}
	role := t.columns[key].role
	if role == vocabulary.Symbol || role == vocabulary.WeakSymbol && own < 0 && t.hasOneValue() {
		return key
	}
	if own < 0 {
		t.plan.Spare = key
	}
	return own
}
