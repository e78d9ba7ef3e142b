package request

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// A Conversion brings some assets' prices, and the holdings, into the account's currency.
type Conversion struct {
	Currency string // the account's, or empty if nothing names one
	Stated   bool   // it was asked for; otherwise nothing is converted but pence and the like

	// At is when the holdings are valued.
	At time.Time

	// Notes says how the prices are converted.
	Notes []string

	portfolio *Portfolio
	quoted    Quoted
	own       []currency.Unit // of each asset's prices as the source has them; zero if unknown
	used      []string        // the currencies of the assets and the cash
	dollar    string          // what a bare $ in the holdings is

	book      fx.Book
	routes    map[string]fx.Route // to the account's currency
	lastRates []float64           // of each asset's last price in a table
	history   *feeds.Table        // that the holdings may be of any day of, or nil if they are of its last
	told      map[string]bool
}

// Label returns the currency to print beside figures, which is none unless one was asked for.
func (c *Conversion) Label() string {
	if c == nil || !c.Stated {
		return ""
	}
	return c.Currency
}

// Own returns the currency of an asset's prices at their source, or "" if nothing names it.
func (c *Conversion) Own(asset int) string { return c.own[asset].Code }

// Foreign reports whether an asset's prices are converted.
func (c *Conversion) Foreign(asset int) bool { return c != nil && c.isForeign(c.Own(asset)) }

func (c *Conversion) isForeign(code string) bool { return c.Stated && code != "" && code != c.Currency }

// InMajor turns an asset's price from pence and the like, where a flag has named those.
func (c *Conversion) InMajor(asset int, price float64) float64 { return c.own[asset].InMajor(price) }

// codeOf returns the currency that the holdings mean, or "" if it is none that has a rate.
func (c *Conversion) codeOf(written string) string {
	if written == currency.Dollar {
		return c.dollar
	}
	unit, _ := currency.Parse(written)
	return unit.Code
}

// warn passes each warning on once.
func (c *Conversion) warn(warnings ...string) error {
	var fresh []string
	for _, warning := range warnings {
		if c.isNews(warning) {
			fresh = append(fresh, warning)
		}
	}
	if fresh == nil {
		return nil
	}
	return c.portfolio.Notifier.Warn(fresh...)
}

func (c *Conversion) isNews(topic string) bool {
	if c.told == nil {
		c.told = map[string]bool{}
	}
	told := c.told[topic]
	c.told[topic] = true
	return !told
}

func (c *Conversion) note(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
	c.portfolio.Notifier.Note(c.Notes[len(c.Notes)-1])
}

// Reload reads the portfolio's rates, and with refresh passes the cache by. After an error the old ones stay.
func (c *Conversion) Reload(refresh bool) error {
	p := c.portfolio
	var book fx.Book
	warnings, err := p.readRates(&book)
	if err != nil {
		return err
	}
	routes := map[string]fx.Route{}
	for _, code := range c.used {
		if !c.isForeign(code) {
			continue
		}
		if c.quoted.Downloaded || p.namesECB() {
			remarks, err := p.downloadRates(&book, code, c.Currency, refresh)
			if err != nil {
				return err
			}
			warnings = append(warnings, remarks...)
		}
		route, found := book.Route(code, c.Currency)
		if !found {
			return Invalidf("there is no exchange rate between %s and %s%s; give --fx %[1]s%[2]s=RATE, for the "+
				"%[2]s that one %[1]s costs, or --fx FILE, or --fx ecb", code, c.Currency,
				phraseIf(book.Pairs() != "", ", as --fx has "+book.Pairs()))
		}
		routes[code] = route
		warnings = append(warnings, route.Doubts()...)
	}
	c.book = book
	c.routes = routes
	return c.warn(warnings...)
}

func (p *Portfolio) readRates(book *fx.Book) (warnings []string, _ error) {
	sources, err := p.Access.rateSources(p.Currencies.Rates)
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		var all []fx.Series
		if source.path != "" {
			var doubts []string
			if all, doubts, err = fx.ReadFile(source.path, source.pair, p.fileOptions()); err != nil {
				return nil, fmt.Errorf("--fx: %w", err)
			}
			warnings = append(warnings, doubts...)
		} else if source.fixed > 0 {
			name := "--fx " + source.String()
			all = []fx.Series{{Pair: source.pair, Source: name, Values: []float64{source.fixed}}}
		}
		for _, series := range all {
			if err := book.Add(series); err != nil {
				return nil, Invalidf("--fx: %v", err)
			}
		}
	}
	return warnings, nil
}

