package dated

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// The words beside an amount may say that it is not what its sign makes it. These are the beginnings of
// folded words.
var (
	outwardWords = strings.Fields("withdr auszahl entnahm abhebung retrait retiro preliev opname uttag")
	inwardWords  = strings.Fields("deposit contribut einzahl versement ingreso versament storting insattning")
	balanceWords = strings.Fields("balance cumulative running saldo solde kontostand")
	otherWords   = strings.Fields("dividend interest zins total summe pending")
)

// These are whole folded cells.
var (
	outwardLabels = strings.Fields(
		"out paidout moneyout transferout outflow debit dbit dr af soll distribution")
	inwardLabels = strings.Fields("in paidin moneyin transferin inflow credit crdt cr bij haben")
	tradeLabels  = strings.Fields("buy sell bought sold kauf verkauf achat vente")
	voidLabels   = strings.Fields("failed cancelled canceled rejected declined reversed void storniert")
	noteHeaders  = strings.Fields("note notes comment comments memo remark remarks notiz kommentar")
)

func hasWord(text string, beginnings []string) bool {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) }) {
		begins := func(beginning string) bool { return strings.HasPrefix(vocabulary.Fold(word), beginning) }
		if slices.ContainsFunc(beginnings, begins) {
			return true
		}
	}
	return false
}

func isLabel(text string, labels []string) bool {
	return slices.Contains(labels, vocabulary.Fold(text))
}

// direction returns 1 if a text says that money is paid in, −1 if it is taken out, and else 0.
func direction(text string) (sign int) {
	if hasWord(text, inwardWords) || isLabel(text, inwardLabels) {
		sign++
	}
	if hasWord(text, outwardWords) || isLabel(text, outwardLabels) {
		sign--
	}
	return sign
}

// checkHeaders refuses a column of balances, and money that moves in a column which would not be read.
func (t *table) checkHeaders() error {
	if header := cell(t.header, t.value); hasWord(header, balanceWords) {
		return fmt.Errorf("the column %s holds balances; list what was paid in or taken out on each date", header)
	}
	for _, column := range t.unread {
		if header := cell(t.header, column); direction(header) != 0 && !hasWord(header, balanceWords) {
			return fmt.Errorf("the column %s has money too; put all in one, with a minus sign on withdrawals",
				header)
		}
	}
	return nil
}

// warnOfRunningTotal tells of a column that is called a total, and only ever grows.
func (t *table) warnOfRunningTotal(entries []entry) {
	header := cell(t.header, t.value)
	byTime := slices.SortedFunc(slices.Values(entries), func(a, b entry) int { return a.time.Compare(b.time) })
	grows := slices.IsSortedFunc(byTime, func(a, b entry) int { return a.value.Cmp(b.value) }) &&
		byTime[0].value.LessThan(byTime[len(byTime)-1].value)
	if grows && hasWord(header, []string{"total", "sum", "gesamt"}) {
		t.warnf("%s only grows, as a running total does, and each row counts in full; if that is right, "+
			"name the column amount", header)
	}
}

// checkLabels refuses a row whose words contradict its amount. The error follows "line 7".
func (t *table) checkLabels(row layout.Row, amount decimal.Decimal) error {
	for _, label := range append([]string{cell(t.header, t.value)}, row.Cells...) {
		switch {
		case isLabel(label, tradeLabels):
			return fmt.Errorf("is a trade (%s); list only the money that was paid in or taken out", label)
		case isLabel(label, voidLabels):
			return fmt.Errorf("says %q; list only the money that did move", label)
		case direction(label) < 0 && amount.IsPositive():
			return fmt.Errorf("says %.60q, but %s would be paid in; a withdrawal needs a minus sign", label, amount)
		}
	}
	if heading := t.headingOver(row); direction(heading) < 0 && amount.IsPositive() {
		return fmt.Errorf("stands under %.60q, but %s would be paid in; a withdrawal needs a minus sign",
			heading, amount)
	}
	contradicts := func(label string) bool { return direction(label) > 0 && !strings.Contains(label, " ") }
	if amount.IsNegative() && slices.ContainsFunc(row.Cells, contradicts) {
		t.warnf("line %d is called a deposit, but %s is taken out; money paid in is positive", row.Line, amount)
	}
	return nil
}

// headingOver returns the nearest line above a row that says which way money goes, or "".
func (t *table) headingOver(row layout.Row) (heading string) {
	for _, remark := range t.remarks {
		if text := strings.TrimSpace(strings.Join(remark.Cells, " ")); remark.Line < row.Line &&
			direction(text) != 0 {
			heading = text
		}
	}
	return heading
}

// warnOfOtherRows tells of rows that seem to be sums, balances or income, as a statement has among its
// transfers.
func (t *table) warnOfOtherRows() {
	other := func(label string) bool { return hasWord(label, otherWords) || hasWord(label, balanceWords) }
	var lines []string
	example := ""
	for _, row := range t.rows {
		if i := slices.IndexFunc(row.Cells, other); i >= 0 {
			lines = append(lines, strconv.Itoa(row.Line))
			example = cmp.Or(example, row.Cells[i])
		}
	}
	if lines != nil {
		t.warnf("every row counts as money paid in or taken out, also %.60q (line %s); remove those that are not",
			example, layout.List(lines))
	}
}

// warnOfKinds tells of a column that sorts the rows into a few kinds, in any language, which their signs do
// not tell apart. It may say which way the money went.
func (t *table) warnOfKinds(amounts []figure) {
	const mostKinds = 6
	for column := range t.rows[0].Cells {
		header := cell(t.header, column)
		if column == t.date || column == t.value || isLabel(header, noteHeaders) {
			continue
		}
		var all []string
		bySign := map[int][]string{} // the labels that the words above do not explain, and "" for those they do
		for i, row := range t.rows {
			label, sign := cell(row, column), amounts[i].value.Sign()
			if label == "" || isNumber(label) || stamp.Is(label) || stamp.IsClock(label) || len(all) > mostKinds {
				continue
			}
			if !slices.Contains(all, label) {
				all = append(all, label)
			}
			if direction(label) == sign {
				label = ""
			}
			if !slices.Contains(bySign[sign], label) {
				bySign[sign] = append(bySign[sign], label)
			}
		}
		// Free text has as many labels as rows, and more words in each.
		wordy := slices.ContainsFunc(all, func(label string) bool { return len(strings.Fields(label)) > 2 })
		if len(bySign[1]) > 1 && len(all) <= mostKinds && (len(all) < len(t.rows) || !wordy) {
			t.warnf("%s sorts the rows into %s, but only a minus sign makes a withdrawal; if the amounts "+
				"are right as they are, name that column note", t.describe([]int{column}), layout.List(all))
		}
	}
}
