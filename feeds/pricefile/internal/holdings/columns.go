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
	lastPrice // a price that is said to be of today; it stands in the column of price too
	value
	marketValue // the same for a value
	baseValue   // in the account's currency, which the header names
	cost        // of the whole row
	unitCost
	gain
	currency
	class       // of security
	accountType // or a class: here "Cash" is the opposite of "Margin"
	account
	accountName
	accountKind // such as TFSA, or else "Cash" or "Margin"
	level       // of detail: a summary or a lot
	side
	multiplier
	reported // the day of the statement
	acquired // the day of a lot
	dated    // a day of which the header does not say what happened on it
	strike   // or anything else that only an option has
	payout   // the day of a dividend, which may have been paid or be expected
	action
	transaction // any other column that only transactions have
	remark
	endingCash
)

// headers lists the words for each role, best first.
//
//nolint:misspell // these are not all English
var headers = [...]string{
	symbol: `symbol ticker tickersymbol symbolcusip stocksymbol securitysymbol tradingsymbol symbols
		tickers symbole símbolo simbolo symbool kürzel kortnamn epic tidm code stockcode asxcode securitycode
		codice código códigodenegociação sembol тикер 銘柄コードティッカー 銘柄コード コード 证券代码 股票代码 股票代號 종목코드 asset assets
		coin token instrument financialinstrumentdescription financialinstrument amountbalanceunit stock etf
		slice equitysymbol mnémo mnémonique`,
	isin: `isin isincode codeisin codiceisin securityid cusip sedol wkn`,
	name: `investmentname securityname securitydescription fundname assetname stockname instrumentname
		companyname schemename equitydescription
		description name product produkt produit producto prodotto produto tuote termék
		προϊόν security holding investment fund company bezeichnung wertpapier wertpapiername
		wertpapierbezeichnung naam fonds nom libellé nombre nome titolo descrizione ativo nazwa walor název
		namn värdepapper navn nimi наименование 銘柄名 銘柄 证券名称 종목명`,
	quantity: `quantity qty shares sharesheld sharesowned ownedquantity quantityheld quantityowned
		totalquantity openquantity currentquantity numberofshares noofshares sharecount sharebalance
		units unitsheld numberofunits quantitytransacted anzahl stück stückzahl stücke stücknom
		stücknominal stücknominale stücknominalwert stknominale nominalstück anteile menge bestand
		aantal quantité qté cantidad títulos participaciones quantità quantidade qtd quant ilość liczba
		antal antall volym määrä množství počet mennyiség adet ποσότητα количество 数量 保有数量 保有株数 持仓数量
		证券数量 股票余额 股數 보유수량 availunits position positions holdings`,
	amount:  `amount suma size count number nominal`,
	balance: `totalbalance balance total`,
	price: `price shareprice closeprice closingprice unitprice spotprice close closing nav kurs schlusskurs
		slotkoers koers clôture cours precio preciode preciodecierre prezzo preço cena uzavírací stängning
		kurssi fiyat цена`,
	lastPrice: `lastprice marketprice markprice currentprice latestprice last ltp aktuellerkurs aktkurs
		marktkurs bewertungskurs letzterkurs derniercours ultimo prezzodimercato preçodefechamento senastekurs
		sistekurs 現在値 当前价 市价 현재가`,
	value: `totalvalue localvalue value wert kurswert lokalerwert waarde lokalewaarde valeur montant valor
		valorlocal valore controvalore wartość lokalnawartość hodnota värde værdi verdi arvo стоимость`,
	marketValue: `marketvalue currentvalue positionvalue endingvalue presentvalue mktval mktvalue curval
		marktwert aktuellerwert aktuellesumme valorisation valoredimercato valordemercado valoratualizado
		marknadsvärde markedsverdi markedsværdi markkinaarvo 時価評価額 時価評価額円 評価額 市值 最新市值 평가금액`,
	cost: `positioncost costbasistotal totalcostbasis
		costbasismoney costbasis totalcost bookvaluemarket bookcost bookvalue
		investedvalue invested amountinvested purchasevalue cost einstandswert kaufwert valoredicarico
		anskaffningsvärde`,
	unitCost: `averagecostbasis costbasispershare costpershare costshare costbasisprice averagecost avgcost
		unitcost costprice averageprice avgprice pricepaid purchaseprice buyingprice einstandskurs
		einstandspreis kaufkurs gav gak pru prixderevient prezzomediodicarico preçomédio preciomedio 平均取得価額
		取得単価 成本价`,
	gain: `unrealizedgainloss unrealisedgainloss unrealizedpl unrealizedgain totalgainlossdollar
		totalgain 評価損益`,
	currency: `marketpricecurrency pricecurrency currency currencyprimary ccy währung devise deviselocale divisa
		moneda moeda valuta waluta valuutta měna валюта`,
	class: `securitytype assettype assetclass assetcategory sectype holdingtype instrumenttype
		vermögenswertkategorie gattung`,
	accountType: `type typ tipo`,
	account: `accountnumber clientaccountid accountid accountno account accountnamenumber fundaccountnumber
		portfolio kontonummer depotnummer konto depot compte conto conta cuenta rekening 口座
		plannumber planno planid broker brokerage custodian platform owner`,
	accountName: `accountname accountnickname kontonamn planname`,
	accountKind: `accounttype accountregistration registration taxwrapper wrapper kontotyp typedecompte`,
	level:       `datadiscriminator levelofdetail`,
	side:        `side longshort positiondirection positionside`,
	multiplier:  `multiplier mult`,
	reported:    `reportdate asofdate asof todate statementdate snapshotdate stichtag`,
	acquired: `dateacquired acquired acquireddate acquisitiondate opendate opendatetime purchasedate
		datepurchased buydate lotdate kaufdatum aankoopdatum datedachat fechadecompra datadiacquisto
		köpdatum`,
	dated:  `tradedate date datum fecha timestamp time period month quarter year`,
	strike: `strike strikeprice putcall callput optiontype`,
	payout: `exdate paydate`,
	action: `transactiontype action buysell activity activitytype transcode transaction`,
	transaction: `settlementdate settledate proceeds tradeprice tprice netamount orderid tradeid transactionid
		txid direction datetime datesold solddate closedate closeddate dateclosed closetime`,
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
			table[vocabulary.Fold(word)] = meaning{role(r), 2 * rank} // odd ranks are for words with a remark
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
	if strings.HasPrefix(key, "isin") && strings.Contains(header, "/") {
		return meaning{role: isin}, true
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
	m.rank++
	if known && code != "" && (m.role == value || m.role == marketValue || m.role == amount ||
		m.role == balance) {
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
	for exact, general := range map[role]role{lastPrice: price, marketValue: value} {
		if i, has := columns[exact]; has {
			columns[general] = i
		}
	}
	return columns
}
