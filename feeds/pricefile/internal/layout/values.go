package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/texttable"
)

// chooseValues settles the table's shape and the columns to read.
func (t *table) chooseValues(times TimeColumns) error {
	key := t.reserveKeys()
	if !t.stacked && t.options.Shape == "" && !t.options.Observations &&
		!slices.ContainsFunc(t.columns, func(c column) bool { return c.role.IsPrice() }) {
		t.splitHeaders()
	}
	if err := t.findSymbol(times, key); err != nil {
		return err
	}
	t.findLogReturns()
	t.reviseRoles()
	var series []Series
	var err error
	if t.stacked && t.plan.Symbol < 0 && t.options.Shape != Single {
		series, err = t.stackedSeries()
	} else {
		series, err = t.plainSeries(times)
	}
	if err != nil {
		return err
	}
	if len(series) == 0 {
		return errors.New("no column holds numbers; check the delimiter (--delimiter)")
	}
	if t.plan.Symbol >= 0 {
		t.note("each row has one asset, named by %s; --symbol-column chooses another column",
			t.columns[t.plan.Symbol].label())
	}
	t.formBlocks(series, times)
	return nil
}

func (t *table) candidates() []column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return !c.mayHoldValues() })
}

func (t *table) numericCandidates() []column {
	return slices.DeleteFunc(t.candidates(), func(c column) bool { return c.class != numeric })
}

func (t *table) findSymbol(times TimeColumns, key int) error {
	if t.options.Shape == Wide || t.options.Shape == Single {
		return nil
	}
	symbol := t.likeliestSymbolOrKey(key)
	if t.options.Symbol != "" {
		chosen, err := t.find("--symbol-column", t.options.Symbol)
		if first, second, both := strings.Cut(t.options.Symbol, ","); err != nil && both {
			chosen, err = t.find("--symbol-column", second)
			if err == nil {
				t.plan.Qualifier, chosen.taken = chosen.index, true
				chosen, err = t.find("--symbol-column", first)
			}
		}
		if err != nil {
			return err
		}
		symbol = chosen.index
	}
	if symbol < 0 && t.options.Shape == Long {
		symbol = t.plan.Spare
		if symbol < 0 {
			return errors.New("no column seems to name the assets: pass --symbol-column")
		}
	}
	if symbol < 0 {
		return nil
	}
	if len(times.Date) == 0 {
		return fmt.Errorf("%s names assets, but no column holds times to line them up by: pass --time-column",
			t.columns[symbol].label())
	}
	t.plan.Symbol = symbol
	t.plan.Spare = -1
	t.columns[symbol].taken = true
	spell := func(c column) string { return cmp.Or(c.header, strconv.Itoa(c.index+1)) }
	for _, c := range t.candidates() {
		code := c.class == text || c.role >= vocabulary.Symbol && c.class == numeric
		if code && t.plan.Qualifier < 0 && len(t.plan.FinerSymbols) < 3 {
			t.plan.FinerSymbols = append(t.plan.FinerSymbols, spell(t.columns[symbol])+","+spell(c))
		}
	}
	return nil
}

// likeliestSymbol returns the column that names assets, or −1, and records a runner-up as spare.
func (t *table) likeliestSymbol() int {
	candidates := t.candidates()
	oneValue := t.hasOneValue()
	timed := slices.ContainsFunc(t.columns, func(c column) bool { return c.class == date || c.taken })
	first := func(matches func(column) bool) int {
		if i := slices.IndexFunc(candidates, matches); i >= 0 {
			return candidates[i].index
		}
		return -1
	}
	// Words with digits in front are more likely numbers that cannot be read.
	words := func(c column) bool { return c.class == text && !isDigit(c.cells[0][0]) }
	if i := first(func(c column) bool {
		spelledAsMissing := c.class == empty && t.body[0].cell(c.index) != "" // NA is a ticker
		return c.role == vocabulary.Symbol && (c.class == text || c.integers() != nil || spelledAsMissing)
	}); i >= 0 {
		return i
	}
	if i := first(func(c column) bool {
		return c.role == vocabulary.WeakSymbol && c.class == text && oneValue ||
			!t.headed && words(c) && (c.index < 2 || oneValue)
	}); i >= 0 && timed {
		return i
	}
	t.plan.Spare = first(func(c column) bool {
		return c.role == vocabulary.Unknown && words(c) || c.role == vocabulary.WeakSymbol && c.class != empty
	})
	return -1
}

