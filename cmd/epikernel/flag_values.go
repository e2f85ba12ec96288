package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/epikernel/epikernel/engine"
)

// flagValue is a flag that is checked as it is parsed, before any work starts.
type flagValue[T comparable] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
}

func (v flagValue[T]) Type() string { return v.kind }

func (v flagValue[T]) String() string {
	var zero T
	if *v.target == zero {
		return ""
	}
	return fmt.Sprint(*v.target)
}

func (v flagValue[T]) Set(text string) error {
	value, err := v.parse(strings.TrimSpace(text))
	if err == nil {
		*v.target = value
	}
	return err
}

// wholeNumber takes 1000000, 1_000_000 or 1e6. A leading zero does not mean octal.
func wholeNumber[T int | int64](target *T, fallback, low, high T) pflag.Value {
	*target = fallback
	return flagValue[T]{target, "number", func(text string) (T, error) {
		v, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if err != nil || v != math.Trunc(v) || v < float64(low) || v > float64(high) {
			return 0, fmt.Errorf("it must be a whole number from %d to %d", low, high)
		}
		return T(v), nil
	}}
}

// positiveNumber refuses 0, which the library would take for "the default".
func positiveNumber(target *float64, fallback float64) pflag.Value {
	*target = fallback
	return flagValue[float64]{target, "number", func(text string) (float64, error) {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !(v > 0) || math.IsInf(v, 0) {
			return 0, errors.New("it must be a finite number above 0")
		}
		return v, nil
	}}
}

// addChoice adds a flag that takes one of a few words; the first is its default.
func addChoice(cmd *cobra.Command, target *string, name, usage string, choices ...string) {
	*target = choices[0]
	value := flagValue[string]{target, strings.Join(choices, "|"), func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(choices, text) {
			return "", fmt.Errorf("it must be one of %s", strings.Join(choices, ", "))
		}
		return text, nil
	}}
	cmd.Flags().Var(value, name, usage)
	suggest(cmd, name, choices)
}

// suggest gives the shell the values of a flag.
func suggest(cmd *cobra.Command, flag string, values []string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func addSeed(cmd *cobra.Command, target *uint64) {
	*target = 1
	cmd.Flags().Var(flagValue[uint64]{target, "number", func(text string) (uint64, error) {
		v, err := strconv.ParseUint(text, 10, 64)
		// R writes 100000 as 1e+05.
		if f, notNumber := strconv.ParseFloat(text, 64); err != nil && notNumber == nil && f >= 0 && f < 1<<53 && f == math.Trunc(f) {
			return uint64(f), nil
		}
		if err != nil {
			return 0, errors.New("it must be a whole number from 0 to 2^64−1")
		}
		return v, nil
	}}, "seed", "the random seed")
}

func addShard(cmd *cobra.Command, target *engine.Shard) {
	cmd.Flags().Var(flagValue[engine.Shard]{target, "I/N", func(text string) (engine.Shard, error) {
		before, after, _ := strings.Cut(text, "/")
		index, indexErr := strconv.Atoi(before)
		of, ofErr := strconv.Atoi(after)
		if indexErr != nil || ofErr != nil || of < 1 {
			return engine.Shard{}, errors.New("write it as I/N, such as 0/4, with I from 0 to N−1")
		}
		shard := engine.Shard{Index: index, Of: of}
		return shard, shard.Validate()
	}}, "shard", "do only part I, from 0, of N; 'epikernel merge' joins the parts")
}
