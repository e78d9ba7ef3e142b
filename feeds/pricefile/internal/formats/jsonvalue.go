package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
)

// A value is a piece of valid JSON. It is walked in place: decoded, a file of numbers would take
// many times its size, and its objects would lose the order of their keys.
type value []byte

func (v value) isObject() bool { return len(v) > 0 && v[0] == '{' }
func (v value) isArray() bool  { return len(v) > 0 && v[0] == '[' }
func (v value) isScalar() bool { return !v.isObject() && !v.isArray() }

// text returns a scalar as a cell would have it.
func (v value) text() string {
	switch {
	case string(v) == "null" || !v.isScalar():
		return ""
	case len(v) == 0 || v[0] != '"':
		return string(v)
	case bytes.IndexByte(v, '\\') < 0:
		return string(v[1 : len(v)-1])
	}
	var text string
	_ = json.Unmarshal(v, &text) // it is valid
	return text
}

// members yields an object's keys and values, or an array's elements with an empty key.
func (v value) members() iter.Seq2[string, value] {
	return func(yield func(string, value) bool) {
		if v.isScalar() {
			return
		}
		for rest := []byte(v[1 : len(v)-1]); ; {
			var key, member value
			if v.isObject() {
				key, rest = cut(rest)
			}
			member, rest = cut(rest)
			if len(member) == 0 || !yield(key.text(), member) {
				return
			}
		}
	}
}

func (v value) first() (string, value) {
	for key, member := range v.members() {
		return key, member
	}
	return "", nil
}

func (v value) get(wanted string) value {
	for key, member := range v.members() {
		if key == wanted {
			return member
		}
	}
	return nil
}

func (v value) count() (n int) {
	for range v.members() {
		n++
	}
	return n
}

// cut returns the first value in text, after any blanks and punctuation, and what follows it.
func cut(text []byte) (first value, rest []byte) {
	text = bytes.TrimLeft(text, " \t\r\n,:")
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
			continue
		case '}', ']':
			depth--
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return text[:i], text[i:]
			}
		default:
			continue
		}
		if depth <= 0 && i < len(text) {
			return text[:i+1], text[i+1:]
		}
	}
	return text, nil
}

// WithoutRemarks blanks, in a copy, the lines that are comments or the fence of a pasted block.
func WithoutRemarks(text []byte) []byte {
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	copied, at := false, 0
	for line := range bytes.Lines(text) {
		bare := bytes.TrimSpace(line)
		if bytes.HasPrefix(bare, []byte("//")) || bytes.HasPrefix(bare, []byte("#")) ||
			bytes.HasPrefix(bare, []byte("```")) {
			if !copied {
				text = bytes.Clone(text)
				copied = true
			}
			copy(text[at:], bytes.Repeat([]byte{' '}, len(bytes.TrimRight(line, "\n"))))
		}
		at += len(line)
	}
	return text
}

// parseJSON returns a document, or the lines of JSON Lines as one array.
func parseJSON(text []byte) (value, error) {
	text = WithoutRemarks(text)
	if bytes.Contains(text, []byte("NaN")) { // as Python writes a missing number
		text = regexp.MustCompile(`([:,\[]\s*)NaN\b`).ReplaceAll(text, []byte("${1}null"))
	}
	var last value
	count := 0
	for piece, rest := cut(text); len(piece) > 0; piece, rest = cut(rest) {
		last = piece
		count++
		if json.Valid(piece) {
			continue
		}
		err := json.Unmarshal(piece, new(json.RawMessage))
		at := len(text) - len(rest) - len(piece)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at += int(syntax.Offset)
		}
		return nil, fmt.Errorf("line %d: the JSON is damaged or cut short: %w",
			bytes.Count(text[:min(at, len(text))], []byte("\n"))+1, err)
	}
	if count == 1 {
		return last, nil
	}
	return slices.Concat([]byte("["), text, []byte("]")), nil
}
