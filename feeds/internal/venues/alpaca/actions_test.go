package alpaca

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestActionsAreReadOncePerKindAndDay(t *testing.T) {
	const day = `"ex_date":"2024-06-10","process_date":"2024-06-10"`
	var listed listing
	err := json.Unmarshal([]byte(`{
		"forward_splits":[{"symbol":"A","new_rate":4,"old_rate":1,`+day+`},{"symbol":"A","new_rate":4,"old_rate":1,`+day+`}],
		"reverse_splits":[{"symbol":"B","new_rate":1,"old_rate":0,`+day+`}],
		"stock_dividends":[{"symbol":"C","rate":0.05,`+day+`},{"symbol":"D","rate":1.05,`+day+`}],
		"cash_dividends":[{"symbol":"A","rate":0.5,`+day+`},{"symbol":"A","rate":2,"special":true,`+day+`}],
		"name_changes":[{"old_symbol":"E","new_symbol":"E",`+day+`},{"old_symbol":"F","new_symbol":"G",`+day+`}]}`), &listed)
	got := ""
	for _, a := range merge(listed.read()) {
		got += fmt.Sprintf("%s %g %g %s;", a.Symbol, a.Ratio, a.Dividend, a.NewSymbol)
	}
	if err != nil || got != "A 4 0 ;C 1.05 0 ;D 1.05 0 ;A 0 2.5 ;F 0 0 G;" {
		t.Error(got, err)
	}
}

func TestEveryKindOfActionIsRead(t *testing.T) {
	const day = `"ex_date":"2024-06-10","effective_date":"2024-06-10","process_date":"2024-06-12"`
	for reply, want := range map[string]string{
		`"reverse_splits":[{"symbol":"A","new_symbol":"AD","new_rate":1,"old_rate":10,` + day + `}]`: "A x0.1;A >AD;",
		`"forward_splits":[{"symbol":"A","new_rate":4,"old_rate":1,` + day + `}],` +
			`"reverse_splits":[{"symbol":"A","new_rate":1,"old_rate":4,` + day + `}]`: "A x4;",
		`"capital_gains_distributions":[{"symbol":"A","long_term_rate":1.5,"short_term_rate":0.25,` + day + `}]`: "A $1.75;",
		`"cash_dividends":[{"symbol":"A","rate":30,"currency":"JPY",` + day + `}]`:                               "A foreign_dividend 0 30 JPY;",
		`"cash_dividends":[{"symbol":"A","rate":30,"currency":"JPY",` + day + `},` +
			`{"symbol":"A","rate":0.2,"currency":"USD",` + day + `}]`: "A $0.2;",
		`"spin_offs":[{"source_symbol":"A","source_rate":4,"new_symbol":"B","new_rate":1,` + day + `}]`:                   "A spun_off 0 0.25 B;",
		`"cash_mergers":[{"acquiree_symbol":"A","rate":54.2,` + day + `}]`:                                                "A merged 54.2 0 ;",
		`"stock_mergers":[{"acquiree_symbol":"A","acquiree_rate":2,"acquirer_symbol":"B","acquirer_rate":1,` + day + `}]`: "A merged 0 0.5 B;",
		`"unit_splits":[{"old_symbol":"A","old_rate":1,"new_symbol":"B","new_rate":1,` + day + `}]`:                       "A merged 0 1 B;",
		`"worthless_removals":[{"symbol":"A",` + day + `}]`:                                                               "A merged 0 0 ;",
	} {
		var listed listing
		err := json.Unmarshal([]byte("{"+reply+"}"), &listed)
		got := ""
		for _, a := range merge(listed.read()) {
			switch news := a.News; {
			case a.Ratio > 0:
				got += fmt.Sprintf("%s x%g;", a.Symbol, a.Ratio)
			case a.Dividend > 0:
				got += fmt.Sprintf("%s $%g;", a.Symbol, a.Dividend)
			case a.NewSymbol != "":
				got += fmt.Sprintf("%s >%s;", a.Symbol, a.NewSymbol)
			default:
				got += fmt.Sprintf("%s %s %g %g %s;", a.Symbol, news.Kind, news.Price, news.Amount, news.Symbol)
			}
		}
		if err != nil || got != want {
			t.Errorf("%s: %s, %v", reply, got, err)
		}
	}
}
