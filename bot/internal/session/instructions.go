package session

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// Apply takes an [amend.Instruction]. The books follow at the next bar, whose journal has the entries.
func (p *portfolio) Apply(data json.RawMessage) error {
	in, err := amend.Decode(data, len(p.header.Assets))
	if err != nil {
		return err
	}
	p.pending = append(slices.Clip(p.pending), in)
	p.amended.LastID = cmp.Or(in.ID, p.amended.LastID)
	switch in.Action {
	case amend.Set:
		return p.change(in.Change)
	case amend.Accept:
		p.amended.Accepted = p.totals.Bars
		return nil
	case amend.Ask:
		p.incidents.Ask(*in.Question)
		return nil
	}
	if in.Ratio > 0 || in.Action == amend.Dividend {
		if err := p.repair(in); err != nil {
			return err
		}
	}
	if _, books, err := p.corrections(); err != nil {
		return err
	} else if p.leavesNothing(books) {
		return errors.New("that would leave the session with nothing at all; delete it instead")
	}
	if in.Action == amend.Rename {
		if p.amended.Symbols == nil {
			p.amended.Symbols = map[int]string{}
		}
		p.amended.Symbols[in.Asset] = in.Symbol
	}
	if in.Explains() {
		p.incidents.Answer(in.Asset)
	} else if in.Action == amend.Dividend && in.ID != "" && !p.incidents.Withholds(in.Asset) {
		delete(p.incidents.Questions, in.Asset)
	}
	delete(p.incidents.Shortfalls, in.Asset) // the broker looks again at the next bar
	p.redenominate(in)
	return nil
}

// leavesNothing allows for an outside account, from whose session the proceeds of a settlement are withdrawn.
func (p *portfolio) leavesNothing(books broker.Books) bool {
	if p.settings.Broker != Paper {
		books.Cash = p.ledger.Books().Cash
	}
	return books.Cash.IsZero() && !slices.ContainsFunc(books.Quantities, decimal.Decimal.IsPositive)
}

// redenominate makes a coin's lot finer when its units are merged, as its venue will have. A stock's lot
// stays a share.
func (p *portfolio) redenominate(in amend.Instruction) {
	if in.Ratio == 0 || in.Ratio >= 1 || p.settings.Broker != Paper ||
		!strings.Contains(p.header.Assets[in.Asset], "/") {
		return
	}
	if p.amended.LotShifts == nil {
		p.amended.LotShifts = map[int]int32{}
	}
	p.amended.LotShifts[in.Asset] += int32(math.Round(math.Log10(in.Ratio)))
	p.shiftLots()
}

func (p *portfolio) shiftLots() {
	for asset, shift := range p.amended.LotShifts {
		instrument := p.settings.Instruments[asset]
		instrument.LotStep = instrument.LotStep.Shift(shift)
		instrument.MinQuantity = instrument.MinQuantity.Shift(shift)
		p.ledger.SetInstrument(asset, instrument)
	}
}

// corrections returns the entries that the next bar begins with, and the books after them.
func (p *portfolio) corrections() (entries []broker.Entry, books broker.Books, err error) {
	books = p.ledger.Books()
	enter := func(more ...broker.Entry) {
		for _, entry := range more {
			entries = append(entries, entry)
			err = errors.Join(err, books.Post(entry))
		}
	}
	for _, repair := range p.amended.Repairs {
		if repair.At == p.totals.Bars {
			enter(repair.Entries(&books)...)
		}
	}
	for _, in := range p.pending {
		held := books.Quantities[in.Asset]
		price := decimal.NewFromFloat(in.Amount)
		if in.Action == amend.Settle && held.IsPositive() {
			enter(broker.Entry{
				Action: broker.Adjustment, Asset: in.Asset, Quantity: held.Neg(), Price: price, Cash: held.Mul(price),
				Note: "settled by the operator",
			})
		}
	}
	return entries, books, err
}

// repair notes a split or a dividend. If prices have been believed without it, it finds what the books are
// owed, and measures the drawdown and the halt again on the wealth that there really was.
func (p *portfolio) repair(in amend.Instruction) error {
	repair := amend.Repair{Instruction: in, At: p.totals.Bars, Unpaid: p.settings.Broker != Paper &&
		!in.SpinOff}
	repairs := append(slices.Clip(p.amended.Repairs), repair)
	if in.From == 0 {
		p.amended.Repairs = repairs
		return nil
	}
	// Two peaks are followed: the totals' over all rounds, and the halt's since it was last lifted.
	restater := amend.NewRestater(repairs)
	totals := store.Totals{}
	risk := store.Totals{}
	var opening time.Time
	for stored, err := range p.stored(p.totals.Bars) {
		if err != nil {
			return err
		}
		if stored.Index == p.totals.WarmUp {
			opening = stored.Bar.Time
		}
		round := restater.Next(stored)
		beforeTrade := round.LogWealth - math.Log1p(-round.Cost)
		if round.Lifted {
			risk = store.Totals{Peak: beforeTrade}
		}
		followWealth(&risk, beforeTrade)
		followWealth(&totals, beforeTrade)
	}
	claim := restater.Claim()
	if in.From >= p.totals.Bars || math.IsNaN(totals.MaxDrawdown+claim.Drift) || totals.MaxDrawdown >= 1 {
		return errors.New("undoing its effect would take more than the session has")
	}
	repairs[len(repairs)-1].Claim = claim
	// A strategy outside Ballast keeps its own state.
	if (in.Ratio > 0 || in.SpinOff) && !outside(p.header.Strategy) {
		if _, err := p.relearn(repairs); err != nil {
			return err
		}
	}
	funding := p.ledger.Funding()
	limit := p.header.Rules.MaxDrawdown
	// Wealth is equity over the base, so this adds the drift to its logarithm for good.
	funding.Base *= math.Exp(-claim.Drift)
	p.ledger.RestoreFunding(funding)
	p.cancelWithdrawals(opening, restater.FalseWithdrawals(len(repairs)-1))
	p.loop.Restate(risk.Peak, limit > 0 && risk.MaxDrawdown >= limit)
	p.amended.Repairs = repairs
	p.totals.Peak = totals.Peak
	p.totals.MaxDrawdown = totals.MaxDrawdown
	return nil
}

// cancelWithdrawals sets a transfer of the same date against each, so that the money paid in and its return
// are what they really were. The entries in the books stand.
func (p *portfolio) cancelWithdrawals(opening time.Time, withdrawals []broker.DatedAmount) {
	funding := p.ledger.Funding()
	for _, withdrawal := range withdrawals {
		years := units.YearsBetween(opening, withdrawal.Time)
		funding.Transfers = append(funding.Transfers, broker.Transfer{Years: years, Amount: withdrawal.Amount})
	}
	p.ledger.RestoreFunding(funding)
}

// cancelRepairedWithdrawals does for the repairs of an earlier revision what a repair now does at once.
func (p *portfolio) cancelRepairedWithdrawals(r *store.Reader) error {
	repairs := p.amended.Repairs
	if r.Revision() > 2 || len(repairs) == 0 || p.settings.Broker == Paper {
		return nil
	}
	restater := amend.NewRestater(repairs)
	var opening time.Time
	for stored, err := range r.Rounds(0, r.State.Bars) {
		if err != nil {
			return err
		}
		if stored.Index == r.State.WarmUp {
			opening = stored.Bar.Time
		}
		restater.Next(stored)
	}
	for k := range repairs {
		p.cancelWithdrawals(opening, restater.FalseWithdrawals(k))
	}
	return nil
}
