package ownstrategy

import "github.com/ballast/ballast/strategy"

// unsaid is the default of a parameter that is warned of wherever its value would matter.
const unsaid = "auto"

func init() {
	strategy.Register(strategy.Entry{
		Name: fileName, Family: family, Summary: "trade the weights in a file", PortfolioOnly: true,
		Parameters: []strategy.Parameter{
			{Name: "file", Help: "a table with a row for each trade and a column for each asset"},
			{Name: "blank", Default: unsaid, Help: "what a row without a number means: hold or cash"},
			{Name: "period", Default: unsaid, Help: "what a row's date stands for: day, week, month, quarter " +
				"or year, at whose last bar it is traded, or none"},
		},
	}, newFile)
	strategy.Register(strategy.Entry{
		Name: programName, Family: family, PortfolioOnly: true, AnyKeys: true,
		Summary: "ask a program, with a line of JSON for each bar; other keys are passed on to it",
		Parameters: []strategy.Parameter{
			{Name: "command", Help: "the program and its arguments, which no shell sees"},
			{Name: "timeout", Default: "30s", Help: "the longest wait for one answer, and for the program to end"},
		},
	}, newProgram)
}
