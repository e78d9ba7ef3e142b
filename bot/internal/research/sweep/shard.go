package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Shard is one of the parts of a sweep. Trials are dealt to shards in turn, like cards, so that
// each gets its share of the slow ones.
type Shard struct {
	Index int `json:"shard"` // from 1
	Count int `json:"shards"`
}

// Whole is the shard that is all of a sweep.
var Whole = Shard{1, 1}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Label returns the shard as it is spelt in a file's name.
func (s Shard) Label() string { return fmt.Sprintf("%d-of-%d", s.Index, s.Count) }

func (s Shard) valid() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= mostTrials }

// has reports whether the trial with the given number, from 1, belongs to the shard.
func (s Shard) has(trial int) bool { return trial >= 1 && (trial-1)%s.Count == s.Index-1 }

// share returns how many of a sweep's trials belong to the shard.
func (s Shard) share(trials int) int { return (trials + s.Count - s.Index) / s.Count }

// FindShard returns the shard typed as I/N; or, if text is empty, the one that the environment of a
// Slurm array or of a Kubernetes indexed Job implies; or else [Whole]. count is the number of shards
// that the user expects, or 0. Kubernetes needs it, because it tells a pod only its index.
func FindShard(text string, count int, getenv func(string) string) (Shard, error) {
	shard, err := Whole, error(nil)
	switch {
	case text != "":
		shard, err = parseShard(text)
	case getenv("SLURM_ARRAY_TASK_ID") != "":
		shard, err = slurmShard(getenv)
	case getenv("JOB_COMPLETION_INDEX") != "":
		shard, err = kubernetesShard(getenv("JOB_COMPLETION_INDEX"), count)
	case count > 1:
		err = errors.New("--shards is set, but no scheduler says which shard this is; give --shard I/N")
	}
	if err == nil && count != 0 && count != shard.Count {
		err = fmt.Errorf("--shards is %d, but this is shard %s", count, shard)
	}
	return shard, err
}

func parseShard(text string) (Shard, error) {
	indexText, countText, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(indexText)
	count, countErr := strconv.Atoi(countText)
	if shard := (Shard{index, count}); indexErr == nil && countErr == nil && shard.valid() {
		return shard, nil
	}
	return Shard{}, fmt.Errorf("%q is not a shard: want I/N with I from 1 to N, as in 2/8", text)
}

// slurmShard counts the array's tasks from its first, whatever its first number and step.
func slurmShard(getenv func(string) string) (Shard, error) {
	var err error
	read := func(name, preset string) int {
		name = "SLURM_ARRAY_TASK_" + name
		number, parseErr := strconv.Atoi(cmp.Or(getenv(name), preset))
		if parseErr != nil && err == nil {
			err = fmt.Errorf("%s is %q, not a whole number; give --shard I/N", name, getenv(name))
		}
		return number
	}
	id, count := read("ID", ""), read("COUNT", "")
	first := read("MIN", "")
	last := read("MAX", "")
	step := max(read("STEP", "1"), 1)
	if err != nil {
		return Shard{}, err
	}
	shard := Shard{(id-first)/step + 1, count}
	if !shard.valid() || (id-first)%step != 0 || last != first+(count-1)*step {
		return Shard{}, fmt.Errorf("task %d of a Slurm array of %d from %d to %d is not a shard: "+
			"use an array without gaps, or give --shard I/N", id, count, first, last)
	}
	return shard, nil
}

func kubernetesShard(indexText string, count int) (Shard, error) {
	if count == 0 {
		return Shard{}, errors.New("JOB_COMPLETION_INDEX is set, but a Job does not tell its size: " +
			"set --shards to its completions, or give --shard 1/1 to run the whole sweep")
	}
	index, err := strconv.Atoi(indexText)
	if shard := (Shard{index + 1, count}); err == nil && shard.valid() {
		return shard, nil
	}
	return Shard{}, fmt.Errorf("JOB_COMPLETION_INDEX is %q, which is not one of %d shards counted from 0",
		indexText, count)
}
