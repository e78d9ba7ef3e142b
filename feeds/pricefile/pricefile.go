// Package pricefile reads price histories as vendors, exchanges and spreadsheets write them.
//
// It recognises kinds of layout and spelling, settles each convention once per file, and reports
// what it chose. Where a file could be read in two ways it stops, and names the option that decides.
package pricefile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// A Reading is the content of some files, and an account of how they were understood.
type Reading struct {
	// Table has a row for each time at which any asset has a value, and NaN for each missing value.
	// Returns have become relatives, and cumulative returns prices that start from 1.
	// Daily bars have their local date, at 00:00 UTC.
	Table *feeds.Table

	// Input is what the numbers in the files were taken for.
	Input Kind

	// First and Last are the earliest and latest time as the files state them, or zero without
	// times. They differ from the table's for daily bars that have a time of day.
	First, Last time.Time

	// Sources describes each of the table's assets, in its order.
	Sources []Source

	// LookAhead says that rows mix closes that became known at different times, so that a strategy
	// can trade one asset knowing another's future. A warning names them.
	LookAhead bool

	Notes    []string // what was chosen
	Warnings []string // what looks wrong in the data
}

// A Source tells where one asset's values came from.
type Source struct {
	Name   string
	File   string // the first, if several hold parts of its history
	Column string // its header, or "field 5 (close)" without one
	Count  int    // of values

	// First and Last are the times of the first and last value, as in the table.
	First, Last time.Time

	// FirstValue and LastValue are as in the file: 2.37 for a return of 2.37%. Pence are pounds.
	FirstValue, LastValue float64
}

// Read reads files, folders and "-" into one table. A file is text, JSON, Parquet, a workbook or
// a frame, and may be packed with gzip, bzip2 or zip. A refusal offers only flags that were tried and work.
func Read(paths []string, options Options) (*Reading, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if len(paths) == 0 {
		return nil, errors.New("no file was named")
	}
	pipes := source.Pipes{}
	reading, err := newReader(paths, options, pipes).read()
	if err == nil {
		return reading, nil
	}
	trial := adviser{read: func(options Options) (*remarks, error) {
		r := newReader(paths, options, pipes)
		_, err := r.read()
		return r.log, err
	}}
	return nil, trial.explain(err, options)
}

// A reader is one reading of some files, under one set of options.
type reader struct {
	paths   []string
	options Options
	pipes   source.Pipes
	chosen  *selection
	log     *remarks
	budget  budget
}

func newReader(paths []string, options Options, pipes source.Pipes) *reader {
	return &reader{paths: paths, options: options, pipes: pipes, chosen: newSelection(options.Assets),
		log: &remarks{}}
}

func (r *reader) read() (*Reading, error) {
	sheets, err := r.readSheets()
	if err != nil {
		return nil, err
	}
	reading := &Reading{}
	if reading.Input, err = r.settleKind(sheets); err != nil {
		return nil, err
	}
	if reading.Input == Prices {
		r.convertMinorUnits(sheets)
	}
	reading.First, reading.Last = statedSpan(sheets)
	r.nameByFolder(sheets)
	r.joinParts(sheets)
	sheets = slices.DeleteFunc(sheets, func(s *sheet) bool {
		return s.series[0].part && !r.chosen.named(s.series[0].name)
	})
	if err := r.alignCalendars(sheets, reading.Input); err != nil {
		return nil, err
	}
	if reading.Table, reading.Sources, err = r.combine(sheets); err != nil {
		return nil, err
	}
	table := reading.Table
	r.nameCurrencies(table, sheets)
	priced := reading.Input != Observations
	if priced {
		if err := r.settleTable(table, reading.Input); err != nil {
			return nil, err
		}
	}
	summarise(reading, r.log)
	convert(table, reading.Input)
	if priced {
		r.findDelayedAssets(table)
		for _, warning := range findAnomalies(table) {
			r.log.warnings.add("", warning)
		}
	}
	reading.Notes = r.log.notes.lines()
	reading.Warnings = r.log.warnings.lines()
	reading.LookAhead = r.log.lookAhead
	return reading, nil
}

// settleTable makes the changes that need each asset's whole history, while the values are as written.
func (r *reader) settleTable(table *feeds.Table, kind Kind) error {
	if r.options.Bankrupt {
		if err := r.endAtTotalLoss(table, kind); err != nil {
			return err
		}
	}
	if r.options.repairs("units") {
		r.repairUnits(table, kind)
	}
	r.lineUp(table, kind)
	return nil
}

func (r *reader) readSheets() (sheets []*sheet, err error) {
	keep := func(read []*sheet) {
		for _, s := range read {
			sheets = append(sheets, s)
			r.budget.spend(s)
		}
	}
	walker := source.Walker{Stdin: r.options.Stdin, Pipes: r.pipes, TextOnly: r.options.firstRules()}
	walker.Visit = func(file source.File) error {
		read, err := r.readFile(file)
		switch {
		case file.Listed && errors.Is(err, source.ErrNoTable):
			walker.Skipped = append(walker.Skipped, file.Name)
		case file.Listed && (errors.Is(err, source.ErrEmpty) || errors.Is(err, errNoRows)):
			r.log.warnings.add(file.Name, "left out, having no rows")
		case file.Stray && err != nil:
			r.log.warnings.add(file.Name, "left out: "+err.Error())
		case err != nil:
			return inFile(file.Name, err)
		}
		keep(read)
		return nil
	}
	if r.options.thirdRules() {
		walker.VisitDataset = func(found source.Dataset) error {
			read, err := r.readDataset(found)
			if errors.Is(err, errNotPlain) {
				return visitEach(found.Parts, walker.Visit)
			}
			if err != nil {
				return inFile(found.Name, err)
			}
			keep(read)
			return nil
		}
	}
	if err := walker.WalkAll(r.paths); err != nil {
		return nil, err
	}
	if len(walker.Skipped) > 0 {
		r.log.notes.add("", "left out, not being data files: "+layout.List(walker.Skipped))
	}
	if len(walker.Copies) > 0 {
		r.log.notes.add("", "left out, beside a text file of the same name: "+layout.List(walker.Copies))
	}
	if err := r.chosen.check(); err != nil {
		return nil, err
	}
	if len(sheets) == 0 {
		return nil, fmt.Errorf("%s: %w", layout.List(r.paths), errNoValues)
	}
	return sheets, nil
}
