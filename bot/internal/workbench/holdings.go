package workbench

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	// groupedDigits may be 1,200 shares or 1.2, or 1 200. In VTI=1,7203.T=5 the comma is plainly a list's.
	groupedDigits = regexp.MustCompile(`\d,\d[^=,;\s]*(?:$|[,;\s])|\s\d{1,3}\s\d{3}(?:$|[.,;\s])`)

	// csvLine is a line as a file of holdings has it.
	csvLine = regexp.MustCompile(`^([^,=:\s]*\pL[^,=:\s]*),\s*([\d.]+)$`)

	heldItem  = regexp.MustCompile(`^(.*?\S)(?:\s*[=:]\s*|\s+)([\d.]+)$`)
	heldFirst = regexp.MustCompile(`^([\d.]+)\s+([^\s=:]*\pL[^\s=:]*)$`)
	heldPairs = regexp.MustCompile(`^(?:\S*\pL\S*\s+[\d.]+(?:\s+|$)){2,}$`)
)

// spellHoldings turns a line such as "VTI 120, BND 40" into the list that --holdings takes.
func spellHoldings(line string) (string, error) {
	line = csvLine.ReplaceAllString(line, "$1=$2")
	if groupedDigits.MatchString(line) {
		return "", fmt.Errorf("%q may have a comma or a space within a figure; write VTI=1200, or VTI=1.5", line)
	}
	var items []string
	for item := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || r == ';' }) {
		item = heldFirst.ReplaceAllString(strings.TrimSpace(item), "$2=$1")
		match := heldItem.FindStringSubmatch(item)
		switch words := strings.Fields(item); {
		case item == "":
		case heldPairs.MatchString(item):
			for i := 0; i < len(words); i += 2 {
				items = append(items, strings.TrimRight(words[i], ":=")+"="+words[i+1])
			}
		case match != nil:
			items = append(items, match[1]+"="+match[2])
		default:
			return "", fmt.Errorf("%q is not a name and a quantity, as VTI 120", item)
		}
	}
	return strings.Join(items, ","), nil
}

// copyNumber is what a browser adds to the name of a file that it has downloaded before.
var copyNumber = regexp.MustCompile(` ?\(\d+\)`)

// doubtCopies warns of exports whose names suggest two downloads of one account.
func (t *task) doubtCopies(field *Field, names []string) {
	seen := map[string]string{}
	for _, name := range names {
		plain := copyNumber.ReplaceAllString(name, "")
		if seen[plain] != "" {
			t.answer.Warnings = append(t.answer.Warnings, *problemf(field.ID, "%s and %s are added up; if they "+
				"are two downloads of one account, remove the older", seen[plain], name))
		}
		seen[plain] = name
	}
}
