package advise

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/request"
)

// jumpWarning tells of a last price that is far out of line, unless the holdings have it too. It sizes the
// orders, and no later price can show it to be a spike.
func (m *Market) jumpWarning(asset int, statement *request.Statement) []string {
	const (
		leastJump             = 1.1
		unusualBy             = 12 // times the mean size of a move, which is about ten deviations
		leastMoves, mostMoves = 10, 60
	)
	var prices []float64 // the newest first
	for i, bar := range slices.Backward(m.bars) {
		price := bar.Close[asset]
		_, carried := m.carried[asset]
		if price > 0 && (!carried || i < len(m.bars)-1) {
			prices = append(prices, price)
		}
		if len(prices) == mostMoves+2 || bar.Splits != nil && bar.Splits[asset] > 0 && bar.Splits[asset] != 1 {
			break
		}
	}
	if len(prices) < leastMoves+2 {
		return nil
	}
	distance := func(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
	usual := 0.0
	for i := 2; i < len(prices); i++ {
		usual += distance(prices[i-1], prices[i]) / float64(len(prices)-2)
	}
	jump := distance(prices[0], prices[1])
	confirmed := statement != nil && distance(statement.Prices[asset].InexactFloat64(), prices[0]) < jump/3
	withheld := jump > math.Log(request.LedgerMaxJump) // which has its own warning
	if jump < max(math.Log(leastJump), unusualBy*usual) || confirmed || withheld {
		return nil
	}
	return []string{fmt.Sprintf("%s moves %+.1f%% at its last price, where %.1f%% is usual; the orders rest "+
		"on that price, so check it with your broker", m.instruments[asset].Symbol, 100*(prices[0]/prices[1]-1),
		100*usual)}
}
