package trading

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// resumedSettings returns the stored settings, with the file or the address that this run was given.
// Anything else that was stated must agree with the session.
func (j *Job) resumedSettings(header *store.Header) (session.Settings, error) {
	settings, err := session.PortfolioSettings(header)
	if err != nil {
		return settings, fmt.Errorf("session %s cannot be run: %w", j.Name, err)
	}
	if err := j.contradictions(header, &settings); err != nil {
		return settings, err
	}
	settings.Feed = cmp.Or(j.Feed, settings.Feed)
	settings.URL = cmp.Or(j.URL, settings.URL)
	return settings, j.UI.CheckFeed(settings.Feed)
}

func (j *Job) contradictions(header *store.Header, settings *session.Settings) error {
	stored := storedPortfolio(header, settings)
	given, err := j.Against(&stored)
	if err != nil {
		return err
	}
	d := request.Differences{Stated: j.Stated}
	d.Unless(FeedKind(settings.Feed) == FeedKind(j.Feed), "feed", settings.Feed, j.Feed)
	if settings.OnVenue() { // a replay's bars are compared themselves
		d.Unless(sameSymbols(header.Assets, j.Symbols), "symbols",
			strings.Join(header.Assets, ","), strings.Join(j.Symbols, ","))
		interval, err := units.ParseInterval(j.Interval)
		d.Unless(err == nil && units.FormatInterval(interval) == settings.Interval, "interval",
			settings.Interval, j.Interval)
	}
	d.Compare("warmup", settings.Warmup, j.Warmup)
	if err := compareWithStored(&d, header, j.spec, j.Broker, &given); err != nil {
		return err
	}
	return d.Err(j.Name)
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
