package report

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

// WithFeed returns a copy of a running session's page that also shows its health as of now: in a
// section, and at the very top if something is wrong. It returns the blocks that it added, too.
func WithFeed(page *view.Page, status monitor.Status, now time.Time) (*view.Page, []view.Block) {
	whole, section := *page, feedSection(status, now)
	whole.Sections = slices.Insert(slices.Clone(page.Sections), 1, section)
	notices := alarmNotices(status.Alarms)
	if status.Reason != "" && !slices.ContainsFunc(status.Alarms, func(a alarm.Alarm) bool {
		return a.Reason == status.Reason
	}) {
		notice := &view.Notice{Tone: view.Warning, Lines: []string{"At present " + status.Reason + "."}}
		if status.Condition == monitor.Stale {
			notice.Tone = view.Bad
			notice.Lines = []string{"The data is stale: " + status.Reason + "."}
		}
		notices = append(notices, view.Block{ID: "trouble", Notice: notice})
	}
	// The page's own alarms are those of its last round.
	own := slices.DeleteFunc(slices.Clone(page.Sections[0].Blocks), func(b view.Block) bool {
		return strings.HasPrefix(b.ID, alarmID)
	})
	whole.Sections[0].Blocks = slices.Concat(notices, own)
	return &whole, slices.Concat(notices, section.Blocks)
}

const alarmID = "alarm-"

func alarmNotices(alarms []alarm.Alarm) (blocks []view.Block) {
	for i, raised := range alarms {
		notice := &view.Notice{Tone: view.Warning, Lines: []string{"Alarm: " + raised.Reason + "."}}
		if raised.Kind.IsOutage() {
			notice.Lines = []string{"The data is stale: " + raised.Reason + "."}
		}
		if raised.Critical {
			notice.Tone = view.Bad
		}
		var commands []string
		for _, remedy := range raised.Remedies {
			commands = append(commands, "# "+remedy.When, remedy.Command)
		}
		notice.Command = strings.Join(commands, "\n")
		blocks = append(blocks, view.Block{ID: alarmID + strconv.Itoa(i), Notice: notice})
	}
	return blocks
}

func feedSection(status monitor.Status, now time.Time) view.Section {
	conditions := map[monitor.Condition]view.Cell{
		monitor.OK:           {Text: "Healthy", Tone: view.Good},
		monitor.Degraded:     {Text: "Degraded", Tone: view.Warning},
		monitor.MarketClosed: {Text: "Market closed"},
		monitor.Failing:      {Text: "Failing", Tone: view.Bad},
		monitor.Stale:        {Text: "Stale", Tone: view.Bad},
	}
	condition := conditions[status.Condition]
	condition.Note = status.Reason
	if len(status.Alarms) > 0 {
		condition.Note = texttable.Count(len(status.Alarms), "alarm")
	}
	lastRound := view.Cell{Text: "None yet", Note: "since the bot started"}
	if status.LastRound != nil {
		lastRound = ageCell(*status.LastRound, now)
	}
	health := status.Feed
	if health == nil {
		health = &feeds.Health{Since: now}
	}
	connection := view.Cell{Text: "Connected", Note: "for " + monitor.Age(now.Sub(health.Since))}
	if !health.Connected {
		connection.Text = "Disconnected"
		connection.Note = join(connection.Note, health.LastError)
		if health.Transport == feeds.Polling {
			connection.Text = "Polling"
		}
	}
	return view.Section{ID: "feed", Title: "Feed", Blocks: []view.Block{
		{ID: "health", Stats: []view.Stat{
			{Key: "status", Label: "Health", Cell: condition},
			{Key: "connected", Label: "Connection", Cell: connection},
			{Key: "reconnects", Label: "Reconnections", Cell: countCell(health.Reconnects)},
			{Key: "last_round", Label: "Last round", Cell: lastRound},
		}},
		{
			ID: "symbols", Title: "Age of each symbol's data", Chips: symbolChips(health.Symbols, now),
			Caption: "A symbol that is halted or stale is valued at its last trade, and not traded. " +
				"A quiet one is priced by its quote.",
		},
	}}
}

func symbolChips(symbols []feeds.SymbolHealth, now time.Time) []view.Stat {
	tones := map[feeds.SymbolStatus]view.Tone{
		feeds.Trading: view.Good, feeds.Quiet: view.Warning, feeds.Halted: view.Warning, feeds.Stale: view.Bad,
	}
	chips := make([]view.Stat, len(symbols))
	for i, symbol := range symbols {
		cell := ageCell(symbol.LastData, now)
		cell.Note = string(symbol.Status)
		cell.Tone = tones[symbol.Status]
		chips[i] = view.Stat{Key: "data_age", Label: symbol.Symbol, Cell: cell}
	}
	return chips
}

func ageCell(then, now time.Time) view.Cell {
	if then.IsZero() {
		return view.Cell{Text: texttable.Undefined}
	}
	age := now.Sub(then)
	return view.Figure(age.Truncate(time.Second).Seconds(), monitor.Age(age)+" ago")
}
