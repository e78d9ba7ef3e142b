package request

import (
	"errors"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/strategy"
)

// Symbols are the names to ask a source of daily prices for.
type Symbols struct {
	Named []string // the source must have these
	Held  []string // the other holdings, which it may lack
}

// All returns the named symbols, and then the held ones.
func (s Symbols) All() []string { return slices.Concat(s.Named, s.Held) }

// Symbols returns those that were given or, without any, those that the strategies, the benchmark and the
// holdings name. The strategies may be a sweep's patterns, and the benchmark may be empty.
func (p *Portfolio) Symbols(given, strategies []string, benchmark string) (symbols Symbols, err error) {
	var mentioned []string
	for _, text := range append(slices.Clone(strategies), benchmark) {
		mentioned = append(mentioned, p.weightedNames(text)...)
	}
	if _, err := strategy.Parse(benchmark); errors.Is(err, strategy.ErrUnknown) && benchmark != "" &&
		!strings.Contains(benchmark, ":") {
		mentioned = append(mentioned, benchmark)
	}
	if len(given) > 0 {
		symbols.Named, err = SpellSymbols(given, mentioned)
		return symbols, err
	}
	for _, name := range mentioned {
		if indexOfSymbol(symbols.Named, name) < 0 {
			symbols.Named = append(symbols.Named, name)
		}
	}
	if symbols.Held, err = p.otherHoldings(symbols.Named); err != nil {
		return symbols, err
	}
	if len(symbols.All()) == 0 {
		return symbols, Invalidf("--feed needs symbols: give --symbols VTI,BND, or weights by name, as " +
			"-s crp:VTI=0.6,BND=0.4, or --holdings")
	}
	return symbols, nil
}

// SpellSymbols returns symbols in capitals, or as a strategy has mentioned them, since it knows them by that.
func SpellSymbols(given, mentioned []string) (symbols []string, err error) {
	for _, typed := range given {
		symbol := strings.ToUpper(strings.TrimSpace(typed))
		if i := indexOfSymbol(mentioned, symbol); i >= 0 {
			symbol = mentioned[i]
		}
		if symbol == "" {
			return nil, Invalidf("--symbols has an empty name")
		}
		if indexOfSymbol(symbols, symbol) >= 0 {
			return nil, Invalidf("the symbol %s is given twice", symbol)
		}
		symbols = append(symbols, symbol)
	}
	return symbols, nil
}

func indexOfSymbol(symbols []string, symbol string) int {
	return slices.IndexFunc(symbols, func(other string) bool { return eod.Spell(other) == eod.Spell(symbol) })
}

// weightedNames returns the assets that a strategy gives weights to, in the order in which they were typed.
// A blend without weights of its own gives them to those of its members.
func (p *Portfolio) weightedNames(text string) (names []string) {
	name, arguments, _ := strings.Cut(strings.TrimSpace(text), ":")
	spec, err := strategy.Parse(name)
	if err != nil || !spec.Entry().AnyKeys || ownstrategy.Outside(spec) {
		return nil
	}
	for pair := range strings.SplitSeq(arguments, ",") {
		key, _, keyed := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		isKey := func(parameter strategy.Parameter) bool { return parameter.Name == key }
		if keyed && key != "cash" && !slices.ContainsFunc(spec.Entry().Parameters, isKey) {
			names = append(names, key)
		}
	}
	if names != nil {
		return names
	}
	for _, list := range listedMembers(text) {
		blend, _ := strategy.Parse(Blend + ":members=" + list) // an error is reported where it is played
		for _, member := range blend.Members() {
			names = append(names, p.weightedNames(member.String())...)
		}
	}
	return names
}

// otherHoldings leaves out a currency, since a fund may have its code for a ticker, as USD and ETH do.
func (p *Portfolio) otherHoldings(named []string) (symbols []string, err error) {
	if len(p.Holdings) == 0 {
		return nil, nil
	}
	held, err := p.Held()
	if err != nil {
		return nil, err
	}
	for _, position := range held.Positions {
		symbol := eod.Spell(position.Symbol)
		if !position.Quantity.IsZero() && !slices.Contains(currencies, symbol) && !p.namesCash(position) &&
			len(matchBeside(position, held.Positions, slices.Concat(named, symbols))) == 0 {
			symbols = append(symbols, symbol)
		}
	}
	return symbols, nil
}
