package request

import (
	"slices"

	"github.com/ballast/ballast/internal/units"
)

func (p *Portfolio) resolveFees(r *Resolved) (err error) {
	if rest, given := p.Fees[""]; given {
		r.Fee = rest
	}
	r.Fees, err = p.Fees.Resolve("fee", r.Assets, r.Fee)
	if !slices.ContainsFunc(r.Fees, func(fee float64) bool { return fee != r.Fee }) {
		r.Fees = nil
	}
	return err
}

func spellFees(r *Resolved) string {
	text := SpellLimits(r.Assets, r.Fees, r.Fee)
	if slices.Contains(r.Fees, r.Fee) { // some assets are named, and this is the fee of the rest
		text += "," + units.FormatRate(r.Fee)
	}
	return text
}

func describeFees(r *rules) string {
	if r.Fees != nil {
		return "fees by asset"
	}
	return "fee " + units.FormatRate(r.Fee) + " a side"
}

func adoptFees(dst, src *rules) {
	dst.Fee = src.Fee
	dst.Fees = src.Fees
}
