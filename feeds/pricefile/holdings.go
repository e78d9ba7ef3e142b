package pricefile

import (
	"errors"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/holdings"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// Holdings are the positions and the cash of one or more accounts, added up.
type Holdings struct {
	Positions []Position // in the order of the file, each symbol once

	// Cash includes money-market funds and unsettled activity. It is negative on margin.
	Cash decimal.Decimal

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
}

// ReadHoldings reads a broker's export of positions, or a list of symbols and quantities, from a
// file or "-". Options, short positions and bonds are left out with a warning. Of the options, it
// heeds those that say how the file is written: Stdin, Sheet, Encoding, Delimiter, Decimal and
// SkipLines.
func ReadHoldings(path string, options Options) (*Holdings, error) {
	var result Holdings
	err := readOneFile(path, options, "holdings", func(file source.File, doc *document) error {
		account, err := readAccount(doc, options)
		if err != nil {
			return err
		}
		result = Holdings{
			Cash: account.Cash, Notes: ofFile(file.Name, account.Notes), Warnings: ofFile(file.Name,
				account.Warnings),
		}
		for _, position := range account.Positions {
			result.Positions = append(result.Positions, Position(position))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &result, nil
}

func readAccount(doc *document, options Options) (*holdings.Account, error) {
	// A few typed lines may not show their delimiter by their numbers.
	candidates := []byte{doc.delimiter, '\t', ';', '|', ',', '=', ':', ' '}
	if options.Delimiter != "" || doc.text.Converted {
		candidates = candidates[:1]
	}
	for _, doc.delimiter = range candidates {
		rows, err := doc.allRows()
		if err != nil {
			return nil, err
		}
		account, err := holdings.Read(rows, holdings.Options{Delimiter: doc.delimiter, Decimal: options.mark()})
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
	}
	return nil, holdings.ErrNoTable
}
