package pricefile

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestCellsAndHeadersNameCurrencies(t *testing.T) {
	for text, want := range map[string]string{
		"Date,A,B\n2024-01-02,$300,€140\n2024-01-03,$301,€141\n":             "[USD EUR] [301 141]",
		"Date,A,B\n2024-01-02,$300,$140\n2024-01-03,$301,$141\n":             "[] [301 141]",
		"Date,A,B\n2024-01-02,300 USD,140 EUR\n2024-01-03,301 USD,141 EUR\n": "[USD EUR] [301 141]",
		"Date,A in USD,B in EUR\n2024-01-02,300,140\n2024-01-03,301,141\n":   "[USD EUR] [301 141]",
		"Date,Allstate (ALL),B\n2024-01-02,300,140\n2024-01-03,301,141\n":    "[] [301 141]",
	} {
		path := filepath.Join(t.TempDir(), "prices.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		reading, err := Read([]string{path}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(reading.Table.Currencies, reading.Table.Row(1)); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
