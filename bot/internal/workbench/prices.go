package workbench

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

const (
	// mostCachedValues, of 8 bytes each, bounds the prices that are kept besides the newest.
	mostCachedValues = 8 << 20
	mostCached       = 8

	// downloadGoodFor is short, since the source's own cache on disk knows better when a close is due.
	downloadGoodFor = 5 * time.Minute
)

// A priceCache keeps the last readings, newest first, since reading may take longer than a backtest.
type priceCache []*loaded

// loaded is an input that has read its prices, and what it said of them.
type loaded struct {
	key             string
	expires         time.Time // zero for files, which do not change
	input           request.Input
	notes, warnings []string
}

// get returns what is kept under a key, or else what read returns.
func (c *priceCache) get(key string, read func() (*loaded, error)) (*loaded, error) {
	*c = slices.DeleteFunc(*c, func(l *loaded) bool {
		return !l.expires.IsZero() && time.Now().After(l.expires)
	})
	if i := slices.IndexFunc(*c, func(l *loaded) bool { return l.key == key }); i >= 0 {
		return (*c)[i], nil
	}
	fresh, err := read()
	if err != nil {
		return nil, err
	}
	fresh.key = key
	kept := priceCache{fresh}
	values := 0
	for _, old := range (*c)[:min(len(*c), mostCached-1)] {
		values += len(old.input.Reading.Table.Values)
		if values <= mostCachedValues {
			kept = append(kept, old)
		}
	}
	*c = kept
	return fresh, nil
}

// keyOf names a reading by all that it depends on.
func (t *task) keyOf(input *request.Input, flagNames []string) string {
	key := fmt.Sprintln(input.NoForecasts)
	for _, path := range t.call.paths {
		if info, err := os.Stat(path); err == nil { // the reader tells of one that has gone
			key += fmt.Sprintln(path, info.Size(), info.ModTime().UnixNano())
		}
	}
	for _, value := range t.call.values {
		if slices.Contains(flagNames, value.flag) {
			key += fmt.Sprintln(value.flag, value.text)
		}
	}
	return key
}

// readFiles puts the call's files into an input, whose Load then needs no paths.
func (t *task) readFiles(input *request.Input) error {
	// A file is read whole, whatever span is wanted of it.
	affecting := slices.DeleteFunc(flags.OfFiles(), func(name string) bool {
		return name == "from" || name == "to"
	})
	prices, err := t.cache.get(t.keyOf(input, affecting), func() (*loaded, error) {
		cmd, stderr := newCommand(t.cmd.Context())
		whole := *input
		whole.From = ""
		whole.To = ""
		_, err := whole.Load(console.Notifier(cmd), t.call.paths)
		return &loaded{input: whole, notes: notesIn(stderr), warnings: console.Warnings(cmd)}, err
	})
	if err != nil {
		return err
	}
	input.Reading = ownCopy(prices.input.Reading)
	input.Market = input.Reading.Table
	return t.tell(prices)
}

// download puts the prices of the call's tickers into an input.
func (t *task) download(feed *flags.Feed, input *flags.Input, p *request.Portfolio, benchmark string) error {
	affecting := append(flags.OfFiles(), "feed", "benchmark")
	prices, err := t.cache.get(t.keyOf(&input.Input, affecting), func() (*loaded, error) {
		cmd, stderr := newCommand(t.cmd.Context())
		_, err := feed.Download(cmd, input, p, t.strategyNames(), benchmark)
		return &loaded{
			input: input.Input, notes: notesIn(stderr), warnings: console.Warnings(cmd),
			expires: time.Now().Add(downloadGoodFor),
		}, err
	})
	if err != nil {
		return err
	}
	input.Input = prices.input
	input.Reading = ownCopy(prices.input.Reading)
	return t.tell(prices)
}

// ownCopy keeps a job from changing the prices that are cached.
func ownCopy(reading *pricefile.Reading) *pricefile.Reading {
	own := new(*reading)
	own.Table = new(*reading.Table)
	own.Table.Values = slices.Clone(reading.Table.Values)
	return own
}

// tell says how the prices were read.
func (t *task) tell(prices *loaded) error {
	reading := prices.input.Reading
	table := reading.Table
	summary := texttable.Count(len(table.Assets), "asset") + ", " + texttable.Count(table.Rows(), "row") +
		" of " + string(reading.Input)
	if len(table.Times) > 0 {
		summary += ",\n" + spanOf(table, 0, table.Rows()-1)
	}
	for _, note := range prices.notes {
		_, youngest, shortens := strings.Cut(note, "when all the symbols have one, ")
		if shortens {
			summary += ",\n" + youngest
		}
	}
	t.answer.Prices = &Prices{
		Summary: summary, Warnings: t.remarks(prices.warnings), Notes: t.remarks(prices.notes),
		warnings: prices.warnings, notes: prices.notes,
	}
	for i, name := range table.Assets[:min(len(table.Assets), mostRemarks)] {
		t.answer.Prices.Assets = append(t.answer.Prices.Assets, Asset{name, describeAsset(reading, i)})
	}
	return console.Warn(t.cmd, prices.warnings...)
}

func spanOf(table *feeds.Table, first, last int) string {
	return units.FormatTime(table.Times[first]) + " to " + units.FormatTime(table.Times[last])
}

func describeAsset(reading *pricefile.Reading, asset int) string {
	table := reading.Table
	first := -1
	last := -1
	for row := range table.Rows() {
		if !math.IsNaN(table.Row(row)[asset]) {
			last = row
			if first < 0 {
				first = row
			}
		}
	}
	if first < 0 {
		return "no values"
	}
	var phrases []string
	if len(table.Times) > 0 {
		phrases = append(phrases, spanOf(table, first, last))
	}
	if !table.Relatives {
		phrases = append(phrases,
			strings.TrimSpace(fmt.Sprintf("last %.7g %s", table.Row(last)[asset], table.Currency(asset))))
	}
	if asset < len(reading.Sources) &&
		!strings.EqualFold(reading.Sources[asset].Column, table.Assets[asset]) {
		source := &reading.Sources[asset]
		phrases = append(phrases, "from "+cmp.Or(source.Column, source.File))
	}
	return strings.Join(phrases, ", ")
}

// failOnPrices places a refusal of the prices beside a flag that it starts with, or else their source.
func (t *task) failOnPrices(err error) {
	switch {
	case strings.HasPrefix(err.Error(), "--"):
		t.fail("", err)
	case t.form.Source == fromTickers:
		t.fail(tickersField, err)
	default:
		if !t.offerStrayHoldings(err) {
			t.fail(pricesField, err)
		}
	}
}

// offerStrayHoldings reports whether a file that the reader of prices has refused is a broker's export.
func (t *task) offerStrayHoldings(refusal error) bool {
	for _, path := range t.call.paths {
		name := filepath.Base(path)
		if len(t.call.paths) > 1 && !strings.Contains(refusal.Error(), name) {
			continue
		}
		if _, err := pricefile.Read([]string{path}, pricefile.Options{}); err == nil {
			continue
		}
		if _, err := pricefile.ReadHoldings(path, pricefile.Options{}); err == nil {
			problem := problemf(pricesField, "%s lists holdings, and no history of prices", name)
			problem.Fixes = []Fix{{Label: "Use it for today’s orders", Field: ordersPrefix + "holdings",
				File: name}}
			t.answer.Problems = append(t.answer.Problems, *problem)
			return true
		}
	}
	return false
}
