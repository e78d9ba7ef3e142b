// Package workbenchcmd is the command "workbench".
package workbenchcmd

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/web/server"
	"github.com/ballast/ballast/bot/internal/workbench"
)

const variablePrefix = "BALLAST_"

type workbenchFlags struct {
	access server.Access
	noOpen bool
	url    string
}

// New returns the command.
func New() *cobra.Command {
	var f workbenchFlags
	cmd := &cobra.Command{
		Use:   "workbench",
		Short: "Try portfolios and get today's orders in a web browser",
		Long: "Try portfolios and get today's orders in a web browser, on this machine.\n" +
			"The page shows the command for each result. Dropped files are removed at exit.",
		Example: `  ballast workbench
  ballast workbench --no-open --listen 127.0.0.1:8080`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	flags.RegisterAccess(cmd, &f.access, "127.0.0.1:0", "`address` to serve on; port 0 picks a free one")
	cmd.Flag("token").Usage = "`secret` that requests must carry (default: a random one)"
	cmd.Flags().BoolVar(&f.noOpen, "no-open", false, "print the address, and open no browser")
	cmd.Flags().StringVar(&f.url, "url", "", "base `URL` that replaces the hosts of prices and rates")
	cmd.AddCommand(&cobra.Command{
		Use: "worker", Short: "Do the jobs of a workbench, which starts this itself", Hidden: true,
		Example: "  ballast workbench worker", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return workbench.Work(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), workbench.MostMemory)
		},
	})
	return cmd
}

func (f *workbenchFlags) run(cmd *cobra.Command, _ []string) (err error) {
	// A terminal that is closed must not leave the holdings behind.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
	defer stop()
	access := f.access
	access.Token = cmp.Or(access.Token, rand.Text())
	access.TakesInput = true
	if err := access.Check(); err != nil {
		return request.Invalid(err)
	}
	bench, err := f.newWorkbench(cmd)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bench.Close()) }()
	web, err := server.Listen(access)
	if err != nil {
		return err
	}
	defer web.Close()
	web.Serve(bench, console.NewLogger(cmd, false))

	address := web.URL()
	if f.access.Token == "" {
		address += "?token=" + access.Token
	} else {
		console.Notef(cmd, "in a browser, add ?token=... to the address once")
	}
	err = console.Print(cmd, map[string]string{"url": address}, func() string { return address + "\n" })
	if err != nil {
		return err
	}
	console.Notef(cmd, "the workbench is running; Ctrl-C stops it, and removes the dropped files")
	if !f.noOpen {
		go func() {
			if err := openBrowser(web.Invite()); err != nil {
				console.Notef(cmd, "no browser could be opened (%v), so open the address yourself", err)
			}
		}()
	}
	return web.Wait(ctx)
}

func (f *workbenchFlags) newWorkbench(cmd *cobra.Command) (*workbench.Workbench, error) {
	sessions, err := console.SessionsDir(cmd)
	if err != nil {
		return nil, err
	}
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program, which the workbench runs its jobs with: %w", err)
	}
	self := func(args ...string) *exec.Cmd {
		child := exec.Command(program, args...)
		child.Stderr = cmd.ErrOrStderr()
		child.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
			return strings.HasPrefix(entry, variablePrefix)
		})
		return child
	}
	options := workbench.Options{
		Setup: workbench.Setup{URL: f.url, Unheeded: unheededVariables(cmd.Root())}, Sessions: sessions,
		Worker: func() *exec.Cmd { return self("workbench", "worker") },
	}
	if options.Unheeded != nil {
		options.Notices = append(options.Notices, "The page does not heed "+strings.Join(options.Unheeded, ", ")+
			". A command would, so run it without.")
	}
	if cmd.Flag("config").Changed {
		options.Notices = append(options.Notices, "The page takes no settings of a portfolio from the config "+
			"file that the workbench was started with.")
	}
	bench, err := workbench.New(options)
	if err != nil {
		return nil, err
	}
	sample := filepath.Join(bench.Dir(), workbench.SampleName)
	if err := self("data", "sample", "saver", "-o", sample).Run(); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot write the sample: %w", err), bench.Close())
	}
	return bench, nil
}

// unheededVariables returns those of the environment that would change the commands which the page shows.
func unheededVariables(root *cobra.Command) (names []string) {
	for _, entry := range os.Environ() {
		name, value, _ := strings.Cut(entry, "=")
		flag, ours := strings.CutPrefix(name, variablePrefix)
		flag = strings.ToLower(strings.ReplaceAll(flag, "_", "-"))
		if !ours || value == "" || slices.Contains([]string{"dir", "json", "url"}, flag) {
			continue
		}
		if slices.ContainsFunc(root.Commands(), func(cmd *cobra.Command) bool {
			return (cmd.Name() == "backtest" || cmd.Name() == "advise") && cmd.Flag(flag) != nil
		}) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
