package provision

import "github.com/ballast/ballast/internal/vector"

// shareCeiling cuts shares that do not fit the pool beside the floors. After those, the claims on it come in
// four ranks: each service's average need, its usual need at this time, the rest of the need of those that
// are not flooded, and the floods. The first rank that does not fit is rationed by price.
func (p *Provisioner) shareCeiling(shares []float64, m *market, level float64) {
	const average, usual, floods = 0, 1, 3
	const ample = 5 // a margin beyond this level, 99.3%, does not come before demand that is there
	least, most := p.least[:m.channels], p.most[:m.channels]
	for i := range most {
		floor, _ := p.domain.Limits(i)
		most[i] = max(floor, m.round.Floor(i))
		p.services[i].rationed = true
		p.services[i].limited = true
	}
	for rank := average; rank <= floods; rank++ {
		copy(least, most)
		for i, share := range shares {
			share = max(share, least[i])
			most[i] = share
			if rank == floods {
				continue
			}
			need, forecast := p.services[i].need, p.outlook.Latest(i)
			claim := need.Now - max(forecast.Quantile(m.levelOf(i, level))-forecast.Quantile(ample), 0)
			if rank <= usual || need.Flooded() {
				claim = min(claim, need.Usual)
			}
			if rank == average {
				claim = min(claim, p.services[i].average)
			}
			most[i] = min(share, max(claim/m.usable(i), least[i]))
		}
		if vector.Sum(most) > 1 {
			break
		}
	}
	uncut := p.before[:m.channels]
	copy(uncut, shares)
	copy(shares, most)
	p.ration(shares, m, level)
	for i := range shares {
		shares[i] = min(shares[i], uncut[i]) // a floor that passed for a need would be kept beyond its end
	}
}
