package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Longer curves are grouped to fit a screen; the files and the JSON hold every value.
const (
	maxLagRows     = 31
	groupedLagRows = 20
	profileRows    = 10
)

// shownKernel is a fitted kernel, with its true values on the same lags if they are known.
type shownKernel struct {
	*kernels.Kernel
	name  string
	truth []float64
}

func shownKernels(fit *kernels.Fit, known *disease.Disease) []shownKernel {
	var truth disease.Truth
	if known != nil {
		truth = known.Truth(fit.Dt, fit.Lags)
	}
	var shown []shownKernel
	for _, k := range []shownKernel{{fit.Kernels.A, "A", truth.A}, {fit.Kernels.D, "D", truth.D}, {fit.Kernels.B, "B", truth.B}} {
		if k.Kernel != nil {
			if known != nil {
				k.truth = k.truth[k.FirstLag:][:len(k.Values)]
			}
			shown = append(shown, k)
		}
	}
	return shown
}

// printFit prints a fit for reading, beside the true disease if it is known.
func (a *app) printFit(fit *kernels.Fit, known *disease.Disease) {
	unit := ""
	if fit.TimeUnit != "" {
		unit = " (" + fit.TimeUnit + "s)"
	}
	shown, changing := shownKernels(fit, known), fit.Transmission == kernels.Changing
	// A changing fit's A is R0 times a law, and no regression.
	ownShape := slices.ContainsFunc(shown, func(k shownKernel) bool { return k.name != "A" || !changing })
	solved := slices.DeleteFunc(slices.Clone(shown), func(k shownKernel) bool {
		return k.name == "A" && changing || k.name != "A" && fit.FromRecords()
	})
	a.printf("%s, step %v%s", counted(fit.Outbreaks, "outbreak"), fit.Dt, unit)
	if !changing || ownShape {
		a.printf(", lags up to %d; %s model, %s loss, %s penalty", fit.Lags, fit.Model, fit.Loss, fit.Penalty)
	}
	if a.printf("\n"); fit.Transmission != "" {
		a.printf("Transmission is %s. %s\n", fit.Transmission, fit.TransmissionReason)
	}
	if fit.DurationReason != "" {
		a.printf("%s\n", fit.DurationReason)
	}
	a.printRt(fit)
	a.printTable(headlineRows(fit, known, unit))
	if changing {
		a.printChangingKey(fit)
	}
	if len(solved) > 0 {
		a.printTable(solutionRows(solved, known != nil))
	}
	if ownShape {
		a.printLags(shown, fit.Dt, unit)
	}
	if fit.Kernels.I != nil {
		a.printProfile(fit.Kernels.I, known)
	}
	_ = a.flush() // keeps later notes below the result; execute reports a failure
}

// printChangingKey says what the headlines mean under changing transmission.
func (a *app) printChangingKey(fit *kernels.Fit) {
	switch {
	case fit.R0 != nil && fit.Outbreaks > 1:
		a.printf("R0 is R over a typical outbreak's first two generations.\n")
	case fit.R0 != nil:
		a.printf("R0 is R over the first two generations.\n")
	}
	origin := "fitted"
	if fit.GenerationTimeGiven {
		origin = "given"
	}
	a.printf("The generation time was %s as %s.\n", origin, shortLaw(fit.GenerationTime))
}

// headline writes one of a fit's numbers. One that was given has no interval.
func headline(fit *kernels.Fit, e *kernels.Estimate) string {
	if e != nil && e == fit.MeanGenerationTime && fit.GenerationTimeGiven {
		return rounded(e.Estimate) + " (given)"
	}
	return withInterval(e)
}

func withInterval(e *kernels.Estimate) string {
	switch {
	case e == nil:
		return "-"
	case e.Low == nil || e.High == nil:
		return rounded(e.Estimate)
	}
	return fmt.Sprintf("%s (%s to %s)", rounded(e.Estimate), rounded(*e.Low), rounded(*e.High))
}

