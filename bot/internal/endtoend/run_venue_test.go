package endtoend

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/feeds/venue"
)

// A session on a venue takes its fee and spelling, trades at once, and after downtime catches up
// without trading.
func TestAVenueSessionStartsAndCatchesUp(t *testing.T) {
	d := newTradingRig(t, 12)
	x, err := venue.Simulate(synthetic.Market(2, 2, 60), venue.SimulatorOptions{Venue: "kraken", History: 20})
	d.must(err)
	defer func() { d.must(x.Close()) }()
	symbols := strings.Join(x.Request().Symbols, ",")
	runUntil := func(logged string, flags ...string) (s session.Summary) {
		cmd := d.command(append([]string{"run", "--session", "s", "--url", x.Request().URL}, flags...)...)
		d.startUntil(cmd, logged)
		d.must(cmd.Process.Kill())
		_ = cmd.Wait()
		d.contents("s")
		d.must(json.Unmarshal([]byte(d.output(d.command("sessions", "show", "s", "--json"))), &s))
		return s
	}
	opened := runUntil("msg=round", "--feed", "kraken", "--symbols", strings.ToLower(symbols), "--interval", "1d", "--warmup", "10")
	kraken, _ := venue.Lookup("kraken")
	if opened.WarmUp != 10 || opened.Fills != 2 || opened.Rules.Fee != kraken.TakerFee || strings.Join(opened.Assets, ",") != symbols {
		t.Errorf("opened as %+v, %+v", opened, opened.Account)
	}

	text, _ := d.command("run", "--session", "s", "--url", x.Request().URL, "--symbols", "A/B", "--interval", "1h").CombinedOutput()
	if !bytes.Contains(text, []byte("--symbols is "+symbols+" there, not A/B; --interval is 1d there, not 1h")) {
		t.Errorf("%s", text)
	}

	x.Advance(25)
	if resumed := runUntil("round=4 ", "--symbols", strings.ReplaceAll(symbols, "/", "-"), "--interval", "24h"); resumed.Missed < 4 {
		t.Errorf("resumed as %+v", resumed)
	}
}
