package pricefile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// watchDividends notes whether a row has an amount in the column of dividends.
func (b *body) watchDividends(cells [][]byte) {
	if column := b.plan.Dividends; column > 0 && column <= len(cells) && !b.paysDividends {
		amount, _, _ := number.Parse(cells[column-1], b.cells.mark)
		b.paysDividends = amount > 0
	}
}

// watchEvent notes whether a row that stands between the prices announces a dividend.
func (b *body) watchEvent(cells [][]byte) {
	b.paysDividends = b.paysDividends || slices.ContainsFunc(cells, func(cell []byte) bool {
		return strings.Contains(vocabulary.Fold(string(cell)), "dividend")
	})
}

// warnOfDividends warns of a file that lists dividends, and has no price that is adjusted for them.
func (b *body) warnOfDividends() {
	adjusted := func(header string) bool { return vocabulary.RoleOf(header) == vocabulary.Adjusted }
	if !b.paysDividends || len(b.sheets) == 0 || b.plan.Says == vocabulary.Adjusted ||
		b.plan.Says == vocabulary.Return || slices.ContainsFunc(b.plan.Labels, adjusted) {
		return
	}
	b.warnings = append(b.warnings, fmt.Sprintf("dividends are listed apart, so %s may lack them and "+
		"understate the returns; use adjusted prices, and head them Adj Close", b.sheets[0].series[0].label))
}
