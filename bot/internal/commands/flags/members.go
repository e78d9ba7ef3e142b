package flags

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/request"
)

const memberFlag = "member"

// RegisterMembers adds --member, which [WithMembers] reads.
func RegisterMembers(cmd *cobra.Command) {
	cmd.Flags().StringArray(memberFlag, nil,
		"`strategy` for -s "+request.Blend+" to share the money among; repeatable")
}

// WithMembers returns the values of --strategy, with those of --member written into each blend that lists no
// members itself. Members from a config file or the environment may be meant for another run, and
// need no blend.
func WithMembers(cmd *cobra.Command, strategies []string) ([]string, error) {
	members := cmd.Flag(memberFlag).Value.(interface{ GetSlice() []string }).GetSlice()
	if len(members) == 0 || !Typed(cmd, memberFlag) && !request.TakesMembers(strategies...) {
		return strategies, nil
	}
	return request.WithMembers(strategies, members)
}
