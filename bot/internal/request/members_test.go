package request

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/broker"
)

func TestABlendNamesTheSymbolsOfItsMembers(t *testing.T) {
	members := []string{"crp:VTI=0.6,BND=0.4", "external:command=x,window=5", "ones-ogp-steady:vol=10%,GLD=0.5,VTI=0.5"}
	for text, want := range map[string][]string{
		Blend + ":by=ucrp,ones-ogp":        {"VTI", "BND", "GLD"},
		Blend + ":BND=0.2,VTI=0.6,GLD=0.2": {"BND", "VTI", "GLD"},
	} {
		strategies, err := WithMembers([]string{"ucrp", text}, members)
		if err != nil {
			t.Fatal(err)
		}
		symbols, err := new(Portfolio).Symbols(nil, strategies, "")
		if err != nil || !slices.Equal(symbols.Named, want) {
			t.Errorf("%s: got %v and %v, want %v", text, symbols.Named, err, want)
		}
	}
}

func TestAMemberGetsNoMoreAccessThanTheRequestHas(t *testing.T) {
	for member, want := range map[string]string{
		"weights:file=w.csv":                        "may not name one",
		"external:command=go version":               "is run only when you name it",
		Blend + ":members=bah+weights:file=w.csv":   "may not name one",
		Blend + ":members=bah+external:command=x y": "is run only when you name it",
	} {
		strategies, _ := WithMembers([]string{Blend}, []string{"ucrp", member})
		specs, err := ParseStrategies(strategies)
		if err == nil {
			err = Access{}.CheckStrategies(specs, []string{"A", "B"}, broker.Rules{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", member, err)
		}
	}
}
