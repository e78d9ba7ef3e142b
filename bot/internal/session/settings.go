package session

import (
	"cmp"
	"encoding/json"
	"fmt"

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
	if err = cmp.Or(err, checkBroker(settings.Broker, &rules)); err != nil {
		return header, err
	}
	if header.Settings, err = json.Marshal(settings); err != nil {
		return header, err
	}
	trial, err := newPortfolio(&header, spec.New)
	if err != nil {
		return header, err
	}
	return header, trial.Loop().Close()
}

// checkBroker refuses the rules that move money in the books alone, where an outside account has its own.
func checkBroker(name string, rules *broker.Rules) error {
	account := &rules.Account
	if name != Paper && (account.Holdings != nil || !account.Deposit.IsZero() || account.Deposits != nil ||
		!account.OrderFee.IsZero() || rules.CashRate != 0 || rules.CashRates != nil) {
		return fmt.Errorf("--holdings, --deposit, --order-fee and --cash-rate need the built-in ledger, "+
			"since the broker %s keeps an account of its own", name)
	}
	return nil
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
