package main

import (
	"math"
	"strings"
)

// Rebounds is the table of each long history's deepest fall, and of the year that followed.
func (s *study) Rebounds() (string, error) {
	text := heading("Market", "Peak to trough", "The fall", "The year after", "Decades behind")
	for _, m := range s.long {
		var falls, rebounds, behind []string
		var peak, trough int
		for _, name := range []string{yardstick, blend, steady} {
			played, err := m.play(name, realistic)
			if err != nil {
				return "", err
			}
			peak, trough = deepestFall(played.equal.Curve.LogWealth)
			wealth := played.own.Curve.LogWealth
			yearAfter := min(trough+int(math.Round(m.data.BarsPerYear)), len(wealth)-1)
			falls = append(falls, change(wealth[peak], wealth[trough]))
			rebounds = append(rebounds, change(wealth[trough], wealth[yearAfter]))
			if name != yardstick {
				behind = append(behind, percent(played.decadesBehind(), 0))
			}
		}
		const month = "2006-01"
		text += row(m.name, m.data.Times[peak].Format(month)+" to "+m.data.Times[trough].Format(month),
			strings.Join(falls, " / "), strings.Join(rebounds, " / "), strings.Join(behind, " / "))
	}
	return text, nil
}

// change spells the return between two logs of wealth.
func change(from, to float64) string { return signed(100*math.Expm1(to-from), 0) + "%" }

// deepestFall returns where the maximum drawdown began and ended.
func deepestFall(logWealth []float64) (peak, trough int) {
	highest := 0
	for t, wealth := range logWealth {
		if wealth > logWealth[highest] {
			highest = t
		}
		if logWealth[highest]-wealth > logWealth[peak]-logWealth[trough] {
			peak = highest
			trough = t
		}
	}
	return peak, trough
}

// decadesBehind returns the share of the ten-year spans, one from each bar, in which the strategy grew less
// than equal weights. It is NaN in a shorter market.
func (m match) decadesBehind() float64 {
	span := int(math.Round(10 * m.data.BarsPerYear))
	own := m.own.Curve.LogWealth
	equal := m.equal.Curve.LogWealth
	var behind, spans float64
	for end := span; end < len(own); end++ {
		spans++
		if own[end]-own[end-span] < equal[end]-equal[end-span] {
			behind++
		}
	}
	return behind / spans
}
