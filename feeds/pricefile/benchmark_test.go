package pricefile

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testenv"
)

// writeMinutes writes a file of minute bars in a shape: wide, long or bars.
func writeMinutes(b *testing.B, shape string, rows, assets int) string {
	path := filepath.Join(b.TempDir(), "prices.csv")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	fmt.Fprint(out, map[string]string{"wide": "time", "long": "time,symbol,price", "bars": "time,open,high,low,close,volume"}[shape])
	prices := make([]float64, assets)
	for j := range prices {
		prices[j] = 100
		if shape == "wide" {
			fmt.Fprint(out, ",S", j)
		}
	}
	for i := range rows {
		when := "\n" + firstDay.Add(time.Duration(i)*time.Minute).Format(time.RFC3339)
		for j := range prices {
			prices[j] *= 1 + 0.001*random.NormFloat64()
			price := "," + strconv.FormatFloat(prices[j], 'f', 4, 64)
			switch {
			case shape == "long":
				fmt.Fprint(out, when, ",S", j, price)
			case shape == "bars":
				fmt.Fprint(out, when, price, price, price, price, ",", random.IntN(1e6))
			case j == 0:
				fmt.Fprint(out, when, price)
			default:
				fmt.Fprint(out, price)
			}
		}
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return path
}

func benchmarkFile(b *testing.B, path string) {
	info, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(info.Size())
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read([]string{path}, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkRead shows speed (MB/s), memory (B/op) and, at tenfold sizes, that cost is linear.
func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		shape        string
		rows, assets int
	}{
		{"wide", 10_000, 50}, {"wide", 100_000, 50}, {"wide", 1_000_000, 50},
		{"long", 10_000, 50}, {"long", 100_000, 50},
		{"bars", 100_000, 1}, {"bars", 1_000_000, 1},
	} {
		b.Run(fmt.Sprintf("%s/%dx%d", c.shape, c.rows, c.assets), func(b *testing.B) {
			benchmarkFile(b, writeMinutes(b, c.shape, c.rows, c.assets))
		})
	}
}

func BenchmarkRealFile(b *testing.B) {
	for _, name := range []string{"classic/nyse_o.csv", "classic/djia.csv", "markets/us_stocks.csv", "markets/crypto_hourly.csv"} {
		b.Run(name, func(b *testing.B) { benchmarkFile(b, testenv.Path(b, "data", name)) })
	}
}
