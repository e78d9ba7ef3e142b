package trading

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/trading/alpacaaccount"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// pickUpPatience is how long a running bot is given to take an instruction.
const pickUpPatience = 10 * time.Second

// Answers lists the first words of what an operator can say of an asset.
func Answers() []string {
	return []string{"real", "split", "rename", "settle", "write-off", "spin-off", "dividend", "shortfall"}
}

// A Resolution is the outcome of [Resolve].
type Resolution struct {
	Name   string `json:"name"`
	Effect string `json:"effect"`

	// Stored is false if the instruction still waits for the bot, which takes it before its next bar.
	Stored bool `json:"stored"`
}

// Resolve gives a session, running or not, the operator's answer about one of its symbols.
func Resolve(
	ctx context.Context, place alarm.Place, options session.Options, symbol string, answer []string,
) (Resolution, error) {
	result, box := Resolution{Name: place.Name}, inboxAt(place)
	in, err := parseAnswer(answer)
	if err != nil {
		return result, request.Invalid(err)
	}
	openable := false
	err = withReviewer(place, func(c *amend.Reviewer) (err error) {
		if in.Asset, err = findAsset(c, symbol); err != nil {
			return request.Invalid(err)
		}
		reviewed, err := c.Review(in)
		result.Effect = reviewed.Describe(c.Current(c.Header.Assets))
		spec, specErr := strategy.Parse(c.Header.Strategy)
		openable = specErr == nil && !ownstrategy.Outside(spec)
		return err
	})
	if err == nil && box.full() {
		err = errors.New("an earlier instruction is still waiting for the bot; give this one once it has run")
	}
	if err == nil {
		err = box.post(in)
	}
	if err == nil {
		result.Stored, err = awaitStoring(ctx, place, options, in, openable)
	}
	if err != nil {
		return result, fmt.Errorf("session %s: %w", place.Name, err)
	}
	return result, nil
}

// awaitStoring has the instruction in the inbox stored, by this process if it can and else by the bot, and
// reports whether it has been. A session whose strategy runs outside Ballast is not opened.
func awaitStoring(
	ctx context.Context, place alarm.Place, options session.Options, in amend.Instruction, openable bool,
) (bool, error) {
	box, running := inboxAt(place), false
	for deadline := time.Now().Add(pickUpPatience); box.full() && time.Now().Before(deadline); {
		err := withReviewer(place, func(c *amend.Reviewer) error {
			running = c.Running()
			return nil
		})
		if err == nil && !running && openable {
			err = deliverStopped(place, options)
		}
		if err != nil && !errors.Is(err, store.ErrInUse) {
			return false, err
		} else if err == nil && !running {
			break
		}
		if err := retry.Sleep(ctx, lookEvery); err != nil {
			return false, err
		}
	}
	if box.full() {
		return false, nil
	}
	return true, withReviewer(place, func(c *amend.Reviewer) error {
		if c.LastID == in.ID {
			return nil
		}
		if _, err := c.Review(in); err != nil {
			return err
		}
		return errors.New("the bot refused the instruction, and its log says why")
	})
}

func deliverStopped(place alarm.Place, options session.Options) error {
	s, err := session.Open(place.Dir, place.Name, options)
	if err != nil {
		return err
	}
	if !alpacaaccount.Interrupted(s.BrokerNote()) {
		_, err = inboxAt(place).deliver(s)
	}
	return errors.Join(err, s.Close())
}

func withReviewer(place alarm.Place, use func(*amend.Reviewer) error) error {
	r, err := store.Open(place.Dir, place.Name)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	settings, err := session.PortfolioSettings(&r.Header)
	if err != nil {
		return err
	} else if !settings.OnVenue() {
		return errors.New("its prices do not come from a venue, so it must stay what its bars make of it")
	}
	c, err := session.NewReviewer(r)
	if err != nil {
		return err
	}
	return use(c)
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
	in = amend.Instruction{Action: amend.Action(words[0]), ID: rand.Text()[:12]}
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
		in.Amount, err = strconv.ParseFloat(strings.Join(values, " "), 64)
		if err != nil || !(in.Amount > 0) || math.IsInf(in.Amount, 0) {
			err = fmt.Errorf("%s needs the value that one share has brought, as 12.5", words[0])
		}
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
