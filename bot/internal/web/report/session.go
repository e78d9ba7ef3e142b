package report

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
)

// Session returns the page of a session. Without hindsight it shows no regret. A portfolio's fills
// are those of the table; see [Fills].
func Session(h *history.History, hindsight history.Hindsight, fills *view.Table, version string) *view.Page {
	s := h.Summary
	data := backtest.Data{
		Rounds: s.Rounds, Assets: len(s.Assets), Names: s.Assets, First: s.First, Last: s.Last,
	}
	page := &view.Page{Title: s.Name, Badges: statusBadges(s), Version: version}
	about := About{Settings: []view.Fact{
		fact("Created", join(moment(s.Created), h.Header.Release)), fact("Last written", moment(s.Updated)),
	}}
	settings := []view.Fact{fact("Strategy", s.Strategy)}
	noun := "channel"
	if s.Account != nil {
		page.Sections = portfolioSections(h, hindsight, fills)
		noun = "asset"
		settings = slices.Concat(settings, accountFacts(h), ruleFacts(&s.Rules, s.Assets))
		about.Source = s.Feed
		about.Notes = barNotes(s)
		if _, path, isFile := strings.Cut(s.Feed, ":"); isFile {
			about.Source = "a replay of " + filepath.Base(path) // reports get passed on, so no folder
		}
	} else {
		page.Sections = allocationSections(h, hindsight)
		if problem, err := allocate.ReadProblem(s.Kind, s.Settings); err == nil {
			settings = append(settings, problemFacts(&problem)...)
		}
	}
	page.Subtitle = join(s.Strategy, sourceOf(s), texttable.Count(len(s.Shown()), noun),
		texttable.Count(s.Rounds, "round"), noteIf(s.First != nil, span(&data)))
	overview := &page.Sections[0]
	overview.Blocks = append(sessionNotices(h), overview.Blocks...)
	page.Sections = append(page.Sections,
		about.inputs(append(settings, comparatorFacts(hindsight.Dynamic)...), dataFacts(&data, noun)))
	return page
}

func statusOf(s *session.Summary) view.Badge {
	switch {
	case s.Halted:
		return view.Badge{Text: "Halted", Tone: view.Bad}
	case len(s.Alarms) > 0 && s.Running:
		return view.Badge{Text: "Running, " + texttable.Count(len(s.Alarms), "alarm"), Tone: view.Warning}
	case len(s.Alarms) > 0:
		return view.Badge{Text: "Stopped, " + texttable.Count(len(s.Alarms), "alarm"), Tone: view.Warning}
	case s.Running:
		return view.Badge{Text: "Running", Tone: view.Good}
	}
	return view.Badge{Text: "Stopped"}
}

func statusBadges(s *session.Summary) []view.Badge {
	badges := []view.Badge{statusOf(s)}
	if s.Account != nil && s.Feed == "demo" {
		badges = append(badges, view.Badge{Text: "Synthetic data", Tone: view.Warning})
	}
	return badges
}

// sourceOf names a portfolio's feed without its file, or else the kind of session.
func sourceOf(s *session.Summary) string {
	if s.Account == nil {
		return s.Kind
	}
	feed, _, _ := strings.Cut(s.Feed, ":")
	return feed
}

func sessionNotices(h *history.History) []view.Block {
	blocks := alarmNotices(h.Summary.Alarms)
	if s := h.Summary; s.Halted {
		blocks = append(blocks, view.Block{ID: "halt", Notice: &view.Notice{
			Tone: view.Bad,
			Lines: []string{"Equity fell " + units.FormatRate(s.Rules.MaxDrawdown) +
				" from its peak, so trading has halted. To trade again, stop the bot and run:"},
			Command: s.Place.Run("--lift-halt"),
		}})
	}
	if s := h.Summary; s.Account != nil && len(s.Breaches) > 0 {
		notice := &view.Notice{Tone: view.Warning}
		for _, tally := range s.Breaches {
			notice.Lines = append(notice.Lines, "The session "+tally.String()+".")
		}
		blocks = append(blocks, view.Block{ID: "breaches", Notice: notice})
	}
	if h.Diverged != nil {
		blocks = append(blocks, view.Block{ID: "diverged", Notice: &view.Notice{
			Tone: view.Warning,
			Lines: []string{
				"The figures are the stored ones, but the strategy's inner state cannot be shown.",
				h.Diverged.Error(),
			},
		}})
	}
	if h.Pruned > 0 {
		blocks = append(blocks, view.Block{ID: "pruned", Notice: &view.Notice{Lines: []string{
			"The first " + texttable.Count(h.Pruned, "round") + " of this session have been pruned. " +
				"The charts and the figures cover the rest.",
		}}})
	}
	if h.Rounds() == 0 {
		blocks = append(blocks, view.Block{ID: "waiting", Notice: &view.Notice{
			Lines: []string{"No round has ended yet. The charts begin with the first."},
		}})
	}
	return blocks
}

func barNotes(s *session.Summary) []string {
	return slices.DeleteFunc([]string{
		noteIf(s.WarmUp > 0, "Warmed up on "+texttable.Count(s.WarmUp, "bar")+" before the first trade."),
		noteIf(s.Missed > 0, texttable.Count(s.Missed, "bar")+" came too late to trade."),
		noteIf(s.Gaps > 0, "The venue could not supply "+texttable.Count(s.Gaps, "bar")+"."),
	}, func(note string) bool { return note == "" })
}

