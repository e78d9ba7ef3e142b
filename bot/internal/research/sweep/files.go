package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/strategy"
)

// addFiles notes what the user's own strategies are made of, so that results from before and after an
// edit are never mixed. A file that is missing is left to fail its trials.
func (p *Plan) addFiles() error {
	texts := map[string]bool{}
	for _, trial := range p.trials {
		texts[trial.strategy] = true
	}
	for _, c := range p.header.Scenarios {
		texts[c.Benchmark] = true
	}
	p.header.Files = map[string]string{}
	for text := range texts {
		spec, err := strategy.Parse(text)
		if err != nil || !ownstrategy.Outside(spec) {
			continue // a benchmark may be an asset
		}
		for _, path := range filesOf(spec) {
			if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || p.header.Files[path] != "" {
				continue
			}
			if p.header.Files[path], err = hashFile(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// filesOf returns a file of weights, or what may be a program and its script. Any later word of a command
// may name a file that the program writes.
func filesOf(spec strategy.Spec) []string {
	if members := spec.Members(); members != nil {
		var paths []string
		for _, member := range members {
			paths = append(paths, filesOf(member)...)
		}
		return paths
	}
	command := spec.Arguments()["command"]
	if command == "" {
		return ownstrategy.Files([]strategy.Spec{spec})
	}
	paths := []string{command}
	for _, word := range ownstrategy.Words(command) {
		if word != "" && word[0] != '-' && len(paths) < 3 {
			paths = append(paths, word)
		}
	}
	return paths
}

func hashFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)[:16]), err
}
