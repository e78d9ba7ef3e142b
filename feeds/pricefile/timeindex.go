package pricefile

import "github.com/ballast/ballast/feeds/pricefile/internal/stamp"

// A timeIndex numbers distinct spellings of times. Files sorted by time or by asset ask for the same
// time, the next, or one beyond all so far, so the map is built only when none of these holds.
type timeIndex struct {
	stamp.Column
	latest   int
	repeated bool
	byText   map[string]int // nil while the spellings only ascend or only descend
}

// addAgain gives a spelling a second number, which find never returns.
func (x *timeIndex) addAgain(index int) int {
	x.index()
	x.Add([]byte(x.Cell(index)))
	x.repeated = true
	return x.Len() - 1
}

func (x *timeIndex) index() {
	if x.byText == nil {
		x.byText = make(map[string]int, x.Len())
		for i := range x.Len() {
			x.byText[x.Cell(i)] = i
		}
	}
}

func (x *timeIndex) find(text []byte) int {
	n := x.Len()
	for _, guess := range [...]int{x.latest, x.latest + 1, 0, n - 1} {
		if !x.repeated && guess >= 0 && guess < n && x.Cell(guess) == string(text) {
			x.latest = guess
			return guess
		}
	}
	if x.byText == nil && n > 1 && (x.Cell(0) < x.Cell(1)) != (x.Cell(n-1) < string(text)) {
		x.index()
	}
	known := false
	x.latest, known = x.byText[string(text)]
	if !known {
		x.latest = n
		x.Add(text)
		if x.byText != nil {
			x.byText[string(text)] = n
		}
	}
	return x.latest
}
