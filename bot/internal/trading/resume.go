package trading

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// resumedSettings returns the stored settings, with the file or the address that this run was given.
// Anything else that was stated must agree with the session, unless it is to be updated.
func (j *Job) resumedSettings(s *session.Session) (session.Settings, error) {
	settings, err := session.PortfolioSettings(s.Header())
	if err != nil {
		return settings, fmt.Errorf("session %s cannot be run: %w", j.Name, err)
	}
	j.Sources.URL = cmp.Or(j.URL, settings.URL)
	if err := j.contradictions(s, &settings); err != nil {
		return settings, err
	}
	j.resumeCurrencies(&settings)
	settings.Feed = cmp.Or(j.Feed, settings.Feed)
	settings.URL = cmp.Or(j.URL, settings.URL)
	return settings, j.UI.CheckFeed(settings.Feed)
}

func (j *Job) contradictions(s *session.Session, settings *session.Settings) error {
	header := s.Header()
	amended, err := session.Amendments(s.Reader())
	if err != nil {
		return err
	}
	d := request.Differences{Stated: j.Stated, Earlier: amended.Earlier}
	portfolio := j.Portfolio
	if j.Update {
		// The others may name an asset that is yet to be added, and are worked out then.
		d.Stated = func(flag string) bool { return j.Stated(flag) && !changeable(flag) }
		portfolio = request.NewPortfolio(d.Stated, j.Notifier, j.Access)
		portfolio.Cash = j.Cash
		portfolio.Holdings = j.Holdings
		portfolio.HoldingsReading = j.HoldingsReading
		portfolio.Currencies = j.Currencies
	}
	stored := storedPortfolio(header, settings)
	given, err := portfolio.Against(&stored)
	if err != nil {
		return err
	}
	sameFixed := request.SameFixedRates(stored.Currencies.Rates, given.Currencies.Rates)
	if sameFixed && stored.Currencies.Account != "" {
		given.Currencies.Rates = stored.Currencies.Rates // a newer file is no other setting
	}
	if j.DownloadsCashRate() && continuesRates(stored.CashRates, given.CashRates) {
		j.newRates = given.RatesExpire.After(stored.RatesExpire)
		given.CashRates = stored.CashRates
	}
	d.Unless(FeedKind(settings.Feed) == FeedKind(j.Feed), "feed", settings.Feed, j.Feed)
	// Until its symbols have been changed, a replay's columns are compared themselves.
	if settings.OnVenue() || header.Rules.Removed != nil {
		compareSymbols(&d, header, &amended, j.Symbols)
	}
	if settings.OnVenue() {
		interval, err := units.ParseInterval(j.Interval)
		d.Unless(err == nil && units.FormatInterval(interval) == settings.Interval, "interval",
			settings.Interval, j.Interval)
	}
	d.Compare("warmup", settings.Warmup, j.Warmup)
	if err := compareWithStored(&d, header, j.spec, j.Broker, &given); err != nil {
		return err
	}
	if err := d.Err(j.Name); err != nil || d.Outdated == nil {
		return err
	}
	if !sameFixed && !j.Update {
		j.Currencies.Rates = stored.Currencies.Rates // those that were given have since been replaced
	}
	return j.Notifier.Warn(d.Outdated...)
}

// compareSymbols accepts the first names of renamed assets, and their present ones.
func compareSymbols(d *request.Differences, header *store.Header, amended *amend.Amendments, typed []string) {
	first := active(header.Assets, &header.Rules)
	present := active(amended.Current(header.Assets), &header.Rules)
	given := strings.Join(typed, ",")
	for _, earlier := range amended.Earlier("symbols") {
		if sameSymbols(strings.Split(earlier, ","), typed) {
			given = earlier
		}
	}
	d.Unless(sameSymbols(first, typed) || sameSymbols(present, typed), "symbols", strings.Join(present, ","),
		given)
}

// active returns the symbols that are not removed.
func active(symbols []string, rules *broker.Rules) (kept []string) {
	for i, symbol := range symbols {
		if !rules.Removes(i) {
			kept = append(kept, symbol)
		}
	}
	return kept
}

// compareWithStored notes each stated setting that contradicts a session, whatever its feed.
func compareWithStored(
	d *request.Differences, header *store.Header,
	spec strategy.Spec, brokerName string, given *request.Resolved,
) error {
	settings, settingsErr := session.PortfolioSettings(header)
	storedSpec, specErr := strategy.Parse(header.Strategy)
	if err := cmp.Or(settingsErr, specErr); err != nil {
		return err
	}
	d.Unless(spec.Same(storedSpec), "strategy", storedSpec, spec)
	d.Compare("broker", settings.Broker, brokerName)
	d.CompareRules(new(storedPortfolio(header, &settings)), given)
	return nil
}

func storedPortfolio(header *store.Header, settings *session.Settings) request.Resolved {
	stored := request.Resolved{Rules: header.Rules, Assets: header.Assets, Balance: settings.Balance}
	stored.RatesExpire = settings.RatesExpire
	stored.Currencies = storedCurrencies(settings)
	stored.MaxSpread = session.RulesOf(header).MaxSpread
	stored.Band = settings.Band // where the first release kept it
	return stored
}

// sameSymbols ignores order, letter case and the mark between base and quote.
func sameSymbols(stored, typed []string) bool {
	bare := strings.NewReplacer("/", "", "-", "", "_", "", " ", "")
	normal := func(symbols []string) (names []string) {
		for _, symbol := range symbols {
			names = append(names, strings.ToUpper(bare.Replace(symbol)))
		}
		slices.Sort(names)
		return names
	}
	return slices.Equal(normal(stored), normal(typed))
}
