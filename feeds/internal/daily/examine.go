package daily

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/doctor"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

const keysAdvice = "Copy the token from your account at the source, and export it."

// Examine downloads each symbol, and says what would stand in a session's way. Its error is a fault of the
// request or of the recording, never of the source.
func Examine(ctx context.Context, config Config) ([]doctor.Finding, error) {
	client, err := config.open()
	if errors.Is(err, eod.ErrKey) {
		return []doctor.Finding{{Check: "keys", Status: "failed", Detail: err.Error(), Advice: keysAdvice}}, nil
	} else if err != nil {
		return nil, invalidIfOurs(err)
	}
	defer client.Close()
	recorder := config.recorder(client)
	e := exam{symbols: config.Symbols}
	e.download(traffic.With(ctx, recorder), client)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	var findings []doctor.Finding
	if errors.Is(e.failure, eod.ErrKey) {
		return []doctor.Finding{{Check: "keys", Status: "failed", Detail: e.failure.Error(), Advice: keysAdvice}},
			recorder.Err()
	} else if client.Keyed() && e.failure == nil {
		findings = append(findings,
			doctor.Finding{Check: "keys", Status: "passed", Detail: "the source accepts it"})
	}
	findings = append(findings, e.checkMarkets(client.Title()))
	if e.failure == nil && e.unknown == nil {
		findings = append(findings, e.checkHistory(), e.checkActions())
	}
	return findings, recorder.Err()
}

type exam struct {
	symbols   []string
	histories []*eod.History
	unknown   []string // the source's word on each symbol that it lacks
	failure   error    // that ended the downloads
}

func (e *exam) download(ctx context.Context, client *eod.Client) {
	for _, symbol := range e.symbols {
		history, err := client.Download(ctx, symbol, time.Time{})
		switch {
		case errors.Is(err, eod.ErrUnknown):
			e.unknown = append(e.unknown, err.Error())
		case err != nil:
			e.failure = err
			return
		default:
			e.histories = append(e.histories, history)
		}
	}
}

func (e *exam) checkMarkets(title string) doctor.Finding {
	finding := doctor.Finding{Check: "markets", Status: "failed"}
	if e.failure != nil {
		finding.Detail = e.failure.Error()
		finding.Advice = "Check the network, HTTPS_PROXY, and --url if you gave one."
		return finding
	}
	if e.unknown != nil {
		finding.Detail = strings.Join(e.unknown, ". ")
		finding.Advice = "Correct --symbols."
		return finding
	}
	var instruments []feeds.Instrument
	for i, h := range e.histories {
		instruments = append(instruments, instrument(e.symbols[i], h.Currency))
	}
	finding.Status = "passed"
	finding.Detail = title + " has " + texttable.Count(len(e.symbols), "symbol")
	if err := (Config{}).checkCurrencies(instruments); err != nil {
		finding.Status = "warning"
		finding.Detail = err.Error()
		finding.Advice = "Give 'ballast run' a --currency, or choose listings in one."
	}
	return finding
}

func (e *exam) checkHistory() doctor.Finding {
	finding := doctor.Finding{Check: "history", Status: "passed"}
	var spans []string
	for i, h := range e.histories {
		last := h.Last()
		spans = append(spans, strings.TrimSpace(fmt.Sprintf("%s runs from %s to %s, and closed at %g %s",
			e.symbols[i], units.FormatTime(h.Days[0].Date), units.FormatTime(last.Date), last.Close, h.Currency)))
		if h.AsOf.Sub(last.Date) > longestClosure {
			finding.Status = "warning"
			finding.Advice = "A symbol whose prices have ended may have been renamed or delisted."
		}
	}
	finding.Detail = strings.Join(spans, "; ")
	return finding
}

func (e *exam) checkActions() doctor.Finding {
	dividends, splits := 0, 0
	for _, h := range e.histories {
		for _, day := range h.Days {
			if day.Dividend > 0 {
				dividends++
			}
			if day.Split > 0 {
				splits++
			}
		}
	}
	return doctor.Finding{Check: "actions", Status: "passed", Detail: "the histories list " +
		texttable.Count(dividends, "dividend") + " and " + texttable.Count(splits, "split")}
}
