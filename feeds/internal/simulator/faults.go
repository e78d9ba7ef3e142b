package simulator

import (
	"bytes"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/units"
)

// A Fault is something that the exchange can do wrong.
type Fault string

// The faults, by the names that users type.
const (
	Drop      Fault = "drop"      // per bar: cut the connection in the midst of its frames
	Stall     Fault = "stall"     // per bar: fall silent, even to pings, but stay connected
	Duplicate Fault = "duplicate" // per frame: follow it with a copy of a recent one
	Reorder   Fault = "reorder"   // per frame: let the next one overtake it
	Garbage   Fault = "garbage"   // per frame: precede it with a malformed one
	Throttle  Fault = "429"       // per request: refuse it, with Retry-After
	Outage    Fault = "503"       // per request: fail it
	Block     Fault = "451"       // per request: refuse the client's region
	Forbid    Fault = "403"       // per request: refuse it, as a firewall does

	Mute       Fault = "mute"        // per bar: say no more of one symbol on this connection
	Lag        Fault = "lag"         // per bar: keep its close from the first requests for history
	NoTrade    Fault = "notrade"     // per bar and symbol: quote its price, without a trade
	CancelOnly Fault = "cancel-only" // per bar: on Kraken, take no market orders as it ends

	// Of Alpaca's paper account.
	Partial Fault = "partial" // per order: fill a half, and the rest later or never
	Reject  Fault = "reject"  // per order: refuse it, at once or after accepting it
	Lost    Fault = "lost"    // per request to the account: carry it out, and cut the connection

	NoPositions Fault = "no-positions" // per bar: list no positions while it is open
	NoSplit     Fault = "no-split"     // per split: leave the position as it is
)

// Faults say what goes wrong, and how often. The zero value is a flawless exchange.
type Faults struct {
	Chance map[Fault]float64
	// Seed fixes the faults of each bar and of the n-th request, whatever happened before.
	Seed              uint64
	RetryAfterSeconds int
	// LagCalls is how many requests for history, for each symbol, a lag lasts.
	LagCalls int
}

// ParseFaults reads a list such as "drop,garbage=20%". The word "all" stands for every fault that
// leaves a client with the table's bars, and "retry-after=5" sets the seconds that a 429 asks for.
func ParseFaults(list string, seed uint64) (Faults, error) {
	usual := map[Fault]float64{
		Drop: 0.02, Stall: 0.005, Duplicate: 0.05, Reorder: 0.05, Garbage: 0.05,
		Throttle: 0.05, Outage: 0.05, Partial: 0.1, Reject: 0.05, Lost: 0.05, Mute: 0.005, Lag: 0.05,
		NoTrade: 0.05, CancelOnly: 0.05, Forbid: 0.05, Block: 1, NoPositions: 0.05, NoSplit: 1,
	}
	all := []Fault{Drop, Stall, Mute, Duplicate, Reorder, Garbage, Lag, Throttle, Outage, Partial, Reject, Lost}
	names := slices.Concat(all, []Fault{NoTrade, CancelOnly, Forbid, Block, NoPositions, NoSplit})
	faults := Faults{Chance: map[Fault]float64{}, Seed: seed, RetryAfterSeconds: 1, LagCalls: 2}
	for item := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == ' ' }) {
		name, rate, hasRate := strings.Cut(item, "=")
		if name == "retry-after" {
			seconds, err := strconv.ParseUint(rate, 10, 16)
			if err != nil {
				return Faults{}, barstream.Invalidf("retry-after takes a whole number of seconds, not %q", rate)
			}
			faults.RetryAfterSeconds = int(seconds)
			continue
		}
		chosen := []Fault{Fault(name)}
		if name == "all" {
			chosen = all
		} else if !slices.Contains(names, Fault(name)) {
			return Faults{}, barstream.Invalidf("unknown fault %q: choose from %v, or all", name, names)
		}
		for _, fault := range chosen {
			chance, err := usual[fault], error(nil)
			if hasRate {
				chance, err = units.ParseRate(rate)
			}
			if err != nil || chance < 0 || chance > 1 {
				return Faults{}, barstream.Invalidf("the chance of %s must be from 0 to 100%%, not %q", name, rate)
			}
			faults.Chance[fault] = chance
		}
	}
	return faults, nil
}

