package trading

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/eod"
)

func storedCurrencies(settings *session.Settings) request.Currencies {
	return request.Currencies{Account: settings.Currency, Assets: settings.AssetCurrencies, Rates: settings.FX}
}

func storeCurrencies(settings *session.Settings, currencies request.Currencies) {
	settings.Currency = currencies.Account
	settings.AssetCurrencies = currencies.Assets
	settings.FX = currencies.Rates
}

// denominated returns instruments with the currencies that a new session goes by. One that converts nothing
// does not bind itself to what only the holdings have said.
func denominated(instruments []feeds.Instrument, c *request.Conversion) []feeds.Instrument {
	instruments = slices.Clone(instruments)
	for i := range instruments {
		_, isMoney := currency.Parse(instruments[i].Currency) // a coin such as USDT stays
		if c != nil && (isMoney || c.Stated && instruments[i].Currency == "") {
			instruments[i].Currency = cmp.Or(c.Own(i), c.Currency)
		}
	}
	return instruments
}

// resumeCurrencies has the job go by the stored ones, but for any newer rates that it was given.
func (j *Job) resumeCurrencies(settings *session.Settings) {
	stored := storedCurrencies(settings)
	if j.Stated("fx") {
		stored.Rates = j.Currencies.Rates
	}
	if !j.Update || !j.Stated("asset-currency") {
		j.Currencies.Assets = stored.Assets
	}
	j.Currencies.Account = stored.Account
	j.Currencies.Rates = stored.Rates
}

// denominate settles the currencies of a feed's prices, which a session that exists has done before.
func (j *Job) denominate(s *session.Session, q request.Quoted) (*request.Conversion, error) {
	if s.Header() != nil {
		settings := s.Settings()
		j.Currencies.Assets = settings.AssetCurrencies
		q.Stored = map[string]string{}
		for i, symbol := range s.Symbols() {
			q.Stored[symbol] = settings.Instruments[i].Currency
			q.Stored[settings.Instruments[i].Symbol] = settings.Instruments[i].Currency
		}
	}
	return j.Denominate(q)
}

// denominateTable returns a replay's table in whole units of each asset's own currency.
func (j *Job) denominateTable(
	s *session.Session, settings *session.Settings, table *feeds.Table,
) (*feeds.Table, *request.Conversion, error) {
	q := request.Quote(table)
	q.Synthetic = FeedKind(settings.Feed) == DemoFeed
	c, err := j.denominate(s, q)
	if err != nil {
		return nil, nil, err
	}
	if err := checkConvertible(table, c); err != nil {
		return nil, nil, err
	}
	table = c.MajorUnits(table)
	if s.Header() != nil {
		return table, c, nil
	}
	if table.Times != nil {
		c.At = table.Times[min(settings.Warmup, table.Rows()-1)]
	}
	table, err = c.Cover(table, false)
	return table, c, err
}

func checkConvertible(table *feeds.Table, c *request.Conversion) error {
	for asset, name := range table.Assets {
		if table.Relatives && c.Foreign(asset) {
			return request.Invalidf("a session converts prices, and the file has returns of %s in %s; "+
				"a backtest without --save converts those too", name, c.Own(asset))
		}
	}
	return nil
}

// A dailySource is the feed of a source of daily prices.
type dailySource interface {
	feeds.Live
	Histories() []*eod.History
}

// denominateVenue returns a venue's feed in the account's currency.
func (j *Job) denominateVenue(s *session.Session, feed feeds.Live) (feeds.Live, error) {
	source, daily := feed.(dailySource)
	if !daily {
		if s.Header() != nil {
			return feed, nil
		}
		return feed, j.DenominateVenue(feed.Instruments(), nil, time.Now())
	}
	converting := &convertingFeed{Live: feed, job: j, session: s, source: source, caughtUp: true}
	if s.Header() != nil { // the source may be down, so it waits for the first bar
		return converting, nil
	}
	return converting, converting.prepare()
}

// quoteDaily returns what a source has said of its symbols by now.
func quoteDaily(source dailySource) request.Quoted {
	q := request.Quoted{Downloaded: true}
	histories := source.Histories()
	for i, instrument := range source.Instruments() {
		q.Assets = append(q.Assets, instrument.Symbol)
		q.Currencies = append(q.Currencies, instrument.Currency)
		q.Last = append(q.Last, math.NaN())
		q.Early = append(q.Early, true) // which is safe for one that the source has dropped
		if h := histories[i]; h != nil {
			q.Last[i] = h.Last().Close
			q.Early[i] = request.ClosesEarly(h.Hours)
			if h.Last().Date.After(q.LastTime) {
				q.LastTime = h.Last().Date
			}
		}
	}
	return q
}

// warningsOnly drops the notes of a trial, which the next run gives.
type warningsOnly struct{ request.Notifier }

func (warningsOnly) Note(string) {}

// changeCurrencies refuses another currency for an asset that has been traded, and settles those of the new
// ones.
func (c *Change) changeCurrencies(settings *session.Settings, before, after *request.Resolved) error {
	added := after.Assets[len(before.Assets):]
	for _, name := range slices.Sorted(maps.Keys(after.Currencies.Assets)) {
		if after.Currencies.Assets[name] != before.Currencies.Assets[name] && len(c.Find(name, added)) == 0 {
			return request.Invalidf("--asset-currency can only name a symbol that is being added, since the " +
				"session has gone by the currencies of the others")
		}
	}
	storeCurrencies(settings, after.Currencies)
	newRates := !slices.Equal(before.Currencies.Rates, after.Currencies.Rates)
	if settings.OnVenue() && !eod.IsFeed(settings.Feed) || len(added) == 0 && !newRates {
		return nil
	}
	trial := request.NewPortfolio(c.Stated, warningsOnly{c.Notifier}, c.Access)
	trial.Sources = c.Sources
	trial.Currencies = after.Currencies
	q := request.Quoted{Assets: after.Assets, Downloaded: settings.OnVenue()}
	for _, instrument := range settings.Instruments {
		q.Currencies = append(q.Currencies, instrument.Currency)
	}
	conversion, err := trial.Denominate(q)
	if err != nil {
		return err
	}
	first := len(before.Assets)
	copy(settings.Instruments[first:], denominated(settings.Instruments, conversion)[first:])
	return nil
}
