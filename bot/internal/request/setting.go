package request

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

type rules = broker.Rules

// A Setting is the one declaration of a portfolio's rule. Its flag, its key in a config file, its description
// and the checks on resuming a session all follow from it.
type Setting struct {
	Name  string // of its flag and its key
	Group string
	Usage string // a word in backquotes names the value

	WholeRun     bool // it means nothing for a single trade, as advice is
	NeedsLedger  bool // ideal fills cannot follow it
	NeedsQuotes  bool // so it means something on a venue alone
	CountsShares bool // so it means nothing on a file of returns
	MovesMoney   bool // in the books alone, which an outside account would not follow

	Binding
}

// A Binding ties a setting to what was typed, and to the rules that are made of that.
type Binding struct {
	// Field returns where the typed value goes: a [Value], or a pointer to a bool, an int, a float64, a string
	// or a list of strings. It is nil for a setting that cannot be typed.
	Field func(*Portfolio) any

	// resolve, unless nil, fills in the rules that depend on the assets or on a file.
	resolve func(*Portfolio, *Resolved) error

	// spell writes the rule much as it would be typed. Two rules are the same if they are spelt the same.
	// It is nil for a setting that only says how to read another.
	spell func(*Resolved) string

	// adopt copies the rule to a session's. It is nil for one that cannot be changed.
	adopt func(dst, src *rules)

	// adoptCurrencies is adopt for what is no rule of the broker's.
	adoptCurrencies func(dst, src *Currencies)

	// describe, unless nil, returns a phrase for a person, or "" if there is nothing to say.
	describe func(*rules) string
}

// Given reports whether the portfolio has a value for the setting.
func (s *Setting) Given(p *Portfolio) bool {
	if s.Field == nil {
		return false
	}
	if amount, ok := s.Field(p).(*money); ok {
		return !amount.IsZero()
	}
	return !reflect.ValueOf(s.Field(p)).Elem().IsZero()
}

// Describe lists, for a person, the fee and the rules that are not at their defaults.
func Describe(r *broker.Rules) (phrases []string) {
	for _, setting := range Settings {
		if setting.describe == nil {
			continue
		}
		if phrase := setting.describe(r); phrase != "" && !slices.Contains(phrases, phrase) {
			phrases = append(phrases, phrase)
		}
	}
	return phrases
}

// CompareRules notes each stated setting in which two portfolios differ.
func (d *Differences) CompareRules(stored, given *Resolved) {
	for _, setting := range Settings {
		if setting.spell != nil {
			d.Compare(setting.Name, setting.spell(stored), setting.spell(given))
		}
	}
}

// CheckOutsideBroker refuses the rules that a broker with an account of its own cannot follow.
func (r *Resolved) CheckOutsideBroker(name string) error {
	for _, setting := range Settings {
		if setting.MovesMoney && setting.spell(r) != setting.spell(&Resolved{}) {
			return Invalidf("--%s needs the built-in ledger, since the broker %s keeps an account of its own",
				setting.Name, name)
		}
	}
	return nil
}

func phraseIf(applies bool, phrase string) string {
	if !applies {
		return ""
	}
	return phrase
}

func copyOf[T any](rule func(*rules) *T) func(dst, src *rules) {
	return func(dst, src *rules) { *rule(dst) = *rule(src) }
}

// Changeable reports whether a session that exists can be given another value.
func (b *Binding) Changeable() bool {
	return b.Field != nil && (b.adopt != nil || b.adoptCurrencies != nil || b.spell == nil)
}

// rateOf binds a rule that is one rate. The phrase has %s for it.
func rateOf(rule func(*rules) *float64, phrase string) Binding {
	return Binding{
		Field: func(p *Portfolio) any { return (*Rate)(rule(&p.Given)) },
		spell: func(r *Resolved) string { return units.FormatRate(*rule(&r.Rules)) },
		adopt: copyOf(rule),
		describe: func(r *rules) string {
			return phraseIf(*rule(r) > 0, strings.ReplaceAll(phrase, "%s", units.FormatRate(*rule(r))))
		},
	}
}

// amountOf binds a rule that is an amount of money. The phrase has %s for it.
func amountOf(rule func(*rules) *decimal.Decimal, phrase string) Binding {
	return Binding{
		Field:    func(p *Portfolio) any { return (*money)(rule(&p.Given)) },
		spell:    func(r *Resolved) string { return rule(&r.Rules).String() },
		adopt:    copyOf(rule),
		describe: func(r *rules) string { return phraseIf(rule(r).IsPositive(), fmt.Sprintf(phrase, rule(r))) },
	}
}

// switchOf binds a rule that is on or off.
func switchOf(rule func(*rules) *bool, phrase string) Binding {
	return Binding{
		Field:    func(p *Portfolio) any { return rule(&p.Given) },
		spell:    func(r *Resolved) string { return strconv.FormatBool(*rule(&r.Rules)) },
		adopt:    copyOf(rule),
		describe: func(r *rules) string { return phraseIf(*rule(r), phrase) },
	}
}

// perAsset binds a rule with a rate for each asset, which is the preset where none was typed.
func perAsset(
	name string, preset float64, typed func(*Portfolio) *PerName, rule func(*rules) *[]float64, phrase string,
) Binding {
	return Binding{
		Field: func(p *Portfolio) any { return typed(p) },
		resolve: func(p *Portfolio, r *Resolved) (err error) {
			*rule(&r.Rules), err = typed(p).Resolve(name, r.Assets, preset)
			return err
		},
		spell:    func(r *Resolved) string { return SpellLimits(r.Assets, *rule(&r.Rules), preset) },
		adopt:    copyOf(rule),
		describe: func(r *rules) string { return phraseIf(*rule(r) != nil, phrase) },
	}
}

// spellPeriod writes a period in one way, however it was typed.
func spellPeriod(text string) string {
	period, _ := units.ParseRebalancing(text) // what is no period is refused elsewhere
	return cmp.Or(period.String(), "1")
}

// every words a period for a person.
func every(period string) string {
	if bars, err := strconv.Atoi(period); err == nil {
		return "every " + texttable.Count(bars, "bar")
	}
	if strings.HasSuffix(period, "-end") {
		return "at " + period
	}
	return period
}

// spellDated stands for the rows of a file, which are too many to show.
func spellDated[Row any](rows []Row) string {
	if len(rows) == 0 {
		return ""
	}
	text, _ := json.Marshal(rows) // times and finite numbers always encode
	return fmt.Sprintf(" and %s with the checksum %08x", texttable.Count(len(rows), "row"),
		crc32.ChecksumIEEE(text))
}
