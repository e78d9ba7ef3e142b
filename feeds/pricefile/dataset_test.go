package pricefile

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

const (
	partA = "date,close\n2024-01-30,10\n2024-01-31,11\n"
	partB = "date,close\n2024-01-31,21\n2024-01-30,20\n"
	both  = "AAA BBB | 2024-01-30 10 20 | 2024-01-31 11 21"
)

type datasetCase struct {
	name, want string
	files      []string // names and contents in turn, below a folder called prices
	warning    string
	options    Options
}

func runDatasets(t *testing.T, cases []datasetCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			for i := 0; i < len(c.files); i += 2 {
				c.files[i] = "prices/" + c.files[i]
			}
			reading, err := Read([]string{filepath.Join(folder(t, c.files...), "prices")}, c.options)
			check(t, reading, err, c.want)
			if err != nil {
				return
			}
			warnings := strings.Join(reading.Warnings, "\n")
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

func closesInParquet(t *testing.T, dates []string, closes ...float64) string {
	t.Helper()
	type bar struct {
		Date  string  `parquet:"date"`
		Close float64 `parquet:"close"`
	}
	var bars []bar
	for i, value := range closes {
		bars = append(bars, bar{dates[i], value})
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, bars); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestPartitions(t *testing.T) {
	days := []string{"2024-01-30", "2024-01-31"}
	runDatasets(t, []datasetCase{
		{name: "Spark", want: both, files: []string{
			"_SUCCESS", "", "._SUCCESS.crc", "crc", "_temporary/0/ticker=AAA/part-9.csv", partB,
			"ticker=AAA/part-00000-x.c000.snappy.parquet", closesInParquet(t, days, 10),
			"ticker=AAA/part-00001-x.c000.snappy.parquet", closesInParquet(t, days[1:], 11),
			"ticker=AAA/part-00002-x.c000.snappy.parquet", closesInParquet(t, nil),
			"ticker=BBB/part-00000-x.c000.snappy.parquet", closesInParquet(t, days, 20, 21)}},
		{name: "nested", want: both, files: []string{
			"year=2024/month=1/symbol=AAA/data_0.csv", partA, "year=2024/month=1/symbol=BBB/data_0.csv", partB}},
		{name: "dates in folders", want: both, files: []string{
			"date=2024-01-30/0.csv", "ticker,close\nAAA,10\nBBB,20\n", "date=2024-01-31/0.csv", "close,ticker\n11,AAA\n21,BBB\n"}},
		{name: "dates in three folders", want: both, files: []string{
			"year=2024/month=1/day=30/part-0.csv", "AAA,BBB\n10,20\n", "year=2024/month=1/day=31/part-0.csv", "AAA,BBB\n11,21\n"}},
		{name: "all in folders", want: "AAA | 2024-01-30T09:30:00Z 10 | 2024-01-30T10:30:00Z 11", files: []string{
			"ticker=AAA/ts=2024-01-30 09%3A30%3A00/part-0.csv", "close\n10\n",
			"ticker=AAA/ts=2024-01-30 10%3A30%3A00/part-0.csv", "close\n11\n"}},
		{name: "a date that is not the time", want: both, files: []string{
			"loaded=2024-06-01/ticker=AAA/part-0.csv", "date,close\n20240130,10\n20240131,11\n",
			"loaded=2024-06-01/ticker=BBB/part-0.csv", "date,close\n20240130,20\n20240131,21\n"}},
		{name: "keys are no assets", want: both, files: []string{
			"bucket=7/part-0.csv", "date,AAA,BBB\n2024-01-31,11,21\n", "bucket=8/part-0.csv", "date,BBB,AAA\n2024-01-30,20,10\n"}},
		{name: "months in the order of their names", want: "A | 2024-01-01 10 | 2024-02-01 11 | 2024-03-01 12 | " +
			"2024-10-01 13 | 2024-11-01 14 | 2024-12-01 15", files: []string{
			"m=1/part-0.csv", "date,A\n2024-01-01,10\n", "m=10/part-0.csv", "date,A\n2024-10-01,13\n2024-11-01,14\n2024-12-01,15\n",
			"m=2/part-0.csv", "date,A\n2024-02-01,11\n2024-03-01,12\n"}},
		{name: "escaped", want: "BTC/USD ^N225 | 2024-01-30 20 10 | 2024-01-31 21 11", options: Options{Assets: []string{"BTC/USD", "^N225"}},
			files: []string{"pair=%5EN225/part-0.csv", partA, "pair=BTC%2FUSD/part-0.csv", partB}},
		{name: "numbered assets", want: "0700 7203 | 2024-01-30 10 20 | 2024-01-31 11 21", files: []string{
			"code=0700/00000000.csv", partA, "code=7203/00000000.csv", partB}},
		{name: "unknown key", want: "1004 1005 | 2024-01-30 10 20 | 2024-01-31 11 21", files: []string{
			"gvkey=1004/part-0.csv", partA, "gvkey=1005/part-0.csv", partB}},
		{name: "key kept in the files", want: "AAA | 2024-01-30 10", files: []string{
			"ticker=AAA/data_0.csv", "date,Ticker,close\n2024-01-30,AAA,10\n"}},
		{name: "no header", want: both, files: []string{
			"ticker=AAA/part-00000", "2024-01-30,10\n2024-01-31,11\n", "ticker=AAA/part-00001", "",
			"ticker=BBB/000000_0", "2024-01-30,20\n2024-01-31,21\n"}},
		{name: "decimal commas", want: "AAA | 2024-01-30 10.5", files: []string{
			"ticker=AAA/kurse.csv", "Datum;Schluss\n30.01.2024;10,5\n"}},
		{name: "null", want: "AAA | 2024-01-30 10 | 2024-01-31 11", warning: "naming no asset", files: []string{
			"ticker=AAA/part-0.csv", partA, "ticker=__HIVE_DEFAULT_PARTITION__/part-0.csv", partB}},
		{name: "a part without the column", want: "AAA | 2024-01-30 10 | 2024-01-31 11", warning: "having no column close",
			files: []string{"ticker=AAA/part-0.csv", partA, "ticker=BBB/part-0.csv", "date,last\n2024-01-30,20\n"}},
		{name: "no partitions", want: "prices | 2024-01-29 9 | 2024-01-30 10 | 2024-01-31 11", files: []string{
			"part-00000-x.csv", partA, "part-00001-x.csv", "date,close\n2024-01-29,9\n"}},
		{name: "a dataset for each asset", want: both, files: []string{
			"AAA.parquet/part.0.csv", partA, "BBB.parquet/part.0.csv", partB}},
		{name: "files named for assets", want: "000001 7203 | 2024-01-30 10 20 | 2024-01-31 11 21", files: []string{
			"year=2024/000001.csv", partA, "year=2024/7203.csv", partB}},
		{name: "titles", want: both, files: []string{"ticker=AAA/a.csv", "Title\n" + partA, "ticker=BBB/a.csv", "Title\n" + partB}},
		{name: "conflict", files: []string{"ticker=AAA/part-0.csv", partA, "ticker=AAA/part-1.csv", partB},
			want: "error: line 2 of " + filepath.Join("ticker=AAA", "part-1.csv") + ", column close: conflicting duplicate: " +
				"AAA is 21 at 2024-01-31, but 11 on line 3 of " + filepath.Join("ticker=AAA", "part-0.csv")},
		{name: "short row", want: "error: part-1.csv: line 4: the row has 1 cells", files: []string{
			"ticker=AAA/part-0.csv", partA, "ticker=BBB/part-1.csv", partB + "2024-02-01\n"}},
		{name: "damaged part", want: "error: part-1.parquet: the Parquet file is damaged", files: []string{
			"ticker=AAA/part-0.csv", partA, "ticker=BBB/part-1.parquet", closesInParquet(t, days, 20, 21)[:60]}},
		{name: "a stored session", want: "part-0 part-1 | 2024-01-30 10 20 | 2024-01-31 11 21", options: Options{Revision: 2},
			files: []string{"ticker=AAA/part-0.csv", partA, "ticker=BBB/part-1.csv", partB}},
	})
}

func TestPartitionsByPatternAndInArchives(t *testing.T) {
	files := []string{"_SUCCESS", "", "ticker=AAA/part-0.csv", partA, "ticker=BBB/part-0.csv", partB}
	root := folder(t, files...)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		member, _ := archive.Create(files[i])
		_, _ = member.Write([]byte(files[i+1]))
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	for _, pattern := range []string{"*", "*/*.csv"} {
		paths, _ := filepath.Glob(filepath.Join(root, pattern))
		reading, err := Read(paths, Options{})
		check(t, reading, err, both)
	}
	reading, err := readText(packed.String(), Options{})
	check(t, reading, err, both)
}

func TestLakes(t *testing.T) {
	const first, second = "_delta_log/00000000000000000000.json", "_delta_log/00000000000000000001.json"
	const added = `{"add":{"path":"ticker=AAA/part-0.csv","partitionValues":{"ticker":"AAA"}}}` + "\n" +
		`{"add":{"path":"ticker=BBB/part-0.csv"}}` + "\n"
	with := func(more ...string) []string {
		return append([]string{"ticker=AAA/part-0.csv", partA, "ticker=BBB/part-0.csv", partA, "x y/part-1.csv", partB}, more...)
	}
	const replaced = `{"add":{"path":"x%20y/part-1.csv","partitionValues":{"ticker":"BBB"}}}` + "\n" +
		`{"remove":{"path":"ticker=BBB/part-0.csv"}}`
	const refused = "error: Delta Lake table is not read, since "
	runDatasets(t, []datasetCase{
		{name: "by its log", want: both, files: with(first, added, second, replaced)},
		{name: "a lost commit", want: refused + "its log lacks commit 0", files: with(second, replaced)},
		{name: "a damaged commit", want: refused + "its commit", files: with(first, added[:30])},
		{name: "deleted rows", want: refused + "it uses deletion vectors",
			files: with(first, `{"add":{"path":"ticker=AAA/part-0.csv","deletionVector":{"cardinality":1}}}`)},
		{name: "renamed columns", want: refused + "it uses column mapping",
			files: with(first, added+`{"metaData":{"configuration":{"delta.columnMapping.mode":"name"}}}`)},
		{name: "a new feature", want: refused + "it uses catalogManaged",
			files: with(first, added+`{"protocol":{"minReaderVersion":3,"readerFeatures":["catalogManaged"]}}`)},
		{name: "a file elsewhere", want: "error: not in its folder", files: with(first, `{"add":{"path":"../part-0.csv"}}`)},
		{name: "Iceberg", want: "error: Apache Iceberg", files: with("metadata/v1.metadata.json", "{}")},
		{name: "Hudi", want: "error: Apache Hudi", files: with(".hoodie/hoodie.properties", "")},
	})
	root := folder(t, with(first, added)...)
	reading, err := Read([]string{root + string(os.PathSeparator) + "ticker=BBB"}, Options{})
	check(t, reading, err, "error: is a Delta Lake table")
}
