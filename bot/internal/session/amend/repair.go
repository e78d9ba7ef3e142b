package amend

import (
	"fmt"
	"math"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// sharePlaces is the precision of a holding after a split, as on the ledger.
const sharePlaces = 10

// A Repair is a split or a dividend that an instruction has booked after its time.
type Repair struct {
	Instruction
	At int `json:"at"` // the index of the bar that books it

	// Unpaid marks a dividend that an outside account would not have got.
	Unpaid bool `json:"unpaid,omitzero"`
	Claim
}

// A Claim is what the books lack because of one late action, or have too much of.
type Claim struct {
	Shares decimal.Decimal `json:"shares,omitzero"`
	Cash   decimal.Decimal `json:"cash,omitzero"`

	// Unearned is the share of the whole portfolio that was bought by selling units which a reverse split
	// had taken away. It replaces Shares.
	Unearned float64 `json:"unearned,omitzero"`

	// Drift is the error in log wealth that comes of deposits weighed against a false equity.
	Drift float64 `json:"drift,omitzero"`
}

// Bar returns a stored round's bar as it would have been, had the late actions been known in time.
func Bar(round *store.Round, repairs []Repair) feeds.Bar {
	bar := round.Bar
	for _, repair := range repairs {
		if in := repair.Instruction; in.From > 0 && in.From == round.Index {
			in.From = 0
			bar = Attach(bar, []Instruction{in})
		}
	}
	return bar
}

// A Restater shows a session's rounds without the false gains and losses that repairs have since undone.
// The trades stay as they were made. It must be given every round, in order.
type Restater struct {
	repairs []Repair
	open    []openClaim // one for each repair
	held    map[int]decimal.Decimal
}

// An openClaim follows a claim from the first bar that lacked it to the last.
type openClaim struct {
	Claim
	price     float64
	worth     float64 // in the quote currency, after the last round's trades
	logWealth float64 // after them too, without the claim

	falseWithdrawals []broker.DatedAmount
}

// NewRestater returns a restater that stands before the first bar.
func NewRestater(repairs []Repair) *Restater {
	r := &Restater{repairs: repairs, open: make([]openClaim, len(repairs)), held: map[int]decimal.Decimal{}}
	for _, repair := range repairs {
		r.held[repair.Asset] = decimal.Zero
	}
	return r
}

// Claim returns that of the last repair, as of the rounds so far.
func (r *Restater) Claim() Claim { return r.open[len(r.open)-1].Claim }

// FalseWithdrawals returns the money that was booked as taken out, when an outside account lacked the units
// that the repair with the given index has since explained. The amounts are positive.
func (r *Restater) FalseWithdrawals(repair int) []broker.DatedAmount {
	return r.open[repair].falseWithdrawals
}

// Next returns a round with its bar, equity, wealth and cost restated.
func (r *Restater) Next(stored *store.Round) *store.Round {
	if len(r.repairs) == 0 {
		return stored
	}
	round := *stored
	round.Bar = Bar(stored, r.repairs)
	// A claim opens at the first bar that lacked its action, and follows later splits as a holding would.
	for k := range r.repairs {
		if repair := &r.repairs[k]; repair.From > 0 && repair.From == round.Index {
			r.begin(k, stored)
		} else if ratio := splitOf(&stored.Bar, repair.Asset); ratio != 1 && repair.concerns(round.Index) {
			r.open[k].Shares = multiply(r.open[k].Shares, ratio)
			r.open[k].price /= ratio
		}
		if repair := &r.repairs[k]; repair.concerns(round.Index) && !repair.Unpaid {
			r.open[k].earn(new(Bar(stored, r.repairs[:k])), repair.Asset)
		}
	}
	for _, entry := range stored.Journal.Entries {
		if held, followed := r.held[entry.Asset]; followed {
			r.held[entry.Asset] = held.Add(entry.Quantity)
		}
	}
	for k := range r.repairs {
		if repair := &r.repairs[k]; repair.concerns(round.Index) {
			r.open[k].restate(&round, repair.Asset, r.held[repair.Asset])
		}
	}
	return &round
}

func (r *Repair) concerns(index int) bool { return r.From > 0 && r.From <= index && index < r.At }

// begin finds what the units held before a round were entitled to.
func (r *Restater) begin(k int, round *store.Round) {
	repair := &r.repairs[k]
	held := multiply(r.held[repair.Asset], splitOf(&round.Bar, repair.Asset))
	// Units that an earlier repair still owed at this bar were entitled too.
	for j, earlier := range r.repairs[:k] {
		if earlier.Asset == repair.Asset && earlier.From > 0 && earlier.From <= repair.From &&
			repair.From <= earlier.At {
			held = held.Add(r.open[j].Shares)
		}
	}
	if repair.Ratio > 0 {
		r.open[k].Shares = multiply(held, repair.Ratio).Sub(held)
	} else if !repair.Unpaid {
		r.open[k].Cash = held.Mul(decimal.NewFromFloat(repair.Amount))
	}
}

// earn adds what a bar pays on the shares that are owed.
func (c *openClaim) earn(bar *feeds.Bar, asset int) {
	for _, event := range bar.Events {
		if event.Kind == feeds.Dividend && event.Asset == asset {
			c.Cash = c.Cash.Add(c.Shares.Mul(decimal.NewFromFloat(event.Amount)))
		}
	}
}

// restate adds the claim to a round, after whose trades so much of the asset is held.
func (c *openClaim) restate(round *store.Round, asset int, held decimal.Decimal) {
	if price := round.Bar.Close[asset]; believed(round, asset) {
		c.price = price
	}
	equity := round.Equity.InexactFloat64()
	before := equity / (1 - round.Cost) // the trade
	if c.Unearned > 0 {
		// The claim is a share of the whole portfolio, and has grown with it since the last trade.
		c.worth *= math.Exp(round.LogWealth - math.Log1p(-round.Cost) - c.logWealth)
	} else {
		c.worth = c.Shares.InexactFloat64()*c.price + c.Cash.InexactFloat64()
	}
	c.followTransfers(round, asset, before)
	trueBefore := before + c.worth
	if c.Unearned > 0 || held.Add(c.Shares).IsNegative() {
		// The units are sold, and what they fetched shares in the portfolio's fate, costs included.
		c.Shares = decimal.Zero
		c.Cash = decimal.Zero
		c.Unearned = -c.worth / before
		c.worth = c.worth * (1 - round.Cost)
	}
	c.logWealth = round.LogWealth
	// True wealth is booked wealth times (equity + claim) / equity.
	round.LogWealth += math.Log1p(c.worth/equity) + c.Drift
	if !math.IsNaN(c.worth) && !math.IsInf(c.worth, 0) {
		round.Equity = round.Equity.Add(decimal.NewFromFloat(c.worth))
	}
	round.Cost = 1 - (equity+c.worth)/trueBefore
}

// followTransfers keeps the restated wealth from changing at a deposit or a withdrawal, after which the
// books show the given equity.
func (c *openClaim) followTransfers(round *store.Round, asset int, equity float64) {
	deposit := 0.0
	var givenUp, withdrawn decimal.Decimal // the units that an outside account lacked, and the money for them
	entries := round.Journal.Entries
	for i, entry := range entries {
		if entry.Action == broker.Deposit {
			deposit += entry.Cash.InexactFloat64()
		} else if entry.Action == broker.Adjustment && entry.Asset == asset {
			givenUp = givenUp.Sub(entry.Quantity)
			if i+1 < len(entries) && entries[i+1].Action == broker.Deposit {
				withdrawn = withdrawn.Sub(entries[i+1].Cash)
			}
		}
	}
	if deposit == 0 {
		return
	}
	// The claim's share of the equity changes with the transfer. The drift takes that step back out:
	// ln(1 + claim / equity before) − ln(1 + claim / equity after).
	c.Drift += math.Log1p(c.worth / (equity - deposit))
	if deposit < 0 && givenUp.IsPositive() && c.Shares.IsNegative() {
		// An outside account has applied the reverse split, and the books have followed it as a shortfall.
		// The units that the split explains never existed, and so nor did the money withdrawn for them.
		explained := decimal.Min(givenUp, c.Shares.Neg())
		if amount := decimal.Min(withdrawn, explained.Mul(decimal.NewFromFloat(c.price))); amount.IsPositive() {
			c.falseWithdrawals = append(c.falseWithdrawals,
				broker.DatedAmount{Time: round.Bar.Time, Amount: amount})
		}
		c.Shares = c.Shares.Add(explained)
		c.worth = c.Shares.InexactFloat64() * c.price
	}
	c.Drift -= math.Log1p(c.worth / equity)
}

func splitOf(bar *feeds.Bar, asset int) float64 {
	if asset < len(bar.Splits) && bar.Splits[asset] > 0 {
		return bar.Splits[asset]
	}
	return 1
}

func multiply(quantity decimal.Decimal, ratio float64) decimal.Decimal {
	return quantity.Mul(decimal.NewFromFloat(ratio)).Round(sharePlaces)
}

// Entries returns those that settle a repair's claim on the books as they are.
func (r *Repair) Entries(books *broker.Books) (entries []broker.Entry) {
	switch {
	case r.Cash.IsPositive() && r.Ratio == 0:
		return []broker.Entry{{
			Action: broker.Dividend, Asset: r.Asset, Price: decimal.NewFromFloat(r.Amount), Cash: r.Cash,
			Note: "booked late",
		}}
	case !r.Shares.IsZero():
		return append([]broker.Entry{{
			Action: broker.Split, Asset: r.Asset, Quantity: decimal.Max(r.Shares, books.Quantities[r.Asset].Neg()),
			Note: fmt.Sprintf("%g new for 1 old, booked late", r.Ratio),
		}}, r.dividendEntries(books)...)
	case r.Unearned == 0:
		return nil
	}
	// The units that did not exist have been sold, and the money spread. Each holding gives up its share.
	note := fmt.Sprintf("a false gain is taken back: a split of %g new for 1 old was booked late", r.Ratio)
	part := func(whole decimal.Decimal) decimal.Decimal {
		return decimal.Min(multiply(whole, r.Unearned), whole).Neg()
	}
	for asset, held := range books.Quantities {
		if held.IsPositive() {
			entries = append(entries,
				broker.Entry{Action: broker.Adjustment, Asset: asset, Quantity: part(held), Note: note})
		}
	}
	return append(entries,
		broker.Entry{Action: broker.Adjustment, Asset: -1, Cash: part(books.Cash), Note: note})
}

// dividendEntries return those that put right what was paid on the number of shares from before a split. What
// was paid in excess is taken back as far as there is cash.
func (r *Repair) dividendEntries(books *broker.Books) []broker.Entry {
	entry := broker.Entry{Action: broker.Dividend, Asset: r.Asset, Cash: r.Cash,
		Note: "for a split booked late"}
	if r.Cash.IsNegative() {
		entry.Action = broker.Adjustment
		entry.Asset = -1
		entry.Cash = decimal.Max(r.Cash, books.Cash.Neg())
	}
	if entry.Cash.IsZero() {
		return nil
	}
	return []broker.Entry{entry}
}
