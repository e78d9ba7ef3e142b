package holdings

import (
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

const (
	// sideWords say how a position is paid for, within one account.
	sideWords = "cash margin short long"

	planWords = "tfsa rrsp fhsa resp rrif lira isa sipp gia ira roth hsa taxable isk pea"
)

// nameAccountsByKind lets a column such as "Account Type" name the accounts, unless another tells them apart
// as well.
func (t *table) nameAccountsByKind() {
	kind := accountKind
	names := func(row layout.Row) bool {
		return slices.ContainsFunc(words(t.cell(row, kind)), func(word string) bool {
			return !hasWord(word, sideWords)
		})
	}
	if !t.has(kind) {
		kind = accountType
		names = func(row layout.Row) bool { return hasWord(t.cell(row, kind), planWords) }
	}
	if !slices.ContainsFunc(t.rows, names) || t.has(accountName) && (t.has(account) || !t.sharesName(kind)) {
		return
	}
	if t.has(accountName) {
		t.columns[accountKind] = t.columns[kind]
		t.byKind = true
		return
	}
	t.columns[accountName] = t.columns[kind]
}

// sharesName reports whether accounts of different kinds have one name, such as their owner's.
func (t *table) sharesName(kind role) bool {
	kinds := map[string]string{}
	for _, row := range t.rows {
		name, own := t.cell(row, accountName), t.cell(row, kind)
		if own == "" {
			continue
		}
		if earlier, seen := kinds[name]; seen && earlier != own {
			return true
		}
		kinds[name] = own
	}
	return false
}
