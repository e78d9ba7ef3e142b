package pricefile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// readText reads text from standard input, so that a lone unnamed asset is called stdin.
func readText(text string, options Options) (*Reading, error) {
	options.Stdin = strings.NewReader(text)
	return Read([]string{"-"}, options)
}

// spell writes a table on one line: "A B | 2024-01-30 1 2 | 2024-01-31 NaN 3".
func spell(table *feeds.Table) string {
	parts := []string{strings.Join(table.Assets, " ")}
	for i := range table.Rows() {
		var cells []string
		if table.Times != nil {
			cells = append(cells, units.FormatTime(table.Times[i]))
		}
		for _, value := range table.Row(i) {
			cells = append(cells, strconv.FormatFloat(value, 'g', 12, 64))
		}
		parts = append(parts, strings.Join(cells, " "))
	}
	return strings.Join(parts, " | ")
}

// A readCase is a file and its right reading, or after "error: " a part of the refusal.
type readCase struct {
	name, text, want string
	options          Options
}

func check(t *testing.T, reading *Reading, err error, want string) {
	t.Helper()
	cause, refused := strings.CutPrefix(want, "error: ")
	switch {
	case err != nil && (!refused || !strings.Contains(err.Error(), cause)):
		t.Errorf("got  error: %v\nwant %s", err, want)
	case err == nil && spell(reading.Table) != want:
		t.Errorf("got  %.300s\nwant %s\nnotes %q", spell(reading.Table), want, reading.Notes)
	}
}

func runCases(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			reading, err := readText(c.text, c.options)
			check(t, reading, err, c.want)
		})
	}
}

func mustRead(t testing.TB, text string, options Options) *Reading {
	t.Helper()
	reading, err := readText(text, options)
	if err != nil {
		t.Fatal(err)
	}
	return reading
}

// dated writes a header, and for each of n weekdays from 15 January 2024 a line with its date in front.
func datedRows(header string, n int, cells func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, weekday(i).Format(time.DateOnly)+","+cells(i))
	}
	return strings.TrimPrefix(strings.Join(lines, "\n"), "\n") + "\n"
}

func weekday(i int) time.Time { return firstDay.AddDate(0, 0, 14+i/5*7+i%5) }

// figures writes numbers as cells.
func figures(values ...float64) string {
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = strconv.FormatFloat(math.Round(value*1e6)/1e6, 'f', -1, 64)
	}
	return strings.Join(cells, ",")
}

// folder writes files, given as name and content in turn, and returns where.
func folder(t testing.TB, namesAndTexts ...string) string {
	t.Helper()
	root := t.TempDir()
	for i := 0; i < len(namesAndTexts); i += 2 {
		path := filepath.Join(root, namesAndTexts[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(namesAndTexts[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

var firstDay = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

// daily writes columns under the names A, B and so on, with a row a day from firstDay.
func daily(columns ...[]float64) string {
	var text strings.Builder
	text.WriteString("Date")
	for j := range columns {
		fmt.Fprintf(&text, ",%c", 'A'+j)
	}
	for i := range columns[0] {
		text.WriteString("\n" + firstDay.AddDate(0, 0, i).Format(time.DateOnly))
		for _, column := range columns {
			fmt.Fprintf(&text, ",%.6f", column[i])
		}
	}
	return text.String()
}

// noise returns normal draws around a mean.
func noise(seed uint64, n int, mean, deviation float64) []float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	values := make([]float64, n)
	for i := range values {
		values[i] = mean + deviation*random.NormFloat64()
	}
	return values
}

// walk returns prices whose logarithm moves by normal steps.
func walk(seed uint64, n int, start, deviation float64) []float64 {
	values := noise(seed, n, 0, deviation)
	for i, step := range values {
		values[i] = start
		start *= math.Exp(step)
	}
	return values
}
