package formats

import (
	"slices"
	"strconv"
	"time"
	_ "time/tzdata" // for an exchange's zone on systems without a zone database
)

// A chart is what the "meta" beside columns of epochs says of them, as Yahoo writes it.
type chart struct {
	zone     *time.Location // nil if it is not named
	daily    bool           // a bar is a day or longer
	currency string
	lone     bool // it has one bar, whose time the reader would take for that of a snapshot
}

func isChart(v value) bool {
	return v.isObject() && v.get("meta").isObject() && v.get("timestamp").isArray()
}

func chartOf(v value) chart {
	meta := v.get("meta")
	c := chart{currency: meta.get("currency").text(), lone: v.get("timestamp").count() == 1}
	c.daily = slices.Contains([]string{"1d", "5d", "1wk", "1mo", "3mo"}, meta.get("dataGranularity").text())
	if offset, err := strconv.Atoi(meta.get("gmtoffset").text()); err == nil {
		c.zone = time.FixedZone("", offset)
	}
	if name := meta.get("exchangeTimezoneName").text(); name != "" {
		if zone, err := time.LoadLocation(name); err == nil {
			c.zone = zone
		}
	}
	return c
}

// lacksDividends reports whether a chart lists dividends, and has no close that is adjusted for them.
func lacksDividends(v value) bool {
	return v.get("events").get("dividends").count() > 0 && v.get("indicators").get("adjclose") == nil
}

// describe gives each row its currency, and a daily bar the time of its exchange.
func (c chart) describe(plain rows) rows {
	if c.daily && c.zone != nil {
		plain = c.localize(plain)
	}
	if c.currency == "" {
		return plain
	}
	return func(yield func([]field) bool) error {
		var named []field
		return plain(func(row []field) bool {
			named = append(append(named[:0], row...), field{"currency", c.currency})
			return yield(named)
		})
	}
}

// localize also keeps one row of each date: the last with a close, since the latest quote may come as a
// row of its own. Days that begin at midnight, as a currency's do, are given by their date alone.
func (c chart) localize(plain rows) rows {
	return func(yield func([]field) bool) error {
		var held []field
		var heldDate, layout string
		stopped := false
		err := plain(func(row []field) bool {
			row = slices.Clone(row)
			at := slices.IndexFunc(row, func(f field) bool { return f.key == "timestamp" })
			date := ""
			if epoch, err := strconv.ParseInt(row[max(at, 0)].text, 10, 64); err == nil && at >= 0 {
				local := timeOfEpoch(epoch).In(c.zone)
				if layout == "" {
					layout = c.layoutFor(local)
				}
				date = local.Format(time.DateOnly)
				row[at].text = local.Format(layout)
			}
			if date == "" || date != heldDate {
				stopped = held != nil && !yield(held)
			} else if slices.Contains(row, field{key: "close"}) {
				return true
			}
			held = row
			heldDate = date
			return !stopped
		})
		if err == nil && !stopped && held != nil {
			yield(held)
		}
		return err
	}
}

func (c chart) layoutFor(first time.Time) string {
	if c.lone || first.Format(time.TimeOnly) == "00:00:00" {
		return time.DateOnly
	}
	return time.RFC3339
}

// timeOfEpoch takes a number that would lie beyond the year 5000 for milliseconds.
func timeOfEpoch(epoch int64) time.Time {
	if max(epoch, -epoch) > 1e11 {
		return time.UnixMilli(epoch)
	}
	return time.Unix(epoch, 0)
}
