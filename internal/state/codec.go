// Package state saves and restores state bit for bit. A type lists its fields once, in a walk
// function that serves both directions, so saving and restoring cannot drift apart.
//
// Saved state is part of the session format: a released walk may gain fields only behind a new
// version (see [Codec.Version]).
package state

import (
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
)

// A Codec is handed to a walk function. After a failure its methods do nothing.
type Codec struct {
	data      []byte
	restoring bool
	err       error
}

// Value is anything that saves and restores itself.
type Value interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// Save returns the fields that walk visits, as bytes.
func Save(walk func(*Codec)) ([]byte, error) {
	var c Codec
	walk(&c)
	return c.data, c.err
}

// Restore sets the fields that walk visits from the bytes that Save returned. After an error the
// fields are undefined.
func Restore(data []byte, walk func(*Codec)) error {
	c := Codec{data: data, restoring: true}
	walk(&c)
	c.Require(len(c.data) == 0, "it is longer than expected")
	return c.err
}

// Restoring reports whether the fields are being set rather than read.
func (c *Codec) Restoring() bool { return c.restoring }

// OK reports whether nothing has failed so far.
func (c *Codec) OK() bool { return c.err == nil }

// Require fails the codec, with the reason given, unless the condition holds.
func (c *Codec) Require(condition bool, reason string) {
	if !condition && c.err == nil {
		c.err = errors.New("saved state does not fit: " + reason)
	}
}

// Version marks the state as belonging to name, in the given layout. It returns the layout that
// the bytes have, which when restoring may be an older one.
func (c *Codec) Version(name string, current int) int {
	saved, version := []byte(name), current
	c.Bytes(&saved)
	c.Require(string(saved) == name, "it was not saved by "+name)
	c.Int(&version)
	c.Require(version <= current, "a newer release saved it")
	return version
}

// Uint64 visits a 64-bit word.
func (c *Codec) Uint64(v *uint64) {
	if !c.restoring {
		c.data = binary.LittleEndian.AppendUint64(c.data, *v)
	} else if word := c.take(8); word != nil {
		*v = binary.LittleEndian.Uint64(word)
	}
}

// Int visits integers.
func (c *Codec) Int(values ...*int) {
	for _, v := range values {
		word := uint64(*v)
		c.Uint64(&word)
		*v = int(word)
	}
}

// Count visits an integer that indexes or sizes something, and so must lie between 0 and most.
func (c *Codec) Count(v *int, most int) {
	count := *v
	c.Int(&count)
	c.Require(count >= 0 && count <= most, "a count is out of range")
	if c.OK() {
		*v = count
	}
}

// Bool visits flags.
func (c *Codec) Bool(values ...*bool) {
	for _, v := range values {
		number := 0
		if *v {
			number = 1
		}
		c.Count(&number, 1)
		*v = number == 1
	}
}

// Float visits numbers.
func (c *Codec) Float(values ...*float64) {
	for _, v := range values {
		word := math.Float64bits(*v)
		c.Uint64(&word)
		*v = math.Float64frombits(word)
	}
}

// Time visits an instant, which is restored in UTC.
func (c *Codec) Time(v *time.Time) {
	seconds, nanoseconds := int(v.Unix()), v.Nanosecond()
	c.Int(&seconds)
	c.Int(&nanoseconds)
	if c.restoring {
		*v = time.Unix(int64(seconds), int64(nanoseconds)).UTC()
	}
}

// Floats visits vectors whose lengths the settings fix.
func (c *Codec) Floats(vectors ...[]float64) {
	for _, vector := range vectors {
		length := len(vector)
		c.Int(&length)
		c.Require(length == len(vector), "it was saved with other settings or another number of assets")
		for i := range vector {
			c.Float(&vector[i])
		}
	}
}

// Series visits a vector whose length is itself state.
func (c *Codec) Series(v *[]float64) {
	List(c, v, func(number *float64) { c.Float(number) })
}

// List visits a slice whose length is itself state. Each element must take at least one word.
func List[T any](c *Codec, list *[]T, visit func(*T)) {
	length := len(*list)
	if c.restoring {
		length = 0
		c.Count(&length, len(c.data)/8)
		*list = make([]T, length)
	} else {
		c.Int(&length)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}

// Bytes visits a byte string. When restoring, the result shares memory with the input.
func (c *Codec) Bytes(v *[]byte) {
	length := len(*v)
	c.Count(&length, math.MaxInt32)
	if c.restoring {
		*v = c.take(length)
	} else {
		c.data = append(c.data, *v...)
	}
}

// Nested visits a value that saves and restores itself.
func (c *Codec) Nested(v Value) {
	var data []byte
	if !c.restoring && c.OK() {
		data, c.err = v.MarshalBinary()
	}
	c.Bytes(&data)
	if c.restoring && c.OK() {
		c.err = v.UnmarshalBinary(data)
	}
}

func (c *Codec) take(size int) []byte {
	if c.OK() && size > len(c.data) {
		c.err = fmt.Errorf("saved state is cut short: %d bytes are missing", size-len(c.data))
	}
	if !c.OK() {
		return nil
	}
	taken := c.data[:size]
	c.data = c.data[size:]
	return taken
}
