package session

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

// download returns some rows of a market as a vendor would serve them: scaled, and rounded to cents.
func download(market *feeds.Table, first, end int, scales ...float64) *feeds.Table {
	table := market.Slice(first, end)
	table.Values = slices.Clone(table.Values)
	table.Times = slices.Clone(table.Times)
	for i := range table.Values {
		table.Values[i] = math.Round(100*table.Values[i]*scales[i%len(scales)]) / 100
	}
	return table
}

// However the file was adjusted and cut between two runs, the session ends as one that had it whole.
func TestAFileThatWasAdjustedAnewIsJoinedOnItsReturns(t *testing.T) {
	dir, market := t.TempDir(), synthetic.Market(1, 2, 60)
	header := newHeader(t, "ones-ogp", broker.Rules{Fee: 0.001, MaxJump: 5}, "", market.Assets...)
	must(t, Save(t.Context(), dir, "whole", Options{}, header, market))
	must(t, Save(t.Context(), dir, "s", Options{}, header, download(market, 0, 20, 1, 1)))
	for _, table := range []*feeds.Table{
		download(market, 0, 30, 0.996, 1), download(market, 25, 40, 0.996, 0.1), download(market, 10, 50, 7, 0.1),
		download(market, 49, 61, 1, 1),
	} {
		s := start(t, dir, header)
		joint, err := s.Join(t.Context(), table)
		must(t, err)
		must(t, joint.Revised)
		for row := joint.Bars; row < table.Rows(); row++ {
			_, err := s.Step(t.Context(), feeds.Bar{Time: table.Times[row], Close: table.Row(row), Splits: joint.Splits})
			must(t, err)
			joint.Splits = nil
		}
		must(t, s.Close())
	}
	got, err := Summarize(verified(t, dir))
	must(t, err)
	want, err := Summarize(read(t, dir, "whole"))
	must(t, err)
	if got.Rounds != 60 || math.Abs(float64(got.Wealth/want.Wealth)-1) > 1e-3 {
		t.Errorf("%d rounds and a wealth of %g, not %g", got.Rounds, got.Wealth, want.Wealth)
	}
}

func TestAFileThatDoesNotContinueIsRefused(t *testing.T) {
	dir, market := t.TempDir(), synthetic.Market(1, 2, 60)
	header := newHeader(t, "ucrp", broker.Rules{}, "", market.Assets...)
	must(t, Save(t.Context(), dir, "s", Options{}, header, download(market, 0, 20, 1)))
	s := start(t, dir, header)
	for want, spoil := range map[string]func(*feeds.Table){
		"at round 2 (2015-01-05) SYN2 moves by": func(table *feeds.Table) { table.Row(2)[1] *= 1.002 },
		"lacks the last bar":                    func(table *feeds.Table) { *table = *table.Slice(20, 30) },
		"has already played":                    func(table *feeds.Table) { *table = *table.Slice(0, 10) },
		"it has the columns":                    func(table *feeds.Table) { table.Assets = []string{"SYN1", "X"} },
		"the one has times":                     func(table *feeds.Table) { table.Times = nil },
		"only 17 are at the same times": func(table *feeds.Table) {
			for row := 3; row < 6; row++ {
				table.Times[row] = table.Times[row].Add(time.Hour)
			}
		},
		"no price of SYN1": func(table *feeds.Table) {
			for row := range 20 {
				table.Row(row)[0] = math.NaN()
			}
		},
	} {
		table := download(market, 0, 30, 1)
		spoil(table)
		joint, err := s.Join(t.Context(), table)
		if err == nil {
			err = joint.Revised
		}
		wantError(t, err, want)
	}

	// A last price that was taken before the close scales nothing.
	table := download(market, 0, 30, 1)
	table.Row(19)[0] *= 1.01
	if joint, err := s.Join(t.Context(), table); err != nil || joint.Revised == nil || joint.Splits != nil {
		t.Errorf("%+v, %v", joint, err)
	}
}
