package request

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/suggest"
)

// Quoted is what a source says of its prices. Any slice but the first may be nil.
type Quoted struct {
	Assets     []string
	Currencies []string  // empty where it names none
	Early      []bool    // the close comes before the ECB's rate of its date
	Last       []float64 // prices, or NaN
	LastTime   time.Time

	Downloaded bool // so the ECB may be asked for what --fx lacks
	Clocked    bool // its times are more than dates
	Relatives  bool // so no unit of a currency matters
	Synthetic  bool // so its prices are in any currency

	// Stored, unless nil, holds the currencies that a session has gone by, and stands in for the holdings.
	Stored map[string]string
}

// Denominate settles the currency of each asset and of the account, and gets the rates between them. The
// portfolio's holdings are then converted when it is resolved.
func (p *Portfolio) Denominate(q Quoted) (*Conversion, error) {
	if q.Last == nil {
		q.Last = slices.Repeat([]float64{math.NaN()}, len(q.Assets))
	}
	c := &Conversion{Currency: p.Currencies.Account, portfolio: p, quoted: q}
	c.Stated = c.Currency != ""
	d := denominator{Conversion: c, held: &pricefile.Holdings{}}
	var err error
	if p.Holdings != "" && q.Stored == nil {
		if d.held, _, err = p.heldAmong(q.Assets); err != nil {
			return nil, err
		}
	}
	if err := d.takeNamed(); err != nil {
		return nil, err
	}
	d.takeHeld()
	if q.Stored == nil {
		err = d.settleAccount()
	} else {
		err = d.keepStored()
	}
	if err != nil {
		return nil, err
	}
	if err := c.warn(d.warnings...); err != nil {
		return nil, err
	}
	p.conversion = c
	if err := c.Reload(false); err != nil {
		return nil, err
	}
	c.tell()
	return c, nil
}

// DenominateVenue is [Portfolio.Denominate] for an exchange, whose own prices are never converted. The last
// prices may be nil.
func (p *Portfolio) DenominateVenue(instruments []feeds.Instrument, last []float64, now time.Time) error {
	q := Quoted{Last: last, LastTime: now, Clocked: true}
	for _, instrument := range instruments {
		q.Assets = append(q.Assets, instrument.Symbol)
		q.Currencies = append(q.Currencies, instrument.Currency)
		if account := p.Currencies.Account; account != "" && !strings.Contains(instrument.Currency, account) {
			return Invalidf("a venue's prices are not converted, and %s is not priced in %s; choose symbols "+
				"that are, or leave out --currency", instrument.Symbol, account)
		}
	}
	c, err := p.Denominate(q)
	if err != nil {
		return err
	}
	c.At = now
	for i, unit := range c.own {
		if c.Foreign(i) || unit.PerMajor > 1 {
			return Invalidf("a venue's prices are not converted, so leave out --asset-currency")
		}
	}
	return nil
}

// A denominator weighs what the flags, the source and the holdings say of currencies, in that order.
type denominator struct {
	*Conversion
	held     *pricefile.Holdings
	warnings []string
}

