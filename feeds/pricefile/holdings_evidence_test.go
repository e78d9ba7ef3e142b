package pricefile

import (
	"fmt"
	"strings"
	"testing"
)

// The histories have no word that the reader knows for a trade, so only their structure can tell.
func TestHistoriesAndSnapshotsAreNeverAddedUp(t *testing.T) {
	runHoldingsCases(t, []holdingsCase{
		{name: "days", text: "Dia,Ticker,Qty\n2026-01-05,A,100\n2026-07-06,A,60\n", want: "error: A has rows of both 2026-01-05 and 2026-07-06"},
		{name: "days of different assets", text: "Dia,Ticker,Qty\n2026-01-05,A,100\n2026-07-06,B,60\n", want: "error: of several days"},
		{name: "periods", text: "Period,Symbol,Quantity,Market Value\nQ1,A,10,100\nQ2,A,11,110\n", want: "error: both Q1 and Q2"},
		{name: "money for units", text: "Symbol,Quantity,Price,Value\nA,3000,300,3000\n", want: "error: is its value"},
		{name: "brokers", text: "Broker,Symbol,Quantity\nOne,A,10\nTwo,A,5\n", want: "A 15, cash 0"},
		{name: "kinds", text: "Mota,Ticker,Qty\nErosi,A,100\nSaldu,A,60\n", want: `error: both "Erosi" and "Saldu" under "Mota"`},
		{name: "signs", text: "Ticker,Qty\nA,100\nA,-60\n", want: "error: A comes and goes"},
		{name: "prices", text: "Ticker,Qty,Price\nA,100,29\nA,60,30\n", want: "error: different prices"},
		{name: "payments", text: "Ticker,Qty,Price,Dirua\nA,100,29,-2901\nB,60,30,1799\n", want: `error: "Dirua" is money paid`},
		{name: "settlement", text: "Egun,Ordain,Ticker,Qty\n2026-01-05,2026-01-07,A,100\n", want: "error: two dates"},
		{name: "realised gains", text: "Symbol,Date Acquired,Date Sold,Quantity\nA,2020-01-05,2026-01-07,100\n", want: "error: lists transactions"},
		{name: "a word in one row", text: "Datum;Art;Ticker;Anzahl\n05.01.2026;Verkauf;A;5\n", want: `error: line 2 says "Verkauf"`},
		{
			name: "valued snapshots", want: "error: snapshots",
			text: "Date,Symbol,Quantity,Market Value\n2026-06-30,A,10,100\n2026-09-30,A,11,110\n",
		},
		{
			name: "statements one below another", want: "error: both 06/30/2026 and 09/30/2026",
			text: "As of 06/30/2026\nSymbol,Quantity\nA,10\n\nAs of 09/30/2026\nSymbol,Quantity\nA,11\n",
		},
		{
			name: "a ledger of cash", want: "error: lists transactions",
			text: "Date,Action,Symbol,Amount,Balance\n2026-01-05,Buy,A,-100,900\n2026-01-06,Buy,B,-200,700\n2026-01-07,Buy,A,-100,600\n",
		},
		{name: "reports", text: "As of,Symbol,Quantity\n2026-06-30,A,10\n2026-06-30,B,1\n2026-09-30,A,11\n", want: "A 11, cash 0"},
		{name: "days of prices", text: "As of,Symbol,Quantity\n2026-06-29,A,10\n2026-06-30,B,1\n", want: "A 10, B 1, cash 0"},
	})
}

