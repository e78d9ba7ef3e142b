package trading

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Change is what a user asks to be different in a trading session. What is not stated stays.
type Change struct {
	request.Portfolio
	Strategy string

	// Symbols, unless nil, are all that are to be traded. Add and Remove are applied to those.
	Symbols, Add, Remove []string

	// Transfer is money to pay in once, or to take out if it is negative.
	Transfer decimal.Decimal

	// Feed and URL, unless empty, replace the stored ones for looking up a new symbol. ReadTable reads a
	// replay's file.
	Feed, URL string
	ReadTable func(path string, stored map[string][]string) (*feeds.Table, error)

	updating bool // the bot makes the change itself, as it starts
}

// changeable reports whether a setting of a session can be changed.
func changeable(flag string) bool {
	return flag == "symbols" || flag == "strategy" ||
		slices.ContainsFunc(request.Settings, func(s request.Setting) bool {
			return s.Name == flag &&
				s.Changeable()
		})
}

// Set changes a session, running or not. If it has those settings already, the result has no effect.
func Set(
	ctx context.Context, place alarm.Place, options session.Options, change *Change,
) (Resolution, error) {
	return instruct(ctx, place, options, func(stored *amend.Reviewer) (*amend.Instruction, error) {
		in, err := change.instruction(ctx, stored)
		if err != nil || in == nil {
			return nil, err
		}
		// Only a run that names a command may start it.
		header := in.Change.Header(stored.Header)
		if spec, _ := strategy.Parse(header.Strategy); ownstrategy.Command(spec) != "" &&
			!session.SameCoordinates(stored.Header, header) {
			return nil, request.Invalidf("the strategy's program has to be started anew for that, so stop the " +
				"bot, and give the change to 'ballast run --update'")
		}
		return in, nil
	})
}

// update stores the stated settings that differ from the session's.
func (j *Job) update(ctx context.Context, s *session.Session, settings *session.Settings) error {
	if !j.Update && !j.newRates {
		return nil
	}
	change := Change{
		Portfolio: j.Portfolio, Strategy: j.Strategy, Feed: settings.Feed, URL: settings.URL,
		ReadTable: j.UI.ReadTable, updating: true,
	}
	if !j.Update {
		change.Stated = func(flag string) bool { return flag == "cash-rate" }
	}
	if change.Stated("symbols") {
		change.Symbols = j.Symbols
	}
	var in *amend.Instruction
	err := s.Amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
		in, err = change.instruction(ctx, stored)
		if err != nil || in == nil {
			return nil, err
		}
		*in, err = stored.Review(*in)
		return in, err
	})
	if err == nil && in != nil {
		j.Logger.Warn(in.Describe(nil))
	}
	return err
}

// instruction works the change out against a session. It returns nil if nothing would differ.
func (c *Change) instruction(ctx context.Context, r *amend.Reviewer) (*amend.Instruction, error) {
	settings, err := session.PortfolioSettings(r.Header)
	if err != nil {
		return nil, err
	}
	if settings.Feed == OwnFeed {
		return nil, request.Invalidf("it is run by a Go program, which states its settings")
	}
	c.Sources.URL = cmp.Or(c.URL, settings.URL)
	c.Sources.Context = func() context.Context { return ctx }
	before := storedPortfolio(r.Header, &settings)
	after, err := c.changeSymbols(ctx, r, &settings, before)
	if err != nil {
		return nil, err
	}
	change := &amend.Change{Follows: len(r.Changes)}
	if after, change.Transfer, err = c.changeRules(r, after); err != nil {
		return nil, err
	}
	if err := c.changeCurrencies(&settings, &before, &after); err != nil {
		return nil, err
	}
	spec, err := c.changeStrategy(r.Header)
	if err != nil {
		return nil, err
	}
	change.Differences = differences(r, &before, &after, spec)
	if change.Differences == nil && change.Transfer.IsZero() {
		return nil, nil
	}
	warnings, err := fitWeights(spec, active(before.Assets, &before.Rules), active(after.Assets, &after.Rules))
	if err != nil {
		return nil, err
	}
	if err := c.check(r, &settings, &after, change); err != nil {
		return nil, request.Invalid(err)
	}
	after.Revision = release.Revision
	after.ConfirmJumps = settings.OnVenue() && after.MaxJump > 0
	settings.Band = after.Band
	settings.RatesExpire = after.RatesExpire
	change.Terms = amend.Terms{Assets: after.Assets, Strategy: spec.String(), Rules: after.Rules}
	if change.Settings, err = json.Marshal(settings); err != nil {
		return nil, err
	}
	if err := session.CheckPortfolio(change.Header(r.Header)); err != nil {
		return nil, request.Invalid(err)
	}
	warnings = append(warnings, warnOfBlend(spec, r.Header, change, c.updating || r.Running())...)
	return &amend.Instruction{Action: amend.Set, Change: change, ID: newID()}, c.warn(r, &after, change,
		warnings)
}

