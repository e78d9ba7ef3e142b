package store

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"time"

	"github.com/shopspring/decimal"
)

// A codec writes or reads the fields of a record, so that one function lists them for both
// directions. Unlike saved strategy state, records are kept by the million, so numbers are packed.
// Writing never changes a field.
type codec struct {
	data    []byte
	reading bool
	failed  bool
}

func encode(walk func(*codec)) []byte {
	c := codec{data: make([]byte, 0, 1024)}
	walk(&c)
	return c.data
}

func decode(what string, data []byte, walk func(*codec)) error {
	c := codec{data: data, reading: true}
	walk(&c)
	if c.failed || len(c.data) > 0 {
		return fmt.Errorf("%w: %s cannot be decoded", ErrDamaged, what)
	}
	return nil
}

func (c *codec) take(size int) []byte {
	c.failed = c.failed || size < 0 || size > len(c.data)
	if c.failed {
		return nil
	}
	taken := c.data[:size:size]
	c.data = c.data[size:]
	return taken
}

func (c *codec) int64(v *int64) {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, *v)
		return
	}
	value, size := binary.Varint(c.data)
	c.failed = c.failed || size <= 0
	c.take(size)
	*v = value
}

func (c *codec) int(v *int) {
	wide := int64(*v)
	c.int64(&wide)
	if c.reading {
		*v = int(wide)
	}
}

func (c *codec) flags(flags ...*bool) {
	bits := 0
	for i, flag := range flags {
		if *flag {
			bits |= 1 << i
		}
	}
	c.int(&bits)
	for i := 0; i < len(flags) && c.reading; i++ {
		*flags[i] = bits&(1<<i) != 0
	}
}

func (c *codec) word(v *uint64) {
	if !c.reading {
		c.data = binary.LittleEndian.AppendUint64(c.data, *v)
	} else if word := c.take(8); word != nil {
		*v = binary.LittleEndian.Uint64(word)
	}
}

func (c *codec) float(v *float64) {
	bits := math.Float64bits(*v)
	c.word(&bits)
	if c.reading {
		*v = math.Float64frombits(bits)
	}
}

func (c *codec) bytes(v *[]byte) {
	size := len(*v)
	c.int(&size)
	if c.reading {
		*v = c.take(size)
	} else {
		c.data = append(c.data, *v...)
	}
}

func (c *codec) text(v *string) {
	text := []byte(*v)
	c.bytes(&text)
	if c.reading {
		*v = string(text)
	}
}

func (c *codec) time(v *time.Time) {
	seconds, nanoseconds := v.Unix(), int64(v.Nanosecond())
	c.int64(&seconds)
	c.int64(&nanoseconds)
	if c.reading {
		*v = time.Unix(seconds, nanoseconds).UTC()
	}
}

func (c *codec) decimal(v *decimal.Decimal) {
	const mostExponent = 4096 // more would make printing the number a burden
	coefficient := new(big.Int)
	if !v.IsZero() {
		coefficient = v.Coefficient()
	}
	exponent := int(v.Exponent())
	magnitude := coefficient.Bytes()
	signedSize := len(magnitude) * coefficient.Sign()
	c.int(&exponent)
	c.int(&signedSize)
	if !c.reading {
		c.data = append(c.data, magnitude...)
		return
	}
	coefficient.SetBytes(c.take(max(signedSize, -signedSize)))
	if signedSize < 0 {
		coefficient.Neg(coefficient)
	}
	c.failed = c.failed || exponent > mostExponent || exponent < -mostExponent
	if !c.failed {
		*v = decimal.NewFromBigInt(coefficient, int32(exponent))
	}
}

// tail reports whether a record goes on: when writing, if that is needed.
func (c *codec) tail(needed bool) bool {
	if c.reading {
		return len(c.data) > 0
	}
	return needed
}

// json visits a value that is rare enough for its size not to matter, and that must be encodable.
func (c *codec) json(v any) {
	var text []byte
	if !c.reading {
		text, _ = json.Marshal(v) // what fails leaves nothing, which is then read as damage
	}
	c.bytes(&text)
	if c.reading {
		c.failed = c.failed || json.Unmarshal(text, v) != nil
	}
}

// list visits a length and then each element. An empty list is read as nil.
func list[T any](c *codec, v *[]T, visit func(*T)) {
	length := len(*v)
	c.int(&length)
	if c.reading {
		c.failed = c.failed || length < 0 || length > len(c.data)
		if c.failed || length == 0 {
			return
		}
		*v = make([]T, length)
	}
	for i := range *v {
		visit(&(*v)[i])
	}
}
