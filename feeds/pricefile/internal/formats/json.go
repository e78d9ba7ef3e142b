package formats

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// JSONCost is how many times its size a file of JSON takes in memory while it is turned into lines.
const JSONCost = 5

// deepest bounds the search for a table within wrappers.
const deepest = 8

// JSON returns the table in a JSON document or in JSON Lines. It goes by shape, not by vendor: rows
// as objects or arrays, or columns as arrays or as objects keyed by time, within any wrappers.
// With firstRules it ignores what a chart's details say of its zone and currency. With ownZone, clock times
// are in the zone that the document names.
func JSON(text []byte, limit int64, firstRules, ownZone bool) (*Table, error) {
	document, err := parseJSON(text)
	if err != nil {
		return nil, err
	}
	s := search{firstRules: firstRules}
	if ownZone {
		s.zones = &zones{}
	}
	rows := s.find(document, 0)
	if rows == nil {
		return nil, fmt.Errorf("%w in the JSON, which starts with %.100q", ErrNoTable,
			strings.Join(strings.Fields(string(document[:min(len(document), 400)])), " "))
	}
	out := lines{limit: limit}
	if err := writeRows(rows, &out); err != nil {
		return nil, err
	}
	table := out.table()
	table.Asset = s.asset
	if len(s.others) > 0 {
		table.Notes = []string{"left out, beside the table: " + layout.List(s.others)}
	}
	if s.lacksDividends {
		table.Warnings = []string{"dividends are listed apart, and there is no adjusted close, so the close " +
			"may lack them and understate the returns"}
	}
	if ownZone {
		s.zones.tell(table)
	}
	return table, nil
}

// A field is a cell, with the name of its column if it has one.
type field struct{ key, text string }

// rows yields a table's rows. It can be run twice, and a row is valid until the next.
type rows func(yield func([]field) bool) error

// A search goes down through wrappers to a table.
type search struct {
	asset  string
	others []string // keys of lists that it has passed by

	zones *zones // nil to leave clock times as they are

	firstRules, lacksDividends bool
}

func (s *search) find(v value, depth int) rows {
	key, first := v.first()
	switch {
	case first == nil || depth > deepest:
		return nil
	case v.isArray() && first.isObject() && wrapsTable(first):
		return s.joinAssets(v, depth)
	case v.isArray() && first.isScalar():
		return nil
	case v.isArray():
		return listedRows(v, nil, nil)
	case isTimeKey(key):
		return keyedRows(v)
	}
	found := s.unwrap(v, depth)
	if s.zones == nil {
		return found
	}
	return s.zones.place(found, zoneIn(v))
}

// unwrap finds the table in an object that is not keyed by time.
func (s *search) unwrap(v value, depth int) rows {
	if name := nameIn(v); name != "" {
		s.asset = name
	}
	// pandas' orient="split", and vendors that name the columns once.
	for _, header := range []string{"columns", "column_names", "fields"} {
		if names, data := v.get(header), v.get("data"); names.isArray() && data.isArray() {
			return listedRows(data, names, v.get("index"))
		}
	}
	columns := s.columnsIn(v)
	if columns == nil {
		return s.descend(v, depth)
	}
	if isChart(v) && !s.firstRules {
		s.lacksDividends = lacksDividends(v)
		return chartOf(v).describe(columns)
	}
	return columns
}

// wrapsTable tells an object that holds a history from a bar that has a list among its fields.
func wrapsTable(v value) bool {
	if isChart(v) {
		return true
	}
	for key, member := range v.members() {
		if role := vocabulary.RoleOf(key); member.isScalar() && (role.IsPrice() || role == vocabulary.Time) {
			return false
		}
	}
	for _, member := range v.members() {
		if _, first := member.first(); member.isArray() && first != nil &&
			(!first.isScalar() || member.count() > 1 && number.Is(first)) {
			return true
		}
	}
	return false
}

func isTimeKey(key string) bool {
	return stamp.Is(key) || key == "0" || len(key) >= 9 && strings.Trim(key, "-0123456789") == ""
}

