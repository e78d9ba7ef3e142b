package amend

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/feeds"
)

func day(at time.Time) string { return at.UTC().Format(time.DateOnly) }

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func answer(when string, words ...string) incident.Answer {
	return incident.Answer{When: when, Words: words}
}

func dividendAnswers() []incident.Answer {
	return []incident.Answer{answer("If it paid one (give what one share got, in the session's currency)",
		"dividend", "AMOUNT")}
}

func splitAnswers(ratio float64) []incident.Answer {
	return []incident.Answer{answer("If it has split (check the ratio, which is new:old)",
		"split", incident.LikelyRatio(ratio))}
}

// ask returns the instruction that puts a question, unless that has been done, or nothing is at stake.
func (r *Reviewer) ask(q incident.Question) Finding {
	if r.Incidents.HasHeard(q.News) || !r.heldBefore(q.News.Asset, cmp.Or(q.From, r.State.Bars)) {
		return Finding{}
	}
	return Finding{Instruction: &Instruction{Action: Ask, Asset: q.News.Asset, Question: &q}}
}

// heldBefore reports whether any of an asset was held as the bar with some index came.
func (r *Reviewer) heldBefore(asset, index int) bool {
	round, err := r.Round(index - 1)
	return err != nil || asset < len(round.Weights) && round.Weights[asset] > 0
}

// askAbout puts the question for news that no price can settle. from is the index of the first bar that has
// believed a price since, or 0.
func (r *Reviewer) askAbout(news feeds.Event, from int) Finding {
	q := incident.Question{News: news}
	when := day(news.Time)
	settle := answer("If it is gone (give what one share was worth in all)", "settle", "PRICE")
	switch {
	case news.Kind == feeds.ForeignDividend:
		q.Reason = fmt.Sprintf("is listed with a dividend of %g %s on %s, and no rate of exchange is known",
			news.Amount, news.Symbol, when)
		q.Answers = dividendAnswers()
		q.From = from
		if from == 0 {
			q.From = r.State.Bars
		}
	case news.Kind == feeds.SpunOff:
		q.Reason = fmt.Sprintf("is listed as spinning off %g of %s for each share on %s", news.Amount,
			news.Symbol, when)
		q.Answers = []incident.Answer{
			answer("If so (give the value of what one old share got)", "spin-off", "VALUE"),
		}
		q.From = from
	case news.Amount > 0 && news.Price > 0:
		q.Reason = fmt.Sprintf("is listed as becoming %g in cash and %g of %s for each share on %s",
			news.Price, news.Amount, news.Symbol, when)
		q.Answers = []incident.Answer{settle}
	case news.Amount > 0:
		q.Reason = fmt.Sprintf("is listed as becoming %g of %s for each share on %s", news.Amount, news.Symbol,
			when)
		words := []string{"rename", news.Symbol}
		if news.Amount != 1 {
			words = append(words, number(news.Amount)+":1")
		}
		q.Answers = []incident.Answer{answer("To follow the new shares", words...), settle}
	case news.Price > 0:
		q.Reason = fmt.Sprintf("is listed as paid out at %g a share on %s", news.Price, when)
		q.Answers = []incident.Answer{answer("If so", "settle", number(news.Price))}
	default:
		q.Reason = "is listed as worthless on " + when
		q.Answers = []incident.Answer{answer("If so", "write-off")}
	}
	return r.ask(q)
}

// declineSplit tells of a split that the price does not bear out. If that has moved far on the listed day all
// the same, it asks.
func (r *Reviewer) declineSplit(news feeds.Event, move float64, onItsDay bool) Finding {
	q := incident.Question{News: news, Reason: fmt.Sprintf("is listed with a split of %g new for 1 old on %s, "+
		"which its price does not bear out", news.Amount, day(news.Time))}
	if onItsDay && logSize(move) > logSize(visibleSplit) {
		q.Answers = splitAnswers(1 / move)
	}
	return r.ask(q)
}

// Moved reports whether a price has moved as far as a split could show.
func Moved(move float64) bool {
	return logSize(move) >= logSize(visibleSplit) && !math.IsInf(logSize(move), 0)
}

// AskAboutHolding puts the question for an outside account whose units have changed by one of some ratios, if
// the price has moved to match.
func (r *Reviewer) AskAboutHolding(asset int, at time.Time, move float64, ratios []float64) *Instruction {
	for _, ratio := range ratios {
		if Moved(ratio) && fitsClosely(ratio, move) {
			return r.ask(incident.Question{
				News: feeds.Event{Kind: feeds.Questioned, Asset: asset, Amount: ratio, Time: at},
				Reason: fmt.Sprintf("shows %.6g times as many units in the account, and its price has moved to "+
					"match, but no split is listed", ratio),
				Answers: splitAnswers(ratio),
			}).Instruction
		}
	}
	return nil
}

// LeastGap is the least factor that [WholeSplit] takes for a split: 2, less a usual day's move.
const LeastGap = 1.84

// WholeSplit returns the ratio of the whole split, forward or reverse, that a move looks like, or 0.
func WholeSplit(move float64) float64 {
	const usualDay = 0.08 // how far the market may have moved besides
	size := math.Round(math.Exp(logSize(move)))
	ratio := size
	if move > 1 {
		ratio = 1 / size
	}
	if size >= 2 && logSize(move*ratio) <= usualDay {
		return ratio
	}
	return 0
}

// AskAboutGap puts the question for a stock that has opened at a whole fraction or multiple of its price. The
// price is believed meanwhile, since a real fall must not be hidden.
func (r *Reviewer) AskAboutGap(asset int, at time.Time, move float64) *Instruction {
	ratio := WholeSplit(move)
	asked := slices.ContainsFunc(r.Pending, func(in Instruction) bool {
		return in.Action == Ask && in.Asset == asset && in.Question.Factor > 0
	})
	if ratio == 0 || asked {
		return nil
	}
	return r.ask(incident.Question{
		News: feeds.Event{Kind: feeds.Questioned, Asset: asset, Amount: ratio, Time: at},
		Reason: fmt.Sprintf("has moved by %+.0f%% overnight, as a split would make it, but none is listed",
			100*(move-1)),
		Answers: splitAnswers(ratio), From: r.State.Bars, Factor: ratio,
		Held: r.State.Books.Quantities[asset],
	}).Instruction
}

// askAboutOpening puts the question for a split from before the opening, if that went by a price from before
// the split. Only the operator knows whether the opening's shares were old or new ones.
func (r *Reviewer) askAboutOpening(news feeds.Event, first int) (Finding, error) {
	from, err := r.firstBelieved(news.Asset, first)
	known := r.Knows(Instruction{Action: Split, Asset: news.Asset, Ratio: news.Amount, Time: news.Time})
	priced := from > 0 && from <= r.State.WarmUp
	if err != nil || priced || known || !r.heldBefore(news.Asset, r.State.WarmUp+1) {
		return Finding{}, err
	}
	return r.ask(incident.Question{
		News: news,
		Reason: fmt.Sprintf("is listed with a split of %g new for 1 old on %s, and the session opened at a "+
			"price from before it (if --holdings gave the new shares, start the session anew)",
			news.Amount, day(news.Time)),
		Answers: splitAnswers(news.Amount), From: cmp.Or(from, r.State.Bars), Factor: news.Amount,
		Held: r.State.Books.Quantities[news.Asset],
	}), nil
}
