package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
)

const steady, blend = "ones-ogp-steady", "ones-ogp-blend"

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func heading(cells ...string) string {
	return row(cells...) + "|---|" + strings.Repeat("--:|", len(cells)-1) + "\n"
}

func signed(value float64, decimals int) string {
	text := texttable.Fixed(value, decimals)
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		return "−" + rest
	}
	return "+" + text
}

func percent(share float64, decimals int) string {
	return strings.Replace(texttable.Percent(share, decimals), "-", "−", 1)
}

// Count is the number of recent markets.
func (s *study) Count() int { return len(s.recent) }

// LongCount is the number of long histories.
func (s *study) LongCount() int { return len(s.long) }

// A contender is a strategy, and the calendar on which it is rebalanced.
type contender struct{ name, calendar string }

// Strategies is the table of all the recent markets together.
func (s *study) Strategies() (string, error) {
	return compare(s.recent, []contender{
		{blend, ""}, {steady, ""}, {steady + ":max_cash=0", ""}, {"ones-ogp-plus", ""}, {yardstick, "monthly"},
		{"bah", ""}, {"mean-variance", ""}, {"momentum", ""}, {"trend", ""}, {"risk-parity", ""}, {"hrp", ""},
		{"ons", ""}, {"olmar", ""}, {"ones-ogp", ""},
	})
}

// LongStrategies is the same for the long histories, with the rules that trade seldom.
func (s *study) LongStrategies() (string, error) {
	return compare(s.long, []contender{
		{blend, ""}, {steady, ""}, {yardstick, "monthly"}, {"mean-variance", ""}, {"momentum", ""}, {"trend", ""},
	})
}

func compare(markets []*market, contenders []contender) (string, error) {
	text := heading("Strategy", "Sharpe gain: median", "mean", "worst", "Wins", "Drawdown ratio",
		"CAGR, points",
		"Orders")
	for _, entry := range contenders {
		rules := realistic
		rules.Rebalance = entry.calendar
		matches, err := playAll(markets, entry.name, rules)
		if err != nil {
			return "", err
		}
		gains := measure(matches, match.gain)
		text += row(strings.TrimSpace("`"+entry.name+"` "+entry.calendar),
			signed(gains.median(), 2), signed(gains.mean(), 2), signed(gains[0], 2), strconv.Itoa(gains.above(0)),
			texttable.Fixed(measure(matches, match.drawdown).median(), 2),
			signed(measure(matches, match.growth).median(), 1),
			texttable.Fixed(measure(matches, match.orders).median(), 1))
	}
	return text, nil
}

// Mixers is the table of the blend with each of its mixers, in each group of markets.
func (s *study) Mixers() (string, error) {
	text := row("Markets", "Strategy", "Mean Sharpe gain", "Drawdown ratio", "CAGR, points", "Orders") +
		"|---|---|--:|--:|--:|--:|\n"
	for _, group := range []struct {
		name    string
		markets []*market
	}{{"recent, without coins", s.others}, {"of coins", s.coins}, {"long histories", s.long}} {
		if len(group.markets) == 0 {
			continue
		}
		label := fmt.Sprint(len(group.markets), " ", group.name)
		for _, name := range []string{blend, blend + ":by=ones-ogp", blend + ":by=ucrp", steady} {
			matches, err := playAll(group.markets, name, realistic)
			if err != nil {
				return "", err
			}
			text += row(label, "`"+name+"`", signed(measure(matches, match.gain).mean(), 3),
				texttable.Fixed(measure(matches, match.drawdown).median(), 2),
				signed(measure(matches, match.growth).median(), 1),
				texttable.Fixed(measure(matches, match.orders).median(), 1))
			label = ""
		}
	}
	return text, nil
}

// Markets is the table of ones-ogp-steady on each market with dates.
func (s *study) Markets() (string, error) {
	text := heading("Market", "Assets", "Years", "Sharpe gain ± se", "Drawdown", "of `ucrp`", "CAGR",
		"of `ucrp`",
		"Orders")
	matches, err := playAll(slices.Concat(s.recent, s.short, s.long), steady, realistic)
	if err != nil {
		return "", err
	}
	for _, m := range matches {
		name := m.name
		if m.years() < 1 {
			name += " (too short to count)"
		}
		text += row(name, strconv.Itoa(m.data.Assets),
			fmt.Sprintf("%d–%d", m.data.First.Year(), m.data.Last.Year()),
			signed(m.gain(), 2)+" ± "+texttable.Fixed(m.gainError(), 2),
			percent(float64(m.own.MaxDrawdown), 0), percent(float64(m.equal.MaxDrawdown), 0),
			percent(float64(m.own.CAGR), 1), percent(float64(m.equal.CAGR), 1), texttable.Fixed(m.orders(), 1))
	}
	return text, nil
}

// Findings are the figures that the text quotes.
type Findings struct {
	DilutedDrawdown, DilutedGrowth string
	ShallowerThanDiluted           int

	Significant           int // markets whose gain or loss is beyond two standard errors
	Volatile              int // markets with more than 10%
	LeastAimed, MostAimed string
}

// Findings returns them for ones-ogp-steady.
func (s *study) Findings() (f Findings, err error) {
	matches, err := playAll(s.recent, steady, realistic)
	aimed, aimedErr := playAll(s.recent, steady+":vol=10%", realistic)
	if err = cmp.Or(err, aimedErr); err != nil {
		return f, err
	}
	var diluted []match
	for _, m := range matches {
		diluted = append(diluted, m.diluted())
		if math.Abs(m.gain()) > 2*m.gainError() {
			f.Significant++
		}
	}
	drawdowns := measure(diluted, match.drawdown)
	f.DilutedDrawdown = texttable.Fixed(drawdowns.median(), 2)
	f.ShallowerThanDiluted = len(diluted) - drawdowns.above(1)
	f.DilutedGrowth = signed(measure(diluted, match.growth).median(), 1)
	aimed = slices.DeleteFunc(aimed, func(m match) bool { return m.equal.Volatility <= 0.1 })
	if delivered := measure(aimed, match.volatility); len(delivered) > 0 {
		f.Volatile = len(delivered)
		f.LeastAimed = texttable.Percent(delivered[0], 1)
		f.MostAimed = texttable.Percent(delivered[f.Volatile-1], 1)
	}
	return f, nil
}

// Classics is the table of the research sets.
func (s *study) Classics() (string, error) {
	names := []string{"Strategy"}
	for _, m := range s.classic {
		names = append(names, m.name)
	}
	text := heading(names...)
	for _, name := range []string{"ones-ogp-plus", "ons", "olmar", "ones-ogp"} {
		cells := []string{"`" + name + "`"}
		for _, m := range s.classic {
			var wealths []string
			for _, rules := range []broker.Rules{{}, {Fee: realistic.Fee}, {Fee: realistic.Fee, Delay: 1}} {
				played, err := m.play(name, rules)
				if err != nil {
					return "", err
				}
				wealths = append(wealths, strconv.FormatFloat(math.Exp(played.wealth()), 'g', 3, 64))
			}
			cells = append(cells, strings.Join(wealths, " / "))
		}
		text += row(cells...)
	}
	return text, nil
}
