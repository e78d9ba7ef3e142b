package pricefile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/htmlindex"
)

func TestJSON(t *testing.T) {
	const named = "A | 2024-01-30 101.5 | 2024-01-31 102.25"
	const t1, t2 = "1706572800000", "1706659200000"
	bars := func(first, second float64) string {
		return fmt.Sprintf(`[{"t":"2024-01-30T00:00:00Z","o":9,"h":200,"l":1,"c":%v},{"t":"2024-01-31T00:00:00Z","o":9,"h":200,"l":1,"c":%v}]`, first, second)
	}
	a, b := bars(101.5, 102.25), bars(20, 21.5)
	runCases(t, []readCase{
		{name: "records", want: twoAssets, text: "\ufeff [ {\"Date\": \"2024-01-30\", \"A\": 101.5, \"\\u0042\": 20},\n {\"B\": \"21.5\", \"A\": 102.25, \"Date\": \"2024-01-31\"} ]"},
		{name: "lines, with gaps", want: "A B | 2024-01-30 101.5 NaN | 2024-01-31 NaN 21.5", text: `{"date":` + t1 + `,"A":101.5}` + "\r\n" + `{"date":` + t2 + `,"A":NaN,"B":21.5}` + "\n"},
		{name: "pasted", want: oneAsset, text: "```json\n// bars\n" + a + "\n```\n"},
		{name: "packed", want: oneAsset, text: gzipped(t, a)},
		{name: "arrays", want: oneAsset, text: `[[` + t1 + `,"100","102","99","101.5","9"],[` + t2 + `,"101.5","103","100","102.25","8"]]`},
		{name: "a wrapper", want: named, text: `{"ticker":"A","errors":["a, \"b\" ]"],"results":` + a + `}`},
		{name: "details and times as keys", want: named, text: `{"Meta Data":{"2. Symbol":"A"},"Time Series":{"2024-01-31":{"1. open":"9","4. close":"102.25"},"2024-01-30":{"1. open":"9","4. close":"101.5"}}}`},
		{name: "bars by symbol", want: twoAssets, text: `{"bars":{"A":` + a + `,"B":` + b + `},"next_page_token":null}`},
		{name: "a list of histories", want: twoAssets, text: `[{"symbol":"A","historical":` + a + `},{"symbol":"B","historical":` + b + `}]`},
		{name: "a pair beside a cursor", want: "XBT | 2024-01-30 101.5 | 2024-01-31 102.25", text: `{"error":[],"result":{"XBT":[[1706572800,"100","102","99","101.5"],[1706659200,"101.5","103","100","102.25"]],"last":1706659200}}`},
		{name: "parallel arrays", want: oneAsset, text: `{"s":"ok","t":[1706572800,1706659200],"o":[1,2],"h":[200,200],"l":[1,1],"c":[101.5,102.25]}`},
		{name: "nested parallel arrays", want: named, text: `{"chart":{"result":[{"meta":{"symbol":"A","validRanges":["1d","5d"]},"timestamp":[1706572800,1706659200],"indicators":{"quote":[{"close":[1,2],"volume":[3,4]}],"adjclose":[{"adjclose":[101.5,102.25]}]}}],"error":null}}`},
		{name: "series of pairs", want: oneAsset, text: `{"prices":[[` + t1 + `,101.5],[` + t2 + `,102.25]],"market_caps":[[` + t1 + `,5],[` + t2 + `,6]]}`},
		{name: "pandas' columns", want: twoAssets, text: `{"A":{"` + t1 + `":101.5,"` + t2 + `":102.25},"B":{"` + t2 + `":21.5,"` + t1 + `":20}}`},
		{name: "pandas' columns, numbered", want: twoAssets, text: `{"Date":{"0":` + t1 + `,"1":` + t2 + `},"A":{"0":101.5,"1":102.25},"B":{"0":20,"1":21.5}}`},
		{name: "pandas' index", want: twoAssets, text: `{"` + t1 + `":{"A":101.5,"B":20},"` + t2 + `":{"A":102.25,"B":21.5}}`},
		{name: "pandas' split", want: twoAssets, text: `{"columns":["A","B"],"index":[` + t1 + `,` + t2 + `],"data":[[101.5,20],[102.25,21.5]]}`},
		{name: "pandas' table", want: oneAsset, text: `{"schema":{"fields":[{"name":"t"},{"name":"c"}],"primaryKey":["t"]},"data":` + a + `}`},
		{name: "a header in brackets is no JSON", want: "[A] | 2024-01-30 5", text: "[Date],[A]\n2024-01-30,5\n"},
		{name: "a message", want: `error: no table was found in the JSON, which starts with "{\"Note\": \"Call limit reached\"}"`, text: `{"Note": "Call limit reached"}`},
		{name: "cut short", want: "error: line 2: the JSON is damaged or cut short", text: "[{\"A\":1},\n{\"A\":"},
		{name: "unequal arrays", want: "error: the arrays t and c differ in length", text: `{"t":[1706572800,1706659200,1706745600],"c":[1,2]}`},
		{name: "a word", want: `error: (A): "x" is not a number`, text: `[{"A":10},{"A":"x"},{"A":11}]`},
	})
}

