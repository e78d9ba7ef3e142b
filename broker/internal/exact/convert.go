package exact

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"

	"github.com/shopspring/decimal"
)

// This file is the one place where floats become decimals and decimals floats.

// FromDecimal returns the number that equals d.
func FromDecimal(d decimal.Decimal) Number {
	if d.IsZero() {
		return Number{}
	}
	n := Number{exponent: d.Exponent(), negative: d.IsNegative()}
	coefficient := d.Coefficient()
	if coefficient.BitLen() > 128 {
		n.long = new(d)
		return n
	}
	var buffer [16]byte
	coefficient.FillBytes(buffer[:])
	n.digits = wide{binary.BigEndian.Uint64(buffer[:8]), binary.BigEndian.Uint64(buffer[8:])}
	return n
}

// Decimal returns the decimal that equals n.
func (n Number) Decimal() decimal.Decimal {
	switch {
	case n.long != nil:
		return *n.long
	case n.IsZero():
		return decimal.Decimal{}
	case n.digits.high == 0 && n.digits.low <= math.MaxInt64:
		return decimal.New(int64(n.Sign())*int64(n.digits.low), n.exponent)
	}
	var buffer [16]byte
	binary.BigEndian.PutUint64(buffer[:8], n.digits.high)
	binary.BigEndian.PutUint64(buffer[8:], n.digits.low)
	var coefficient big.Int
	coefficient.SetBytes(buffer[:])
	if n.negative {
		coefficient.Neg(&coefficient)
	}
	return decimal.NewFromBigInt(&coefficient, n.exponent)
}

// FromFloat returns the shortest decimal that reads back as the finite number f, so that a price is
// the one that the file or the venue wrote. It equals decimal.NewFromFloat, and is far faster.
func FromFloat(f float64) Number {
	// No two decimals of 15 digits read as the same float, so one that reads back is the shortest.
	const places, scale, limit = 8, 1e8, 1e15
	if scaled := math.RoundToEven(f * scale); math.Abs(scaled) < limit && scaled/scale == f {
		coefficient, exponent := int64(scaled), int32(-places)
		for coefficient%100 == 0 && exponent < 0 {
			coefficient /= 100
			exponent += 2
		}
		return New(coefficient, exponent)
	}
	var buffer [32]byte
	digits, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], f, 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power)) // AppendFloat has just written it
	var coefficient int64
	for _, digit := range digits {
		if digit >= '0' {
			coefficient = 10*coefficient + int64(digit-'0')
			exponent--
		}
	}
	if f < 0 {
		coefficient = -coefficient
	}
	return New(coefficient, int32(exponent+1))
}

// Lots returns FromFloat(f).Truncate(step), for an f that is not negative.
func Lots(f float64, step Number) Number {
	if step.digits == (wide{low: 1}) && step.exponent <= 0 && int(-step.exponent) < len(powersOfTen) {
		// Clear of a whole number by more than the rounding of f and of this product, the floor is certain.
		scaled := float64(f * float64(powersOfTen[-step.exponent]))
		if lots, doubt := math.Floor(scaled), scaled*0x1p-51; scaled-lots > doubt && lots+1-scaled > doubt {
			return New(int64(lots), step.exponent)
		}
	}
	return FromFloat(f).Truncate(step)
}

// A divisor is a power of five, shifted up to fill 64 bits.
type divisor struct {
	shifted    uint64
	up         int
	reciprocal uint64 // ⌊(2¹²⁷ − 1)/shifted⌋
}

var divisors = func() (all []divisor) {
	for _, power := range powersOf(5, 28) {
		d := divisor{up: bits.LeadingZeros64(power)}
		d.shifted = power << d.up
		d.reciprocal, _ = bits.Div64(math.MaxInt64, math.MaxUint64, d.shifted)
		all = append(all, d)
	}
	return all
}()

// divide returns (high·2⁶³ + low/2)/d, for a high whose top bit is set, to 63 or 64 bits. The last bits
// may be wrong, but they round to 53 as the true ones would.
func (d *divisor) divide(high, low uint64) uint64 {
	// Multiplying is many times faster than dividing. It falls short by less than 4, which matters only
	// near the middle between two floats.
	const doubt, halfway = 4, 1 << 9
	quotient, _ := bits.Mul64(high, d.reciprocal)
	if (quotient+doubt)%halfway > 2*doubt {
		return quotient
	}
	quotient, remainder := bits.Div64(high>>1, high<<63|low>>1, d.shifted)
	if remainder|low&1 != 0 {
		quotient |= 1
	}
	return quotient
}

// Float returns the nearest float, which does not depend on how many trailing zeros n carries. It is
// an infinity if n is out of range.
func (n Number) Float() float64 {
	places := int(-n.exponent)
	switch {
	case n.IsZero():
		return 0
	case n.long != nil || places < 0 || places >= len(divisors):
		var buffer [64]byte
		text := append(n.Decimal().Coefficient().Append(buffer[:0], 10), 'e')
		f, _ := strconv.ParseFloat(string(strconv.AppendInt(text, int64(n.exponent), 10)), 64)
		return f
	}
	// 10^k = 5^k·2^k, so the digits are divided by 5^k, and the rest is the exponent.
	high := n.digits.high
	low := n.digits.low
	power := 1 - places
	if high == 0 {
		high = low
		low = 0
		power -= 64
	}
	up, divisor := bits.LeadingZeros64(high), &divisors[places]
	quotient := divisor.divide(high<<up|low>>(64-up), low<<up)
	const bias, fractionBits = 1023, 52
	scale := math.Float64frombits(uint64(bias+power-up+divisor.up+1) << fractionBits)
	f := float64(int64(quotient>>1|quotient&1)) * scale
	if n.negative {
		return -f
	}
	return f
}
