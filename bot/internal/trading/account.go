package trading

import (
	"context"
	"errors"
	"log/slog"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/trading/alpacaaccount"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// alpacaName names both the venue and the broker.
const alpacaName = "alpaca"

// An outsideAccount is the account that fills a session's orders. It is empty for the paper ledger.
type outsideAccount struct {
	account *alpacaaccount.Account
	broker  *alpacaaccount.Broker
}

// openAccount reaches the session's account, if it has one. A resumed session waits for it.
func openAccount(
	ctx context.Context, settings *session.Settings, resuming bool, logger *slog.Logger,
) (*outsideAccount, error) {
	if settings.Broker == session.Paper {
		return &outsideAccount{}, nil
	}
	if settings.Broker != alpacaName {
		return nil, errors.New("the session has a broker of its own program's, and only that can resume it")
	}
	if settings.Feed != alpacaName {
		return nil, request.Invalidf("--broker %s fills at Alpaca's prices, so it needs --feed %[1]s", alpacaName)
	}
	account, err := alpacaaccount.NewAccount(settings.URL, logger)
	if err != nil {
		return nil, request.Invalid(err)
	}
	return &outsideAccount{account: account}, account.Open(ctx, resuming)
}

// admit refuses a new session that the account cannot take.
func (o *outsideAccount) admit(settings *session.Settings) error {
	if o.account == nil {
		return nil
	}
	return request.Invalid(o.account.Admit(settings.Symbols(), settings.Balance))
}

// connect makes the account the session's broker, which may first finish a round that was cut short.
func (o *outsideAccount) connect(
	ctx context.Context, s *session.Session, report func(*store.Round),
) (err error) {
	if o.account != nil {
		o.broker, err = o.account.Connect(ctx, s, report)
	}
	return err
}

// watch returns the feed to run the session on.
func (o *outsideAccount) watch(feed feeds.Live) feeds.Live {
	if o.broker == nil {
		return feed
	}
	return o.broker.Watch(feed)
}

// unitRatios returns by what the account's units of an asset may have been multiplied since the last round.
func (o *outsideAccount) unitRatios(ctx context.Context, asset int) ([]float64, error) {
	if o.broker == nil {
		return nil, nil
	}
	return o.broker.UnitRatios(ctx, asset)
}
