package flags

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/feeds"
)

const revisionFlag = "reader"

// OfFiles returns the names of the flags that say how to read a file.
func OfFiles() []string { return append(flagNames(new(Input).Register), "symbols") }

// GivenInput returns the given flags that say how to read a file, for [session.Settings.Input]. It
// leaves out --to, which says only where one run stops, and always has the revision of the reader.
func GivenInput(cmd *cobra.Command) map[string][]string {
	given := map[string][]string{}
	for _, name := range OfFiles() {
		if name == "to" || !cmd.Flags().Changed(name) && name != revisionFlag {
			continue
		}
		value := cmd.Flags().Lookup(name).Value
		given[name] = []string{value.String()}
		if list, ok := value.(pflag.SliceValue); ok {
			given[name] = list.GetSlice()
		}
	}
	return given
}

// RestoreInput sets the flags that GivenInput returned, unless they were given again. A session
// without a revision of the reader is from before there were several, and gets the first.
func RestoreInput(cmd *cobra.Command, stored map[string][]string) error {
	if stored[revisionFlag] == nil {
		stored = maps.Collect(maps.All(stored))
		stored[revisionFlag] = []string{"1"}
	}
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		flag := cmd.Flags().Lookup(name)
		if flag == nil || flag.Changed {
			continue
		}
		var err error
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			err = list.Replace(stored[name])
		} else {
			err = Set(cmd, flag, stored[name], "the stored session")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ReadStored reads some columns of a file as a session has stored that it is read, for a command without such
// flags.
func ReadStored(
	cmd *cobra.Command, path string, stored map[string][]string, columns []string,
) (*feeds.Table, error) {
	var scratch cobra.Command
	var input Input
	input.Register(&scratch)
	if err := RestoreInput(&scratch, stored); err != nil {
		return nil, err
	}
	input.Options.Assets = columns
	return input.Input.Load(console.Notifier(cmd), []string{path})
}
