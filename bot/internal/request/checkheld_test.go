package request

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
)

func TestHoldingsAreCheckedAgainstThePrices(t *testing.T) {
	t.Chdir(t.TempDir())
	day := time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC)
	table := &feeds.Table{
		Assets: []string{"ALV", "BA.L"}, Values: []float64{50, 2000, 100, 2800},
		Times: []time.Time{day, day.AddDate(0, 0, 1)},
	}
	for _, c := range []struct {
		export    string
		forOrders bool
		want      string // in the warnings, or empty for none
	}{
		{"Symbol,Quantity,Price\nALV,10,380\n", false, "ALV costs 380 in the holdings and 100"},
		{"Symbol,Quantity,Price\nALV,10,50\n", false, ""},
		{"Symbol,Quantity,Price\nALV,10,50\n", true, "ALV costs 50 in the holdings and 100"},
		{"Symbol,Quantity,Value in EUR\nALV,10,3800\n", true, "ALV costs 380"},
		{"Symbol,Quantity,Price (pence)\nBA.L,10,2800\n", false, "--asset-currency BA.L=GBp"},
		{"Mnémo,ISIN,Quantité\nALV,DE0008404005,10\n", true, "--alias DE0008404005=ALV"},
		{"Symbol,ISIN,Quantity\nALV,US0528001094,10\n", true, ""},
		{"Symbol,ISIN,Quantity,Value\nALV,DE0008404005,10,1000\n", true, ""},
		{"Symbol,Quantity,Price,Value\nALV,10,100,1000\n,,Depot-Gesamtwert,1000\n", true, ""},
		{"Kortnamn;Volym;Marknadsvärde;GAV (SEK);Valuta\nALV;10;9500;800;GBP\n", true, ""},
		{"Symbol,Quantity\nBA,10\nBA.L,100\n", true, "no price for the holding of 10 BA,"},
		{"Symbol,Quantity,Price\nBA,10,2800\nBA.L,100,2800\n", true, ""},
	} {
		if err := os.WriteFile("held.csv", []byte(c.export), 0o600); err != nil {
			t.Fatal(err)
		}
		var warnings warningList
		p := NewPortfolio(func(string) bool { return false }, &warnings, FullAccess())
		p.Holdings = "held.csv"
		in := &Input{downloaded: c.forOrders}
		in.Reading = &pricefile.Reading{Table: table}
		if _, err := p.Convert(table, in, c.forOrders); err != nil {
			t.Fatal(err)
		}
		if _, err := p.Resolve(table.Assets, false); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", c.export, got, c.want)
		}
	}
}

func TestTypedAmountsAndCopiesAreDoubted(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.csv", "b.csv"} {
		if err := os.WriteFile(name, []byte("VTI,4\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ holdings, deposit, want string }{
		{"VTI=1", "1.000/monthly", "0 [--deposit: 1.000 is read as 1,"},
		{"VTI=1,cash=2.500", "1/monthly", "2.5 [--holdings: 2.500 is read as 2.5,"},
		{"VTI=12.345,cash=0.125", "1000.500/monthly", "0.125 []"},
		{"VTI=1,GBp=8000", "1.00/monthly", "80 []"},
		{"a.csv\nb.csv", "1/monthly", "0 [b.csv is a copy of a.csv"},
	} {
		var warnings warningList
		p := NewPortfolio(func(string) bool { return false }, &warnings, FullAccess())
		p.Holdings = c.holdings
		p.Deposits = []string{c.deposit}
		resolved, err := p.Resolve([]string{"VTI", "BND"}, false)
		if got := fmt.Sprintf("%s %v", resolved.Balance, warnings); err != nil || !strings.HasPrefix(got, c.want) {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}
