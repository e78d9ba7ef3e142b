package holdings

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// quoteLag is how much older than the others a row's date may be for being that of its last price.
const quoteLag = int64(5 * 24 * time.Hour)

// latest returns the rows of each account's last day, in a table that reports on several.
func (r *reader) latest(t *table) []layout.Row {
	days := t.times(reported)
	if days == nil {
		return t.rows
	}
	last, first, repeated := map[string]int64{}, map[[2]string]int64{}, false
	for i, row := range t.rows {
		owner := line{table: t, row: row}.accountColumn()
		if days[i] == math.MinInt64 {
			continue
		}
		last[owner] = max(last[owner], days[i])
		key := [2]string{owner, cmp.Or(t.cell(row, symbol), t.cell(row, isin), t.cell(row, name))}
		first[key] = cmp.Or(first[key], days[i])
		repeated = repeated || first[key] != days[i]
	}
	newest := slices.Max(days)
	var rows []layout.Row
	for i, row := range t.rows {
		owner := line{table: t, row: row}.accountColumn()
		if days[i] != math.MinInt64 && days[i] != last[owner] && (repeated || last[owner]-days[i] > quoteLag) {
			r.leaveOut(asEarlier, row.Line)
			continue
		}
		if days[i] != math.MinInt64 && newest-last[owner] > quoteLag {
			r.warn("the last report on the account %s is of %s, and older than the others", owner,
				t.cell(row, reported))
		}
		rows = append(rows, row)
	}
	return rows
}

const asEarlier = "reports of earlier days"

// times returns the time in a role for each row, the least int64 where it has none, or nil.
func (t *table) times(r role) []int64 {
	if !t.has(r) {
		return nil
	}
	return t.timesAt(t.columns[r])
}

func (t *table) timesAt(index int) []int64 {
	var column stamp.Column
	var rows []int
	for i, row := range t.rows {
		if cell := cellAt(row, index); stamp.Is(cell) {
			column.Add([]byte(cell))
			rows = append(rows, i)
		}
	}
	read, err := column.Read("", nil)
	if err != nil { // the same day throughout, or days that only a statement's own country could order
		read, err = column.Read(stamp.MonthFirst, nil)
	}
	if err != nil || len(rows) == 0 {
		return nil
	}
	times := slices.Repeat([]int64{math.MinInt64}, len(t.rows))
	for k, i := range rows {
		times[i] = read.Times[k].Nanos
	}
	return times
}

// lotDay returns when a row was bought, or the least int64. The date may stand in the place of the symbol.
func (l line) lotDay() int64 {
	if l.lotDays == nil {
		l.lotDays = map[int]int64{}
		for _, r := range []role{symbol, dated, acquired} {
			if r == dated && !hasWord(l.heading(dated), "trade tradedate") {
				continue
			}
			for i, day := range l.times(r) {
				if day != math.MinInt64 {
					l.lotDays[l.rows[i].Line] = day
				}
			}
		}
	}
	day, known := l.lotDays[l.row.Line]
	if !known {
		return math.MinInt64
	}
	return day
}

var dayInText = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b|\pL{3,} \d{1,2},
		\d{4}|\d{1,2}\.? \pL{3,} \d{4}`)
})

// checkOneDay refuses statements of several days, one below another.
func checkOneDay(held []*table) error {
	first := ""
	for _, t := range held {
		day := dayInText().FindString(strings.Join(t.captions, " "))
		if !stamp.Is(day) {
			day = ""
		}
		if days := t.times(reported); days != nil {
			day = time.Unix(0, slices.Max(days)).UTC().Format(time.DateOnly)
		}
		first = cmp.Or(first, day)
		if day != "" && day != first && slices.Equal(t.header.Cells, held[0].header.Cells) {
			return fmt.Errorf("it has positions of both %s and %s; %s", first, day, exportInstead)
		}
	}
	return nil
}
