package workbench

import (
	"strings"
	"testing"
)

func TestWeightsAreReadAsMeantOrRefused(t *testing.T) {
	const three, two = "VTI|BND|GLD", "VTI|BND"
	for _, c := range []struct{ assets, typed, spec, problem, fix string }{
		{assets: three, typed: "VTI 60, BND 40", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: three, typed: " vti=0.6;bnd = .4 ", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: three, typed: "60% vti + 40 % Bnd", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: three, typed: "VTI - 60, BND – 40", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: three, typed: "BND: 40\nVTI: 60\n", spec: "crp:BND=0.4,VTI=0.6"},
		{assets: three, typed: "GLD/VTI 10/90", spec: "crp:GLD=0.1,VTI=0.9"},
		{assets: three, typed: "VTI 60,5 BND 39,5", spec: "crp:VTI=0.605,BND=0.395"},
		{assets: three, typed: "VTI 99.5% BND 0.5%", spec: "crp:VTI=0.995,BND=0.005"},
		{assets: three, typed: "VTI 99.5 BND 0.5", spec: "crp:VTI=0.995,BND=0.005"},
		{assets: three, typed: "VTI 33.3 BND 33.3 GLD 33.3", spec: "crp:VTI=0.333,BND=0.333,GLD=0.333"},
		{assets: three, typed: "50,30,20", spec: "crp:VTI=0.5,BND=0.3,GLD=0.2"},
		{assets: three, typed: "gld", spec: "crp:GLD=1"},
		{assets: three, typed: "VTI BND GLD", spec: "crp:VTI=0.333334,BND=0.333333,GLD=0.333333"},
		{assets: three, typed: "", spec: "ucrp"},
		{assets: two, typed: "60/40", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: two, typed: "0,6/0,4", spec: "crp:VTI=0.6,BND=0.4"},
		{assets: "S&P 500|S&P|BTC/USD", typed: "s&p 500 70, btc/usd 30", spec: "crp:S&P 500=0.7,BTC/USD=0.3"},
		{assets: "7203|40|60", typed: "7203 60, 60 40", spec: "crp:7203=0.6,60=0.4"},
		{assets: "Vti|VTI", typed: "VTI 70 Vti 30", spec: "crp:VTI=0.7,Vti=0.3"},
		{assets: "VTI|GC=F|weights", typed: "gc=f 30 VTI 70", spec: "crp:weights=0.7/0.3/0"},

		{assets: three, typed: "60/40", problem: "there are 3 assets", fix: "VTI 60, BND 40"},
		{assets: three, typed: "VTI 60 BND 20", problem: "add up to 80%", fix: "VTI 75, BND 25"},
		{assets: three, typed: "VTI 0.6 BND 0.2", problem: "add up to 80%", fix: "VTI 75, BND 25"},
		{assets: three, typed: "VTI 6000 BND 2000", problem: "add up to 8000%", fix: "VTI 75, BND 25"},
		{assets: three, typed: "VTI 60% BND 0.4", problem: "add up to 60.4%"},
		{assets: three, typed: "VTI 0.6% BND 0.4%", problem: "add up to 1%"},
		{assets: three, typed: "VTI 0 BND 0", problem: "add up to 0%"},
		{assets: three, typed: "vtii 60 BND 40", problem: "no vtii; did you mean VTI?", fix: "VTI 60 BND 40"},
		{assets: three, typed: "VTI 60 AAPL 40", problem: "no AAPL"},
		{assets: three, typed: "VTI 60 vti 40", problem: "twice"},
		{assets: three, typed: "VTI 120 BND -20", problem: "nothing is sold short"},
		{assets: three, typed: "VTI 100 BND", problem: "each name one figure"},
		{assets: three, typed: "60 VTI BND 40", problem: "each name one figure"},
		{assets: three, typed: "VTI 6.0.0", problem: "neither an asset nor a figure"},
		{assets: "Vti|VTI", typed: "vti 100", problem: "spell it exactly"},
	} {
		understood, problem := understand(0, Portfolio{Strategy: "crp", Weights: c.typed}, strings.Split(c.assets, "|"), false)
		switch {
		case understood.Spec != c.spec:
			t.Errorf("%q is read as %q (%v), want %q", c.typed, understood.Spec, problem, c.spec)
		case c.problem == "":
		case !strings.Contains(problem.Text, c.problem) || problem.Field != "portfolio.0.weights":
			t.Errorf("%q: %+v, want %q", c.typed, problem, c.problem)
		case c.fix != "" && (problem.Fixes == nil || problem.Fixes[0].Text != c.fix):
			t.Errorf("%q: offers %+v, want %q", c.typed, problem.Fixes, c.fix)
		}
	}
}

func TestAnAssetsNameCannotSetAParameter(t *testing.T) {
	for _, name := range []string{"near", "members", "A,members=trend"} {
		p := Portfolio{Strategy: "ones-ogp-blend", Weights: name + " 100"}
		if understood, problem := understand(0, p, []string{name, "B"}, false); problem == nil {
			t.Errorf("%s became %s", name, understood.Spec)
		}
	}
}

func TestTypedHoldings(t *testing.T) {
	for typed, want := range map[string]string{
		"VTI 120, bnd 40.5":        "VTI=120,bnd=40.5",
		"VTI=120,7203.T=5,cash=10": "VTI=120,7203.T=5,cash=10",
		"VTI: 120 BND: 40":         "VTI=120,BND=40",
		"VTI,120":                  "VTI=120",
		"Global Fund 500 12":       "Global Fund 500=12",
		"GC=F 2; 7203 100":         "GC=F=2,7203=100",
		"VTI 1,200":                "", "VTI 1,200 BND 40": "", "VTI 1,5": "", "1,200 VTI": "", "VTI": "", "VTI -5": "",
		"VTI 1 200": "", "1 200 VTI": "", "120 VTI 40 BND": "",
		"120 VTI, 40.5 bnd": "VTI=120,bnd=40.5",
	} {
		if got, err := spellHoldings(typed); got != want || (err != nil) != (want == "") {
			t.Errorf("%q is read as %q (%v), want %q", typed, got, err, want)
		}
	}
}

func TestEverydaySpellingsAreOfferedTheirReadings(t *testing.T) {
	for _, c := range [][3]string{
		{"balance", "$10,000", "10000"}, {"balance", "10k", "10000"}, {"balance", "1.234,50 €", "1234.50"},
		{"balance", "1.5M", "1500000"}, {"deposit", "-1,000/monthly", "-1000/monthly"}, {"orders.cash", "1 000", "1000"},
		{"fee", "0,25%", "0.25%"}, {"from", "Jan 2015", "2015-01"}, {"to", "12/31/2020", "2020-12-31"},
		{"to", "3/4/2020", "2020-03-04 2020-04-03"},
		{"balance", "10000.50", ""}, {"deposit", "500/monthly", ""}, {"fee", "A=1%,2%", ""}, {"from", "2015-01", ""},
	} {
		var offered []string
		if problem := findField(c[0]).respell(c[1], ""); problem != nil {
			for _, fix := range problem.Fixes {
				offered = append(offered, fix.Text)
			}
		}
		if strings.Join(offered, " ") != c[2] {
			t.Errorf("%s %q is offered %q, want %q", c[0], c[1], offered, c[2])
		}
	}
}

func TestAnOfferNamesTheCurrencyThatReplacesASign(t *testing.T) {
	problem := findField("orders.cash").respell("£5000", "eur")
	if !strings.Contains(problem.Text, "not converted") || problem.Fixes[0].Label != "Use 5000 in EUR" {
		t.Errorf("%+v", problem)
	}
}
