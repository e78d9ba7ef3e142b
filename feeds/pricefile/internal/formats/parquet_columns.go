package formats

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/shopspring/decimal"
)

type parquetColumn struct {
	name  string
	index int // among the leaves
	spell func(line []byte, value parquet.Value) []byte
}

// pandasMetadata is what pandas adds about a frame. Parquet itself keeps times only in UTC.
type pandasMetadata struct {
	Index   []any `json:"index_columns"` // names, or a description of row numbers
	Columns []struct {
		Field    string `json:"field_name"`
		Metadata struct{ Timezone string }
	}
}

func (m pandasMetadata) zone(field string) (*time.Location, error) {
	for _, c := range m.Columns {
		name := strings.TrimPrefix(c.Metadata.Timezone, "dateutil/")
		if c.Field != field || name == "" {
			continue
		}
		if fixed, err := time.Parse("-07:00", strings.TrimPrefix(name, "UTC")); err == nil {
			_, offset := fixed.Zone()
			return time.FixedZone("", offset), nil
		}
		return time.LoadLocation(name)
	}
	return time.UTC, nil
}

// parquetColumns returns the columns that have one value a row, and the names of the others.
func parquetColumns(file *parquet.File) (columns []parquetColumn, nested []string, err error) {
	var pandas pandasMetadata
	if text, ok := file.Lookup("pandas"); ok {
		_ = json.Unmarshal([]byte(text), &pandas) // without it, the columns are still there
	}
	var index []parquetColumn
	for _, leaf := range file.Root().Columns() {
		if !leaf.Leaf() || leaf.MaxRepetitionLevel() > 0 {
			nested = append(nested, leaf.Name())
			continue
		}
		zone, err := pandas.zone(leaf.Name())
		if err != nil {
			return nil, nil, fmt.Errorf("column %s: %w", leaf.Name(), err)
		}
		c := parquetColumn{leaf.Name(), leaf.Index(), speller(leaf.Type(), zone)}
		if strings.HasPrefix(c.name, "__index_level_") {
			c.name = ""
		}
		if c.name == "" || slices.ContainsFunc(pandas.Index, func(name any) bool { return name == any(c.name) }) {
			index = append(index, c)
		} else {
			columns = append(columns, c)
		}
	}
	for i := range index {
		// An index beside headers of two levels may be called ('Date', '').
		index[i].name = strings.TrimSuffix(strings.TrimPrefix(index[i].name, "('"), "', '')")
	}
	return append(index, columns...), nested, nil
}

// speller returns how to write the values of a type.
func speller(kind parquet.Type, zone *time.Location) func([]byte, parquet.Value) []byte {
	var logical format.LogicalTypeValue
	if kind.LogicalType() != nil {
		logical = kind.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.TimestampType:
		perSecond := int64(time.Second / logical.Unit.Value.Duration())
		layout := time.RFC3339Nano
		if !logical.IsAdjustedToUTC && zone == time.UTC {
			layout = localLayout
		}
		return func(line []byte, v parquet.Value) []byte {
			at := time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(int64(time.Second)/perSecond))
			return at.In(zone).AppendFormat(line, layout)
		}
	case *format.DateType:
		return func(line []byte, v parquet.Value) []byte {
			return time.Unix(int64(v.Int32())*secondsADay, 0).UTC().AppendFormat(line, time.DateOnly)
		}
	case *format.TimeType:
		return func(line []byte, v parquet.Value) []byte {
			clock := time.Duration(v.Int64()) * logical.Unit.Value.Duration()
			return time.Time{}.Add(clock).AppendFormat(line, "15:04:05.999999999")
		}
	case *format.DecimalType:
		const widest = 76 // digits, in Arrow
		return func(line []byte, v parquet.Value) []byte {
			return append(line, decimal.NewFromBigInt(unscaled(v),
				-min(max(logical.Scale, -widest), widest)).String()...)
		}
	}
	return spellPlain
}

const (
	secondsADay = 24 * 60 * 60
	localLayout = "2006-01-02 15:04:05.999999999"
)

// unscaled returns the digits of a decimal, which bytes hold in two's complement.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(v.Int64())
	}
	bytes := v.ByteArray()
	digits := new(big.Int).SetBytes(bytes)
	if len(bytes) > 0 && bytes[0] >= 0x80 {
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
	}
	return digits
}

func spellPlain(line []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(line, v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(line, v.Int64(), 10)
	case parquet.Int96: // Spark's timestamp: nanoseconds into a Julian day
		const julianDayOf1970 = 2440588
		parts := v.Int96()
		at := time.Unix((int64(parts[2])-julianDayOf1970)*secondsADay, int64(parts[1])<<32|int64(parts[0]))
		return at.UTC().AppendFormat(line, localLayout)
	case parquet.Float:
		return appendFloat(line, float64(v.Float()), 32)
	case parquet.Double:
		return appendFloat(line, v.Double(), 64)
	}
	return appendCell(line, string(v.ByteArray()))
}

func appendFloat(line []byte, value float64, bits int) []byte {
	if math.IsNaN(value) {
		return line
	}
	if size := math.Abs(value); size > 1e21 || size < 1e-9 && size > 0 {
		return strconv.AppendFloat(line, value, 'e', -1, bits)
	}
	return strconv.AppendFloat(line, value, 'f', -1, bits)
}
