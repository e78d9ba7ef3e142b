package report

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

// SessionAddress returns where a server shows a session.
func SessionAddress(name string) string { return "/sessions/" + url.PathEscape(name) }

func sessionColumn() view.Column { return view.Column{Key: "name", Title: "Session", Words: true} }

// List returns the page that lists a folder's sessions, and why any others cannot be read.
func List(dir string, summaries []*session.Summary, unreadable []error) *view.Page {
	var blocks []view.Block
	trading := sessionTable("trading", "Trading", []view.Column{
		{Key: "feed", Title: "Feed", Words: true}, {Key: "equity", Title: "Equity"},
		{Key: "wealth", Title: "Return"}, {Key: "max_drawdown", Title: "Max drawdown"},
	})
	allocating := sessionTable("allocating", "Allocation", []view.Column{
		{Key: "loss", Title: "Total loss"}, {Key: "turnover", Title: "Turnover"},
	})
	for _, s := range summaries {
		if s.Account != nil {
			equity, gain := moneyCell(s.Equity, s.Opening), returnCell(float64(s.Wealth))
			if s.OtherEquity != nil {
				equity.Note = "or " + moneyCell(*s.OtherEquity, s.Opening).Text
				gain.Tone = view.Warning
			}
			addSession(trading.Table, s, view.Cell{Text: sourceOf(s)}, equity, gain, view.Percent(s.MaxDrawdown, 1))
		} else {
			addSession(allocating.Table, s, lossCell(s.Totals["loss"]), view.Percent(s.Turnover, 2))
		}
	}
	for _, block := range []view.Block{trading, allocating} {
		if len(block.Table.Rows) > 1 {
			block.Table.Compare = "/compare"
		}
		if len(block.Table.Rows) > 0 {
			blocks = append(blocks, block)
		}
	}
	if len(unreadable) > 0 {
		notice := &view.Notice{Tone: view.Bad}
		for _, err := range unreadable {
			notice.Lines = append(notice.Lines, err.Error())
		}
		blocks = append(blocks, view.Block{ID: "unreadable", Title: "Cannot be read", Notice: notice})
	}
	if len(blocks) == 0 {
		blocks = append(blocks, view.Block{ID: "empty", Notice: &view.Notice{
			Lines:   []string{"There are no sessions here yet. Start one, then load this page again:"},
			Command: "ballast run --session demo --feed demo",
		}})
	}
	return &view.Page{
		Title: "Sessions", Subtitle: dir, Sections: []view.Section{{ID: "overview", Blocks: blocks}},
	}
}

func sessionTable(id, title string, figures []view.Column) view.Block {
	return view.Block{ID: id, Title: title, Table: &view.Table{Columns: slices.Concat([]view.Column{
		sessionColumn(), {Key: "status", Title: "Status", Words: true}, strategyColumn(),
	}, figures, []view.Column{{Key: "rounds", Title: "Rounds"}, {Key: "updated", Title: "Last written"}})}}
}

func addSession(table *view.Table, s *session.Summary, figures ...view.Cell) {
	status := statusOf(s)
	table.Rows = append(table.Rows, slices.Concat([]view.Cell{
		{Text: s.Name, Link: SessionAddress(s.Name)}, {Text: status.Text, Tone: status.Tone}, {Text: s.Strategy},
	}, figures, []view.Cell{
		countCell(s.Rounds), view.Figure(float64(s.Updated.Unix()), s.Updated.UTC().Format("2006-01-02 15:04")),
	}))
}

