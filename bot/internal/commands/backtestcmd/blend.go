package backtestcmd

import (
	"math"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/texttable"
)

// blendsText shows, among the diagnostics, how each blend has done against its members.
func blendsText(results []backtest.Result, diagnostics bool) string {
	var text strings.Builder
	for i := range results {
		if blend := results[i].Blend; diagnostics && blend != nil {
			text.WriteString("\n" + results[i].Strategy + " and its members, on paper:\n" + blendText(blend))
		}
	}
	return text.String()
}

func blendText(blend *backtest.Blend) string {
	wealth := func(logWealth backtest.Figure) string { return texttable.Fixed(math.Exp(float64(logWealth)), 3) }
	members := texttable.New("member", "share", "wealth")
	for _, member := range blend.Members {
		members.Add(member.Strategy, texttable.Percent(member.Share, 1), wealth(member.LogWealth))
	}
	members.Add("their mix", "", wealth(blend.LogWealth))

	figure := func(f backtest.Figure) string { return texttable.Fixed(float64(f), 3) }
	regrets := texttable.New("the mix against", "regret", "bound")
	regrets.Add("the best member", figure(blend.Static), figure(blend.StaticBound))
	regrets.Add("the best of each 12 rounds of the mixer", figure(blend.Dynamic), figure(blend.DynamicBound))
	note := "The bounds hold for the mix, before the band and the real orders.\n"
	if !blend.StaticBound.Defined() {
		note = "Equal shares learn nothing, so they have no bound.\n"
	}
	return members.String() + "\n" + regrets.String() +
		"Each member pays its own --fee and --slippage, but no --order-fee.\n" + note
}
