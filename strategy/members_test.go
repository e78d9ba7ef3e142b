package strategy_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

func specOf(t *testing.T, text string) strategy.Spec {
	t.Helper()
	spec, err := strategy.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func withMembers(t *testing.T, text string, members ...strategy.Spec) strategy.Spec {
	t.Helper()
	text, err := strategy.WithMembers(text, members...)
	if err != nil {
		t.Fatal(err)
	}
	return specOf(t, text)
}

// crp takes any key with any value until it is built, so it can stand for a command or a path.
func TestAMemberComesBackAsItWasTyped(t *testing.T) {
	pieces := []string{",", ";", "+", "%", "2", "3", "5", "B", "E", ".", "..", " ", ":", `"`, "'", "/", `\`, "%2B", "%25", "é"}
	random := rand.New(rand.NewPCG(1, 27))
	for range 300 {
		text := "crp:A=x"
		for range 8 {
			text += pieces[random.IntN(len(pieces))]
		}
		text += "x,B=1"
		inner := withMembers(t, "ones-ogp-blend:by=ucrp", specOf(t, text), specOf(t, "ucrp"))
		outer := withMembers(t, "ones-ogp-blend:members=trend,near=5%", specOf(t, "bah"), inner)
		if got := outer.Members()[1].Members()[0].String(); got != text || outer.Arguments()["near"] != "5%" {
			t.Fatalf("%s came back as %s from %s", text, got, outer)
		}
	}
}

func TestBlendsAreTheSameIfTheirMembersAre(t *testing.T) {
	const blend = "ones-ogp-blend:members="
	one := specOf(t, blend+"crp:A=0.6;B=0.4+trend")
	for text, want := range map[string]bool{
		blend + "CRP:B=40%;A=0.6 + trend:window=10mo,by=ones-ogp-plus": true,
		blend + "crp:A=0.6;B=0.4+trend,by=ucrp":                        false,
		blend + "crp:A=0.4;B=0.6+trend":                                false,
		blend + "trend+crp:A=0.6;B=0.4":                                false,
		"ones-ogp-blend":                                               false,
	} {
		if other := specOf(t, text); one.Same(other) != want || other.Same(one) != want {
			t.Errorf("%s: want %t", text, want)
		}
	}
}

func TestABlendNamesWhatIsWrongWithAMember(t *testing.T) {
	setting := strategy.Setting{Domain: simplex.New(3), Names: []string{"A", "B", "C"}, Portfolio: true}
	for keys, want := range map[string]string{
		"members=":                     "a member is empty",
		"members=ucrp++trend":          "a member is empty",
		"members=ucrp+trnd":            `member trnd: unknown strategy "trnd"`,
		"members=ucrp+best":            "member best is chosen in hindsight",
		"members=ucrp+UCRP":            "member UCRP is given twice",
		"members=trend:window=x":       "member trend:window=x: strategy trend: window=x",
		"members=crp:A=0.5":            "member crp:A=0.5: the weights sum to 0.5",
		"members=hpa":                  "member hpa: it allocates resources",
		"members=crp:C=1,A=0.6,B=0.4":  "member crp:C=1: it has a weight for C",
		"member=ucrp":                  `did you mean members`,
		"by=olmar":                     "want one of ones-ogp-plus, ones-ogp, ucrp",
		"A=0.6":                        "the weights sum to 0.6",
		"A=0.5,cash=0.5,max_cash=0.25": "blend: the weights break",
	} {
		if _, err := strategy.New("ones-ogp-blend:"+keys, setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}
