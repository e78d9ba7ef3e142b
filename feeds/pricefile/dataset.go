package pricefile

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// errNotPlain is for files with titles or stacked headers. No writer of datasets makes such, and they can
// be read only one by one.
var errNotPlain = errors.New("a part is no plain table")

// A dataset is the parts of one table. They are joined before the layout is detected, since a part may be
// too short to show it, and its folder may hold its time or its asset.
type dataset struct {
	name    string
	options Options
	budget  *budget

	parts     []*part
	columns   []string       // of all parts, without the keys
	positions map[string]int // of those, see [dataset.position]
	keys      []string
	headed    bool
	delimiter byte

	size            int64
	lines           int
	notes, warnings []string
}

type part struct {
	source.Part
	positions []int // of its columns among the dataset's
	skip      int   // lines above its data
	firstLine int   // in the dataset's text, once that has been read so far
}

func (r *reader) readDataset(found source.Dataset) ([]*sheet, error) {
	d := &dataset{name: found.Name, options: r.options, budget: &r.budget, positions: map[string]int{}}
	if err := d.survey(found.Parts); err != nil {
		return nil, err
	}
	doc := d.document()
	options := r.options
	options.Header = "none"
	if d.headed {
		options.Header = "1"
	}
	body, err := r.readDocument(doc, options, len(r.paths) == 1)
	if err != nil {
		return nil, err
	}
	for _, warning := range d.findLacking(body.plan) {
		r.log.warnings.add(d.name, warning)
	}
	return body.sheets, nil
}

func visitEach(parts []source.Part, visit func(source.File) error) error {
	for _, p := range parts {
		if err := p.Visit(visit); err != nil {
			return err
		}
	}
	return nil
}

func (d *dataset) survey(parts []source.Part) error {
	var nameless []string
	for _, p := range parts {
		if slices.ContainsFunc(p.Keys, namesNoAsset) {
			nameless = append(nameless, d.shortName(p))
			continue
		}
		err := p.Visit(func(file source.File) error { return d.add(p, file) })
		if err != nil && !errors.Is(err, source.ErrEmpty) {
			return inFile(d.shortName(p), err)
		}
	}
	if len(d.parts) == 0 {
		return errNoValues
	}
	if len(nameless) > 0 {
		d.warnings = append(d.warnings, "left out, naming no asset: "+layout.List(nameless))
	}
	note := fmt.Sprintf("%d part files are read as one table", len(d.parts))
	if len(d.parts) == 1 {
		note = "a part file is read as the table"
	}
	for _, p := range d.parts {
		for _, key := range p.Keys {
			// Some writers keep the column in the files too.
			if d.positionOfKey(key.Name) < 0 && !slices.Contains(d.keys, key.Name) {
				d.keys = append(d.keys, key.Name)
			}
		}
	}
	if len(d.keys) > 0 {
		note += ", with " + layout.List(d.keys) + " from the names of the folders"
	}
	d.notes = append(d.notes, note)
	return nil
}

func namesNoAsset(key source.Key) bool {
	return key.Value == "" && vocabulary.RoleOf(key.Name) == vocabulary.Symbol
}

func (d *dataset) shortName(p source.Part) string {
	if short, err := filepath.Rel(d.name, p.Name); err == nil {
		return short
	}
	return p.Name
}

// add looks at the head of a part for its columns. One without rows is passed over, as Spark leaves many.
func (d *dataset) add(found source.Part, file source.File) error {
	doc, err := openDocument(file, d.options, d.budget)
	if err != nil {
		return err
	}
	const enoughRows = 8
	head, err := doc.headOf(enoughRows)
	if err != nil || len(head) == 0 {
		return err
	}
	above := d.headerRows(doc, head)
	switch {
	case above == len(head):
		return nil
	case above < 0 || above > 1:
		return errNotPlain
	}
	p := &part{Part: found, skip: head[above].Line - 1}
	if len(d.parts) == 0 {
		d.headed = above == 1
		d.delimiter = doc.delimiter
	}
	if p.positions, err = d.place(head[0].Cells, above == 1); err != nil {
		return err
	}
	d.parts = append(d.parts, p)
	d.size += doc.text.Size + int64(doc.text.Lines*(len(found.Name)+len(d.columns)))
	d.lines += doc.text.Lines
	d.notes = append(d.notes, doc.notes(d.options)...)
	d.warnings = append(d.warnings, doc.text.Warnings...)
	return nil
}

func (d *dataset) headerRows(doc *document, head []layout.Row) int {
	switch {
	case d.options.Header == "none" || d.options.Header == "0":
		return 0
	case d.options.Header == "1" || doc.text.Headed:
		return 1
	case d.options.Header != "":
		return -1
	case len(head) <= 2 && head[0].Data() == 0:
		return 1
	}
	return layout.HeaderRows(head)
}

// place returns where a part's columns go: by name, or without a header by position.
func (d *dataset) place(first []string, headed bool) (positions []int, err error) {
	if len(d.parts) == 0 && !headed {
		d.columns = make([]string, len(first))
	}
	if headed && !d.headed || !headed && len(first) != len(d.columns) {
		return nil, fmt.Errorf("its columns cannot be matched with those of %s, since not both have a header",
			d.shortName(d.parts[0].Part))
	}
	taken := map[int]bool{}
	for j, name := range first {
		if headed {
			j = d.position(name, taken)
		}
		taken[j] = true
		positions = append(positions, j)
	}
	return positions, nil
}

// position finds or adds a column, in any letter case. One whose name repeats within a part stays apart.
func (d *dataset) position(name string, taken map[int]bool) int {
	for _, key := range []string{"=" + name, strings.ToLower(name)} {
		if j, known := d.positions[key]; known && !taken[j] {
			return j
		}
	}
	for j, column := range d.columns {
		if column == name && !taken[j] {
			return j
		}
	}
	d.positions["="+name] = len(d.columns)
	d.positions[strings.ToLower(name)] = len(d.columns)
	d.columns = append(d.columns, name)
	return len(d.columns) - 1
}

// positionOfKey returns the files' own column of a key's name, or −1.
func (d *dataset) positionOfKey(name string) int {
	if j, own := d.positions[strings.ToLower(name)]; own {
		return j
	}
	return -1
}

// findLacking names the parts that have no column for the values, and so add nothing.
func (d *dataset) findLacking(plan *layout.Plan) []string {
	read := map[int]bool{}
	for _, block := range plan.Blocks {
		for _, s := range block.Series {
			read[s.Index] = true
		}
	}
	var lacking []string
	for _, p := range d.parts {
		if len(read) > 0 && !slices.ContainsFunc(p.positions, func(j int) bool { return read[j] }) {
			lacking = append(lacking, d.shortName(p.Part))
		}
	}
	if len(lacking) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("left out, having no column %s (--price-column): %s",
		plan.Blocks[0].Series[0].Label, layout.List(lacking))}
}
