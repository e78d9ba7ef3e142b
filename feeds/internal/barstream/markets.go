package barstream

import (
	"context"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/suggest"
)

// spell returns the symbols in capitals, with a slash for the separators that venues use.
func (c Config) spell() ([]string, error) {
	if len(c.Symbols) == 0 {
		return nil, Invalidf("%s needs symbols, such as --symbols BTC/USDT,ETH/USDT", c.Venue.Name)
	}
	separators := strings.NewReplacer("-", "/", "_", "/")
	symbols := make([]string, len(c.Symbols))
	for i, typed := range c.Symbols {
		symbols[i] = separators.Replace(strings.ToUpper(strings.TrimSpace(typed)))
		if slices.Contains(symbols[:i], symbols[i]) {
			return nil, Invalidf("the symbol %s is given twice", symbols[i])
		}
	}
	return symbols, nil
}

func bySymbol(markets []Market) map[string]Market {
	index := make(map[string]Market, len(markets))
	for _, market := range markets {
		index[market.Symbol] = market
	}
	return index
}

// findMarkets looks the symbols up. With keepDelisted, one that the venue no longer lists becomes a
// halted market without an ID, so that a session that holds it can go on with the others.
func (s *source) findMarkets(ctx context.Context, symbols []string, keepDelisted bool) error {
	listed, err := s.client.Markets(ctx, symbols)
	if err != nil {
		return err
	}
	index := bySymbol(listed)
	s.markets = make([]Market, len(symbols))
	s.listed = nil
	for i, symbol := range symbols {
		market, found := index[symbol]
		if found {
			s.listed = append(s.listed, market)
		} else {
			market = Market{Instrument: feeds.Instrument{Symbol: symbol}, Halted: true}
		}
		s.markets[i] = market
	}
	if len(s.listed) == len(symbols) || keepDelisted && len(s.listed) > 0 {
		return nil
	}
	unknown := slices.IndexFunc(s.markets, func(m Market) bool { return m.ID == "" })
	if len(listed) == len(s.listed) { // the reply holds only what was asked for
		listed, _ = s.client.Markets(ctx, nil) // without the list there is only no hint
	}
	return s.unknownSymbol(symbols[unknown], listed)
}

func (s *source) unknownSymbol(symbol string, all []Market) error {
	var trading, sameAsset []string
	asset, _, _ := strings.Cut(symbol, "/")
	for _, market := range all {
		if market.Halted {
			continue
		}
		trading = append(trading, market.Symbol)
		if strings.HasPrefix(market.Symbol, asset+"/") {
			sameAsset = append(sameAsset, market.Symbol)
		}
	}
	hint := suggest.Hint(symbol, sameAsset)
	if hint == "" {
		hint = suggest.Hint(symbol, trading)
	}
	return Invalidf("%s has no market %q%s", s.Venue.Name, symbol, hint)
}

// checkTradable refuses markets that cannot make one portfolio on one stream.
func (s *source) checkTradable() error {
	first := s.listed[0]
	for _, market := range s.listed {
		if market.Currency != first.Currency {
			return Invalidf("%s is priced in %s and %s in %s: a session has one cash balance, "+
				"so its symbols need one quote currency",
				first.Symbol, first.Currency, market.Symbol, market.Currency)
		}
	}
	if s.After.IsZero() && !slices.ContainsFunc(s.listed,
		func(m Market) bool { return !m.Halted && !m.Restricted }) {
		return Invalidf("%s has halted trading in every one of the symbols, or takes no market orders",
			s.Venue.Name)
	}
	if most := s.Venue.MaxSymbols; most > 0 && len(s.listed) > most && !s.rest.Local() {
		return Invalidf("%s streams at most %d symbols, not %d", s.Venue.Name, most, len(s.listed))
	}
	return nil
}

// Instruments describes the symbols, in the order of each bar's slices.
func (s *source) Instruments() []feeds.Instrument {
	instruments := make([]feeds.Instrument, len(s.markets))
	for i, market := range s.markets {
		instruments[i] = market.Instrument
	}
	return instruments
}
