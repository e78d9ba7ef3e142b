package request

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ballast/ballast/feeds/pricefile"
)

// separateNamesakes puts its file's name before each account whose name another file has too. Two brokers may
// each have an "Individual", and only a number shows that two files are of one account.
func separateNamesakes(paths []string, files map[string]*pricefile.Holdings) {
	owners := map[string][]string{} // the paths that have each name
	var names []string
	for _, path := range paths {
		for _, account := range accountsOf(files[path]) {
			if !isAccountNumber(*account) && !slices.Contains(owners[*account], path) {
				owners[*account] = append(owners[*account], path)
				names = append(names, *account)
			}
		}
	}
	for _, name := range distinct(names) {
		if len(owners[name]) > 1 {
			separate(name, owners[name], paths, files)
		}
	}
}

func separate(name string, owners, paths []string, files map[string]*pricefile.Holdings) {
	var renamed []string
	for i, path := range owners {
		held := files[path]
		for _, later := range owners[i+1:] {
			held.Warnings = append(held.Warnings, overlaps(held, files[later])...)
		}
		own := fileAccount(path, paths) + " " + name
		for _, account := range accountsOf(held) {
			if *account == name {
				*account = own
			}
		}
		if title, titled := held.AccountNames[name]; titled {
			held.AccountNames[own] = title
		}
		renamed = append(renamed, own)
	}
	first := files[owners[0]]
	first.Notes = append(first.Notes, fmt.Sprintf("several files have an account %s, without a number, so "+
		"they are kept apart as %s", name, strings.Join(renamed, " and ")))
}

// accountsOf returns every place in which holdings name an account.
func accountsOf(held *pricefile.Holdings) (accounts []*string) {
	for _, position := range held.Positions {
		for i := range position.Lots {
			accounts = append(accounts, &position.Lots[i].Account)
		}
	}
	for i := range held.Balances {
		accounts = append(accounts, &held.Balances[i].Account)
	}
	return accounts
}

// isAccountNumber takes "...123" for one, and "401(k)" or "ISA 2" for a name.
func isAccountNumber(account string) bool {
	const leastDigits = 3
	plans := strings.NewReplacer("401", "", "403", "", "457", "", "529", "")
	digits := func(text string) int {
		return len(slices.DeleteFunc([]rune(text), func(r rune) bool { return !unicode.IsDigit(r) }))
	}
	return digits(account) > leastDigits || digits(plans.Replace(account)) == leastDigits
}
