package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/bot/internal/web/view"
)

// A fall runs from a peak to the round that regains it, which is 0 if none has.
type fall struct {
	peak, bottom, regained int
	depth                  float64 // in log wealth
}

// deepestFalls returns up to so many, the deepest first.
func deepestFalls(logWealth []float64, most int) (falls []fall) {
	var open fall
	for t, value := range logWealth {
		depth := logWealth[open.peak] - value
		if depth > open.depth {
			open.depth = depth
			open.bottom = t
		} else if depth <= 0 {
			open.regained = t
			falls = append(falls, open)
			open = fall{peak: t}
		}
	}
	falls = slices.DeleteFunc(append(falls, open), func(f fall) bool { return f.depth == 0 })
	slices.SortStableFunc(falls, func(a, b fall) int { return cmp.Compare(b.depth, a.depth) })
	return falls[:min(len(falls), most)]
}

func (f *field) worstFalls() view.Block {
	table := &view.Table{Empty: "Nothing ever fell.", Columns: []view.Column{
		strategyColumn(), {Key: "depth", Title: "Fall", Hint: "From the peak to the bottom"},
		{Key: "peak", Title: "Peak"}, {Key: "bottom", Title: "Bottom"}, {Key: "regained", Title: "Regained"},
		{Key: "years", Title: "Years below", Hint: "From the peak until it was regained, or until the end"},
	}}
	most := 3
	if len(f.tracks) > 2 {
		most = 2
	}
	for i := range f.tracks {
		t := &f.tracks[i]
		for _, fall := range deepestFalls(t.curve.LogWealth, most) {
			regained := view.Cell{Text: "not yet", Tone: view.Warning}
			if fall.regained > 0 {
				regained = t.roundCell(fall.regained)
			}
			rounds := cmp.Or(fall.regained, len(t.x)-1) - fall.peak
			table.Rows = append(table.Rows, []view.Cell{
				f.names[i], view.Percent(-math.Expm1(-fall.depth), 1), t.roundCell(fall.peak),
				t.roundCell(fall.bottom), regained, view.Fixed(float64(rounds)/t.roundsPerYear, 1),
			})
		}
	}
	return view.Block{
		ID: "deepest", Title: "The deepest", Table: table,
		Caption: "Money that is paid in or taken out is no gain and no fall." + f.tracks[0].assumedYear(),
	}
}

func (l timeline) roundCell(round int) view.Cell {
	if !l.dated {
		return view.Figure(l.x[round], "round "+strconv.Itoa(round))
	}
	return view.Figure(l.x[round], moment(time.Unix(int64(l.x[round]), 0)))
}