func accountFacts(h *history.History) []view.Fact {
	s := h.Summary
	facts := []view.Fact{fact("Broker", s.Broker), fact("Opening balance", s.Balance.String())}
	if s.Rules.Account.Holdings != nil {
		facts[1] = fact("Opening equity", texttable.Money(s.Opening, s.Opening)+", of which "+
			texttable.Money(s.Balance, s.Opening)+" in cash")
	}
	var settings session.Settings
	if json.Unmarshal(s.Settings, &settings) == nil {
		if settings.Band != s.Rules.Band { // the first release kept it apart from the rules
			facts = append(facts, fact("No-trade band", units.FormatRate(settings.Band)))
		}
		if settings.Currency != "" {
			facts = append(facts, CurrencyFact(settings.Currency))
		}
		if settings.Interval != "" {
			facts = append(facts, fact("Interval", settings.Interval))
		}
	}
	return facts
}

// ownTrack returns the track of a session that has a round.
func ownTrack(h *history.History, hindsight history.Hindsight) track {
	samples := h.Samples(hindsight.Static, hindsight.Dynamic) // the latest may name a new channel
	return track{
		name: h.Summary.Strategy, timeline: newTimeline(h.Rounds(), h.Times), holdings: h.Columns.Names,
		samples: samples, curve: h.Own.Curve(), losses: h.Losses, moves: h.Own.Turnover(),
		young: h.Summary.Young(),
	}
}

// metrics measures a portfolio that played the rounds of a session.
func (t *track) metrics(h *history.History) backtest.Metrics {
	return t.curve.Metrics(backtest.BarsPerYear(h.Rounds(), h.Times[0], h.Times[h.Rounds()]))
}

func portfolioSections(h *history.History, hindsight history.Hindsight, fills *view.Table) []view.Section {
	overview := view.Section{ID: "overview", Blocks: []view.Block{
		{ID: "headline", Stats: accountHeadline(h.Summary)}, holdings(h.Summary),
	}}
	books := view.Section{ID: "books", Title: "Fills", Blocks: []view.Block{fillsBlock(h.Summary, fills)}}
	if changes := h.Summary.Changes; len(changes) > 0 {
		books.Title = "Fills and changes"
		books.Blocks = append(books.Blocks, changesBlock(changes))
	}
	if h.Rounds() == 0 {
		return []view.Section{overview, books}
	}
	tracks := []track{ownTrack(h, hindsight)}
	for i, benchmark := range h.Benchmarks {
		tracks = append(tracks, track{
			name: benchmark.Name, pen: view.Pen{Colour: i + 1},
			timeline: tracks[0].timeline, curve: benchmark.Curve(),
		})
		if benchmark.Name == tracks[0].name {
			tracks[0].name += " (this session)"
		}
	}
	names := make([]view.Cell, len(tracks))
	for i := range tracks {
		names[i] = tracks[i].nameCell(noteIf(i > 0, "benchmark"))
	}
	metrics := func(i int) *backtest.Metrics { return new(tracks[i].metrics(h)) }
	young := h.Summary.Young()
	table := metricsTable(strategyColumn(), names, metrics)
	hideYearly(table, func(int) bool { return young })
	overview.Blocks = slices.Insert(overview.Blocks, 1, sessionMoney(h, tracks[0]))
	overview.Blocks = append(overview.Blocks, equity(tracks), view.Block{
		ID: "comparison", Title: "Comparison",
		Caption: "Equal weights (ucrp) and buy and hold (bah) play the same bars, fee and limits, " +
			"at ideal fills." + noteIf(young, youngCaption),
		Table: table,
	}, drawdown(tracks))
	return []view.Section{overview, books, details("The strategy", tracks[:1], portfolioDetails)}
}

// allocationResult states a session as one of a comparison's results.
func allocationResult(h *history.History, own *track) allocate.Result {
	s := h.Summary
	result := allocate.Result{
		Strategy: s.Strategy, Loss: h.Totals["loss"], SwitchCost: h.Totals["switch_cost"], Turnover: s.Turnover,
		Regret: own.samples[len(own.samples)-1].Regret,
	}
	if h.Pruned > 0 {
		result.Turnover = backtest.Figure(vector.Sum(own.moves) / float64(h.Rounds()))
	}
	problem, _ := allocate.ReadProblem(s.Kind, s.Settings) // without it there is only less to show
	if _, recorded := s.Totals["demand"]; !recorded {
		problem.Loss = ""
	}
	total := allocate.Account{
		Demand: float64(h.Totals["demand"]), Unmet: float64(h.Totals["unmet"]),
		Allocated: float64(h.Totals["allocated"]),
	}
	interval := problem.Interval()
	if interval == 0 {
		interval = (&feeds.Table{Times: h.Times[1:]}).Spacing()
	}
	result.Provide(&problem, &total, interval)
	return result
}

func allocationSections(h *history.History, hindsight history.Hindsight) []view.Section {
	split := presentSplit(h.Summary)
	for i, chip := range split.Chips {
		if units, whole := h.Summary.Units[chip.Label]; whole {
			split.Chips[i].Note = texttable.Count(units, "unit")
		}
	}
	if h.Rounds() == 0 {
		return []view.Section{{ID: "overview", Blocks: []view.Block{split}}}
	}
	tracks := []track{ownTrack(h, hindsight)}
	results := []allocate.Result{allocationResult(h, &tracks[0])}
	if hindsight.Allocation != nil {
		for i, rival := range hindsight.Allocation.Results {
			channels := hindsight.Allocation.Data.Names
			tracks = append(tracks, allocationTrack(&rival, i+1, tracks[0].timeline, channels))
			results = append(results, rival)
		}
	}
	return []view.Section{
		{ID: "overview", Blocks: []view.Block{
			{ID: "headline", Stats: lossHeadline(results)}, split, totalLoss(tracks), lossTable(results, tracks),
		}},
		details("The strategy", tracks[:1], allocationDetails),
	}
}
