package endtoend

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

// A subscriber downloads a file of the assets SYN1 to SYN3 again and again, and replays each.
type subscriber struct {
	*tradingRig
	market *feeds.Table
}

func newSubscriber(t *testing.T) subscriber {
	return subscriber{newTradingRig(t, 10), synthetic.Market(7, 3, 120)}
}

// download writes some rows, with the prices of SYN1 as a function makes them, unless that is nil.
func (s subscriber) download(first, end int, alter func(row int, price float64) float64) {
	lines := []string{"date,SYN1,SYN2,SYN3"}
	for row := first; row < end; row++ {
		prices := slices.Clone(s.market.Row(row))
		if alter != nil {
			prices[0] = alter(row, prices[0])
		}
		line := s.market.Times[row].Format(time.DateOnly)
		for _, price := range prices {
			line += "," + strings.TrimSuffix(strconv.FormatFloat(price, 'f', 6, 64), "NaN")
		}
		lines = append(lines, line)
	}
	s.must(os.WriteFile(s.file, []byte(strings.Join(lines, "\n")+"\n"), 0o600))
}

func tick(at int, factor float64) func(int, float64) float64 {
	return func(row int, price float64) float64 {
		if row == at {
			return price * factor
		}
		return price
	}
}

// expect runs a command, which must exit so and say a text. An empty text stands for no warning.
func (s subscriber) expect(command string, code int, text string) {
	s.t.Helper()
	args := strings.Fields(command)
	cmd := s.command(args...)
	if args[0] != "sessions" {
		cmd = s.replay(args[0], args[1:]...)
	}
	output, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(output), text) ||
		text == "" && strings.Contains(string(output), "warning") {
		s.t.Fatalf("%s: want status %d and %q, got %d and\n%s", command, code, text, cmd.ProcessState.ExitCode(), output)
	}
}

func (s subscriber) summary(name string) (summary struct {
	Equity  json.Number
	Weights map[string]float64
},
) {
	s.output(s.command("sessions", "verify", name))
	s.must(json.Unmarshal([]byte(s.output(s.command("sessions", "show", name, "--json"))), &summary))
	return summary
}

// expectTruth compares a session that buys and holds with one that has had a sound file.
func (s subscriber) expectTruth(name string, rows int) {
	s.t.Helper()
	s.download(0, rows, nil)
	s.expect("true-"+name+" -s bah", 0, "")
	got, _ := s.summary(name).Equity.Float64()
	want, _ := s.summary("true-" + name).Equity.Float64()
	if math.Abs(got-want) > 0.01 {
		s.t.Errorf("%s has equity of %.2f, not %.2f", name, got, want)
	}
}

func TestACorrectedPriceIsNotTakenForASplit(t *testing.T) {
	s := newSubscriber(t)
	for name, spoilt := range map[string]func(int, float64) float64{
		"early": tick(49, 1.04), "tick": tick(48, 1.1), "pence": tick(48, 100),
	} {
		s.download(0, 50, spoilt)
		s.output(s.replay(name, "-s", "bah"))
		s.download(45, 55, func(_ int, price float64) float64 { return price / 4 })
		s.expect(name, 1, "its returns differ")
		s.expect(name+" --update", 0, "its returns differ")
		s.download(0, 60, nil)
		s.expect(name, 0, "") // the difference has been accepted
		s.download(0, 70, tick(58, 1.2))
		s.expect(name, 1, "at round 58")
		s.expect(name+" --update", 0, "at round 58")
		s.expectTruth(name, 70)
	}
}

func TestASplitThatAVendorAdjustsLateIsRepaired(t *testing.T) {
	s := newSubscriber(t)
	for name, c := range map[string]struct {
		ratio float64
		bars  int
	}{"one": {2, 1}, "four": {2, 4}, "reverse": {0.1, 4}, "withheld": {10, 1}, "old": {1.5, 20}} {
		s.download(0, 50, func(row int, price float64) float64 {
			if row < 50-c.bars {
				return price * c.ratio
			}
			return price
		})
		s.output(s.replay(name, "-s", "bah"))
		s.download(0, 60, nil)
		s.output(s.replay(name, "--update"))
		s.expectTruth(name, 60)
	}
}

