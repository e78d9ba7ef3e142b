package advise

import (
	"strings"
	"testing"

	"github.com/shopspring/decimal"
)

func TestCashThatOffsetsADebtIsExplained(t *testing.T) {
	warnings := debts(&Advice{Accounts: []AccountCash{
		{Account: "a", CashAfter: decimal.New(-3000, 0)}, {Account: "b", CashAfter: decimal.New(3010, 0)},
	}})
	if len(warnings) != 2 || !strings.HasPrefix(warnings[1], "3000.00 of the other accounts' cash") {
		t.Error(warnings)
	}
}

func TestAPlanIsNamedWithoutItsBrackets(t *testing.T) {
	all := owners{list: []*owner{{id: "1", name: "ACME 401(K) PLAN"}, {id: "2", name: "UNIV 403(B) PLAN"}}}
	for _, text := range []string{"401", "401k", "401(k)"} {
		found, err := all.named("sheltered", text)
		if err != nil || len(found) != 1 || found[0].id != "1" {
			t.Errorf("%s: %v, %v", text, found, err)
		}
	}
}
