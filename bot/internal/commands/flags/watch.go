package flags

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/web/server"
	"github.com/ballast/ballast/bot/internal/web/watch"
)

// RegisterAccess adds the address of a web server, and who may use it.
func RegisterAccess(cmd *cobra.Command, access *server.Access, address, usage string) {
	set := cmd.Flags()
	set.StringVar(&access.Address, "listen", address, usage)
	set.StringVar(&access.Token, "token", "", "`secret` that requests must carry; best set as BALLAST_TOKEN")
	set.StringSliceVar(&access.Hosts, "allow-host", nil, "host `names` to answer to, besides localhost")
}

// RegisterWatch adds the ways to keep an eye on a run.
func RegisterWatch(cmd *cobra.Command, options *watch.Options) {
	RegisterAccess(cmd, &options.Access, "",
		"serve a live dashboard, /metrics and /healthz on this `address`, as "+server.DefaultAddress)
	set := cmd.Flags()
	set.DurationVar(&options.StaleAfter, "stale-after", monitor.DefaultStaleAfter,
		"`time` that the feed may be down, or a round overdue, before it is an outage")
	set.StringVar(&options.Webhook, "webhook", "",
		"Slack or Discord `URL` for alarms, halts and a daily summary; best set as BALLAST_WEBHOOK")
	set.StringVar(&options.Heartbeat, "heartbeat", "",
		"`URL` to call each minute while all is well, for a dead man's switch; best set as BALLAST_HEARTBEAT")
	set.StringVar(&options.SummaryAt, "summary-at", "00:00", "`time` of day, in UTC, of the webhook's summary")
	options.Announce = func(logger *slog.Logger, url string) {
		if console.WantsJSON(cmd) {
			logger.Info("dashboard", "url", url)
		} else {
			console.Notef(cmd, "dashboard at %s", url)
		}
	}
}
