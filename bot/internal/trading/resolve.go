package trading

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/internal/suggest"
)

// Answers lists the first words of what an operator can say of an asset.
func Answers() []string {
	return []string{"real", "split", "rename", "settle", "write-off", "spin-off", "dividend", "shortfall"}
}

// Resolve gives a session, running or not, the operator's answer about one of its symbols.
func Resolve(
	ctx context.Context, place alarm.Place, options session.Options, symbol string, answer []string,
) (Resolution, error) {
	in, err := parseAnswer(answer)
	if err != nil {
		return Resolution{Name: place.Name}, request.Invalid(err)
	}
	return instruct(ctx, place, options, func(stored *amend.Reviewer) (*amend.Instruction, error) {
		settings, err := session.PortfolioSettings(stored.Header)
		if err != nil {
			return nil, err
		}
		if !settings.OnVenue() {
			return nil, errors.New("its prices do not come from a venue, so it must stay what its bars make of it")
		}
		in.Asset, err = findAsset(stored, symbol)
		return &in, request.Invalid(err)
	})
}

// findAsset accepts an asset's present symbol and its first.
func findAsset(c *amend.Reviewer, symbol string) (int, error) {
	current := c.Current(c.Header.Assets)
	for _, names := range [][]string{current, c.Header.Assets} {
		same := func(name string) bool { return sameSymbols([]string{name}, []string{symbol}) }
		if i := slices.IndexFunc(names, same); i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("it has no symbol %q%s", symbol, suggest.Hint(symbol, current))
}

func parseAnswer(words []string) (in amend.Instruction, err error) {
	in = amend.Instruction{Action: amend.Action(words[0]), ID: newID()}
	switch values := words[1:]; {
	case !slices.Contains(Answers(), words[0]):
		return in, fmt.Errorf("the answer is one of %s, not %q%s",
			strings.Join(Answers(), ", "), words[0], suggest.Hint(words[0], Answers()))
	case in.Action == amend.Split && len(values) == 1:
		in.Ratio, err = parseRatio(values[0])
	case in.Action == amend.Split:
		err = errors.New("split needs a ratio of new to old units, as 4:1 or 1:1000")
	case in.Action == amend.Rename && len(values) > 0 && len(values) <= 2:
		in.Symbol = strings.NewReplacer("-", "/", "_", "/").Replace(strings.ToUpper(strings.TrimSpace(values[0])))
		if len(values) == 2 {
			in.Ratio, err = parseRatio(values[1])
		}
	case in.Action == amend.Rename:
		err = errors.New("rename needs the new symbol, and a ratio as 1:10 if the units have changed too")
	case in.Action == amend.Settle:
		in.Amount, err = strconv.ParseFloat(strings.Join(values, " "), 64)
		if err != nil || !(in.Amount >= 0) || math.IsInf(in.Amount, 0) {
			err = errors.New("settle needs the price that was paid for one unit, as 12.5")
		}
	case words[0] == "spin-off" || in.Action == amend.Dividend:
		in.Action = amend.Dividend
		in.SpinOff = words[0] == "spin-off"
		in.Amount, in.Time, err = parsePayment(words[0], values)
	case len(values) > 0:
		err = fmt.Errorf("%s takes no value, got %q", words[0], values[0])
	case words[0] == "write-off":
		in.Action = amend.Settle
	}
	return in, err
}

// parseRatio wants both numbers, since one alone leaves open which way the split went.
func parseRatio(text string) (float64, error) {
	const most = 1e12
	newText, oldText, _ := strings.Cut(text, ":")
	newUnits, newErr := strconv.ParseFloat(newText, 64)
	oldUnits, oldErr := strconv.ParseFloat(oldText, 64)
	ratio := newUnits / oldUnits
	sound := newUnits > 0 && ratio >= 1/most && ratio <= most && ratio != 1
	if newErr != nil || oldErr != nil || !sound {
		return 0, fmt.Errorf("a ratio is new units to old ones, as 4:1 or 1:1000, not %q", text)
	}
	return ratio, nil
}

// parsePayment reads what a share has brought, and perhaps the ex-date.
func parsePayment(answer string, values []string) (amount float64, exDate time.Time, err error) {
	if len(values) == 2 {
		exDate, err = time.Parse(time.DateOnly, values[1])
		values = values[:1]
	}
	if err == nil {
		amount, err = strconv.ParseFloat(strings.Join(values, " "), 64)
	}
	if err != nil || !(amount > 0) || math.IsInf(amount, 0) {
		return 0, exDate, fmt.Errorf("%s needs the value that one share has brought, and unless you were asked "+
			"for it, the ex-date, as 12.5 2026-03-20", answer)
	}
	return amount, exDate, nil
}
