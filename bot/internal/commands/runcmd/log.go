package runcmd

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// A roundLog tells of each round: with a line for a person on a terminal, else with a log record.
type roundLog struct {
	cmd      *cobra.Command
	logger   *slog.Logger
	session  *session.Session
	readable bool
	previous *store.Round
}

func newRoundLog(cmd *cobra.Command, logger *slog.Logger) *roundLog {
	readable := console.IsTerminal(cmd.ErrOrStderr()) && !console.WantsJSON(cmd) &&
		logger.Enabled(cmd.Context(), slog.LevelInfo)
	return &roundLog{cmd: cmd, logger: logger, readable: readable}
}

// Opened implements [trading.UserInterface].
func (l *roundLog) Opened(s *session.Session) {
	l.session = s
	l.previous = s.Last()
}

// Begin implements [trading.UserInterface].
func (l *roundLog) Begin(resuming bool, settings *session.Settings) {
	header := l.session.Header()
	assets := len(session.Followed(header, l.session.State()))
	verb := "starting"
	round := 0
	if resuming {
		verb = "resuming"
	}
	if l.previous != nil {
		round = l.previous.Number
	}
	defer l.tellFee(settings)
	if !l.readable {
		l.logger.Info(verb, "session", l.session.Name(), "round", round, "strategy", header.Strategy,
			"feed", settings.Feed, "broker", settings.Broker,
			"assets", assets, "fee", header.Rules.Fee)
		return
	}
	where := "on paper"
	if settings.Broker != session.Paper {
		where = "in the " + settings.Broker + " paper account"
	}
	console.Notef(l.cmd, "%s session %s: %s on %s from %s, fee %s, %s; Ctrl-C stops it", verb, l.session.Name(),
		header.Strategy, texttable.Count(assets, "asset"), settings.Feed,
		units.FormatRate(header.Rules.Fee), where)
}

// tellFee says what the venue is taken to charge, and as of when, unless the user has given a fee.
func (l *roundLog) tellFee(settings *session.Settings) {
	info, err := venue.Lookup(settings.Feed)
	if err != nil || l.cmd.Flags().Changed("fee") {
		return
	}
	header := l.session.Header()
	usual := info.Fee(header.Assets[0])
	text := fmt.Sprintf("%s's taker fee at the entry tier is taken to be %s, as of %s",
		info.Name, units.FormatRate(usual), info.FeeAsOf)
	if header.Rules.Fee == usual {
		text += "; --fee sets another"
	} else {
		text += "; this session keeps its own " + units.FormatRate(header.Rules.Fee)
	}
	if l.readable {
		console.Notef(l.cmd, "%s", text)
	} else {
		l.logger.Info(text, "venue_fee", usual, "as_of", info.FeeAsOf)
	}
}

// Round implements [trading.UserInterface].
func (l *roundLog) Round(r *store.Round) {
	if warmUp := l.session.State().WarmUp; r.Index == warmUp && warmUp > 0 {
		if l.readable {
			console.Notef(l.cmd, "warmed up on %s", texttable.Count(warmUp, "bar"))
		} else {
			l.logger.Info("warmed up", "bars", warmUp)
		}
	}
	for _, kind := range session.Events(l.previous, r) {
		switch {
		case kind == session.Halted:
			l.logger.Warn(trading.HaltAdvice, "round", r.Number)
		case kind == session.Gap:
			l.logger.Warn("the venue could not supply some bars", "round", r.Number, "bars", r.Bar.Gap)
		case kind == session.Withheld:
			l.tellWithheld(r)
		case kind == session.Lifted && !r.Lifted:
			l.logger.Warn("the halt is undone, since the loss that caused it was false", "round", r.Number)
		case kind != session.Committed || r.WarmUp:
		case l.readable:
			console.Notef(l.cmd, "%s", texttable.Printable(l.line(r)))
		default:
			l.record(r)
		}
	}
	for _, event := range r.Bar.Events {
		if event.Kind == feeds.Dividend && !r.WarmUp {
			l.logger.Info("a stock pays a dividend", "symbol", l.names([]int{event.Asset}), "amount", event.Amount)
		}
	}
	l.previous = r
}

