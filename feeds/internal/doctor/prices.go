package doctor

import (
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/texttable"
)

// mostApart is how far a symbol's prices may differ, as a share of the least. They are read seconds
// apart, and a thin market's last trade may be a bar old.
const mostApart = 0.05

func (e *exam) checkPrices(context.Context) Finding {
	sources := []string{"in history", "quoted over REST", "on the stream"}
	compared, widest := 0, 0.0
	for _, market := range e.sample {
		var prices []float64
		var told []string
		for i, price := range []float64{e.traded[market.ID], e.quoted[market.ID], e.streamed[market.ID]} {
			if price > 0 {
				prices = append(prices, price)
				told = append(told, fmt.Sprintf("%.8g %s", price, sources[i]))
			}
		}
		if len(prices) < 2 {
			continue
		}
		apart := slices.Max(prices)/slices.Min(prices) - 1
		compared++
		widest = max(widest, apart)
		if apart > mostApart {
			return Finding{Status: failed, Detail: market.Symbol + " is " + list(told),
				Advice: "The price may just have jumped. " + reportAdvice}
		}
	}
	if compared == 0 {
		return Finding{Status: skipped, Detail: "no symbol has a price from two sources"}
	}
	return passf("the sources agree within %.2f%% for %s", 100*widest, texttable.Count(compared, "symbol"))
}
