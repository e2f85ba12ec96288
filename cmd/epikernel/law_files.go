package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/law"
)

// lawFile returns the file that a law or a schedule names, once it has failed to parse.
func lawFile(text string) (path string, ok bool) {
	path = strings.TrimPrefix(text, "table:")
	_, err := os.Stat(path)
	_, notNumber := strconv.ParseFloat(path, 64)
	return path, err == nil || path == "-" || notNumber != nil && !strings.ContainsAny(path, ":,=") && strings.ContainsAny(path, `./\`)
}

func readDuration(cmd *cobra.Command, text string) (disease.Duration, error) {
	return readLaw(cmd, text, disease.ParseDuration, periodTable("duration"))
}

func readLatent(cmd *cobra.Command, text string) (disease.Duration, error) {
	return readLaw(cmd, text, disease.ParseLatent, periodTable("latent period"))
}

func readDelay(cmd *cobra.Command, text string) (disease.Duration, error) {
	return readLaw(cmd, text, func(text string) (disease.Duration, error) {
		named, err := law.ParseWait("delay", text)
		return disease.Duration(named), err
	}, periodTable("delay"))
}

func readGenerationTime(cmd *cobra.Command, text string) (disease.Duration, error) {
	return readLaw(cmd, text, func(text string) (disease.Duration, error) {
		named, err := law.ParsePeriod("generation time", text)
		return disease.Duration(named), err
	}, periodTable("generation time"))
}

// knownGenerationTime is nil without the flag.
func knownGenerationTime(cmd *cobra.Command, text string) (known *disease.Duration, err error) {
	if cmd.Flags().Changed("generation-time") {
		known = new(disease.Duration)
		if *known, err = readGenerationTime(cmd, text); err != nil {
			return nil, fmt.Errorf("--generation-time: %w", err)
		}
	}
	return known, nil
}

// periodTable builds the law of a length of time, which errors call by the noun.
func periodTable(noun string) func([][]float64) (disease.Duration, error) {
	return func(columns [][]float64) (disease.Duration, error) {
		if len(columns) != 2 {
			return disease.Duration{}, fault.Inputf("a %s table needs two columns: each %[1]s, and its weight", noun)
		}
		named, err := law.PeriodTable(noun, columns[0], columns[1])
		return disease.Duration(named), err
	}
}

func readSchedule(cmd *cobra.Command, text string) (disease.Schedule, error) {
	return readLaw(cmd, text, disease.ParseSchedule, func(columns [][]float64) (disease.Schedule, error) {
		if len(columns) != 2 {
			return disease.Schedule{}, fault.Inputf("a schedule needs two columns: each time, and the factor from then on")
		}
		return disease.NewSchedule(columns[0], columns[1])
	})
}

func readProfile(cmd *cobra.Command, text string) (disease.Profile, error) {
	return readLaw(cmd, text, disease.ParseProfile, func(columns [][]float64) (disease.Profile, error) {
		if positions := columns[0]; len(columns) == 2 && len(positions) > 1 {
			spacing := (positions[len(positions)-1] - positions[0]) / float64(len(positions)-1)
			for i := 1; i < len(positions); i++ {
				if !(math.Abs(positions[i]-positions[i-1]-spacing) < 0.02*spacing) {
					return disease.Profile{}, fault.Inputf("each row is an equal part of the infection, so the first column must rise evenly, but it goes from %v to %v", positions[i-1], positions[i])
				}
			}
		}
		return disease.ProfileTable(columns[len(columns)-1])
	})
}

func readLaw[Law any](cmd *cobra.Command, text string, parse func(string) (Law, error), build func([][]float64) (Law, error)) (Law, error) {
	law, err := parse(text)
	path, isFile := lawFile(text)
	if err == nil || !isFile {
		return law, err
	}
	if err := guardOf(cmd).reads("the file of settings", path); err != nil {
		return law, err
	}
	columns, err := table.ReadColumns(cmd.Context(), path, table.ReadOptions{Stdin: cmd.InOrStdin()})
	if err != nil {
		return law, err
	}
	if law, err = build(columns); err != nil {
		return law, fault.Inputf("%s: %w", path, err)
	}
	return law, nil
}
