// Package blendfigure names the figures that a blend lists among the coefficients of its insight, so that it
// and those who read them agree.
package blendfigure

// The regrets are those of the mix on paper. A bound is left out if the mixer has none.
const (
	LogWealth     = "log wealth of the mix"
	StaticRegret  = "regret against the best member"
	StaticBound   = "bound against the best member"
	DynamicRegret = "regret against each window's best member"
	DynamicBound  = "bound against each window's best member"
)

// LogWealthOf names the log wealth of a member.
func LogWealthOf(member string) string { return "log wealth of member " + member }
