package ownstrategy

import "github.com/ballast/ballast/strategy"

func init() {
	strategy.Register(strategy.Entry{
		Name: fileName, Family: family, Summary: "trade the weights in a file", PortfolioOnly: true,
		Parameters: []strategy.Parameter{
			{Name: "file", Help: "a table with a row for each trade and a column for each asset"},
		},
	}, newFile)
	strategy.Register(strategy.Entry{
		Name: programName, Family: family, PortfolioOnly: true, AnyKeys: true,
		Summary: "ask a program, with a line of JSON for each bar; other keys are passed on to it",
		Parameters: []strategy.Parameter{
			{Name: "command", Help: "the program and its arguments, which no shell sees"},
			{Name: "timeout", Default: "30s", Help: "the longest wait for one answer"},
		},
	}, newProgram)
}
