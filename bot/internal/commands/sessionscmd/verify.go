package sessionscmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

func newVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "verify NAME",
		Short:   "Check the file, rebuild the balances from the fills, and re-derive every decision",
		Example: "  ballast sessions verify coins",
		Args:    sessionArgs(0), ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			return console.ReadSession(cmd, args[0], func(r *store.Reader) error { return verifySession(cmd, r) })
		},
	}
}

// A verification is what the command prints of a session that has passed.
type verification struct {
	Name   string `json:"name"`
	OK     bool   `json:"ok"`
	Exact  bool   `json:"exact"`
	Rounds int    `json:"rounds"`
	Fills  int    `json:"fills"`

	DecisionsChecked bool `json:"decisions_checked"`
	DecisionsFrom    *int `json:"decisions_from_round"` // nil if none was checked
	TodayFrom        int  `json:"todays_rules_from_round"`
	KeptFrom         int  `json:"kept_from_round,omitempty"`
}

func verifySession(cmd *cobra.Command, r *store.Reader) error {
	progress, finish := console.NewProgress(cmd, "verifying")
	verdict, err := session.Verify(cmd.Context(), r, progress)
	finish()
	if verdict.Loose {
		console.Notef(cmd, "note: another build or processor played this session, and its results are not this "+
			"one's bit for bit; so decisions are compared to within %g, and fills are taken as given",
			session.Tolerance)
	}
	if err != nil {
		return err
	}
	summary, err := session.Summarize(r)
	if err != nil {
		return err
	}
	result := verification{
		Name: r.Name, OK: true, Exact: !verdict.Loose && !verdict.Corrected,
		Rounds: summary.Rounds, Fills: r.State.Entries - r.State.CashEntries, TodayFrom: verdict.TodayFrom,
		KeptFrom:         r.Pruned(),
		DecisionsChecked: verdict.Unchecked == "" && verdict.RepeatedFrom <= summary.Rounds,
	}
	if result.DecisionsChecked {
		result.DecisionsFrom = &verdict.RepeatedFrom
	}
	if verdict.Unchecked != "" {
		console.Notef(cmd, "note: the decisions were not checked, since %s", verdict.Unchecked)
	}
	if verdict.Corrected {
		console.Notef(cmd, "note: the rounds before round %d were played under earlier rules, which have been "+
			"corrected since; they are history, so they are audited and their trades are taken as given",
			verdict.TodayFrom)
	}
	return console.Print(cmd, result, func() string { return result.text(&verdict, summary.Account != nil) })
}

func (v *verification) text(verdict *session.Verdict, trades bool) string {
	rounds := texttable.Count(v.Rounds, "round")
	text := fmt.Sprintf("session %s is ok: the file is sound, and the stored bars give the same "+
		"decisions in %s", v.Name, rounds)
	switch {
	case verdict.Unchecked != "":
		text = fmt.Sprintf("session %s is ok, but for its decisions, which were not checked: the file is "+
			"sound, and the stored targets give the same %s", v.Name, rounds)
	case !v.DecisionsChecked:
		text = fmt.Sprintf("session %s is ok: the file is sound, and its %s add up; their decisions were made "+
			"under earlier rules, so decisions are repeated only from round %d on",
			v.Name, rounds, verdict.RepeatedFrom)
	case v.KeptFrom > 0:
		text = fmt.Sprintf("session %s is ok: the file is sound, and the stored bars give the same decisions "+
			"from round %d on; those before round %d have been pruned",
			v.Name, verdict.RepeatedFrom, v.KeptFrom)
	case verdict.RepeatedFrom > 0:
		text = fmt.Sprintf("session %s is ok: the file is sound, its %s add up, and the stored bars give the "+
			"same decisions from round %d on", v.Name, rounds, verdict.RepeatedFrom)
	case verdict.TodayFrom > 0:
		text += ", from round 0 on"
	}
	if trades {
		text += "; the balances are the sum of " + texttable.Count(v.Fills, "fill")
	}
	return text + "\n"
}
