// Package exact is the ledger's arithmetic: decimals that are never rounded, and that allocate nothing
// up to 38 digits. Longer ones are handed to package decimal, so results never depend on length.
package exact

import (
	"math/bits"

	"github.com/shopspring/decimal"
)

// A Number is ±(high·2⁶⁴ + low)·10^exponent, or else long. The zero value is 0.
type Number struct {
	digits   wide
	long     *decimal.Decimal // never zero
	exponent int32
	negative bool // never of zero
}

// wide is an unsigned integer of 128 bits.
type wide struct{ high, low uint64 }

func (w wide) less(other wide) bool {
	return w.high < other.high || w.high == other.high && w.low < other.low
}

func (w wide) times(factor uint64) (product wide, fits bool) {
	carry, low := bits.Mul64(w.low, factor)
	over, high := bits.Mul64(w.high, factor)
	high, overflow := bits.Add64(high, carry, 0)
	return wide{high, low}, over|overflow == 0
}

var powersOfTen = powersOf(10, 20)

func powersOf(base uint64, count int) []uint64 {
	powers := []uint64{1}
	for len(powers) < count {
		powers = append(powers, base*powers[len(powers)-1])
	}
	return powers
}

// shifted returns w·10^places.
func (w wide) shifted(places int32) (product wide, fits bool) {
	const most = 19
	for fits = true; places > most && fits; places -= most {
		w, fits = w.times(powersOfTen[most])
	}
	if !fits {
		return w, false
	}
	return w.times(powersOfTen[places])
}

// New returns coefficient·10^exponent.
func New(coefficient int64, exponent int32) Number {
	return Number{
		digits: wide{low: uint64(max(coefficient, -coefficient))}, exponent: exponent, negative: coefficient < 0,
	}
}

// IsZero reports whether n is 0.
func (n Number) IsZero() bool { return n.digits.high|n.digits.low == 0 && n.long == nil }

// Sign returns −1, 0 or 1.
func (n Number) Sign() int {
	switch {
	case n.negative:
		return -1
	case n.IsZero():
		return 0
	}
	return 1
}

// Neg returns −n.
func (n Number) Neg() Number {
	if n.long != nil {
		n.long = new(n.long.Neg())
	}
	n.negative = !n.negative && !n.IsZero()
	return n
}

// Add returns n + m.
func (n Number) Add(m Number) Number {
	switch {
	case m.IsZero():
		return n
	case n.IsZero():
		return m
	}
	a := n.digits
	b := m.digits
	fits := n.long == nil && m.long == nil
	if fits && n.exponent > m.exponent {
		a, fits = a.shifted(n.exponent - m.exponent)
	} else if fits && n.exponent < m.exponent {
		b, fits = b.shifted(m.exponent - n.exponent)
	}
	sum := Number{exponent: min(n.exponent, m.exponent), negative: n.negative}
	var carry uint64
	if n.negative == m.negative {
		sum.digits.low, carry = bits.Add64(a.low, b.low, 0)
		sum.digits.high, carry = bits.Add64(a.high, b.high, carry)
	} else {
		if a.less(b) {
			a, b, sum.negative = b, a, m.negative
		}
		sum.digits.low, carry = bits.Sub64(a.low, b.low, 0)
		sum.digits.high, carry = bits.Sub64(a.high, b.high, carry)
		sum.negative = sum.negative && a != b
	}
	if !fits || carry != 0 {
		return FromDecimal(n.Decimal().Add(m.Decimal()))
	}
	return sum
}

// Sub returns n − m.
func (n Number) Sub(m Number) Number { return n.Add(m.Neg()) }

// Less reports whether n < m.
func (n Number) Less(m Number) bool { return n.Sub(m).negative }

// Mul returns n·m.
func (n Number) Mul(m Number) Number {
	if n.IsZero() || m.IsZero() {
		return Number{}
	}
	a, b := n.digits, m.digits
	if b.high != 0 {
		a, b = b, a
	}
	if product, fits := a.times(b.low); fits && b.high == 0 && n.long == nil && m.long == nil {
		return Number{digits: product, exponent: n.exponent + m.exponent, negative: n.negative != m.negative}
	}
	return FromDecimal(n.Decimal().Mul(m.Decimal()))
}

// Truncate returns n rounded towards zero to a multiple of a positive step.
func (n Number) Truncate(step Number) Number {
	if n.IsZero() {
		return n
	}
	places := step.exponent - n.exponent
	if n.long == nil && step.digits == (wide{low: 1}) && places <= 0 {
		return n
	}
	if divisor, fits := step.digits.shifted(max(places, 0)); fits && divisor.high == 0 && places >= 0 &&
		n.long == nil && step.long == nil {
		lots := Number{digits: wide{high: n.digits.high / divisor.low}, negative: n.negative}
		lots.digits.low, _ = bits.Div64(n.digits.high%divisor.low, n.digits.low, divisor.low)
		return lots.Mul(step)
	}
	return n.Quotient(step, 0).Mul(step)
}

// Quotient returns n/m, rounded towards zero to some decimal places.
func (n Number) Quotient(m Number, places int32) Number {
	quotient, _ := n.Decimal().QuoRem(m.Decimal(), places)
	return FromDecimal(quotient)
}
