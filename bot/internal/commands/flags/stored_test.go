package flags

import (
	"testing"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/feeds/pricefile"
)

func TestASessionKeepsTheRevisionOfItsReader(t *testing.T) {
	command := func() (*cobra.Command, *Input) {
		cmd, input := &cobra.Command{}, &Input{}
		input.Register(cmd)
		return cmd, input
	}
	creating, _ := command()
	for want, stored := range map[int]map[string][]string{1: nil, pricefile.NewestRevision(): GivenInput(creating)} {
		resuming, input := command()
		if err := RestoreInput(resuming, stored); err != nil || input.Options.Revision != want {
			t.Errorf("%v gives revision %d, error %v", stored, input.Options.Revision, err)
		}
	}
}
