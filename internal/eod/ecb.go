package eod

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/currency"
)

var ecb = service{
	name: "ecb", title: "the ECB", host: "https://data-api.ecb.europa.eu",
	otherWays: "Try again later, or give the exchange rates yourself",
}

// ECB returns the units of a currency that one euro has cost on each of the ECB's working days since 1999.
// A day's rate is fixed at about 14:10 in Frankfurt, and published at about 16:00.
func ECB(ctx context.Context, code string, options Options) (*Rates, Origin, error) {
	unit, known := currency.Parse(code)
	if !known || unit.PerMajor != 1 || unit.Code == "EUR" {
		return nil, Origin{}, failf(ErrInvalid, "%q is not a currency to price the euro in, such as USD", code)
	}
	return rateQuery{
		service: ecb, series: unit.Code, path: "/service/data/EXR/D." + unit.Code + ".EUR.SP00.A",
		query:   url.Values{"format": {"csvdata"}, "startPeriod": {"1999-01-01"}, "detail": {"dataonly"}},
		goodFor: presentGoodFor,
		pick:    func(rows [][]string) ([][2]string, error) { return pickCurrency(rows, unit.Code) },
	}.run(ctx, options)
}

func pickCurrency(rows [][]string, code string) (pairs [][2]string, err error) {
	header := rows[0]
	name := slices.Index(header, "CURRENCY")
	date := slices.Index(header, "TIME_PERIOD")
	value := slices.Index(header, "OBS_VALUE")
	if min(name, date, value) < 0 {
		return nil, unreadablef("the header %.60q is not that of exchange rates", strings.Join(header, ","))
	}
	for _, row := range rows[1:] {
		if row[name] != code {
			continue
		}
		if rate := row[value]; rate != "" && (rate[0] == '-' || strings.Trim(rate, "0.") == "" && rate != ".") {
			return nil, unreadablef("%q is no exchange rate", rate)
		}
		pairs = append(pairs, [2]string{row[date], row[value]})
	}
	return pairs, nil
}
