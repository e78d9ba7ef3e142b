package loop

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds"
)

// withoutEnded checks the bar's events, and returns it with no price for an asset that they pay out.
func (p *prices) withoutEnded(bar *feeds.Bar) (*feeds.Bar, error) {
	if len(bar.Close) != len(p.assets) {
		return nil, fmt.Errorf("a bar has %d prices for %d assets", len(bar.Close), len(p.assets))
	}
	for _, event := range bar.Events {
		if event.Asset < 0 || event.Asset >= len(p.assets) {
			return nil, fmt.Errorf("a bar has an event for asset %d of %d", event.Asset+1, len(p.assets))
		}
		if sound := event.Amount >= 0 && event.Amount <= math.MaxFloat64; !sound {
			return nil, fmt.Errorf("an event of %s has the amount %g", p.names[event.Asset], event.Amount)
		}
		if event.Kind == feeds.Settled || event.Kind == feeds.Worthless {
			bar = new(*bar)
			bar.Close = slices.Clone(bar.Close)
			bar.Relatives = slices.Clone(bar.Relatives)
			bar.Close[event.Asset] = math.NaN()
			if bar.Relatives != nil {
				bar.Relatives[event.Asset] = math.NaN()
			}
		}
	}
	return bar, nil
}

// hear takes in what a bar says besides its prices, before those are judged.
func (p *prices) hear(bar *feeds.Bar) {
	market := &p.observation.Market
	for i := 0; i < len(bar.Splits) && p.confirmJumps; i++ {
		p.assets[i].explain(market.Prices[i], split(bar, i))
	}
	market.Dividends = nil
	market.Unconfirmed = nil
	for _, event := range bar.Events {
		switch i, asset := event.Asset, &p.assets[event.Asset]; {
		case event.Kind == feeds.Confirmed:
			asset.vouched = asset.doubted
		case event.Kind == feeds.Unconfirmed:
			if market.Unconfirmed == nil {
				market.Unconfirmed = make([]bool, len(p.assets))
			}
			market.Unconfirmed[i] = true
		case event.Kind == feeds.Dividend && asset.listed:
			if market.Dividends == nil {
				market.Dividends = make([]float64, len(p.assets))
			}
			// No share pays out all that it is worth, so such an amount is in other units.
			if sum := market.Dividends[i] + event.Amount; sum < market.Prices[i]/split(bar, i) {
				market.Dividends[i] = sum
			}
		}
	}
}
