package backtest

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

// A selective strategy judges assets by their history, and yet gives weight to those that lack one.
type selective interface {
	// Newcomers returns the assets that its last decision could not judge, while it could judge others.
	Newcomers() []int
}

// newcomers follows what a strategy has put in such assets.
type newcomers struct {
	assets []int // in the order in which they were first held
	rounds int
	most   float64 // their largest share of the portfolio, together
	mostIn int     // the round
}

// notableShare is the part of a portfolio that newcomers must reach for a warning. One listing among
// hundreds of assets is not worth it.
const notableShare = 0.02

// follow takes in the weights that are held in the round after the given one.
func (n *newcomers) follow(s strategy.Strategy, round int, held []float64) {
	judge, isSelective := s.(selective)
	if !isSelective {
		return
	}
	share := 0.0
	for _, asset := range judge.Newcomers() {
		share += held[asset]
		if held[asset] > 0 && !slices.Contains(n.assets, asset) {
			n.assets = append(n.assets, asset)
		}
	}
	if share > 0 {
		n.rounds++
	}
	if share > n.most*(1+1e-9) { // more than rounding
		n.most = share
		n.mostIn = round
	}
}

// warnings returns sentences that lack the strategy's name.
func (n *newcomers) warnings(names []string, data *Data) []string {
	if n.most < notableShare {
		return nil
	}
	var held []string
	for _, asset := range n.assets {
		held = append(held, names[asset])
	}
	return []string{fmt.Sprintf("held %s without the history to judge by, for %s and with up to %s of the "+
		"portfolio (%s); its parameter newcomers=wait leaves an asset out until it has that history",
		listed(held), texttable.Count(n.rounds, "round"), texttable.Percent(n.most, 0), data.when(n.mostIn))}
}
