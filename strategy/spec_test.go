package strategy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

var twoAssets = strategy.Setting{Domain: simplex.New(2), Names: []string{"SPY", "TLT"}, Portfolio: true}

func TestBadSpecsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"ones-opg":                 "did you mean ones-ogp",
		"zzzzzzzz":                 "the nearest names are ",
		"ones-ogp:bund=2":          "did you mean bound?",
		"ones-ogp:bound":           "want key=value",
		"ones-ogp:bound=0":         "bound=0: want a number",
		"ones-ogp:bound=NaN":       "want a number",
		"ones-ogp:bound=1,bound=2": "given twice",
		"ones-ogp:predictor=magic": "want one of last-gradient",
		"ones-ogp-plus:caution=2":  "from 0 to 1",
		"ucrp:x=1":                 "takes no parameters",
		"crp":                      "give the weights",
		"crp:weights=1":            "got 1 weights, want 2",
		"crp:weights=0.5/0.4":      "sum to 0.9",
		"crp:SPI=1":                "did you mean SPY?",
		"crp:SPY=-1":               "from 0 to 1",
	} {
		if _, err := strategy.New(text, twoAssets); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestGivenWeightsInEachSpelling(t *testing.T) {
	for _, text := range []string{"crp:weights=0.25/0.75", "crp:weights=0.25,0.75", "CRP:TLT=0.75, SPY=0.25"} {
		built, err := strategy.New(text, twoAssets)
		if err != nil {
			t.Fatal(err)
		}
		x := make([]float64, 2)
		built.Decide(x, nil)
		if !slices.Equal(x, []float64{0.25, 0.75}) {
			t.Errorf("%s: got %v", text, x)
		}
	}
}

func TestSameIgnoresSpelling(t *testing.T) {
	parse := func(text string) strategy.Spec {
		spec, err := strategy.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		return spec
	}
	spec := parse("ones-ogp:bound=2")
	if !spec.Same(parse("ones-ogp:predictor=last-gradient,bound=2.0")) {
		t.Error("a default spelt out made a difference")
	}
	if spec.Same(parse("ones-ogp")) || spec.Same(parse("ones-ogp-huber:bound=2")) {
		t.Error("another strategy passed for the same")
	}
}