// A styled is a cell with a number format.
type styled struct {
	value  any
	format string
}

// workbook writes sheets, given as a name and rows in turn, each from its cell B2.
func workbook(t *testing.T, prepare func(*excelize.File) error, namesAndRows ...any) string {
	book := excelize.NewFile()
	err := book.SetSheetName("Sheet1", namesAndRows[0].(string))
	for k := 0; k < len(namesAndRows); k += 2 {
		sheet := namesAndRows[k].(string)
		_, failure := book.NewSheet(sheet)
		err = errors.Join(err, failure)
		for i, row := range namesAndRows[k+1].([][]any) {
			for j, cell := range row {
				at, _ := excelize.CoordinatesToCellName(j+2, i+2)
				switch cell := cell.(type) {
				case styled:
					style, failure := book.NewStyle(&excelize.Style{CustomNumFmt: &cell.format})
					err = errors.Join(err, failure, book.SetCellValue(sheet, at, cell.value), book.SetCellStyle(sheet, at, at, style))
				default:
					err = errors.Join(err, book.SetCellValue(sheet, at, cell))
				}
			}
		}
	}
	if prepare != nil {
		err = errors.Join(err, prepare(book))
	}
	var out bytes.Buffer
	if err := errors.Join(err, book.Write(&out)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// rawWorkbook wraps the XML of a sheet's rows.
func rawWorkbook(t *testing.T, sheet string) string {
	const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	return zipped(t,
		"xl/workbook.xml", `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="`+relations+`"><sheets><sheet name="Prices &amp; more, with a name too long for Excel" sheetId="1" r:id="s"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="s" Type="`+relations+`/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
		"xl/worksheets/sheet1.xml", `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>`+sheet)
}

func farCells(rows int) string {
	var sheet strings.Builder
	for row := 1; row <= rows; row++ {
		fmt.Fprintf(&sheet, `<row r="%d"><c r="XFD%[1]d" s="1"/></row>`, row)
	}
	return sheet.String()
}

func TestWorkbooks(t *testing.T) {
	const jan30 = 45321
	prices := [][]any{
		{"Closing prices"}, {}, {"Date", "A", "B"},
		{styled{jan30, `d\. mmm`}, styled{101.5, `"USD" 0`}, 20},
		{time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC), styled{102.25, `[Red]#,##0.0 "days"`}, "21.5"},
	}
	notes, other := [][]any{{"Read me"}}, [][]any{{"Date", "C"}, {"2024-01-30", 7}}
	book := workbook(t, nil, "Notes", notes, "Prices", prices, "Other", other)
	since1904 := func(book *excelize.File) error {
		return book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
	}
	merging := func(areas ...string) func(*excelize.File) error {
		return func(book *excelize.File) (err error) {
			for _, area := range areas {
				err = errors.Join(err, book.MergeCell("S", area[:2], area[3:]))
			}
			return err
		}
	}
	inPercent := workbook(t, nil, "S", [][]any{{"A"}, {styled{-0.0007, "0%"}}, {0.0234}})
	const end = "</sheetData></worksheet>"
	runCases(t, []readCase{
		{name: "the first sheet with numbers", text: book, want: twoAssets},
		{name: "in an archive", text: zipped(t, "book.xlsx", book), want: twoAssets},
		{name: "by name", text: book, options: Options{Sheet: "other"}, want: "C | 2024-01-30 7"},
		{name: "by number", text: book, options: Options{Sheet: "3"}, want: "C | 2024-01-30 7"},
		{name: "no such sheet", text: book, options: Options{Sheet: "Price"}, want: `error: there is no "Price" among Notes, Prices, Other`},
		{name: "hidden", text: workbook(t, func(b *excelize.File) error { b.SetActiveSheet(1); return b.SetSheetVisible("Other", false) }, "Other", other, "Prices", prices), want: twoAssets},
		{name: "days since 1904", text: workbook(t, since1904, "S", [][]any{{"Date", "A"}, {styled{jan30 - 1462, "m/d/yy"}, 7}}), want: "A | 2024-01-30 7"},
		{name: "date and time apart", want: "A | 2024-01-30T09:30:00Z 7 | 2024-01-30T10:00:00Z 8", text: workbook(t, nil, "S", [][]any{
			{"Date", "Time", "A"}, {styled{jan30, "m/d/yy"}, styled{9.5 / 24, "h:mm"}, 7}, {styled{jan30, "m/d/yy"}, styled{10.0 / 24, "h:mm"}, 8},
		})},
		{name: "dates along the header", want: "A | 2024-01-30 45321 | 2024-01-31 45322 | 2024-02-01 45323", text: workbook(t, nil, "S", [][]any{
			{"Name", styled{jan30, "m/d"}, styled{jan30 + 1, "m/d"}, styled{jan30 + 2, "m/d"}}, {"A", jan30, jan30 + 1, jan30 + 2},
		})},
		{name: "merged headers", want: twoAssets, text: workbook(t, merging("B2:F2", "C3:D3", "E3:F3"), "S", [][]any{
			{"A title"}, {"Price", "Close", nil, "Open"}, {"Ticker", "A", "B", "A", "B"}, {"Date"}, {"2024-01-30", 101.5, 20, 1, 1}, {"2024-01-31", 102.25, 21.5, 1, 1},
		})},
		{name: "a merged index", want: twoAssets, text: workbook(t, merging("B3:B4", "B5:B6"), "S", [][]any{
			{"date", "symbol", "close"}, {styled{jan30, "m/d"}, "A", 101.5}, {nil, "B", 20}, {styled{jan30 + 1, "m/d"}, "A", 102.25}, {nil, "B", 21.5},
		})},
		{name: "percent", text: inPercent, want: "A | 0.9993 | 1.0234"},
		{name: "percent, called returns", text: inPercent, options: Options{Input: Returns}, want: "A | 0.9993 | 1.0234"},
		{name: "percent, called so", text: inPercent, options: Options{Input: Percent}, want: "A | 0.9993 | 1.0234"},
		{name: "percent, as a load", text: inPercent, options: Options{Input: Observations, KeepPercent: true}, want: "A | -0.0007 | 0.0234"},
		{name: "all digits", text: workbook(t, nil, "S", [][]any{{"A"}, {styled{1234567.891234, "0"}}}), want: "A | 1234567.89123"},
		{name: "lines are rows", text: workbook(t, nil, "S", [][]any{{"A"}, {7}, {"x"}, {8}}), options: Options{}, want: "error: line 4"},
		{name: "stored results", text: rawWorkbook(t, `<row><c><f>2*4</f><v>8</v></c></row><row><c><f>A1+1</f><v>9</v></c></row>`+end), want: "stdin | 8 | 9"},
		{name: "no stored results", text: rawWorkbook(t, `<row><c><f>2*4</f><v></v></c></row>`+end), want: "error: the formula in row 1, column 1 has never been calculated"},
		{name: "text within the sheet", want: "東証 A | 8", text: rawWorkbook(t, `<row r="3"><c r="C3" t="inlineStr"><is><r><t>東証</t></r><r><t> A</t></r><rPh><t>トウショウ</t></rPh></is></c></row><row><c r="C4"><v>8</v></c></row>`+end)},
		{name: "a cell out of range", text: rawWorkbook(t, `<row r="99999999"><c><v>8</v></c></row>`+end), want: "error: outside the sheet"},
		{name: "billions of empty cells", text: rawWorkbook(t, farCells(300_000)+end), want: "error: of memory"},
		{name: "a truth value is no number", text: rawWorkbook(t, `<row><c t="b"><v>1</v></c></row>`+end), want: "error: no sheet has numbers"},
		{name: "cells out of order", text: rawWorkbook(t, `<row r="1"><c r="B1"><v>8</v></c><c r="A1"><v>9</v></c></row>`+end), want: "error: the cell A1 is out of order"},
		{name: "text that is not there", text: rawWorkbook(t, `<row r="1"><c r="A1"><v>8</v></c><c r="B1" t="s"><v>3</v></c></row>`+end), want: "error: the workbook is damaged"},
		{name: "rows placed by their cells", text: rawWorkbook(t, `<row><c r="A5" t="inlineStr"><is><t>A</t></is></c></row><row><c r="A6"><v>8</v></c></row>`+end), want: "A | 8"},
		{name: "a long name", text: rawWorkbook(t, `<row><c><v>8</v></c></row>`+end), options: Options{Sheet: "Prices & more, with a name too long for Excel"}, want: "stdin | 8"},
		{name: "a sheet cut short", text: rawWorkbook(t, `<row><c><v>8</v></c></row><row><c>`), want: "error: the workbook is damaged"},
	})
	mustMention(t, mustRead(t, book, Options{}).Notes, "the sheet Prices is read, and not Notes, Other (--sheet)")
	mustMention(t, mustRead(t, rawWorkbook(t, `<row><c><v>8</v></c><c><f>A1</f></c></row>`+end), Options{}).Warnings, "never been calculated")
	held, err := readHoldingsText(workbook(t, nil, "S", [][]any{{"My account"}, {"Symbol", "Shares"}, {"VTI", styled{1.234, "0"}}, {"Cash", 1200.1}}))
	if err != nil || spellHoldings(held) != "VTI 1.234, cash 1200.1" {
		t.Errorf("holdings %+v, error %v", held, err)
	}
}

func parquetOf[T any](t testing.TB, pandas string, rows ...T) string {
	var out bytes.Buffer
	if err := parquet.Write(&out, rows, parquet.KeyValueMetadata("pandas", pandas), parquet.MaxRowsPerRowGroup(1+int64(len(rows))/3), parquet.Compression(&parquet.Zstd)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestParquet(t *testing.T) {
	type frame struct {
		A     float64
		B     *float32
		Tags  []string  `parquet:"tags,list"`
		Index time.Time `parquet:"__index_level_0__,timestamp(nanosecond)"`
	}
	type long struct {
		Day    int32  `parquet:"date,date"`
		Symbol string `parquet:"symbol,dict"`
		Close  int64  `parquet:"close,decimal(2:10)"`
	}
	type local struct {
		Time  int64 `parquet:"time,timestamp(microsecond:local)"`
		Close float64
	}
	tokyo := time.Date(2024, 1, 29, 15, 0, 0, 0, time.UTC)
	frames := parquetOf(t, `{"index_columns":["__index_level_0__"],"columns":[{"field_name":"__index_level_0__","metadata":{"timezone":"Asia/Tokyo"}}]}`,
		frame{101.5, new(float32(20.1)), nil, tokyo}, frame{math.NaN(), new(float32(21.5)), []string{"x"}, tokyo.Add(day)}, frame{103, nil, nil, tokyo.Add(2 * day)})
	const jan30 = 19752
	runCases(t, []readCase{
		{name: "an index with a zone", text: frames, want: "A B | 2024-01-30 101.5 20.1 | 2024-01-31 NaN 21.5 | 2024-02-01 103 NaN"},
		{name: "dates and decimals", want: twoAssets, text: parquetOf(t, "", long{jan30, "A", 10150}, long{jan30, "B", 2000}, long{jan30 + 1, "A", 10225}, long{jan30 + 1, "B", 2150})},
		{name: "clock times", options: Options{Zone: time.FixedZone("", 3600)}, want: "stdin | 2024-01-29T14:00:00Z 7 | 2024-01-29T15:00:00Z 8", text: parquetOf(t, "", local{tokyo.UnixMicro(), 7}, local{tokyo.Add(time.Hour).UnixMicro(), 8})},
		{name: "cut short", text: frames[:len(frames)-9], want: "error: the Parquet file is damaged"},
	})
	mustMention(t, mustRead(t, frames, Options{}).Notes, "being nested: tags")
}

func TestWhatCannotFitIsRefusedBeforehand(t *testing.T) {
	type one struct{ A int32 }
	const rows = 400_000
	files := map[string]string{
		"text":     gzipped(t, "A\n"+strings.Repeat("7\n", rows)),
		"JSON":     gzipped(t, "["+strings.Repeat("[7],"+strings.Repeat(" ", 40), rows)+"[7]]"),
		"workbook": rawWorkbook(t, strings.Repeat("<row><c><v>7</v></c></row>"+strings.Repeat(" ", 20), rows)),
		"Parquet":  parquetOf(t, "", make([]one, rows)...),
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(80 << 20))
	for name, text := range files {
		if _, err := readText(text, Options{}); err == nil || !strings.Contains(err.Error(), "of memory, and") {
			t.Errorf("%s: error %v", name, err)
		}
	}
	mustRead(t, fileA, Options{})
}

func TestEastAsianCodePages(t *testing.T) {
	for label, names := range map[string][2]string{
		"shift_jis": {"トヨタ自動車", "任天堂"}, "gbk": {"贵州茅台", "平安银行"}, "euc-kr": {"삼성전자", "현대차우"}, "big5": {"台積電", "中華航空"},
		"windows-1252": {"Moody’s Société", "Größe Müller"},
	} {
		encoding, _ := htmlindex.Get(label)
		text, err := encoding.NewEncoder().String("Date," + names[0] + "," + names[1] + "\n2024-01-30,10,20\n")
		if err != nil {
			t.Fatal(err)
		}
		reading, err := readText(text, Options{})
		check(t, reading, err, names[0]+" "+names[1]+" | 2024-01-30 10 20")
		if err == nil && len(reading.Warnings) > 0 {
			t.Errorf("%s: %q", label, reading.Warnings)
		}
	}
	encoding, _ := htmlindex.Get("shift_jis")
	text, _ := encoding.NewEncoder().String("日付,終値\n2024年1月30日,101.5\n2024年1月31日,102.25\n")
	reading, err := readText(text, Options{})
	check(t, reading, err, oneAsset)
}
