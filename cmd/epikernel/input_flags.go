package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

// inputFlags are the flags of the commands that read tables.
type inputFlags struct{ options table.ReadOptions }

func (in *inputFlags) register(cmd *cobra.Command) {
	f, o := cmd.Flags(), &in.options
	list := func(p *[]string, name, usage string) { f.StringArrayVar(p, name, nil, usage) }

	f.StringVar(&o.Time, "time", "", "the `column` of times or dates")
	list(&o.Outbreak, "outbreak", "the `columns` that name each outbreak or region, or none")
	list(&o.Infections, "infections", "the `columns` of new infections, summed")
	list(&o.Recoveries, "recoveries", "the `columns` of recoveries and deaths, summed, or none")
	f.StringVar(&o.Prevalence, "prevalence", "", "the `column` of people infected now")
	f.StringVar(&o.Imported, "imported", "", "the `column` of imported cases, which --infections leaves out")
	f.StringVar(&o.Observed, "observed", "", "a `column` that is false on rows that were not observed")
	list(&o.RegionColumns, "region-columns", "the `columns` that each hold one region's counts, or all")
	list(&o.Where, "where", "read only the rows that meet a `condition`: COLUMN=A,B, COLUMN!=A, or with <, <=, >, >=")
	list(&o.NA, "na", "your own `codes` for no value, such as -99, or none if every number is a count")
	f.BoolVar(&o.Cumulative, "cumulative", false, "the counts are running totals")
	f.BoolVar(&o.Incident, "incident", false, "the counts are per step, whatever they look like")
	f.BoolVar(&o.LineList, "line-list", false, "a row per person: --infections and --recoveries name date columns")
	f.StringVar(&o.CountColumn, "count-column", "", "the `column` that says how many people a line list's row stands for, or none")
	f.StringVar(&o.NoOutcome, "no-outcome", "auto", "people in a line list without an outcome are: `auto|ill|unknown`")

	f.Float64Var(&o.Population, "population", 0, "the `number` of people in each outbreak (default: from the table)")
	f.StringVar(&o.PopulationColumn, "population-column", "", "the `column` of populations")
	f.StringVar(&o.PopulationFile, "population-file", "", "a `file` with each region's population")
	f.Var(stepLength{&o.Dt}, "dt", "the `length` of a step, such as 7, 2h or 1w; a multiple of the rows' spacing sums them (default: that spacing)")
	f.Var(wholeNumber(&o.Coarsen, 0, 1, 1_000_000), "coarsen", "sum this `number` of steps into one")
	f.StringVar(&o.Backlog, "backlog", "auto", "whether a report holds the blank steps before it: `auto|always|never`")
	f.StringVar(&o.Missing, "missing", "unobserved", "absent steps and empty cells are: `unobserved|zero`")
	f.StringVar(&o.Repeats, "repeats", "error", "rows of one outbreak at one time: `error|sum|first|last`")
	list(&o.Keep, "keep", "read only the outbreaks or regions with these `names`")
	list(&o.Exclude, "exclude", "leave out the outbreaks or regions with these `names`")
	f.StringVar(&o.Scenario, "scenario", "", "read only the outbreaks of the scenario with this `name`")
	f.StringVar(&o.From, "from", "", "leave out the steps that start before this `time`, or date such as 2024-01-01")
	f.StringVar(&o.Until, "until", "", "leave out the steps that start after this `time`, or date such as 2024-01-31")

	f.StringVar(&o.DateOrder, "date-order", "auto", "how to read 01/02/03: `auto|dmy|mdy|ymd`")
	f.StringVar(&o.Decimal, "decimal", "auto", "the decimal mark: `auto|point|comma`")
	f.StringVar(&o.Encoding, "encoding", "auto", "the text's `encoding`, such as windows-1251 or shift_jis")
	f.StringVar(&o.Sheet, "sheet", "", "a workbook's `sheet`, by name or number")
}

// stepLength is a number, or a length of time that it turns into days.
type stepLength struct{ days *float64 }

func (s stepLength) Type() string   { return "float64" }
func (s stepLength) String() string { return strconv.FormatFloat(*s.days, 'g', -1, 64) }

func (s stepLength) Set(text string) error {
	number := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz ")
	unit := strings.TrimSuffix(strings.TrimSpace(text[len(number):]), "s")
	minutes := map[string]float64{"min": 1, "minute": 1, "h": 60, "hour": 60, "d": 1440, "day": 1440, "w": 7 * 1440, "week": 7 * 1440}[unit]
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || minutes == 0 && number != text {
		return errors.New("it must be a number, or one with a unit: min, h, d or w")
	}
	if *s.days = v; minutes > 0 {
		*s.days = v * minutes / 1440
	}
	return nil
}

// resolve returns the options with which to read these paths.
func (in *inputFlags) resolve(cmd *cobra.Command, paths []string) (table.ReadOptions, error) {
	o := in.options
	// To the library 0 means "detect", which someone who types 0 did not ask for.
	if cmd.Flags().Changed("dt") && o.Dt == 0 {
		return o, fault.Inputf("--dt is 0, but must be a positive number")
	}
	if cmd.Flags().Changed("population") && o.Population == 0 {
		return o, fault.Inputf("--population is 0, but must be a number from 1 up")
	}
	o.Stdin = cmd.InOrStdin()
	return o, guardOf(cmd).reads("the input", paths...)
}
