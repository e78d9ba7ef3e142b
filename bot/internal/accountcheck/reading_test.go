package accountcheck

import "pgregory.net/rapid"

// The settings that say how a file of holdings is read. A scenario lists its holdings, and these must not change
// what the list means.
func init() {
	for name, value := range map[string]string{
		"alias": "US0000000001=OTHER", "holdings-symbol-column": "1", "holdings-quantity-column": "2",
		"holdings-account-column": "3", "holdings-cost-column": "4",
	} {
		generators[name] = func(*rapid.T, *scenario) []string { return []string{value} }
	}
}
