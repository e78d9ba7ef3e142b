package formats

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// zoneIn returns the time zone that a wrapper, or the details within it, gives. That of the times
// themselves goes before that of the exchange.
func zoneIn(v value) string {
	found := map[string]string{}
	look := func(object value) {
		for key, member := range object.members() {
			if member.isScalar() {
				found[strings.TrimLeft(vocabulary.Fold(key), "0123456789")] = member.text()
			}
		}
	}
	look(v)
	for key, member := range v.members() {
		if member.isObject() && strings.HasPrefix(vocabulary.Fold(key), "meta") {
			look(member)
		}
	}
	for _, key := range []string{"timezone", "tz", "exchangetimezone", "exchangetimezonename"} {
		if found[key] != "" {
			return found[key]
		}
	}
	return ""
}

// zones collects what has become of the zones that a document names.
type zones struct{ used, unknown []string }

// place gives each clock time a zone, row by row, since each asset may have its own.
func (z *zones) place(plain rows, name string) rows {
	if plain == nil || name == "" {
		return plain
	}
	zone, err := time.LoadLocation(name)
	if zone == time.UTC {
		return plain
	}
	const sample = "2000-01-01 12:00 "
	spelled := stamp.Is(sample+name) && !stamp.LacksZone(sample+name)
	known := spelled && (err == nil || !strings.Contains(name, "/"))
	return func(yield func([]field) bool) error {
		var placed []field
		return plain(func(row []field) bool {
			placed = append(placed[:0], row...)
			for i, f := range placed {
				switch {
				case !strings.Contains(f.text, ":") || !stamp.LacksZone(f.text):
				case !known:
					z.unknown = withName(z.unknown, name)
				default:
					z.used = withName(z.used, name)
					placed[i].text = f.text + " " + name
				}
			}
			return yield(placed)
		})
	}
}

func withName(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

func (z *zones) tell(table *Table) {
	if len(z.used) > 0 {
		table.Notes = append(table.Notes,
			fmt.Sprintf("times are in %s, as the file says (--timezone)", strings.Join(z.used, " and ")))
	}
	for _, name := range z.unknown {
		table.Warnings = append(table.Warnings,
			fmt.Sprintf("the file's time zone %.40q is not known, so times are taken as UTC (--timezone)", name))
	}
}