// Compare returns the page that sets sessions of one kind side by side.
func Compare(histories []*history.History) (*view.Page, error) {
	tracks := make([]track, len(histories))
	names := make([]string, len(histories))
	for i, h := range histories {
		names[i] = h.Summary.Name
		if h.Rounds() == 0 {
			return nil, errors.New("session " + names[i] + " has not finished a round yet")
		} else if h.Header.Kind != histories[0].Header.Kind {
			return nil, errors.New("wealth and loss have no common scale: compare trading sessions or allocations")
		}
		tracks[i] = ownTrack(h, history.Hindsight{})
		tracks[i].name, tracks[i].pen.Colour = names[i], i
	}
	overview := view.Section{ID: "overview"}
	if !alignTimelines(tracks) {
		overview.Blocks = append(overview.Blocks, view.Block{ID: "spans", Notice: &view.Notice{
			Tone:  view.Warning,
			Lines: []string{"These sessions cover different spans, which alone may explain a difference."},
		}})
	}
	blocks, compared := portfolioDetails, comparePortfolios
	if histories[0].Summary.Account == nil {
		blocks, compared = allocationDetails, compareAllocations
	}
	overview.Blocks = append(overview.Blocks, compared(histories, tracks)...)
	return &view.Page{
		Title: "Comparison of " + texttable.Count(len(tracks), "session"), Subtitle: strings.Join(names, " · "),
		Sections: []view.Section{overview, details("Each session", tracks, blocks)},
	}, nil
}

// alignTimelines makes all tracks count rounds unless all have dates and share some time, and
// reports whether they span the same.
func alignTimelines(tracks []track) (same bool) {
	same = true
	dated := true
	latestStart := tracks[0].x[0]
	earliestEnd := tracks[0].x[len(tracks[0].x)-1]
	for _, t := range tracks {
		start, end := t.x[0], t.x[len(t.x)-1]
		same = same && start == latestStart && end == earliestEnd
		dated = dated && t.dated
		latestStart = max(latestStart, start)
		earliestEnd = min(earliestEnd, end)
	}
	if !dated || latestStart > earliestEnd {
		for i := range tracks {
			tracks[i].timeline = newTimeline(len(tracks[i].x)-1, nil)
		}
	}
	return same
}

func sessionCell(h *history.History, t *track) view.Cell {
	cell := t.nameCell(h.Summary.Strategy, noteIf(h.Summary.Halted, "halted"))
	cell.Link = SessionAddress(t.name)
	return cell
}

func comparePortfolios(histories []*history.History, tracks []track) []view.Block {
	names := make([]view.Cell, len(tracks))
	for i, h := range histories {
		names[i] = sessionCell(h, &tracks[i])
	}
	metrics := func(i int) *backtest.Metrics { return new(tracks[i].metrics(histories[i])) }
	table := metricsTable(sessionColumn(), names, metrics)
	hideYearly(table, func(i int) bool { return tracks[i].young })
	anyYoung := slices.ContainsFunc(tracks, func(t track) bool { return t.young })
	return []view.Block{equity(tracks), {
		ID: "comparison", Title: "Comparison", Table: table,
		Caption: "All figures are after costs, each over its session's own span." +
			noteIf(anyYoung, youngCaption),
	}, drawdown(tracks)}
}

func compareAllocations(histories []*history.History, tracks []track) []view.Block {
	results := make([]allocate.Result, len(tracks))
	for i, h := range histories {
		results[i] = allocationResult(h, &tracks[i])
	}
	block := lossTable(results, tracks)
	block.Caption = "Lower is better, among sessions with the same loss and the same demand."
	table := block.Table
	width := len(table.Columns) - len(regretColumns()) // regret is on each session's own page
	table.Columns, table.Columns[0] = table.Columns[:width], sessionColumn()
	for i, row := range table.Rows {
		table.Rows[i] = row[:width]
		row[0] = sessionCell(histories[i], &tracks[i])
	}
	return []view.Block{totalLoss(tracks), block}
}

// Problem returns the page that says why another cannot be shown.
func Problem(title string, err error) *view.Page {
	notice := &view.Notice{Tone: view.Bad, Lines: []string{err.Error()}}
	return &view.Page{Title: title, Sections: []view.Section{
		{ID: "overview", Blocks: []view.Block{{ID: "problem", Notice: notice}}},
	}}
}
