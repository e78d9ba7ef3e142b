package workbench

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/strategy"
)

const cashName = "cash"

var (
	hundred = decimal.New(100, 0)

	// rounding, in points, is what the strategies let a sum be off by, as that of three times 33.3 is.
	rounding = decimal.New(5, -1)
)

// typedWeights are what an investor has typed, by the names that the prices use.
type typedWeights struct {
	names    []string
	percents []decimal.Decimal
	remark   string // of anything that was assumed
	byOrder  bool   // the figures came without names
}

// readWeights takes "VTI 60, BND 40", "60% vti 40% bnd", "VTI=0.6,BND=0.4", "VTI/BND 60/40", names alone,
// or a bare "60/40" for exactly two assets. It never scales a sum that is not whole: it offers to.
func readWeights(field, text string, assets []string) (*typedWeights, *Remark) {
	words, problem := scanWeights(field, text, assets)
	if problem != nil {
		return nil, problem
	}
	w := &typedWeights{names: words.names}
	for i, name := range w.names {
		if slices.Contains(w.names[:i], name) {
			return nil, problemf(field, "%s is named twice", name)
		}
	}
	switch count := len(words.numbers); {
	case count == 0 && len(w.names) == 0:
		w.remark = "No weights were given, so all the assets start equal."
		return w, nil
	case count == 0:
		return equalWeights(w.names, "No figures were given, so these are equal."), nil
	case len(w.names) == 0 && count == len(assets):
		w.names = assets
		w.byOrder = true
		w.remark = "These are in the order of the prices."
	case len(w.names) == 0:
		problem := problemf(field, "there are %d assets, so say which each figure is for", len(assets))
		if count < len(assets) {
			problem.offerWeights("", &typedWeights{names: assets[:count], percents: words.percents()})
		}
		return nil, problem
	case len(w.names) != count || !words.paired():
		return nil, problemf(field, "give each name one figure, as %s 60, %s 40",
			assets[0], assets[len(assets)-1])
	}
	w.percents = words.percents()
	return w, w.checkSum(field)
}

func equalWeights(names []string, remark string) *typedWeights {
	w := typedWeights{names: names, percents: slices.Repeat([]decimal.Decimal{hundred}, len(names)),
		remark: remark}
	return w.scaled()
}

func (w *typedWeights) sum() decimal.Decimal { return decimal.Sum(decimal.Zero, w.percents...) }

func (w *typedWeights) checkSum(field string) *Remark {
	sum := w.sum()
	if sum.Sub(hundred).Abs().LessThan(rounding) {
		if !sum.Equal(hundred) {
			w.remark = fmt.Sprintf("They add up to %s%%, and are scaled to 100%%.", sum)
		}
		return nil
	}
	problem := problemf(field, "these add up to %s%%, not 100%%", sum)
	if sum.IsPositive() {
		problem.offerWeights("Scale to 100%", w.scaled())
	}
	if sum.IsPositive() && sum.LessThan(hundred) && !slices.Contains(w.names, cashName) {
		rest := hundred.Sub(sum)
		problem.offerWeights(fmt.Sprintf("Keep %s%% in cash", rest), &typedWeights{
			names:    append(slices.Clone(w.names), cashName),
			percents: append(slices.Clone(w.percents), rest),
		})
	}
	return problem
}

// scaled returns the same proportions of 100. The largest takes what rounding leaves.
func (w *typedWeights) scaled() *typedWeights {
	const decimals = 4
	whole := &typedWeights{names: w.names, remark: w.remark}
	largest := 0
	for i, percent := range w.percents {
		whole.percents = append(whole.percents, percent.Mul(hundred).DivRound(w.sum(), decimals))
		if percent.GreaterThan(w.percents[largest]) {
			largest = i
		}
	}
	whole.percents[largest] = whole.percents[largest].Add(hundred.Sub(whole.sum()))
	return whole
}

// String writes the weights as they might be typed.
func (w *typedWeights) String() string {
	items := make([]string, len(w.names))
	for i, name := range w.names {
		items[i] = name + " " + w.percents[i].String()
	}
	return strings.Join(items, ", ")
}

func (r *Remark) offerWeights(label string, w *typedWeights) {
	r.Fixes = append(r.Fixes, Fix{Label: cmp.Or(label, w.String()), Field: r.Field, Text: w.String()})
}

func (w *typedWeights) shares() (weights []Weight) {
	for i, name := range w.names {
		weights = append(weights, Weight{name, w.percents[i].Div(w.sum()).InexactFloat64()})
	}
	return weights
}

// spell writes the weights as a strategy's arguments. A name such as GC=F cannot be a key, and only fixed
// weights can do without names.
func (w *typedWeights) spell(way *Way, assets []string, withCash bool) (string, error) {
	bare, err := strategy.Parse(way.Name)
	if err != nil {
		return "", err
	}
	pairs := make([]string, len(w.names))
	for i, name := range w.names {
		_, isParameter := bare.Arguments()[name]
		if !isParameter && !strings.ContainsAny(name, ",=") {
			pairs[i] = name + "=" + w.percents[i].Shift(-2).String()
		} else if way.Name == fixedStrategy && (withCash || !slices.Contains(w.names, cashName)) {
			return w.spellInOrder(assets, withCash), nil
		} else {
			return "", fmt.Errorf("%s cannot take a weight for an asset that is called %q", way.Label, name)
		}
	}
	return strings.Join(pairs, ","), nil
}

func (w *typedWeights) spellInOrder(assets []string, withCash bool) string {
	if withCash {
		assets = append(slices.Clone(assets), cashName)
	}
	figures := slices.Repeat([]string{"0"}, len(assets))
	for i, name := range w.names {
		figures[slices.Index(assets, name)] = w.percents[i].Shift(-2).String()
	}
	return "weights=" + strings.Join(figures, "/")
}
