package pricefile

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/holdings"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// Holdings are the positions and the cash of one or more accounts, added up.
type Holdings struct {
	Positions []Position // in the order of the file, each symbol once

	// Cash includes money-market funds and unsettled activity. It is negative on margin. Of cash in several
	// currencies it has only that of most positions, and a warning names the rest.
	Cash decimal.Decimal

	// Balances are all the sums of cash in the file, in any currency.
	Balances []Balance

	// AccountNames holds the names of the accounts that have one beside their number.
	AccountNames map[string]string

	// BareCash says that some of the cash is a row of just CASH and a quantity. That is also a ticker.
	BareCash bool

	Notes    []string // what was chosen, and which lines were left out
	Warnings []string // what is held but not counted, or may be wrong
}

// A Position is a positive quantity of one security.
type Position struct {
	// Symbol is the ticker or, in a file without one, the ISIN or else the name.
	Symbol string

	// Aliases are other names for it: its ISIN, its product name, BRK.B for BRK B.
	Aliases []string

	// Quantity is exact. Price is as the file states it, or zero.
	Quantity, Price decimal.Decimal

	// Currency is that of the price and of the lots' costs, or empty if the file names none. A bare $ stays
	// "$", and pence are turned into GBP.
	Currency string

	// UnitValue is the stated value over the quantity, or zero. ValueCurrency is empty unless the header of
	// that value names one.
	UnitValue     decimal.Decimal
	ValueCurrency string

	// Lots add up to the quantity.
	Lots []Lot
}

// A Lot is a part of a position in one account.
type Lot struct {
	Account  string // empty if the file names none
	Quantity decimal.Decimal
	Cost     decimal.NullDecimal // of the whole lot
	Acquired time.Time           // zero if unknown

	// BookCost is the cost in another currency than the price's, as a broker keeps it in the account's.
	BookCost     decimal.NullDecimal
	BookCurrency string
}

// A Balance is a sum of cash. Its account and its currency are empty if the file names none.
type Balance struct {
	Account, Currency string
	Amount            decimal.Decimal
}

// HoldingsColumns names columns by their headers, or by their numbers from 1. The empty ones are detected.
type HoldingsColumns struct {
	Symbol, Quantity, Account string
	Cost                      string // of a whole row
}

// ReadHoldings reads a broker's export of positions, or a list of symbols and quantities, from a
// file or "-". Options, short positions and bonds are left out with a warning, and a history of
// transactions is refused. Of the options, it heeds those that say how the file is written: Stdin,
// Sheet, Encoding, Delimiter, Decimal and SkipLines.
func ReadHoldings(path string, options Options) (*Holdings, error) {
	return HoldingsColumns{}.read(path, options, true)
}

// Read is [ReadHoldings] for a file with these columns. It does not warn of several currencies, so go by the
// balances and by each position's currency.
func (c HoldingsColumns) Read(path string, options Options) (*Holdings, error) {
	return c.read(path, options, false)
}

func (c HoldingsColumns) read(path string, options Options, oneCurrency bool) (*Holdings, error) {
	var result Holdings
	err := readOneFile(path, options, "holdings", func(file source.File, doc *document) error {
		account, err := readAccount(doc, options, holdings.Columns(c))
		if err != nil {
			return err
		}
		if oneCurrency {
			account.Warnings = append(account.Warnings, account.Unconverted...)
		}
		result = Holdings{
			Cash: account.Cash, AccountNames: account.AccountNames, BareCash: account.BareCash,
			Notes: ofFile(file.Name, account.Notes), Warnings: ofFile(file.Name, account.Warnings),
		}
		for _, balance := range account.Balances {
			result.Balances = append(result.Balances, Balance(balance))
		}
		for _, p := range account.Positions {
			position := Position{
				Symbol: p.Symbol, Aliases: p.Aliases, Quantity: p.Quantity, Price: p.Price, Currency: p.Currency,
				UnitValue: p.UnitValue, ValueCurrency: p.ValueCurrency,
			}
			for _, lot := range p.Lots {
				position.Lots = append(position.Lots, Lot(lot))
			}
			result.Positions = append(result.Positions, position)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &result, nil
}

func readAccount(doc *document, options Options, columns holdings.Columns) (*holdings.Account, error) {
	// A few typed lines may not show their delimiter by their numbers.
	candidates := []byte{doc.delimiter, '\t', ';', '|', ',', '=', ':', ' '}
	if options.Delimiter != "" || doc.text.Converted {
		candidates = candidates[:1]
	}
	var unknown error // with the likeliest delimiter
	for _, doc.delimiter = range candidates {
		rows, err := doc.allRows()
		if err != nil {
			return nil, err
		}
		account, err := holdings.Read(rows,
			holdings.Options{Delimiter: doc.delimiter, Decimal: options.mark(), Columns: columns})
		if err == nil {
			account.Notes = slices.Concat(doc.text.Notes, account.Notes)
			account.Warnings = slices.Concat(doc.text.Warnings, account.Warnings)
			i := slices.IndexFunc(account.Positions,
				func(p holdings.Position) bool { return garbled(p.Symbol) != "" })
			if i >= 0 && doc.text.Doubtful {
				account.Warnings = append(account.Warnings, garbled(account.Positions[i].Symbol))
			}
		}
		if !errors.Is(err, holdings.ErrNoTable) {
			return account, err
		}
		unknown = cmp.Or(unknown, err)
	}
	return nil, unknown
}
