package allocate

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Warnings tells what the reader of a comparison should know of the first strategy's figures.
func (r *Report) Warnings() []string {
	return slices.Concat(r.Complaints, r.missedTarget(), r.heldBack(), r.heavyOpening())
}

func (r *Report) heldBack() []string {
	if r.strained == 0 {
		return nil
	}
	return []string{fmt.Sprintf("a limit held %s back in %s: %s",
		r.Results[0].Strategy, texttable.Count(r.strained, "round"), r.strain)}
}

func (r *Report) missedTarget() []string {
	first, target := &r.Results[0], r.Final.TargetUnmet
	if target == 0 || float64(first.UnmetPercent) <= 100*target*(1+1e-9) {
		return nil
	}
	return []string{fmt.Sprintf("%s left %.3g%% of the demand unmet, and the target is %s: "+
		"bursts came without warning, or the capacity or a limit held it back",
		first.Strategy, first.UnmetPercent, units.FormatRate(target))}
}

// openingRounds returns for how many rounds the opening split is paid for.
func (p *Problem) openingRounds() int { return p.StopDelay + 1 }

// heavyOpening warns if a ceiling far above the demand lets the opening split, which all rules share,
// hide their differences: it has over a tenth of all that was allocated, and ten times its rounds' due.
func (r *Report) heavyOpening() []string {
	rounds := r.Problem.openingRounds()
	share := r.opening / float64(r.Results[0].UnitRounds)
	if heavy := share > max(0.1, 10*float64(rounds)/float64(r.Data.Rounds)); !heavy || !r.Problem.Elastic() {
		return nil
	}
	return []string{fmt.Sprintf("%.0f%% of all that %s allocated went to the opening split, "+
		"which holds for %s: a --capacity nearer the peak of the demand compares the rules better",
		100*share, r.Results[0].Strategy, texttable.Count(rounds, "round"))}
}
