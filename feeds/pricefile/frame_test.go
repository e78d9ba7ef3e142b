package pricefile

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/units"
)

func encode(t testing.TB, f *frame.Frame) string {
	t.Helper()
	var bytes strings.Builder
	if err := f.Write(&bytes); err != nil {
		t.Fatal(err)
	}
	return bytes.String()
}

// frameOf encodes plain CSV as a frame. It is dated if its first header is "time".
func frameOf(t testing.TB, text string) string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(text), "\n")
	header, timed := strings.CutPrefix(lines[0], "time,")
	f := &frame.Frame{Columns: strings.Split(header, ",")}
	for _, line := range lines[1:] {
		cells := strings.Split(line, ",")
		if timed {
			when, _, err := units.ParseSpan(cells[0])
			if err != nil {
				when = time.UnixMicro(math.MinInt64)
			}
			f.Times = append(f.Times, when)
			cells = cells[1:]
		}
		for _, cell := range cells {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				value = math.NaN()
			}
			f.Values = append(f.Values, value)
		}
	}
	return encode(t, f)
}

// A frame must give the table, the remarks and the refusal that its CSV gives, but for how they name a row.
func TestFrameReadsAsItsText(t *testing.T) {
	newYork, _ := time.LoadLocation("America/New_York")
	split := walk(1, 60, 100, 0.01)
	for i := range split[:30] {
		split[i] *= 4
	}
	long := func(columns ...[]float64) string { return "time" + strings.TrimPrefix(daily(columns...), "Date") }
	const twice = "time,A\n2024-01-02,10\n2024-01-03,11\n2024-01-03,12\n"
	const infinite = "time,A,B\n2024-01-02,10,20\n2024-01-03,11,inf\n"
	const evenings = "time,A\n2024-01-03T01:00:00Z,10\n2024-01-04T01:00:00Z,11\n"
	for name, c := range map[string]struct {
		text    string
		options Options
	}{
		"split":          {text: long(split, walk(2, 60, 50, 0.01))},
		"returns":        {text: long(noise(1, 60, 0, 0.01), noise(2, 60, 0, 0.01))},
		"relatives":      {text: long(noise(1, 60, 1, 0.01))},
		"wrong kind":     {long(noise(1, 60, 1, 0.01)), Options{Input: Prices}},
		"chosen":         {"time,A,B,C\n2024-01-02,10,20,30\n2024-01-03,11,21,31\n", Options{Assets: []string{"c", "A"}}},
		"newest first":   {text: "time,A\n2024-01-03,11\n2024-01-02,10\n"},
		"shuffled":       {text: "time,A\n2024-01-03,11\n2024-01-02,10\n2024-01-04,12\n"},
		"duplicate":      {text: twice},
		"duplicate kept": {twice, Options{Duplicates: "last"}},
		"infinity":       {text: infinite},
		"dropped":        {infinite, Options{Missing: []string{"inf"}}},
		"zero":           {text: "time,A,B\n2024-01-02,10,20\n2024-01-03,11,0\n"},
		"bankrupt":       {"time,A,B\n2024-01-02,10,20\n2024-01-03,11,0\n", Options{Bankrupt: true}},
		"codes":          {"time,A,B\n2024-01-02,10,-99.99\n2024-01-03,7,20\n", Options{Missing: []string{"7"}}},
		"empty parts":    {text: "time,A,B,C\n2024-01-01,,,\n2024-01-02,10,,\n2024-01-03,11,,30\n"},
		"no time":        {text: "time,A\n2024-01-02,10\n,11\n2024-01-04,12\n"},
		"undated":        {text: "A,B\n10.5,20\n11,21\n12,19\n"},
		"dates in zone":  {"time,A\n2024-01-02,10\n2024-01-03,11\n", Options{Zone: newYork}},
		"times in zone":  {evenings, Options{Zone: newYork}},
		"bars":           {text: "time,Open,High,Low,Close,Volume\n2024-01-02,10,12,9,11,500\n2024-01-03,11,13,10,12,600\n"},
		"long":           {text: "time,permno,price\n2024-01-02,10001,10\n2024-01-02,10002,20\n2024-01-03,10001,11\n"},
		"numbered":       {text: "time,7203,6758\n2024-01-02,2000,13000\n2024-01-03,2001,13100\n"},
		"weights":        {"time,A,B\n2024-01-02,0,1\n2024-01-03,-1e-17,0\n", Options{Input: Observations}},
	} {
		t.Run(name, func(t *testing.T) {
			want := outcome(readText(c.text, c.options))
			got := outcome(readText(frameOf(t, c.text), c.options))
			if got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func outcome(reading *Reading, err error) string {
	places := regexp.MustCompile(`line \d+(, column \d+ \(\w+\))?|row \d+( \([-\d]+\))?(, column \w+)?`)
	if err != nil {
		return places.ReplaceAllString(err.Error(), "")
	}
	told := slices.Concat([]string{spell(reading.Table), string(reading.Input)}, reading.Notes, reading.Warnings)
	return places.ReplaceAllString(strings.Join(told, "\n"), "")
}

func TestFrames(t *testing.T) {
	plain := frameOf(t, "time,A\n2024-01-02,1.125\n2024-01-03,1.25\n")
	nanoseconds := &frame.Frame{
		Columns: []string{"A"}, Times: []time.Time{time.UnixMicro(firstDay.UnixNano())}, Values: []float64{10},
	}
	runCases(t, []readCase{
		{"flags for text", plain, "A | 2024-01-02 1.125 | 2024-01-03 1.25",
			Options{Input: Prices, Decimal: "comma", SkipLines: 2, Header: "none", DateOrder: "dmy"}},
		{"row named", frameOf(t, "time,A,B\n2024-01-02,10,20\n2024-01-03,11,-inf\n"),
			`error: row 2 (2024-01-03), column B: "-inf" is not a finite number`, Options{}},
		{"cut short", plain[:len(plain)-3], "error: the frame is cut short", Options{}},
		{"later version", "ballast frame 2\n{}\n", "error: no frame of a version", Options{}},
		{"no rows", frame.Magic + `{"columns":["A"],"rows":0,"dated":true}` + "\n", "error: no rows", Options{}},
		{"too large", frame.Magic + `{"columns":["A"],"rows":900000000}` + "\n", "error: limit of 250 million", Options{}},
		{"wrong unit", encode(t, nanoseconds), "error: times are microseconds", Options{}},
	})
}

// Zeros have no byte that ends a line, so a pipe of them must not pass for one endless line.
func TestLargeFrameInPipe(t *testing.T) {
	const rows = 600_000
	zeros := &frame.Frame{Columns: []string{"A", "B"}, Values: make([]float64, 2*rows)}
	reading := mustRead(t, encode(t, zeros), Options{Input: Observations})
	if reading.Table.Rows() != rows {
		t.Errorf("got %d rows", reading.Table.Rows())
	}
}

func TestAmountsInFrame(t *testing.T) {
	amounts := frameOf(t, "time,amount\n2024-01-15,1500.5\n2024-03-13,-1.125\n")
	series, err := ReadAmounts("-", Options{Stdin: strings.NewReader(amounts)})
	if err != nil || series.Values[0].String() != "1500.5" || series.Values[1].String() != "-1.125" {
		t.Errorf("got %v, error %v", series, err)
	}
}

// BenchmarkFrame reads 25 years of 500 assets as a frame, and as the CSV that pandas would write.
func BenchmarkFrame(b *testing.B) {
	const rows, assets = 6300, 500
	f := &frame.Frame{Values: make([]float64, rows*assets)}
	for j := range assets {
		f.Columns = append(f.Columns, "S"+strconv.Itoa(j))
		for i, price := range walk(uint64(j), rows, 100, 0.01) {
			f.Values[i*assets+j] = price
		}
	}
	text := []byte("time," + strings.Join(f.Columns, ","))
	for i := range rows {
		f.Times = append(f.Times, weekday(i))
		text = weekday(i).AppendFormat(append(text, '\n'), time.DateOnly)
		for _, price := range f.Values[i*assets:][:assets] {
			text = strconv.AppendFloat(append(text, ','), price, 'f', -1, 64)
		}
	}
	for name, content := range map[string][]byte{"frame": []byte(encode(b, f)), "csv": text} {
		path := filepath.Join(b.TempDir(), "prices."+name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) { benchmarkFile(b, path) })
	}
}
