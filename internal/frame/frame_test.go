package frame_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/frame"
)

func encoded(t *testing.T, f *frame.Frame) []byte {
	t.Helper()
	var buffer bytes.Buffer
	if err := f.Write(&buffer); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func TestAFrameComesBackBitForBit(t *testing.T) {
	times := []time.Time{
		time.Date(1871, 1, 31, 0, 0, 0, 0, time.UTC),
		time.Date(2024, 3, 1, 14, 30, 0, 1000, time.UTC),
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	for _, times := range [][]time.Time{times, nil} {
		sent := &frame.Frame{Columns: []string{"A", "ü\n"}, Times: times, Values: []float64{0.1, math.NaN(), -3, 1e300}}
		got, err := frame.Read(bytes.NewReader(encoded(t, sent)), nil)
		if err != nil {
			t.Fatal(err)
		}
		same := slices.Equal(got.Columns, sent.Columns) && slices.EqualFunc(got.Times, times, time.Time.Equal) &&
			slices.EqualFunc(got.Values, sent.Values, sameBits)
		if !same {
			t.Errorf("sent %v, got %v", sent, got)
		}
	}
}

func TestADamagedFrameIsRefused(t *testing.T) {
	whole := string(encoded(t, &frame.Frame{Columns: []string{"A"}, Values: []float64{1, 2}}))
	cases := map[string]string{
		whole[:len(whole)-1]: "cut short",
		whole + "x":          "goes on",
		"date,A\n":           "no frame",
		frame.Magic + "{\n":  "header is damaged",
		frame.Magic + `{"columns":["A"],"rows":-1}` + "\n":            "cannot have",
		frame.Magic + `{"columns":["A"],"rows":1000000000000}` + "\n": "cut short",
	}
	for text, cause := range cases {
		_, err := frame.Read(strings.NewReader(text), nil)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}
