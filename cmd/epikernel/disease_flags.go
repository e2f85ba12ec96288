package main

import (
	"cmp"
	"math"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

// outbreakFlags describe a disease and the population that it enters.
type outbreakFlags struct {
	caseName, duration, profile string
	r0                          float64
	options                     engine.SimulateOptions
}

const diseaseHelp = `The disease is one of the six cases, a duration with a profile, or an earlier fit.

  --case      EC   exponential:1, constant     N2H  normal:2,0.2, step:0.5
              N1C  normal:1,1, constant        DC   fixed:1, constant
              N1B  normal:1,1, beta:2,5        DB   fixed:1, beta:2,5
  --duration  exponential:MEAN, normal:MEAN,SD (cut at 0), fixed:T,
              gamma:SHAPE,SCALE, lognormal:MU,SIGMA, weibull:SHAPE,SCALE,
              table:T=WEIGHT,... or a file with a row "T,WEIGHT" for each duration
  --profile   constant, beta:A,B, step:START, table:WEIGHT,... or a file with a
              row "WEIGHT" for each equal part of an infection`

func (f *outbreakFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.StringVar(&f.caseName, "case", "EC", "a standard `case`: "+strings.Join(disease.CaseNames(), ", "))
	suggest(cmd, "case", disease.CaseNames())
	flags.StringVar(&f.duration, "duration", "exponential:1", "the `law` of how long a person stays infected")
	flags.StringVar(&f.profile, "profile", "constant", "the `shape` of infectiousness over an infection")
	flags.Float64Var(&f.r0, "r0", disease.DefaultR0, "the `number` of people a case would infect if all were susceptible")
	flags.Var(wholeNumber(&o.Population, engine.DefaultPopulation, 1, 10_000_000_000), "population", "the people in each outbreak")
	flags.Var(wholeNumber(&o.Initial, 1, 1, 10_000_000_000), "initial", "the people infected at time 0")
	flags.Var(positiveNumber(&o.Dt, engine.DefaultDt), "dt", "the step that events are counted in")
	flags.Var(positiveNumber(&o.Horizon, 0), "horizon", "the `time` to stop at (default: the end of the outbreak)")
}

// resolve returns options with the disease, population, initial cases, step and horizon set.
func (f *outbreakFlags) resolve(cmd *cobra.Command, _ *app) (o engine.SimulateOptions, err error) {
	o = f.options
	given := cmd.Flags().Changed
	switch {
	case !given("duration") && !given("profile"):
		o.Disease, err = disease.Case(f.caseName)
	case given("case"):
		err = fault.Inputf("--case sets both the duration and the profile: give it, or --duration and --profile")
	default:
		var profileErr error
		o.Disease.Duration, err = readDuration(cmd, f.duration)
		o.Disease.Profile, profileErr = readProfile(cmd, f.profile)
		err = cmp.Or(err, profileErr)
	}
	if err != nil {
		return o, err
	}
	o.Disease.R0 = f.r0
	return o, o.Disease.Validate()
}

// lawFile returns the file that a --duration or --profile names, once it has
// failed to parse as a law.
func lawFile(text string) (path string, ok bool) {
	path = strings.TrimPrefix(text, "table:")
	_, err := os.Stat(path)
	return path, err == nil || path == "-" || !strings.ContainsAny(path, ":,=") && strings.ContainsAny(path, `./\`)
}

func readDuration(cmd *cobra.Command, text string) (disease.Duration, error) {
	return readLaw(cmd, text, disease.ParseDuration, func(columns [][]float64) (disease.Duration, error) {
		if len(columns) != 2 {
			return disease.Duration{}, fault.Inputf("a duration table needs two columns: each duration, and its weight")
		}
		return disease.DurationTable(columns[0], columns[1])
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
	columns, err := table.ReadColumns(cmd.Context(), path, table.ReadOptions{Stdin: cmd.InOrStdin()})
	if err != nil {
		return law, err
	}
	if law, err = build(columns); err != nil {
		return law, fault.Inputf("%s: %w", path, err)
	}
	return law, nil
}
