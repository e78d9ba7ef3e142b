package workbench

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/strategy"
)

const (
	mostPortfolios = 4

	fixedStrategy  = "crp"
	steadyStrategy = "ones-ogp-steady"
	equalStrategy  = "ucrp"
)

// A Way is a strategy of the catalogue, as the page offers it.
type Way struct {
	Name       string               `json:"name"`
	Label      string               `json:"label"`
	Family     string               `json:"family"`
	Summary    string               `json:"summary"`
	Weighted   bool                 `json:"weighted"` // it takes the user's weights
	Parameters []strategy.Parameter `json:"parameters"`
}

// plainWays come first, in an investor's words.
var plainWays = []Way{
	{Name: fixedStrategy, Label: "Fixed", Summary: "go back to your weights at each rebalancing"},
	{Name: steadyStrategy, Label: "Steady", Summary: "keep near your weights, with more cash in a storm"},
	{Name: "ones-ogp-blend", Label: "Blend", Summary: "share the money among several rules, from your weights"},
}

// ways returns every strategy for portfolios that needs no file and no command.
func ways() []Way {
	plain := make([]Way, len(plainWays))
	var others []Way
	for _, entry := range strategy.Catalogue() {
		spec, err := strategy.Parse(entry.Name)
		if err != nil || entry.ResourceOnly || ownstrategy.Outside(spec) {
			continue
		}
		way := Way{entry.Name, entry.Name, entry.Family, entry.Summary, entry.AnyKeys, entry.Parameters}
		if entry.Name == fixedStrategy {
			way.Parameters = []strategy.Parameter{} // its one parameter is the weights
		}
		i := slices.IndexFunc(plainWays, func(other Way) bool { return other.Name == entry.Name })
		if i < 0 {
			others = append(others, way)
			continue
		}
		way.Label = plainWays[i].Label
		way.Summary = plainWays[i].Summary
		way.Family = ""
		plain[i] = way
	}
	return slices.DeleteFunc(append(plain, others...), func(way Way) bool { return way.Name == "" })
}

func portfolioField(index int, part string) string {
	return fmt.Sprintf("portfolio.%d.%s", index, part)
}

// understand turns a portfolio of the form into a strategy for some assets.
func understand(index int, p Portfolio, assets []string, withCash bool) (Understood, *Remark) {
	offered := ways()
	i := slices.IndexFunc(offered, func(way Way) bool { return way.Name == p.Strategy })
	if i < 0 {
		return Understood{}, problemf(portfolioField(index, "strategy"), "there is no strategy %q", p.Strategy)
	}
	way := &offered[i]
	options, err := way.readOptions(p.Options)
	if err != nil {
		return Understood{}, problemf(portfolioField(index, "options"), "%v", err)
	}
	understood := Understood{Label: fmt.Sprintf("%s (%c)", way.Label, 'A'+index)}
	name := way.Name
	var pairs string
	if way.Weighted {
		field := portfolioField(index, "weights")
		typed, problem := readWeights(field, p.Weights, assets)
		if problem != nil {
			return Understood{}, problem
		}
		if typed.names == nil && withCash && name == fixedStrategy { // or cash would get a share too
			typed = equalWeights(assets, typed.remark)
		}
		if typed.byOrder {
			understood.Named = typed.String()
		}
		understood.Weights = typed.shares()
		understood.Remark = typed.remark
		if pairs, err = typed.spell(way, assets, withCash); err != nil {
			return Understood{}, problemf(field, "%v", err)
		}
		if pairs == "" && name == fixedStrategy {
			name = equalStrategy
		}
	} else {
		understood.Remark = "It takes no weights, and may hold any of the assets."
		if withCash {
			understood.Remark += " Cash counts as one of them here."
		}
	}
	understood.Spec = strings.TrimSuffix(name+":"+strings.Trim(pairs+","+options, ","), ":")
	return understood, nil
}

// readOptions allows the way's own parameters alone, so that weights cannot come in unseen.
func (w *Way) readOptions(text string) (string, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return "", nil
	}
	if err := checkText(text); err != nil {
		return "", err
	}
	spec, err := strategy.Parse(w.Name + ":" + text)
	if err != nil {
		return "", err
	} else if ownstrategy.Outside(spec) {
		return "", errOutside
	}
	var keys []string
	for _, parameter := range w.Parameters {
		keys = append(keys, parameter.Name)
	}
	for _, key := range slices.Sorted(maps.Keys(spec.Arguments())) {
		if !slices.Contains(keys, key) {
			return "", fmt.Errorf("%s has no option %q (it has %s)", w.Label, key,
				cmp.Or(strings.Join(keys, ", "), "none"))
		}
	}
	return text, nil
}