// nameIn returns the symbol that a wrapper, or the details within it, gives.
func nameIn(v value) string {
	for key, member := range v.members() {
		if member.isScalar() && vocabulary.RoleOf(key) == vocabulary.Symbol {
			return member.text()
		}
		if member.isObject() && strings.HasPrefix(vocabulary.Fold(key), "meta") {
			for key, detail := range member.members() {
				if vocabulary.RoleOf(key) == vocabulary.Symbol {
					return detail.text()
				}
			}
		}
	}
	return ""
}

// descend takes the largest member that holds a table, or all of them if they are keyed by symbol.
func (s *search) descend(v value, depth int) rows {
	type candidate struct {
		key   string
		value value
	}
	var all []candidate
	symbols := true
	for key, member := range v.members() {
		if _, first := member.first(); first != nil && key != "schema" {
			all = append(all, candidate{key, member})
			symbols = symbols && isSymbol(key)
		}
		if len(all) > record.MaxColumns {
			return nil
		}
	}
	if symbols && len(all) > 0 {
		return s.joinAssets(v, depth)
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return len(b.value) - len(a.value) })
	for i, c := range all {
		if found := s.find(c.value, depth+1); found != nil {
			for _, other := range all[i+1:] {
				if other.value.isArray() {
					s.others = append(s.others, other.key)
				}
			}
			return found
		}
	}
	return nil
}

// isSymbol tells a ticker from the keys that programmers write: AAPL and 7203, but not "data".
func isSymbol(key string) bool { return key == strings.ToUpper(key) }

// joinAssets stacks the tables of several assets, each row with its asset's name.
func (s *search) joinAssets(v value, depth int) rows {
	var names []string
	var tables []rows
	for key, member := range v.members() {
		own := search{asset: key, firstRules: s.firstRules, zones: s.zones}
		if found := own.find(member, depth+1); found != nil && len(tables) <= record.MaxColumns {
			names = append(names, own.asset)
			tables = append(tables, found)
			s.others = append(s.others, own.others...)
			s.lacksDividends = s.lacksDividends || own.lacksDividends
		} else if !member.isScalar() {
			s.others = append(s.others, cmp.Or(own.asset, "a part without a table"))
		}
	}
	if len(tables) == 0 {
		return nil
	} else if len(tables) == 1 {
		s.asset = cmp.Or(names[0], s.asset)
		return tables[0]
	}
	return func(yield func([]field) bool) (err error) {
		var named []field
		for i := 0; i < len(tables) && err == nil; i++ {
			stopped := false
			err = tables[i](func(row []field) bool {
				name := field{text: names[i]}
				if len(row) > 0 && row[len(row)-1].key != "" {
					name.key = "symbol"
				}
				named = append(named[:0], row...)
				if name.text != "" && !slices.Contains(row, name) {
					named = slices.Insert(named, 0, name)
				}
				stopped = !yield(named)
				return !stopped
			})
			if stopped {
				break
			}
		}
		return err
	}
}

// writeRows lines the rows up under the keys of all of them, in the order in which those first come.
func writeRows(all rows, out *lines) (err error) {
	var header []byte
	columns := map[string]int{}
	if err := all(func(row []field) bool {
		for _, f := range row {
			if _, known := columns[f.key]; !known && f.key != "" {
				columns[f.key] = len(columns)
				header = appendCell(append(header, ','), strings.TrimPrefix(f.key, unnamed))
			}
		}
		return len(columns) <= record.MaxColumns
	}); err != nil {
		return err
	}
	if len(columns) > record.MaxColumns {
		return errColumns
	} else if len(columns) > 0 {
		err = out.add(header[1:])
	}
	var line []byte
	cells := make([]string, len(columns))
	failure := all(func(row []field) bool {
		clear(cells)
		cells = cells[:len(columns)]
		for _, f := range row {
			if f.key == "" {
				cells = append(cells, f.text)
			} else {
				cells[columns[f.key]] = f.text
			}
		}
		line = line[:0]
		for _, cell := range cells {
			line = appendCell(append(line, ','), cell)
		}
		if err == nil {
			err = out.add(line[min(len(line), 1):])
		}
		return err == nil
	})
	return errors.Join(failure, err)
}

// unnamed is the key of a column with an empty header, as pandas' index has.
const unnamed = "\x00"
