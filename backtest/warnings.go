package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy/simplex"
)

// obstacles gathers what a run's figures do not show.
type obstacles struct {
	// Of the bars at which the calendar allowed a trade.
	chances int
	locked  int // those at which a missing price left fewer than two assets to trade
	partly  int // those at which some asset had no price

	// Of the bars with a target.
	targets int
	missed  float64 // the sum of the shares of the portfolio that did not reach it
	refusal string  // why the ledger skipped orders, when it first missed by much

	breaches  []loop.BreachTally // one for each limit that gave way
	idle      idleCash
	newcomers newcomers
	late      lateOrders

	haltedIn  int  // the round, or 0
	warmingUp int  // the first rounds, for which the strategy lacked history
	choseCash bool // a known rule, such as that of trend, never wanted an asset

	absent []int // the assets without a price at the opening
	ended  []ending
}

type ending struct {
	feeds.Event
	round int
}

// farOff is the share of a portfolio that must miss its target before that is worth a warning.
const farOff = 0.25

func (t *obstacles) watch(round *loop.Round, ledger *broker.Ledger) {
	for _, event := range round.Bar.Events {
		t.ended = append(t.ended, ending{event, round.Number})
	}
	t.breaches = loop.TallyBreaches(t.breaches, round)
	if round.Halted && t.haltedIn == 0 {
		t.haltedIn = round.Number
	}
	if round.Resting {
		return
	}
	t.chances++
	if slices.Contains(round.Status, simplex.Frozen) {
		t.partly++
		free := 0
		for _, status := range round.Status {
			if status == simplex.Free {
				free++
			}
		}
		if free < 2 {
			t.locked++
		}
	}
	for i, status := range round.Status {
		if round.Market.Opening && status != simplex.Free {
			t.absent = append(t.absent, i)
		}
	}
	if round.Target == nil || ledger == nil {
		return
	}
	held := round.Trade.After.Weights
	miss := (floats.Distance(round.Target, held, 1) + math.Abs(vector.Sum(round.Target)-vector.Sum(held))) / 2
	t.targets++
	t.missed += miss
	if miss > farOff && t.refusal == "" {
		for _, order := range ledger.Journal().Orders {
			t.refusal = cmp.Or(t.refusal, order.Skipped)
		}
	}
}

func (b *backtest) warnings(runs []*run, benchmark int) (warnings []string) {
	if len(runs) == 0 {
		return nil
	}
	inMarket := slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return r.contender.levels != nil })
	if len(inMarket) > 0 {
		longest := slices.MaxFunc(inMarket, func(a, b *run) int { return cmp.Compare(a.rounds, b.rounds) })
		warnings = b.marketWarnings(&longest.obstacles)
	}
	for _, r := range runs {
		for _, warning := range r.warnings() {
			warning = r.contender.Name + " " + warning
			if !r.listed {
				warning = "the benchmark " + warning
			}
			warnings = append(warnings, warning)
		}
	}
	// Beating a benchmark that sits in cash is no skill. Where it alone was asked for, nothing is compared.
	if benchmark >= 0 && len(runs) > 1 && runs[benchmark].obstacles.haltedIn > 0 {
		halted := runs[benchmark]
		warnings = append(warnings, fmt.Sprintf("the benchmark %s reached --max-drawdown %s, so from then "+
			"on every comparison with it, and any verdict on luck, is one with cash", halted.contender.Name,
			b.data.when(halted.obstacles.haltedIn)))
	}
	return warnings
}

func (b *backtest) marketWarnings(t *obstacles) (warnings []string) {
	rules := &b.options.Rules
	if 4*t.locked > 3*t.chances {
		warnings = append(warnings, fmt.Sprintf("strategies could hardly trade: at %d of %d bars, "+
			"missing prices left nothing to trade against; line the assets up with --interval, or choose "+
			"some with --assets",
			t.locked, t.chances))
	} else if rules.Rebalance != "" && 10*t.partly > t.chances {
		warnings = append(warnings, fmt.Sprintf("at %d of %d rebalancing bars some asset had no price, and was "+
			"not traded until the next", t.partly, t.chances))
	}
	for _, end := range t.ended {
		name := b.table.Assets[end.Asset]
		when := b.data.when(end.round)
		switch {
		case end.Kind == feeds.Worthless:
			warnings = append(warnings, fmt.Sprintf("%s became worthless %s, and is booked as a total loss", name,
				when))
		case rules.DelistingPays == nil:
			warnings = append(warnings, fmt.Sprintf("%s is taken as delisted %s, and sold at its last price; "+
				"if it paid less, say so with --delisting-pays", name, when))
		default:
			warnings = append(warnings, fmt.Sprintf("%s is taken as delisted %s, and pays %s of its last price",
				name, when, units.FormatRate(rules.DelistingPays[end.Asset])))
		}
	}
	return warnings
}

func (d *Data) when(round int) string {
	if d.Times == nil {
		return fmt.Sprint("in round ", round)
	}
	return "on " + units.FormatTime(d.Times[round])
}

// warnings returns sentences that lack the strategy's name.
func (r *run) warnings() (warnings []string) {
	t, why := &r.obstacles, ""
	if t.refusal != "" {
		why = " (orders skipped: " + t.refusal + ")"
	}
	if r.result.Orders == 0 && vector.Sum(r.held) == 0 && !t.choseCash {
		warnings = append(warnings, "made no trade: no order was filled, and it stayed in cash"+why)
	} else if miss := t.missed / float64(t.targets); miss > farOff {
		warnings = append(warnings, fmt.Sprintf("could hardly follow its targets: on average %s of the "+
			"portfolio was elsewhere%s", texttable.Percent(miss, 0), why))
	}
	if r.result.Emptied != "" {
		warnings = append(warnings, "ended early: "+r.result.Emptied)
	}
	warnings = append(warnings, r.limitWarnings()...)
	warnings = append(warnings, t.newcomers.warnings(r.table.Assets, &r.data)...)
	return slices.Concat(warnings, r.absenceWarnings(), r.warmupWarnings(), r.latenessWarnings())
}

// absenceWarnings tells of the assets that the strategy wants, and has to do without.
func (r *run) absenceWarnings() []string {
	if spec := r.contender.spec; spec != nil && weighted(*spec, r.table.Assets) != nil {
		return uncovered(*spec, r.table, r.data.startFlag())
	}
	// A strategy without given weights takes an asset in once it is listed, unless it buys once or has to wait.
	// A file of weights tells for itself of an asset that it wants too early.
	waits := r.listed && r.options.Rules.Rebalance != "" && !r.followsRows
	if r.contender.asset || !r.holds && !waits || r.obstacles.absent == nil {
		return nil
	}
	var absent []string
	for _, asset := range r.obstacles.absent {
		absent = append(absent, r.table.Assets[asset])
	}
	return []string{fmt.Sprintf("opens without %s, for lack of a price at the first bar; %s starts later",
		listed(absent), r.data.startFlag())}
}

// startFlag returns the flag with which the user would move the opening.
func (d *Data) startFlag() string {
	if d.Warmup > 0 {
		return "--start"
	}
	return "--from"
}
