package stamp

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// fields is a written time taken apart, before the order of day and month is known.
type fields struct {
	parts  [3]part
	count  int
	dotted bool

	clock     time.Duration
	hasClock  bool
	offset    int // seconds east of UTC
	hasOffset bool
	zone      string // a name such as America/New_York
}

type part struct {
	value  int
	digits int // 0 for a month that is named, and so cannot be taken for a day
}

const maxLength = 80

// scan takes text apart, and reports whether every piece of it belongs to a time.
func (f *fields) scan(text string) bool {
	*f = fields{}
	if len(text) > maxLength {
		return false
	}
	for ok := true; text != ""; {
		switch b := text[0]; {
		case isDigit(b):
			text, ok = f.number(text)
		case (b == '+' || b == '-' && f.hasClock) && len(text) > 1 && isDigit(text[1]):
			text, ok = f.readOffset(text)
		case (b == '(' || b == '[') && f.hasOffset:
			text = "" // the zone's name, after its offset
		case b == '.':
			f.dotted = f.dotted || f.count == 1
			text = text[1:]
		case b == '-' || b == ' ' || b == '/' || b == ',' || b == ':' || b == '_' || b == '\'' || b == ';':
			text = text[1:]
		default:
			text, ok = f.word(text)
		}
		if !ok {
			return false
		}
	}
	return f.count >= 2
}

func isDigit(b byte) bool { return b-'0' <= 9 }

// leadingNumber returns the number that text starts with, and how many digits it has.
func leadingNumber(text string) (value, digits int) {
	for digits < len(text) && isDigit(text[digits]) {
		value = value*10 + int(text[digits]-'0')
		digits++
	}
	return value, digits
}

func (f *fields) push(value, digits int) bool {
	if f.count == len(f.parts) {
		return false
	}
	f.parts[f.count] = part{value, digits}
	f.count++
	return true
}

func (f *fields) number(text string) (rest string, ok bool) {
	value, digits := leadingNumber(text)
	rest = text[digits:]
	switch {
	case !f.hasClock && (f.count == 3 || digits <= 2 && strings.HasPrefix(rest, ":")):
		return f.readClock(text)
	case f.count == 0 && (digits == 8 || digits == 12 || digits == 14):
		date, _ := leadingNumber(text[:8])
		f.parts = [3]part{{date / 10000, 4}, {date / 100 % 100, 2}, {date % 100, 2}}
		f.count = 3
		return text[8:], true
	}
	return rest, (digits <= 2 || digits == 4) && f.push(value, digits)
}

// readClock reads 9:30, 09:30:15.250, 09.30.15, 0930 and 093015.
func (f *fields) readClock(text string) (rest string, ok bool) {
	var units [3]int
	value, digits := leadingNumber(text)
	rest, count := text[digits:], 1
	switch digits {
	case 1, 2:
		units[0] = value
		for ; count < 3 && len(rest) > 1 && (rest[0] == ':' || rest[0] == '.') && isDigit(rest[1]); count++ {
			units[count], digits = leadingNumber(rest[1:])
			if digits > 2 {
				return "", false
			}
			rest = rest[1+digits:]
		}
	case 4:
		units = [3]int{value / 100, value % 100}
	case 6:
		units = [3]int{value / 10000, value / 100 % 100, value % 100}
		count = 3
	default:
		return "", false
	}
	f.hasClock = true
	f.clock = time.Duration(units[0]*3600+units[1]*60+units[2]) * time.Second
	if count == 3 && len(rest) > 1 && strings.IndexByte(".,:", rest[0]) >= 0 && isDigit(rest[1]) {
		var fraction time.Duration
		fraction, rest = readFraction(rest[1:])
		f.clock += fraction
	}
	return rest, units[1] < 60 && units[2] <= 60 && f.clock <= day
}

// readFraction reads the digits after a decimal mark as a part of a second.
func readFraction(text string) (fraction time.Duration, rest string) {
	for unit := time.Second / 10; text != "" && isDigit(text[0]); unit /= 10 {
		fraction += time.Duration(text[0]-'0') * unit
		text = text[1:]
	}
	return fraction, text
}

func (f *fields) readOffset(text string) (rest string, ok bool) {
	hours, digits := leadingNumber(text[1:])
	rest, minutes := text[1+digits:], 0
	if digits == 4 {
		hours, minutes = hours/100, hours%100
	} else if digits <= 2 && len(rest) >= 3 && rest[0] == ':' {
		minutes, digits = leadingNumber(rest[1:])
		rest = rest[1+digits:]
	}
	ok = f.offset == 0 && digits <= 4 && hours <= 14 && minutes < 60
	f.offset = hours*3600 + minutes*60
	f.hasOffset = true
	if text[0] == '-' {
		f.offset = -f.offset
	}
	return rest, ok
}

