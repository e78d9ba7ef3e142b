package holdings

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// readHistory works out the holdings of a coin exchange, which exports nothing but transactions.
// A stockbroker's are refused: they cover a period, and miss splits and transfers.
func (r *reader) readHistory(tables []*table) error {
	for _, t := range tables {
		switch {
		case !t.listsTransactions() || t.title != "":
		case vocabulary.Fold(t.heading(quantity)) == "quantitytransacted" && t.has(symbol):
			return r.addUpTransactions(t)
		case t.has(balance) && t.has(amount) && t.has(symbol) && !t.has(quantity) && t.times(dated) != nil &&
			r.balancesRun(t):
			return r.readLastBalances(t)
		}
	}
	for _, t := range tables {
		switch {
		case t.title != "":
		case t.history != "":
			return fmt.Errorf("it lists transactions, and not what is held: %s; %s", t.history, exportInstead)
		case t.listsTransactions():
			return fmt.Errorf("it lists transactions, and not what is held: it has a column %q; %s",
				cmp.Or(t.heading(action), t.heading(transaction), t.heading(payout)), exportInstead)
		case t.doubt != "":
			return fmt.Errorf("it may list transactions, and not what is held: %s; %s", t.doubt, exportInstead)
		}
	}
	return nil
}

const exportInstead = "export the positions of one day instead, or list them as symbol,quantity"

// exchange matches the remark on a row that changes two balances.
var exchange = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(Converted|Bought|Sold) ([\d.,]+) (\w+) (?:to|for) \D{0,3}?([\d.,]+) (\w+)`)
})

// A tally adds up the movements of each asset.
type tally struct {
	assets       []string
	held, turned map[string]decimal.Decimal
}

func (s *tally) add(asset string, units decimal.Decimal) {
	if _, seen := s.held[asset]; !seen {
		s.assets = append(s.assets, asset)
	}
	s.held[asset] = s.held[asset].Add(units)
	s.turned[asset] = s.turned[asset].Add(units.Abs())
}

func (r *reader) addUpTransactions(t *table) error {
	t.used = true
	signed, listed := false, map[[2]string]bool{}
	for _, row := range t.rows {
		signed = signed || strings.HasPrefix(t.cell(row, quantity), "-")
		listed[[2]string{t.cell(row, symbol), t.cell(row, remark)}] = true
	}
	sums := tally{held: map[string]decimal.Decimal{}, turned: map[string]decimal.Decimal{}}
	for _, row := range t.rows {
		if row.Data() == 0 {
			r.leaveOut(asText, row.Line)
			continue
		}
		units, err := r.movement(t, row, signed)
		if err != nil {
			return err
		}
		asset, text := t.cell(row, symbol), t.cell(row, remark)
		if m := exchange().FindStringSubmatch(text); m != nil && (asset == m[3] || asset == m[5]) {
			other, figure := m[5], m[4]
			if asset == other {
				other, figure = m[3], m[2]
			}
			otherUnits, _ := number.Exact([]byte(figure), number.Point)
			units = units.Abs()
			if (asset == m[3]) == (m[1] == "Bought") {
				otherUnits = otherUnits.Neg()
			} else {
				units = units.Neg()
			}
			if !listed[[2]string{other, text}] { // newer exports give each side a row
				sums.add(other, otherUnits)
			}
		}
		sums.add(asset, units)
	}
	r.warn("the holdings are added up from %d transactions, which is right only if those go back to the "+
		"account's opening; they do not show the cash", len(t.rows))
	for _, asset := range sums.assets {
		switch held := sums.held[asset]; {
		case isMoney(asset):
		case held.IsPositive():
			r.positions = append(r.positions, entry{
				Position: Position{Symbol: asset, Quantity: held, Lots: []Lot{{Quantity: held}}},
			})
		case held.Neg().GreaterThan(sums.turned[asset].Shift(-4)): // more than rounding
			return fmt.Errorf("its transactions add up to %s %s, so some are missing; "+
				"export the whole history, or list what is held as symbol,quantity", held, asset)
		}
	}
	return nil
}

// movement returns what a row adds to its asset. Older exports have no signs.
func (r *reader) movement(t *table, row layout.Row, signed bool) (decimal.Decimal, error) {
	units, ok, err := r.numbers.read(t.cell(row, quantity), row.Line)
	kind := t.cell(row, action)
	switch toSister := hasWord(kind, "pro exchange prime"); {
	case err != nil:
		return units, err
	case !ok || t.cell(row, symbol) == "":
		return units, fmt.Errorf("line %d needs an asset and a quantity", row.Line)
	case hasWord(kind, "convert") && !exchange().MatchString(t.cell(row, remark)) && !signed:
		return units, fmt.Errorf("line %d does not say what was converted to what", row.Line)
	case toSister && signed:
		return units, nil
	case toSister && hasWord(kind, "deposit"), !toSister &&
		hasWord(kind, "sell send withdrawal spend donation"):
		return units.Abs().Neg(), nil
	case signed, toSister, hasWord(kind, "buy convert receive deposit reward rewards income earn rebates"):
		return units, nil
	}
	return units, fmt.Errorf("line %d: cannot tell whether %.40q adds or removes; "+
		"list what is held as symbol,quantity",
		row.Line, kind)
}