func headlineRows(fit *kernels.Fit, known *disease.Disease, unit string) [][]string {
	header := []string{"", "estimate", ""}
	rows := [][]string{{}, header}
	truths := []string{"", "", ""}
	if known != nil {
		header[2] = "truth"
		truths = []string{rounded(known.R0), rounded(known.MeanGenerationTime()), rounded(known.Duration.Mean())}
	}
	labels := []string{"R0", "mean generation time" + unit, "mean duration" + unit}
	for i, e := range []*kernels.Estimate{fit.R0, fit.MeanGenerationTime, fit.MeanDuration} {
		if e == nil {
			continue
		}
		rows = append(rows, []string{labels[i], headline(fit, e), truths[i]})
		if e.Low != nil {
			header[1] = "estimate (95% interval)"
		}
	}
	if len(rows) == 2 {
		return nil
	}
	return rows
}

func solutionRows(shown []shownKernel, known bool) [][]string {
	rows := [][]string{{}, {"kernel", "lags", "sum", "smoothing", "dispersion", "unexplained", "solver"}}
	if known {
		rows[1] = append(rows[1], "error (NRMSD)")
	}
	for _, k := range shown {
		row := []string{
			k.name, lagRange(k.FirstLag, k.FirstLag+len(k.Values)-1), rounded(floats.Sum(k.Values)), fmt.Sprintf("%.4g", k.Smoothing),
			fmt.Sprintf("%.2f", k.Dispersion), fmt.Sprintf("%.0f", k.Unexplained), fmt.Sprintf("%s, gap %.0e", k.Status, k.Gap),
		}
		if known {
			row = append(row, fmt.Sprintf("%.3f", disease.NRMSD(k.Values, k.truth)))
		}
		rows = append(rows, row)
	}
	return rows
}

func lagRange(from, to int) string {
	if from == to {
		return strconv.Itoa(from)
	}
	return fmt.Sprintf("%d-%d", from, to)
}

func (a *app) printLags(shown []shownKernel, dt float64, unit string) {
	header, first, last := []string{"lag", "time" + unit}, 1, 0
	for _, k := range shown {
		header = append(header, k.name)
		if k.truth != nil {
			header = append(header, "true "+k.name)
		}
		first, last = min(first, k.FirstLag), max(last, cmp.Or(k.LastInformedLag, k.FirstLag+len(k.Values)-1))
	}
	group := 1
	if last >= maxLagRows {
		group = (last + groupedLagRows - 1) / groupedLagRows
	}
	rows := [][]string{{}, header}
	for from, to := first, 0; from <= last; from = to + 1 {
		if to = min(from+group-1, last); from == 0 {
			to = 0
		}
		row := []string{lagRange(from, to), fmt.Sprintf("%.6g", float64(from)*dt)}
		for _, k := range shown {
			row = append(row, k.meanOver(k.Values, from, to))
			if k.truth != nil {
				row = append(row, k.meanOver(k.truth, from, to))
			}
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
	if group > 1 {
		a.printf("Each row is the mean over its lags, which start at its time.\n")
	}
}

func (k shownKernel) meanOver(values []float64, from, to int) string {
	from, to = max(from-k.FirstLag, 0), min(to-k.FirstLag+1, len(values))
	if from >= to {
		return "-"
	}
	return fmt.Sprintf("%.4f", stat.Mean(values[from:to], nil))
}

func (a *app) printProfile(profile *kernels.Profile, known *disease.Disease) {
	rows := [][]string{{}, {"share of the infection", "I"}}
	curves := [][]float64{profile.Values}
	cells := len(profile.Values)
	if known != nil {
		rows[1] = append(rows[1], "true I")
		curves = append(curves, known.Profile.Cells(cells))
	}
	group := (cells + profileRows - 1) / profileRows
	for from := 0; from < cells; from += group {
		to := min(from+group, cells)
		row := []string{fmt.Sprintf("%.2f-%.2f", float64(from)/float64(cells), float64(to)/float64(cells))}
		for _, values := range curves {
			row = append(row, fmt.Sprintf("%.2f", stat.Mean(values[from:to], nil)))
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
	if known != nil {
		a.printf("The error of I is %.3f of its true maximum.\n", disease.ProfileError(curves[0], curves[1]))
	}
}
