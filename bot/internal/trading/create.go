package trading

import (
	"cmp"
	"net/url"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// newSettings returns the settings of a session that does not exist yet, but for its instruments.
func (j *Job) newSettings() (session.Settings, error) {
	settings := session.Settings{
		Feed: j.Feed, URL: j.URL, Warmup: j.Warmup, Broker: j.Broker,
	}
	if j.Feed == "" {
		return settings, request.Invalidf("there is no session %s to resume; to start it, give --feed %s",
			j.Name, FeedChoices())
	}
	if eod.IsFeed(j.Feed) && j.Broker != session.Paper {
		return settings, request.Invalidf("--feed %s has only past closes, at which the broker %s cannot fill; "+
			"use --feed %[2]s", j.Feed, j.Broker)
	}
	if err := j.UI.CheckFeed(j.Feed); err != nil {
		return settings, err
	}
	switch FeedKind(j.Feed) {
	case DemoFeed:
	case ReplayFeed:
		settings.Input = j.Input
		if !j.Stated("warmup") {
			settings.Warmup = 0
		}
	case eod.Yahoo, eod.Tiingo:
		if err := j.nameDailySymbols(); err != nil {
			return settings, err
		}
		j.Interval = cmp.Or(j.Interval, "1d")
		fallthrough
	default:
		if len(j.Symbols) == 0 {
			return settings, request.Invalidf(
				"--feed %s needs --symbols, as BTC/USD,ETH/USD or, on alpaca, SPY,TLT", j.Feed)
		}
		interval, err := units.ParseInterval(cmp.Or(j.Interval, DefaultInterval))
		if err != nil {
			return settings, request.Invalidf("--interval: %v", err)
		}
		settings.Interval = units.FormatInterval(interval)
	}
	return settings, nil
}

// create stores the new session, now that the feed has named its instruments.
func (j *Job) create(s *session.Session, settings session.Settings, outside *outsideAccount) error {
	if info, err := venue.Lookup(settings.Feed); err == nil {
		j.Given.Fee = info.Fee(settings.Instruments[0].Symbol)
	}
	if address, err := url.Parse(settings.URL); err == nil && address.User != nil {
		address.User = nil // a password is not stored
		settings.URL = address.String()
	}
	resolved, err := j.Resolve(settings.Symbols(), true)
	if err != nil {
		return err
	}
	settings.Balance = resolved.Balance
	resolved.ConfirmJumps = settings.OnVenue() && resolved.MaxJump > 0
	if settings.OnVenue() && !j.Stated("max-spread") {
		resolved.MaxSpread = session.DefaultMaxSpread
	}
	header, err := newHeader(j.spec, &resolved, settings)
	if err != nil {
		return request.Invalid(err)
	}
	if err := outside.admit(&settings); err != nil {
		return err
	}
	return s.Create(header)
}

// newHeader returns that of a new session, or why there can be none under those rules.
func newHeader(
	spec strategy.Spec, resolved *request.Resolved, settings session.Settings,
) (store.Header, error) {
	if name := cmp.Or(settings.Broker, session.Paper); name != session.Paper {
		if err := resolved.CheckOutsideBroker(name); err != nil {
			return store.Header{}, err
		}
	}
	settings.RatesExpire = resolved.RatesExpire
	settings.Instruments = denominated(settings.Instruments, resolved.Conversion)
	storeCurrencies(&settings, resolved.Currencies)
	return session.PortfolioHeader(spec, resolved.Rules, settings)
}
