package vocabulary

import (
	"slices"
	"strings"
	"unicode"
)

// words splits a header at everything but letters and digits, and folds the parts.
func words(header string) []string {
	parts := strings.FieldsFunc(header, isJoint)
	for i, part := range parts {
		parts[i] = Fold(part)
	}
	return parts
}

func isJoint(r rune) bool { return !unicode.In(r, unicode.L, unicode.N) }

func hasWord(header, list string) bool {
	return slices.ContainsFunc(words(header), func(word string) bool { return listed(list, word) })
}

// hasPart reports whether a folded header contains any of a list of fragments.
func hasPart(key, list string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(part string) bool {
		return strings.Contains(key, Fold(part))
	})
}

// IsAdjustedClose finds the spellings of an adjusted close that are not listed whole: a word for
// adjusted and one for the close or the price, in either order.
func IsAdjustedClose(header string) bool {
	key := Fold(header)
	return hasPart(key, "adj ajust bereinig rettific aggiust aangepast justerad skoryg "+
		"скорр 調整 调整 复权 復權 還原 수정 qfq hfq") &&
		hasPart(key, "clos price prc last nav schluss kurs clôture cours cierre precio chiusura fech preço slot "+
			"закрыт цена 終値 株価 收盘 收盤 净值 종가 주가") &&
		!hasPart(key, "unadj nonadj notadj unbereinig 不复权 未复权 未調整 調整前 open high low vol fact ratio prev pre "+
			"change chg ret 係数 因子")
}

// IsAdjustmentFactor reports whether a column says how the prices beside it are still to be adjusted.
func IsAdjustmentFactor(header string) bool {
	return listed("adjfactor adjustmentfactor splitfactor splitcoefficient cfacpr ajexdi 复权因子 調整係数",
		Fold(header))
}

// SpeaksOfPercent reports whether text gives percent as a unit. "Bond 4.5%" is a name.
func SpeaksOfPercent(text string) bool {
	if before, _, found := strings.Cut(text, "%"); found {
		before = strings.TrimRight(before, " ")
		return before == "" || before[len(before)-1]-'0' > 9
	}
	return len(text) > 6 && hasWord(text, "percent percentage prozent pourcent porcentaje procent")
}

// HintsAtPercent finds "pct", which people also write for fractions. pandas' pct_change always is one.
func HintsAtPercent(header string) bool {
	return len(header) > 3 && hasWord(header, "pct") && !hasWord(header, "change")
}

// SpeaksOfChange reports whether a header calls its values a return or a change.
func SpeaksOfChange(header string) bool {
	return RoleOf(header) == Return || hasWord(header, "return returns ret change chg move rendite")
}

// SpeaksOfRunningTotal reports whether a header calls its returns cumulative.
func SpeaksOfRunningTotal(header string) bool {
	return len(header) > 4 && (hasWord(header, "cum") || hasPart(Fold(header), "cumul kumul cumret 累计 累積"))
}

// IsStyle reports whether a header that can name a field is also a kind of fund: Value, Mid, Low.
func IsStyle(header string) bool { return listed("value mid low high min max average", Fold(header)) }

// NamesStatistic reports whether a header names a figure that cannot be bought. A "High Dividend"
// fund can, and so can CPI and CAPE as tickers.
func NamesStatistic(header string) bool {
	if len(header) < 4 || len(header) == 4 && header == strings.ToUpper(header) && header != "PE10" {
		return false
	}
	key := strings.Join(slices.DeleteFunc(words(header), func(word string) bool {
		return listed("real nominal long short term us annual", word)
	}), "")
	return strings.HasSuffix(key, "interestrate") || listed("dividend dividends dividendyield earnings "+
		"eps cpi consumerpriceindex inflation inflationrate pe10 peratio unemployment unemploymentrate gdp "+
		"openinterest sharesoutstanding", key)
}

// IsDividend reports whether a column holds what each share has paid.
func IsDividend(header string) bool {
	key := Fold(header)
	return listed("div divcash divamt distribution distributions", key) ||
		hasPart(key, "dividend ausschüttung dywidend utdelning дивиденд 配当 分红") &&
			!hasPart(key, "yield rendite rendement date datum adj ratio growth")
}

// IsAverage reports whether a column holds a bar's average price. "Dow Jones Industrial Average" is a name.
func IsAverage(header string) bool {
	const average = "average avg mean vwap wap vw durchschnitt durchschnittskurs durchschnittspreis " +
		"mittelkurs moyen medio media promedio gemiddelde sredni srednia snitt genomsnitt genomsnittspris " +
		"averageprice avgprice meanprice med premed 均价 平均"
	const price = "price prices px daily day weighted volume traded trade kurs preis cours prix precio " +
		"pre prezzo preco koers prijs cena pris ponderado pondere " + average
	return hasWord(header, average) &&
		!slices.ContainsFunc(words(header), func(word string) bool { return !listed(price, word) })
}

// CurrencyOwner reports whether a column names currencies, and returns the folded name of the asset whose
// they are, as in "VTI currency", or "".
func CurrencyOwner(header string) (owner string, named bool) {
	const names = "currency ccy curr currencycode curcdd crncy wahrung waehrung devise divisa valuta moneda " +
		"moeda waluta валюта 通貨 币种"
	key := Fold(header)
	if listed(names, key) || listed("pricecurrency quotecurrency tradingcurrency", key) {
		return "", true
	}
	return strings.CutSuffix(key, "currency")
}
