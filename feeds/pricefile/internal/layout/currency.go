package layout

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/currency"
)

// findCurrencies tells each series where the file names its currency: in a column such as "VTI currency", in
// one for the whole row, or in its own header, as in "Close (GBp)", or in its own cells, as in €140.
func (t *table) findCurrencies() {
	if t.options.FirstRules || t.options.Observations {
		return
	}
	owners := map[string][]*column{} // by the folded name of the asset, or "" for the whole row
	for i := range t.columns {
		c := &t.columns[i]
		owner, named := vocabulary.CurrencyOwner(c.header)
		if named && !c.taken && c.class == text && slices.ContainsFunc(c.cells, isCurrency) {
			owner = vocabulary.Fold(c.asset) + owner
			owners[owner] = append(owners[owner], c)
		}
	}
	for _, block := range t.plan.Blocks {
		for i := range block.Series {
			series := &block.Series[i]
			found := owners[vocabulary.Fold(series.Asset)]
			if found == nil {
				found = owners[""]
			}
			own := t.columns[series.Index]
			// After an asset's name a bare code may be a ticker, or a fund's class, so only "VTI in USD" counts.
			code := currencyIn(own.header)
			if own.role.IsValue() || strings.HasSuffix(strings.TrimRight(own.header, ")] "), " in "+code) {
				series.Currency = code
			}
			if found == nil && series.Currency == "" && slices.ContainsFunc(own.cells, namesCurrency) {
				series.CurrencyColumn = own.index + 1
			}
			if len(found) == 1 && series.Currency == "" {
				series.CurrencyColumn = found[0].index + 1
				found[0].told = true
			}
		}
	}
}

func isCurrency(text string) bool {
	_, known := currency.Parse(text)
	return known
}

// currencyIn returns the code that ends a header, or "".
func currencyIn(header string) string {
	header = strings.TrimRight(header, ")] ")
	start := strings.LastIndexAny(header, "([ _") + 1
	if start > 0 && isCurrency(header[start:]) {
		return header[start:]
	}
	return ""
}

func namesCurrency(figure string) bool { return currency.Beside(figure) != "" }
