package sweep

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/broker"
)

// format is the version of the results file.
const format = 1

// The types of line in a results file.
const (
	headerType = "sweep"
	trialType  = "trial"
	winnerType = "winner"
)

// A Header is the first line of a results file.
type Header struct {
	Type   string `json:"type"`
	Format int    `json:"format"`

	// Sweep is a hash of everything that decides the results: the version, cases and trials.
	Sweep   string `json:"sweep"`
	Version string `json:"version"`

	// Revision is that of the rules, which tells two builds apart that have no version. Early files lack it.
	Revision int `json:"revision,omitempty"`

	// Trials counts those of all shards.
	Trials int `json:"trials"`
	Shard
	Scenarios []Scenario `json:"cases"`

	// Files holds a hash of each file of weights and each program that the trials use, by its name.
	Files map[string]string `json:"files,omitempty"`
}

// A Scenario is one market at one fee.
type Scenario struct {
	File        string       `json:"file"`
	Fingerprint string       `json:"fingerprint"`
	Synthetic   bool         `json:"synthetic"`
	Rounds      int          `json:"rounds"`
	Assets      int          `json:"assets"`
	BarsPerYear float64      `json:"bars_per_year"`
	Rules       broker.Rules `json:"rules"`

	// Warmup counts the bars before those rounds, which the strategies only learnt from.
	Warmup int `json:"warmup_bars,omitempty"`

	// Currency, unless empty, is the one that the prices were converted to.
	Currency string `json:"currency,omitempty"`

	// Balance is the opening cash of the ledger, or nil for ideal fills.
	Balance *decimal.Decimal `json:"balance,omitempty"`

	// Benchmark is the asset or strategy that the trials are measured against. A file leaves out the default.
	Benchmark string `json:"benchmark,omitempty"`

	// Index is a hash of the benchmark's levels, if it is not traded.
	Index string `json:"index,omitempty"`

	// LookAhead says that the prices let a strategy see what was not yet known.
	LookAhead bool `json:"look_ahead,omitempty"`
}

// defaultBenchmark is part of the format, whatever the command's default may become.
const defaultBenchmark = "ucrp"

func (c *Scenario) benchmark() string { return cmp.Or(c.Benchmark, defaultBenchmark) }

// A stamp opens every line after the header.
type stamp struct {
	Type  string `json:"type"`
	Sweep string `json:"sweep"`
	Trial int    `json:"trial"` // from 1
}

// A trialLine is the result of one trial. It has either Error or Score and Digest.
type trialLine struct {
	stamp
	Scenario int     `json:"case"` // from 1
	File     string  `json:"file"`
	Fee      float64 `json:"fee"`
	Strategy string  `json:"strategy"`
	Error    string  `json:"error,omitempty"`
	*Score
	Digest *luck.Digest `json:"digest,omitempty"`

	Warnings []string `json:"warnings,omitempty"`
}

// A Score is how a trial did over the whole history.
type Score struct {
	backtest.Metrics
	*backtest.Account // nil for ideal fills

	// Excess is the yearly excess return over the benchmark, and ExcessSharpe its yearly Sharpe ratio.
	Excess       backtest.Figure `json:"lead"`
	ExcessSharpe backtest.Figure `json:"lead_sharpe"`
}

// A winnerLine assesses the best of a shard's trials in one case. The best of all is the best of
// some shard, so a merge finds its assessment ready, and needs neither the data nor a backtest.
type winnerLine struct {
	stamp
	Luck *luck.Assessment `json:"luck"`

	// Blocks is what else a summary needs of the case. Early files lack it.
	Blocks *blocks `json:"blocks,omitempty"`
}

// difference says how the sweep of one header differs from that of another, or is "" if it does not.
func (h *Header) difference(other *Header) string {
	if h.Sweep == other.Sweep {
		return ""
	}
	if h.Version != other.Version {
		return fmt.Sprintf("it was made by ballast %s, not %s", h.Version, other.Version)
	}
	if h.Revision != other.Revision {
		return "it was made by another release, whose rules give other results"
	}
	samePlace := func(a, b Scenario) bool { return a.File == b.File && a.Rules.Fee == b.Rules.Fee }
	if !slices.EqualFunc(h.Scenarios, other.Scenarios, samePlace) {
		return "it has other files or fees"
	}
	for i, c := range h.Scenarios {
		if c.Fingerprint != other.Scenarios[i].Fingerprint || c.LookAhead != other.Scenarios[i].LookAhead {
			return fmt.Sprintf("the data of %s differs, or was read with other options", c.File)
		}
		if theirs := other.Scenarios[i].Warmup; c.Warmup != theirs {
			return fmt.Sprintf("it has another --start or --warmup: %d bars warm it up, not %d", c.Warmup, theirs)
		}
		if theirs := other.Scenarios[i].benchmark(); c.benchmark() != theirs {
			return fmt.Sprintf("its benchmark is %s, not %s", c.benchmark(), theirs)
		}
		if c.Index != other.Scenarios[i].Index {
			return "the values of its benchmark differ"
		}
		ours, _ := json.Marshal([]any{c.Rules, c.Balance}) // they have been through JSON before
		theirs, _ := json.Marshal([]any{other.Scenarios[i].Rules, other.Scenarios[i].Balance})
		if !bytes.Equal(ours, theirs) {
			return "it has another slippage, delay or limit, or other rules for trading"
		}
	}
	for _, name := range slices.Sorted(maps.Keys(h.Files)) {
		if hash, used := other.Files[name]; used && hash != h.Files[name] {
			return name + " has changed"
		}
	}
	return "it has other strategies, or another sample or seed"
}
