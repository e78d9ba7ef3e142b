package ownstrategy

import (
	"bytes"
	"crypto/sha256"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ballast/ballast/internal/state"
)

// A script is the code that a command runs. A session keeps its digest, in order to tell of an edit.
type script struct {
	digest  []byte // as it was when the program last ran, or empty if that is unknown
	checked bool
}

var (
	interpreter = regexp.MustCompile(
		`(?i)^(python|pypy|py|uv|poetry|conda|env|node|deno|bun|rscript|julia|ruby|perl|lua|php|java|go|octave|` +
			`pwsh|[a-z]{0,2}sh)[\d.]*(\.exe)?$`)
	scriptEnding = regexp.MustCompile(`(?i)\.(py|pyz|r|jl|[mc]?js|ts|rb|pl|lua|php|jar|java|go|m|sh|ps1)$`)
)

// scriptFiles returns the files of a command that hold its code. Any other word may name a file that the
// program writes. An interpreter is left out, since an update of it is no edit.
func scriptFiles(words []string) (paths []string) {
	path, err := exec.LookPath(words[0])
	if err == nil && !interpreter.MatchString(filepath.Base(path)) {
		paths = append(paths, path)
	}
	for i, word := range words[1:] {
		if words[i] == "-m" {
			word = strings.ReplaceAll(word, ".", "/") + ".py"
		}
		follows := every(words[1:i+1], func(earlier string) bool { return strings.HasPrefix(earlier, "-") })
		info, err := os.Stat(word)
		if err == nil && info.Mode().IsRegular() && (scriptEnding.MatchString(word) || paths == nil && follows) {
			paths = append(paths, word)
		}
	}
	return paths
}

// digestOf is empty if there is no file, or one cannot be read.
func digestOf(paths []string) []byte {
	if paths == nil {
		return nil
	}
	hash := sha256.New()
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil
		}
		_, err = io.Copy(hash, file)
		_ = file.Close() // it was only read
		if err != nil {
			return nil
		}
	}
	return hash.Sum(nil)
}

// check warns, once, if the code is not what it was.
func (s *script) check(words []string, a *attendant) error {
	if s.checked || a.notifier == nil && len(s.digest) > 0 { // an edit waits for someone to tell
		return nil
	}
	paths := scriptFiles(words)
	digest := digestOf(paths)
	var tell remarks
	if len(s.digest) > 0 && digest != nil && !bytes.Equal(digest, s.digest) {
		tell.warnf("it has changed since the session last ran; the stored rounds stay as they are, and the new " +
			"code decides from here on")
	}
	if err := a.tell(strings.Join(paths, ", "), tell); err != nil {
		return err
	}
	if digest != nil {
		s.digest = digest
	}
	s.checked = true
	return nil
}

func (s *script) walk(c *state.Codec) {
	c.Version("a program", 1)
	c.Bytes(&s.digest)
	s.checked = s.checked && !c.Restoring()
}
