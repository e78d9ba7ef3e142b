package session

import (
	"context"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
)

// attend returns the context in which a strategy from outside learns of the file that is being replayed, if
// any, and can warn. A backtest that is being saved has brought its own.
func (s *Session) attend(ctx context.Context) context.Context {
	account, isPortfolio := s.player.machine.(*portfolio)
	if !isPortfolio || s.options.Notifier == nil && s.joined == nil {
		return ctx
	}
	input := account.settings.Input
	prices := ownstrategy.Prices{Table: s.joined, Timezone: strings.Join(input["timezone"], ""), Growing: true}
	_, prices.Path, _ = strings.Cut(account.settings.Feed, "replay:")
	if input["from"] != nil {
		prices.First = time.Time{}.Add(time.Second) // the file may begin at any time before
	}
	return ownstrategy.Attend(ctx, prices, s.options.Notifier)
}
