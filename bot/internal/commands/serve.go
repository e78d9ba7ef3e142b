package commands

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/web/server"
	"github.com/ballast/ballast/internal/release"
)

func newServeCommand() *cobra.Command {
	var access server.Access
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Browse and compare the stored sessions in a web browser",
		Long: "Browse and compare the stored sessions in a web browser, also while they run.\n" +
			"The server only reads. Any address but loopback needs a token.",
		Example: `  ballast serve
  BALLAST_TOKEN=$(cat token) ballast serve --listen :8080 --allow-host bots.example`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return serve(cmd, access) },
	}
	flags.RegisterAccess(cmd, &access, server.DefaultAddress, "`address` to serve on")
	return cmd
}

func serve(cmd *cobra.Command, access server.Access) error {
	if err := access.Check(); err != nil {
		return request.Invalid(err)
	}
	dir, err := console.SessionsDir(cmd)
	if err != nil {
		return err
	}
	web, err := server.Listen(access)
	if err != nil {
		return err
	}
	defer web.Close()
	web.Serve(server.Folder(dir, release.Version()), console.NewLogger(cmd, false))
	err = console.Print(cmd, map[string]string{"url": web.URL()}, func() string { return web.URL() + "\n" })
	if err != nil {
		return err
	}
	console.Notef(cmd, "serving the sessions in %s; Ctrl-C stops it", dir)
	if access.Token != "" {
		console.Notef(cmd, "in a browser, add ?token=... to the address once")
	}
	return web.Wait(cmd.Context())
}
