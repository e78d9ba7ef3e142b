package sessionscmd

import (
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
)

// writeSessionReport writes a session's HTML report to path, unless that is empty.
func writeSessionReport(cmd *cobra.Command, r *store.Reader, path string) error {
	if path == "" {
		return nil
	}
	if filepath.Ext(path) == ".db" {
		return request.Invalidf("--report %s could replace a session; name it .html", path)
	}
	if err := request.CheckOutputs(nil, path); err != nil {
		return err
	}
	var h history.History
	if err := h.Advance(cmd.Context(), r); err != nil {
		return err
	}
	for i := range h.Summary.Alarms {
		h.Summary.Alarms[i].Remedies = nil // reports get passed on, and the commands name a folder
	}
	hindsight, err := history.LookBack(cmd.Context(), r, report.Samples)
	if err != nil {
		return err
	}
	fills, err := report.Fills(r, 1, "")
	if err != nil {
		return err
	}
	shown := report.Session(&h, hindsight, fills, release.Version())
	return roundfile.Put(path, cmd.OutOrStdout(), func(w io.Writer) error { return page.Write(w, shown) })
}
