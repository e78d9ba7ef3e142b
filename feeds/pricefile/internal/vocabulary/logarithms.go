package vocabulary

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	logWords = "log logs logarithm logarithms logarithmic logarithmique logarithmiques logarithmische " +
		"logaritmico logaritmicos logaritmica logaritmici logarytmiczna logarytmiczne"
	returnWords = "r ret rets retn return returns rtn rtns rt diff diffs difference differences change " +
		"changes chg growth rendite renditen rendement rendements rendimiento rendimientos rendimento " +
		"rendimenti retorno retornos rentabilidad zwrotu"
)

// fusedLogReturn matches one word that says both. What may stand before "log" is listed, because of
// "analog" and "catalog".
var fusedLogReturn = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\d*(daily|weekly|monthly|stock|asset|excess|adj|close)?` +
		`(logret|lnret|logrtn|logrend|logdiff|difflog|(logr|dlog|lret|lrets|lreturns?|ret(urn)?s?log)\d*$)`)
})

var camelJoint = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(\p{Ll})(\p{Lu})`) })

// spelledWords splits a name as words does, and within tenYearLogReturns too, but keeps the letter case.
func spelledWords(name string) []string {
	return strings.FieldsFunc(camelJoint().ReplaceAllString(name, "$1 $2"), isJoint)
}

// SpeaksOfLogReturns reports whether the name of a file or a column says that returns are logarithms.
func SpeaksOfLogReturns(name string) bool {
	parts := spelledWords(name)
	var log, change bool
	for i, part := range parts {
		word := Fold(part)
		if fusedLogReturn().MatchString(word) {
			return true
		}
		// After a ticker, LN is the London exchange.
		log = log || listed(logWords, word) || word == "ln" && (i == 0 || part != "LN")
		change = change || listed(returnWords, word)
	}
	return log && change ||
		hasPart(Fold(name), "continuouslycompounded stetigerendite 对数收益 對數報酬 対数収益 로그수익 логдоходност")
}

// HintsAtLogarithms finds the short marks in AAPL_lr and ln(AAPL). In capitals they are tickers.
func HintsAtLogarithms(header string) bool {
	isMark := func(word string) bool { return listed("log Log ln dln", word) }
	return AbbreviatesLogReturns(header) || slices.ContainsFunc(spelledWords(header), isMark)
}

// AbbreviatesLogReturns finds "lr", or an "LR" that is not the start of the name, where a ticker would be.
func AbbreviatesLogReturns(name string) bool {
	parts := spelledWords(name)
	return slices.Contains(parts, "lr") || slices.Index(parts, "LR") > 0
}

// IsLogReturn reports whether a header names the field of log returns, and no asset besides.
func IsLogReturn(header string) bool {
	other := func(part string) bool {
		word := Fold(part)
		return !listed(logWords, word) && !listed(returnWords, word) && !fusedLogReturn().MatchString(word) &&
			!listed("ln daily weekly monthly 1d pct percent in", word)
	}
	return header == "lr" || SpeaksOfLogReturns(header) && !slices.ContainsFunc(spelledWords(header), other)
}

// SpeaksOfSimpleReturns reports whether a name says that returns are not logarithms.
func SpeaksOfSimpleReturns(name string) bool {
	return hasPart(Fold(name), "simpleret arithmeticret discreteret pctchange") && !SpeaksOfLogReturns(name)
}
