package holdings

import (
	"strings"
	"sync"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A role is what a header says about its column.
type role int

const (
	symbol role = iota
	isin
	name
	quantity
	amount  // a quantity if there is no other, though it may be money
	balance // a quantity if there is no other, or a running one
	price
	value
	baseValue // in the account's currency, which the header names
	currency
	class       // of security
	accountType // or a class: here "Cash" is the opposite of "Margin"
	account
	level // of detail: a summary or a lot
	side
	multiplier
	reported // the day of the statement
	acquired
	action
	transaction // any other column that only transactions have
	remark
	endingCash
)

// headers lists the words for each role, best first.
//
//nolint:misspell // these are not all English
var headers = [...]string{
	symbol: `symbol ticker tickersymbol symbolcusip stocksymbol securitysymbol symbols tickers symbole símbolo
		simbolo symbool kürzel epic code stockcode codice código asset assets coin token instrument
		financialinstrumentdescription financialinstrument amountbalanceunit stock etf`,
	isin: `isin securityid cusip sedol wkn`,
	name: `investmentname securityname securitydescription fundname assetname description name product produkt
		produit producto prodotto produto tuote termék προϊόν security holding investment fund company
		bezeichnung wertpapier naam nom libellé nombre nome nazwa namn navn`,
	quantity: `quantity qty shares sharesheld sharesowned numberofshares noofshares sharecount units unitsheld
		quantitytransacted anzahl stück stückzahl stücke menge bestand aantal quantité cantidad quantità
		quantidade quant ilość liczba antal antall määrä množství počet mennyiség ποσότητα количество 数量
		position positions holdings`,
	amount:  `amount suma size count number`,
	balance: `totalbalance balance total`,
	price: `price lastprice shareprice marketprice markprice closeprice currentprice closingprice unitprice
		spotprice last close closing nav kurs schlusskurs aktuellerkurs slotkoers koers clôture cours precio
		preciode preciodecierre ultimo prezzo preço cena uzavírací stängning`,
	value: `marketvalue currentvalue positionvalue totalvalue mktval localvalue value wert kurswert marktwert
		lokalerwert waarde lokalewaarde valeur montant valorisation valor valorlocal valore controvalore wartość
		lokalnawartość hodnota värde værdi arvo`,
	currency: `currency currencyprimary ccy währung devise deviselocale divisa moneda moeda valuta waluta`,
	class: `securitytype assettype assetclass assetcategory sectype holdingtype instrumenttype
		vermögenswertkategorie`,
	accountType: `type typ tipo`,
	account: `accountnumber clientaccountid accountid account accountnamenumber accountname fundaccountnumber
		portfolio konto depot compte cuenta rekening`,
	level:      `datadiscriminator levelofdetail`,
	side:       `side longshort`,
	multiplier: `multiplier mult`,
	reported:   `reportdate asofdate asof todate`,
	acquired: `dateacquired acquired acquisitiondate opendate opendatetime purchasedate lotdate tradedate
		kaufdatum date datum timestamp time`,
	action: `transactiontype action buysell activity activitytype transcode transaction`,
	transaction: `settlementdate settledate proceeds tradeprice tprice netamount orderid tradeid transactionid
		txid exdate paydate direction datetime`,
	remark:     `notes`,
	endingCash: `endingcash`,
}

type meaning struct {
	role role
	rank int
}

var meanings = sync.OnceValue(func() map[string]meaning {
	table := map[string]meaning{}
	for r, words := range headers {
		for rank, word := range strings.Fields(words) {
			table[vocabulary.Fold(word)] = meaning{role(r), rank}
		}
	}
	return table
})

// meaningOf looks past a remark in brackets, as in "Qty (Quantity)", and a currency at the end.
func meaningOf(header string) (m meaning, known bool) {
	if strings.Contains(header, "%") || len(header) > 60 {
		return m, false
	}
	key := vocabulary.Fold(header)
	m, known = meanings()[key]
	if known {
		return m, true
	}
	if strings.HasSuffix(key, "isin") && strings.Contains(header, "/") {
		return meaning{role: symbol}, true
	}
	bare, _, _ := strings.Cut(header, "(")
	code := currencyIn(header)
	if code != "" {
		// Without the code, and a short word before it: "Waarde in EUR", "Hodnota v CZK".
		parts := words(strings.Replace(header, code, "", 1))
		if last := len(parts) - 1; last > 0 && len(parts[last]) <= 2 {
			parts = parts[:last]
		}
		bare = strings.Join(parts, "")
	}
	m, known = meanings()[vocabulary.Fold(bare)]
	if known && code != "" && (m.role == value || m.role == amount || m.role == balance) {
		m.role = baseValue
	}
	return m, known
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r < 'A' || r == '_' })
}

// hasWord reports whether any word of text is in a list of folded words.
func hasWord(text, list string) bool {
	for _, word := range words(text) {
		if strings.Contains(" "+list+" ", " "+vocabulary.Fold(word)+" ") {
			return true
		}
	}
	return false
}

// isMoney reports whether text is the code of a state's currency. Coins are assets, pegged or not.
func isMoney(text string) bool {
	return len(text) == 3 && text != "BTC" && text[1] <= 'Z' && text[1] >= 'A' && number.IsCurrency(text)
}

// currencyIn returns the first currency code among the words of text.
func currencyIn(text string) string {
	for _, word := range words(text) {
		if isMoney(word) {
			return word
		}
	}
	return ""
}

// findColumns returns the best column for each role that a header has.
func findColumns(header []string) map[role]int {
	columns, ranks := map[role]int{}, map[role]int{}
	for i, cell := range header {
		m, known := meaningOf(cell)
		if rank, taken := ranks[m.role]; known && (!taken || m.rank < rank) {
			columns[m.role], ranks[m.role] = i, m.rank
		}
	}
	return columns
}