// tellWithheld warns of the jumps that are new.
func (l *roundLog) tellWithheld(r *store.Round) {
	fresh := slices.DeleteFunc(slices.Clone(r.Withheld), func(asset int) bool {
		return l.previous != nil && slices.Contains(l.previous.Withheld, asset) ||
			r.Bar.Event(feeds.Questioned, asset) != nil
	})
	outcome := "is ignored for one bar"
	if l.session.Header().Rules.ConfirmJumps && !r.WarmUp {
		outcome = "is ignored"
	}
	if len(fresh) > 0 {
		l.logger.Warn("a price jumped beyond --max-jump, and "+outcome,
			"round", r.Number, "symbols", l.names(fresh))
	}
}

func (l *roundLog) record(r *store.Round) {
	fields := []any{"round", r.Number}
	if !r.Bar.Time.IsZero() {
		fields = append(fields, "bar", units.FormatTime(r.Bar.Time))
	}
	fields = append(fields, "equity", texttable.Money(r.Equity, r.Equity), "fills", len(r.Journal.Entries))
	if other := session.OtherEquity(l.session.State()); other != nil {
		fields = append(fields, "other_equity", texttable.Money(*other, r.Equity))
	}
	if r.Bar.Past {
		fields = append(fields, "missed", true)
	}
	if r.Bar.IsInterim() {
		fields = append(fields, "interim", true)
	}
	if waiting := waitingOrders(r); waiting != nil {
		fields = append(fields, "waiting", l.names(waiting))
	}
	if r.Halted {
		fields = append(fields, "halted", true)
	}
	if len(r.Frozen) > 0 {
		fields = append(fields, "frozen", l.names(r.Frozen))
	}
	l.logger.Info("round", fields...)
}

func (l *roundLog) line(r *store.Round) string {
	line := fmt.Sprintf("round %-4d", r.Number)
	if !r.Bar.Time.IsZero() {
		line += " " + console.BarTime(r.Bar.Time)
	}
	line += fmt.Sprintf("  equity %9s %+7.2f%%  %8s  ", texttable.Money(r.Equity, r.Equity),
		100*math.Expm1(r.LogWealth), texttable.Count(len(r.Journal.Entries), "fill"))
	switch {
	case r.Bar.Past:
		line += "missed: learnt from, not traded"
	case r.Halted:
		line += "halted"
	default:
		line += l.largest(r.Weights)
	}
	if len(r.Frozen) > 0 {
		line += "  not tradable: " + l.names(r.Frozen)
	}
	if waiting := waitingOrders(r); waiting != nil {
		line += "  waiting for a sound book: " + l.names(waiting)
	}
	if other := session.OtherEquity(l.session.State()); other != nil {
		line += "  in doubt: the equity may be " + texttable.Money(*other, r.Equity)
	}
	return line
}

// waitingOrders returns the assets whose order the spread has held back.
func waitingOrders(r *store.Round) (assets []int) {
	for _, order := range r.Journal.Orders {
		if order.Skipped == skipped.Spread {
			assets = append(assets, order.Asset)
		}
	}
	return assets
}

// largest lists the greatest few holdings.
func (l *roundLog) largest(weights []float64) string {
	const most, least = 3, 0.005
	var order []int
	for i, weight := range weights {
		if weight >= least {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	var items []string
	for _, i := range order[:min(most, len(order))] {
		items = append(items, l.session.Symbols()[i]+" "+texttable.Percent(weights[i], 0))
	}
	return cmp.Or(strings.Join(items, ", "), "all in cash")
}

func (l *roundLog) names(assets []int) string {
	names := make([]string, len(assets))
	symbols := l.session.Symbols()
	for i, asset := range assets {
		names[i] = symbols[asset]
	}
	return strings.Join(names, ",")
}
