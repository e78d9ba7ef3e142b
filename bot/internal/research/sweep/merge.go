package sweep

import (
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/texttable"
)

// Merge reads the results files of all the shards of a sweep, in any order, and returns what a
// single run would have. Its error lists every shard that is missing, repeated, unfinished or from
// another sweep. There must be at least one path.
func Merge(paths []string) (*Results, error) {
	var merged *Results
	var firstPath string
	var problems []error
	found := map[int]string{} // paths by shard
	for _, path := range paths {
		shard, err := readResults(path, func(header *Header) error {
			if merged == nil {
				merged = newResults(*header)
				firstPath = path
			}
			switch difference := header.difference(&merged.Header); {
			case difference != "":
				return fmt.Errorf("%s is not from the same sweep as %s: %s", path, firstPath, difference)
			case header.Count != merged.Count:
				return fmt.Errorf("%s is shard %s, but %s is one of %d", path, header.Shard, firstPath, merged.Count)
			case found[header.Index] != "":
				return fmt.Errorf("shard %s is repeated: %s and %s", header.Shard, found[header.Index], path)
			}
			found[header.Index] = path
			return nil
		})
		if err == nil {
			err = shard.checkFinished(path)
		}
		if err != nil {
			problems = append(problems, err)
			continue
		}
		maps.Copy(merged.trials, shard.trials)
		maps.Copy(merged.winners, shard.winners)
	}
	if merged != nil && len(found) < merged.Count {
		problems = append(problems, missingShards(found, merged.Count))
	}
	if len(problems) > 0 {
		return nil, errors.Join(problems...)
	}
	merged.Shard = Whole
	return merged, nil
}

func (r *Results) checkFinished(path string) error {
	lacking := "the assessment of a winner"
	if share := r.share(r.Trials); r.Done() < share {
		lacking = fmt.Sprintf("%d of its %s", share-r.Done(), texttable.Count(share, "trial"))
	} else if len(r.unassessed()) == 0 {
		return nil
	}
	return fmt.Errorf("%s is unfinished: shard %s lacks %s; run it again to resume", path, r.Shard, lacking)
}

// missingShards names the shards not found, with runs shortened, as "2, 5-9".
func missingShards(found map[int]string, count int) error {
	var runs []string
	for index := 1; index <= count; index++ {
		if found[index] != "" {
			continue
		}
		first, run := index, strconv.Itoa(index)
		for index < count && found[index+1] == "" {
			index++
		}
		if index > first {
			run += "-" + strconv.Itoa(index)
		}
		runs = append(runs, run)
	}
	if count-len(found) == 1 {
		return fmt.Errorf("shard %s of %d is missing", runs[0], count)
	}
	return fmt.Errorf("shards %s of %d are missing", strings.Join(runs, ", "), count)
}

// Save writes merged results to a file. It replaces a shard, or another sweep's results, only if
// overwrite is set, and never any other kind of file.
func (r *Results) Save(path string, overwrite bool) error {
	unlock, err := lockResults(path)
	if err != nil {
		return err
	}
	defer unlock()
	if _, err := priorResults(path, &r.Header, overwrite); err != nil {
		return err
	}
	return r.write(path)
}
