// Resultspage writes the page of results from folders of price files. A file with dates is a recent
// market, and one without a classic research set.
//
//	go run ./docs/reference/resultspage FOLDER... > docs/reference/results.md
package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/pricefile"
)

//go:embed page.md.tmpl
var pageTemplate string

func main() {
	if err := write(os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "resultspage:", err)
		os.Exit(1)
	}
}

// A study is the markets that the page reports on.
type study struct {
	recent  []*market // of a year or more
	short   []*market // shown, but too short to count
	classic []*market
}

func write(w io.Writer, folders []string) error {
	page := &study{}
	for _, folder := range folders {
		paths, err := filepath.Glob(filepath.Join(folder, "*.csv"))
		for i := 0; i < len(paths) && err == nil; i++ {
			err = page.add(paths[i])
		}
		if err != nil {
			return err
		}
	}
	if len(page.recent) == 0 {
		return errors.New("give folders with a wide CSV file for each market, one of a year or more among them")
	}
	return template.Must(template.New("").Parse(pageTemplate)).Execute(w, page)
}

func (s *study) add(path string) error {
	reading, err := pricefile.Read([]string{path}, pricefile.Options{})
	if err != nil {
		return err
	}
	m := &market{name: strings.TrimSuffix(filepath.Base(path), ".csv"), table: reading.Table}
	m.data = backtest.Describe(m.table)
	switch {
	case m.data.First == nil:
		s.classic = append(s.classic, m)
	case m.years() < 1:
		s.short = append(s.short, m)
	default:
		s.recent = append(s.recent, m)
	}
	return nil
}