// downloadRates adds what a book lacks between two currencies, from the ECB.
func (p *Portfolio) downloadRates(book *fx.Book, from, to string, refresh bool) (warnings []string, _ error) {
	options := p.Sources.options()
	options.Refresh = options.Refresh || refresh
	for _, code := range []string{to, from} {
		_, complete := book.Route(from, to)
		if _, linked := book.Route("EUR", code); complete || linked {
			continue
		}
		if err := p.Access.checkDownload(ECB); err != nil {
			return nil, err
		}
		rates, origin, err := eod.ECB(p.Sources.context(), code, options)
		if err != nil {
			return nil, fmt.Errorf("no exchange rate between %s and %s: %w (--fx %[1]s%[2]s=RATE, or --fx FILE)",
				from, to, err)
		}
		series := fx.Series{Pair: fx.Pair{Base: "EUR", Quote: code}, Source: rates.Source, ECB: true}
		for _, observation := range rates.Observations {
			series.Times = append(series.Times, observation.Date)
			series.Values = append(series.Values, observation.Value.InexactFloat64())
		}
		if err := book.Add(series); err != nil {
			return nil, err
		}
		notes, outages := cacheRemarks("the rates of "+code, origin)
		for _, note := range notes {
			p.Notifier.Note(note)
		}
		warnings = append(warnings, outages...)
	}
	return warnings, nil
}

// tell says what is converted, and how.
func (c *Conversion) tell() {
	for i, unit := range c.own {
		if unit.PerMajor > 1 && !c.quoted.Relatives {
			c.note("the prices of %s are divided by %g, to be in %s", c.quoted.Assets[i], unit.PerMajor, unit.Code)
		}
	}
	for _, code := range c.used {
		if route := c.routes[code]; route != nil {
			c.note("%s is converted to %s at %s%s; %s%s", code, c.Currency, route,
				phraseIf(route.Start().IsZero(), ", so its moves are left out"),
				phraseIf(!route.Start().IsZero(), "at the end, "), route.InWords())
		}
	}
	for i, asset := range c.quoted.Assets {
		if c.routes[c.Own(i)].HourUnknown() && c.moment(i, c.At).Early && !c.quoted.Clocked {
			c.note("%s closes early in the day, and gets the rate of its date; if the file's rates are of the "+
				"evening, date each a day later", asset)
			break
		}
	}
	if len(c.routes) > 0 {
		c.note("%s", OneBalance(c.Currency))
	}
}

// OneBalance says what it means for an account to be in a currency.
func OneBalance(code string) string {
	return fmt.Sprintf("one cash balance is kept, in %s, and changing money costs nothing; deposits, "+
		"fixed fees and minimum orders are in %[1]s too", code)
}

func (c *Conversion) moment(asset int, at time.Time) fx.Moment {
	early := currency.ClosesEarly(c.Own(asset))
	if c.quoted.Early != nil {
		early = c.quoted.Early[asset]
	}
	return fx.Moment{Time: at, Clocked: c.quoted.Clocked, Early: early}
}

// HasRate reports whether one was known for an asset's price of a time.
func (c *Conversion) HasRate(asset int, at time.Time) bool {
	rate, _ := c.routes[c.Own(asset)].Rate(c.moment(asset, at))
	return rate > 0
}

// Lags reports whether the rates of some asset are older than a date, so that there may be newer ones.
func (c *Conversion) Lags(date time.Time) bool {
	return slices.ContainsFunc(c.used, func(code string) bool {
		_, of := c.routes[code].Rate(fx.Moment{Time: date})
		return !of.IsZero() && of.Before(date)
	})
}

// Rate returns what a unit of an asset's currency was known to cost at the time of its price.
func (c *Conversion) Rate(asset int, at time.Time) (float64, error) {
	return c.rateOn(c.routes[c.Own(asset)], c.Own(asset), c.moment(asset, at))
}

func (c *Conversion) rateOn(route fx.Route, code string, at fx.Moment) (float64, error) {
	rate, of := route.Rate(at)
	switch {
	case rate == 0 && at.Time.IsZero():
		return 0, Invalidf("the prices have no dates, so %s needs a fixed rate, as --fx %[1]s%s=RATE", code,
			c.Currency)
	case rate == 0:
		return 0, fmt.Errorf("no rate of %s in %s was known on %s, since the rates begin on %s", code, c.Currency,
			units.FormatTime(at.Time), units.FormatTime(route.Start()))
	case of.IsZero() || at.Time.Sub(of) <= slack:
		return rate, nil
	}
	// Of the gaps in history the first is told. One that reaches the last prices always is.
	first := c.isNews("a gap in " + code)
	if !first && at.Time.Before(c.quoted.LastTime) || !c.isNews(code+" as of "+of.String()) {
		return rate, nil
	}
	return rate, c.warn(fmt.Sprintf("%s is converted on %s at the rate of %s, since there is none newer by "+
		"then in %s", code, units.FormatTime(at.Time), units.FormatTime(of), route))
}

// ClosesEarly reports whether an exchange closes before the ECB's rate comes out, in winter or in summer.
func ClosesEarly(hours eod.Hours) bool {
	return slices.ContainsFunc([]time.Month{time.January, time.July}, func(month time.Month) bool {
		date := time.Date(2024, month, 15, 0, 0, 0, 0, time.UTC)
		return hours.Final(date).Add(-hours.Settle).Before(fx.Published(date))
	})
}
