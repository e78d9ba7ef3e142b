package flags

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
)

// RegisterPortfolio resets a portfolio to the defaults, and adds a flag for each of its settings that a
// command wants; nil wants those that suit a file. The fee's default is described by the command.
func RegisterPortfolio(
	cmd *cobra.Command, p *request.Portfolio, fee string, wanted func(request.Setting,
	) bool) {
	if wanted == nil {
		wanted = func(s request.Setting) bool { return !s.NeedsQuotes }
	}
	*p = request.NewPortfolio(cmd.Flags().Changed, console.Notifier(cmd), request.FullAccess())
	for _, setting := range request.Settings {
		if setting.Field == nil || !wanted(setting) {
			continue
		}
		if setting.Name == "fee" {
			setting.Usage += " (default " + fee + ")"
		}
		register(cmd.Flags(), &setting, setting.Field(p))
	}
}

// RegisterLimits adds the floors and caps of an allocation, which are worded as a portfolio's are.
func RegisterLimits(cmd *cobra.Command, limits *request.Limits) {
	fields := map[string]any{"min-weight": &limits.Floors, "max-weight": &limits.Caps}
	for _, setting := range request.Settings {
		if field, wanted := fields[setting.Name]; wanted {
			register(cmd.Flags(), &setting, field)
		}
	}
}

func register(set *pflag.FlagSet, setting *request.Setting, field any) {
	name, usage := setting.Name, setting.Usage
	switch field := field.(type) {
	case *bool:
		set.BoolVar(field, name, *field, usage)
	case *int:
		set.IntVar(field, name, *field, usage)
	case *float64:
		set.Float64Var(field, name, *field, usage)
	case *string:
		set.StringVar(field, name, *field, usage)
	case *[]string:
		set.StringArrayVar(field, name, *field, usage)
	default:
		set.Var(field.(request.Value), name, usage)
	}
}

// OnLedger reports whether a replay needs the ledger, given whether that was asked for. It refuses a
// balance that would be ignored.
func OnLedger(cmd *cobra.Command, p *request.Portfolio, asked bool) (bool, error) {
	ledger := asked || p.NeedsLedger()
	if Typed(cmd, "balance") && !ledger {
		return false, request.Invalidf("--balance applies to the ledger: add --ledger")
	}
	return ledger, nil
}