func (t *table) hasOneValue() bool {
	return len(t.numericCandidates()) == 1 ||
		slices.ContainsFunc(t.candidates(), func(c column) bool { return c.role.IsValue() })
}

func isDigit(b byte) bool { return b-'0' <= 9 }

// stackedSeries takes each asset's best field.
func (t *table) stackedSeries() ([]Series, error) {
	var assets, labels []string
	columnsOf := map[string][]column{}
	for _, c := range t.candidates() {
		wanted := c.role.IsValue()
		if field := vocabulary.Fold(t.options.Price); field != "" {
			wanted = vocabulary.Fold(c.header) == field ||
				c.role == vocabulary.RoleOf(t.options.Price) && strings.Contains(c.header, c.asset)
		}
		if c.asset == "" || !wanted {
			continue
		}
		if columnsOf[c.asset] == nil {
			assets = append(assets, c.asset)
		}
		columnsOf[c.asset] = append(columnsOf[c.asset], c)
	}
	if len(assets) == 0 {
		chosen, err := t.find("--price-column", t.options.Price)
		if err != nil {
			return nil, err
		}
		return []Series{{Index: chosen.index, Asset: chosen.asset, Label: chosen.label()}}, nil
	}
	var series []Series
	for _, asset := range assets {
		best := t.bestField(columnsOf[asset])
		series = append(series, Series{Index: best.index, Asset: asset, Label: best.header})
		t.plan.Says = best.role
		if len(labels) < 20 && !slices.Contains(labels, best.header) {
			labels = append(labels, best.header)
		}
	}
	t.plan.Bars = t.hasHighAndLow() && (t.plan.Says != vocabulary.Return || t.options.FirstRules)
	if t.plan.Says == vocabulary.Adjusted {
		t.plan.OtherFields = []string{"Close"}
	}
	t.note("values are from %s; --price-column chooses another column", List(labels))
	return series, nil
}

// bestField prefers the adjusted close, unless it is blank where another field is not.
func (t *table) bestField(columns []column) column {
	returns := slices.IndexFunc(columns,
		func(c column) bool { return c.role == vocabulary.Return && c.class != empty })
	if returns >= 0 && t.options.Returns && !t.options.FirstRules {
		return columns[returns]
	}
	return slices.MinFunc(columns, func(a, b column) int {
		return cmp.Or(cmp.Compare(min(len(b.cells), 1), min(len(a.cells), 1)), cmp.Compare(a.role, b.role))
	})
}

var eachAnAsset = advice.Try(", or %s if each is an asset", "layout", Wide)

func (t *table) plainSeries(times TimeColumns) ([]Series, error) {
	if t.options.Price != "" {
		chosen, err := t.find("--price-column", t.options.Price)
		if err != nil {
			return nil, err
		}
		return t.only(*chosen), nil
	}
	if t.options.Shape == Wide {
		return t.wideSeries()
	}
	numbers := t.numericCandidates()
	if fields := t.valueFields(); len(fields) > 0 {
		return t.namedSeries(fields)
	}
	if !t.options.Observations {
		closing, undecided := t.findClose(numbers, times)
		if undecided {
			return nil, advice.With(errors.New("the columns look like bars, but the open cannot be told "+
				"from the close: pass --price-column with the close's number"), eachAnAsset)
		}
		if closing >= 0 {
			series := t.only(t.columns[closing])
			if !t.headed {
				series[0].Label += " (close)"
			}
			t.plan.Bars, t.plan.Says = true, vocabulary.Close
			t.note("values are from %s, which lies between a high and a low; --price-column chooses "+
				"another column, and --layout wide reads each as an asset",
				series[0].Label)
			return series, nil
		}
	}
	one := t.plan.Symbol >= 0 || t.options.Shape == Single
	switch {
	case len(numbers) == 1 && (one || !t.headed && len(t.candidates()) == 1):
		t.warnOfAverage(numbers[0], false)
		return t.only(numbers[0]), nil
	case one || !t.options.Observations && t.mostlyFields() && len(numbers) > 1:
		var labels []string
		for _, c := range t.candidates() {
			labels = append(labels, c.label())
		}
		return nil, advice.With(fmt.Errorf("%w (%s): pass --price-column with its header",
			ErrWhichColumn, texttable.List(labels, mostNamed)), eachAnAsset)
	}
	return t.wideSeries()
}

