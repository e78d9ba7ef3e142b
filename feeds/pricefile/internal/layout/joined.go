package layout

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// splitHeaders reads headers that join an asset and a field, as in AAPL.Close or Close_AAPL. It
// leaves them whole unless an asset has several fields, since "Gold Price" is a fine name.
func (t *table) splitHeaders() {
	var best []column
	most := 0
	for _, fieldFirst := range []bool{false, true} {
		split := slices.Clone(t.columns)
		fieldsOf := map[string]int{}
		valued := 0
		several := false
		unsplit := 0
		for i := range split {
			c := &split[i]
			if c.role != vocabulary.Unknown || !c.mayHoldValues() {
				continue
			}
			c.asset, c.role = splitHeader(c.header, fieldFirst)
			if c.asset == "" {
				unsplit++
				continue
			}
			fieldsOf[c.asset]++
			several = several || fieldsOf[c.asset] > 1
			if c.role.IsValue() {
				valued++
			}
		}
		if several && valued > most && unsplit <= 4*len(fieldsOf) {
			best, most = split, valued
		}
	}
	if best != nil && (t.options.FirstRules || t.confirmSplit(best)) {
		t.columns, t.stacked = best, true
	}
}

// confirmSplit asks for a word that only a field would be: "US Mid" and "US Value" are two assets,
// and "Real Price" beside "Stocks" is one among others.
func (t *table) confirmSplit(split []column) bool {
	var certain, likely, bars bool
	fields, valued := map[string]int{}, map[string]bool{}
	for _, c := range split {
		if c.asset == "" {
			continue
		}
		fields[c.asset]++
		valued[c.asset] = valued[c.asset] || c.role.IsValue()
		switch c.role {
		case vocabulary.Adjusted, vocabulary.Close, vocabulary.Volume:
			certain = true
		case vocabulary.Open:
			certain, bars = true, true
		case vocabulary.Price, vocabulary.Return:
			likely = true
		case vocabulary.OtherField:
			likely = likely || !strings.Contains(vocabulary.Fold(c.header), "dividend")
		}
	}
	var plain []string
	for _, c := range split {
		if c.class != numeric || !c.mayHoldValues() {
			continue
		}
		likely = likely && (fields[c.asset] > 1 || c.role.IsPrice())
		// AAPL.SMA is about an asset that is read.
		ofAsset := slices.ContainsFunc(strings.FieldsFunc(c.header, isSeparator),
			func(part string) bool { return valued[part] })
		if !valued[c.asset] && !ofAsset {
			plain = append(plain, c.label())
		}
	}
	if certain && len(plain) > 0 && (!bars || len(fields) > 1) {
		t.doubt("left out, since the other headers join an asset and a field, and these name no price: %s",
			List(plain))
	}
	return certain || likely
}

const separators = "._ -:|/,'()"

func isSeparator(r rune) bool { return strings.ContainsRune(separators, r) }

// splitHeader finds the longest field at one end of a header.
func splitHeader(header string, fieldFirst bool) (asset string, role vocabulary.Role) {
	if len(header) > 100 {
		return "", vocabulary.Unknown
	}
	for step := range len(header) {
		i := step
		if fieldFirst {
			i = len(header) - 1 - step
		}
		if strings.IndexByte(separators, header[i]) < 0 {
			continue
		}
		asset, field := header[:i], header[i+1:]
		if fieldFirst {
			asset, field = field, asset
		}
		asset = strings.Trim(asset, separators)
		// One letter is a share class or an exchange: BRK.C, VOD.L.
		role := vocabulary.ExactRole(field)
		if role.IsField() && asset != "" && len(vocabulary.Fold(field)) > 2 {
			return asset, role
		}
	}
	return "", vocabulary.Unknown
}
