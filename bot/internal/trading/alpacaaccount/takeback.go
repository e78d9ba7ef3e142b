package alpacaaccount

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/broker"
)

// givenUp is stored in the note.
type givenUp struct {
	incident.Shortfall
	Money     decimal.Decimal `json:"money"` // that was booked as withdrawn
	Confirmed bool            `json:"confirmed,omitempty"`
}

// rememberGivenUp notes the quantity that no money has come in for, and what was booked as withdrawn for it.
func (b *Broker) rememberGivenUp(asset int, short shortfall, quantity, withdrawn decimal.Decimal) {
	earlier := b.note.GivenUp[asset]
	gone := givenUp{short.Shortfall, earlier.Money.Add(withdrawn), short.Confirmed}
	gone.GivenUp = true
	gone.Withdrawn = earlier.Withdrawn.Add(quantity)
	if b.note.GivenUp == nil {
		b.note.GivenUp = map[int]givenUp{}
	}
	b.note.GivenUp[asset] = gone
	b.unbought[asset] = true
}

// splitGivenUp follows a split with the units that may come back.
func (b *Broker) splitGivenUp(asset int, ratio float64) {
	if gone, known := b.note.GivenUp[asset]; known {
		gone.Withdrawn = gone.Withdrawn.Mul(decimal.NewFromFloat(ratio)).Round(quantityPlaces)
		b.note.GivenUp[asset] = gone
	}
}

// takeBack books the units that were given up, and that the account shows again. They come back at what was
// withdrawn for them, so the transfers cancel, and the market's move meanwhile is a gain or a loss.
func (b *Broker) takeBack() error {
	var deposits, purchases []broker.Entry
	books := b.ledger.Books()
	for _, asset := range slices.Sorted(maps.Keys(b.note.GivenUp)) {
		gone := b.note.GivenUp[asset]
		surplus := b.held[asset].Sub(books.Quantities[asset])
		back := decimal.Min(surplus, gone.Withdrawn)
		// Once the loss is confirmed, any other quantity is more likely a purchase by hand.
		if !back.IsPositive() || b.blocked[asset] != "" || gone.Confirmed && !surplus.Equal(gone.Withdrawn) {
			continue
		}
		money := gone.Money
		if back.LessThan(gone.Withdrawn) {
			money = money.Mul(back).DivRound(gone.Withdrawn, quantityPlaces)
		}
		deposits = append(deposits, withdrawal(money.Neg()))
		purchases = append(purchases, broker.Entry{
			Action: broker.Adjustment, Asset: asset, Quantity: back, Cash: money.Neg(),
			Price: b.ledger.Marks()[asset], Note: fmt.Sprintf("the account holds %s again", b.held[asset]),
		})
		b.logger.Warn("the session takes back what it had given up", "symbol", b.symbols[asset], "quantity", back)
		gone.Money = gone.Money.Sub(money)
		gone.Withdrawn = gone.Withdrawn.Sub(back)
		gone.Held = gone.Held.Add(back)
		b.note.GivenUp[asset] = gone
		if gone.Withdrawn.Mul(b.ledger.Marks()[asset]).LessThan(dust) {
			delete(b.note.GivenUp, asset)
		}
	}
	_, err := b.ledger.Adjust(append(deposits, purchases...))
	return err
}

// withoutGivenUp returns a target that buys nothing which has been given up, since the account may still have
// it, or its owner has just sold it. The other assets share its money within their caps, so that they are not
// sold for a buy that is never placed.
func (b *Broker) withoutGivenUp(target []float64) []float64 {
	if !slices.Contains(b.unbought, true) {
		return target
	}
	position, _ := b.ledger.Adjust(nil) // it has just been valued
	target = slices.Clone(target)
	freed, others := 0.0, 0.0
	for i, held := range position.Weights {
		if b.unbought[i] {
			freed += max(target[i]-held, 0)
			target[i] = min(target[i], held)
		} else if target[i] != held {
			others += target[i]
		}
	}
	caps := b.session.Header().Rules.MaxWeights
	for i, held := range position.Weights {
		if b.unbought[i] || target[i] == held || others == 0 {
			continue
		}
		grown := target[i] * (1 + freed/others)
		if caps != nil {
			grown = min(grown, max(caps[i], target[i]))
		}
		target[i] = grown
	}
	return target
}
