package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
)

const steady = "ones-ogp-steady"

// speculative is the volatility of equal weights from which a market counts as one of coins.
const speculative = 0.6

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

// Count is the number of recent markets.
func (s *study) Count() int { return len(s.recent) }

// Strategies is the table of all the recent markets together.
func (s *study) Strategies() (string, error) {
	text := heading("Strategy", "Sharpe gain: median", "mean", "worst", "Wins", "Drawdown ratio",
		"CAGR, points",
		"Orders")
	for _, entry := range []struct{ name, calendar string }{
		{steady, ""}, {steady + ":max_cash=0", ""}, {"ones-ogp-plus", ""}, {yardstick, "monthly"}, {"bah", ""},
		{"mean-variance", ""}, {"momentum", ""}, {"trend", ""}, {"risk-parity", ""}, {"hrp", ""},
		{"ons", ""}, {"olmar", ""}, {"ones-ogp", ""},
	} {
		rules := realistic
		rules.Rebalance = entry.calendar
		matches, err := playAll(s.recent, entry.name, rules)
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

// Markets is the table of ones-ogp-steady on each recent market.
func (s *study) Markets() (string, error) {
	text := heading("Market", "Assets", "Years", "Sharpe gain ± se", "Drawdown", "of `ucrp`", "CAGR",
		"of `ucrp`",
		"Orders")
	matches, err := playAll(slices.Concat(s.recent, s.short), steady, realistic)
	if err != nil {
		return "", err
	}
	for _, m := range matches {
		name := m.name
		if m.years() < 1 {
			name += " (too short to count)"
		}
		percent := func(f backtest.Figure, decimals int) string {
			return strings.Replace(texttable.Percent(float64(f), decimals), "-", "−", 1)
		}
		text += row(name, strconv.Itoa(m.data.Assets),
			fmt.Sprintf("%d–%02d", m.data.First.Year(), m.data.Last.Year()%100),
			signed(m.gain(), 2)+" ± "+texttable.Fixed(m.gainError(), 2),
			percent(m.own.MaxDrawdown, 0), percent(m.equal.MaxDrawdown, 0), percent(m.own.CAGR, 1),
			percent(m.equal.CAGR, 1),
			texttable.Fixed(m.orders(), 1))
	}
	return text, nil
}

// Findings are the figures that the text quotes.
type Findings struct {
	DilutedDrawdown, DilutedGrowth string
	ShallowerThanDiluted           int

	Coins                 int
	CoinGain, OtherGain   string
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
	var diluted, coins, others []match
	for _, m := range matches {
		diluted = append(diluted, m.diluted())
		if m.equal.Volatility > speculative {
			coins = append(coins, m)
		} else {
			others = append(others, m)
		}
		if math.Abs(m.gain()) > 2*m.gainError() {
			f.Significant++
		}
	}
	drawdowns := measure(diluted, match.drawdown)
	f.DilutedDrawdown = texttable.Fixed(drawdowns.median(), 2)
	f.ShallowerThanDiluted = len(diluted) - drawdowns.above(1)
	f.DilutedGrowth = signed(measure(diluted, match.growth).median(), 1)
	f.Coins = len(coins)
	f.CoinGain = signed(measure(coins, match.gain).mean(), 2)
	f.OtherGain = signed(measure(others, match.gain).mean(), 2)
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
