package stream

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/internal/units"
)

const messageForms = `want {"channel": number, ...} or [number, ...]`

// A message is one line of input. Its memory is reused for the next.
type message struct {
	query   bool
	set     []byte   // the object of a change, or nil
	lenient bool     // null and NaN stand for no value
	named   bool     // the values came with names, and so will the reply
	names   [][]byte // shared with the line
	values  []float64
	time    time.Time
}

// parse reads a line. The keys time, timestamp, values, query and set are the protocol's own, unless they
// are among the channels.
//
// Decoding into a map would lose the order of the keys and hide a repeated one, and takes longer than
// the round itself. So the line is only validated by encoding/json, and then cut at its commas.
func (m *message) parse(line []byte, channels map[string]int, lenient bool) error {
	*m = message{names: m.names[:0], values: m.values[:0], lenient: lenient}
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	if len(line) == 0 {
		return errors.New("the line is empty; " + messageForms)
	}
	if !json.Valid(line) {
		mended := quoteNaN(line)
		if !json.Valid(mended) {
			return fmt.Errorf("not JSON (%w); %s", json.Unmarshal(line, new(json.RawMessage)), messageForms)
		}
		line = mended
	}
	if line[0] != '{' {
		return m.addAll(line)
	}
	var nested []byte
	closed := channels != nil && !lenient // no other key can be a channel
	for key, value := range items(line) {
		var err error
		switch _, isChannel := channels[string(key)]; {
		case string(key) == "values" && (value[0] == '[' || value[0] == '{') && nested == nil:
			nested = value
		case string(key) == "query" && string(value) == "true":
			m.query = true
		case string(key) == "set" && m.set == nil && (value[0] == '{' || closed && !isChannel):
			m.set = value
		case !isChannel && (string(key) == "time" || string(key) == "timestamp"):
			m.time, err = parseTime(value)
		default:
			m.named = true
			err = m.add(key, value)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case m.query && (m.named || nested != nil):
		return errors.New("a query takes no values")
	case m.set != nil && (m.named || nested != nil):
		return errors.New(`"set" takes a line of its own, without values`)
	case m.query || m.set != nil:
		m.named = true
	case nested != nil && m.named:
		return fmt.Errorf(`%q stands beside "values", and belongs inside it`, m.names[0])
	case nested != nil:
		return m.addAll(nested)
	case !m.named:
		return errors.New("there are no values; " + messageForms)
	}
	return nil
}

var stringOrNaN = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN`)

// quoteNaN makes JSON of the bare NaN that Python and others write.
func quoteNaN(line []byte) []byte {
	return stringOrNaN.ReplaceAllFunc(line, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte(`"NaN"`)
	})
}

func (m *message) addAll(container []byte) error {
	m.named = container[0] == '{'
	if !m.named && container[0] != '[' {
		return errors.New(messageForms)
	}
	for key, value := range items(container) {
		if err := m.add(key, value); err != nil {
			return err
		}
	}
	if len(m.values) == 0 {
		return errors.New("there are no values; " + messageForms)
	}
	return nil
}

// add takes a number, also in quotes, as many metrics systems write it.
func (m *message) add(key, text []byte) error {
	value, err := strconv.ParseFloat(string(bytes.Trim(text, `"`)), 64)
	if string(text) == "null" {
		value = math.NaN()
		err = nil
	}
	if err != nil || math.IsNaN(value) && !m.lenient || math.IsInf(value, 0) {
		where, hint := fmt.Sprint("value ", len(m.values)+1), ""
		if math.IsNaN(value) {
			hint = "; --hold-missing would hold the channel"
		}
		if key != nil {
			where = fmt.Sprintf("channel %.80q", key)
		}
		return fmt.Errorf("%s has %.40s, which is not a finite number%s", where, text, hint)
	}
	m.names = append(m.names, key)
	m.values = append(m.values, value)
	return nil
}

// channels returns the channels that a first message defines. Those of an array are numbered from 1.
func (m *message) channels() []string {
	names := make([]string, len(m.values))
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
		if m.named {
			names[i] = string(m.names[i])
		}
	}
	return names
}

// items yields the keys and values of a valid JSON object, or the values of an array with nil keys.
func items(container []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		var key []byte
		for i, start, depth := 1, 1, 0; i < len(container); i++ {
			switch c := container[i]; {
			case c == '"':
				for i++; container[i] != '"'; i++ {
					if container[i] == '\\' {
						i++
					}
				}
			case c == '{' || c == '[':
				depth++
			case depth > 0:
				if c == '}' || c == ']' {
					depth--
				}
			case c == ':':
				key = unquote(bytes.TrimSpace(container[start:i]))
				start = i + 1
			case c == ',' || c == '}' || c == ']':
				if value := bytes.TrimSpace(container[start:i]); len(value) > 0 && !yield(key, value) {
					return
				}
				start = i + 1
			}
		}
	}
}

// unquote returns the text of a valid JSON string, as valid UTF-8.
func unquote(quoted []byte) []byte {
	if !slices.ContainsFunc(quoted, func(c byte) bool { return c == '\\' || c >= 0x80 }) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal(quoted, &text) // it is valid
	return []byte(text)
}

// parseTime reads ISO 8601, or a number of seconds since 1970, or of milliseconds if that is too many.
func parseTime(value []byte) (time.Time, error) {
	const mostSeconds = 1e11 // the year 5138
	if value[0] == '"' {
		at, _, err := units.ParseSpan(fmt.Sprintf("%.64s", unquote(value)))
		return at, err
	}
	switch number, err := strconv.ParseFloat(string(value), 64); {
	case err == nil && number >= 0 && number < mostSeconds:
		return time.UnixMicro(int64(math.Round(number * 1e6))).UTC(), nil
	case err == nil && number >= 0 && number < 1000*mostSeconds:
		return time.UnixMicro(int64(math.Round(number * 1e3))).UTC(), nil
	}
	return time.Time{}, fmt.Errorf("the time %.40s is neither ISO 8601 nor seconds since 1970", value)
}
