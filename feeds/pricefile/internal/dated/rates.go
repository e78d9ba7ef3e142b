package dated

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A Unit says what a rate without a percent sign is. The zero value asks for detection.
type Unit string

// The units.
const (
	Percent     Unit = "percent"
	Fraction    Unit = "fraction"
	basisPoints Unit = "basis points"
)

var decimalPlaces = map[Unit]int32{Fraction: 0, Percent: 2, basisPoints: 4}

// Rates reads yearly rates, as shares of 1.
func Rates(rows []layout.Row, format Format, unit Unit) (*Series, error) {
	t, err := newTable(rows, format, "rate", "value", "obsvalue")
	if err != nil {
		return nil, err
	}
	times, timesErr := t.times()
	figures, err := t.figures(t.rows, t.doubtDecimals)
	if err := cmp.Or(timesErr, err); err != nil {
		return nil, err
	}
	for i := range figures {
		if number.IsSentinel(figures[i].value.InexactFloat64()) {
			figures[i] = figure{missing: true}
		}
	}
	doubtful := false
	if unit == "" {
		if unit, doubtful, err = t.detectUnit(figures); err != nil {
			return nil, err
		}
	}
	var entries []entry
	for i, row := range t.rows {
		rate := figures[i].value.Shift(-decimalPlaces[unit])
		if figures[i].percent {
			rate = figures[i].value.Shift(-decimalPlaces[Percent])
		}
		if rate.Abs().GreaterThanOrEqual(decimal.New(1, 0)) {
			return nil, fmt.Errorf("line %d: %.60q would be %s%% a year, which is no rate on cash",
				row.Line, cell(row, t.value), rate.Shift(2))
		}
		if !figures[i].missing { // as on a holiday, when the rate before holds
			entries = append(entries, entry{row.Line, times[i], rate})
		}
	}
	if entries == nil {
		return nil, errNoTable
	}
	err = t.gather(entries, func(known decimal.Decimal, next entry) (decimal.Decimal, error) {
		if !known.Equal(next.value) {
			return known, fmt.Errorf("line %d has a second rate for %s; keep one series",
				next.line, units.FormatTime(next.time))
		}
		return known, nil
	})
	if missing := len(t.rows) - len(entries); missing > 0 {
		t.notef("on %s without a rate, the one before holds", texttable.Count(missing, "date"))
	}
	t.tellRange(unit, doubtful)
	return &t.Series, err
}

// doubtDecimals decides a rate such as 1,500. No rate has thousands, so its one mark is the decimal one.
func (t *table) doubtDecimals(row layout.Row) (mark byte, err error) {
	if strings.Contains(cell(row, t.value), ",") {
		return number.Comma, nil
	}
	return number.Point, nil
}

// detectUnit returns the unit of the rates without a percent sign, and whether the other is possible too.
func (t *table) detectUnit(figures []figure) (unit Unit, doubtful bool, err error) {
	var largest decimal.Decimal
	signed, bare := -1, -1
	for i, f := range figures {
		if f.percent {
			signed = i
		} else if !f.value.IsZero() {
			bare = i
			largest = decimal.Max(largest, f.value.Abs())
		}
	}
	header := cell(t.header, t.value)
	switch {
	case bare < 0:
		return Percent, false, nil
	case signed >= 0:
		return "", false, fmt.Errorf("line %d has a %% sign, and line %d has none; add it, or pass "+
			"--cash-rate-unit percent or fraction", t.rows[signed].Line, t.rows[bare].Line)
	case hasWord(header, []string{"bps", "basis"}):
		return basisPoints, false, nil
	case strings.Contains(header, "%") || hasWord(header, []string{"percent", "pct", "prozent"}):
		return Percent, false, nil
	case cell(t.header, t.date) == "observation_date": // FRED's own header, and it publishes percent
		return Percent, false, nil
	case largest.GreaterThanOrEqual(decimal.New(1, 0)): // as a fraction, that is 100% a year
		return Percent, false, nil
	case largest.GreaterThan(decimal.New(25, -2)):
		return Percent, true, nil
	}
	return Fraction, true, nil
}

func (t *table) tellRange(unit Unit, doubtful bool) {
	least, most := decimal.Min(t.Values[0], t.Values...), decimal.Max(t.Values[0], t.Values...)
	span := func(shift int32) string {
		return fmt.Sprintf("%s%% to %s%%", least.Shift(shift),
			most.Shift(shift))
	}
	switch {
	case !doubtful:
		t.notef("cash earns from %s a year", span(2))
	case unit == Percent:
		t.warnf("the rates are taken for %s a year, but could be %s; say which, with --cash-rate-unit percent "+
			"or fraction", span(2), span(4))
	default:
		t.warnf("the rates are taken for %s a year, but could be %s; say which, with --cash-rate-unit fraction "+
			"or percent", span(2), span(0))
	}
	if header := cell(t.header, t.value); header == "RF" || hasWord(header, []string{"monthly", "daily"}) {
		t.warnf("%s may be a return for each month or day, and is taken for a yearly rate; if it is yearly, "+
			"name the column rate", header)
	}
}