func (d *denominator) warnf(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// takeNamed fills in the currencies that the source or a flag gives an asset by name.
func (d *denominator) takeNamed() error {
	q, p := &d.quoted, d.portfolio
	d.own = make([]currency.Unit, len(q.Assets))
	for i, code := range q.Currencies {
		d.own[i], _ = currency.Parse(currency.WithoutCoin(code))
	}
	for _, name := range slices.Sorted(maps.Keys(p.Currencies.Assets)) {
		if name == "" {
			continue
		}
		found := p.Find(name, q.Assets)
		if len(found) > 1 {
			return Invalidf("--asset-currency: %s could be %s or %s", name, q.Assets[found[0]], q.Assets[found[1]])
		} else if len(found) == 0 {
			// One config serves many markets, and a session may have removed the asset.
			if q.Stored == nil && slices.Contains(d.own, currency.Unit{}) {
				d.warnf("--asset-currency names %s, which is none of the assets%s", name,
					suggest.Hint(name, q.Assets))
			}
			continue
		}
		i := found[0]
		typed, _ := currency.Parse(p.Currencies.Assets[name])
		if named := d.own[i].Code; named == typed.Code {
			if typed.PerMajor != 1 {
				p.Notifier.Note(fmt.Sprintf("the source names the unit of %s, so its prices are in %s already",
					q.Assets[i], named))
			}
			continue
		} else if named != "" && q.Stored == nil {
			d.warnf("the source prices %s in %s, and --asset-currency overrules that with %s", q.Assets[i], named,
				typed.Code)
		}
		d.own[i] = typed
	}
	return nil
}

// takeHeld fills in the rest, from the holdings or else from a flag without a name.
func (d *denominator) takeHeld() {
	q := &d.quoted
	rest, _ := currency.Parse(d.portfolio.Currencies.Assets[""])
	positions := make([]pricefile.Position, len(q.Assets))
	for _, position := range d.held.Positions {
		found := matchBeside(position, d.held.Positions, q.Assets)
		if len(found) == 1 && !position.Quantity.IsZero() {
			positions[found[0]] = position
		}
	}
	for i, position := range positions {
		if d.own[i].Code != "" {
			continue
		}
		held, _ := currency.Parse(cmp.Or(position.Currency, q.Stored[q.Assets[i]]))
		if held.Code == "" || held.Code == rest.Code {
			d.own[i] = rest
			continue
		}
		d.own[i] = currency.Unit{Code: held.Code, PerMajor: 1}
		const near = 0.02
		confirmed := math.Abs(position.Price.InexactFloat64()/q.Last[i]-1) < near
		if rest.Code != "" && q.Stored == nil && !confirmed {
			d.warnf("%s is taken to be priced in %s, as in the holdings; if its prices are in %s, add "+
				"--asset-currency %[1]s=%[3]s", q.Assets[i], held.Code, rest.Code)
		}
	}
	d.settleDollar(positions)
	alone := !slices.ContainsFunc(d.own, func(unit currency.Unit) bool { return unit.Code != "" })
	for i, position := range positions {
		// Another asset's dollar says nothing of one that is listed elsewhere.
		fits := alone || cmp.Or(currency.OfListing(q.Assets[i]), "USD") == d.dollar
		if d.own[i].Code == "" && position.Currency == currency.Dollar && fits {
			d.own[i] = currency.Unit{Code: d.dollar, PerMajor: 1}
		}
	}
}

// distinct returns the codes that are not empty, once each and in order.
func distinct(codes []string) []string {
	sorted := slices.Compact(slices.Sorted(slices.Values(codes)))
	return slices.DeleteFunc(sorted, func(code string) bool { return code == "" })
}

// settleAccount finds the one currency of the figures, and gives it to the assets that have none.
func (d *denominator) settleAccount() error {
	var examples, unknown []string
	add := func(code, example string) {
		if code != "" && !slices.Contains(d.used, code) {
			d.used = append(d.used, code)
			examples = append(examples, example+" is in "+code)
		}
	}
	for i, asset := range d.quoted.Assets {
		add(d.own[i].Code, asset)
		if d.own[i].Code == "" {
			unknown = append(unknown, asset)
		}
	}
	for _, balance := range d.held.Balances {
		if !balance.Amount.IsZero() {
			add(d.codeOf(balance.Currency), "cash")
		}
	}
	hasRates := d.portfolio.Currencies.Rates != nil
	switch {
	case !d.Stated && len(d.used) > 1:
		return Invalidf("%s, and different currencies cannot be added; choose one for all figures, as "+
			"--currency %s%s", strings.Join(examples, ", "), d.used[0], phraseIf(!d.quoted.Downloaded && !hasRates,
			fmt.Sprintf(", and give the rates, as --fx %s%s=RATE or --fx FILE", d.used[1], d.used[0])))
	case len(d.used) == 0 && d.Stated && hasRates && !d.quoted.Synthetic:
		return Invalidf("nothing says which currency the prices are in, so they cannot be converted to %s; "+
			"give --asset-currency CODE, or NAME=CODE for each", d.Currency)
	case !d.Stated && hasRates:
		d.warnf("--fx has no effect without --currency, so nothing is converted")
	}
	if len(d.used) > 0 {
		d.Currency = cmp.Or(d.Currency, d.used[0])
	}
	if unknown != nil && !d.quoted.Synthetic {
		d.tellUnknown(unknown)
	}
	return nil
}

// tellUnknown warns where there is a sign of a second currency, and otherwise leaves a note at most.
func (d *denominator) tellUnknown(unknown []string) {
	const mostNamed = 8
	names := strings.Join(unknown[:min(len(unknown), mostNamed)], ", ")
	if len(unknown) > mostNamed {
		names += " and others"
	}
	listings := map[bool][]string{} // by whether the asset's currency is known
	for i, asset := range d.quoted.Assets {
		known := d.own[i].Code != ""
		listings[known] = append(listings[known], cmp.Or(currency.OfListing(asset), "USD"))
	}
	elsewhere := d.Currency != "" && slices.ContainsFunc(unknown, func(asset string) bool {
		code := currency.OfListing(asset)
		if len(listings[true]) > 0 {
			code = cmp.Or(code, "USD")
		}
		return code != "" && code != d.Currency && !slices.Contains(listings[true], code)
	})
	named := len(distinct(d.quoted.Currencies)) > 0 || d.portfolio.Currencies.Assets != nil
	converts := d.portfolio.Currencies.Rates != nil || slices.ContainsFunc(d.used, d.isForeign)
	text := fmt.Sprintf("nothing names the currency of %s, which is taken to be %s; "+
		"--asset-currency [NAME=]CODE says what it is", names, d.Currency)
	switch {
	case d.Stated && (converts || len(listings[true]) == 0), elsewhere:
		d.warnf("%s", text)
	case d.Currency == "" && len(distinct(listings[false])) > 1:
		d.portfolio.Notifier.Note("the tickers point to several currencies, and the prices are taken to be in " +
			"one; if they are not, give --asset-currency, --currency and --fx")
	case len(listings[true]) > 0 && named:
		d.portfolio.Notifier.Note(text)
	}
}

// keepStored refuses prices that are in another currency than a session has had.
func (d *denominator) keepStored() error {
	for i, asset := range d.quoted.Assets {
		stored, _ := currency.Parse(d.quoted.Stored[asset])
		if code := d.own[i].Code; stored.Code != "" && code != stored.Code {
			return Invalidf("%s is now priced in %s, and the session has had it in %s", asset, code, stored.Code)
		}
		d.used = append(d.used, d.own[i].Code)
	}
	d.used = distinct(d.used)
	return nil
}
