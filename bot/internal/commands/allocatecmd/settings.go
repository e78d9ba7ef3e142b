package allocatecmd

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
)

// settings holds the flags of a problem.
type settings struct {
	problem *allocate.Problem
	limits  request.Limits
}

// counts is a flag's value for each channel that is no rate, for help to say so.
type counts struct {
	*request.PerName
	noun string
}

func (c counts) Type() string { return "[NAME=]" + c.noun }

// register adds those that a session can change later.
func (s *settings) register(cmd *cobra.Command) {
	set, p := cmd.Flags(), s.problem
	set.Var(counts{&p.Named.ReplicaCapacity, "amount"}, "replica-capacity",
		"demand that one replica serves at most: api=100,50 is 100 for api and 50 for the rest")
	set.Var(counts{&p.Named.MinReplicas, "number"}, "min-replicas", "least replicas of a service")
	set.Var(counts{&p.Named.MaxReplicas, "number"}, "max-replicas", "most replicas of a service")
	set.Var((*allocate.SecondsPerName)(&p.Named.Startup), "startup",
		"time that a replica takes to start, as 3m, in place of --delay")
	set.Var(&p.Named.Utilization, "utilization", "share of a replica's capacity to use, as 90% (default 100%)")
	set.Var(&p.Floors, "floor",
		"replicas to have ready for an event, as api=40@2026-11-27T08:00Z/4h; repeatable")
	set.Var(allocate.Seconds{Value: &p.Window}, "scale-down-window",
		"how long a need must be lower before capacity is given back (default 5m where rounds have times)")
	set.IntVar(&p.Delay, "delay", 0, "`rounds` that a decision takes to come into force")
	set.IntVar(&p.StopDelay, "stop-delay", 0, "`rounds` that a decrease takes where capacity may idle")
	set.Float64Var(&p.Capacity, "capacity", 0,
		"`amount` to divide: capacity, traffic or budget (default: --units, else 1)")
	set.IntVar(&p.Units, "units", 0, "answer in whole units, of which all channels together have this `number`")
	set.Var((*request.Rate)(&p.UnitCost), "unit-cost",
		"price of each unit of the capacity handed out, as 0.05; the rest stays idle")
	set.Var((*request.Rate)(&p.TargetUnmet), "target-unmet",
		"for shortfall, hand out the least that leaves this share of demand unmet, as 0.1%")
	set.Var(&p.Named.UnmetCost, "unmet-cost", "for shortfall, the price of a unit unmet: api=3 (default 1)")
	flags.RegisterLimits(cmd, &s.limits)
	set.Float64Var(&p.MaxStep, "max-step", 0, "most `units` that a channel may gain or lose in a round")
	set.Float64Var(&p.MaxStepUp, "max-step-up", 0, "most `units` that it may gain, in place of --max-step")
	set.Float64Var(&p.MaxStepDown, "max-step-down", 0, "most `units` that it may lose, in place of --max-step")
	set.Var((*request.Rate)(&p.SwitchCost), "switch-cost",
		"loss charged for moving: this times the sum of the shares' changes")
}

// read completes the problem once the flags have been parsed.
func (s *settings) read(cmd *cobra.Command) error {
	s.problem.Named.MinWeight, s.problem.Named.MaxWeight = s.limits.Floors, s.limits.Caps
	switch given := cmd.Flags().Changed; {
	case given("capacity") && s.problem.Capacity == 0:
		return request.Invalidf("--capacity must be more than 0")
	case given("units") && s.problem.Units < 1:
		return request.Invalidf("--units must be at least 1")
	case given("target-unmet") && s.problem.TargetUnmet == 0:
		return request.Invalidf("--target-unmet must be more than 0, since no forecast is certain")
	}
	return nil
}
