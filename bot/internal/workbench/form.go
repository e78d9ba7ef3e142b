// Package workbench is the investor's page, a face on the jobs of "ballast backtest" and "ballast advise".
//
// A [Form] from the page becomes one list of flag values. That list sets the job's flags, and is spelt as the
// command and as the config file, so the three cannot differ. The jobs run in a second process, the worker,
// whose folder holds nothing but the uploads, and which can be ended when it takes too long or too much.
package workbench

import (
	"encoding/json"

	"github.com/ballast/ballast/bot/internal/web/view"
)

// A Form is all that was entered on the page, as it was typed.
type Form struct {
	Source  string   `json:"source"` // of the prices: the sample, files or tickers
	Files   []string `json:"files"`  // the names of uploads
	Feed    string   `json:"feed"`
	Tickers string   `json:"tickers"`

	Portfolios []Portfolio `json:"portfolios"`

	// Settings holds each field's text by its [Field.ID], and Attached the uploads that were given to it.
	Settings map[string]string   `json:"settings"`
	Attached map[string][]string `json:"attached"`

	// Follow is the index of the portfolio that today's orders aim at.
	Follow int `json:"follow"`

	// PriceHoldings, unless empty, allows the names of the holdings to be sent to the source of the tickers.
	PriceHoldings string `json:"orders.download,omitempty"`
}

// The sources of prices.
const (
	fromSample  = "sample"
	fromFiles   = "files"
	fromTickers = "tickers"
)

// A Portfolio is some weights and a way to run them.
type Portfolio struct {
	Strategy string `json:"strategy"` // a name in the catalogue
	Weights  string `json:"weights"`
	Options  string `json:"options"` // its parameters, as key=value,key=value
}

// An Answer is what became of a form. If it has problems, it has only what was found out before them.
type Answer struct {
	Problems []Remark `json:"problems,omitempty"`
	Warnings []Remark `json:"warnings,omitempty"`
	Notes    []Remark `json:"notes,omitempty"`

	Prices     *Prices      `json:"prices,omitempty"`
	Portfolios []Understood `json:"portfolios,omitempty"`

	Sections []view.Section `json:"sections,omitempty"`

	// Figures is what the command prints with --json, but for its warnings.
	Figures json.RawMessage `json:"figures,omitempty"`

	// Command does the same in a shell. So does ConfigCommand, given Config as a file.
	Command       string `json:"command,omitempty"`
	ConfigCommand string `json:"config_command,omitempty"`
	Config        string `json:"config,omitempty"`

	// File is the text of a download: the report, or the orders as CSV.
	File string `json:"file,omitempty"`
}

// A Remark is a problem, a warning or a note.
type Remark struct {
	// Field is where on the page it belongs, or empty if that is not known.
	Field string `json:"field,omitempty"`
	Text  string `json:"text"`
	Fixes []Fix  `json:"fixes,omitempty"`

	ticker string // a name that the prices lack, and a download might have
}

func (r *Remark) Error() string { return r.Text }

// A Fix offers a field that may settle a remark, and a text for it unless that is for the user to choose.
type Fix struct {
	Label string `json:"label"`
	Field string `json:"field"`
	Text  string `json:"text,omitempty"`

	// File is an upload among the prices that belongs to the field instead.
	File string `json:"file,omitempty"`
}

// Prices tells how they were read.
type Prices struct {
	Summary  string   `json:"summary"`
	Assets   []Asset  `json:"assets"`
	Warnings []Remark `json:"warnings,omitempty"`
	Notes    []Remark `json:"notes,omitempty"`

	warnings, notes []string // all of them, as the reader worded them
}

// An Asset is one column of the prices, in words.
type Asset struct {
	Name   string `json:"name"`
	Detail string `json:"detail"`
}

// Understood is what a portfolio was taken for. It is empty for one that has a problem.
type Understood struct {
	Label   string   `json:"label"`
	Spec    string   `json:"spec"`
	Weights []Weight `json:"weights"`
	Remark  string   `json:"remark,omitempty"`

	// Named is the weights with their names, if they were typed without, and so go by the order of the prices.
	Named string `json:"named,omitempty"`
}

// A Weight is an asset's share of a portfolio.
type Weight struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}
