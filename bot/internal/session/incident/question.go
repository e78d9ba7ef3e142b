package incident

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// A Question is news of an asset that the session cannot book by itself.
type Question struct {
	News   feeds.Event `json:"news"`
	Reason string      `json:"reason"` // a clause of which the asset is the subject

	// Answers are those that fit, besides "real". News that is merely declined has none.
	Answers []Answer `json:"answers,omitempty"`

	// From is the index of the first bar whose price is believed in spite of the news. If it is 0, the price is
	// withheld until there is an answer.
	From int `json:"from,omitzero"`

	// Factor, unless zero, is what the first answer would multiply Held by, which is the holding before that
	// bar.
	Factor float64         `json:"factor,omitzero"`
	Held   decimal.Decimal `json:"held,omitzero"`
}

// An Answer is the words for "sessions resolve", and when they apply.
type Answer struct {
	When  string   `json:"when"`
	Words []string `json:"words"`
}

// ListingSlack is how far from its true day a venue is taken to list an action at worst.
const ListingSlack = 10 * units.Day

// Ask notes a question, or news that is declined. One that withholds a price gives way to no other.
func (l *Log) Ask(q Question) {
	const remembered = 90 * units.Day // a feed repeats the news of 30
	l.Heard = slices.DeleteFunc(slices.Clone(l.Heard), func(news feeds.Event) bool {
		return q.News.Time.Sub(news.Time) > remembered
	})
	l.Heard = append(l.Heard, q.News)
	if q.Answers != nil && !l.Withholds(q.News.Asset) {
		set(&l.Questions, q.News.Asset, q)
	}
}

// HasHeard reports whether the same news has been asked about or declined.
func (l *Log) HasHeard(news feeds.Event) bool {
	return slices.ContainsFunc(l.Heard, func(heard feeds.Event) bool {
		apart := heard.Time.Sub(news.Time).Abs()
		heard.Time = news.Time
		return heard == news && apart <= ListingSlack
	})
}

// Withholds reports whether an asset's price waits for an answer.
func (l *Log) Withholds(asset int) bool {
	q, open := l.Questions[asset]
	return open && q.From == 0
}

// StopsTrades reports whether an asset's price is believed, but its trades wait for an answer. After a
// reverse split that nobody has listed, a sale would be of shares that no longer exist.
func (q Question) StopsTrades() bool { return q.Factor > 0 && q.Factor < 1 }

// Doubt returns by how much the equity would differ if all that is in doubt were decided the other way, and
// the assets concerned.
func (l *Log) Doubt(quantities, marks []decimal.Decimal) (difference decimal.Decimal, assets []int) {
	changes := map[int]decimal.Decimal{}
	for i, mark := range marks {
		change := l.Shortfalls[i].Withdrawn.Mul(mark)
		if other, q := l.Others[i], l.Questions[i]; other > 0 {
			change = change.Add(decimal.NewFromFloat(other).Sub(mark).Mul(quantities[i]))
		} else if q.Factor > 0 {
			change = change.Add(q.Held.Mul(decimal.NewFromFloat(q.Factor - 1)).Mul(mark))
		}
		if !change.IsZero() {
			changes[i] = change
			difference = difference.Add(change)
		}
	}
	return difference, slices.Sorted(maps.Keys(changes))
}