func TestPositionsAreReadOnTheirEvidence(t *testing.T) {
	runHoldingsCases(t, []holdingsCase{
		{
			name: "days of prices, and advice", want: "A 10@30, B 5@8, cash 0",
			text: "Symbol,Quantity,Last Price,Date,View\nA,10,30,2026-06-29,Buy\nB,5,8,2026-06-30,Hold\n",
		},
		{name: "lots", text: "Symbol,Date Acquired,Quantity,Term\nA,2020-01-05,6,Long Term\nA,2026-01-05,4,Short Term\n", want: "A 10, cash 0"},
		{name: "a lot without a date", text: "Symbol,Quantity\nA,10\n01/05/2024,6\n--,4\n", want: "A 10, cash 0"},
		{name: "no lot", text: "Symbol,Quantity\nA,10\n01/05/2024,6\n--,5\n", want: "error: line 4 has a quantity, but names no asset"},
		{name: "the lots of an option", text: "Symbol,Quantity\nA,10\nA260116P00200000,2\n01/05/2024,2\n", want: "A 10, cash 0", warned: []string{"option"}},
		{name: "an option by its strike", text: "Symbol,Quantity,Strike\nA,10,\nA,2,30\n", want: "A 10, cash 0", warned: []string{"option"}},
		{name: "an unsigned short", text: "Symbol,Quantity,Position Direction\nA,10,LONG\nB,2,SHORT\n", want: "A 10, cash 0", warned: []string{"short"}},
		{
			name: "a row without its description", want: "A 10@3, cash 120.5",
			text: "Symbol,Description,Quantity,Price,Beginning Value,Ending Value\nA,FUND,10,3,29,30\nCASH,120.50,1,90,120.50,N/A\n",
		},
		{name: "a row out of line", text: "Symbol,Quantity,Price,Value\nCASH,1,9000,120.5\n", want: "error: cannot tell how much CASH"},
		{name: "an unknown heading", text: "Symbol,Kopurua,Price,Value\nA,10,3,30\nB,4,2,8\n", want: "A 10@3, B 4@2, cash 0", told: []string{"Kopurua"}},
		{name: "an unknown layout", text: "Izena,Kopurua,Prezioa\nA,10,3\n", want: `error: 2 "Kopurua", 3 "Prezioa"; if it has`},
		{name: "a false total", text: "Symbol,Quantity,Value\nA,10,30\nTotal,,50\n", want: "A 10, cash 0", warned: []string{"total of 50.00"}},
		{name: "pence", text: "Total cash:,5\nCode,Units held,Price (pence),Value (£)\nA,10,150,15\n", want: "A 10@1.5, cash 5"},
		{
			name: "an exchange's codes", want: "ETH 2, BTC 0.1, cash 1000",
			text: "txid,time,asset,amount,fee,balance\n1,2026-01-05 10:00:00,ZUSD,1001,1,1000\n2,2026-01-06 10:00:00,XXBT,0.1,0,0.1\n" +
				"3,2026-01-06 11:00:00,XETH,1.5,0,1.5\n4,2026-01-07 10:00:00,ETH2.S,0.5,0,0.5\n",
		},
		{name: "a fund with such a code", text: "Symbol,Quantity\nXXRP,3\nBRK.B,1\n", want: "XXRP 3, BRK.B 1, cash 0"},
	})
}

func TestNamedColumnsAndWhatIsKeptOfEachRow(t *testing.T) {
	const unknown = "Kontua;Izena;Kopurua;Kostua\nbat;A;10;25,50\nbi;A;4;9\n"
	for _, c := range []struct {
		columns    HoldingsColumns
		text, want string
	}{
		{HoldingsColumns{Symbol: "izena", Quantity: "3", Account: "Kontua", Cost: "4"}, unknown, "A : bat 10 for 25.5, bi 4 for 9, []"},
		{HoldingsColumns{Symbol: "1", Quantity: "3"}, "A,7,10\n", "A :  10 for 0, []"},
		{HoldingsColumns{Symbol: "2", Quantity: "Zenbat"}, unknown, `with the columns ["2" "Zenbat"]; its columns are 1 "Kontua"`},
		{HoldingsColumns{Symbol: "2", Quantity: "3"}, unknown, "--holdings-account-column"},
		{
			HoldingsColumns{}, "Account,Symbol,Quantity,Currency,Avg Cost (SEK),Avg Cost\nX,A,10,USD,90,9\nX,cash,5,USD,,\nY,cash,7,CAD,,\n",
			"A USD: X 10 for 90, [{X USD 5} {Y CAD 7}]",
		},
		{
			HoldingsColumns{}, "Account Type,Account,Total\nIRA,X1,1\nJoint,X2,2\n\nSymbol,Quantity,Price\nX1\nA,1,1.5\nX2\nA,2,1.5\n",
			"A : X1 1 for 0, X2 2 for 0, []",
		},
	} {
		held, err := c.columns.Read("-", Options{Stdin: strings.NewReader(c.text)})
		got := fmt.Sprint(err)
		if err == nil {
			got = held.Positions[0].Symbol + " " + held.Positions[0].Currency + ": "
			for _, lot := range held.Positions[0].Lots {
				got += fmt.Sprintf("%s %s for %s, ", lot.Account, lot.Quantity, lot.Cost.Decimal)
			}
			got += fmt.Sprint(held.Balances)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s, want %s", c.columns, got, c.want)
		}
	}
}
