package report

import (
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/synthetic"
)

func TestABlendShowsItsMembersAndItsRegretAgainstThem(t *testing.T) {
	for by, lines := range map[string]int{"ones-ogp-plus": 2, "ucrp": 1} {
		r := runWith(t, synthetic.Market(2, 3, 400), backtest.Options{}, "ones-ogp-blend:members=bah+trend,by="+by)
		blocks := visible(Backtest(r, About{}, nil))
		blend := r.Results[0].Blend
		regret := blocks["member-regret"]
		if len(regret.Chart.Lines) != lines || strings.Contains(regret.Caption, "no bound") != (lines == 1) {
			t.Errorf("%s: %d lines, and the caption %q", by, len(regret.Chart.Lines), regret.Caption)
		}
		for what, pair := range map[string][2]float64{
			"share":           {lastOf(blocks["members"].Chart.Lines[1]), blend.Members[1].Share},
			"wealth":          {lastOf(blocks["member-wealth"].Chart.Lines[1]), float64(blend.Members[1].LogWealth)},
			"regret":          {lastOf(regret.Chart.Lines[0]), float64(blend.Static)},
			"changing regret": {lastOf(blocks["changing-member-regret"].Chart.Lines[0]), float64(blend.Dynamic)},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-4) {
				t.Errorf("%s, %s: the chart has %v, want %v", by, what, pair[0], pair[1])
			}
		}
	}
}
