package luck

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Text returns a table of assessments, all made under the same settings, and then their verdicts.
func Text(assessments []Assessment) string {
	if len(assessments) == 0 {
		return ""
	}
	first := &assessments[0]
	table := texttable.New("against "+first.Benchmark, "yearly excess return", Percent(Confidence)+" interval",
		"break-even fee", fmt.Sprintf("at --delay %d", first.Delay))
	var verdicts strings.Builder
	for _, a := range assessments {
		table.Add(a.Strategy, Signed(a.Excess), a.IntervalText(), a.BreakEvenText(), Signed(a.DelayedExcess))
		verdicts.WriteString(texttable.Printable(a.Verdict) + "\n")
	}
	if len(assessments) > 1 {
		verdicts.WriteString("Each is judged alone. 'ballast sweep' allows for picking the best of several.\n")
	}
	return table.String() + "\n" + verdicts.String()
}

// IntervalText returns the interval, as "-1.2% to +3.4%".
func (a *Assessment) IntervalText() string {
	if !a.Low.Defined() && !a.High.Defined() {
		return texttable.Undefined
	}
	return Signed(a.Low) + " to " + Signed(a.High)
}

// BreakEvenText returns the break-even fee, or why there is none.
func (a *Assessment) BreakEvenText() string {
	switch a.BreakEven {
	case NoneToLose:
		return "not ahead"
	case Never:
		return "none up to " + Percent(highestFee)
	}
	return Percent(a.BreakEvenFee)
}

// Standing says where the strategy ended, as "beats ucrp by 2.1% a year".
func (a *Assessment) Standing() string {
	standing := "is level with " + a.Benchmark
	switch {
	case !a.Excess.Defined() && a.BreakEven == NoneToLose:
		standing = "has no measurable excess return over " + a.Benchmark
	case !a.Excess.Defined():
		standing = "beats " + a.Benchmark + " by too much to state as a yearly figure"
	case a.Excess > 0:
		standing = fmt.Sprintf("beats %s by %s a year", a.Benchmark, Percent(a.Excess))
	case a.Excess < 0:
		standing = fmt.Sprintf("trails %s by %s a year", a.Benchmark, Percent(-a.Excess))
	}
	if a.Emptied {
		standing += " in the " + texttable.Count(a.Rounds, "round") + " before a withdrawal emptied an account"
	}
	return standing
}

// Frailty says, as a clause, what fees and delay do to an excess return.
func (a *Assessment) Frailty() string {
	if slices.Contains(a.Doubts, Delay) {
		return "but it needs a trade at the very close that gave the signal: " + a.leftLater()
	}
	fee := "the excess return vanishes at a fee of " + Percent(a.BreakEvenFee)
	switch a.BreakEven {
	case Never:
		fee = "no fee up to " + Percent(highestFee) + " ends the excess return"
	case NoneToLose:
		fee = "ideal fills show no excess return"
	}
	return fee + ", and " + a.leftLater()
}

func (a *Assessment) leftLater() string {
	return fmt.Sprintf("%s of it is left at --delay %d", portion(a.DelayedShare), a.Delay)
}

func portion(share backtest.Figure) string {
	if share >= 0.995 {
		return "all"
	} else if share >= 0.005 {
		return texttable.Percent(float64(share), 0)
	}
	return "none"
}

// Objections states the doubts as a clause, or is empty.
func (a *Assessment) Objections() string {
	clauses := make([]string, len(a.Doubts))
	for i, doubt := range a.Doubts {
		switch {
		case doubt == TooGood && a.Foresight != nil:
			clauses[i] = "it is too good to be true, as " + a.Foresight.String()
		case doubt == LookAhead:
			clauses[i] = "the prices allow look-ahead, as a row mixes closes of different times"
		case doubt == OneAsset && a.Asset != nil:
			clauses[i] = fmt.Sprintf("%s of it comes from one asset, %s", portion(a.Asset.Share), a.Asset.Name)
		case doubt == OneSpell && a.Spell != nil:
			clauses[i] = fmt.Sprintf("%s of it comes from one short spell, %s", portion(a.Spell.Share), a.Spell)
		default:
			clauses[i] = a.leftLater()
		}
	}
	return strings.Join(clauses, "; ")
}

func (s *CarryingSpell) String() string {
	if s.From.IsZero() {
		return fmt.Sprintf("rounds %d to %d", s.FirstRound, s.LastRound)
	}
	return units.FormatTime(s.From) + " to " + units.FormatTime(s.To)
}

// Doubted ends a verdict that begins with the standing, given why that could be luck, if it could.
func (a *Assessment) Doubted(luck string) string {
	switch objections := a.Objections(); {
	case objections == "":
		return ", " + luck + "."
	case luck == "":
		return ", but that is no edge: " + objections + "."
	default:
		return ", " + luck + "; besides, " + objections + "."
	}
}

func (a *Assessment) sentence() string {
	opening := a.Strategy + " " + a.Standing()
	switch {
	case a.Finding == Hindsight:
		return opening + ", but it was chosen in hindsight, so that is evidence of nothing."
	case a.Finding == TooShort:
		return fmt.Sprintf("%s, but fewer than %d rounds cannot tell skill from luck.", opening, MinRounds)
	case a.Finding == Edge:
		return opening + ", more than luck explains; " + a.Frailty() + "."
	case a.Finding == Inconclusive && a.Low > 0:
		return opening + a.Doubted("")
	case a.Finding == Inconclusive:
		return opening + a.Doubted("which could be luck")
	case a.BreakEven == Found:
		return opening + ", and would beat it only at a fee below " + Percent(a.BreakEvenFee) + "."
	}
	return opening + ", and does not beat it even without fees."
}

// Percent writes a share to two or three digits, since excess returns and fees span many orders of size.
func Percent(share backtest.Figure) string {
	if !share.Defined() || share == 0 {
		return texttable.Percent(float64(share), 0)
	}
	size := math.Abs(float64(share))
	decimals := min(max(-1-int(math.Floor(math.Log10(size))), 1), 6)
	return strings.Replace(texttable.Percent(float64(share), decimals), ".0%", "%", 1)
}

// Signed is [Percent] with a plus sign on a gain.
func Signed(share backtest.Figure) string {
	if share > 0 && share.Defined() {
		return "+" + Percent(share)
	}
	return Percent(share)
}
