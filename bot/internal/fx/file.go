package fx

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/pricefile"
)

// ReadFile returns the series in a file or a folder, and any warnings. Its columns name their pairs, or it is
// one of the ECB's. Unless it is zero, the given pair is that of a file with one series.
func ReadFile(path string, given Pair, options pricefile.Options) (all []Series, warnings []string, _ error) {
	options.Input = pricefile.Prices
	head := headOf(path)
	isSDMX := bytes.Contains(head, []byte("TIME_PERIOD")) && bytes.Contains(head, []byte("OBS_VALUE"))
	if bytes.Contains(head, []byte("<Cube")) {
		all, err := readCubes(path)
		return all, nil, err
	} else if isSDMX {
		options = pricefile.Options{
			Input: pricefile.Prices, Layout: "long", TimeColumn: "TIME_PERIOD", SymbolColumn: "CURRENCY",
			PriceColumn: "OBS_VALUE",
		}
	}
	// The reader's warnings are of shares: a rate that is pegged, or has ended, is no fault.
	reading, err := pricefile.Read([]string{path}, options)
	if err != nil {
		return nil, nil, err
	}
	table := reading.Table
	if table.Times == nil {
		return nil, nil, fmt.Errorf("%s has no dates; give one rate as EURUSD=1.1", path)
	}
	if given != (Pair{}) && len(table.Assets) > 1 {
		return nil, nil, fmt.Errorf("%s has several series, so head each with its pair, and give the file alone",
			path)
	}
	perEuro := given == Pair{} && !slices.ContainsFunc(table.Assets, func(name string) bool {
		code := majorCode(name)
		return code == "EUR" || code == "" && !looksLikeECB(path, 0)
	})
	for column, source := range reading.Sources {
		s := Series{Pair: pairOf(source, given), Source: filepath.Base(path)}
		if code := majorCode(source.Name); s.Base == "" && perEuro && code != "" {
			s.Pair = Pair{"EUR", code}
			s.ECB = true
		}
		for row, at := range table.Times {
			if value := table.Row(row)[column]; value > 0 {
				s.Times = append(s.Times, at)
				s.Values = append(s.Values, value)
			}
		}
		if s.Base != "" && s.Times != nil {
			all = append(all, s)
		}
	}
	if all == nil {
		return nil, nil, fmt.Errorf("%s has no column that names a pair, such as EURUSD for the dollars that a "+
			"euro costs; head it so, or give it as EURUSD=%[1]s", path)
	}
	if all[0].ECB && !isSDMX && !ecbHeader.Match(head) && !looksLikeECB(path, len(all)) {
		warnings = append(warnings, fmt.Sprintf("the columns of %s name no pairs, so they are taken for what a "+
			"euro costs, as in the ECB's files; head them as %s to say so", path, all[0].Pair))
	}
	return all, warnings, nil
}

func pairOf(source pricefile.Source, given Pair) Pair {
	if given != (Pair{}) {
		return given
	}
	for _, name := range []string{source.Column, source.Name} {
		if pair, named := ParsePair(name); named {
			return pair
		}
	}
	return Pair{}
}

// ecbHeader begins with the dollar and ends in a comma, as the ECB writes it.
var ecbHeader = regexp.MustCompile(`^Date, ?USD,( ?[A-Z]{3},)* ?\r?\n`)

func looksLikeECB(path string, currencies int) bool {
	const many = 20 // it has published about thirty since 2005
	name := strings.ToLower(filepath.Base(path))
	return currencies >= many || strings.Contains(name, "eurofxref") || strings.Contains(name, "ecb")
}

// headOf returns a file's first bytes, or none if it cannot be read twice. Any error is the reader's to tell.
func headOf(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // it was only read
	head, _ := io.ReadAll(io.LimitReader(file, 2048))
	return head
}

// readCubes reads the ECB's XML, which has the newest day first.
func readCubes(path string) (all []Series, _ error) {
	type day struct {
		Date  string `xml:"time,attr"`
		Rates []struct {
			Currency string  `xml:"currency,attr"`
			Rate     float64 `xml:"rate,attr"`
		} `xml:"Cube"`
	}
	var envelope struct {
		Days []day `xml:"Cube>Cube"`
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := xml.Unmarshal(text, &envelope); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	slices.SortFunc(envelope.Days, func(a, b day) int { return strings.Compare(a.Date, b.Date) })
	for _, day := range envelope.Days {
		date, err := time.Parse(time.DateOnly, day.Date)
		if err != nil {
			return nil, fmt.Errorf("%s: %q is no date", path, day.Date)
		}
		for _, quoted := range day.Rates {
			if !IsRate(quoted.Rate) {
				return nil, fmt.Errorf("%s: %s has no rate on %s", path, quoted.Currency, day.Date)
			}
			i := slices.IndexFunc(all, func(s Series) bool { return s.Quote == quoted.Currency })
			if i < 0 {
				i = len(all)
				all = append(all, Series{Pair: Pair{"EUR", quoted.Currency}, Source: filepath.Base(path), ECB: true})
			}
			all[i].Times = append(all[i].Times, date)
			all[i].Values = append(all[i].Values, quoted.Rate)
		}
	}
	if all == nil {
		return nil, fmt.Errorf("%s has no rates", path)
	}
	return all, nil
}

// IsRate reports whether a currency could cost so much.
func IsRate(value float64) bool { return value > 0 && !math.IsInf(value, 0) }
