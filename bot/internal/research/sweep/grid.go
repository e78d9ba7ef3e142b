package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/strategy"
)

// mostPoints keeps the number of a grid's points, which a sample draws from, exact in a float64.
const mostPoints = 1 << 50

var errHugeGrid = errors.New("the grid is too large even to sample; use coarser steps")

// A Grid is every combination of values for some strategies. It is never spelt out whole, so it may
// be far larger than a sample drawn from it.
type Grid struct {
	patterns []pattern
	size     int64
}

// A pattern is one strategy with a list of values for each of some keys.
type pattern struct {
	entry  strategy.Entry
	keys   []string
	values [][]string
	size   int64
}

// ParseGrid reads strategies such as "olmar:window=3..30:3,eps=5,10". Without any, the grid is
// every portfolio strategy of the catalogue that runs on its defaults.
func ParseGrid(texts []string) (*Grid, error) {
	if len(texts) == 0 {
		texts = wholeCatalogue()
	}
	grid := &Grid{}
	for _, text := range texts {
		p, err := parsePattern(text)
		if err != nil {
			return nil, err
		}
		grid.size += p.size
		if grid.size > mostPoints {
			return nil, errHugeGrid
		}
		grid.patterns = append(grid.patterns, p)
	}
	return grid, nil
}

func wholeCatalogue() []string {
	var names []string
	for _, entry := range strategy.Catalogue() {
		if !entry.Hindsight && !entry.ResourceOnly && !entry.NeedsArguments() {
			names = append(names, entry.Name)
		}
	}
	return names
}

func parsePattern(text string) (pattern, error) {
	name, arguments, _ := strings.Cut(strings.TrimSpace(text), ":")
	spec, err := strategy.Parse(name)
	if err != nil {
		return pattern{}, err
	}
	p := pattern{entry: spec.Entry(), size: 1}
	name = p.entry.Name
	switch {
	case p.entry.Hindsight:
		return p, fmt.Errorf("strategy %s is chosen in hindsight, so it cannot be a candidate", name)
	case p.entry.ResourceOnly:
		return p, fmt.Errorf("strategy %s allocates resources, not portfolios", name)
	}
	var lists []string
	for piece := range strings.FieldsFuncSeq(arguments, func(r rune) bool { return r == ',' }) {
		if key, value, isPair := strings.Cut(piece, "="); isPair {
			p.keys = append(p.keys, strings.TrimSpace(key))
			lists = append(lists, value)
		} else if len(lists) > 0 {
			lists[len(lists)-1] += "," + piece
		} else {
			return p, fmt.Errorf("strategy %s: want key=value, got %q", name, piece)
		}
	}
	for i, list := range lists {
		values, err := expand(list, parseNumber)
		if err != nil {
			return p, fmt.Errorf("strategy %s: %s: %w", name, p.keys[i], err)
		}
		if p.size > mostPoints/int64(len(values)) {
			return p, errHugeGrid
		}
		p.values = append(p.values, values)
		p.size = p.size * int64(len(values))
	}
	// The two far corners catch a wrong key, or a range past a limit, that a sample might not meet.
	for _, corner := range []int64{0, p.size - 1} {
		if _, err := strategy.Parse(p.at(corner).text); err != nil {
			return p, err
		}
	}
	return p, nil
}

// A point is one strategy of a grid.
type point struct {
	text string

	// identity is the same for all spellings of a strategy, with or without its defaults.
	identity string
}

// at returns the point with the given index. The last key varies fastest.
func (g *Grid) at(index int64) point {
	i := 0
	for ; index >= g.patterns[i].size; i++ {
		index -= g.patterns[i].size
	}
	return g.patterns[i].at(index)
}

func (p *pattern) at(index int64) point {
	pairs := make([]string, len(p.keys))
	var settings []string
	for i, values := range slices.Backward(p.values) {
		value := values[index%int64(len(values))]
		index /= int64(len(values))
		pairs[i] = p.keys[i] + "=" + value
		settings = append(settings, setting(p.keys[i], value))
	}
	for _, parameter := range p.entry.Parameters {
		if !slices.Contains(p.keys, parameter.Name) {
			settings = append(settings, setting(parameter.Name, parameter.Default))
		}
	}
	slices.Sort(settings)
	return point{
		text:     strings.TrimSuffix(p.entry.Name+":"+strings.Join(pairs, ","), ":"),
		identity: p.entry.Name + ":" + strings.Join(settings, ","),
	}
}

func setting(key, value string) string {
	if number, err := parseNumber(value); err == nil {
		value = strconv.FormatFloat(number, 'g', -1, 64)
	}
	return key + "=" + value
}
