package commands

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/internal/release"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  ballast version --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{release.Version(), runtime.Version(), release.Platform}
			return console.Print(cmd, build, func() string {
				return fmt.Sprintf("ballast %s (%s, %s)\n", build.Version, build.Go, build.Platform)
			})
		},
	}
}
