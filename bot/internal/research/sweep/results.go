package sweep

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/internal/files"
)

// Results are the content of a results file.
type Results struct {
	Header
	trials  map[int]*trialLine  // by number
	winners map[int]*winnerLine // by the number of their trial
}

func newResults(header Header) *Results {
	return &Results{header, map[int]*trialLine{}, map[int]*winnerLine{}}
}

// Done returns how many trials have a result.
func (r *Results) Done() int { return len(r.trials) }

// Failures returns how many of those are failures, and the cause of the first.
func (r *Results) Failures() (count int, first string) {
	for _, trial := range inOrder(r.trials) {
		if trial.Error == "" {
			continue
		}
		count++
		if count == 1 {
			first = fmt.Sprintf("%s on %s: %s", trial.Strategy, trial.File, trial.Error)
		}
	}
	return count, first
}

// Warnings returns those of the trials, each once, and of a flood only the first.
func (r *Results) Warnings() (warnings []string) {
	const most = 100
	seen := map[string]bool{}
	for _, trial := range inOrder(r.trials) {
		for _, warning := range trial.Warnings {
			warning = trial.File + ": " + warning
			if !seen[warning] && len(seen) < most {
				warnings = append(warnings, warning)
			}
			seen[warning] = true
		}
	}
	if more := len(seen) - most; more > 0 {
		warnings = append(warnings, fmt.Sprintf("the trials have %d more warnings, in the results file", more))
	}
	return warnings
}

// errEmpty is returned for a file with nothing in it, such as mktemp leaves.
var errEmpty = errors.New("the file is empty")

// readResults reads a results file, once accept has agreed to its header. A last line that was cut
// short is ignored.
func readResults(path string, accept func(*Header) error) (*Results, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	reader := bufio.NewReader(file)
	header, err := readHeader(reader)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := accept(header); err != nil {
		return nil, err
	}
	results := newResults(*header)
	for number := 2; ; number++ {
		line, err := reader.ReadBytes('\n')
		last := errors.Is(err, io.EOF)
		switch {
		case err != nil && !last:
			return nil, err
		case last && !json.Valid(line):
			return results, nil
		case len(bytes.TrimSpace(line)) == 0:
			continue
		}
		if err := results.add(line); err != nil {
			return nil, fmt.Errorf("%s, line %d: %w; delete the line and run that sweep again", path, number, err)
		}
	}
}

func readHeader(reader *bufio.Reader) (*Header, error) {
	line, err := reader.ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(line) == 0 {
		return nil, errEmpty
	}
	var header Header
	err = json.Unmarshal(line, &header)
	switch {
	case header.Type != headerType:
		return nil, errors.New("it is not the results file of a sweep")
	case header.Format != format:
		return nil, fmt.Errorf("it is in format %d, and this version of ballast reads %d", header.Format, format)
	case err != nil || !header.valid() || header.Trials < 1 || len(header.Scenarios) == 0:
		return nil, errors.New("its first line is damaged")
	}
	return &header, nil
}

// add checks a line that follows the header, and takes it in.
func (r *Results) add(text []byte) error {
	var line struct {
		trialLine
		Luck   *luck.Assessment `json:"luck"`
		Blocks *blocks          `json:"blocks"`
	}
	if err := json.Unmarshal(text, &line); err != nil {
		return fmt.Errorf("it is damaged (%w)", err)
	}
	switch {
	case line.Type != trialType && line.Type != winnerType:
		return fmt.Errorf("want a trial or a winner, got type %q", line.Type)
	case line.Sweep != r.Sweep:
		return errors.New("it belongs to another sweep")
	case !r.has(line.Trial) || line.Trial > r.Trials:
		return fmt.Errorf("trial %d is not part of shard %s", line.Trial, r.Shard)
	case line.Type == winnerType && line.Luck != nil:
		r.winners[line.Trial] = &winnerLine{line.stamp, line.Luck, line.Blocks}
	case line.Type == winnerType || !r.whole(&line.trialLine):
		return errors.New("a part of it is missing")
	case r.trials[line.Trial] != nil:
		return fmt.Errorf("trial %d is repeated", line.Trial)
	default:
		r.trials[line.Trial] = &line.trialLine
	}
	return nil
}

func (r *Results) whole(trial *trialLine) bool {
	if trial.Scenario < 1 || trial.Scenario > len(r.Scenarios) {
		return false
	}
	return trial.Error != "" || trial.Score != nil && trial.Digest != nil &&
		trial.Digest.Rounds <= r.Scenarios[trial.Scenario-1].Rounds && trial.Digest.Rounds >= luck.MinRounds
}

// candidates returns, for each case, the trials that did not fail, in order.
func (r *Results) candidates() [][]*trialLine {
	byScenario := make([][]*trialLine, len(r.Scenarios))
	for _, trial := range inOrder(r.trials) {
		if trial.Error == "" {
			byScenario[trial.Scenario-1] = append(byScenario[trial.Scenario-1], trial)
		}
	}
	return byScenario
}

// byRank puts the highest Sharpe ratio of the excess return first, and of equals the earliest.
func byRank(a, b *trialLine) int {
	return cmp.Or(cmp.Compare(b.Digest.Sharpe(), a.Digest.Sharpe()), cmp.Compare(a.Trial, b.Trial))
}

// leaders returns the best trial of each case that has any.
func (r *Results) leaders() []*trialLine {
	var leaders []*trialLine
	for _, candidates := range r.candidates() {
		if len(candidates) > 0 {
			leaders = append(leaders, slices.MinFunc(candidates, byRank))
		}
	}
	return leaders
}

// unassessed returns the leaders that still lack their winner's line.
func (r *Results) unassessed() []*trialLine {
	return slices.DeleteFunc(r.leaders(), func(trial *trialLine) bool { return r.winners[trial.Trial] != nil })
}

func (r *Results) write(path string) error { return files.Replace(path, r.Encode) }

// Encode writes the results file, in an order that does not depend on how the work was divided or on what
// finished first.
func (r *Results) Encode(w io.Writer) error {
	lines := []any{r.Header}
	for _, trial := range inOrder(r.trials) {
		lines = append(lines, trial)
	}
	for _, leader := range r.leaders() {
		if winner := r.winners[leader.Trial]; winner != nil {
			lines = append(lines, winner)
		}
	}
	encoder := json.NewEncoder(w)
	for _, line := range lines {
		if err := encoder.Encode(line); err != nil {
			return err
		}
	}
	return nil
}
