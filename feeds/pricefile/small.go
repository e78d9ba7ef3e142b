package pricefile

import (
	"fmt"
	"os"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// mostSmallFile bounds a file that is held in memory cell by cell, as holdings, deposits and rates are.
const mostSmallFile = 16 << 20

// readOneFile calls read with the decoded text of a small file or of "-", which is to hold what is named.
func readOneFile(path string, options Options, what string, read func(source.File, *document) error) error {
	if err := options.Check(); err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s: %s must be one file, and this is a folder", path, what)
	}
	options.Table = 0
	walker := source.Walker{Stdin: options.Stdin, Visit: func(file source.File) error {
		if file.Listed {
			return fmt.Errorf("%s: %s must be one file, such as %s", path, what, file.Name)
		}
		doc, err := openDocument(file, options, &budget{})
		if err == nil && doc.text.Size > mostSmallFile {
			err = fmt.Errorf("over the limit of %d MiB for %s", mostSmallFile>>20, what)
		}
		if err == nil {
			err = read(file, doc)
		}
		if err != nil {
			return inFile(file.Name, err)
		}
		return nil
	}}
	return walker.Walk(path)
}

// ofFile names a file before each of its remarks.
func ofFile(name string, lists ...[]string) (remarks []string) {
	for _, remark := range slices.Concat(lists...) {
		remarks = append(remarks, name+": "+remark)
	}
	return remarks
}

func (d *document) allRows() (rows []layout.Row, err error) {
	const mostRows = 200_000
	err = d.scan(d.skip, func(scanner *record.Scanner) error {
		gap := false
		for cells, ok := scanner.Next(); ok; cells, ok = scanner.Next() {
			if len(rows) == mostRows {
				return fmt.Errorf("over the limit of %d lines for such a file", mostRows)
			}
			blank := layout.IsBlank(cells)
			if !blank {
				rows = append(rows, layout.NewRow(scanner.Line, cells, gap))
			}
			gap = blank
		}
		return nil
	})
	return rows, err
}
