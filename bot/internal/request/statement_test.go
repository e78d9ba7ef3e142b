package request

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestStatementsKeepAccountsAndDoubtWhatIsUnclear(t *testing.T) {
	t.Chdir(t.TempDir())
	const brokerage = "Account Number,Symbol,Shares\n111,VTI,1\n\n"
	for _, c := range []struct{ text, want, warning string }{
		{"VTI=1,CASH=100", ":1:0 cash 100", "for shares write CASH.TO"},
		{"Symbol,Quantity\nVTI,1\nCASH,100\n", ":1:0 cash 100", "for shares write CASH.TO"},
		{"VTI=1,cash=100", ":1:0 cash 100", ""},
		{"VTI=1,CASH.TO=2,CASH=100", ":1:0 cash 100", ""},
		{brokerage + "Plan Number,Plan Name,Fund Name,Shares\n093,A 401(K),VTI,2\n094,B 403(B),VTI,3\n",
			"111:1:0 093:2:0 094:3:0 cash 0", ""},
		{brokerage + "Contract,Fund Name,Shares,Price\nA,VTI,2,300\n", "111:1:0 :2:0 cash 0", "no account is named"},
		{"Equity Symbol,Currency,Quantity,Cost Basis,Position Cost,Market Price\nVTI,USD,100,200,20000,300\n",
			":100:20000 cash 0", ""},
		{"Listing Ticker,Currency,Quantity,Market Price\nVTI,USD,100,300\n", ":100:0 cash 0", ""},
		{"Account Number,Account Name,Symbol,Description,Quantity,Last Price\n8,PLAN,,BROKERAGELINK,600,1\n" +
			"6,BrokerageLink,VTI,TOTAL MARKET,2,300\n", "6:2:0 cash 0", ""},
	} {
		var warnings warningList
		p := NewPortfolio(func(string) bool { return false }, &warnings, FullAccess())
		p.Holdings = c.text
		if strings.Contains(c.text, "\n") {
			p.Holdings = "held.csv"
			if err := os.WriteFile(p.Holdings, []byte(c.text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		s, err := p.readHoldings([]string{"VTI", "CASH.TO"})
		if err != nil {
			t.Fatal(c.text, err)
		}
		var lots []string
		for _, lot := range s.Lots[0] {
			lots = append(lots, fmt.Sprintf("%s:%s:%s", lot.Account, lot.Quantity, lot.Cost.Decimal))
		}
		got, warned := fmt.Sprint(strings.Join(lots, " "), " cash ", s.Cash), strings.Join(warnings, "; ")
		if got != c.want || !strings.Contains(warned, c.warning) || (warned == "") != (c.warning == "") {
			t.Errorf("%q: %s, with %q", c.text, got, warned)
		}
	}
}
