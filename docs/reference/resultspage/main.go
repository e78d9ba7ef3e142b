// Resultspage writes the page of results from folders of price files. A file with rates on cash, under its
// own name in the folder "cash" beside it, is a long history. Any other file with dates is a recent market,
// and one without a classic research set. With -scores it also renews the scores in that page's table.
//
//	go run ./docs/reference/resultspage -scores docs/internals/algorithm.md FOLDER... \
//		> docs/reference/results.md
package main

import (
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"text/template"
)

//go:embed page.md.tmpl
var pageTemplate string

func main() {
	scores := flag.String("scores", "", "renew the scores in the table of this `page`")
	flag.Parse()
	page, err := readStudy(flag.Args())
	if err == nil {
		err = page.write(os.Stdout)
	}
	if err == nil && *scores != "" {
		err = page.renewScores(*scores)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "resultspage:", err)
		os.Exit(1)
	}
}

// speculative is the volatility of equal weights from which a market counts as one of coins.
const speculative = 0.6

// A study is the markets that the page reports on.
type study struct {
	recent        []*market // of a year or more
	coins, others []*market // the same, divided
	short         []*market // shown, but too short to count
	long          []*market
	classic       []*market
}

func readStudy(folders []string) (*study, error) {
	page := &study{}
	for _, folder := range folders {
		paths, err := filepath.Glob(filepath.Join(folder, "*.csv"))
		for i := 0; i < len(paths) && err == nil; i++ {
			err = page.add(paths[i])
		}
		if err != nil {
			return nil, err
		}
	}
	if len(page.others) == 0 {
		return nil, errors.New("give folders with a wide CSV file for each market, " +
			"among them a recent one of a year or more that is not of coins")
	}
	return page, nil
}

func (s *study) write(w io.Writer) error {
	return template.Must(template.New("").Parse(pageTemplate)).Execute(w, s)
}

func (s *study) add(path string) error {
	m, err := readMarket(path)
	switch {
	case err != nil:
		return err
	case m.data.First == nil:
		s.classic = append(s.classic, m)
	case m.cashRates != nil:
		s.long = append(s.long, m)
	case m.years() < 1:
		s.short = append(s.short, m)
	default:
		return s.addRecent(m)
	}
	return nil
}

func (s *study) addRecent(m *market) error {
	equal, err := m.run(yardstick, realistic)
	if err != nil {
		return err
	}
	s.recent = append(s.recent, m)
	if equal.Volatility > speculative {
		s.coins = append(s.coins, m)
	} else {
		s.others = append(s.others, m)
	}
	return nil
}
