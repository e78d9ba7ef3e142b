package request

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

type warningList []string

func (w *warningList) Note(string)        {}
func (w *warningList) Warnings() []string { return *w }
func (w *warningList) Warn(warnings ...string) error {
	*w = append(*w, warnings...)
	return nil
}

func TestSeveralHoldingsAddUpUnderTheirAliases(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"ira.csv":   "ISIN,Name,Quantity\nUS0000000001,\"Fund, One\",10\n,cash,$5\n",
		"main.csv":  "VTI,4\nMMF,20\n",
		"euros.csv": "cash,€7\n",
		"june.csv":  "Account,Symbol,Quantity\nX,VTI,1\n",
		"july.csv":  "Account,Symbol,Quantity\nX,VTI,2\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ holdings, aliases, want string }{
		{"VTI=1,cash=2 VTI=3,cash=4", "", "4 VTI and 6, in  "},
		{"ira.csv VTI=1 cash=2", "us0000000001=VTI", "11 VTI and 7, in ira typed"},
		{"ira.csv main.csv", "Fund, One=VTI,MMF=cash", "14 VTI and 25, in ira main"},
		{"ira.csv", "", "--alias US0000000001=TICKER"},
		{"ira.csv euros.csv", "US0000000001=VTI", "cash in several currencies (5 $, 7 EUR)"},
		{"main.csv ./main.csv", "", "given twice"},
		{"june.csv july.csv", "", "two files have VTI in the account X"},
	} {
		var warnings warningList
		p := NewPortfolio(func(string) bool { return false }, &warnings, FullAccess())
		for source := range strings.FieldsSeq(c.holdings) {
			_ = (*holdingsList)(&p.Holdings).Set(source)
		}
		if err := p.HoldingsReading.Aliases.Set(c.aliases); (err != nil) != (c.aliases == "") {
			t.Fatalf("%q: %v", c.aliases, err)
		}
		resolved, err := p.Resolve([]string{"VTI", "BND"}, false)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s VTI and %s, in", resolved.Account.Holdings[0], resolved.Balance)
			for _, lot := range resolved.Statement.Lots[0] {
				got += " " + lot.Account
			}
		}
		if got += fmt.Sprint(warnings); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.holdings, got, c.want)
		}
	}
}
