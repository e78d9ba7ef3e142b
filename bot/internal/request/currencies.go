package request

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/internal/currency"
)

// Currencies is what was typed about them. A session stores it.
type Currencies struct {
	Account string          // that all figures are in, or empty
	Assets  AssetCurrencies // of the prices
	Rates   []string        // each a list of fixed rates, a file, or "ecb"
}

// currencySettings are those of [Settings] that bring all prices into one currency.
var currencySettings = []Setting{
	{
		Name: "currency", Group: AccountGroup,
		Usage: "state all figures in this currency, as EUR; deposits, fees and minimum orders are in it too",
		Binding: Binding{
			Field: func(p *Portfolio) any { return (*currencyCode)(&p.Currencies.Account) },
			spell: func(r *Resolved) string { return cmp.Or(r.Currencies.Account, "none") },
		},
	},
	{
		Name: "asset-currency", Group: AccountGroup,
		Usage: "what the prices are in, as VTI=USD or VOD.L=GBp; without a name, those of all the rest",
		Binding: Binding{
			Field: func(p *Portfolio) any { return &p.Currencies.Assets },
			spell: func(r *Resolved) string { return cmp.Or(r.Currencies.Assets.String(), "none") },
			adoptCurrencies: func(dst, src *Currencies) {
				merged := AssetCurrencies{}
				maps.Copy(merged, dst.Assets)
				maps.Copy(merged, src.Assets)
				dst.Assets = merged
			},
		},
	},
	{
		Name: "fx", Group: AccountGroup,
		Usage: "exchange `rates`: USDCAD=1.38, a file with columns such as EURUSD, or ecb (the default for a " +
			"download); repeatable",
		Binding: Binding{
			Field: func(p *Portfolio) any { return &p.Currencies.Rates },
			spell: func(r *Resolved) string { return cmp.Or(strings.Join(r.Currencies.Rates, " "), "none") },

			adoptCurrencies: func(dst, src *Currencies) { dst.Rates = src.Rates },
		},
	},
}

// A currencyCode is a whole currency as it is typed.
type currencyCode string

func (c *currencyCode) Type() string   { return "code" }
func (c *currencyCode) String() string { return string(*c) }

func (c *currencyCode) Set(text string) error {
	unit, known := currency.Parse(text)
	if !known {
		return errors.New("want the code of a currency, as EUR or USD")
	} else if unit.PerMajor != 1 {
		return fmt.Errorf("figures are stated in whole units, so give %s", unit.Code)
	}
	*c = currencyCode(unit.Code)
	return nil
}

// AssetCurrencies holds codes by the names of assets, in upper case. That of "" is for all the rest.
type AssetCurrencies map[string]string

// Type implements [Value].
func (a *AssetCurrencies) Type() string { return "[NAME=]CODE" }

func (a *AssetCurrencies) String() string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(*a)) {
		items = append(items, strings.TrimPrefix(name+"="+(*a)[name], "="))
	}
	return strings.Join(items, ",")
}

// Set adds the items of a list.
func (a *AssetCurrencies) Set(text string) error {
	if *a == nil {
		*a = AssetCurrencies{}
	}
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=") // names such as GC=F have one too
		name := strings.ToUpper(strings.TrimSpace(item[:max(equals, 0)]))
		code := strings.TrimSpace(item[equals+1:])
		unit, known := currency.Parse(code)
		if !known {
			return fmt.Errorf("%q is not the code of a currency, as USD, or GBp for pence", code)
		} else if unit.PerMajor == 1 {
			code = unit.Code
		}
		if earlier := (*a)[name]; earlier != "" && earlier != code {
			return fmt.Errorf("%s cannot be in both %s and %s", cmp.Or(name, "the rest"), earlier, code)
		}
		(*a)[name] = code
	}
	return nil
}

// A rateSource is one item of --fx. It has a path, or a fixed rate of its pair, or else is the ECB.
type rateSource struct {
	pair  fx.Pair
	fixed float64
	path  string
}

// ECB is the item of --fx that downloads the rates.
const ECB = "ecb"

func (s rateSource) String() string {
	if s.pair == (fx.Pair{}) {
		return cmp.Or(s.path, ECB)
	}
	return s.pair.String() + "=" + cmp.Or(s.path, strconv.FormatFloat(s.fixed, 'f', -1, 64))
}

// rateSources reads the texts of --fx, and makes their paths absolute.
func (a Access) rateSources(texts []string) (sources []rateSource, _ error) {
	for _, text := range texts {
		items := []string{text}
		_, path, _ := strings.Cut(text, "=")
		if !a.isFile(text) && !a.isFile(path) {
			items = strings.Split(text, ",")
		}
		for _, item := range items {
			source, valid := a.rateSource(strings.TrimSpace(item))
			if !valid {
				return nil, Invalidf("--fx: %q is no file, nor a pair with a rate above zero such as USDCAD=1.38, "+
					"nor ecb", text)
			}
			sources = append(sources, source)
		}
	}
	return sources, nil
}

func (a Access) rateSource(item string) (source rateSource, valid bool) {
	if strings.EqualFold(item, ECB) {
		return source, true
	}
	if !a.isFile(item) {
		name, rest, _ := strings.Cut(item, "=")
		source.pair, valid = fx.ParsePair(name)
		if !valid {
			return source, false
		}
		item = strings.TrimSpace(rest)
		if rate, err := strconv.ParseFloat(strings.TrimPrefix(item, "X="), 64); err == nil {
			source.fixed = rate
			return source, fx.IsRate(rate)
		}
	}
	path, err := filepath.Abs(item)
	source.path = path
	return source, err == nil && a.isFile(item)
}

// AnchoredCurrencies returns them spelt so that they mean the same from any folder.
func (p *Portfolio) AnchoredCurrencies() (Currencies, error) {
	anchored := p.Currencies
	anchored.Rates = nil
	sources, err := p.Access.rateSources(p.Currencies.Rates)
	for _, source := range sources {
		anchored.Rates = append(anchored.Rates, source.String())
	}
	return anchored, err
}

// SameFixedRates reports whether two anchored lists differ in their dated rates at most.
func SameFixedRates(a, b []string) bool {
	fixed := func(items []string) []string {
		sorted := slices.Sorted(slices.Values(items))
		return slices.DeleteFunc(sorted, func(item string) bool {
			_, err := strconv.ParseFloat(item[strings.LastIndex(item, "=")+1:], 64)
			return err != nil
		})
	}
	return slices.Equal(fixed(a), fixed(b))
}

func (p *Portfolio) rateFiles() (paths []string) {
	sources, _ := p.Access.rateSources(p.Currencies.Rates) // an error is told when the rates are read
	for _, source := range sources {
		paths = append(paths, source.path)
	}
	return paths
}

func (p *Portfolio) namesECB() bool {
	sources, _ := p.Access.rateSources(p.Currencies.Rates)
	return slices.Contains(sources, rateSource{})
}