func newID() string { return rand.Text()[:12] }

func (c *Change) changeRules(r *amend.Reviewer, stored request.Resolved,
) (changed request.Resolved, transfer decimal.Decimal, err error) {
	summary, err := session.Summarize(r.Reader)
	if err != nil {
		return changed, transfer, err
	}
	var opening, last time.Time
	if summary.First != nil && summary.Last != nil {
		opening = *summary.First
		last = *summary.Last
	}
	changed, transfer, err = c.Change(stored, opening, last)
	return changed, transfer.Add(c.Transfer), err
}

func (c *Change) changeStrategy(header *store.Header) (strategy.Spec, error) {
	stored, err := strategy.Parse(header.Strategy)
	if err != nil || !c.Stated("strategy") {
		return stored, err
	}
	spec, err := strategy.Parse(c.Strategy)
	if err == nil && spec.Entry().Hindsight {
		err = fmt.Errorf("strategy %s: %w", spec.Entry().Name, strategy.ErrHindsight)
	}
	if err == nil {
		spec, err = ownstrategy.Anchor(spec)
	}
	if err == nil && spec.Same(stored) {
		return stored, nil
	}
	return spec, request.Invalid(err)
}

func differences(
	r *amend.Reviewer, before, after *request.Resolved, spec strategy.Spec,
) (found []amend.Difference) {
	symbols := func(portfolio *request.Resolved) string {
		return strings.Join(active(r.Current(portfolio.Assets), &portfolio.Rules), ",")
	}
	d := request.Differences{Stated: func(string) bool { return true }}
	d.Compare("symbols", symbols(before), symbols(after))
	d.Compare("strategy", r.Header.Strategy, spec.String())
	d.CompareRules(before, after)
	d.Each(func(flag, from, to string) {
		found = append(found,
			amend.Difference{Flag: flag, From: from, To: to})
	})
	return found
}

// check refuses what the session's feed or broker could not follow.
func (c *Change) check(
	r *amend.Reviewer, settings *session.Settings, after *request.Resolved, change *amend.Change,
) error {
	summary, err := session.Summarize(r.Reader)
	switch {
	case err != nil:
		return err
	case change.Touches("max-spread") && !settings.OnVenue():
		return errors.New("--max-spread applies on a venue, and the session's bars have no quotes")
	case summary.Rounds+summary.WarmUp > 0 && summary.Last == nil && after.NeedsTimes():
		return errors.New("a calendar or a dated file needs bars with times, and the session's have none")
	case change.Transfer.IsNegative() && !summary.Equity.Add(r.Transfer).Add(change.Transfer).IsPositive():
		return fmt.Errorf("a withdrawal of %s would empty the session, whose equity is %s",
			change.Transfer.Neg(), texttable.Money(summary.Equity, summary.Equity))
	case settings.Broker == session.Paper:
		return nil
	case !change.Transfer.IsZero():
		return fmt.Errorf("--deposit needs the built-in ledger, since the broker %s keeps an account of its own",
			settings.Broker)
	}
	return after.CheckOutsideBroker(settings.Broker)
}

// warn tells of what a change does that may not be meant, besides some warnings.
func (c *Change) warn(
	r *amend.Reviewer, after *request.Resolved, change *amend.Change, warnings []string,
) error {
	last, err := r.Round(max(r.State.Bars-1, 0))
	if err != nil {
		return nil //nolint:nilerr // a session without a bar is refused when the change is reviewed
	}
	fall := -math.Expm1(last.LogWealth - r.State.Peak)
	switch halted := last.Halted && !r.State.Lifting; {
	case halted:
		warnings = append(warnings, "the session is halted, and stays so until it is run with --lift-halt")
	case change.Touches("max-drawdown") && after.MaxDrawdown > 0 && fall >= after.MaxDrawdown:
		warnings = append(warnings, fmt.Sprintf("the session stands %s below its peak, so a --max-drawdown "+
			"of %s may halt it at the next bar", texttable.Percent(fall, 1), units.FormatRate(after.MaxDrawdown)))
	}
	if warnings == nil {
		return nil
	}
	return c.Notifier.Warn(warnings...)
}
