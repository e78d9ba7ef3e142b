package session

import (
	"cmp"
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

const (
	// Portfolio is the kind of session that trades assets on a ledger.
	Portfolio = "portfolio"

	// Paper is the broker that fills orders on the session's own ledger.
	Paper = "paper"
)

// DefaultMaxSpread is the limit on a venue. A liquid book lies within a tenth of it, and a thin one's within
// half.
const DefaultMaxSpread = 0.02

// Settings are what a portfolio's header holds besides its strategy and rules.
type Settings struct {
	// Feed is a venue, "demo", "replay:" and an absolute path, or "replay" if there is no one path.
	Feed     string `json:"feed"`
	URL      string `json:"url,omitempty"`
	Interval string `json:"interval,omitempty"` // as 1h
	Warmup   int    `json:"warmup"`             // the bars asked for

	// Input holds the values of the flags that say how a replayed file is read.
	Input map[string][]string `json:"input,omitempty"`

	Broker      string             `json:"broker"` // empty means [Paper]
	Balance     decimal.Decimal    `json:"balance"`
	Band        float64            `json:"band"`
	Instruments []feeds.Instrument `json:"instruments"`

	// Currency, unless empty, is what all prices are converted to, from those of the instruments. The other two
	// hold the values of --asset-currency and --fx.
	Currency        string            `json:"currency,omitempty"`
	AssetCurrencies map[string]string `json:"asset_currencies,omitempty"`
	FX              []string          `json:"fx,omitempty"`

	// RatesExpire, unless zero, is when the last of the dated cash rates is too old to go by without a warning.
	RatesExpire time.Time `json:"rates_expire,omitzero"`
}

// OnVenue reports whether the prices come from a venue, where an operator can be asked about them.
func (s *Settings) OnVenue() bool { return s.Interval != "" }

// Symbols returns the instruments' names.
func (s *Settings) Symbols() (symbols []string) {
	for _, instrument := range s.Instruments {
		symbols = append(symbols, instrument.Symbol)
	}
	return symbols
}

// PortfolioHeader returns the header of a new portfolio, or why there can be none under those rules.
func PortfolioHeader(spec strategy.Spec, rules broker.Rules, settings Settings) (store.Header, error) {
	spec, err := ownstrategy.Anchor(spec)
	header := store.Header{Kind: Portfolio, Assets: settings.Symbols(), Strategy: spec.String(), Rules: rules}
	settings.Broker = cmp.Or(settings.Broker, Paper)
	settings.Band = cmp.Or(settings.Band, rules.Band)
	if err != nil {
		return header, err
	}
	if header.Settings, err = json.Marshal(settings); err != nil {
		return header, err
	}
	return header, CheckPortfolio(&header)
}

// CheckPortfolio returns why no portfolio can have a header, if so.
func CheckPortfolio(header *store.Header) error {
	spec, err := strategy.Parse(header.Strategy)
	if err != nil {
		return err
	}
	trial, err := newPortfolio(header, ownstrategy.Builder(spec, true)) // building runs no command
	if err != nil {
		return err
	}
	return trial.Loop().Close()
}

// RulesOf returns those that a session plays by. On a venue there is an operator to confirm a jump, and a
// limit on the spread, also where a header is from before those.
func RulesOf(header *store.Header) broker.Rules {
	rules := header.Rules
	if settings, err := PortfolioSettings(header); err != nil || !settings.OnVenue() {
		return rules
	}
	rules.ConfirmJumps = rules.ConfirmJumps || rules.MaxJump > 0
	if rules.Revision < 3 {
		rules.MaxSpread = DefaultMaxSpread
	}
	return rules
}

// PortfolioSettings returns the settings in a portfolio's header.
func PortfolioSettings(header *store.Header) (Settings, error) {
	var settings Settings
	if header.Kind != Portfolio {
		return settings, fmt.Errorf("its kind is %s, not %s", header.Kind, Portfolio)
	}
	if err := json.Unmarshal(header.Settings, &settings); err != nil {
		return settings, fmt.Errorf("%w: its settings: %w", store.ErrDamaged, err)
	}
	if len(settings.Instruments) != len(header.Assets) {
		return settings, fmt.Errorf("%w: its instruments do not match its assets", store.ErrDamaged)
	}
	return settings, nil
}