func TestADownloadThatIsAdjustedInPartLeavesNoFalseLoss(t *testing.T) {
	s := newSubscriber(t)
	unadjustedBefore := func(first int) func(int, float64) float64 {
		return func(row int, price float64) float64 {
			if row < first {
				return 2 * price
			}
			return price
		}
	}
	for name, downloads := range map[string][2]func(int, float64) float64{
		"half":   {unadjustedBefore(50), unadjustedBefore(48)},
		"hidden": {unadjustedBefore(40), func(row int, price float64) float64 { return tick(45, 1.01)(row, unadjustedBefore(40)(row, price)) }},
	} {
		s.download(0, 50, downloads[0])
		s.output(s.replay(name, "-s", "bah"))
		s.download(0, 55, downloads[1])
		s.output(s.replay(name, "--update"))
		s.download(0, 60, nil)
		s.output(s.replay(name, "--update"))
		s.expectTruth(name, 60)
	}
}

func TestOneSharedPriceCannotTellACorrectionFromAnAdjustment(t *testing.T) {
	s := newSubscriber(t)
	s.download(0, 50, tick(49, 1.04))
	s.expect("early -s bah", 0, "")
	s.download(0, 50, tick(49, 100))
	s.output(s.replay("pence", "-s", "bah"))
	s.download(49, 60, nil)
	s.expect("early --strict", 1, "may be a correction")
	s.expect("pence", 1, "let it begin earlier")
	s.download(48, 60, nil)
	s.expect("pence", 0, "")
	s.expectTruth("pence", 60)
}

func TestAReplayTellsOfADelistingAndOfPricesThatBelieIt(t *testing.T) {
	s := newSubscriber(t)
	s.download(0, 90, func(row int, price float64) float64 {
		if row >= 50 {
			return math.NaN()
		}
		return price
	})
	s.expect("s -s ucrp", 0, "has taken SYN1 as delisted")
	s.download(0, 95, nil)
	s.expect("s", 0, "40 prices of SYN1 that the session lacked")
}

func TestAResampledReplayGoesOnFromAPartOfAWeek(t *testing.T) {
	s := newSubscriber(t)
	for end := 48; end <= 69; end += 3 {
		s.download(0, end, nil)
		s.expect("s -s bah --interval 1w", 0, "")
	}
	s.expect("whole -s bah --interval 1w", 0, "")
	if got, want := s.summary("s").Equity, s.summary("whole").Equity; got != want {
		t.Errorf("it has equity of %s, not %s", got, want)
	}
}

func TestARemovedAssetThatTheFileHasDroppedIsSoldAtItsLastPrice(t *testing.T) {
	s := newSubscriber(t)
	s.download(0, 50, nil)
	s.expect("s -s ucrp", 0, "")
	s.expect("sessions set s --remove SYN1", 0, "")
	s.download(40, 60, func(int, float64) float64 { return math.NaN() })
	s.expect("s", 0, "has taken SYN1 as delisted")
	if weights := s.summary("s").Weights; weights["SYN1"] != 0 || math.Abs(weights["SYN2"]-0.5) > 1e-6 {
		t.Errorf("it holds %v", weights)
	}
}

func TestAStrategysWeightsDoNotSlideToOtherSymbols(t *testing.T) {
	s := newSubscriber(t)
	s.download(0, 50, nil)
	s.expect("s -s crp:weights=0.8/0.2 --symbols SYN1,SYN2", 0, "")
	s.expect("sessions set s --remove SYN1 --add SYN3", 2, "give them by name")
	s.expect("sessions set s --add SYN3 -s crp:SYN1=0.8,SYN2=0.2", 0, "no weight for SYN3")
	s.expect("sessions set s --remove SYN1", 2, "has a weight for SYN1")
	s.expect("sessions set s --remove SYN1 -s crp:SYN3=0.8,SYN2=0.2", 0, "")
	s.download(0, 52, nil)
	s.expect("s", 0, "")
	if weights := s.summary("s").Weights; math.Abs(weights["SYN3"]-0.8) > 1e-6 {
		t.Errorf("it holds %v", weights)
	}
}

func TestARemovedAssetIsSoldAtTheBarOfAWithdrawalToo(t *testing.T) {
	s := newSubscriber(t)
	s.download(0, 60, nil)
	weights := filepath.Join(s.dir, "weights.csv")
	s.must(os.WriteFile(weights, []byte("date,SYN1,SYN2\n"+s.market.Times[0].Format(time.DateOnly)+",0.5,0.5\n"), 0o600))
	s.output(s.replay("s", "-s", "weights:file="+weights, "--rounds", "5"))
	s.output(s.command("sessions", "set", "s", "--remove", "SYN1", "--deposit=-4000"))
	s.output(s.replay("s", "--rounds", "1"))
	if held := s.summary("s").Weights; held["SYN1"] != 0 {
		t.Errorf("it holds %v", held)
	}
}
