package sessionscmd

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/allocatecmd"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

func newListCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the stored sessions",
		Example: "  ballast sessions list --json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return listSessions(cmd) },
	}
}

// listSessions lists one that cannot be read too, with the reason, so that it hides no other.
func listSessions(cmd *cobra.Command) error {
	dir, err := console.SessionsDir(cmd)
	if err != nil {
		return err
	}
	names, err := store.List(dir)
	if err != nil {
		return err
	}
	results := []any{}
	table := texttable.New("session", "<status", "<strategy", "<feed", "rounds", "wealth", "<last bar")
	for _, name := range names {
		var s *session.Summary
		err := console.ReadSession(cmd, name, func(r *store.Reader) (err error) {
			s, err = session.Summarize(r)
			return err
		})
		if err != nil {
			console.Notef(cmd, "warning: %v", err)
			results = append(results, map[string]string{"name": name, "error": err.Error()})
			table.Add(name, "unreadable")
			continue
		}
		feed, wealth, last := s.Kind, "", ""
		if s.Account != nil {
			feed = trading.FeedKind(s.Feed)
			wealth = texttable.Wealth(math.Log(float64(s.Wealth)))
		}
		if s.Account != nil && s.OtherEquity != nil {
			wealth += " or " + texttable.Wealth(math.Log(s.OtherWealth()))
		}
		if s.Last != nil {
			last = console.BarTime(*s.Last)
		}
		results = append(results, s)
		table.Add(name, sessionStatus(s), s.Strategy, feed, strconv.Itoa(s.Rounds), wealth, last)
	}
	return console.Print(cmd, results, func() string {
		if len(names) == 0 {
			return "There are no sessions in " + dir + ". Try: ballast run --session demo --feed demo\n"
		}
		return table.String()
	})
}

func newShowCommand() *cobra.Command {
	var report string
	cmd := &cobra.Command{
		Use:     "show NAME",
		Short:   "Show where a session stands, and what it holds",
		Example: "  ballast sessions show coins\n  ballast sessions show coins --report coins.html",
		Args:    sessionArgs(0), ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			streamed, err := console.TakesStdout(cmd, report)
			if err != nil {
				return err
			}
			return console.ReadSession(cmd, args[0], func(r *store.Reader) error {
				err := writeSessionReport(cmd, r, report)
				if err != nil || streamed {
					return err
				}
				return Show(cmd, r)
			})
		},
	}
	cmd.Flags().StringVar(&report, "report", "", "write a report with charts to this HTML `file`")
	return cmd
}

// Show prints where a session stands.
func Show(cmd *cobra.Command, r *store.Reader) error {
	s, err := session.Summarize(r)
	if err != nil {
		return err
	}
	if err := s.CheckFile(cmd.Context(), r); err != nil {
		return err
	}
	var problem allocate.Problem
	if s.Account == nil {
		if problem, err = allocate.ReadProblem(s.Kind, s.Settings); err != nil {
			return fmt.Errorf("session %s: %w", s.Name, err)
		}
	}
	return console.Print(cmd, s, func() string {
		facts := texttable.New("session", "<"+s.Name+" ("+sessionStatus(s)+")")
		if s.Account != nil {
			describeMoney(facts, s)
		}
		facts.Add("strategy", s.Strategy)
		if _, err := strategy.Parse(s.Strategy); errors.Is(err, strategy.ErrUnknown) {
			facts.Add("", "which this binary lacks, so only the program that registers it can resume the session")
		}
		facts.Add("rounds", describeRounds(s))
		if r.Pruned() > 0 {
			facts.Add("pruned", fmt.Sprintf("the rounds before round %d, which the totals still count", r.Pruned()))
		}
		for _, migration := range s.Migrations {
			facts.Add("migrated", fmt.Sprintf("to revision %d of the rules, from round %d on; the backup is %s",
				migration.Revision, migration.Round, migration.Backup))
		}
		if s.Account != nil {
			describeAccount(facts, s)
			return facts.String() + "\n" + holdingsTable(s).String() + alarmsText(s.Alarms)
		}
		return allocatecmd.Standing(facts, s, &problem) + alarmsText(s.Alarms)
	})
}

func sessionStatus(s *session.Summary) string {
	status := "stopped"
	if s.Running {
		status = "running"
	}
	if s.Halted {
		status += ", halted"
	}
	if len(s.Alarms) > 0 {
		status += ", " + texttable.Count(len(s.Alarms), "alarm")
	}
	return status
}

func alarmsText(alarms []alarm.Alarm) (text string) {
	for _, raised := range alarms {
		text += "\nAlarm: " + texttable.Printable(raised.Reason) + ".\n"
		for _, remedy := range raised.Remedies {
			text += "  " + remedy.When + ":\n    " + texttable.Printable(remedy.Command) + "\n"
		}
	}
	return text
}

