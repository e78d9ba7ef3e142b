package console

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/store"
)

// SessionsDir returns the folder that holds the sessions. It may not exist yet.
func SessionsDir(cmd *cobra.Command) (string, error) {
	if dir := cmd.Flag("dir").Value.String(); dir != "" {
		return dir, nil
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "ballast"), nil
	}
	base, err := os.UserConfigDir() // where macOS and Windows keep application data
	if runtime.GOOS != "darwin" && runtime.GOOS != "windows" {
		base, err = os.UserHomeDir()
		base = filepath.Join(base, ".local", "share")
	}
	if err != nil {
		return "", fmt.Errorf("cannot find a folder for sessions, so give one with --dir: %w", err)
	}
	return filepath.Join(base, "ballast"), nil
}

// SessionDir returns the folder of sessions, having checked the name of one.
func SessionDir(cmd *cobra.Command, name string) (string, error) {
	dir, err := SessionsDir(cmd)
	if err != nil {
		return "", err
	}
	_, err = store.Path(dir, name)
	return dir, request.Invalid(err)
}

// ReadSession opens the named session for the length of a call.
func ReadSession(cmd *cobra.Command, name string, read func(*store.Reader) error) error {
	dir, err := SessionDir(cmd, name)
	if err != nil {
		return err
	}
	r, err := store.Open(dir, name)
	if err != nil {
		return err
	}
	return errors.Join(read(r), r.Close())
}

// SessionOptions returns those that tell of a migration in a note, and run no stored command.
func SessionOptions(cmd *cobra.Command, name string) session.Options {
	return session.Options{
		OnMigration: func(m store.Migration) { Notifier(cmd).Note(session.MigrationNote(name, m)) },
	}
}
