package pricefile

import (
	"slices"

	"github.com/ballast/ballast/internal/texttable"
)

// remarks collects what a reading has to tell.
type remarks struct {
	notes, warnings journal

	doubtful  bool // a warning questions the reading itself, and not just some of the data
	lookAhead bool
}

func (r *remarks) doubt(file, text string) {
	r.warnings.add(file, text)
	r.doubtful = true
}

func (r *remarks) warnOfLookAhead(text string) {
	r.warnings.add("", text)
	r.lookAhead = true
}

// A journal says each thing once, however many files it applies to.
type journal struct {
	texts []string
	files map[string][]string
}

// add records a text about a file, or about the whole reading if file is empty.
func (j *journal) add(file, text string) {
	if j.files == nil {
		j.files = map[string][]string{}
	}
	files := j.files[text]
	if len(files) == 0 {
		j.texts = append(j.texts, text)
	}
	if len(files) == 0 || files[len(files)-1] != file {
		j.files[text] = append(files, file)
	}
}

func (j *journal) lines() []string {
	lines := slices.Clone(j.texts)
	for i, text := range lines {
		files := j.files[text]
		if len(files) > 1 || files[0] != "" {
			lines[i] = texttable.List(files, 1) + ": " + text
		}
	}
	return lines
}
