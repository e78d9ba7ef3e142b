// Package sessionscmd is the command "sessions", and those below it.
package sessionscmd

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

// New returns the command.
func New() *cobra.Command {
	cmd := console.NewGroup("sessions",
		"List, show, export, verify, correct, back up and delete stored sessions")
	cmd.Long = cmd.Short + ".\nAll but delete work while a session is running."
	cmd.Example = `  ballast sessions list
  ballast sessions show demo
  ballast sessions export demo fills -o fills.csv`
	cmd.AddCommand(newListCommand(), newShowCommand(), newExportCommand(),
		newVerifyCommand(), newResolveCommand(), newSetCommand(), newBackupCommand(), newDeleteCommand())
	return cmd
}

// sessionArgs wants a session's name, and at most extra further arguments.
func sessionArgs(extra int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New("name a session; 'ballast sessions list' shows them")
		}
		return cobra.MaximumNArgs(1+extra)(cmd, args)
	}
}

func completeSession(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	var names []string
	if dir, err := console.SessionsDir(cmd); err == nil && len(args) == 0 {
		names, _ = store.List(dir) // without them there is just nothing to offer
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func newExportCommand() *cobra.Command {
	var format, output string
	cmd := &cobra.Command{
		Use:   "export NAME [" + strings.Join(session.Sheets(), "|") + "]",
		Short: "Write a session's rounds (the default), fills, weights, orders, bars or changes as CSV or JSON",
		Example: `  ballast sessions export coins fills > fills.csv
  ballast sessions export coins weights --json`,
		Args: sessionArgs(1), ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			sheet := append(args, "rounds")[1]
			if err := session.CheckSheet(sheet); err != nil {
				return request.Invalid(err)
			}
			if format != "" && format != "csv" && format != "json" {
				return request.Invalidf("--format must be csv or json, got %q", format)
			}
			if format == "csv" && console.WantsJSON(cmd) {
				return request.Invalidf("--format csv contradicts --json")
			}
			asJSON := console.WantsJSON(cmd) ||
				cmp.Or(format, strings.TrimPrefix(filepath.Ext(output), ".")) == "json"
			return console.ReadSession(cmd, args[0], func(r *store.Reader) error {
				write := func(w io.Writer) error { return session.Export(cmd.Context(), w, r, sheet, asJSON) }
				if output == "" || output == "-" {
					return write(cmd.OutOrStdout())
				}
				if filepath.Ext(output) == ".db" {
					return request.Invalidf("--output %s could replace a session; 'sessions backup' copies one", output)
				}
				err := files.Replace(output, write)
				if errors.Is(err, store.ErrDamaged) {
					return fmt.Errorf("%w; export to standard output to get the others", err)
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&format, "format", "", "`format` to write: csv (the default) or json")
	cmd.Flags().StringVarP(&output, "output", "o", "", "`file` to write instead of standard output")
	return cmd
}

func newBackupCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "backup NAME [FILE|FOLDER]",
		Short: "Copy a session to a new file, by default NAME-TIME.db in the current folder",
		Long: "Copy a session to a new file, by default NAME-TIME.db in the current folder.\n" +
			"The copy is a session too: to restore it, put it in the sessions folder as NAME.db.",
		Example: "  ballast sessions backup coins backups/",
		Args:    sessionArgs(1), ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			name, path := args[0], append(args, output)[1]
			if len(args) > 1 && output != "" {
				return request.Invalidf("give the backup's file once, not also with --output")
			}
			if path == "-" {
				return request.Invalidf("a backup needs a file, and cannot go to standard output")
			}
			dir, err := console.SessionDir(cmd, name)
			if err != nil {
				return err
			}
			if info, err := os.Stat(cmp.Or(path, ".")); err == nil && info.IsDir() {
				path = filepath.Join(path, name+time.Now().UTC().Format("-20060102-150405.db"))
			}
			backup, err := store.Backup(cmd.Context(), dir, name, path)
			if err != nil {
				return err
			}
			if backup.Salvaged {
				console.Notef(cmd, "warning: session %s is damaged; the copy is sound, but may lack its last round",
					name)
			}
			result := map[string]any{"name": name, "file": path, "bars": backup.Bars}
			return console.Print(cmd, result, func() string {
				return fmt.Sprintf("copied session %s, %s, to %s\n", name, texttable.Count(backup.Bars, "bar"), path)
			})
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "`file` or folder to copy to")
	return cmd
}

func newDeleteCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:     "delete NAME",
		Short:   "Delete a session that is not running",
		Example: "  ballast sessions delete demo",
		Args:    sessionArgs(0), ValidArgsFunction: completeSession,
		RunE: func(cmd *cobra.Command, args []string) error {
			name := args[0]
			dir, err := console.SessionDir(cmd, name)
			if err != nil {
				return err
			}
			if !yes && !confirm(cmd, "Delete session "+name+" for good?") {
				return fmt.Errorf("session %s is kept", name)
			}
			if err := store.Delete(dir, name); err != nil {
				return err
			}
			result := map[string]any{"name": name, "deleted": true}
			return console.Print(cmd, result, func() string { return "deleted session " + name + "\n" })
		},
	}
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask first, as is done on a terminal")
	return cmd
}

// confirm asks a person at a terminal. A script is taken at its word.
func confirm(cmd *cobra.Command, question string) bool {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !console.IsTerminal(cmd.ErrOrStderr()) {
		return true
	}
	fmt.Fprint(cmd.ErrOrStderr(), question, " [y/N] ")
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no answer is no
		answers <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-cmd.Context().Done():
		return false
	}
}
