package allocatecmd

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/allocate/prom"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// By default it learns from as many rounds as the forecasts remember, but from no more than a year.
const historyRounds, longestHistory = 20480, units.Year

type prometheusFlags struct {
	address, token, config, query, history string

	delay *float64 // seconds
}

func (p *prometheusFlags) register(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&p.address, "prometheus", "", "take the rounds from the Prometheus at this `URL`")
	set.StringVar(&p.query, "query", "", "`PromQL` with one series for each channel")
	set.StringVar(&p.history, "history", "",
		"`span` of the server's past to learn from, as 3d, or 0 (default: 20,480 rounds)")
	set.StringVar(&p.token, "prometheus-token", "", "bearer `token`; best set as BALLAST_PROMETHEUS_TOKEN")
	set.StringVar(&p.config, "prometheus-config", "",
		"YAML `file` in the form of Prometheus' http_config: headers, a token file, a CA, a client certificate")
	set.Var(allocate.Seconds{Value: &p.delay}, "query-delay",
		"least time to wait for a round's samples (default 5s, and more if they prove late)")
}

// openPrometheus returns the source, and the time between its rounds.
func (f *allocateFlags) openPrometheus() (*prom.Source, time.Duration, error) {
	every := cmp.Or(f.Settings().Interval(), f.Given.Interval())
	access := prom.Access{
		Address: f.prometheus.address, Token: f.prometheus.token, ConfigFile: f.prometheus.config,
	}
	source, err := prom.New(access, f.prometheus.query, every)
	return source, every, err
}

func (p *prometheusFlags) leastDelay() time.Duration {
	if p.delay == nil {
		return 0
	}
	return time.Duration(*p.delay * float64(time.Second))
}

func (p *prometheusFlags) span(every time.Duration) (time.Duration, error) {
	switch p.history {
	case "":
		return min(every, longestHistory/historyRounds) * historyRounds, nil
	case "0":
		return 0, nil
	}
	span, err := units.ParseInterval(p.history)
	if err != nil {
		return 0, request.Invalidf("--history: %v", err)
	}
	return span, nil
}

// fetch returns the server's rounds from --from, which may also be a span before now, to --to.
func (f *allocateFlags) fetch(cmd *cobra.Command) (*feeds.Table, error) {
	now := time.Now()
	if ago, err := units.ParseInterval(f.input.From); err == nil {
		f.input.From = now.Add(-ago).UTC().Format(time.RFC3339)
	}
	span, err := f.input.Span()
	if err != nil {
		return nil, err
	}
	if span.To.IsZero() || span.To.After(now) {
		span.To = now
	}
	source, _, err := f.openPrometheus()
	if err != nil {
		return nil, err
	}
	table, err := source.History(cmd.Context(), span.From, span.To)
	if err == nil && len(f.Given.Channels) > 0 {
		table, err = prom.Select(table, f.Given.Channels)
	}
	if err != nil {
		return nil, err
	}
	return table, console.Warn(cmd, source.Warnings()...)
}