// dice returns the random numbers of one occasion.
func (x *Exchange) dice(occasion uint64) *rand.Rand {
	return rand.New(rand.NewPCG(x.options.Faults.Seed, occasion*0x9e3779b97f4a7c15))
}

// strikes rolls for a fault, and counts it if it happens.
func (x *Exchange) strikes(fault Fault, dice *rand.Rand) bool {
	if chance := x.options.Faults.Chance[fault]; chance == 0 || dice.Float64() >= chance {
		return false
	}
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.injected[fault]++
	return true
}

// befalls reports whether a fault strikes a bar, or a symbol in it, however often that is asked.
func (x *Exchange) befalls(fault Fault, occasion int) bool {
	chance := x.options.Faults.Chance[fault]
	if chance == 0 {
		return false
	}
	key := uint64(crc32.ChecksumIEEE([]byte(fault)))<<32 + uint64(occasion)
	if x.dice(key).Float64() >= chance {
		return false
	}
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if !x.befallen[key] {
		x.befallen[key] = true
		x.injected[fault]++
	}
	return true
}

// historyRow returns the row that is open as far as a request for history is told.
func (x *Exchange) historyRow() int {
	open := x.Closed()
	if open <= x.options.History || !x.befalls(Lag, open-1) {
		return open
	}
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.lagged[open]++
	if x.lagged[open] > x.options.Faults.LagCalls*len(x.bases) {
		return open
	}
	return open - 1
}

// spoil returns a bar's frames as they go out, and the fault, if any, that follows the last.
func (x *Exchange) spoil(row int, frames [][]byte) (spoilt [][]byte, ending Fault) {
	if len(x.options.Faults.Chance) == 0 {
		return frames, ""
	}
	dice := x.dice(uint64(row))
	for i := 0; i+1 < len(frames); i++ {
		if x.strikes(Reorder, dice) {
			frames[i], frames[i+1] = frames[i+1], frames[i]
			i++
		}
	}
	for i, frame := range frames {
		if x.strikes(Garbage, dice) {
			spoilt = append(spoilt, garbage(frame, dice))
		}
		spoilt = append(spoilt, frame)
		if x.strikes(Duplicate, dice) {
			spoilt = append(spoilt, frames[dice.IntN(i+1)])
		}
	}
	for _, fault := range []Fault{Drop, Stall} {
		if x.strikes(fault, dice) {
			return spoilt[:dice.IntN(len(spoilt)+1)], fault
		}
	}
	return spoilt, ""
}

// garbage returns a frame that no client should act on, often a near miss of a true one.
func garbage(frame []byte, dice *rand.Rand) []byte {
	switch dice.IntN(4) {
	case 0:
		return frame[:dice.IntN(len(frame))]
	case 1:
		noise := make([]byte, dice.IntN(64))
		for i := range noise {
			noise[i] = byte(dice.Uint32())
		}
		return noise
	case 2: // a negative close, in any dialect
		for _, key := range []string{`"c":"`, `"close":"`, `"close":`, `"c":`, `"price":"`} {
			if bytes.Contains(frame, []byte(key)) {
				return bytes.Replace(frame, []byte(key), []byte(key+"-1"), 1)
			}
		}
	}
	oddities := []string{
		`null`, `[]`, `{}`, `42`, `<html>502 Bad Gateway</html>`,
		`{"channel":"ohlc","data":[{}]}`, `{"channel":"candles","events":7}`, `{"data":{"e":"kline"}}`,
	}
	return []byte(oddities[dice.IntN(len(oddities))])
}
