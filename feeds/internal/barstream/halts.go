package barstream

import (
	"context"
	"errors"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
)

// watchHalts follows the venue's suspensions, which its stream does not announce.
func (f *Feed) watchHalts() {
	for retry.Sleep(f.life, f.waits.Refresh) == nil {
		f.refreshHalts(f.life)
	}
}

func (f *Feed) haltsOlderThan(age time.Duration) bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.Now().Sub(f.haltsAsOf) > age
}

func (f *Feed) refreshHalts(ctx context.Context) {
	names := make([]string, len(f.markets))
	for i, market := range f.markets {
		names[i] = market.Symbol
	}
	markets, err := f.client.Markets(ctx, names)
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.haltsAsOf = f.Now()
	if err != nil || len(markets) == 0 {
		f.Logger.Debug("cannot refresh the markets", "cause", err)
		return
	}
	index := bySymbol(markets)
	for _, known := range f.listed {
		market, listed := index[known.Symbol]
		f.setHalted(f.byID[known.ID], !listed || market.Halted)
		f.setRestricted(f.byID[known.ID], market.Restricted)
	}
	for _, market := range f.markets {
		if _, listed := index[market.Symbol]; listed && market.ID == "" && !f.outdated.Swap(true) {
			f.Logger.Info("the venue lists a symbol again", "symbol", market.Symbol)
		}
	}
}

// Outdated reports whether the venue lists a symbol that it lacked when the feed was opened. Only a new feed
// can follow that one.
func (f *Feed) Outdated() bool { return f.outdated.Load() }

func (f *Feed) setHalted(i int, halted bool) {
	symbol := &f.symbols[i]
	switch {
	case halted && !symbol.halted:
		f.Logger.Warn("the venue has halted a symbol", "symbol", f.markets[i].Symbol)
	case symbol.halted && !halted:
		f.Logger.Info("a halted symbol trades again", "symbol", f.markets[i].Symbol)
	}
	symbol.halted = halted
	if symbol.leftOut && !halted && f.link.conn != nil {
		f.link.conn.Drop(errors.New("subscribing to " + f.markets[i].Symbol))
	}
}

func (f *Feed) setRestricted(i int, restricted bool) {
	symbol := &f.symbols[i]
	switch {
	case restricted && !symbol.restricted:
		f.Logger.Warn("the venue takes no market orders in a symbol", "symbol", f.markets[i].Symbol)
	case symbol.restricted && !restricted && !symbol.halted:
		f.Logger.Info("the venue takes market orders in a symbol again", "symbol", f.markets[i].Symbol)
	}
	symbol.restricted = restricted
}

// askRestriction learns over REST what a stream that is down cannot tell.
func (f *Feed) askRestriction(ctx context.Context) {
	restrictor, ok := f.client.(Restrictor)
	if !ok {
		return
	}
	if mode, err := restrictor.Restriction(ctx); err == nil { // else the last word stands
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.setRestriction(mode)
	}
}

func (f *Feed) setRestriction(mode string) {
	switch mode {
	case f.restriction:
	case "":
		f.Logger.Info("the venue takes market orders again")
	default:
		f.Logger.Warn("the venue takes no market orders, so nothing is traded", "mode", mode)
	}
	f.restriction = mode
}
