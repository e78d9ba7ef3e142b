package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/ballast/ballast/strategy"
)

// scoresHeading begins the table whose scores are renewed. Each is that of the strategy in the first
// backticks of an earlier cell.
const scoresHeading = "| Strategy | The paper's parts | Guarantee | Score | With the engine off | Score |\n"

var scoreCells = []struct{ strategy, score int }{{0, 3}, {4, 5}}

// renewScores rewrites the scores of portfolio strategies in a page, and leaves all else as it is.
func (s *study) renewScores(path string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, after, found := strings.Cut(string(page), scoresHeading)
	if !found {
		return fmt.Errorf("%s has no table that begins %q", path, scoresHeading)
	}
	lines := strings.SplitAfter(after, "\n")
	for i := 1; i < len(lines) && strings.HasPrefix(lines[i], "|"); i++ { // the first line aligns the columns
		lines[i], err = s.scoreRow(lines[i])
		if err != nil {
			return fmt.Errorf("%s, row %d of the table: %w", path, i, err)
		}
	}
	return os.WriteFile(path, []byte(before+scoresHeading+strings.Join(lines, "")), 0o600)
}

func (s *study) scoreRow(line string) (string, error) {
	cells := strings.Split(strings.Trim(line, "| \n"), " | ")
	if len(cells) != strings.Count(scoresHeading, "|")-1 {
		return "", fmt.Errorf("it has %d cells", len(cells))
	}
	for _, place := range scoreCells {
		_, quoted, _ := strings.Cut(cells[place.strategy], "`")
		name, _, _ := strings.Cut(quoted, "`")
		spec, err := strategy.Parse(name)
		if err != nil {
			return "", err
		}
		if spec.Entry().ResourceOnly {
			return line, nil
		}
		matches, err := playAll(s.others, name, realistic)
		if err != nil {
			return "", err
		}
		cells[place.score] = signed(measure(matches, match.gain).mean(), 3)
	}
	return row(cells...), nil
}
