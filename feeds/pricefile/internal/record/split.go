package record

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// A Splitter cuts lines into cells. A space as its delimiter stands for any run of blanks.
type Splitter struct {
	Delimiter byte
	cells     [][]byte
}

// Split returns a line's trimmed cells, at most one more than MaxColumns, and whether the line ends
// inside quotes. The cells are valid until the next call.
func (s *Splitter) Split(line []byte) (cells [][]byte, open bool) {
	if s.Delimiter == ' ' || bytes.IndexByte(line, '"') >= 0 {
		return s.splitQuoted(line)
	}
	cells, start, delimiter := s.cells[:0], 0, s.Delimiter
	for i, b := range line {
		if b != delimiter {
			continue
		}
		if len(cells) == MaxColumns {
			break
		}
		cell := line[start:i]
		if i > start && (mayBeBlank(line[start]) || mayBeBlank(line[i-1])) {
			cell = trim(cell)
		}
		cells = append(cells, cell)
		start = i + 1
	}
	s.cells = append(cells, trim(line[start:]))
	return s.cells, false
}

func (s *Splitter) splitQuoted(line []byte) (cells [][]byte, open bool) {
	cells = s.cells[:0]
	if s.Delimiter == ' ' {
		line = trim(line)
	}
	for more := true; more && len(cells) <= MaxColumns; {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.Delimiter != '\t') {
			line = line[1:]
		}
		closing := 0
		if len(line) > 0 && line[0] == '"' {
			closing = closingQuote(line)
			if closing < 0 {
				return append(cells, line[1:]), true
			}
		}
		end := closing
		for end < len(line) && line[end] != s.Delimiter && (s.Delimiter != ' ' || line[end] != '\t') {
			end++
		}
		cell := trim(line[:end])
		if closing > 0 && len(cell) == closing+1 {
			cell = trim(cell[1:closing])
			if bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
		} else if len(cell) > 2 && cell[0] == '=' && cell[1] == '"' {
			cell = bytes.Trim(cell[1:], `"`) // a spreadsheet's way to keep leading zeros
		}
		cells = append(cells, cell)
		more = end < len(line)
		if more {
			line = line[end+1:]
		}
	}
	s.cells = cells
	return cells, false
}

func closingQuote(quoted []byte) int {
	for i := 1; i < len(quoted); i++ {
		if quoted[i] != '"' {
			continue
		}
		if i+1 == len(quoted) || quoted[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}

func mayBeBlank(b byte) bool { return b <= ' ' || b >= utf8.RuneSelf }

// trim removes spaces, control characters and invisible marks from both ends.
func trim(cell []byte) []byte {
	for len(cell) > 0 && cell[0] <= ' ' {
		cell = cell[1:]
	}
	for len(cell) > 0 && cell[len(cell)-1] <= ' ' {
		cell = cell[:len(cell)-1]
	}
	if len(cell) > 0 && cell[0]|cell[len(cell)-1] >= utf8.RuneSelf {
		return bytes.TrimFunc(cell, func(r rune) bool {
			return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
		})
	}
	return cell
}
