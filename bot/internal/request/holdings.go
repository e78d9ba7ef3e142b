package request

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
)

// holdingsList gathers every --holdings, one to a line.
type holdingsList string

func (h *holdingsList) Type() string { return "export" }

func (h *holdingsList) String() string { return string(*h) }

func (h *holdingsList) Set(text string) error {
	*h = holdingsList(strings.Trim(string(*h)+"\n"+text, "\n"))
	return nil
}

func (p *Portfolio) holdingsSources() []string {
	return strings.FieldsFunc(p.Holdings, func(r rune) bool { return r == '\n' })
}

// HoldingsReading says how the holdings are read.
type HoldingsReading struct {
	Columns pricefile.HoldingsColumns
	Aliases Aliases
}

// Aliases gives holdings the names that the prices use. Its keys are in upper case.
type Aliases map[string]string

// Type implements [Value].
func (a *Aliases) Type() string { return "NAME=TICKER" }

// String is empty, so that help shows no default.
func (a *Aliases) String() string { return "" }

// Set adds the pairs in a text. A name may have a comma, and a ticker an equals sign.
func (a *Aliases) Set(text string) error {
	if *a == nil {
		*a = Aliases{}
	}
	for rest, more := text, true; more; {
		var name, ticker string
		name, rest, _ = strings.Cut(rest, "=")
		ticker, rest, more = strings.Cut(rest, ",")
		name = strings.ToUpper(strings.TrimSpace(name))
		ticker = strings.TrimSpace(ticker)
		if name == "" || ticker == "" {
			return errors.New("want a holding's name and its ticker, as IE00BK5BQT80=VWCE.DE")
		}
		if earlier := (*a)[name]; earlier != "" && earlier != ticker {
			return fmt.Errorf("%s cannot be both %s and %s", name, earlier, ticker)
		}
		(*a)[name] = ticker
	}
	return nil
}

func (a *Aliases) rename(position *pricefile.Position) {
	for _, name := range append([]string{position.Symbol}, position.Aliases...) {
		if ticker := (*a)[strings.ToUpper(name)]; ticker != "" {
			position.Symbol = ticker
			position.Aliases = nil
			return
		}
	}
}

// resolveHoldings replaces the default balance with the holdings' cash, and adds one that was stated.
func (p *Portfolio) resolveHoldings(r *Resolved) (err error) {
	if p.Holdings == "" {
		return nil
	}
	if r.Statement, err = p.readHoldings(r.Assets); err != nil {
		return err
	}
	if p.conversion != nil {
		if err := p.conversion.checkStatement(r.Statement); err != nil {
			return err
		}
		if err := p.conversion.convertStatement(r.Statement); err != nil {
			return err
		}
	}
	r.Account.Holdings = r.Statement.Quantities
	r.Balance = r.Statement.Cash
	if p.Stated("balance") || p.Stated("cash") {
		r.Balance = r.Balance.Add(p.Cash)
	}
	return nil
}

func spellHoldings(r *Resolved) string {
	var items []string
	for i, quantity := range r.Account.Holdings {
		if !quantity.IsZero() {
			items = append(items, r.Assets[i]+"="+quantity.String())
		}
	}
	return cmp.Or(strings.Join(items, ","), "none")
}

// holdingsSettings are those of [Settings] that say what is held at the start.
var holdingsSettings = []Setting{
	{
		Name: "holdings", Group: AccountGroup, NeedsLedger: true, CountsShares: true, MovesMoney: true,
		Usage: "what you hold at the start: a broker's `export`, or a list such as VTI=120,BND=40; " +
			"several add up",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return (*holdingsList)(&p.Holdings) },
			resolve: (*Portfolio).resolveHoldings, spell: spellHoldings,
			describe: func(r *rules) string { return phraseIf(r.Account.Holdings != nil, "from given holdings") },
		},
	},
	{
		Name: "alias", Group: AccountGroup,
		Usage:   "give a holding the name that the prices use, as IE00BK5BQT80=VWCE.DE",
		Binding: Binding{Field: func(p *Portfolio) any { return &p.HoldingsReading.Aliases }},
	},
	holdingsColumn("symbol", "symbols", func(c *pricefile.HoldingsColumns) *string { return &c.Symbol }),
	holdingsColumn("quantity", "quantities", func(c *pricefile.HoldingsColumns) *string { return &c.Quantity }),
	holdingsColumn("account", "accounts", func(c *pricefile.HoldingsColumns) *string { return &c.Account }),
	holdingsColumn("cost", "total costs", func(c *pricefile.HoldingsColumns) *string { return &c.Cost }),
}

func holdingsColumn(name, content string, column func(*pricefile.HoldingsColumns) *string) Setting {
	return Setting{
		Name: "holdings-" + name + "-column", Group: AccountGroup,
		Usage:   "header or number of the holdings' `column` of " + content,
		Binding: Binding{Field: func(p *Portfolio) any { return column(&p.HoldingsReading.Columns) }},
	}
}
