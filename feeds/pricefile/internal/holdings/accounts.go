package holdings

import (
	"cmp"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// dropLinkedAccounts removes a row that stands for another account of the file, as a 401(k) has one for its
// BrokerageLink. Such a row bears that account's name, and counts money as units at 1.
func (r *reader) dropLinkedAccounts() {
	all := slices.Concat(r.positions, r.cash)
	r.positions = slices.DeleteFunc(r.positions, func(e entry) bool {
		linked := e.Price.Equal(one) && len(e.Symbol) > len("TICKER") &&
			slices.ContainsFunc(all, func(other entry) bool {
				title := vocabulary.Fold(cmp.Or(r.AccountNames[other.account], other.account))
				return other.account != e.account && title != "" && title == vocabulary.Fold(e.Symbol)
			})
		if linked {
			r.leaveOut("sums of another account", e.line)
		}
		return linked
	})
}

// warnOfNameless tells of positions without an account among others that have one. They may be of several.
func (r *reader) warnOfNameless() {
	var lines []int
	for _, e := range r.positions {
		if e.account == "" {
			lines = append(lines, e.line)
		}
	}
	if len(lines) > 0 && len(lines) < len(r.positions) {
		r.warn("no account is named in %s, so what is there is taken for one account of its own; if a column "+
			"names it, say so with --holdings-account-column", spellLines(lines))
	}
}
