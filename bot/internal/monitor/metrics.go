package monitor

import (
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A Reading is what is known of one session at a scrape.
type Reading struct {
	Name string

	// Summary is nil if the session cannot be read, and Status if it does not run in this process.
	Summary *session.Summary
	Status  *Status

	// Gauges are those that only the running session has.
	Gauges []Gauge
}

// A Gauge is a figure of one channel.
type Gauge struct {
	Name, Help, Channel string
	Value               float64
}

// DesiredUnits returns the gauge that a scaler follows.
func DesiredUnits(channel string, units int) Gauge {
	return Gauge{"desired_units", "The whole units that a channel should have.", channel, float64(units)}
}

// Metrics returns the handler of /metrics, which takes fresh readings at each scrape.
func Metrics(read func() []Reading) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(read), collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

type collector func() []Reading

// Describe describes nothing, which is how a collector says that its metrics vary.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (read collector) Collect(out chan<- prometheus.Metric) {
	for _, reading := range read() {
		e := emitter{out, reading.Name}
		e.flag("readable", "Whether the session's file can be read.", reading.Summary != nil)
		if reading.Summary != nil {
			e.summary(reading.Summary)
		}
		if reading.Status != nil {
			e.status(reading.Status)
		} else if reading.Summary != nil {
			e.storedStatus(reading.Summary)
		}
		for _, gauge := range reading.Gauges {
			e.gauge(gauge)
		}
	}
}

func (e emitter) gauge(g Gauge) { e.emit(g.Name, g.Help, g.Value, "channel", g.Channel) }

// storedStatus stands in for the status of a session that this process does not run. One that does
// publishes its units itself, and only once it has caught up.
func (e emitter) storedStatus(s *session.Summary) {
	e.alarms(s.Alarms)
	if s.Account == nil {
		e.refusals(s.Refused)
		for channel, units := range s.Units {
			e.gauge(DesiredUnits(channel, units))
		}
	}
}

func (e emitter) status(status *Status) {
	e.alarms(status.Alarms)
	e.flag("healthy", "Whether /healthz succeeds.", !status.Condition.Fails())
	if status.Feed != nil {
		e.feed(status.Feed)
	}
	if status.Refused != nil {
		e.refusals(*status.Refused)
	}
}

func (e emitter) alarms(alarms []alarm.Alarm) {
	e.emit("alarms", "How many alarms stand.", float64(len(alarms)))
	for _, raised := range alarms {
		e.emit("alarm", "Always 1, for as long as an alarm stands.", 1,
			"kind", string(raised.Kind), "symbol", raised.Symbol)
	}
}

func (e emitter) refusals(refused store.Refusals) {
	e.emit("refused_lines_total", "Lines of input that were turned away.", float64(refused.Total))
}

type emitter struct {
	out     chan<- prometheus.Metric
	session string
}

// emit sends one metric, a counter if its name ends in _total. Labels alternate names and values.
func (e emitter) emit(name, help string, value float64, labels ...string) {
	all := prometheus.Labels{"session": e.session}
	for i := 0; i < len(labels); i += 2 {
		all[labels[i]] = strings.ToValidUTF8(labels[i+1], "\uFFFD")
	}
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	e.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("ballast_"+name, help, nil, all), kind, value)
}

func (e emitter) flag(name, help string, set bool, labels ...string) {
	value := 0.0
	if set {
		value = 1
	}
	e.emit(name, help, value, labels...)
}

func (e emitter) summary(s *session.Summary) {
	e.emit("session_info", "Always 1.", 1, "kind", s.Kind, "strategy", s.Strategy)
	e.flag("running", "Whether a process is playing the session.", s.Running)
	e.flag("halted", "Whether the maximum drawdown has stopped trading.", s.Halted)
	e.emit("rounds_total", "Rounds completed.", float64(s.Rounds))
	e.emit("missed_bars_total", "Bars that came too late to trade.", float64(s.Missed))
	e.emit("gaps_total", "Intervals that the venue could not supply.", float64(s.Gaps))
	e.emit("last_commit_timestamp_seconds", "When the session was last written.", float64(s.Updated.Unix()))
	for asset, weight := range s.Weights {
		e.emit("weight", "Share held in an asset or given to a channel.", float64(weight), "symbol", asset)
	}
	if loss, ok := s.Totals["loss"]; ok {
		e.emit("loss", "An allocation's loss over all rounds.", float64(loss))
	}
	if demand, ok := s.Totals["demand"]; ok {
		e.emit("demand_total", "Demand, summed over rounds and channels.", float64(demand))
		e.emit("unmet_total", "The part of that which exceeded the split in force.", float64(s.Totals["unmet"]))
	}
	if s.Account == nil {
		return
	}
	e.emit("equity", "Cash plus holdings, in the quote currency.", s.Equity.InexactFloat64())
	if s.OtherEquity != nil {
		e.emit("other_equity", "The equity if all that is in doubt were decided the other way.",
			s.OtherEquity.InexactFloat64())
	}
	e.emit("cash", "Cash, in the quote currency.", s.Cash.InexactFloat64())
	e.emit("wealth_ratio", "What 1 at the opening has grown to, weighted by time: a deposit is no gain.",
		float64(s.Wealth))
	e.emit("paid_in", "The opening equity plus deposits less withdrawals, in the quote currency.",
		s.Opening.Add(s.Deposited).InexactFloat64())
	e.emit("max_drawdown_ratio", "Deepest fall of wealth_ratio from a peak.", float64(s.MaxDrawdown))
	e.emit("fees_total", "Fees paid, in the quote currency.", s.Fees.InexactFloat64())
	e.emit("fills_total", "Entries in the books, but for deposits, interest and dividends.", float64(s.Fills))
	e.emit("skipped_orders_total", "Orders that were not placed.", float64(s.Skipped))
}

func (e emitter) feed(h *feeds.Health) {
	e.flag("feed_connected", "Whether the feed is connected.", h.Connected)
	e.flag("feed_polling", "Whether REST stands in for the stream.", h.Transport == feeds.Polling)
	e.flag("market_closed", "Whether silence is expected.", h.MarketClosed)
	e.emit("feed_reconnects_total", "Reconnections since the process started.", float64(h.Reconnects))
	for _, s := range h.Symbols {
		e.flag("symbol_stale", "Whether the venue has stopped sending a symbol.",
			s.Status == feeds.Stale, "symbol", s.Symbol)
		if !s.LastData.IsZero() {
			e.emit("data_age_seconds", "Time since a symbol's last data.",
				time.Since(s.LastData).Seconds(), "symbol", s.Symbol)
		}
	}
}