func (f *fields) word(text string) (rest string, ok bool) {
	end := 0
	for end < len(text) {
		r, size := utf8.DecodeRuneInString(text[end:])
		if !unicode.IsLetter(r) && !unicode.IsMark(r) {
			if end == 0 {
				return text[size:], unicode.IsSpace(r)
			}
			break
		}
		end += size
	}
	word, rest := text[:end], text[end:]
	switch {
	case word == "T" && f.count == 3:
		return rest, true
	case f.hasClock && f.count == 3 && strings.HasPrefix(rest, "/"):
		f.zone = text
		return "", true
	case f.hasClock && (word == "a" || word == "p") && strings.HasPrefix(rest, ".m"):
		return rest[2:], f.halfDay(word == "p")
	case f.hasClock && (strings.EqualFold(word, "am") || strings.EqualFold(word, "pm")):
		return rest, f.halfDay(word[0]|0x20 == 'p')
	case (word == "Q" || word == "q" || word == "M") && f.count <= 1:
		value, digits := leadingNumber(rest)
		if word != "M" {
			value = 3*value - 2
		}
		return rest[digits:], digits > 0 && digits <= 2 && f.push(value, 0)
	}
	if minutes, known := zoneMinutes(word); known && f.count >= 2 {
		f.offset = minutes * 60
		f.hasOffset = true
		return rest, true
	}
	if month := vocabulary.Month(word); month != 0 {
		return rest, f.push(month, 0)
	}
	return rest, vocabulary.IsDateFiller(word)
}

func (f *fields) halfDay(afternoon bool) bool {
	if f.clock >= 13*time.Hour {
		return afternoon
	}
	f.clock %= 12 * time.Hour
	if afternoon {
		f.clock += 12 * time.Hour
	}
	return true
}

// zoneMinutes knows the abbreviations that market data uses for one zone only. IST is not one.
func zoneMinutes(abbreviation string) (minutes int, known bool) {
	switch abbreviation {
	case "Z", "z", "UTC", "utc", "GMT", "WET":
		return 0, true
	case "BST", "CET", "MEZ", "WEST":
		return 60, true
	case "CEST", "MESZ", "EET":
		return 120, true
	case "EEST", "MSK":
		return 180, true
	case "HKT", "SGT":
		return 480, true
	case "JST", "KST":
		return 540, true
	case "AEST":
		return 600, true
	case "AEDT":
		return 660, true
	case "EDT":
		return -240, true
	case "EST", "CDT":
		return -300, true
	case "CST", "MDT":
		return -360, true
	case "MST", "PDT":
		return -420, true
	case "PST":
		return -480, true
	}
	return 0, false
}

// orderMatters reports whether the date's own spelling leaves the order of its parts open.
func (f *fields) orderMatters() bool {
	a := f.parts[0]
	b := f.parts[1]
	c := f.parts[2]
	return f.count == 3 && a.digits != 4 && a.digits != 0 && (b.digits != 0 || c.digits != 4)
}

// date returns the days since 1970. The order applies only where it matters.
func (f *fields) date(order Order) (days int64, ok bool) {
	a := f.parts[0]
	b := f.parts[1]
	c := f.parts[2]
	year, month, dayOfMonth := c, b, a
	switch {
	case f.count == 2:
		year = b
		month = a
		dayOfMonth = part{1, 1}
		if a.digits == 4 || b.digits == 0 {
			year, month = a, b
		}
		if year.digits != 4 && month.digits != 0 || f.hasClock {
			return 0, false
		}
	case a.digits == 4, order == YearFirst && f.orderMatters():
		year, dayOfMonth = a, c
	case a.digits == 0, order == MonthFirst && b.digits != 0:
		month, dayOfMonth = a, b
	}
	if year.digits < 2 || month.digits > 2 || dayOfMonth.digits == 0 || dayOfMonth.digits > 2 {
		return 0, false
	}
	if year.digits == 2 {
		year.value += 1900
		if year.value < FirstShortYear {
			year.value += 100
		}
	}
	return civilDays(year.value, month.value, dayOfMonth.value)
}

// civilDays counts the days from 1970 to a date, if it exists and fits a count of nanoseconds.
func civilDays(year, month, dayOfMonth int) (days int64, ok bool) {
	if year < firstYear || year > lastYear || month < 1 || month > 12 || dayOfMonth < 1 {
		return 0, false
	}
	if dayOfMonth > 28 && time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC).Day() < 29 {
		return 0, false
	}
	// With years that start in March, the leap day comes last and the months follow a formula.
	month -= 3
	if month < 0 {
		year--
		month += 12
	}
	const daysTo1970 = 719468
	total := year*365 + year/4 - year/100 + year/400 + (153*month+2)/5 + dayOfMonth - 1
	return int64(total - daysTo1970), dayOfMonth <= 31
}
