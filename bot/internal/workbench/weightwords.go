package workbench

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/suggest"
)

// weightWords are the names and the numbers of a text.
type weightWords struct {
	names   []string
	numbers []decimal.Decimal
	percent bool   // some number has the sign
	order   string // a letter for each: n for a name, and f for a figure
}

// paired reports whether names and figures take turns, or come as two lists.
func (w *weightWords) paired() bool { return pairedOrder.MatchString(w.order) }

var (
	pairedOrder = regexp.MustCompile(`^(?:(?:nf)+|(?:fn)+|n+f+|f+n+)$`)

	// A dash with a space after it, as in "VTI - 60", is no minus.
	loneDash = regexp.MustCompile(`^[-–—]\s+`)

	// A comma within a figure is a decimal mark, but in a list such as 60,40 or 50,30,20 it parts them.
	figure    = regexp.MustCompile(`^(\d{1,9}(?:[.,]\d{1,18})?|\.\d{1,18})(\s*%)?`)
	commaList = regexp.MustCompile(`^\s*[1-9][\d.]*%?(?:,[\d.]+%?)+\s*$|^\s*0?\.\d+(?:,[\d.]+)+\s*$`)
)

// percents takes bare numbers for fractions if they come to about 1 or less, and otherwise for percent.
func (w *weightWords) percents() []decimal.Decimal {
	percents := slices.Clone(w.numbers)
	if w.percent || decimal.Sum(decimal.Zero, percents...).GreaterThan(decimal.New(15, -1)) {
		return percents
	}
	for i := range percents {
		percents[i] = percents[i].Shift(2)
	}
	return percents
}

func partsWeights(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;/=:+", r) }

func scanWeights(field, text string, assets []string) (*weightWords, *Remark) {
	if commaList.MatchString(text) {
		text = strings.ReplaceAll(text, ",", " ")
	}
	known := append(slices.Clone(assets), cashName)
	words := &weightWords{}
	skip := func(rest string) string {
		return loneDash.ReplaceAllString(strings.TrimLeftFunc(rest, partsWeights), "")
	}
	for rest := skip(text); rest != ""; rest = skip(rest) {
		name, ambiguous := leadingName(rest, known)
		number := figure.FindStringSubmatch(rest)
		if number != nil && number[2] == "" && !endsWord(rest[len(number[0]):]) {
			number = nil
		}
		// Some tickers are numbers. After a name that lacks its figure, a number is that figure.
		awaited := strings.HasPrefix(words.order, "n") && strings.HasSuffix(words.order, "n")
		switch {
		case number != nil && (name == "" || awaited && len(name) <= len(number[0])):
			digits := strings.Replace(number[1], ",", ".", 1)
			words.numbers = append(words.numbers, decimal.RequireFromString(digits))
			words.percent = words.percent || number[2] != ""
			words.order += "f"
			rest = rest[len(number[0]):]
		case ambiguous:
			return nil, problemf(field, "%s differs from another asset by case alone; spell it exactly", name)
		case name != "":
			words.names = append(words.names, name)
			words.order += "n"
			rest = rest[len(name):]
		default:
			return nil, unknownWord(field, text, rest, known)
		}
	}
	return words, nil
}

func endsWord(rest string) bool {
	next, _ := utf8.DecodeRuneInString(rest)
	return rest == "" || partsWeights(next)
}

// leadingName returns the longest of the names that a text starts with, in any case of letters.
func leadingName(text string, names []string) (found string, ambiguous bool) {
	for _, name := range names {
		n := len(name)
		if n > len(text) || n < len(found) || !strings.EqualFold(text[:n], name) || !endsWord(text[n:]) {
			continue
		}
		if n == len(found) && text[:n] == found {
			continue
		}
		ambiguous = n == len(found) && text[:n] != name
		found = name
	}
	return found, ambiguous
}

func unknownWord(field, text, rest string, known []string) *Remark {
	word := strings.FieldsFunc(rest, partsWeights)[0]
	if strings.IndexAny(word, "-−") == 0 {
		return problemf(field, "%s is below zero, and nothing is sold short", word)
	}
	if !strings.ContainsFunc(word, unicode.IsLetter) {
		return problemf(field, "%q is neither an asset nor a figure", word)
	}
	problem := problemf(field, "the prices have no %s%s", word, suggest.Hint(strings.ToUpper(word), known))
	problem.ticker = strings.ToUpper(word)
	if nearest := suggest.Nearest(problem.ticker, known); strings.HasSuffix(problem.Text, "?") {
		before := text[:len(text)-len(rest)]
		problem.Fixes = []Fix{{Label: "Use " + nearest[0], Field: field,
			Text: before + nearest[0] + rest[len(word):]}}
	}
	return problem
}