func (t *table) only(c column) []Series {
	t.plan.Says = c.role
	t.findDividends(c)
	if c.role == vocabulary.Return {
		t.plan.Bars = t.plan.Bars && t.options.FirstRules
		// CRSP has letters and numbers for the reasons that a return is missing.
		crsp := slices.ContainsFunc(t.columns, func(c column) bool {
			return strings.EqualFold(c.header, "prc") || strings.EqualFold(c.header, "permno")
		})
		if crsp && !t.options.FirstRules {
			t.plan.Missing = []string{"A", "B", "C", "-44", "-55", "-66", "-77", "-88", "-99"}
		}
	}
	if t.stacked {
		return []Series{{Index: c.index, Asset: c.asset, Label: c.label()}}
	}
	if t.plan.Symbol < 0 && c.role == vocabulary.Unknown && len(t.numericCandidates()) > 1 &&
		t.options.Price != "" && !t.mostlyFields() {
		return []Series{{Index: c.index, Asset: c.header, Label: c.label()}}
	}
	return []Series{{Index: c.index, Label: c.label()}}
}

func (t *table) hasHighAndLow() bool {
	return t.withRole(vocabulary.High) >= 0 && t.withRole(vocabulary.Low) >= 0
}

// mostlyFields reports whether the headers are figures about one asset. C, V, O and LOW are also
// tickers, so short words count only if they make up a whole bar.
func (t *table) mostlyFields() bool {
	numbers := t.numericCandidates()
	fields, spelled := 0, false
	for _, c := range numbers {
		if c.role.IsField() {
			fields++
			spelled = spelled || len(c.header) > 4 || c.header != strings.ToUpper(c.header) ||
				c.role == vocabulary.Return && !t.options.FirstRules
		}
	}
	bar := t.hasHighAndLow() && t.withRole(vocabulary.Open) >= 0
	return bar && 3*fields >= len(numbers) || spelled && 2*fields > len(numbers)
}

// valueFields returns the columns headed as an asset's value, if the table is about one asset a row.
func (t *table) valueFields() []column {
	fields := slices.DeleteFunc(t.candidates(), func(c column) bool { return !c.role.IsValue() })
	certain := slices.ContainsFunc(fields, func(c column) bool { return c.role.IsPrice() })
	switch {
	case t.plan.Symbol >= 0 || t.options.Shape == Single:
	case t.options.Observations && len(t.numericCandidates()) > 1:
		return nil
	case !certain && !t.mostlyFields():
		return nil
	}
	return fields
}

func (t *table) namedSeries(fields []column) ([]Series, error) {
	best := t.bestField(fields)
	for _, other := range fields {
		if other.index != best.index && vocabulary.WithoutRepeatMark(other.header) == best.header &&
			!slices.Equal(other.cells, best.cells) {
			return nil, advice.With(fmt.Errorf(
				"columns %d and %d are both headed %q: pass --price-column with a number",
				best.index+1, other.index+1, best.header), eachAnAsset)
		}
	}
	t.plan.Bars = t.hasHighAndLow()
	var unknown []string
	for _, c := range t.numericCandidates() {
		if !c.role.IsField() {
			unknown = append(unknown, c.label())
		}
	}
	if len(unknown) > 0 && !t.plan.Bars && t.plan.Symbol < 0 {
		t.note("values are from %s; if %s are assets too, pass --layout wide", best.header, List(unknown))
	} else if len(t.numericCandidates()) > 1 {
		t.note("values are from %s; --price-column chooses another column", best.header)
	}
	if !t.options.Observations {
		t.weighNeighbours(best)
		t.warnOfAverage(best, false)
	}
	return t.only(best), nil
}

func (t *table) wideSeries() (series []Series, err error) {
	first := map[string]int{}
	for _, c := range t.candidates() {
		if c.role == vocabulary.Volume && t.options.Shape != Wide && !t.options.Observations {
			t.note("%s is not an asset; --layout wide reads it as one", c.header)
			t.columns[c.index].told = true
			continue
		}
		name := cmp.Or(c.header, fmt.Sprintf("column%d", c.index+1))
		if earlier, repeated := first[name]; repeated && c.class == numeric {
			if t.options.Shape != Wide {
				return nil, advice.With(
					fmt.Errorf("columns %d and %d are both headed %q: rename one", earlier+1, c.index+1, name),
					advice.Try(", or pass %s to number them", "layout", Wide))
			}
			name = fmt.Sprintf("%s.%d", name, c.index+1)
		}
		first[name] = c.index
		series = append(series, Series{Index: c.index, Asset: name, Label: c.label()})
	}
	return series, nil
}
