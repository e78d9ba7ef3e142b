package pricefile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/suggest"
)

// downloadSuffix matches what vendors add to an asset's name: an interval and a period, so that
// the months of one symbol join up, or a stock phrase.
var downloadSuffix = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[-_](\d+(s|m|h|d|w|mo)|[MHDW]\d+|Daily|Weekly|Monthly)[-_]\d{4}[-_\d]*$` +
		`|( Stock Price History| Historical Data)( \(\d+\))?$`)
})

// assetOfFile names the asset of a file that does not name it itself.
func assetOfFile(name string) string {
	if name == source.Stdin {
		return "stdin"
	}
	if base := filepath.Base(name); base == "." || base == ".." {
		name, _ = filepath.Abs(name) // a folder of parts
	}
	stem := layout.Clean(source.Stem(name))
	if strings.ContainsAny(stem, "-_ ") {
		if match := downloadSuffix().FindStringIndex(stem); match != nil && match[0] > 0 {
			return stem[:match[0]]
		}
	}
	return stem
}

// assetName returns the name that a cell spells.
func (b *body) assetName(cell string) string {
	if b.options.firstRules() {
		return layout.Clean(cell)
	}
	return csvfile.Unescape(layout.Clean(cell))
}

// nameByFolder handles AAPL/daily.csv beside MSFT/daily.csv. Files of one name whose times do not
// overlap, like 2023/AAPL.csv and 2024/AAPL.csv, stay parts of one history.
func (r *reader) nameByFolder(sheets []*sheet) {
	first, overlap := sheets[0], false
	for _, s := range sheets {
		if len(s.series) != 1 || !s.series[0].fromFileName || s.series[0].name != first.series[0].name {
			return
		}
		overlap = overlap || filepath.Dir(s.file) != filepath.Dir(first.file) &&
			(!s.timed || s.rows[0].Nanos < first.lastRow().Nanos && first.rows[0].Nanos < s.lastRow().Nanos)
	}
	for _, s := range sheets {
		switch {
		case overlap && r.options.thirdRules():
			s.series[0].name = layout.Clean(source.FolderName(s.file))
		case overlap:
			s.series[0].name = layout.Clean(filepath.Base(filepath.Dir(s.file)))
		}
	}
}

// period matches a year in a name, with any month or quarter after it, or a range of such.
var period = sync.OnceValue(func() *regexp.Regexp {
	const one = `(19|20)\d\d([-_.]?(Q[1-4]|[01]\d([-_.]?[0-3]\d)?))?`
	return regexp.MustCompile(`(^|\D)(` + one + `([-_ ]+(to[-_ ])?` + one + `)?)(\D|$)`)
})

// withoutPeriod returns ALDER-vendor for ALDER-2023-vendor, and any other name as it is.
func withoutPeriod(name string) string {
	const joints = "-_. ()"
	at := period().FindStringSubmatchIndex(name)
	if at == nil {
		return name
	}
	before := strings.TrimRight(name[:at[4]], joints)
	after := name[at[5]:]
	return cmp.Or(strings.Trim(before+after, joints), name)
}

// joinParts makes one asset of files whose names differ only in the period that each covers. It
// warns of others that follow one another under names that differ only in digits.
func (r *reader) joinParts(sheets []*sheet) {
	var keys []string
	groups := map[string][]*sheet{}
	for _, s := range sheets {
		if len(sheets) == 1 || len(s.series) > 1 || !s.series[0].fromFileName || !s.timed {
			continue
		}
		key := withoutPeriod(s.series[0].name)
		if key == s.series[0].name {
			key = strings.Trim(key, "0123456789-_ ()")
		}
		groups[key] = append(groups[key], s)
		if len(groups[key]) == 2 && key != "" {
			keys = append(keys, key)
		}
	}
	for _, key := range keys {
		parts := groups[key]
		slices.SortFunc(parts, func(a, b *sheet) int { return cmp.Compare(a.rows[0].Nanos, b.rows[0].Nanos) })
		var names []string
		successive, dated := true, !r.options.firstRules()
		for i, s := range parts {
			// They may share a few rows at the seam.
			seam := s.rows[len(s.rows)/10].Nanos
			successive = successive &&
				(i == 0 || parts[i-1].lastRow().Nanos <= seam && parts[i-1].rows[0].Nanos < seam)
			name := s.series[0].name
			dated = dated && withoutPeriod(name) == key && name != key
			names = append(names, name)
		}
		names = slices.Compact(names)
		switch {
		case !successive || len(names) == 1:
		case dated && !slices.ContainsFunc(names, r.chosen.named):
			for _, s := range parts {
				s.series[0].name = key
			}
			r.log.notes.add("", fmt.Sprintf("%s are parts of one history, %s", layout.List(names), key))
		default:
			r.log.warnings.add("", layout.List(names)+" follow one another, but are read as different assets; "+
				"if they are one, give the files one name in different folders")
		}
	}
}

// A selection is the assets that were asked for, in any letter case. An empty one takes all.
type selection struct {
	names  []string
	found  map[string]bool
	others []string
}

func newSelection(names []string) *selection {
	s := &selection{names: names, found: map[string]bool{}}
	for _, name := range names {
		s.found[selectionKey(name)] = false
	}
	return s
}

func selectionKey(name string) string { return strings.ToUpper(layout.Clean(strings.TrimSpace(name))) }

func (s *selection) named(name string) bool {
	_, named := s.found[selectionKey(name)]
	return named
}

func (s *selection) takes(name string) bool {
	if len(s.names) == 0 {
		return true
	}
	_, wanted := s.found[selectionKey(name)]
	if wanted {
		s.found[selectionKey(name)] = true
	} else {
		s.others = append(s.others, name)
	}
	return wanted
}

func (s *selection) check() error {
	for _, name := range s.names {
		if s.found[selectionKey(name)] {
			continue
		}
		hint := suggest.Hint(name, s.others)
		if hint == "" && len(s.others) > 0 {
			hint = "; there are " + layout.List(s.others)
		}
		return fmt.Errorf("--assets: no asset is named %q%s", name, hint)
	}
	return nil
}