func describeRounds(s *session.Summary) string {
	parts := []string{strconv.Itoa(s.Rounds)}
	if s.First != nil && s.Last != nil {
		parts = append(parts, console.BarTime(*s.First)+" to "+console.BarTime(*s.Last))
	}
	if s.WarmUp > 0 {
		parts = append(parts, "after a warm-up of "+texttable.Count(s.WarmUp, "bar"))
	}
	if s.Missed > 0 {
		parts = append(parts, strconv.Itoa(s.Missed)+" missed and not traded")
	}
	if noun := map[bool]string{true: "round", false: "bar"}[s.Account == nil]; s.Gaps > 0 {
		parts = append(parts, texttable.Count(s.Gaps, noun)+" lost in gaps")
	}
	return strings.Join(parts, ", ")
}

func describeMoney(facts *texttable.Table, s *session.Summary) {
	money := func(amount decimal.Decimal) string { return texttable.Money(amount, s.Equity) }
	paid := money(s.PaidIn)
	switch s.Deposited.Sign() {
	case 1:
		paid += fmt.Sprintf(": %s at the opening, and %s deposited", money(s.Opening), money(s.Deposited))
	case -1:
		paid += fmt.Sprintf(": %s at the opening, less %s withdrawn", money(s.Opening), money(s.Deposited.Neg()))
	}
	if s.Currency != "" {
		facts.Add("currency", s.Currency+", with one cash balance")
	}
	facts.Add("paid in", paid)
	gain := s.Equity.Sub(s.PaidIn)
	outcome := "gain"
	if gain.IsNegative() {
		outcome = "loss"
	}
	facts.Add("worth now", fmt.Sprintf("%s, a %s of %s", money(s.Equity), outcome, money(gain.Abs())))
	if s.OtherEquity != nil {
		facts.Add("in doubt", "the equity may be "+money(*s.OtherEquity)+" instead")
	}
	growth := fmt.Sprintf("%+.2f%%", 100*(s.Wealth-1))
	if !s.Deposited.IsZero() {
		growth += ", weighted by time"
	}
	if !s.Deposited.IsZero() && s.IRR.Defined() && !s.Young() {
		growth += "; IRR " + texttable.Percent(float64(s.IRR), 1) + " a year"
	}
	facts.Add("return", growth)
}

func describeAccount(facts *texttable.Table, s *session.Summary) {
	facts.Add("feed", s.Feed+", "+s.Broker+" broker")
	facts.Add("settings", strings.Join(request.Describe(&s.Rules), ", "))
	facts.Add("max drawdown", texttable.Percent(float64(s.MaxDrawdown), 1))
	rate := units.FormatRate(s.Rules.Fee)
	if slices.ContainsFunc(s.Changes, func(change amend.Revised) bool { return change.Touches("fee") }) {
		rate = "several rates"
	}
	facts.Add("fees", fmt.Sprintf("%s, at %s, on %s; %s skipped", texttable.Money(s.Fees, s.Equity),
		rate, texttable.Count(s.Fills, "fill"), texttable.Count(s.Skipped, "order")))
	for _, change := range s.Changes {
		facts.Add("changed", fmt.Sprintf("from round %d on: %s", change.Round, &change))
	}
	if s.Pending > 0 {
		facts.Add("pending", texttable.Count(s.Pending, "instruction")+", which the next bar books")
	}
	if s.Halted {
		cause := "by a drawdown of " + units.FormatRate(s.Rules.MaxDrawdown)
		if slices.ContainsFunc(s.Changes, func(c amend.Revised) bool { return c.Touches("max-drawdown") }) {
			cause = "by the maximum drawdown of that time"
		}
		facts.Add("halted", cause+"; to trade again: "+s.Place.Run("--lift-halt"))
	}
	for _, tally := range s.Breaches {
		facts.Add("limits", "it "+tally.String())
	}
}

func holdingsTable(s *session.Summary) *texttable.Table {
	table := texttable.New("asset", "quantity", "price", "value", "weight", "<")
	for _, asset := range s.Shown() {
		quantity, price := s.Holdings[asset], s.Prices[asset]
		if price == nil {
			table.Add(asset, quantity.String(), texttable.Undefined, "", "", "no price yet")
			continue
		}
		var remarks []string
		if symbol, renamed := s.Renamed[asset]; renamed {
			remarks = append(remarks, "now "+symbol)
		}
		if slices.Contains(s.Frozen, asset) {
			remarks = append(remarks, "at an older price, and not traded")
		}
		if slices.Contains(s.Removed, asset) {
			remarks = append(remarks, "removed, and to be sold")
		}
		if slices.Contains(s.Restricted, asset) {
			remarks = append(remarks, "not traded at present")
		}
		table.Add(asset, quantity.String(), strconv.FormatFloat(price.InexactFloat64(), 'g', 10, 64),
			texttable.Money(quantity.Mul(*price), s.Equity),
			texttable.Percent(float64(s.Weights[asset]), 1), strings.Join(remarks, "; "))
	}
	share := s.Cash.InexactFloat64() / s.Equity.InexactFloat64()
	table.Add("cash", "", "", texttable.Money(s.Cash, s.Equity), texttable.Percent(share, 1))
	return table
}
